"""An iterated extended Kalman filter on the state and the free constants together.

With m the mean, P the covariance, F the Jacobian of the flow and Q the process noise:

    predict    m ← f(m),  P ← F P Fᵀ + Q
    analyse    K = P Hᵀ / (H P Hᵀ + R),  m ← m + K·innovation,  P ← P − K H P

Values are taken one at a time, so nothing is inverted. Each also corrects the previous state, about
which the flow is then linearised again. This filter reports nothing. It finds the nodes from which
an optimisation starts, and it is the copy that the Lab draws.
"""

import math
from typing import NamedTuple

from lorenz_core.inference.constants import CURVATURE, FARTHEST, LARGEST_CHANGE, LINEAR, LOST
from lorenz_core.inference.kernels.flow import Flow, Rows, forecast, place
from lorenz_core.inference.kernels.observing import Sensors, predict
from lorenz_core.inference.kernels.smoother import dot, process_covariance
from lorenz_core.support.jit import Floats, inline, kernel
from lorenz_core.systems.compiler.program import carry


class Settings(NamedTuple):
    period: float
    sizes: Floats
    centres: Floats
    """The size and the usual value of each variable."""
    process_noise: float
    """The variance that it adds in one period, relative to those sizes."""
    is_frozen: bool
    """Whether the constants stay as they are. Their uncertainty still counts."""
    iterations: int
    limits: Floats
    """For each free constant, its least value, its greatest, and its floor."""
    openings: Floats
    """For each trajectory that starts in these rows, its first state and the variance of that."""


class Work(NamedTuple):
    mean: Floats
    covariance: Floats
    past: Floats
    """The mean one row ago, given the present row too."""
    cross: Floats
    """The covariance of the present with that past."""
    around: Floats
    """The past about which the flow is linearised."""
    jacobian: Floats
    diffusion: Floats
    outputs: Floats
    row: Floats
    gain: Floats


@inline
def _set_constants(n: int, flow: Flow, sensors: Sensors, mean: Floats) -> None:
    for c in range(n, len(flow.unknowns)):
        flow.point[flow.unknowns[c]] = mean[c]
    for j in range(len(sensors.gains)):
        if sensors.gain_places[j] >= 0:
            sensors.gains[j] = mean[sensors.gain_places[j]]
        if sensors.offset_places[j] >= 0:
            sensors.offsets[j] = mean[sensors.offset_places[j]]


@inline
def _set_diffusion(n: int, settings: Settings, gap: float, covariance: Floats, work: Work) -> None:
    """To the process noise is added one that stands for the curvature which F leaves out."""
    doubt = 0.0
    for i in range(n):
        doubt += covariance[i, i] / settings.sizes[i] ** 2 / n
    doubt = min(doubt, 1 / 3)  # that of a state which could be anywhere within its size
    curvature = CURVATURE * doubt * doubt * min(gap / settings.period, 1.0)
    for i in range(n):
        work.diffusion[i] = (settings.process_noise + curvature) / settings.period
        work.diffusion[i] *= settings.sizes[i] ** 2


@inline
def _predict(
    n: int, size: int, flow: Flow, rows: Rows, k: int, sizes: Floats, mean: Floats,
    covariance: Floats, work: Work,
) -> bool:  # fmt: skip
    """Carry the mean and the covariance to row k. False if that blows up."""
    forecast(flow, rows, k, work.around)
    jacobian, cross = work.jacobian, work.cross
    for i in range(n):
        work.mean[i] = flow.point[i]
        for c in range(len(flow.columns)):
            jacobian[i, c] = flow.columns[c, i]
            work.mean[i] += jacobian[i, c] * (mean[c] - work.around[c])
        for c in range(size):
            cross[i, c] = dot(size, jacobian[i], covariance[c])
    for r in range(n, size):  # constants stay as they are
        work.mean[r] = mean[r]
        for c in range(size):
            cross[r, c] = covariance[r, c]
    for r in range(size):
        work.past[r] = mean[r]
        for c in range(n, size):
            work.covariance[r, c] = work.covariance[c, r] = cross[r, c]
    is_sound = True
    for i in range(n):
        for j in range(i + 1):
            added = process_covariance(n, jacobian, work.diffusion, rows.gaps[k], i, j)
            work.covariance[i, j] = work.covariance[j, i] = dot(size, cross[i], jacobian[j]) + added
        doubt = (work.mean[i] - mean[i]) ** 2 + abs(work.covariance[i, i])
        is_sound &= doubt < 1e14 * sizes[i] ** 2  # beyond that, the analysis is all rounding
    return is_sound


@inline
def _restart(
    n: int, size: int, state: Floats, variances: Floats, mean: Floats, covariance: Floats,
    work: Work,
) -> None:  # fmt: skip
    """Keep what is known of the constants, and start the state afresh."""
    for r in range(size):
        work.mean[r] = work.past[r] = state[r] if r < n else mean[r]
        for c in range(size):
            work.covariance[r, c] = covariance[r, c] * (r >= n and c >= n)
            work.cross[r, c] = 0.0
    for i in range(n):
        work.covariance[i, i] = variances[i]


@inline
def _evaluate_outputs(n: int, flow: Flow, rows: Rows, k: int, work: Work) -> None:
    place(flow, rows, k, work.mean)
    carry(flow.code, flow.point, 0, flow.columns)
    for j in range(len(work.outputs)):
        for c in range(len(flow.columns)):
            work.outputs[j, c] = flow.columns[c, n + j]
        work.outputs[j, -1] = flow.point[n + j]


