"""One experiment under another method: on its very observations, or with its settings kept."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from lorenz_core.methods import METHODS
from lorenz_core.methods.base import NUDGING_GAINS
from lorenz_core.support.errors import SettingsError
from lorenz_core.systems.integrators import SCHEMES
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.description.spelling import setting_names

_TIMING = ("dt", "dt_obs", "t_end", "spin_up")
_GUESS_RULE = ("guess_factor", "guess_offset")


def on_same_observations(e: Experiment, method: str, partly: bool = False) -> dict[str, Any] | None:
    """The least change that gives e's observations and guess to a method, if it can use them.

    It must learn all of e's unknowns. With `partly` it may learn some, and is given the rest. Only
    `sparse` runs as published, so there the others get the ordinary truth.
    """
    other = METHODS[method]
    system = e.equations
    observe = other.observes or e.observe
    sees_the_same = set(observe) <= set(e.observe) and other.translated == e.algorithm.translated
    if not (other.applies_to(system) and sees_the_same):
        return None
    learn = tuple(name for name in other.learnable(system, observe) if name in e.learn)
    if not learn or (learn != e.learn and not partly):
        return None

    wanted = _wanted(e, observe, learn, method)
    try:
        e.replace(method=method, **wanted)
    except SettingsError:  # beyond that method's limits
        return None
    return {"method": method} | _least_change(e, method, wanted)


def _wanted(
    e: Experiment, observe: Sequence[str], learn: Sequence[str], method: str
) -> dict[str, Any]:
    """The settings that give a method e's truth, the times of its observations, and its guess."""
    kept = (*_TIMING, *setting_names(e.equations, "start"), *_GUESS_RULE)
    wanted = {name: getattr(e, name) for name in kept}
    wanted |= {"observe": observe, "learn": learn}
    if e.as_published:
        wanted["as_published"] = False
    if METHODS[method].scheme != e.stepping:
        wanted["scheme"] = next(name for name, code in SCHEMES.items() if code == e.stepping)
    return wanted


def _least_change(e: Experiment, method: str, wanted: dict[str, Any]) -> dict[str, Any]:
    """Those of the `wanted` settings that the method would not have anyway."""
    given = e.given() | {"method": method}
    change: dict[str, Any] = {}
    for name, value in wanted.items():  # in order, as a default follows those before it
        if Experiment.value_of(name, given | change) != value:
            change[name] = value
    return change


def side_by_side(e: Experiment, method: str) -> Experiment | None:
    """Another method on e's observations, with its own defaults, if it can learn all that e does.

    It keeps e's nudging gains if it nudges in the same way, since μ then means the same.
    """
    own = e.algorithm.uses - {"as_published"}
    if METHODS[method].nudges_explicitly == e.algorithm.nudges_explicitly:
        own -= set(NUDGING_GAINS)
    plain = Experiment(**{name: value for name, value in e.given().items() if name not in own})
    change = on_same_observations(plain, method)
    return plain.replace(**change) if change else None


def is_same_task(one: Experiment, other: Experiment) -> bool:
    """Whether two have the same truth, observations, unknowns and guess."""

    def task(e: Experiment) -> object:
        truth = e.system, e.true, e.start, e.timing, e.stepping, e.forcing, e.events
        observations = e.observe, e.algorithm.translated, e.noise, e.seed
        return truth, observations, e.learn, e.guess

    return task(one) == task(other)


def under_each_method(e: Experiment) -> list[Experiment]:
    """Each method that can use e's observations, with its own default gains.

    It learns what it can of e's unknowns, and is told the rest.
    """
    own = e.algorithm.uses - {"as_published"}
    plain = Experiment(**{name: value for name, value in e.given().items() if name not in own})
    found = []
    for method in METHODS:
        if method == e.method:
            found.append(e)
            continue
        change = on_same_observations(plain, method, partly=True)
        if change:
            found.append(plain.replace(**change))
    return found


class Switched(NamedTuple):
    experiment: Experiment
    dropped: list[str]
    """Settings that were given, and that the new method cannot take."""
    added: dict[str, Any]
    """What had to be set to keep the others."""


def switch_on_same_observations(given: Mapping[str, Any], method: str) -> Switched:
    """`switch_method`, but the truth and its observations stay as they are, as far as they can.

    A gain with which the new method's nudge would overshoot is dropped.
    """
    try:
        before = Experiment(**given)
    except SettingsError:  # there is no truth to keep
        return switch_method(given, method)
    wanted = _wanted(before, METHODS[method].observes or before.observe, before.learn, method)
    if METHODS[method].translated != before.algorithm.translated:  # another quantity is observed
        del wanted["observe"], wanted["learn"]
    pinned = _least_change(before, method, wanted)
    overshooting = [
        name
        for name in NUDGING_GAINS
        if name in given and METHODS[method].nudges_explicitly
        if getattr(before, name) * before.dt > 2
    ]
    kept = {name: value for name, value in given.items() if name not in overshooting}
    after, dropped, added = switch_method(kept | pinned, method)
    added = {name: value for name, value in pinned.items() if name not in dropped} | added
    return Switched(after, [*overshooting, *(name for name in dropped if name in given)], added)


def switch_method(given: Mapping[str, Any], method: str) -> Switched:
    """Keeps every given setting that can be kept. One that the method ignores lies dormant."""
    kept = dict(given) | {"method": method}
    dropped: list[str] = []
    added: dict[str, Any] = {}
    while True:
        try:
            return Switched(Experiment(**kept | added), dropped, added)
        except SettingsError as error:
            if "cadence_below_step" in error.codes.values() and "dt" not in kept | added:
                added["dt"] = kept.get("dt_obs")
                continue
            if "event_after_end" in error.codes.values() and "t_end" not in kept | added:
                added["t_end"] = Experiment(**given).t_end
                continue
            at_fault = [name for name in error.problems if name in kept and name != "method"]
            if not at_fault:
                raise
            dropped += at_fault
            kept = {name: value for name, value in kept.items() if name not in at_fault}
