"""Clock times that pass midnight, and dates without a year that pass New Year."""

import numpy as np

from lorenz_core.data.observations.columns import Column, filled_down, one_way_share, steps_within
from lorenz_core.data.observations.date_patterns import Field, pattern_of
from lorenz_core.data.observations.dates import DAY
from lorenz_core.data.observations.times import are_within
from lorenz_core.support.jit import Array, Floats


def is_ordered(t: Floats, series: Array) -> bool:
    """Whether each series runs one way, oldest first or newest first."""
    steps = steps_within(series, t)
    return not steps.any() or one_way_share(steps) == 1


def _turns(t: Floats, period: float) -> Floats:
    """How many periods must be added to each time, for every step to be the shortest it can be."""
    return np.append(0.0, -np.cumsum(np.rint(np.diff(t) / period)))


def unwrap(t: Floats, series: Array, period: float) -> Floats | None:
    """Times of day carried on past midnight, or dates past New Year. None if that is not plain."""
    rows = np.flatnonzero(np.isfinite(t))
    if not len(rows) or np.ptp(t[rows]) < period / 2:
        return t
    turns = np.zeros(len(t))
    turns[rows] = _turns(t[rows], period)
    is_short = np.ptp((t + period * turns)[rows]) < period / 2  # then any order of rows will do
    if not is_short:
        rows = rows[np.argsort(series[rows], kind="stable")]
        own_turns = _turns(t[rows], period)
        continues = np.append(False, np.diff(series[rows]) == 0)
        turns[rows] = own_turns - filled_down(own_turns, continues)  # each begins on the first day
    unwrapped: Floats = t + period * (turns - turns[rows].min())
    return unwrapped if is_short or not turns.any() or is_ordered(unwrapped, series) else None


def clock_period(column: Column, order: str) -> float | None:
    """After how long a column of clock times starts again. None if it counts elapsed time."""
    dates = column.dates(order)
    known = dates.seconds[np.isfinite(dates.seconds)]
    if not len(known) or (not dates.is_utc and (known.min() < 0 or known.max() > DAY)):
        return None
    patterns = [pattern_of(cell, order) for cell in column.patterns]
    if not any(pattern and pattern.writes(Field.HOUR) for pattern in patterns):
        return 3600.0 if known.max() < 3600 else None
    has_halves = any(pattern and pattern.half_of_day is not None for pattern in patterns)
    one_follows_twelve = (
        are_within(known, (3600, 13 * 3600))
        and ((known[:-1] >= 12 * 3600) & (known[1:] < 2 * 3600)).any()
    )
    return DAY / 2 if one_follows_twelve and not has_halves else DAY
