"""Why the truth of any system could not be followed, found by stepping it again."""

import math

import numpy as np

from lorenz_core.support.jit import Floats
from lorenz_core.support.words import show
from lorenz_core.systems.compiler.program import Program
from lorenz_core.systems.compiler.terms import evaluate
from lorenz_core.systems.system import symbol
from lorenz_core.twin.description.experiment import Experiment

_ROWS = 256
_MOST_STEPS = 4_000_000  # of one trial
_FINER = (16, 256)
_SAME_TIME = 0.1  # of the time to the blow-up, by which a shorter step may move the system's own


def _last_sound(e: Experiment, dt: float, span: float) -> tuple[float, Floats] | None:
    """The time and the state one step before the unforced truth is lost, if it is within `span`."""
    program, n = Program(e.equations.field, 1, e.stepping), len(e.start)
    t, state, steps = -e.spin_up, np.array(e.start), math.ceil(span / dt)
    while True:
        each = -(-steps // (_ROWS - 1))
        path = program.path(program.point(state, e.true, dt, t), _ROWS, each)[:, :n, 0]
        sound = int(np.logical_and.accumulate(abs(path).sum(axis=1) < e.blow_up).sum())
        if sound == _ROWS:
            return None
        t, state, steps = t + max(0, sound - 1) * each * dt, path[max(0, sound - 1)], each
        if each == 1:
            return t, state


def _undefined(e: Experiment, t: float, state: Floats, dt: float) -> str | None:
    """What has no value at one of the stages of the next step."""
    system, slope = e.equations, np.zeros(len(state))
    field = system.field
    for share in (0.0, 0.5, 0.5, 1.0):
        values = *(state + share * dt * slope).tolist(), *e.true, t + share * dt
        known = dict(zip((*field.state, *field.parameters, field.time), values, strict=True))
        rates = evaluate(field.rates, known)
        for name, rate in zip(system.variables, rates, strict=True):
            if isinstance(rate, str):
                return f"The equation for {symbol(name)} {rate}"
        slope = np.array(rates)
    return None


def _undefined_output(e: Experiment, t: float) -> str | None:
    system, program = e.equations, Program(e.equations.field, 1, e.stepping)
    point, field = program.point(e.start, e.true, e.dt, -e.spin_up), system.field
    state = program.path(point, 2, round((t + e.spin_up) / e.dt))[1, : len(e.start), 0].tolist()
    known = dict(
        zip((*field.state, *field.parameters, field.time), (*state, *e.true, t), strict=True)
    )
    for name, value in zip(system.outputs, evaluate(field.outputs, known), strict=True):
        if name in e.observe and isinstance(value, str):
            return f"The observed quantity {name} {value}."
    return None


def truth_fault(e: Experiment, lifetime: float) -> str | None:
    """A sentence, unless the truth is sound until `lifetime` when it is not forced."""
    span = e.spin_up + lifetime + e.dt_obs
    with np.errstate(all="ignore"):
        if not (lost := _last_sound(e, e.dt, span)):
            return _undefined_output(e, lifetime)
        lasted, finer = lost[0] + e.spin_up + e.dt, None
        for dt in (
            e.dt / factor
            for factor in _FINER
            if 2 * lasted * factor * e.weight <= _MOST_STEPS * e.dt
        ):
            before, finer = lasted, dt
            if not (again := _last_sound(e, dt, 2 * span)):
                step = (
                    f"a step of {show(e.dt)}: with {show(dt, 2)} the truth does not blow up there"
                )
                return f"The equations are too stiff for {step}."
            lasted, lost = again[0] + e.spin_up + dt, again
            if abs(lasted - before) <= _SAME_TIME * lasted + e.dt and lasted > 4 * e.dt:
                break
        cause = _undefined(e, *lost, finer or e.dt)
    when = f"t = {show(round(lost[0], 12), 3)}"
    if cause:
        return f"{cause} at {when}."
    if finer:
        return f"The truth itself blows up near {when}, with a step of {show(finer, 2)} too."
    return f"The truth itself blows up with a step of {show(e.dt)}."
