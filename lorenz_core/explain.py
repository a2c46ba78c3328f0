"""A verdict in plain words: what happened, why, and what to try."""

import math
from collections.abc import Iterable

from lorenz_core.experiment import Experiment
from lorenz_core.history import Course
from lorenz_core.information import rated_noise
from lorenz_core.kernels.jit import Floats
from lorenz_core.methods.base import PARAMETERS, SYMBOLS
from lorenz_core.regime import Regime
from lorenz_core.settings import show
from lorenz_core.verdict import FEW_UPDATES, Status, hidden, starved


def symbols(names: Iterable[str]) -> str:
    return ", ".join(SYMBOLS[name] for name in names)


def explain(
    e: Experiment, status: Status, course: Course, best_stderr: Floats | None, truth_blew_up: bool
) -> str:
    errors = abs(course.estimates[-1] - e.true)
    error, learned = f"an error of {show(errors.max(), 2)}", symbols(e.learn)
    if status == Status.DIVERGED:
        return f"Diverged at t = {show(course.lifetime, 3)}: {_blow_up(e, course, truth_blew_up)}"
    if status == Status.UNIDENTIFIABLE:
        assert best_stderr is not None
        return _no_information(e, hidden(e, course, best_stderr))
    if e.hold and e.uses("hold"):
        where = "on the truth" if status == Status.RECOVERED else f"with {error}"
        return f"The guess is held {where}. Switch off “Hold the guess” to let the copy learn."
    if status == Status.RECOVERED:
        return _recovery(e, course, (errors / e.true).max())
    if status == Status.UNFINISHED and course.stderr is not None:
        return f"Too few observations so far, with {error} in {learned}. Run longer."
    if status == Status.NOISE_FLOOR:
        cause, cure = _disturbance(e)
        return f"Learned {learned} down to {error}, the level that {cause} allows. {cure}"
    if status == Status.UNFINISHED and course.tried < FEW_UPDATES:
        count = f"{course.tried} update{'' if course.tried == 1 else 's'}"
        return f"Time ran out after {count}, with {error}. Run longer, or update more often."
    if status == Status.UNFINISHED:
        end = show(e.clock.t_end, 4)
        return f"Still converging at t = {end}, with {error} in {learned}. Run longer."
    return f"Did not converge, with {error} in {learned}: {_failure(e, course)}"


def cause(e: Experiment, status: Status, course: Course, best_stderr: Floats | None) -> str:
    """`explain` without the run's own figures, so that a sweep's cells share a few sentences."""
    if status == Status.RECOVERED:
        return "Every learned parameter is within 1e-5 of the truth."
    if status == Status.UNIDENTIFIABLE:
        assert best_stderr is not None
        return _no_information(e, hidden(e, course, best_stderr))
    if status == Status.DIVERGED:
        return f"It blew up: {_blow_up(e, course, False)}"
    if e.hold and e.uses("hold"):
        return "The guess is held, so nothing is learned."
    if status == Status.NOISE_FLOOR:
        return f"The error levelled at what {_disturbance(e)[0]} allows."
    if status == Status.UNFINISHED:
        return "It was still converging when time ran out. Run longer, or update more often."
    return f"The information is there, but {_failure(e, course)}"


def _recovery(e: Experiment, course: Course, relative_error: float) -> str:
    if course.settled == 0:
        return f"The guess for {symbols(e.learn)} was right from the start, and stayed so."
    digits = max(1, min(15, math.floor(-math.log10(relative_error + 1e-17))))
    text = f"Recovered {symbols(e.learn)} to {digits} digits"
    text += f"; within 1e-5 from t = {show(course.settled, 3)}."
    if e.algorithm.translated:
        text += " This works because σ is built into what is observed, z − σ − ρ."
    return text


def _blow_up(e: Experiment, course: Course, truth_blew_up: bool) -> str:
    if truth_blew_up:
        return (
            f"the true system itself blew up, so the step dt = {show(e.dt)} is too long for "
            "these parameters, start and forcing. Shorten it."
        )
    if e.uses("mu_param") and (kick := max(e.mu) * e.dt) >= 2:
        return f"μ·dt is {show(kick, 3)} and must stay below 2. Lower μ under {show(2 / e.dt)}."
    last = dict(zip(PARAMETERS, course.estimates[-1], strict=True))
    for name in ("sigma", "beta"):
        if last[name] * e.dt >= 2:
            stiff = f"{SYMBOLS[name]}̃ = {show(last[name], 3)} is too stiff for dt = {show(e.dt)}"
            if not course.applied:
                return f"{stiff}. Shorten the step or guess lower."
    if not course.applied:
        return f"the copy is too fast for the step dt = {show(e.dt)}. Shorten it or guess closer."
    return f"the updates threw the estimates out of range, because {_failure(e, course)}"


