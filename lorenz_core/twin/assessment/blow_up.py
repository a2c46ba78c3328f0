"""Whether it was the truth that blew up, and why. Compiled equations are stepped again to see."""

import math
from typing import NamedTuple

import numpy as np

from lorenz_core.support.jit import Floats
from lorenz_core.support.named import Named
from lorenz_core.support.reason import Reason, reason
from lorenz_core.systems.compiler.program import Program
from lorenz_core.systems.compiler.terms import Term, evaluate
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.simulation.history import ConvergenceHistory

_ROWS = 256
_MOST_STEPS = 4_000_000  # of one trial
_FINER = (16, 256)
_SAME_TIME = 0.1  # of the time to the blow-up, by which a shorter step may move the system's own


class _LastState(NamedTuple):
    """One step before the truth is lost."""

    t: float
    state: Floats


class _Origin(NamedTuple):
    """Where the truth was at its start, or when its parameters last changed."""

    t: float
    state: Floats
    true: Named


def _origin(e: Experiment, lifetime: float) -> _Origin:
    program = Program(e.equations.field, 1, e.stepping)
    origin = _Origin(-e.spin_up, np.array(e.start), e.true)
    for phase in e.phases:
        if phase.changed and phase.t <= lifetime:
            state = _state_at(e, program, origin, phase.t)
            if abs(state).sum() < e.blow_up:
                origin = _Origin(phase.t, state, phase.true)
    return origin


def _state_at(e: Experiment, program: Program, origin: _Origin, t: float) -> Floats:
    point = program.point(origin.state, origin.true, e.dt, origin.t)
    return program.path(point, 2, round((t - origin.t) / e.dt))[1, : program.code.variables, 0]


def why_truth_blew_up(e: Experiment, history: ConvergenceHistory) -> Reason | None:
    """None if the truth is not to blame."""
    if e.equations.has_own_kernels:  # they are polynomial, so only the step can be at fault
        is_bounded = sum(map(abs, history.truth_end)) < e.blow_up
        return None if is_bounded else reason("truth_blew_up", dt=e.dt)
    with np.errstate(all="ignore"):
        return _by_stepping_again(e, history.lifetime)


def _by_stepping_again(e: Experiment, lifetime: float) -> Reason | None:
    """Without forcing, and with shorter steps for as long as they move the blow-up."""
    origin = _origin(e, lifetime)
    span = lifetime - origin.t + e.dt_obs
    last = _last_state(e, origin, e.dt, span)
    if last is None:
        return _undefined_output(e, origin, lifetime)
    lasted = last.t - origin.t + e.dt
    dt = e.dt
    for factor in _FINER:
        if 2 * lasted * factor * e.weight > _MOST_STEPS * e.dt:
            break
        dt = e.dt / factor
        again = _last_state(e, origin, dt, 2 * span)
        if again is None:
            return reason("stiff_equations", dt=e.dt, finer_dt=dt)
        last = again
        lasted_before = lasted
        lasted = last.t - origin.t + dt
        if abs(lasted - lasted_before) <= _SAME_TIME * lasted + e.dt and lasted > 4 * e.dt:
            break

    undefined = _undefined_rate(e, origin.true, last, dt)
    if undefined:
        return undefined
    if dt < e.dt:
        return reason("truth_is_singular", t=round(last.t, 12), finer_dt=dt)
    return reason("truth_blew_up", dt=e.dt)


def _last_state(e: Experiment, origin: _Origin, dt: float, span: float) -> _LastState | None:
    """None if the truth lasts for `span`. Each pass narrows the search to one row of the last."""
    program = Program(e.equations.field, 1, e.stepping)
    n = program.code.variables
    t, state, true = origin
    steps = math.ceil(span / dt)
    while True:
        steps_a_row = math.ceil(steps / (_ROWS - 1))
        path = program.path(program.point(state, true, dt, t), _ROWS, steps_a_row)[:, :n, 0]
        bounded_rows = int(np.logical_and.accumulate(abs(path).sum(axis=1) < e.blow_up).sum())
        if bounded_rows == _ROWS:
            return None
        row = max(0, bounded_rows - 1)
        t += row * steps_a_row * dt
        state = path[row]
        steps = steps_a_row
        if steps == 1:
            return _LastState(t, state)


def _inputs(e: Experiment, true: Named, state: Floats, t: float) -> dict[Term, float]:
    field = e.equations.field
    terms = (*field.state, *field.parameters, field.time)
    return dict(zip(terms, (*state.tolist(), *true, t), strict=True))


def _undefined_rate(e: Experiment, true: Named, last: _LastState, dt: float) -> Reason | None:
    """What has no value at one of the four stages of the next step."""
    system = e.equations
    slope = np.zeros(len(last.state))
    for share in (0.0, 0.5, 0.5, 1.0):
        stage = _inputs(e, true, last.state + share * dt * slope, last.t + share * dt)
        rates = evaluate(system.field.rates, stage)
        for name, rate in zip(system.variables, rates, strict=True):
            if isinstance(rate, str):
                return reason("undefined_rate", variable=name, cause=rate, t=round(last.t, 12))
        slope = np.array(rates)
    return None


def _undefined_output(e: Experiment, origin: _Origin, t: float) -> Reason | None:
    system = e.equations
    state = _state_at(e, Program(system.field, 1, e.stepping), origin, t)
    outputs = evaluate(system.field.outputs, _inputs(e, origin.true, state, t))
    for name, value in zip(system.outputs, outputs, strict=True):
        if name in e.observe and isinstance(value, str):
            return reason("undefined_output", output=name, cause=value)
    return None
