"""Guesses that were made in one unit of time, for a fit in another.

A unit r times as long multiplies every rate of change by r. Where the parameters can absorb that,
each is multiplied by r to some power p: 1 for a rate, −1 for a time, and 0 for a level. By Euler's
theorem for homogeneous functions, the powers solve Σ p·θ·∂f/∂θ = f at every state.
"""

from dataclasses import replace

import numpy as np

from lorenz_core.data.fitting.subject import Subject
from lorenz_core.data.observations.implied_unit import implied_unit
from lorenz_core.data.observations.measurements import Measurements
from lorenz_core.data.reading.time_units import SECONDS_IN
from lorenz_core.support.jit import Floats
from lorenz_core.systems.scales import linearise, measure_scales

_USUAL_UNITS = "second", "minute", "hour", "day", "year"
_SPARE_STATES = 12  # with no more states than powers, any equations would have a solution
_TOLERANCE = 1e-6  # the derivatives are exact, so a true solution misses only by rounding


def _rescaled_guess(subject: Subject, learned: list[int], ratio: float) -> Floats | None:
    """The parameters that make the equations `ratio` times as fast. None if no values do."""
    system, guess = subject.system, subject.guess
    n = len(system.variables)
    scales = measure_scales(system, tuple(guess.tolist()), system.start)
    count = len(learned) + _SPARE_STATES
    shares = np.random.default_rng(0).uniform(-0.5, 0.5, (count, n))
    states = scales.means[:n] + shares * scales.deviations[:n]
    t = np.linspace(0, scales.period, count)
    slopes = linearise(system, guess.tolist(), states, t) / scales.deviations[:n]
    rates = slopes[:, -1].ravel()
    effects = np.column_stack([guess[i] * slopes[:, n + i].ravel() for i in learned])
    powers = np.linalg.lstsq(effects, rates)[0]
    if np.linalg.norm(effects @ powers - rates) > _TOLERANCE * np.linalg.norm(rates):
        return None
    rescaled = guess.copy()
    rescaled[learned] *= ratio ** powers.round(6)
    low, high = np.transpose(system.bounds)
    return rescaled if ((low <= rescaled) & (rescaled <= high)).all() else None


def with_guess_in_unit(subject: Subject, data: Measurements) -> tuple[Subject, list[str]]:
    """And a note, if they had to be converted."""
    unit = data.time_unit
    if unit is None or subject.system.guesses_from_data:
        return subject, []
    in_seconds = replace(data, t=data.t * SECONDS_IN[unit])
    units = list(dict.fromkeys([unit, *_USUAL_UNITS]))
    usual = replace(subject, system=subject.system.with_inputs_at(data.usual_inputs))
    own = implied_unit(in_seconds, usual.system, subject.guess, units)
    ratio = SECONDS_IN[unit] / SECONDS_IN[own]
    guess = None if own == unit else _rescaled_guess(usual, subject.learned(data.names), ratio)
    if guess is None:
        return subject, []
    lengths = {name: subject.system.hints.get(name) for name in ("dt", "total")}
    hints = subject.system.hints | {name: t / ratio for name, t in lengths.items() if t}
    converted = replace(subject, guess=guess, system=replace(subject.system, hints=hints))
    return converted, [f"The guesses suit rates per {own}, so they were converted to per {unit}."]
