"""How far the equations follow a record that no one trajectory explains.

A fit with process noise is judged one row ahead, and on a smooth record any equations pass that
test. So the record is cut into short shooting segments instead, which share their constants, and
each must be an exact trajectory. The segments are then lengthened while that still works.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lorenz_core.inference.constants import (
    ASSUMED_NOISES,
    ASTRAY,
    FOLLOWED,
    FOLLOWS,
    GLANCE,
    ROUGH,
    SHORTEST_SEGMENT,
    SMOOTHING,
    Effort,
)
from lorenz_core.inference.likelihood.integration import free_run, predictions
from lorenz_core.inference.likelihood.model import Estimate, Model
from lorenz_core.inference.optimiser.levenberg_marquardt import optimise
from lorenz_core.inference.optimiser.optimum import Optimum
from lorenz_core.inference.search.scaling import relative_noise
from lorenz_core.inference.search.starts import Start, by_following
from lorenz_core.support.jit import Floats


class Segments(NamedTuple):
    optimum: Optimum
    span: float
    """Of each, in the file's time."""
    misses: Floats
    """The normalised RMSE of each, solved from its first node."""

    @property
    def miss(self) -> float:
        """Nine segments in ten are followed at least so closely."""
        return float(np.quantile(self.misses, 0.9, method="higher"))

    @property
    def rows(self) -> int:
        return _rows_in(self.optimum.model, self.span)


def _rows_in(model: Model, span: float) -> int:
    return max(2, round(span / model.observations.time_a_row))


def _plain(model: Model) -> Model:
    return model.changed(
        observations=model.observations.whole(),
        noise=relative_noise(model.scales),
        process_noise=0.0,
        pattern=None,
        single_shooting=False,
    ).freeing(model.calibration)


def _cut(model: Model, span: float) -> Model:
    rows, cuts = _rows_in(model, span), np.zeros(len(model.observations), bool)
    cuts[rows : len(cuts) - rows // 2 : rows] = True
    return model.changed(observations=replace(model.observations, cuts=cuts))


def _misses(optimum: Optimum) -> Floats:
    model, observations = optimum.model, optimum.model.observations
    nodes = free_run(model, optimum.constants, optimum.nodes[observations.starts])
    predicted = predictions(model, optimum.constants, nodes)
    misses = np.nan_to_num(abs(observations.values - predicted) / model.scales.columns, nan=1e9)
    squares = np.where(observations.is_seen, np.minimum(misses, 1e9) ** 2, 0.0)
    sums: Floats = np.add.reduceat(squares.sum(axis=1), observations.starts)
    return np.sqrt(sums / observations.trajectory_counts.clip(1))  # type: ignore[no-any-return]


def _fitted(model: Model, start: Estimate, span: float, effort: Effort) -> Segments:
    """A little process noise first smooths the way."""
    cut = _cut(model, span)
    smoothed = optimise(cut.with_process_noise(SMOOTHING**2), start, effort)
    optimum = optimise(cut, smoothed.estimate, effort)
    return Segments(optimum, span, _misses(optimum))


def _best_of_each(tries: Sequence[Segments]) -> Estimate:
    """Each segment from the try that follows it best. A lost one would spoil the constants."""
    first = tries[0].optimum
    segment = np.cumsum(np.isinf(first.model.observations.gaps)) - 1
    chosen = np.argmin([one.misses for one in tries], axis=0)[segment]
    nodes = np.array([one.optimum.nodes for one in tries])[chosen, np.arange(len(segment))]
    return first.estimate._replace(nodes=nodes)


def _again(found: Segments, rows_of: Model, span: float) -> Segments:
    """With segments of another span, or on the rows of another model."""
    model = _plain(found.optimum.model.changed(observations=rows_of.observations))
    held, estimate = model.changed(free=()), found.optimum.estimate
    shares = ASSUMED_NOISES[::2][:FOLLOWED]
    starts = [by_following(held, estimate._replace(miss=share)) for share in shares]
    if len(estimate.nodes) == len(model.observations):
        starts.append(estimate)
    tries = [_fitted(held, start, span, GLANCE) for start in starts]
    return _fitted(model, _best_of_each(tries), span, ROUGH)


def _shortest_span(model: Model) -> float:
    observations = model.observations
    periods, values = SHORTEST_SEGMENT
    rows = math.floor(values * model.equations.variables * len(observations) / observations.count)
    return max(periods * model.scales.period, rows * observations.time_a_row)


def _by_miss(tries: Iterable[Segments], limit: float = math.inf) -> list[Segments]:
    return sorted((one for one in tries if one.miss < limit), key=lambda one: one.miss)


def longest_segments(starts: Iterable[Start], wholes: Sequence[Model]) -> Segments | None:
    """`starts` are for excerpts of the `wholes`. None if not even short segments can be followed.

    The shortest need only not go astray. Longer ones must plainly follow the record.
    """
    tries = _by_miss(
        _fitted(_plain(model), start, _shortest_span(model), GLANCE) for model, start in starts
    )[:FOLLOWED]
    followed: list[tuple[Segments, float]] = []
    span, limit = tries[0].span if tries else math.inf, ASTRAY
    while tries and 4 * _rows_in(tries[0].optimum.model, span) < len(tries[0].optimum.nodes):
        tries = _by_miss((_again(one, one.optimum.model, span) for one in tries), limit)
        if tries:
            followed.append((tries[0], limit))
        span, limit = 2 * span, FOLLOWS
    for found, limit in reversed(followed):
        (whole,) = (model for model in wholes if model.equations is found.optimum.model.equations)
        segments = _again(found, whole, found.span)
        if segments.miss < limit:
            return segments
    return None
