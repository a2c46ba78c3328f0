"""Experiments near to one that failed. Each series changes one thing, from the least change up."""

import math
from collections.abc import Iterable, Iterator, Sequence
from enum import StrEnum
from itertools import chain
from typing import Any, NamedTuple

from lorenz_core.methods import METHODS
from lorenz_core.methods.base import NUDGING_GAINS
from lorenz_core.support.errors import SettingsError
from lorenz_core.support.words import listed, show, show_exactly, two_digits
from lorenz_core.systems.regime import Threshold
from lorenz_core.systems.system import symbol
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.description.settings import with_defaults
from lorenz_core.twin.description.spelling import setting_names
from lorenz_core.twin.description.switching import on_same_observations


class Kind(StrEnum):
    """What a change gives up, from the least to the most."""

    SETTING = "setting"
    METHOD = "method"
    OBSERVATIONS = "observations"
    TRUTH = "truth"


class Topic(NamedTuple):
    """What a series of trials varies."""

    key: str
    """The setting or the method, for programs."""
    words: str
    """For the list of what was tried."""
    kind: Kind


class Trial(NamedTuple):
    label: str
    change: dict[str, Any]
    topic: Topic
    condition: str = ""
    """Ends the sentence "It works …"; empty if the method is another."""
    size: float = math.inf
    """The logarithm of the ratio by which a number changes."""

    @property
    def removes_disturbance(self) -> bool:
        """Whether it takes the noise or the forcing away, and so tests a cause."""
        return self.change.get("noise") == 0 or self.change.get("forcing") == 0


class Candidate(NamedTuple):
    trial: Trial
    experiment: Experiment


class _Wording(NamedTuple):
    label: str
    """With {} for the new value."""
    condition: str


_METHOD_NAMES = {
    "filter": "the filter",
    "continuous": "continuous nudging",
    "sparse": "sparse nudging",
    "gauss-newton": "Gauss–Newton nudging",
    "least-squares": "least squares",
}
_NUDGES = (1.8, 1.4, 1.0, 0.7, 0.4)  # μ·dt; at 1 a nudge lands on the observation
_FEW_UNSEEN = 4  # more variables than this are not tried one by one
_DECADES = [10.0**-n for n in range(1, 7)]


def _series(
    e: Experiment,
    topic: Topic,
    values: Iterable[float],
    lower: _Wording,
    higher: _Wording | None = None,
    names: Sequence[str] = (),
) -> list[Trial]:
    """Set the topic's setting, or else all of `names`, to each value."""
    names = names or [topic.key]
    now = getattr(e, names[0])
    trials = []
    for value in dict.fromkeys(map(two_digits, values)):
        if all(math.isclose(value, getattr(e, name)) for name in names):
            continue
        wording = higher if higher and value > now else lower
        label = wording.label.format(show(value))
        size = abs(math.log(value / now)) if value and now else math.inf
        trials.append(Trial(label, dict.fromkeys(names, value), topic, wording.condition, size))
    return sorted(trials, key=lambda trial: trial.size)


def _times(value: float, *factors: float) -> list[float]:
    return [factor * value for factor in factors]


def _usual(e: Experiment, name: str) -> Any:
    return Experiment.value_of(name, {"system": e.system})


def _other_gains(e: Experiment) -> Iterator[list[Trial]]:
    gentler, firmer = "with a gentler nudge", "with a firmer nudge"
    gains = [name for name in NUDGING_GAINS if e.uses(name)]
    if gains:
        if e.algorithm.nudges_explicitly:
            values = [nudge / e.dt for nudge in _NUDGES]
        else:
            values = [
                *_times(getattr(e, gains[0]), 3, 10, 0.3, 0.1),
                e.algorithm.defaults["mu"],
                1e4,
            ]
        lower = _Wording("Lower μ to {}", gentler)
        higher = _Wording("Raise μ to {}", firmer)
        yield _series(e, Topic("mu", "μ", Kind.SETTING), values, lower, higher, gains)
    if e.uses("gain"):
        values = [*_times(e.gain, 0.5, 2, 0.2, 5), 1]
        lower = _Wording("Lower the gain to {}", gentler)
        higher = _Wording("Raise the gain to {}", firmer)
        yield _series(e, Topic("gain", "the gain", Kind.SETTING), values, lower, higher)
    if e.uses("mu_param"):
        values = [*_times(e.mu_param, 0.5, 0.2, 0.1), 0.9 / e.clock.dt_obs]
        lower = _Wording("Lower μₚ to {}", "with smaller updates")
        higher = _Wording("Raise μₚ to {}", "with larger updates")
        yield _series(e, Topic("mu_param", "μₚ", Kind.SETTING), values, lower, higher)


