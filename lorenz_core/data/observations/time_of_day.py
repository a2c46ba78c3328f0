"""A number that starts again with each date: the time of day, or the clock of that day's run."""

from dataclasses import replace

import numpy as np

from lorenz_core.data.observations.columns import Column, combined, steps_within
from lorenz_core.data.observations.date_patterns import Field
from lorenz_core.data.observations.dates import DAY
from lorenz_core.data.observations.finding_time import speaks_of_time
from lorenz_core.data.observations.grouping import run_labels, runs_on
from lorenz_core.data.observations.reading_times import read_times
from lorenz_core.data.observations.roles import TIME, Roles
from lorenz_core.data.observations.time_parts import as_chain
from lorenz_core.data.reading.time_units import SECONDS_IN
from lorenz_core.support.jit import Floats


def _is_a_stopwatch(seconds: Floats) -> bool:
    """Times of day start at 0 only where they go round the clock."""
    ticks = np.unique(seconds)
    return bool(ticks[0] == 0 and DAY - ticks[-1] > 2 * np.diff(ticks).max())


def _are_one_record(found: Roles, columns: list[Column], values: Floats) -> bool:
    """Whether these are a date and a time of day, and the values run on from day to day."""
    parts = as_chain(columns)
    if not parts or parts[-2].last != Field.DAY or parts[-1].column.date_kind:
        return False
    *date, clock = parts
    seconds = clock.column.numbers * SECONDS_IN[clock.unit]
    roles = [TIME if column in columns else found.roles[column.place] for column in found.columns]
    series = replace(found, roles=roles).series()
    t = read_times(columns, series).t
    rows = np.argsort(t, kind="stable")[: np.isfinite(t).sum()]
    starts_again = (steps_within(series[rows], seconds[rows]) < 0).any()
    if not starts_again or _is_a_stopwatch(seconds[rows]):
        return False
    days = combined(*(run_labels(part.column) for part in date))
    return runs_on(days[rows], series[rows], t[rows], values[rows])


def rest_of_the_time(found: Roles, others: list[Column], values: Floats) -> list[Column]:
    """Those of the other columns that make a date and a time of day with the time found so far."""
    timely = [column for column in others if column.date_kind or speaks_of_time(column)]
    choices = [[column] for column in timely]
    if len(timely) > 1:  # a year, a month and a day give the date together
        choices.insert(0, timely)
    for rest in choices:
        if _are_one_record(found, found.having(TIME) + rest, values):
            return rest
    return []
