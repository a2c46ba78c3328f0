"""Settings that are valid alone, and do not go together."""

from collections.abc import Iterator
from typing import Any

from lorenz_core.methods import METHODS
from lorenz_core.support.clock import count_observations, count_steps, steps_between
from lorenz_core.support.errors import OVER_LIMIT, Problem
from lorenz_core.support.words import show
from lorenz_core.systems.catalogue import system_of
from lorenz_core.systems.integrators import EULER
from lorenz_core.systems.system import System, symbol
from lorenz_core.twin.description.phases import first_observation
from lorenz_core.twin.description.settings import Values, number_of

MAX_STEPS = 100_000_000
MAX_STEPS_BETWEEN_OBSERVATIONS = 1_000_000

_FILTER_BYTES = 1e9
_FILTER_BYTES_A_NUMBER = 24  # 8 for the number, and the rest an allowance for working arrays

Conflicts = Iterator[tuple[str, Problem]]
"""The setting that is best changed, and why."""


def conflicts(source: str, values: Values) -> Conflicts:
    """The most basic come first. Later ones may only follow from those."""
    system = system_of(source)
    yield from _of_the_method(system, values)
    yield from _of_the_unknowns(source, values)
    yield from _of_as_published(values)
    yield from _of_the_timing(system, values)
    if values["events"]:
        yield from _of_the_events(values)


def too_many_steps(steps: int, most: int) -> Problem:
    template = (
        "This run needs {steps} steps and the limit is {most}: "
        "shorten `t_end` or `spin_up`, or lengthen the step dt."
    )
    return Problem(OVER_LIMIT, template, steps=show(steps, 3), most=show(most, 3))


def why_no_events(method: str) -> Problem | None:
    """None for a method that takes events."""
    if METHODS[method].takes_events:
        return None
    template = "`{method}` takes no events."
    if METHODS[method].statistical:
        cause = "it nudges no copy, and fits one unchanging truth to all its observations"
        template = f"The filter takes no events: {cause}."
    return Problem("no_events", template, method=method)


def _of_the_method(system: System, values: Values) -> Conflicts:
    name, observe = values["method"], values["observe"]
    only = METHODS[name].observes
    if only and observe != only:
        template = "`{method}` observes {only} alone, not {observe}."
        yield (
            "observe",
            Problem("not_observable", template, method=name, only=only, observe=observe),
        )
    if not values["learn"]:
        sentence = "No parameter acts on what is observed. Observe an aux quantity too."
        yield "observe", Problem("nothing_to_learn", sentence)


def _of_the_unknowns(source: str, values: Values) -> Conflicts:
    system = system_of(source)
    method = METHODS[values["method"]]
    learnable = method.learnable(system, values["observe"])
    for name in values["learn"]:
        if name not in learnable:
            variable = method.variable_that_teaches(name)
            cure = f"unless {variable} is observed" if variable else "at all"
            template = "`{method}` cannot learn {name} ({symbol}) {cure}."
            words = {"method": values["method"], "name": name, "symbol": symbol(name), "cure": cure}
            yield "learn", Problem("not_learnable", template, **words)

        setting = system.setting_name("guess", name)
        limits = number_of(source, setting)
        if not limits.accepts(values[setting]):
            words = {"name": name, "symbol": symbol(name), "guess": show(values[setting])}
            opening = "The guess for {name} comes to {guess}"
            if limits.positive:
                template = opening + ": it must be positive and at most {most}."
                yield (
                    "guess_offset",
                    Problem("guess_out_of_range", template, most=show(limits.high), **words),
                )
            else:
                template = opening + ", which is too large."
                yield "guess_factor", Problem("guess_too_large", template, **words)


def _of_as_published(values: Values) -> Conflicts:
    if not values.get("as_published"):
        return
    name = values["method"]
    if "as_published" not in METHODS[name].uses:
        template = "`as_published` applies to `sparse`, not to `{method}`."
        yield "as_published", Problem("not_published", template, method=name)
    if METHODS[name].stepping(values["scheme"]) != EULER:
        template = "`as_published` takes Euler steps, as the paper's listing does."
        yield "scheme", Problem("not_published", template)


def _most_observations(system: System, values: Values) -> float:
    """A statistical method keeps a covariance for each, so a larger system may make fewer."""
    method = METHODS[values["method"]]
    if not method.statistical:
        return method.most_observations
    n = len({*system.variables, *values["observe"]})
    numbers_each = n * (n + len(values["learn"]) + 4)
    bytes_each = numbers_each * _FILTER_BYTES_A_NUMBER
    return min(method.most_observations, int(_FILTER_BYTES / bytes_each))


def _of_the_timing(system: System, values: Values) -> Conflicts:
    dt, dt_obs, t_end = values["dt"], values["dt_obs"], values["t_end"]

    def problem(code: str, template: str, **more: Any) -> Problem:
        return Problem(code, template, dt=show(dt), dt_obs=show(dt_obs), t_end=show(t_end), **more)

    if dt_obs < dt * (1 - 1e-9):
        template = "The cadence dt_obs ({dt_obs}) is shorter than the step dt ({dt})."
        yield "dt_obs", problem("cadence_below_step", template)
    steps = count_steps(t_end + values["spin_up"], dt)
    if steps > MAX_STEPS:
        yield "t_end", too_many_steps(steps, MAX_STEPS)
    if dt_obs / dt > MAX_STEPS_BETWEEN_OBSERVATIONS:
        template = "The cadence dt_obs ({dt_obs}) is more than {most:,} steps of dt ({dt})."
        yield "dt_obs", problem("cadence_too_long", template, most=MAX_STEPS_BETWEEN_OBSERVATIONS)
    count = count_observations(t_end, dt_obs, dt)
    most = _most_observations(system, values)
    if count > most:
        template = (
            "This run makes {count:,} observations and {method} takes {most:,}: "
            "lengthen the cadence or shorten `t_end`."
        )
        yield (
            "dt_obs",
            problem(OVER_LIMIT, template, count=count, most=most, method=values["method"]),
        )
    if count < 2:
        template = "`t_end` ({t_end}) is shorter than the cadence dt_obs ({dt_obs})."
        yield "t_end", problem("shorter_than_cadence", template)


def _of_the_events(values: Values) -> Conflicts:
    declined = why_no_events(values["method"])
    if declined:
        yield "events", declined
    dt = values["dt"]
    dt_obs = steps_between(values["dt_obs"], dt) * dt
    last = count_observations(values["t_end"], values["dt_obs"], dt) - 1
    t = values["events"][-1]["t"]
    if first_observation(t, dt_obs) > last:
        template = "The event at t = {t} comes after the last observation, at t = {end}."
        yield "events", Problem("event_after_end", template, t=show(t), end=show(last * dt_obs))
