"""An iterated extended Kalman filter on the state and the parameters together.

With m the mean, P the covariance, F the Jacobian of the steps and Q the model error:

    predict    m ← f(m),  P ← F P Fᵀ + Q
    analyse    K = P Hᵀ / (H P Hᵀ + R),  m ← m + K·innovation,  P ← P − K H P

Observations are taken one at a time, so nothing is inverted. Each also corrects the previous
state, about which the step is then linearised again.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lorenz_core.methods.filtering.flow import (
    Flow,
    dot,
    flow_of,
    model_error,
    start_jacobian,
    steps_in,
)
from lorenz_core.methods.filtering.record import Record, Rows
from lorenz_core.support.jit import Floats, inline, kernel
from lorenz_core.systems.compiler.program import carry
from lorenz_core.systems.integrators import BLOW_UP

_LOST = 30.0  # a squared innovation, in variances, that the covariance cannot explain
_CURVATURE = 0.02  # the model error that stands in for what linearising leaves out
_RELINEARISE = 0.02  # a smaller correction of the previous state, times the gap, changes little
_SHRINK, _GROW = 0.3, 0.5  # the most that one row moves a parameter, as shares of its scale


class _Tuning(NamedTuple):
    size: float
    reach: float
    """No state is believed beyond this."""
    noise: Floats
    forcing: float
    frozen: bool
    iterations: int
    limits: Floats


class _Work(NamedTuple):
    mean: Floats
    covariance: Floats
    past: Floats
    """The mean one observation ago, given the present one too."""
    cross: Floats
    """The covariance of the present with that past."""
    around: Floats
    jacobian: Floats
    gain: Floats


@inline
def _predict(
    n: int, q: int, flow: Flow, t: float, gap: float, forcing: float, mean: Floats,
    covariance: Floats, work: _Work,
) -> bool:  # fmt: skip
    """Carry the belief over `gap`, linearised at `work.around`. False if that blows up."""
    point, count, size = flow.packed_point, steps_in(gap, flow.step), n + q
    for c in range(size):
        point[flow.unknowns[c]] = work.around[c]
    point[flow.code.clock], point[flow.code.clock + 1] = t - gap, gap / count
    start_jacobian(n, q, flow)
    carry(flow.code, point, count, flow.packed_columns)

    jacobian, cross, extent = work.jacobian, work.cross, 0.0
    for i in range(n):
        ahead = point[i]
        for c in range(size):
            jacobian[i, c] = flow.packed_columns[c, i]
            ahead += jacobian[i, c] * (mean[c] - work.around[c])
        work.mean[i], extent = ahead, extent + abs(ahead)
        for c in range(size):
            cross[i, c] = dot(size, jacobian[i], covariance[c])
    for r in range(n, size):  # parameters stay as they are
        work.mean[r] = mean[r]
        for c in range(size):
            cross[r, c] = covariance[r, c]
    for r in range(size):
        work.past[r] = mean[r]
        for c in range(n, size):
            work.covariance[r, c] = work.covariance[c, r] = cross[r, c]
    for i in range(n):
        for j in range(i + 1):
            added = forcing * model_error(n, jacobian, i, j, gap)
            work.covariance[i, j] = work.covariance[j, i] = dot(size, cross[i], jacobian[j]) + added
        extent = max(extent, 1e-8 * work.covariance[i, i]) + 0.0 * work.covariance[i, i]
    return extent < BLOW_UP


@inline
def _restart(n: int, q: int, mean: Floats, covariance: Floats, size: float, work: _Work) -> None:
    """Keep what is known of the parameters, and forget the state."""
    for r in range(n + q):
        work.mean[r] = work.past[r] = mean[r]
        for c in range(n + q):
            known = r >= n and c >= n
            work.covariance[r, c] = covariance[r, c] if known else size * size * (r == c)
            work.cross[r, c] = 0.0


@inline
def _analyse(n: int, q: int, i: int, value: float, noise: float, work: _Work) -> float:
    """Take in an observation of channel i. Returns its squared innovation, in variances."""
    covariance, cross, gain = work.covariance, work.cross, work.gain
    innovation = value - work.mean[i]
    ratio = innovation * innovation / (abs(covariance[i, i]) + noise)
    if ratio > _LOST:  # blame the state, not the parameters
        for j in range(n):
            covariance[j, j] += innovation * innovation
    inverse = 1.0 / (abs(covariance[i, i]) + noise)
    for r in range(n + q):
        gain[0, r], gain[1, r] = covariance[i, r], cross[i, r]
    for r in range(n + q):
        k = gain[0, r] * inverse
        work.mean[r] += k * innovation
        work.past[r] += gain[1, r] * inverse * innovation
        for c in range(n + q):
            covariance[r, c] -= gain[0, r] * gain[0, c] * inverse
            cross[r, c] -= k * gain[1, c]
    return float(ratio)


@inline
def _accept(n: int, q: int, tuning: _Tuning, work: _Work, mean: Floats, covariance: Floats) -> None:
    for r in range(n):
        mean[r] = min(max(work.mean[r], -tuning.reach), tuning.reach)
    for r in range(n, n if tuning.frozen else n + q):
        scale = max(abs(mean[r]), tuning.limits[2, r - n])
        down, up = (_SHRINK, _GROW) if mean[r] >= 0 else (_GROW, _SHRINK)
        moved = min(max(work.mean[r], mean[r] - down * scale), mean[r] + up * scale)
        mean[r] = min(max(moved, tuning.limits[0, r - n]), tuning.limits[1, r - n])
    for r in range(n + q):
        for c in range(n if tuning.frozen and r >= n else n + q):
            covariance[r, c] = work.covariance[r, c]


@inline
def _assimilate(
    n: int, q: int, flow: Flow, rows: Rows, tuning: _Tuning, mean: Floats, covariance: Floats,
    track: Floats, work: _Work,
) -> float:  # fmt: skip
    total = 0.0
    for k in range(len(rows.gaps)):
        gap, spread = rows.gaps[k], 0.0
        for i in range(flow.code.variables):
            spread += covariance[i, i]
        spread = min(spread * 3 / flow.code.variables, tuning.size**2)
        forcing = tuning.forcing + _CURVATURE * spread * spread * min(gap, 1.0)
        for c in range(n + q):
            work.around[c] = mean[c]
        for iteration in range(tuning.iterations):
            linked = math.isfinite(gap)
            linked = linked and _predict(
                n, q, flow, rows.t[k], gap, forcing, mean, covariance, work
            )
            if not linked:
                _restart(n, q, mean, covariance, tuning.size, work)
            for i in range(n):
                if math.isfinite(rows.values[k, i]):
                    ratio = _analyse(n, q, i, rows.values[k, i], tuning.noise[i], work)
                    total += min(ratio, _LOST) * (iteration == 0)
            moved = 0.0
            for c in range(n + q):
                work.around[c] = work.past[c]
                moved += abs(work.past[c] - mean[c]) * (c < n)
            if not linked or moved * gap < _RELINEARISE:
                break
        _accept(n, q, tuning, work, mean, covariance)
        for r in range(n + q):
            track[k, r] = mean[r]
        for r in range(n, n + q):
            track[k, q + r] = math.sqrt(abs(covariance[r, r]))
    return total


@kernel
def _filter(
    flow: Flow, rows: Rows, tuning: _Tuning, mean: Floats, covariance: Floats, track: Floats,
    work: _Work,
) -> float:  # fmt: skip
    n, q = flow.code.channels, len(mean) - flow.code.channels
    if n == q == 3:  # the same code, which the compiler unrolls for the commonest size
        return _assimilate(3, 3, flow, rows, tuning, mean, covariance, track, work)
    return _assimilate(n, q, flow, rows, tuning, mean, covariance, track, work)


@dataclass
class Belief:
    mean: Floats
    """The channels, then the parameters."""
    covariance: Floats
    noise: Floats
    """The variance of each channel's observations."""
    forcing: float
    """The variance that the model error adds in unit time."""
    frozen: bool = False
    """Leave the parameters as they are. Their uncertainty still counts."""

    def follow(self, record: Record, size: float, iterations: int = 1) -> tuple[Floats, float]:
        """Take in a record. Returns, for each row, the mean and the parameters' standard errors;
        and the mean squared innovation, in variances."""
        record.pulse()
        model, count = record.model, len(self.mean)
        program, track = model.program(1), np.empty((len(record), count + len(model.free)))
        reach = 100 * size + 2 * float(abs(self.mean[: model.width]).max())
        tuning = _Tuning(
            float(size), reach, self.noise, float(self.forcing), bool(self.frozen), iterations,
            model.limits,
        )  # fmt: skip
        vector, matrix = (count,), (count, count)
        work = _Work(*map(np.zeros, (vector, matrix, vector, matrix, vector, matrix, (2, count))))
        flow = flow_of(model, program, self.mean[model.width :])
        total = _filter(flow, record.arrays, tuning, self.mean, self.covariance, track, work)
        return track, total / max(1, record.counts.sum())