def _other_intervals(e: Experiment) -> Iterator[list[Trial]]:
    for name, label in (("dt_param", "Update every {}"), ("relax", "Wait {} between updates")):
        if e.uses(name):
            values = [*_times(getattr(e, name), 0.5, 0.25, 0.1, 2), _usual(e, name)]
            topic = Topic(name, "the time between updates", Kind.SETTING)
            more = _Wording(label, "with more updates")
            fewer = _Wording(label, "with fewer updates")
            yield _series(e, topic, values, more, fewer)


def _shorter_steps(e: Experiment) -> list[Trial]:
    if e.equations.has_known_scales:  # Euler's steps are too many already to try ten times as many
        steps = [0.5 * e.dt] if e.dt > 2e-4 else []
        steps += [dt for dt in (0.1 * e.dt, e.algorithm.defaults["dt"]) if 1e-4 <= dt < e.dt]
    else:
        steps = [*_times(e.dt, 0.5, 0.1), min(e.dt, _usual(e, "dt"))]
    wording = _Wording("Shorten the step to {}", "with a shorter step")
    return _series(e, Topic("dt", "the step", Kind.SETTING), steps, wording)


def _usual_guess(e: Experiment) -> list[Trial]:
    usual = with_defaults(e.system, {"method": e.method})
    change = {}
    for parameter in e.learn:
        name = e.setting_for("guess", parameter)
        value = float(show(usual["guess_factor"] * e.true[parameter] + usual["guess_offset"]))
        if value and not math.isclose(getattr(e, name), value, rel_tol=1e-4):
            change[name] = value
    if not change:
        return []
    topic = Topic("guess", "the guess", Kind.SETTING)
    return [Trial("Start from the usual guess", change, topic, "from the usual guess")]


def _fewer_events(e: Experiment) -> list[Trial]:
    """Without the latest event, and else without any."""
    topic = Topic("events", "the events", Kind.TRUTH if e.truth_changes else Kind.SETTING)
    trials = []
    if e.events:
        change = {"events": e.events[:-1]}
        which = f"the event at t = {show(e.events[-1]['t'], 4)}"
        trials.append(Trial(f"Remove {which}", change, topic, f"without {which}", size=0))
    if len(e.events) > 1:
        trials.append(Trial("Remove every event", {"events": ()}, topic, "without the events"))
    return trials


def _own_settings(e: Experiment, blew_up: bool) -> Iterator[list[Trial]]:
    if e.held:
        topic = Topic("hold", "learning", Kind.SETTING)
        yield [Trial("Let the copy learn", {"hold": False}, topic, "once it may learn")]
    yield _fewer_events(e)
    yield from _other_gains(e)
    yield from _other_intervals(e)
    if blew_up or not e.algorithm.statistical:  # the filter steps as the truth does, at any dt
        yield _shorter_steps(e)
    yield _usual_guess(e)


def _other_methods(e: Experiment) -> Iterator[list[Trial]]:
    for name, method in METHODS.items():
        change = None if name == e.method else on_same_observations(e, name)
        if change:
            title = _METHOD_NAMES.get(name, method.title.lower())
            yield [Trial(f"Use {title}", change, Topic(name, title, Kind.METHOD))]


def _weaker(e: Experiment, name: str, kind: Kind) -> list[Trial]:
    """Its last trial is the one without the noise or the forcing."""
    if not getattr(e, name):
        return []
    topic = Topic(name, f"the {name}", kind)
    wording = _Wording(f"Lower the {name} to {{}}", f"with less {name}")
    weaker = _series(e, topic, _times(getattr(e, name), *_DECADES), wording)
    return [*weaker, Trial(f"Remove the {name}", {name: 0.0}, topic, f"without the {name}")]


def _more_variables(e: Experiment) -> list[Trial]:
    if e.algorithm.observes:
        return []
    unseen = [name for name in e.equations.variables if name not in e.observe]
    are_few = len(unseen) <= _FEW_UNSEEN
    additions = [[name] for name in unseen] if are_few else []
    if len(unseen) > 1:
        additions.append(unseen)
    topic = Topic("observe", "more variables", Kind.OBSERVATIONS)
    trials = []
    for more in additions:
        words = listed([symbol(name) for name in more]) if are_few else "the other variables"
        together = (*e.observe, *more)
        observe = "".join(sorted(together)) if isinstance(e.observe, str) else together
        condition = f"with {words} observed too"
        trials.append(Trial(f"Observe {words} too", {"observe": observe}, topic, condition))
    return trials


