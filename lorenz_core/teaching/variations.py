"""Experiments near a given one, on which a claim about it should hold as well.

One run of a chaotic system proves little. A variation multiplies some settings by factors within
a few per cent of 1, and may change the seed. It keeps what gives an experiment its meaning:

- A guess, or the copy's start, keeps its distance from the truth if it is nearer to the truth
  than to zero. So an exact guess stays exact, and a start that is a millionth off stays so.
- The cadence stays a whole number of steps.
- Where a nudge lasts for one step, a change of dt leaves μ·dt as it was.
- Events move together in time, so they keep their order.
- A setting that is zero stays zero, and one that was left to its default follows the others.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from lorenz_core.methods.base import NUDGING_GAINS
from lorenz_core.support.settings import Number
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.description.spelling import ROLES, setting_names

LEAST_MOVE = 0.02
MOST_MOVE = 0.05
_OTHER_SEEDS = 4
_JOINT_MOVES = 16

_GROUPS = ("guess", "start", "copy_start")
"""Each of these moves as one, so that a large system needs no more runs than a small one."""


@dataclass(frozen=True)
class Variation:
    """Factors for some of the names that `movable` gives, and how far the seed moves."""

    factors: Mapping[str, float] = field(default_factory=dict)
    seed_shift: int = 0

    def __str__(self) -> str:
        moves = [f"{name} {factor - 1:+.1%}" for name, factor in self.factors.items()]
        if self.seed_shift:
            moves.append(f"seed +{self.seed_shift}")
        return ", ".join(moves)

    def apply(self, e: Experiment) -> Experiment:
        """The experiment with its settings moved. Raises `SettingsError` if they leave a limit."""
        moved = e.replace(**self._truth(e), **self._timing(e), events=self._events(e))
        return moved.replace(**self._copy(e, moved), **self._others(e, moved))

    def _factor(self, name: str) -> float:
        return self.factors.get(name, 1.0)

    def _truth(self, e: Experiment) -> dict[str, Any]:
        names = setting_names(e.equations, "true")
        true = [value * self._factor(name) for name, value in zip(names, e.true, strict=True)]
        start = [value * self._factor("start") for value in e.start]
        return {"true": true, "start": start}

    def _timing(self, e: Experiment) -> dict[str, float]:
        dt = e.dt * self._factor("dt")
        steps_between = round(e.clock.every * self._factor("dt_obs"))
        return {"dt": dt, "dt_obs": steps_between * dt}

    def _events(self, e: Experiment) -> list[dict[str, Any]]:
        events = [dict(event) for event in e.events]
        for event in events:
            event["t"] *= self._factor("events")
            if "copy" in event:
                factor = self._factor("copy_start")
                event["copy"] = {name: value * factor for name, value in event["copy"].items()}
            if "true" in event:
                event["true"] = {
                    name: value * self._factor(e.setting_for("true", name))
                    for name, value in event["true"].items()
                }
        return events

    def _copy(self, e: Experiment, moved: Experiment) -> dict[str, list[float]]:
        guess = _follow(e.guess, e.true, moved.true, self._factor("guess"))
        start = _follow(e.copy_start, e.start, moved.start, self._factor("copy_start"))
        return {"guess": guess, "copy_start": start}

    def _others(self, e: Experiment, moved: Experiment) -> dict[str, float]:
        changes = {name: getattr(moved, name) * self._factor(name) for name in _plain_numbers(e)}
        if e.algorithm.nudges_explicitly:
            for name in changes.keys() & NUDGING_GAINS:
                changes[name] = getattr(e, name) * self._factor(name) / self._factor("dt")
        return changes | {"seed": e.seed + self.seed_shift}


def _follow(
    values: Sequence[float], truths: Sequence[float], moved_truths: Sequence[float], factor: float
) -> list[float]:
    """Scale each value's distance from the truth or from zero, whichever is nearer."""
    followed = []
    for value, truth, moved_truth in zip(values, truths, moved_truths, strict=True):
        distance = value - truth
        is_near_truth = abs(distance) <= abs(value)
        followed.append(moved_truth + factor * distance if is_near_truth else factor * value)
    return followed


def _plain_numbers(e: Experiment) -> list[str]:
    """The numeric settings that act on the run, and have no rule of their own in `Variation`."""
    with_a_rule = {"dt", "dt_obs", "guess_factor", "guess_offset"}
    for role in ROLES.values():
        with_a_rule.update(setting_names(e.equations, role))
    return [
        name
        for name, setting in Experiment.declared_for(e.system).items()
        if isinstance(setting, Number) and not setting.whole
        if name not in with_a_rule and e.uses(name) and getattr(e, name)
    ]


def movable(e: Experiment) -> list[str]:
    """The settings, and the groups of them, that a variation of this experiment may move."""
    names = [*setting_names(e.equations, "true"), *_GROUPS, "dt", "dt_obs", *_plain_numbers(e)]
    return [*names, "events"] if e.events else names


def variations(
    experiments: Sequence[Experiment], joint_moves: int = _JOINT_MOVES, seed: int = 0
) -> Iterator[Variation]:
    """Other seeds, then each setting alone down and up, then all the settings at once.

    The same arguments give the same variations, so a check can be repeated.
    """
    chance = np.random.default_rng(seed)
    names = list(dict.fromkeys(name for e in experiments for name in movable(e)))
    is_random = any(e.noise or e.forcing for e in experiments)

    def factor(sign: float) -> float:
        return round(1 + sign * chance.uniform(LEAST_MOVE, MOST_MOVE), 3)

    if is_random:
        for shift in range(1, _OTHER_SEEDS + 1):
            yield Variation(seed_shift=shift)
    for name in names:
        for sign in (-1, 1):
            yield Variation({name: factor(sign)})
    for number in range(1, joint_moves + 1):
        factors = {name: factor(float(chance.choice([-1, 1]))) for name in names}
        yield Variation(factors, _OTHER_SEEDS + number if is_random else 0)
