"""The estimates stretch by stretch, in which a parameter that changes can be seen and named."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from lorenz_core.data.fitting.frames import Candidate
from lorenz_core.methods.filtering.orbit import Descent, Linearisation
from lorenz_core.methods.filtering.trust import UNDETERMINED, error_bars
from lorenz_core.support.jit import Array, Floats

_MOST, _MOST_ROWS = 8, 4000
_FEWEST_LOOPS, _FEWEST_VALUES = 2.0, 12  # in a stretch; the values are for each unknown
_SLIGHT = 0.005  # of a parameter's size: a smaller difference between stretches is none
_BY_CHANCE = 1e-4
_PATTERN = 0.85  # the share of the disagreement that a step or a line must explain


class Stretches(NamedTuple):
    names: tuple[str, ...]
    spans: Floats
    """Shape (stretches, 2), on the series' timeline."""
    estimates: Floats
    """Shape (stretches, names)."""
    stderrs: Floats
    """Infinite where a stretch does not determine a parameter."""
    error: float
    """The median stretch's model error, as a share of the whole fit's."""


class Change(NamedTuple):
    name: str
    before: float
    after: float
    t: float | None
    """When it steps; None for a drift."""


def _held_units(found: Candidate) -> Candidate:
    """With white noise, and the calibration as it was found."""
    record, at = found.orbit.record.plain, found.orbit.estimate
    model = found.setup.freeing(found.model.changed(differenced=(), correlation=0.0), ())
    at = at._replace(
        nodes=at.nodes[:, : model.width],
        parameters=model.parameters,
        weights=at.weights[: model.width],
    )
    return Candidate(found.setup, replace(found.orbit, record=record.under(model), estimate=at))


def refit(found: Candidate, start: int, stop: int) -> Descent:
    """The system's parameters from some rows alone, with the whole fit's model error."""
    orbit = _held_units(found).orbit
    record = orbit.record.rows(start, stop)
    record = replace(record, gaps=np.append(np.inf, record.gaps[1:]), left_out=0)
    return Descent(record, orbit.estimate._replace(nodes=orbit.nodes[start:stop])).descend(8)


def stretches_of(found: Candidate) -> Stretches | None:
    """None if the series is too short for two."""
    record, model, t = found.orbit.record.plain, _held_units(found).model, found.setup.data.timeline
    loops = len(record) * record.time_a_row * model.frequency / (2 * math.pi)
    unknowns = len(model.free) + model.width
    count = int(min(_MOST, loops / _FEWEST_LOOPS, record.counts.sum() / _FEWEST_VALUES / unknowns))
    if count < 2 or math.isinf(found.orbit.cost):
        return None
    edges = np.linspace(0, len(record), count + 1).astype(int)
    rows = [(a, min(b, a + _MOST_ROWS)) for a, b in pairwise(edges)]
    estimates, bars, errors = [], [], []
    for start, stop in rows:
        orbit = (descent := refit(found, start, stop)).orbit()
        stderr, sound = error_bars(orbit), math.isfinite(orbit.cost)
        estimates.append(orbit.parameters)
        bars.append(
            np.where(
                sound & (stderr < UNDETERMINED * model.scale(orbit.parameters)), stderr, np.inf
            )
        )
        errors.append(descent.settle(8).forcing / found.orbit.forcing if orbit.forcing else 1.0)
    names = tuple(model.system.parameters[i] for i in model.free)
    spans = t[np.array(rows) - [0, 1]]
    return Stretches(names, spans, np.array(estimates), np.array(bars), float(np.median(errors)))


def _weights(found: Stretches) -> Floats:
    return 1 / (
        found.stderrs**2 + (_SLIGHT * np.median(abs(found.estimates), axis=0)) ** 2 + 1e-200
    )


def _left_over(values: Floats, weights: Floats, *shapes: Array) -> tuple[float, Floats]:
    """χ² of a constant plus these shapes, and the fitted values."""
    design, roots = np.column_stack([np.ones(len(values)), *shapes]), np.sqrt(weights)
    fitted = design @ np.linalg.lstsq(design * roots[:, None], values * roots)[0]
    return float(weights @ (values - fitted) ** 2), fitted


def disagreement(found: Stretches) -> Floats:
    """For each parameter, its χ² between stretches over what chance might give. Above 1 is real."""
    weights, limit = _weights(found), chdtri(len(found.spans) - 1, _BY_CHANCE)
    return np.array(
        [_left_over(*pair)[0] / limit for pair in zip(found.estimates.T, weights.T, strict=True)]
    )


def _moment(found: Candidate, before: Floats, after: Floats) -> float:
    """The time up to which the first parameters forecast better, and after which the second do."""
    orbit, misses = _held_units(found).orbit, []
    for parameters in (before, after):
        defects = Linearisation(orbit.record, orbit.estimate._replace(parameters=parameters)).links[
            :, :, -1
        ]
        misses.append(np.where(np.isfinite(orbit.record.gaps), (defects**2).sum(axis=1), 0.0))
    return float(found.setup.data.timeline[np.argmin(np.nancumsum(misses[0] - misses[1]))])


def change_in(found: Candidate, parts: Stretches) -> Change | None:
    """One parameter's step or drift, if that is why the stretches fit and the whole does not."""
    scores = disagreement(parts)
    j, count = int(np.argmax(scores)), len(parts.spans)
    if scores[j] < 1 or parts.error > 0.5 or count < 3:
        return None
    values, weights, place = parts.estimates[:, j], _weights(parts)[:, j], np.arange(float(count))
    total, line = _left_over(values, weights)[0], _left_over(values, weights, place)
    steps = [_left_over(values, weights, place > k) for k in range(count - 1)]
    steps += [_left_over(values, weights, place > k, place == k) for k in range(1, count - 1)]
    left, fitted = min(steps, key=lambda step: step[0])
    if min(left, line[0]) > (1 - _PATTERN) * total:
        return None
    if line[0] < left:
        half = (line[1][1] - line[1][0]) / 2
        return Change(parts.names[j], line[1][0] - half, line[1][-1] + half, None)
    ends = np.tile(np.median(parts.estimates, axis=0), (2, 1))
    ends[:, j] = fitted[[0, -1]]
    t, (first, last) = _moment(found, *ends), parts.spans.mean(axis=1)[[0, -1]]
    return Change(parts.names[j], fitted[0], fitted[-1], t) if first < t < last else None
