"""Not from the paper: nudging that learns any parameter of any system.

Newey, Whitehead and Carlson (arXiv 2411.13561) read the paper's update as a Newton step. This
one carries the exact sensitivities W = ∂v/∂θ of the nudged copy v. With τ the lag at which the
observations' autocorrelation halves:

    at each observation   e = y − Hv,  ψ = HW;  v += g·Hᵀe,  W −= g·Hᵀψ
    every 4τ              θ += δ,  v += Wδ,  for the δ of `marquardt`

No one gain g suits every system, so three copies run, and the one that misses least is shown.
"""

import math
from typing import NamedTuple

import numpy as np

from lorenz_core.methods import sparse
from lorenz_core.methods.base import Estimator, Method, MethodSettings, Observations
from lorenz_core.methods.gauss_newton.autocorrelation import (
    Variogram,
    halving_lag,
    remember,
    variance,
    variogram,
)
from lorenz_core.methods.gauss_newton.marquardt import marquardt_step
from lorenz_core.methods.update_log import (
    AFTER,
    APPLIED,
    BEFORE,
    FIELDS,
    IDLE,
    NUMERATOR,
    OUTCOME,
    PROPOSED,
    TIME,
)
from lorenz_core.support.jit import Array, Floats, inline, kernel
from lorenz_core.support.lanes import aligned, any_lane, like, pack, view, where, zeros
from lorenz_core.systems.compiler.program import Code, Program, carry
from lorenz_core.systems.integrators import RK4
from lorenz_core.systems.scales import survey

GAINS = np.array([1.0, 2.5, 6.0])
"""μτ of each copy."""

_WINDOW = 4.0  # in τ, between updates
_FIRST_UPDATE = 8.0  # in τ; a shorter past cannot tell τ
_RECENT = 0.3  # the latest window's share in a copy's running misfit
_LEAST_SIZE = 0.1  # of its guess: a parameter may pass through 0 in steps of this size
_CLOSES, _OPENED, _BEST, _LEARNS, _GAIN, _LIFETIME = range(6)


class _Setup(NamedTuple):
    code: Code
    observed: Array
    learned: Array
    gaps: Array
    dt_obs: float
    blow_up: float


class _State(NamedTuple):
    """Each array's first axis runs over the copies, unless stated, and its last over lanes."""

    points: Array
    sensitivities: Array
    sums: Array
    memories: Array
    misfits: Array
    """Infinite after a blow-up."""
    gains: Array
    weights: Array
    """By observed channel."""
    status: Array
    """By `_CLOSES` and the rest."""
    estimate: Array
    limits: Array
    """The least value, greatest value and least size of each learned parameter."""
    metric: Array
    """By variable: its variance, which shares out the nudge toward an output."""
    gradients: Array
    row: Array


@inline
def _nudge_output(setup: _Setup, s: _State, copy: int, channel: int, value: Array) -> None:
    """An output is no variable, so the state moves along its gradient."""
    code, point, w = setup.code, view(s.points)[copy], view(s.sensitivities)[copy]
    gradients, metric = view(s.gradients), view(s.metric)
    carry(code, point, 0, w)
    carry(code, point, 0, gradients)
    length = like(value, 1e-300)
    for i in range(code.variables):
        length += metric[i] * gradients[i, channel] * gradients[i, channel]
    for i in range(code.variables):
        share = view(s.gains)[copy] * metric[i] * gradients[i, channel] / length
        point[i] += share * (value - point[channel])
        for j in range(len(w)):
            w[j, i] -= share * w[j, channel]


@inline
def _assimilate(setup: _Setup, s: _State, copy: int, observation: Array) -> None:
    point, w, sums = view(s.points)[copy], view(s.sensitivities)[copy], view(s.sums)[copy]
    gain, row, q = view(s.gains)[copy], view(s.row), len(w)
    for k, channel in enumerate(setup.observed):
        for j in range(q):
            row[j] = w[j, channel]
        row[q] = observation[k] - point[channel]
        for i in range(q + 1):
            weighted = view(s.weights)[k] * row[i]
            for j in range(i + 1):
                sums[i, j] += weighted * row[j]
        if channel < setup.code.variables:
            point[channel] += gain * row[q]
            for j in range(q):
                w[j, channel] -= gain * row[j]
    for k, channel in enumerate(setup.observed):
        if channel >= setup.code.variables:
            _nudge_output(setup, s, copy, channel, observation[k])


