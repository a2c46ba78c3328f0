"""The steps of `gauss-newton`, as the package's docstring gives them.

Nudging is the same in every lane, and works on packed arrays. An update falls due at a different
time in each lane, so it works on the plain arrays, one lane at a time.
"""

import math
from typing import NamedTuple

import numpy as np

from lorenz_core.methods.gauss_newton.autocorrelation import (
    Variogram,
    halving_lag,
    remember,
    variance,
)
from lorenz_core.methods.gauss_newton.marquardt import Workspace, marquardt_step
from lorenz_core.methods.update_log import (
    AFTER,
    APPLIED,
    BEFORE,
    IDLE,
    NUMERATOR,
    OUTCOME,
    PROPOSED,
    TIME,
)
from lorenz_core.support.jit import Array, Floats, inline, kernel
from lorenz_core.support.lanes import any_lane, like, view, where
from lorenz_core.systems.compiler.program import Code, carry

GAINS = np.array([1.0, 2.5, 6.0])
"""μτ of each copy at the start. `_move_gains` raises all three where they are too gentle."""

_FIRMEST = len(GAINS) - 1
_WINDOW = 4.0  # in τ, between updates
_FIRST_UPDATE = 8.0  # in τ; a shorter past cannot tell τ
_GAIN_STEP = 1.5  # the factor by which the gains move after one window
_FULL_NUDGE = 3.0  # μ·dt_obs, at which a nudge removes 95% of the error
_RECENT = 0.3  # the latest window's share in a copy's running misfit


class Setup(NamedTuple):
    """What is the same in every lane."""

    code: Code
    observed: Array
    learned: Array
    gaps: Array
    dt_obs: float
    blow_up: float


class Copies(NamedTuple):
    """The first axis of each array runs over the copies, and the last over lanes."""

    points: Array
    """The state v and the parameters θ, as the compiled equations take them."""
    sensitivities: Array
    """W, with a row for each learned parameter."""
    sums: Array
    """[ψ e]ᵀ[ψ e] over the open window."""
    errors: Array
    """The latest e, for each observed channel."""
    lagged: Array
    """The sum over the open window of each e times the one before it."""
    memories: Array
    """The information that earlier windows have left."""
    misfits: Array
    """The logarithm of the recent mean square of e. It is infinite after a blow-up."""
    gains: Array
    """g, the share of the error that one nudge removes."""


class Shared(NamedTuple):
    """What the copies have in common. The last axis of each array runs over lanes."""

    began: Array
    """The observation at which the copies were started. Like the next seven, it has one row."""
    opened: Array
    """The observation at which the window opened. All are counted as `Feed.taken` is."""
    closes: Array
    best: Array
    learns: Array
    gain_factor: Array
    raised: Array
    """The factor by which the gains stand above those at the start."""
    lifetime: Array
    weights: Array
    """For each observed channel, 1/variance."""
    estimate: Array
    least: Array
    """For each learned parameter, as are the next two: its lower bound."""
    greatest: Array
    least_size: Array
    metric: Array
    """For each variable, its variance, which shares out the nudge toward an output."""
    gradients: Array
    row: Array
    """Room for one row of [ψ e]."""


class State(NamedTuple):
    copies: Copies
    shared: Shared


class Feed(NamedTuple):
    """One block of observations, and the arrays that receive what comes of it."""

    first: int
    taken: int
    """The observations that were fed before. Those made while nudging was off are not counted."""
    observations: Array
    trace: Array
    log: Floats


@inline
def _nudge_output(setup: Setup, state: State, copy: int, channel: int, value: Array) -> None:
    """An output is no variable, so the state moves along its gradient."""
    code = setup.code
    v = state.copies.points[copy]
    w = state.copies.sensitivities[copy]
    gradients, metric = state.shared.gradients, state.shared.metric
    carry(code, v, 0, w)
    carry(code, v, 0, gradients)
    length = like(value, 1e-300)
    for i in range(code.variables):
        length += metric[i] * gradients[i, channel] * gradients[i, channel]
    for i in range(code.variables):
        share = state.copies.gains[copy] * metric[i] * gradients[i, channel] / length
        v[i] += share * (value - v[channel])
        for j in range(len(w)):
            w[j, i] -= share * w[j, channel]


