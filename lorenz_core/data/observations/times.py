"""The time of each row, from the column or columns that give it."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from lorenz_core.data.observations.columns import Column, filled_down, one_way_share, steps_within
from lorenz_core.data.observations.date_patterns import (
    CLOCK,
    DATE,
    DATE_WITHOUT_YEAR,
    DAY_FIRST,
    DURATION,
    MINUTES_FIRST,
    MONTH_FIRST,
    MONTH_NAME,
    ORDERS,
    YEAR_FIRST,
    Field,
    pattern_of,
)
from lorenz_core.data.observations.dates import (
    DAY,
    clock_in_words,
    date_in_words,
    days_after_1970,
    ones,
)
from lorenz_core.data.observations.time_parts import Part, chains
from lorenz_core.data.reading.time_units import SECONDS_IN
from lorenz_core.support.errors import Problem, SettingsError, quoted
from lorenz_core.support.jit import Array, Floats
from lorenz_core.support.words import counted, listed

ORDER_IN_WORDS = {DAY_FIRST: "day first", MONTH_FIRST: "month first", YEAR_FIRST: "year first"}

_LARGEST = 1e19
_EXCEL_DAYS = 10_000, 100_000  # the years 1927 to 2173, as Excel numbers their days
_EXCEL_DAY_0 = -25_569  # in days after 1970 began
_UNIX_SECONDS = 1e8, 1e10  # the years 1973 to 2286
_HINTS = {
    DAY_FIRST: r"\b(dd?\W?mm|tt\W?mm|jj\W?mm)",
    MONTH_FIRST: r"(?<![yj]\W)\bmm?\W?dd?\b",
    YEAR_FIRST: r"\byy(yy)?\W?mm",
    MINUTES_FIRST: r"(?<![h:])\b(mm?|min):s",
}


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


def _ask(problem: str) -> SettingsError:
    return SettingsError({"columns": problem})


def _within(values: Floats, limits: tuple[float, float]) -> bool:
    return len(values) > 0 and bool(limits[0] <= values.min() and values.max() < limits[1])


def _counted(t: Floats, unit: str, start: float, read_as: str, has_clock: bool = True) -> Times:
    """Times that count from `start`, which is in seconds after 1970 began."""

    def in_words(elapsed: float) -> str:
        return date_in_words(round(start + elapsed, 3), has_clock)

    return Times(t, unit, in_words(0), read_as, in_words=in_words)


def _numbers(column: Column) -> Times:
    """They stay as they are, since equations may depend on the time itself."""
    t = np.where(abs(column.numbers) < _LARGEST, column.numbers, np.nan)
    if stated := column.table.time_units.get(column.place):
        return Times(t, stated.name, stated.since)
    if column.says_date and not column.unit:
        if _within(column.known, _EXCEL_DAYS):
            has_clock = not column.is_whole
            return _counted(t, "day", _EXCEL_DAY_0 * DAY, "Excel's numbers for dates", has_clock)
        if _within(column.known, _UNIX_SECONDS):
            return _counted(t, "second", 0.0, "Unix time, in UTC")
        if _within(column.known / 1000, _UNIX_SECONDS):
            first = column.known.min()
            return _counted(
                (t - first) / 1000, "", first / 1000, "Unix time in milliseconds, in UTC"
            )
    return Times(t, column.unit if column.says_time else None)


def _is_ordered(t: Floats, series: Array) -> bool:
    """Whether each series runs one way, oldest first or newest first."""
    steps = steps_within(series, t)
    return not steps.any() or one_way_share(steps) == 1


def _turns(t: Floats, period: float) -> Floats:
    """How many periods must be added to each time, for every step to be the shortest it can be."""
    return np.append(0.0, -np.cumsum(np.rint(np.diff(t) / period)))


def _unwrapped(t: Floats, series: Array, period: float) -> Floats | None:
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
    return unwrapped if is_short or not turns.any() or _is_ordered(unwrapped, series) else None


def _clock_period(column: Column, order: str) -> float | None:
    """After how long a column of clock times starts again. None if it counts elapsed time."""
    dates = column.dates(order)
    known = dates.seconds[np.isfinite(dates.seconds)]
    if not len(known) or (not dates.is_utc and (known.min() < 0 or known.max() > DAY)):
        return None
    patterns = [pattern_of(ones(cell), order) for cell in column.sample]
    if not any(pattern and pattern.writes(Field.HOUR) for pattern in patterns):
        return 3600.0 if known.max() < 3600 else None
    has_halves = any(pattern and pattern.half_of_day is not None for pattern in patterns)
    one_follows_twelve = (
        _within(known, (3600, 13 * 3600))
        and ((known[:-1] >= 12 * 3600) & (known[1:] < 2 * 3600)).any()
    )
    return DAY / 2 if one_follows_twelve and not has_halves else DAY


def _days_and_seconds(parts: Sequence[Part], order: str) -> tuple[Floats, Floats]:
    """The sum of the parts. All but the last may be written only where they change."""
    zeros = np.zeros(len(parts[0].column.numbers))
    calendar = {Field.YEAR: zeros + 1970, Field.MONTH: zeros + 1, Field.DAY: zeros + 1}
    days, seconds = zeros, zeros
    for part in parts:
        column = part.column
        is_blank = column.is_blank & (part is not parts[-1])
        if column.date_kind == MONTH_NAME:
            since_2000 = column.dates(order).days - days_after_1970(*np.array([2000.0, 1, 1]))
            calendar[Field.MONTH] = filled_down(np.rint(since_2000 / 30.5) + 1, is_blank)
        elif column.date_kind:
            dates = column.dates(order if part.first == Field.YEAR else DAY_FIRST)
            days = days + filled_down(dates.days, is_blank)
            is_midnight = part.first == Field.YEAR and len(parts) > 1
            seconds = seconds if is_midnight else seconds + filled_down(dates.seconds, is_blank)
        elif part.first in calendar and parts[0].first < Field.DAY:
            calendar[part.first] = filled_down(_numbers(column).t.clip(-1e6, 1e6), is_blank)
        else:
            field = filled_down(_numbers(column).t, is_blank)
            seconds = seconds + field * SECONDS_IN[part.first.name.lower()]
    return days + days_after_1970(*calendar.values()), seconds


def _in_order(parts: Sequence[Part], series: Array, order: str) -> Times:
    """The times, if the day, the month and the year stand in this order."""
    head = parts[0].column
    kind = head.date_kind
    if len(parts) == 1:
        days, seconds = head.dates(order).days, head.dates(order).seconds
    else:
        days, seconds = _days_and_seconds(parts, order)
    first_day = np.fmin.reduce(days)
    t = DAY * (days - first_day) + seconds

    has_no_year = kind in (DATE_WITHOUT_YEAR, MONTH_NAME) or parts[0].first == Field.MONTH
    period = 365 * DAY if has_no_year else _clock_period(head, order) if kind == CLOCK else None
    question = None
    if period:
        unwrapped = _unwrapped(t, series, period)
        t = t if unwrapped is None else unwrapped
        missing = "year" if has_no_year else "date"
        problem = f"The rows are out of order, and {head.title} gives no {missing} to sort them by."
        question = _ask(f"{problem} Add the {missing}.") if unwrapped is None else None

    written = [part.column.dates(order) for part in parts if part.column.date_kind]
    has_clock = parts[-1].last > Field.DAY if len(parts) > 1 else written[0].has_clock
    has_date = has_no_year or (kind not in (CLOCK, DURATION) and parts[0].first == Field.YEAR)
    start = np.fmin.reduce(t) if has_date or period else 0.0
    zone = " UTC" if has_clock and any(dates.is_utc for dates in written) else ""

    def in_words(elapsed: float) -> str:
        if not has_date:
            return clock_in_words(start + elapsed) + zone
        # A date alone is taken at its noon, where rounding cannot change it.
        moment = DAY * first_day + start + elapsed + (0 if has_clock else DAY / 2 - start % DAY)
        return date_in_words(moment, has_clock, not has_no_year) + zone

    has_origin = bool(has_date or period) and bool(np.isfinite(start))
    for zones in (dates.unknown_zones for dates in written if dates.unknown_zones):
        question = _ask(
            f"The times are in more than one zone, and {listed([quoted(z) for z in zones[:8]])} "
            "is not known. Write each zone as an offset, such as +01:00."
        )

    stated = head.table.time_units.get(head.place)
    suggested = written[0].unit if len(parts) == 1 else ""
    return Times(
        t=(t - start).round(9) if has_date or period else t + DAY * first_day,
        unit="",
        origin=in_words(0) if has_origin else "",
        in_words=in_words if has_origin else None,
        read_as=_read_as(parts, order, has_date, has_clock, has_no_year),
        has_clock=has_clock or not has_date,
        preferred_unit=stated.name if stated else suggested,
        question=question,
    )


def _read_as(
    parts: Sequence[Part], order: str, has_date: bool, has_clock: bool, has_no_year: bool
) -> str:
    head = parts[0].column
    if has_date:
        words = "dates and times" if has_clock else "dates"
        return f"{words} in years of 365 days" if has_no_year else words
    if head.date_kind != CLOCK:
        return "elapsed times"
    pattern = pattern_of(ones(head.sample[0]), order)
    if pattern and not pattern.writes(Field.HOUR):
        return "minutes and seconds"
    return "clock times" if not pattern or pattern.writes(Field.SECOND) else "hours and minutes"


def _orders(column: Column) -> list[str]:
    """The ways to read a column that differ, judged by a sample of its cells."""
    ways = (DAY_FIRST, MINUTES_FIRST) if column.date_kind == CLOCK else ORDERS
    cells = sorted({ones(cell) for cell in column.sample or [column.cell(0)]})
    if column.date_kind == DATE and not column.is_text:
        cells = [ones(f"{column.known[0]:.0f}")]
    distinct: dict[tuple[bytes | None, ...], str] = {}
    for order in ways if column.date_kind else ways[:1]:
        patterns = [pattern_of(cell, order) for cell in cells]
        key = tuple(pattern.weights.tobytes() if pattern else None for pattern in patterns)
        distinct.setdefault(key, order)
    return list(distinct.values())


def _order_question(column: Column, readings: dict[str, Times], are_mixed: bool) -> SettingsError:
    if are_mixed:
        one, other = (readings[order].t for order in list(readings)[:2])
        rows = [np.argmax(np.isfinite(a) & np.isnan(b)) for a, b in ((one, other), (other, one))]
        cells = listed([quoted(column.cell(int(row))) for row in rows])
        doubt = f"{column.title} has dates in more than one order, such as {cells}."
    else:
        spans = [
            f"{counted(round(np.nanmax(times.t) / DAY), 'day')} from "
            f"{times.origin.partition(',')[0]} with the {ORDER_IN_WORDS[order]}"
            for order, times in readings.items()
        ]
        doubt = f"The dates in {column.title} span {', or '.join(spans)}."
    template = "{doubt} Choose the `date_order`."
    problem = Problem("ambiguous_dates", template, doubt=doubt, orders=list(readings))
    return SettingsError({"date_order": problem})


def _likeliest(column: Column, readings: dict[str, Times], series: Array) -> Times:
    """An order is ruled out by a date that it cannot read, or by rows that it would shuffle."""
    is_date = np.any([np.isfinite(times.t) for times in readings.values()], axis=0)
    whole = {o: times for o, times in readings.items() if np.isfinite(times.t[is_date]).all()}
    if not whole:
        best = max(readings.values(), key=lambda times: np.isfinite(times.t).sum())
        return best._replace(question=_order_question(column, readings, are_mixed=True))
    left = {o: times for o, times in whole.items() if _is_ordered(times.t, series)} or whole
    spans = {order: np.fmax.reduce(times.t) for order, times in left.items()}
    if YEAR_FIRST in left and spans[YEAR_FIRST] > min(spans.values()):
        del left[YEAR_FIRST]  # a year of two digits seldom leads, and then it changes the least
    first, *others = left.values()
    if column.date_kind == CLOCK or not others:
        return first
    if all(np.array_equal(first.t, other.t, equal_nan=True) for other in others):
        # The rows are of one day, so it does not matter which. But it is not known.
        return first._replace(origin="the first row", order="", in_words=None)
    return first._replace(question=_order_question(column, left, are_mixed=False))


def read_times(columns: Sequence[Column], series: Array, date_order: str | None = None) -> Times:
    """`series` labels the rows that follow one another: those of one run and one variable."""
    head = columns[0]
    if len(columns) > 1:
        parts = next((chain for chain in chains(columns) if len(chain) == len(columns)), None)
        if parts is None:
            raise _ask(
                f"{listed([column.title for column in columns[:8]])} cannot all be the time. "
                "Only parts can, such as a date and a clock time, or a year, a month and a day."
            )
    elif head.date_kind:
        parts = [Part(head, Field.YEAR, Field.SECOND)]
    elif head.is_text:
        raise _ask(
            f"{head.title} cannot be read as times: it holds {quoted(head.cell(_first(head)))}. "
            "Write numbers, or dates such as 2024-03-04 10:30."
        )
    else:
        return _numbers(head)

    head = parts[0].column
    orders = _orders(head)
    hinted = [order for order in orders if re.search(_HINTS[order], head.name[:200].lower())]
    chosen = [date_order] if date_order in orders and len(orders) > 1 else hinted or orders
    readings = {}
    for order in chosen:
        times = _in_order(parts, series, order)
        has_order = len(orders) > 1 and head.date_kind != CLOCK
        readings[order] = times._replace(order=order, orders=tuple(orders)) if has_order else times
    return _likeliest(head, readings, series)


def _first(column: Column) -> int:
    return int(np.argmax(column.has_text))