@inline
def _learn(setup: _Setup, s: _State, copy: int, lane: int, count: float, work: Floats) -> None:
    point, w = s.points[copy, :, lane], s.sensitivities[copy, :, :, lane]
    sums, scale, q = s.sums[copy, :, :, lane], work[-2], len(w)
    level = math.log(sums[q, q] / count + 1e-300)
    s.misfits[copy, lane] += _RECENT * (level - s.misfits[copy, lane])
    for j in range(q):
        scale[j] = max(abs(point[setup.code.channels + setup.learned[j]]), s.limits[2, j, lane])
    memory = s.memories[copy, :, :, lane]
    if s.status[_LEARNS, lane] and marquardt_step(sums, count, memory, scale, work):
        for j in range(q):
            at = setup.code.channels + setup.learned[j]
            moved = point[at] + work[-1, j] * scale[j]
            moved = min(max(moved, s.limits[0, j, lane]), s.limits[1, j, lane])
            for i in range(setup.code.variables):
                point[i] += w[j, i] * (moved - point[at])
            point[at] = moved


@inline
def _take_over(s: _State, copy: int, best: int, lane: int) -> None:
    """A copy that blew up starts again from the best."""
    s.misfits[copy, lane] = s.misfits[best, lane] + 1.0
    for i in range(s.points.shape[1]):
        s.points[copy, i, lane] = s.points[best, i, lane]
    for j in range(s.sensitivities.shape[1]):
        for i in range(s.sensitivities.shape[2]):
            s.sensitivities[copy, j, i, lane] = s.sensitivities[best, j, i, lane]
        for i in range(j + 1):
            s.memories[copy, j, i, lane] = s.memories[best, j, i, lane]


@inline
def _close_window(
    setup: _Setup, s: _State, past: Variogram, number: int, lane: int, work: Floats
) -> bool:
    """Update if it is time, then tune the next window. Returns whether it updated."""
    status, misfits, observed = s.status[:, lane], s.misfits[:, lane], len(setup.observed)
    tau, best = halving_lag(past, number, lane), 0
    due = status[_OPENED] > 0 and number >= _FIRST_UPDATE * tau
    for copy in range(len(GAINS)):
        if due and misfits[copy] < np.inf:
            _learn(setup, s, copy, lane, (number - status[_OPENED]) * observed, work)
        best = copy if misfits[copy] < misfits[best] or math.isnan(misfits[best]) else best
    for copy in range(len(GAINS)):
        if not misfits[copy] < np.inf:
            _take_over(s, copy, best, lane)
        s.sums[copy, :, :, lane] = 0.0
        s.gains[copy, lane] = 1.0 - math.exp(-status[_GAIN] * GAINS[copy] / tau)
    for i in range(observed):
        s.weights[i, lane] = 1.0 / variance(past, number, i, lane)
    fewest = 2.0 * (len(setup.learned) + 1) / observed
    status[_OPENED], status[_BEST] = number, best
    status[_CLOSES] = number + math.ceil(max(_WINDOW * tau, fewest))
    return bool(due and status[_LEARNS])


@inline
def _log(setup: _Setup, s: _State, lane: int, t: float, updated: bool, row: Floats) -> None:
    best = s.points[int(s.status[_BEST, lane]), setup.code.channels :, lane]
    for i in range(len(row)):
        entry, before = row[i, :, lane], s.estimate[i, lane]
        after = s.estimate[i, lane] = best[i] if updated else before
        entry[TIME], entry[BEFORE], entry[AFTER], entry[PROPOSED] = t, before, after, after
        entry[NUMERATOR], entry[OUTCOME] = after - before, IDLE
    for i in setup.learned:
        row[i, OUTCOME, lane] = APPLIED if updated else IDLE


@inline
def _watch(setup: _Setup, s: _State, t: float) -> None:
    """Mark the copies that have blown up. A lane's life ends with its last copy."""
    points, misfits, status = view(s.points), view(s.misfits), view(s.status)
    least = like(misfits[0], np.inf)
    for copy in range(len(GAINS)):
        extent = like(least, 0.0)
        for i in range(setup.code.variables):
            extent += abs(points[copy, i])
        misfits[copy] = where(extent < setup.blow_up, misfits[copy], np.inf)
        least = where(misfits[copy] < least, misfits[copy], least)
    status[_LIFETIME] = where((least < np.inf) | (status[_LIFETIME] < t), status[_LIFETIME], t)