@inline
def _project(size: int, work: Work) -> float:
    """Leave P·Hᵀ, and the same for the past, in `work.gain`. Return H·P·Hᵀ."""
    for r in range(size):
        work.gain[0, r] = work.gain[1, r] = 0.0
    for c in range(size):
        if work.row[c]:
            for r in range(size):
                work.gain[0, r] += work.row[c] * work.covariance[c, r]
                work.gain[1, r] += work.row[c] * work.cross[c, r]
    return abs(dot(size, work.row, work.gain[0]))


@inline
def _analyse(
    n: int, size: int, innovation: float, noise: float, sizes: Floats, work: Work
) -> float:
    """Take in the value whose Jacobian is `work.row`. Return innovation² / its variance."""
    variance = _project(size, work) + noise
    ratio = innovation * innovation / variance
    if ratio > LOST:  # blame the state, and not the constants
        reach = 1e-300
        for i in range(n):
            reach += (work.row[i] * sizes[i]) ** 2
        for i in range(n):
            work.covariance[i, i] += min(innovation * innovation / reach, FARTHEST) * sizes[i] ** 2
        variance = _project(size, work) + noise
    for r in range(size):
        gain = work.gain[0, r] / variance
        work.mean[r] += gain * innovation
        work.past[r] += work.gain[1, r] / variance * innovation
        for c in range(size):
            work.covariance[r, c] -= work.gain[0, r] * work.gain[0, c] / variance
            work.cross[r, c] -= gain * work.gain[1, c]
    return float(ratio)


@inline
def _accept(
    n: int, size: int, settings: Settings, work: Work, mean: Floats, covariance: Floats
) -> None:
    """No state is believed far beyond the usual, and no constant may change by a large factor."""
    for i in range(n):
        reach = FARTHEST * settings.sizes[i] + 2 * abs(settings.centres[i])
        mean[i] = min(max(work.mean[i], -reach), reach)
    for r in range(n, n if settings.is_frozen else size):
        low, high, floor = settings.limits[r - n]
        away = (LARGEST_CHANGE - 1) * max(abs(mean[r]), floor)
        toward = away / LARGEST_CHANGE
        down, up = (toward, away) if mean[r] >= 0 else (away, toward)
        moved = min(max(work.mean[r], mean[r] - down), mean[r] + up)
        mean[r] = min(max(moved, low), high)
    for r in range(size):
        for c in range(n if settings.is_frozen and r >= n else size):
            covariance[r, c] = work.covariance[r, c]


@inline
def _assimilate(
    n: int, size: int, flow: Flow, rows: Rows, sensors: Sensors, values: Floats, settings: Settings,
    mean: Floats, covariance: Floats, track: Floats, work: Work,
) -> float:  # fmt: skip
    total, trajectory = 0.0, 0
    for k in range(1, len(values)):
        gap = rows.gaps[k]
        _set_diffusion(n, settings, gap, covariance, work)
        for c in range(size):
            work.around[c] = mean[c]
        for iteration in range(settings.iterations):
            _set_constants(n, flow, sensors, work.around)
            is_linked = math.isfinite(gap)
            if not is_linked:
                opening = settings.openings[trajectory]
                _restart(n, size, opening[0], opening[1], mean, covariance, work)
                trajectory += 1
            elif not _predict(n, size, flow, rows, k, settings.sizes, mean, covariance, work):
                for i in range(n):
                    work.diffusion[i] = settings.sizes[i] ** 2
                _restart(n, size, mean, work.diffusion, mean, covariance, work)
                is_linked = False

            for j in range(values.shape[1]):
                if math.isnan(values[k, j]):
                    continue
                _set_constants(n, flow, sensors, work.mean)
                if sensors.channels[j] >= n:
                    _evaluate_outputs(n, flow, rows, k, work)
                predicted = predict(sensors, j, work.mean[:n], work.outputs, work.row)
                innovation = values[k, j] - predicted
                a = sensors.additive[min(k, len(sensors.additive) - 1), j]
                noise = a * a + (sensors.proportional[j] * values[k, j]) ** 2
                ratio = LOST
                if math.isfinite(innovation):
                    ratio = _analyse(n, size, innovation, noise, settings.sizes, work)
                if iteration == 0:
                    total += min(ratio, LOST)

            moved = 0.0
            for c in range(size):
                work.around[c] = work.past[c]
            for i in range(n):
                moved += abs(work.past[i] - mean[i]) / settings.sizes[i]
            if not is_linked or moved * gap < LINEAR / 4 * settings.period:
                break
        _accept(n, size, settings, work, mean, covariance)
        for r in range(size):
            track[k - 1, r] = mean[r]
        for r in range(n, size):
            track[k - 1, size - n + r] = math.sqrt(abs(covariance[r, r]))
    return total


@kernel
def assimilate(
    flow: Flow, rows: Rows, sensors: Sensors, values: Floats, settings: Settings, mean: Floats,
    covariance: Floats, track: Floats, work: Work,
) -> float:  # fmt: skip
    """Go on from the first row, where `mean` and `covariance` hold, through all the others.

    For each of those, `track` gets the mean and then the constants' standard errors. Returns the
    sum of the squared innovations, in variances.
    """
    n, size = flow.code.variables, len(mean)
    if n == 3 and size == 6:  # the same code, which the compiler unrolls for the commonest size
        return _assimilate(
            3, 6, flow, rows, sensors, values, settings, mean, covariance, track, work
        )
    return _assimilate(
        n, size, flow, rows, sensors, values, settings, mean, covariance, track, work
    )