@inline
def _nudge(setup: Setup, state: State, copy: int, observation: Array) -> None:
    """e = y − Hv and ψ = HW go into the sums; then v += g·Hᵀe and W −= g·Hᵀψ."""
    v = state.copies.points[copy]
    w = state.copies.sensitivities[copy]
    sums = state.copies.sums[copy]
    g = state.copies.gains[copy]
    row = state.shared.row
    q = len(w)
    for k, channel in enumerate(setup.observed):
        for j in range(q):
            row[j] = w[j, channel]
        row[q] = observation[k] - v[channel]
        errors = state.copies.errors[copy]
        state.copies.lagged[copy] += state.shared.weights[k] * row[q] * errors[k]
        errors[k] = row[q]
        for i in range(q + 1):
            weighted = state.shared.weights[k] * row[i]
            for j in range(i + 1):
                sums[i, j] += weighted * row[j]
        if channel < setup.code.variables:
            v[channel] += g * row[q]
            for j in range(q):
                w[j, channel] -= g * row[j]
    for k, channel in enumerate(setup.observed):
        if channel >= setup.code.variables:
            _nudge_output(setup, state, copy, channel, observation[k])


@inline
def _update(
    setup: Setup, plain: State, copy: int, lane: int, count: float, work: Workspace
) -> None:
    """θ += δ and v += Wδ, from the `count` values in the window."""
    copies, shared = plain
    v = copies.points[copy, :, lane]
    w = copies.sensitivities[copy, :, :, lane]
    sums = copies.sums[copy, :, :, lane]
    memory = copies.memories[copy, :, :, lane]
    q = len(w)
    level = math.log(sums[q, q] / count + 1e-300)
    copies.misfits[copy, lane] += _RECENT * (level - copies.misfits[copy, lane])
    for j in range(q):
        theta = v[setup.code.channels + setup.learned[j]]
        work.scale[j] = max(abs(theta), shared.least_size[j, lane])
    if shared.learns[0, lane] and marquardt_step(sums, count, memory, work):
        for j in range(q):
            at = setup.code.channels + setup.learned[j]
            theta = v[at] + work.step[j] * work.scale[j]
            theta = min(max(theta, shared.least[j, lane]), shared.greatest[j, lane])
            for i in range(setup.code.variables):
                v[i] += w[j, i] * (theta - v[at])
            v[at] = theta


@inline
def _restart_from(copies: Copies, copy: int, best: int, lane: int) -> None:
    """A copy that blew up starts again from the best."""
    copies.misfits[copy, lane] = copies.misfits[best, lane] + 1.0
    for i in range(copies.points.shape[1]):
        copies.points[copy, i, lane] = copies.points[best, i, lane]
    for j in range(copies.sensitivities.shape[1]):
        for i in range(copies.sensitivities.shape[2]):
            copies.sensitivities[copy, j, i, lane] = copies.sensitivities[best, j, i, lane]
        for i in range(j + 1):
            copies.memories[copy, j, i, lane] = copies.memories[best, j, i, lane]


@inline
def _move_gains(plain: State, lane: int, best: int, has_stalled: bool, tau: float) -> None:
    """Raise all the gains if even the firmest copy is not locking on, and lower them when they can.

    A copy locks on only if μ outweighs the growth of its error, and τ does not tell that rate: in
    Lorenz-63 it rises with σ. A misfit that stalls may also be noise. But noise is not correlated
    from one observation to the next, and the error of a copy that lags behind is.
    """
    copies, shared = plain
    raised = shared.raised[0, lane]
    squares = copies.sums[_FIRMEST, -1, -1, lane]
    lags_behind = copies.lagged[_FIRMEST, lane] > 0.5 * squares
    has_room = shared.gain_factor[0, lane] * raised * GAINS[0] / tau < _FULL_NUDGE
    if best == _FIRMEST and has_stalled and lags_behind and has_room:
        shared.raised[0, lane] = raised * _GAIN_STEP
    elif best == 0:
        shared.raised[0, lane] = max(1.0, raised / _GAIN_STEP)