@kernel
def _advance(
    setup: _Setup, packed: _State, plain: _State, past: Variogram, first: int, values: Array,
    traces: Array, log: Floats, work: Floats,
) -> int:  # fmt: skip
    code, observed, trace, rows = setup.code, view(values), view(traces), 0
    points, w, status = view(packed.points), view(packed.sensitivities), view(packed.status)
    for k in range(len(observed)):
        number, t = first + k, (first + k) * setup.dt_obs
        remember(past, number, observed[k])
        for copy in range(len(GAINS)):
            points[copy, code.clock] = like(status[0], t)
            _assimilate(setup, packed, copy, observed[k])
        _watch(setup, packed, t)
        if any_lane((status[_CLOSES] <= number) & (status[_LIFETIME] > t)):
            logged = False
            for lane in range(log.shape[3]):
                closes = plain.status[_CLOSES, lane] <= number and plain.status[_LIFETIME, lane] > t
                updated = closes and _close_window(setup, plain, past, number, lane, work)
                _log(setup, plain, lane, t, updated, log[rows])
                logged |= updated
            rows += logged
        for j in range(len(setup.gaps)):
            for copy in range(len(GAINS)):
                if len(trace):
                    carry(code, points[copy], 0, w[copy, :0])
                    for i in range(code.channels):
                        trace[k, j, i] = where(
                            status[_BEST] == copy, points[copy, i], trace[k, j, i]
                        )
                carry(code, points[copy], setup.gaps[j], w[copy])
    return rows


def _sizes_and_metric(settings: MethodSettings) -> tuple[Floats, Floats]:
    """From a trial run with the guess, where a guess of 0 or an observed output needs one."""
    system, n = settings.system, len(settings.start)
    sizes, metric = _LEAST_SIZE * abs(settings.guess), np.ones_like(settings.start)
    for lane, (guess, start) in enumerate(zip(settings.guess.T, settings.start.T, strict=True)):
        if max(settings.observed) >= n or not guess[list(settings.learned)].all():
            scales = survey(system, tuple(guess.tolist()), tuple(start.tolist()))
            sizes[:, lane] = np.where(guess, sizes[:, lane], scales.sizes)
            metric[:, lane] = scales.spreads[:n] ** 2
    return sizes * (not settings.lorenz), metric


class GaussNewton(Estimator):
    def __init__(self, settings: MethodSettings) -> None:
        super().__init__(settings)
        system, clock, lanes = settings.system, settings.clock, settings.guess.shape[-1]
        stride = int(clock.spacing / clock.dt + 1e-6)
        self._program = Program(system.field, lanes, settings.scheme, True, stride)
        code, learned, copies = self._program.code, np.array(settings.learned), len(GAINS)
        n, q, observed = code.variables, len(learned), np.array(settings.observed)
        self._setup = _Setup(code, observed, learned, clock.gaps, clock.dt_obs, settings.blow_up)

        point = self._program.point(settings.start.T, settings.guess.T, clock.dt)
        self._program.path(point, 1, 0)  # for its outputs
        sensitivities, gradients = zeros(copies, q, code.clock, lanes), zeros(n, code.clock, lanes)
        sensitivities[:, np.arange(q), code.channels + learned] = 1.0
        gradients[np.arange(n), np.arange(n)] = 1.0
        sizes, metric = _sizes_and_metric(settings)
        limits, status = zeros(3, q, lanes), zeros(_LIFETIME + 1, lanes)
        limits[:2], limits[2] = np.transpose(system.bounds)[:, learned, None], sizes[learned]
        status[_LEARNS], status[_GAIN] = np.isfinite(settings.interval[0]), settings.gain[0]
        status[_LIFETIME], self.lifetime = np.inf, status[_LIFETIME:]
        self._plain = _State(
            aligned(np.stack([point] * copies)), sensitivities, zeros(copies, q + 1, q + 1, lanes),
            zeros(copies, q, q, lanes), zeros(copies, lanes), zeros(copies, lanes),
            zeros(len(observed), lanes), status, self.estimate, limits, aligned(metric), gradients,
            zeros(q + 1, lanes),
        )  # fmt: skip
        self._packed = _State(*map(pack, self._plain))
        self._past, self._work = variogram(len(observed), lanes), np.zeros((q + 2, q))
        self._log: Floats = np.empty(0)

    def feed(self, observations: Observations, trace: Floats) -> Floats:
        values = observations.values
        if len(self._log) <= len(values):
            self._log = np.zeros((len(values) + 1, len(self.estimate), FIELDS, values.shape[-1]))
        states = self._setup, self._packed, self._plain, self._past, observations.first
        return self._log[: _advance(*states, pack(values), pack(trace), self._log, self._work)]


METHOD = Method(
    title="Gauss–Newton nudging (not from the paper)",
    summary="Nudging that learns any parameter from any variable. Not from the paper.",
    estimator=GaussNewton,
    scheme=RK4,
    defaults=sparse.DEFAULTS | {"dt": 0.01, "copy_start": (1.0, 1.0, 1.0)},  # off the z axis
    uses=frozenset({"gain", "hold", "copy_x", "copy_y", "copy_z"}),
    formula="itself + the Gauss–Newton step = {before} + {numerator}",
    general=True,
)
