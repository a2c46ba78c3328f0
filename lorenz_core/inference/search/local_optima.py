"""Other optima that fit as well as the best.

A long chaotic record pins its trajectory down. One that spirals into a fixed point shows little
more than a height, a frequency and a decay, which several sets of parameters may share.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lorenz_core.inference.assessment.null_models import is_like_a_constant
from lorenz_core.inference.constants import (
    AS_WELL,
    CHAOTIC,
    EVIDENCE,
    GLANCE,
    GUESS_FACTOR,
    HOPS,
    MOST_TRIED,
    ROUNDS,
    STARTS,
)
from lorenz_core.inference.kernels.flow import growth
from lorenz_core.inference.likelihood.linearisation import Linearisation
from lorenz_core.inference.optimiser.levenberg_marquardt import optimise
from lorenz_core.inference.optimiser.optimum import Optimum
from lorenz_core.inference.optimiser.profile import Walk
from lorenz_core.inference.optimiser.refinement import accurate, by_continuation
from lorenz_core.inference.search.multi_start import MultiStart, are_same
from lorenz_core.inference.search.scaling import excerpt_of, window_rows
from lorenz_core.inference.search.sequential import carried_over
from lorenz_core.inference.search.starts import Start, guesses, in_given_units


class Optima(NamedTuple):
    best: Optimum
    others: list[Optimum]
    """Those that the criterion does not rule out."""
    far: list[Optimum]
    """Those that only the guess rules out."""


def _is_chaotic(optimum: Optimum) -> bool:
    """Whether small errors grow, over several oscillations. One outburst is no chaos."""
    model = optimum.model
    rows = min(len(optimum.nodes), 10 * window_rows(model))
    if rows * model.observations.time_a_row <= 3 * model.scales.period:
        return False
    head = model.window(0, rows).changed(single_shooting=False, free=(), pattern=None)
    linear = Linearisation(head, optimum.estimate._replace(nodes=optimum.nodes[:rows]))
    work = np.empty((2, model.equations.variables))
    return growth(head.observations.gaps, linear.links, linear.sizes, work) > CHAOTIC


def may_have_others(optimum: Optimum) -> bool:
    model = optimum.model
    if not optimum.found or optimum.exact or is_like_a_constant(optimum):
        return False
    if model.equations.sees_every_variable and len(model.observations) > window_rows(model):
        return False
    return not _is_chaotic(optimum)


def chi_square(other: Optimum, best: Optimum) -> float:
    """Less that of `best`, which has the same model."""
    if best.model.noise.is_given:
        return other.solution.squares - best.solution.squares
    ratio = other.solution.squares / best.solution.squares
    return max(best.solution.freedom, 1.0) * math.log(ratio)


def _distance_from_guess(optimum: Optimum) -> float:
    """−2·ln of a log-normal prior about the guess. 0 if there was no guess."""
    model, equations = optimum.model, optimum.model.equations
    if equations.system.guesses_from_data:
        return 0.0
    learned = list(equations.learned)
    floors = model.floors[learned]
    away = np.arcsinh(optimum.constants[learned] / floors)
    away -= np.arcsinh(equations.guess[learned] / floors)
    return float(AS_WELL * np.sum((away / math.log(GUESS_FACTOR)) ** 2))


def _over_the_hill(optimum: Optimum) -> Iterator[Start]:
    """Starts along the valley of the least certain parameter, which may hold another optimum.

    The first hop to each side is only a stepping stone.
    """
    count = len(optimum.model.equations.learned)
    least_certain = int(np.argmax((optimum.solution.stderr / optimum.sizes)[:count]))
    for side in (-1, 1):
        walk = Walk(optimum, least_certain, side)
        for step in HOPS:
            is_first = not walk.last.distance
            if walk.last.distance >= walk.room:
                break
            point = walk.ahead(step, GLANCE)
            if not math.isfinite(point.height):
                break
            walk.move_to(point)
            if not is_first:
                yield Start(optimum.model, point.estimate)


def _in_an_excerpt(optimum: Optimum) -> list[Optimum]:
    """The other optima of the first rows that could still fit all the rows as well."""
    short, estimate = excerpt_of(optimum, 2 * window_rows(optimum.model))
    short = short.with_pattern(None)
    known = optimum if len(estimate.nodes) == len(optimum.nodes) else optimise(short, estimate)
    # Guesses from the data mostly lead back to the best, so only those of an easy fit are tried.
    count = sum(ROUNDS[:2]) if short.equations.system.guesses_from_data else STARTS
    scattered = in_given_units(short, guesses(short, optimum.constants, first=1))
    search = MultiStart(itertools.chain(itertools.islice(scattered, count), _over_the_hill(known)))
    search.exhaust(known)
    others = [other for other in search.distinct() if not are_same(other, known)]
    return [other for other in others if chi_square(other, search.best) < EVIDENCE**2]


def _on_all_rows(other: Optimum, optimum: Optimum) -> Optimum:
    """`other` is of an excerpt. It gets the rows and the terms of `optimum`."""
    model = optimum.model.by_multiple_shooting()
    if other.model.single_shooting:
        model = model.changed(single_shooting=not model.pattern, integrator=other.model.integrator)
    return accurate(by_continuation(model, carried_over(other, model)))


def optima_near_best(optimum: Optimum) -> Optima:
    if not may_have_others(optimum):
        return Optima(optimum, [], [])
    others = [_on_all_rows(other, optimum) for other in _in_an_excerpt(optimum)[:MOST_TRIED]]
    found = [optimum, *(other for other in others if other.found and other.converged)]
    deepest = min(found, key=lambda other: other.solution.squares)

    def misfit(other: Optimum) -> float:
        """The present optimum wins a tie, to the accuracy with which the others were found."""
        return chi_square(other, deepest) - (0.1 if other is optimum else 0.0)

    def with_guess(other: Optimum) -> float:
        return misfit(other) + _distance_from_guess(other)

    distinct: list[Optimum] = []
    for other in sorted(found, key=misfit):
        is_new = not any(are_same(other, earlier, errors=2) for earlier in distinct)
        if is_new and misfit(other) < EVIDENCE:
            distinct.append(other)
    best, *rest = sorted(distinct, key=with_guess)
    near = [other for other in rest if with_guess(other) < with_guess(best) + EVIDENCE]
    return Optima(best, near, [other for other in rest if other not in near])
