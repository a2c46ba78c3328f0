"""The one multi-start, which finds the first optimum and any that fit as well.

It goes in rounds. In each, a batch of starts takes a few steps, and the most promising are then
followed to their optima.
"""

import itertools
from collections.abc import Iterable, Iterator

import numpy as np

from lorenz_core.inference.assessment.adequacy import leaves_noise, predictable_share
from lorenz_core.inference.constants import (
    ASTRAY,
    FAIR,
    FOLLOWED,
    FOLLOWS,
    GLANCE,
    LINEAR,
    ROUGH,
    ROUNDS,
)
from lorenz_core.inference.optimiser.levenberg_marquardt import optimise
from lorenz_core.inference.optimiser.optimum import Optimum
from lorenz_core.inference.search.starts import Start
from lorenz_core.inference.terms.process_noise import with_likeliest_process_noise


def are_same(one: Optimum, other: Optimum, errors: float = 1.0) -> bool:
    """Whether their parameters agree to so many standard errors, or too nearly to matter."""
    if one.model.equations is not other.model.equations:
        return False
    learned = list(one.model.equations.learned)
    count = len(learned)
    stderr = np.maximum(one.solution.stderr[:count], other.solution.stderr[:count])
    near = errors * stderr + LINEAR / 4 * one.sizes[:count]
    return bool((abs(one.constants - other.constants)[learned] <= near).all())


def _rank(optimum: Optimum) -> float:
    """Of two mirror images, the one whose constants keep the signs of the guess comes first."""
    has_turned = optimum.constants * optimum.model.equations.nominal < 0
    return optimum.height + int(np.count_nonzero(has_turned))


class MultiStart:
    def __init__(self, starts: Iterator[Start]) -> None:
        self.optima: list[Optimum] = []
        """Where each start that was followed has led, the best first."""
        self._starts = starts
        self._waiting: list[Optimum] = []

    @property
    def best(self) -> Optimum:
        return self.optima[0]

    @property
    def is_confirmed(self) -> bool:
        """Whether the best is exact, or follows the signal and was reached again.

        Twice is enough if it leaves nothing to predict. Otherwise it must be reached as often as
        two rounds allow.
        """
        if not self.optima:
            return False
        best = self.best
        if best.exact:
            return True
        as_low = [other for other in self.optima if other.height < best.height + 1]
        finds = sum(are_same(best, other) for other in as_low)
        if finds < 2 or not best.miss < ASTRAY:
            return False
        if finds >= 2 * FOLLOWED or leaves_noise(best):
            return True
        return best.drift < FOLLOWS and not predictable_share(best)

    def add(self, optimum: Optimum) -> None:
        self.optima.append(optimum)
        self.optima.sort(key=_rank)

    def run_round(self, count: int, others: Iterable[Start] = (), followed: int = FOLLOWED) -> None:
        """With this many fresh starts, and any `others`."""
        for start in itertools.chain(itertools.islice(self._starts, count), others):
            self._waiting.append(optimise(*start, GLANCE))
        self._waiting.sort(key=lambda optimum: optimum.height)
        for promising in self._waiting[:followed]:
            if promising.found and not promising.converged:
                promising = optimise(promising.model, promising.estimate, ROUGH)
            self.add(with_likeliest_process_noise(promising))
        del self._waiting[:followed]

    def until_confirmed(self, models: int = 1) -> Optimum:
        """The starts take turns among this many `models`."""
        for count in ROUNDS:
            self.run_round(count * models, followed=max(models, FOLLOWED))
            if self.is_confirmed:
                break
        return self.best

    def exhaust(self, known: Optimum) -> None:
        """Follow every start to its optimum, under the process noise of one that is `known`."""
        self.add(known)
        process_noise = known.model.process_noise
        for model, estimate in self._starts:
            if model.process_noise != process_noise:
                first = optimise(model, estimate, ROUGH)
                if not first.found or any(are_same(first, other) for other in self.optima):
                    continue
                model, estimate = model.with_process_noise(process_noise), first.estimate
            self.add(optimise(model, estimate, FAIR))

    def distinct(self) -> list[Optimum]:
        kept: list[Optimum] = []
        for optimum in self.optima:
            if optimum.found and not any(are_same(optimum, other) for other in kept):
                kept.append(optimum)
        return kept
