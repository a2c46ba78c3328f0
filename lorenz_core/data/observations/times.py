"""The time of each row, with what is known of its unit and its origin."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lorenz_core.data.observations.columns import Column
from lorenz_core.data.observations.dates import DAY, date_in_words
from lorenz_core.support.errors import SettingsError
from lorenz_core.support.jit import Floats

_LARGEST = 1e19
_EXCEL_DAYS = 10_000, 100_000  # the years 1927 to 2173, as Excel numbers their days
_EXCEL_DAY_0 = -25_569  # in days after 1970 began
_UNIX_SECONDS = 1e8, 1e10  # the years 1973 to 2286


class Times(NamedTuple):
    t: Floats
    """NaN where a row has none. In `unit`, or in seconds if that is empty."""
    unit: str | None = None
    """None if the file states none. Empty if it has dates or clock times, which imply none."""
    origin: str = ""
    """The date or the clock time that 0 stands for, in words."""
    read_as: str = ""
    """How the columns were read, for a note: "dates with the day first"."""
    has_clock: bool = True
    """Whether the time of day is known."""
    preferred_unit: str = ""
    """For seconds: the unit that the file's own words suggest."""
    order: str = ""
    """Of day, month and year: the one that was taken from `orders`."""
    orders: tuple[str, ...] = ()
    """Those in which the cells could be written, if there are several."""
    in_words: Callable[[float], str] | None = None
    """The date or the clock time, so many seconds after time 0."""
    question: SettingsError | None = None
    """If it is set, the times are only a guess."""
    merged: Column | None = None
    """The column, if any, whose empty cells took the time of the row above."""


def are_within(values: Floats, limits: tuple[float, float]) -> bool:
    return len(values) > 0 and bool(limits[0] <= values.min() and values.max() < limits[1])


def _counted(t: Floats, unit: str, start: float, read_as: str, has_clock: bool = True) -> Times:
    """Times that count from `start`, which is in seconds after 1970 began."""

    def in_words(elapsed: float) -> str:
        return date_in_words(round(start + elapsed, 3), has_clock)

    return Times(t, unit, in_words(0), read_as, in_words=in_words)


def excel_days(column: Column) -> Floats | None:
    """Days after 1970 began, if the column holds the numbers that Excel gives to dates."""
    has_unit = column.unit or column.place in column.table.time_units
    if column.says_date and not has_unit and are_within(column.known, _EXCEL_DAYS):
        return np.where(np.isfinite(column.numbers), column.numbers + _EXCEL_DAY_0, np.nan)
    return None


def numeric_times(column: Column) -> Times:
    """They stay as they are, since equations may depend on the time itself."""
    t = np.where(abs(column.numbers) < _LARGEST, column.numbers, np.nan)
    if stated := column.table.time_units.get(column.place):
        return Times(t, stated.name, stated.since)
    if excel_days(column) is not None:
        has_clock = not column.is_whole
        return _counted(t, "day", _EXCEL_DAY_0 * DAY, "Excel's numbers for dates", has_clock)
    if column.says_date and not column.unit:
        if are_within(column.known, _UNIX_SECONDS):
            return _counted(t, "second", 0.0, "Unix time, in UTC")
        if are_within(column.known / 1000, _UNIX_SECONDS):
            first = column.known.min()
            return _counted(
                (t - first) / 1000, "", first / 1000, "Unix time in milliseconds, in UTC"
            )
    return Times(t, column.unit if column.says_time else None)