@inline
def _close_window(
    setup: Setup, plain: State, past: Variogram, number: int, lane: int, work: Workspace
) -> bool:
    """Update if it is time, then tune the next window. Returns whether it updated."""
    copies, shared = plain
    misfits = copies.misfits[:, lane]
    channels = len(setup.observed)
    opened = shared.opened[0, lane]
    tau = halving_lag(past, number, lane)
    began = shared.began[0, lane]
    due = opened > began and number - began >= _FIRST_UPDATE * tau
    earlier_misfit = misfits[_FIRMEST]
    best = 0
    for copy in range(len(GAINS)):
        if due and misfits[copy] < np.inf:
            _update(setup, plain, copy, lane, (number - opened) * channels, work)
        if misfits[copy] < misfits[best] or math.isnan(misfits[best]):
            best = copy
    if due:
        has_stalled = misfits[_FIRMEST] > earlier_misfit - _RECENT * math.log(2.0)  # not halved
        _move_gains(plain, lane, best, has_stalled, tau)

    factor = shared.gain_factor[0, lane] * shared.raised[0, lane]
    for copy in range(len(GAINS)):
        if not misfits[copy] < np.inf:
            _restart_from(copies, copy, best, lane)
        copies.sums[copy, :, :, lane] = 0.0
        copies.lagged[copy, lane] = 0.0
        copies.gains[copy, lane] = 1.0 - math.exp(-factor * GAINS[copy] / tau)
    for i in range(channels):
        shared.weights[i, lane] = 1.0 / variance(past, number, i, lane)
    shortest = 2.0 * (len(setup.learned) + 1) / channels  # twice as many values as unknowns
    shared.best[0, lane] = best
    shared.opened[0, lane] = number
    shared.closes[0, lane] = number + math.ceil(max(_WINDOW * tau, shortest))
    return bool(due and shared.learns[0, lane])


@inline
def _log(setup: Setup, plain: State, lane: int, t: float, has_updated: bool, row: Floats) -> None:
    copies, shared = plain
    best = copies.points[int(shared.best[0, lane]), setup.code.channels :, lane]
    for i in range(len(row)):
        before = shared.estimate[i, lane]
        after = best[i] if has_updated else before
        shared.estimate[i, lane] = after
        entry = row[i, :, lane]
        entry[TIME] = t
        entry[BEFORE] = before
        entry[AFTER] = entry[PROPOSED] = after
        entry[NUMERATOR] = after - before
        entry[OUTCOME] = IDLE
    for i in setup.learned:
        row[i, OUTCOME, lane] = APPLIED if has_updated else IDLE


@inline
def _mark_blow_ups(setup: Setup, state: State, t: float) -> None:
    """A lane's life ends with its last copy."""
    points, misfits = state.copies.points, state.copies.misfits
    least = like(misfits[0], np.inf)
    for copy in range(len(GAINS)):
        extent = like(least, 0.0)
        for i in range(setup.code.variables):
            extent += abs(points[copy, i])
        misfits[copy] = where(extent < setup.blow_up, misfits[copy], np.inf)
        least = where(misfits[copy] < least, misfits[copy], least)
    lifetime = state.shared.lifetime
    lifetime[0] = where((least < np.inf) | (lifetime[0] < t), lifetime[0], t)


@inline
def _forecast(setup: Setup, state: State, trace: Array, k: int) -> None:
    """Step each copy and its sensitivities to the next observation, and sample the best."""
    code = setup.code
    points, w = state.copies.points, state.copies.sensitivities
    for j in range(len(setup.gaps)):
        for copy in range(len(GAINS)):
            if len(trace):
                carry(code, points[copy], 0, w[copy, :0])  # for its outputs
                is_best = state.shared.best[0] == copy
                for i in range(code.channels):
                    trace[k, j, i] = where(is_best, points[copy, i], trace[k, j, i])
            carry(code, points[copy], setup.gaps[j], w[copy])


@kernel
def assimilate(
    setup: Setup, packed: State, plain: State, past: Variogram, block: Feed, work: Workspace
) -> int:
    """`packed` and `plain` are the same memory. Returns the number of rows that were logged."""
    state = view(packed)
    observations = view(block.observations)
    trace = view(block.trace)
    closes, lifetime = state.shared.closes, state.shared.lifetime
    rows = 0
    for k in range(len(observations)):
        number = block.taken + k
        t = (block.first + k) * setup.dt_obs
        remember(past, number, observations[k])
        for copy in range(len(GAINS)):
            state.copies.points[copy, setup.code.clock] = like(closes[0], t)
            _nudge(setup, state, copy, observations[k])
        _mark_blow_ups(setup, state, t)

        if any_lane((closes[0] <= number) & (lifetime[0] > t)):
            any_updated = False
            for lane in range(block.log.shape[3]):
                has_updated = False
                if plain.shared.closes[0, lane] <= number and plain.shared.lifetime[0, lane] > t:
                    has_updated = _close_window(setup, plain, past, number, lane, work)
                _log(setup, plain, lane, t, has_updated, block.log[rows])
                any_updated |= has_updated
            if any_updated:
                rows += 1

        _forecast(setup, state, trace, k)
    return rows
