"""Dates, clock times and durations, in one column or several, as seconds from the first."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from lorenz_core.data.observations.columns import Column, filled_down
from lorenz_core.data.observations.date_patterns import (
    CLOCK,
    DATE_WITHOUT_YEAR,
    DAY_FIRST,
    DURATION,
    MONTH_NAME,
    Field,
    pattern_of,
)
from lorenz_core.data.observations.dates import (
    DAY,
    LEAP_YEAR,
    Dates,
    clock_in_words,
    date_in_words,
    days_after_1970,
    first_week,
)
from lorenz_core.data.observations.roles import ask
from lorenz_core.data.observations.time_parts import Part
from lorenz_core.data.observations.times import Times, excel_days, numeric_times
from lorenz_core.data.observations.wrapping import clock_period, unwrap
from lorenz_core.data.reading.time_units import SECONDS_IN
from lorenz_core.support.errors import SettingsError, quoted
from lorenz_core.support.jit import Array, Floats
from lorenz_core.support.words import listed

_COMMON_YEAR = 365 * DAY  # after which dates without a year start again


def _month_of(days: Floats) -> Floats:
    """From 1 to 12, for days after 1970 began."""
    months = np.nan_to_num(days).astype("datetime64[D]").astype("datetime64[M]").astype(float)
    return np.where(np.isnan(days), np.nan, months % 12 + 1)


def _calendar_field(part: Part) -> Floats:
    numbers: Floats = part.column.numbers.clip(-1e6, 1e6)
    if part.unit == "quarter":
        return 3 * numbers - 2
    if part.unit == "year" and part.column.words == ["yy"]:
        return np.where(numbers < 100, (numbers + 31) % 100 + 1969, numbers)  # 69 is 1969
    return numbers


def _weeks(year: Floats, week: Floats) -> Floats:
    """ISO's weeks begin on Monday, and epidemiology's on Sunday. They differ in which years have
    53, so the numbering is the one in which no week is lost or falls on another."""

    def breaks(days: Floats) -> int:
        steps = abs(np.diff(days))[np.diff(year) != 0]
        return int(np.count_nonzero(steps != 7))

    ways: list[Floats] = [
        first_week(year, from_sunday) + 7 * (week - 1) for from_sunday in (False, True)
    ]
    return ways[int(np.argmin([breaks(days) for days in ways]))]


def _added_up(parts: Sequence[Part], order: str) -> tuple[Floats, Floats]:
    """Days from 1970, and seconds. A blank takes the cell above, but in the last part."""
    if len(parts) == 1:
        dates = parts[0].column.dates(order)
        return dates.days, dates.seconds
    days = seconds = np.zeros(len(parts[0].column.numbers))
    calendar = {Field.YEAR: days + 1970, Field.MONTH: days + 1, Field.DAY: days + 1}
    for part in parts:
        column = part.column
        is_blank = column.is_blank & (part is not parts[-1])
        if column.date_kind == MONTH_NAME:
            calendar[Field.MONTH] = filled_down(_month_of(column.dates(order).days), is_blank)
        elif column.date_kind and part.first == Field.YEAR:
            days = filled_down(column.dates(order).days, is_blank)
        elif part.first == Field.YEAR and (numbered := excel_days(column)) is not None:
            days = filled_down(numbered, is_blank)
        elif column.date_kind:
            seconds = seconds + filled_down(column.dates(DAY_FIRST).seconds, is_blank)
        elif part.unit == "week" and parts[0].first == Field.YEAR:
            return _weeks(calendar[Field.YEAR], column.numbers), seconds
        elif part.first in calendar and parts[0].first < Field.DAY:
            calendar[part.first] = filled_down(_calendar_field(part), is_blank)
        else:
            count = filled_down(numeric_times(column).t, is_blank)
            seconds = seconds + count * SECONDS_IN[part.unit]
    has_leap_day = ((calendar[Field.MONTH] == 2) & (calendar[Field.DAY] == 29)).any()
    if parts[0].first == Field.MONTH and has_leap_day:
        calendar[Field.YEAR] += LEAP_YEAR - 1970
    return days + days_after_1970(*calendar.values()), seconds


class _Form(NamedTuple):
    """What the columns write down."""

    has_date: bool
    has_year: bool
    has_clock: bool
    is_utc: bool

    def in_words(self, start: float, elapsed: float) -> str:
        """`start` is in seconds after 1970 began."""
        zone = " UTC" if self.has_clock and self.is_utc else ""
        if not self.has_date:
            return clock_in_words(start + elapsed) + zone
        if not self.has_clock:
            start += DAY / 2 - start % DAY  # at noon, rounding cannot change the date
        return date_in_words(start + elapsed, self.has_clock, self.has_year) + zone


def _form(parts: Sequence[Part], written: Sequence[Dates]) -> _Form:
    kind, first = parts[0].column.date_kind, parts[0].first
    has_date = kind not in (CLOCK, DURATION) and first < Field.DAY
    has_clock = parts[-1].last > Field.DAY if len(parts) > 1 else written[0].has_clock
    return _Form(
        has_date=has_date,
        has_year=has_date and kind not in (DATE_WITHOUT_YEAR, MONTH_NAME) and first == Field.YEAR,
        has_clock=has_clock or not has_date,
        is_utc=any(dates.is_utc for dates in written),
    )


def _read_as(head: Column, order: str, form: _Form) -> str:
    if form.has_date:
        words = "dates and times" if form.has_clock else "dates"
        return words if form.has_year else f"{words} with no year"
    if head.date_kind != CLOCK:
        return "elapsed times"
    pattern = pattern_of(head.patterns[0], order)
    if pattern and not pattern.writes(Field.HOUR):
        return "minutes and seconds"
    return "clock times" if not pattern or pattern.writes(Field.SECOND) else "hours and minutes"


def _zone_question(written: Sequence[Dates]) -> SettingsError | None:
    zones = [quoted(zone) for dates in written for zone in dates.unknown_zones[:8]]
    problem = f"The times are in several zones, and the offset of {listed(zones)} is not known."
    return ask(f"{problem} Write each zone as an offset, such as +01:00.") if zones else None


def written_times(parts: Sequence[Part], series: Array, order: str) -> Times:
    """The times, if the day, the month and the year stand in this order."""
    head = parts[0].column
    written = [part.column.dates(order) for part in parts if part.column.date_kind]
    form = _form(parts, written)
    days, seconds = _added_up(parts, order)
    first_day = np.fmin.reduce(days)
    t = DAY * (days - first_day) + seconds  # a million days of seconds would round the fractions
    question = _zone_question(written)

    period = clock_period(head, order) if head.date_kind == CLOCK else None
    period = _COMMON_YEAR if form.has_date and not form.has_year else period
    unwrapped = unwrap(t, series, period) if period else t
    if unwrapped is None:
        missing = "year" if form.has_date else "date"
        problem = f"The rows are out of order, and {head.title} gives no {missing} to sort them by."
        question = ask(f"{problem} Add the {missing}.")
    else:
        t = unwrapped

    stated = head.table.time_units.get(head.place)
    times = Times(
        t=t,
        unit="",
        read_as=_read_as(head, order, form),
        has_clock=form.has_clock,
        preferred_unit=stated.name if stated else written[0].unit if len(parts) == 1 else "",
        question=question,
    )
    start = np.fmin.reduce(t)
    if not (form.has_date or period) or np.isnan(start):  # elapsed times keep their own 0
        return times
    in_words = partial(form.in_words, DAY * first_day + start)
    return times._replace(t=(t - start).round(9), origin=in_words(0), in_words=in_words)
