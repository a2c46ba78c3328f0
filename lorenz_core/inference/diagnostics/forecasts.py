"""Forecasts of rows that the fit behind them has not seen.

The parameters are fitted again to the first part of the record alone. From places in the rest, the
filter's state, which rests on earlier rows only, is then run forward with no more data.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lorenz_core.inference.constants import (
    ASTRAY,
    FARTHEST,
    FORECAST_PERIODS,
    FORECASTS,
    GLANCE,
    REFITTED_ROWS,
    SEEN_SHARE,
)
from lorenz_core.inference.diagnostics.curves import grid_of
from lorenz_core.inference.diagnostics.windows import refit
from lorenz_core.inference.likelihood.integration import free_run, predictions
from lorenz_core.inference.likelihood.model import Model
from lorenz_core.inference.likelihood.observations import Observations
from lorenz_core.inference.optimiser.filtering import FilterState
from lorenz_core.inference.optimiser.optimum import Optimum
from lorenz_core.support.jit import Floats
from lorenz_core.support.thinning import Series


class Forecasts(NamedTuple):
    unseen_from: float
    """On the record's timeline."""
    curves: list[Series]
    """The observed channels, in the file's units."""
    horizon: float
    """For how long the median forecast holds, in the file's time."""
    to_the_end: bool
    """Whether most held for as long as there were rows to compare with."""


class _Forecast(NamedTuple):
    curve: Series
    """Its times count from its origin."""
    span: float
    has_lasted: bool


def _forecast(model: Model, constants: Floats, state: Floats, limit: float) -> _Forecast:
    """From the first of the model's rows. It holds until its normalised RMSE passes `limit`."""
    observations, grid = model.observations, grid_of(model, fewest_periods=1)
    expected = predictions(grid.model, constants, free_run(grid.model, constants, state))
    reach = FARTHEST * model.scales.columns + abs(observations.means)
    expected = np.where(abs(expected) < reach, expected, np.nan)
    curve = Series(grid.model.observations.t - observations.t[0], expected)

    at_rows = np.nan_to_num(expected[~grid.is_between], nan=1e30)
    misses = np.nan_to_num((observations.values - at_rows)[1:] / model.scales.columns)
    squares = np.mean(misses**2, axis=1)
    rows_a_radian = model.scales.period / math.tau / observations.time_a_row
    window = max(1, min(len(squares), round(rows_a_radian)))
    averaged = np.convolve(squares, np.ones(window) / window)[: len(squares)]
    astray = np.flatnonzero(averaged > limit**2)
    ahead = observations.t[1:] - observations.t[0]
    if len(astray):
        return _Forecast(curve, ahead[max(0, astray[0] - window // 2)], has_lasted=False)
    return _Forecast(curve, ahead[-1], has_lasted=True)


def _first_unseen(observations: Observations) -> int:
    row = int(SEEN_SHARE * len(observations))
    while observations.elapsed[row] == 0:  # a replicate of a row that was seen is no forecast
        row -= 1
    return row


def forecasts_of(optimum: Optimum, timeline: Floats, in_segments: bool) -> Forecasts | None:
    """`timeline` has the time of each row, with the runs laid end to end. None for too few rows."""
    observations = optimum.model.observations
    split = _first_unseen(observations)
    if len(observations) - split < FORECASTS // 2 or not split:
        return None
    past = refit(optimum, max(0, split - REFITTED_ROWS), split)
    if not past.found:
        return None

    state = FilterState.after(past)
    state.is_frozen = True
    noise = past.miss / math.sqrt(1 + past.model.process_noise)
    if in_segments:  # the cuts are no gaps, and what a segment leaves is the equations' error
        observations = observations.whole()
        state.process_noise = (2 * past.miss) ** 2
        noise = 0.0
    model = past.model.by_multiple_shooting().changed(observations=observations)
    longest = FORECAST_PERIODS * model.scales.period
    stop = split + max(FORECASTS, round(2 * longest / observations.time_a_row))
    stop = min(stop, len(observations))
    track, _ = state.follow(model, split, stop, iterations=GLANCE.steps)
    states = np.vstack([past.nodes[-1], track[:, : model.equations.variables]])

    limit = math.hypot(ASTRAY, 2 * min(noise, ASTRAY))
    forecasts, curves = [], []
    for first in np.unique(np.linspace(split, (split + stop) / 2, FORECASTS).astype(int)).tolist():
        ahead = np.cumsum(observations.gaps[first:stop])
        count = np.count_nonzero(ahead <= longest)
        if count < 2 or not ahead[count - 1]:
            continue
        rows = observations.window(first - 1, first + count)
        rows = replace(rows, is_origin=np.zeros(len(rows), bool))
        origin = states[first - split]
        one = _forecast(model.changed(observations=rows), past.constants, origin, limit)
        forecasts.append(one)
        curves.append(Series(timeline[first - 1] + one.curve.t, one.curve.values))
    if not forecasts:
        return None
    horizon = float(np.median([forecast.span for forecast in forecasts]))
    lasted = sum(forecast.has_lasted for forecast in forecasts)
    return Forecasts(float(timeline[split]), curves, horizon, 2 * lasted > len(forecasts))
