"""A parameter that steps or drifts in the course of a run."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from lorenz_core.inference.constants import LINEAR
from lorenz_core.inference.likelihood.linearisation import Linearisation
from lorenz_core.inference.likelihood.model import Pattern
from lorenz_core.inference.likelihood.regression import solve
from lorenz_core.inference.optimiser.optimum import Optimum
from lorenz_core.inference.terms.proposal import Neighbourhood, Proposal
from lorenz_core.support.jit import Floats


class Change(NamedTuple):
    parameter: int
    before: float
    after: float
    row: int | None
    """At which it steps. None for a drift."""


def _step_statistics(regression: Floats, count: int) -> Floats:
    """For each row and parameter, the score statistic of a step there.

    See D. Andrews, "Tests for parameter instability and structural change with unknown change
    point" (1993).
    """
    slopes, innovations = regression[..., :count], regression[..., -1:]
    scores = np.cumsum(np.sum(slopes * innovations, axis=1), axis=0)
    information = np.cumsum(np.sum(slopes**2, axis=1), axis=0) + 1e-300
    earlier = information / information[-1]
    variances = information * (1 - earlier) + 1e-9 * information[-1]
    return (scores - earlier * scores[-1]) ** 2 / variances  # type: ignore[no-any-return]


def proposals(near: Neighbourhood) -> Iterator[Proposal]:
    """A step and a drift in the parameter that seems the least steady."""
    optimum, model = near.optimum, near.model
    observations, learned = model.observations, model.equations.learned
    if model.pattern or model.is_white or len(observations.run_starts) > 1:
        return
    linear = Linearisation(model, optimum.estimate)
    linear.regression()
    statistics = _step_statistics(linear.filtered.regression, len(learned))
    row, number = np.unravel_index(np.argmax(statistics), statistics.shape)
    parameter = learned[number]
    size = model.sizes_of(optimum.constants)[parameter]
    effects = size * linear.links[..., model.equations.variables + number]
    del linear  # its arrays are large

    has_stepped = np.arange(len(effects)) > row
    elapsed = (observations.t - observations.t[0]) / np.ptp(observations.t)
    for shape, step_at in ((has_stepped, int(row)), (elapsed, None)):
        pattern = Pattern(effects * shape[:, None], parameter, step_at, size)
        changing = model.with_pattern(pattern)
        solution = solve(near.linearised(changing).regression())
        if abs(solution.shift[-1]) > LINEAR:  # a smaller change is left to the systematic error
            yield Proposal(changing, optimum.estimate, near.criterion(changing, solution))


def change_in(optimum: Optimum) -> Change | None:
    pattern = optimum.model.pattern
    if pattern is None or pattern.parameter is None:
        return None
    before = float(optimum.constants[pattern.parameter])
    after = before + pattern.size * float(optimum.constants[optimum.model.equations.strength])
    return Change(pattern.parameter, before, after, pattern.step_at)
