"""Experiments near to one that failed: ladders of changes, each from the smallest up."""

import math
from collections.abc import Iterable, Iterator, Sequence
from enum import StrEnum
from itertools import chain
from typing import Any, NamedTuple

from lorenz_core.methods import METHODS
from lorenz_core.methods.base import SYMBOLS
from lorenz_core.support.errors import SettingsError
from lorenz_core.support.words import listed, show
from lorenz_core.systems.regime import Regime
from lorenz_core.systems.system import symbol
from lorenz_core.twin.description.experiment import TRIPLES, Experiment
from lorenz_core.twin.description.switching import on_same_observations


class Kind(StrEnum):
    """What a change gives up, from the least to the most."""

    SETTING = "setting"
    METHOD = "method"
    OBSERVATIONS = "observations"
    TRUTH = "truth"


class Trial(NamedTuple):
    label: str
    change: dict[str, Any]
    kind: Kind
    topic: str
    """What it varies, for the list of what was tried."""
    condition: str = ""
    """Ends the sentence "It works …"; empty if the method is another."""
    size: float = math.inf
    """The logarithm of the ratio by which a number changes."""


Ladder = list[Trial]

_NAMES = {"filter": "the filter", "continuous": "continuous nudging", "sparse": "sparse nudging"}
_NAMES |= {"gauss-newton": "Gauss–Newton nudging"}
_KICKS = (1.8, 1.4, 1.0, 0.7, 0.4)  # μ·dt; at 1 a nudge lands on the observation
_FEW_UNSEEN = 4  # more variables than this are not tried one by one
_DECADES = [10.0**-n for n in range(1, 7)]


def _rounded(value: float) -> float:
    return float(f"{value:.2g}")


def _rungs(
    e: Experiment,
    names: Sequence[str],
    values: Iterable[float],
    kind: Kind,
    topic: str,
    *wordings: tuple[str, str],
) -> Ladder:
    """Set `names` to each value. A wording is a label and a condition: to lower, then to raise."""
    now, ladder = getattr(e, names[0]), []
    for value in dict.fromkeys(map(_rounded, values)):
        if not all(math.isclose(value, getattr(e, name)) for name in names):
            label, condition = wordings[-1 if value > now else 0]
            size = abs(math.log(value / now)) if value and now else math.inf
            change = dict.fromkeys(names, value)
            ladder.append(Trial(label.format(show(value)), change, kind, topic, condition, size))
    return sorted(ladder, key=lambda trial: trial.size)


def _times(e: Experiment, name: str, *factors: float) -> list[float]:
    return [factor * getattr(e, name) for factor in factors]


def _usual(e: Experiment, name: str) -> Any:
    return Experiment.value_of(name, {"system": e.system})


def _shorter_steps(e: Experiment) -> Ladder:
    # Euler's steps are too many already to try ten times as many.
    steps = _times(e, "dt", 0.5) if e.dt > 2e-4 else []
    steps += [dt for dt in (0.1 * e.dt, e.algorithm.defaults["dt"]) if 1e-4 <= dt < e.dt]
    if not e.lorenz:
        steps = [*_times(e, "dt", 0.5, 0.1), min(e.dt, _usual(e, "dt"))]
    wording = "Shorten the step to {}", "with a shorter step"
    return _rungs(e, ["dt"], steps, Kind.SETTING, "the step", wording)


def _own_settings(e: Experiment, blew_up: bool) -> Iterator[Ladder]:
    kind, usual = Kind.SETTING, e.algorithm.defaults
    if e.held:
        yield [Trial("Let the copy learn", {"hold": False}, kind, "learning", "once it may learn")]
    if gains := [name for name in TRIPLES["mu"] if e.uses(name)]:
        if e.uses("mu_param"):
            values = [kick / e.dt for kick in _KICKS]
        else:
            values = [*_times(e, gains[0], 3, 10, 0.3, 0.1), usual["mu"], 1e4]
        lower = "Lower μ to {}", "with a gentler nudge"
        yield _rungs(e, gains, values, kind, "μ", lower, ("Raise μ to {}", "with a firmer nudge"))
    if e.uses("gain"):
        lower, higher = (
            ("Lower the gain to {}", "with a gentler nudge"),
            ("Raise the gain to {}", "with a firmer nudge"),
        )
        yield _rungs(
            e, ["gain"], [*_times(e, "gain", 0.5, 2, 0.2, 5), 1], kind, "the gain", lower, higher
        )
    if e.uses("mu_param"):
        values = [*_times(e, "mu_param", 0.5, 0.2, 0.1), 0.9 / e.clock.dt_obs]
        lower = "Lower μₚ to {}", "with smaller updates"
        higher = "Raise μₚ to {}", "with larger updates"
        yield _rungs(e, ["mu_param"], values, kind, "μₚ", lower, higher)
    for name, label in (("dt_param", "Update every {}"), ("relax", "Wait {} between updates")):
        if e.uses(name):
            values = [*_times(e, name, 0.5, 0.25, 0.1, 2), Experiment.value_of(name, {})]
            wordings = (label, "with more updates"), (label, "with fewer updates")
            yield _rungs(e, [name], values, kind, "the time between updates", *wordings)
    if blew_up or not e.algorithm.statistical:  # the filter steps as the truth does, at any dt
        yield _shorter_steps(e)
    factor, offset = usual["guess_factor"], usual["guess_offset"]
    true = dict(zip(e.equations.parameters, e.true, strict=True))
    guess = {e.setting_for("guess", p): float(show(factor * true[p] + offset)) for p in e.learn}
    guess = {name: value for name, value in guess.items() if value}
    if far := {k: v for k, v in guess.items() if not math.isclose(getattr(e, k), v, rel_tol=1e-4)}:
        yield [Trial("Start from the usual guess", far, kind, "the guess", "from the usual guess")]