def _no_information(e: Experiment, names: list[str]) -> str:
    lost, regime = symbols(names), Regime(*e.true)
    opening = f"The observations hold no usable information on {lost}"
    if not regime.stable or e.t_end < 1:
        noise = show(rated_noise(e), 2)
        return f"{opening}: they are too few for noise of {noise}. Observe more, or for longer."
    if not regime.fixed_points:
        return f"{opening}: the truth has sunk to the origin, where nothing moves. Raise ρ above 1."
    if "sigma" not in names:
        return f"{opening}: the truth rests at P±. Observe more variables or shorten the spin-up."
    return (
        f"{opening}: the truth rests at P±, where y = x and σ drops out of the equations. "
        "Shorten the spin-up, raise ρ, or use the translated method."
    )


def _disturbance(e: Experiment) -> tuple[str, str]:
    if e.algorithm.cadence_limited and e.noise < e.dt_obs**3 * 1e3 and not e.forcing:
        return f"a cadence of {show(e.clock.dt_obs)}", "Observe more often to do better."
    parts = [f"noise η = {show(e.noise, 2)}"] if e.noise else []
    parts += [f"forcing ε = {show(e.forcing, 2)}"] if e.forcing else []
    return " with ".join(parts), f"Lower {'them' if len(parts) == 2 else 'it'} to do better."


def _failure(e: Experiment, course: Course) -> str:
    """The likeliest cause, by what was measured for each method, and its cure."""
    regime, cadence = Regime(*e.true), e.clock.dt_obs
    if e.algorithm.statistical:
        return "the filter did not find the orbit. Observe more often, longer, or more variables."
    if e.algorithm.translated:
        if regime.stable and regime.fixed_points:
            return "σ can be read off only once the truth is at rest on P±. Lengthen the spin-up."
        return "this method needs the truth at rest on stable P±. Choose 1 < ρ < ρ_c."
    if e.observe == "z":
        return (
            "z alone does not synchronise the copy. It cannot tell the two wings apart, and "
            "the errors left in x and y mislead the update. Observe x or y as well."
        )
    if starved(e, course):
        return (
            "the truth comes to rest, and a steady error never dips under the threshold that "
            "allows an update. Shorten T_R and the spin-up, or use the filter."
        )
    if regime.stable and (course.degenerate or abs(course.estimates[-1, 0] - e.sigma) > 1e-5):
        return (
            "the truth spirals into a fixed point, and the update's denominator fades before "
            "the estimate has settled. Update more often, shorten the spin-up, or raise ρ."
        )
    if max(e.noise, e.forcing) >= 0.01 or e.algorithm.cadence_limited:
        cause, cure = _disturbance(e)
        return f"{cause} swamps the signal that the update reads. {cure}"
    if cadence > 0.07:
        return (
            f"observations {show(cadence)} apart are too sparse, and the copy drifts off between "
            "them. Observe more often, or nudge more gently (μ·dt near 1)."
        )
    return _bad_gain(e, cadence)


def _bad_gain(e: Experiment, cadence: float) -> str:
    weakest = min(mu for mu, variable in zip(e.mu, "xyz", strict=True) if variable in e.observe)
    if e.uses("mu_param"):
        if not 0.5 < weakest * e.dt <= max(e.mu) * e.dt < 2:
            return f"μ·dt should lie between about 1 and 2. Try μ = {show(1.8 / e.dt)}."
        if not 0.3 < e.mu_param * cadence < 1.3:
            return f"the update gain μₚ does not suit the cadence. Try {show(0.9 / cadence, 3)}."
        return (
            f"the copy does not lock on. Try a cadence of {show(cadence / 5, 1)}, or guess closer."
        )
    if weakest < 300:
        return f"μ = {show(weakest)} is too weak to hold the copy on the truth. Raise it."
    if max(e.noise, e.forcing) > 0:
        return f"{_disturbance(e)[0]} is amplified by μ in each update. Lower μ or the noise."
    return "the error does not settle between updates. Raise μ or T_R, or observe more often."