def _another_observable(e: Experiment) -> list[Trial]:
    """σ shows in x while the truth moves, and in z − σ − ρ once it is at rest."""
    regime = e.regime
    if not regime or e.learn != tuple(regime.hidden_at_rest):
        return []
    if e.algorithm.translated:
        label = "Observe x and nudge it"
        change = {"method": "continuous", "observe": "x"}
    elif regime.stable:
        label = "Observe z − σ − ρ instead"
        change = {"method": "translated", "observe": "z"}
    else:
        return []
    changed = e.given() | change
    for name in ("t_end", "spin_up", *setting_names(e.equations, "start")):
        if Experiment.value_of(name, changed) != getattr(e, name):
            change[name] = getattr(e, name)
    return [Trial(label, change, Topic("observable", "another observable", Kind.OBSERVATIONS))]


def _better_observations(e: Experiment) -> Iterator[list[Trial]]:
    kind = Kind.OBSERVATIONS
    yield _weaker(e, "noise", kind)

    cadences = [max(e.dt, value) for value in _times(e.dt_obs, 0.5, 0.2, 0.04)]
    more_often = _Wording("Observe every {}", "with more frequent observations")
    yield _series(e, Topic("dt_obs", "the cadence", kind), cadences, more_often)

    longer = _Wording("Run until t = {}", "in a longer run")
    yield _series(e, Topic("t_end", "the length", kind), _times(e.t_end, 2, 5), longer)

    short_spin_up = 5 if e.equations.has_known_scales else 6 * e.period
    spin_ups = _times(e.spin_up, 0.5, 0.2, 0.05, 0) if e.spin_up > short_spin_up else [0.0]
    sooner = _Wording("Cut the spin-up to {}", "if the truth is watched sooner")
    yield _series(e, Topic("spin_up", "the spin-up", kind), spin_ups, sooner)

    yield _more_variables(e)
    yield _another_observable(e)


def _across_the_threshold(e: Experiment, threshold: Threshold) -> list[Trial]:
    """To where the truth rests, for the method that needs that, or else to where it moves."""
    shares: tuple[float, ...] = ()
    if e.algorithm.translated:
        shares = 0.6, 0.3
    elif e.true[threshold.parameter] < threshold.value:
        shares = 1.15, 1.5
    letter = symbol(threshold.parameter)
    topic = Topic(e.setting_for("true", threshold.parameter), letter, Kind.TRUTH)
    lower = _Wording(f"Lower {letter} to {{}}", f"with a lower {letter}")
    higher = _Wording(f"Raise {letter} to {{}}", f"with a higher {letter}")
    return _series(e, topic, _times(threshold.value, *shares), lower, higher)


def _each_usual_parameter(e: Experiment) -> Iterator[list[Trial]]:
    system = e.equations
    for parameter, true, usual in zip(system.parameters, e.true, system.values, strict=True):
        if true != usual:
            name = e.setting_for("true", parameter)
            topic = Topic(name, symbol(parameter), Kind.TRUTH)
            said = f"{symbol(parameter)} = {show_exactly(usual)}"
            yield [Trial(f"Set {said}", {name: usual}, topic, f"with {said}")]


def _all_usual_values(e: Experiment) -> list[Trial]:
    names = (*setting_names(e.equations, "true"), *setting_names(e.equations, "start"))
    usual = zip(names, (*e.equations.values, *e.equations.start), strict=True)
    change = {name: value for name, value in usual if value != getattr(e, name)}
    if not change:
        return []
    label = "Go back to the system's own values"
    topic = Topic("true", "the truth", Kind.TRUTH)
    return [Trial(label, change, topic, "with the system's own values")]


def _other_truths(e: Experiment) -> Iterator[list[Trial]]:
    yield _weaker(e, "forcing", Kind.TRUTH)
    regime = e.regime
    if not regime:
        yield _all_usual_values(e)
        return
    if regime.threshold:
        yield _across_the_threshold(e, regime.threshold)
    yield from _each_usual_parameter(e)


def candidates(e: Experiment, most_steps: int, blew_up: bool) -> list[list[Candidate]]:
    """Every series of trials. A trial that is refused, or too long, is left out."""

    def accepted(trials: list[Trial]) -> Iterator[Candidate]:
        for trial in trials:
            try:
                changed = e.replace(**trial.change)
            except SettingsError:
                continue
            if changed.steps <= most_steps:
                yield Candidate(trial, changed)

    every_series = chain(
        _own_settings(e, blew_up), _other_methods(e), _better_observations(e), _other_truths(e)
    )
    found = [list(accepted(trials)) for trials in every_series]
    return [series for series in found if series]