def _other_methods(e: Experiment) -> Iterator[Ladder]:
    for name, method in METHODS.items():
        if name != e.method and (change := on_same_observations(e, name)):
            title = _NAMES.get(name, method.title.lower())
            yield [Trial(f"Use {title}", change, Kind.METHOD, title)]


def _weaker(e: Experiment, name: str, kind: Kind) -> Ladder:
    """Its last rung is the one without the noise or forcing."""
    wording = f"Lower the {name} to {{}}", f"with less {name}"
    rungs = _rungs(e, [name], _times(e, name, *_DECADES), kind, f"the {name}", wording)
    none = Trial(f"Remove the {name}", {name: 0.0}, kind, f"the {name}", f"without the {name}")
    return [*rungs, none] if getattr(e, name) else []


def _better_observations(e: Experiment) -> Iterator[Ladder]:
    kind = Kind.OBSERVATIONS
    yield _weaker(e, "noise", kind)
    cadences = [max(e.dt, value) for value in _times(e, "dt_obs", 0.5, 0.2, 0.04)]
    often = "Observe every {}", "with more frequent observations"
    yield _rungs(e, ["dt_obs"], cadences, kind, "the cadence", often)
    longer = "Run until t = {}", "in a longer run"
    yield _rungs(e, ["t_end"], _times(e, "t_end", 2, 5), kind, "the length", longer)
    sooner = "Cut the spin-up to {}", "if the truth is watched sooner"
    spin_ups = (
        _times(e, "spin_up", 0.5, 0.2, 0.05, 0)
        if e.spin_up > (5 if e.lorenz else 6 * e.loop)
        else [0.0]
    )
    yield _rungs(e, ["spin_up"], spin_ups, kind, "the spin-up", sooner)
    unseen = (
        [] if e.algorithm.observes else [v for v in e.equations.variables if v not in e.observe]
    )
    few = len(unseen) <= _FEW_UNSEEN
    yield [
        Trial(
            f"Observe {words} too",
            {"observe": "".join(sorted([*e.observe, *more])) if e.lorenz else (*e.observe, *more)},
            kind,
            "more variables",
            f"with {words} observed too",
        )
        for more in [[v] for v in unseen if few] + [unseen] * (len(unseen) > 1)
        for words in [listed(list(map(symbol, more))) if few else "the other variables"]
    ]
    if e.lorenz and e.learn == ("sigma",):
        if e.algorithm.translated:
            label, change = "Observe x and nudge it", {"method": "continuous", "observe": "x"}
        else:
            label, change = "Observe z − σ − ρ instead", {"method": "translated", "observe": "z"}
        kept = {name: getattr(e, name) for name in ("t_end", "spin_up", *TRIPLES["start"])}
        kept = {k: v for k, v in kept.items() if Experiment.value_of(k, e.given() | change) != v}
        if e.algorithm.translated or Regime(*e.true).stable:
            yield [Trial(label, change | kept, kind, "another observable")]


def _other_truths(e: Experiment) -> Iterator[Ladder]:
    kind = Kind.TRUTH
    yield _weaker(e, "forcing", kind)
    if not e.lorenz:
        usual = {k: _usual(e, k) for k in e.given() if k.startswith(("true.", "start."))}
        if changed := {name: value for name, value in usual.items() if value != getattr(e, name)}:
            label, condition = "Go back to the system's own values", "with the system's own values"
            yield [Trial(label, changed, kind, "the truth", condition)]
        return
    if math.isfinite(critical := Regime(*e.true).rho_critical):
        at_rest = e.algorithm.translated
        shares = (0.6, 0.3) if at_rest else (1.15, 1.5) * (e.rho < critical)
        wordings = ("Lower ρ to {}", "with a lower ρ"), ("Raise ρ to {}", "with a higher ρ")
        yield _rungs(e, ["rho"], [share * critical for share in shares], kind, "ρ", *wordings)
    for name, letter in SYMBOLS.items():
        if (value := Experiment.value_of(name, {})) != getattr(e, name):
            said = f"{letter} = {'8/3' if name == 'beta' else show(value)}"
            yield [Trial(f"Set {said}", {name: value}, kind, letter, f"with {said}")]


def ladders(e: Experiment, most_steps: int, blew_up: bool) -> list[list[tuple[Trial, Experiment]]]:
    """Each trial beside its experiment. One that is refused, or too long, is left out."""

    def made(ladder: Ladder) -> Iterator[tuple[Trial, Experiment]]:
        for trial in ladder:
            try:
                changed = e.replace(**trial.change)
            except SettingsError:
                continue
            if changed.steps <= most_steps:
                yield trial, changed

    nearby = chain(
        _own_settings(e, blew_up), _other_methods(e), _better_observations(e), _other_truths(e)
    )
    return [rungs for ladder in nearby if (rungs := list(made(ladder)))]
