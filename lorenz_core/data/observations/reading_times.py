"""The times that some columns give, with the order of day and month settled or asked about."""

import re
from collections.abc import Sequence

import numpy as np

from lorenz_core.data.observations.columns import Column, filled_down, steps_within
from lorenz_core.data.observations.date_patterns import (
    CLOCK,
    DAY_FIRST,
    MINUTES_FIRST,
    MONTH_FIRST,
    ORDERS,
    YEAR_FIRST,
    Field,
    pattern_of,
)
from lorenz_core.data.observations.roles import ask
from lorenz_core.data.observations.time_parts import Part, as_chain, parts_of
from lorenz_core.data.observations.times import Times, numeric_times
from lorenz_core.data.observations.wrapping import is_ordered
from lorenz_core.data.observations.written_times import written_times
from lorenz_core.data.reading.cells import groups_of_digits
from lorenz_core.data.reading.time_units import SECONDS_IN
from lorenz_core.support.errors import Problem, SettingsError, quoted
from lorenz_core.support.jit import Array, Floats
from lorenz_core.support.words import counted, listed

ORDER_IN_WORDS = {DAY_FIRST: "day first", MONTH_FIRST: "month first", YEAR_FIRST: "year first"}

_MOST_SLIPS = 0.2  # of the rows
_HINTS = {
    DAY_FIRST: r"\b(dd?\W?mm|tt\W?mm|jj\W?mm)",
    MONTH_FIRST: r"(?<![yj]\W)\bmm?\W?dd?\b",
    YEAR_FIRST: r"\byy(yy)?\W?mm",
    MINUTES_FIRST: r"(?<![h:])\b(mm?|min):s",
}


def _orders(column: Column) -> list[str]:
    """The ways to read a column that differ, judged by a sample of its cells."""
    ways = (DAY_FIRST, MINUTES_FIRST) if column.date_kind == CLOCK else ORDERS
    cells = column.patterns if column.date_kind else []
    distinct: dict[tuple[bytes | None, ...], str] = {}
    for order in ways if column.date_kind else ways[:1]:
        patterns = [pattern_of(cell, order) for cell in cells]
        key = tuple(pattern.weights.tobytes() if pattern else None for pattern in patterns)
        distinct.setdefault(key, order)
    return list(distinct.values())


def _length_in_words(seconds: float) -> str:
    unit = next((u for u in ("day", "hour", "minute") if seconds >= 2 * SECONDS_IN[u]), "second")
    return counted(round(seconds / SECONDS_IN[unit]), unit)


def _has_no_gap(t: Floats) -> bool:
    steps = np.diff(np.unique(t[np.isfinite(t)]))
    return len(steps) > 0 and bool(steps.max() < 1.5 * np.median(steps))


def _order_question(column: Column, readings: dict[str, Times], are_mixed: bool) -> SettingsError:
    if are_mixed:
        one, other = (readings[order].t for order in list(readings)[:2])
        rows = [np.argmax(np.isfinite(a) & np.isnan(b)) for a, b in ((one, other), (other, one))]
        cells = listed([quoted(column.cell(int(row))) for row in rows])
        doubt = f"{column.title} has dates in more than one order, such as {cells}."
    else:
        spans = [
            f"{_length_in_words(float(np.nanmax(times.t)))} from "
            f"{times.origin.partition(',')[0]} with the {ORDER_IN_WORDS[order]}"
            for order, times in readings.items()
        ]
        doubt = f"The dates in {column.title} span {', or '.join(spans)}."
    template = "{doubt} Give `date_order` as {orders}."
    orders = listed(list(readings), "or")
    problem = Problem("ambiguous_dates", template, doubt=doubt, orders=orders)
    return SettingsError({"date_order": problem})


def _likeliest(column: Column, readings: dict[str, Times], series: Array) -> Times:
    """An order is ruled out by a date that it cannot read, or by rows that it would shuffle."""
    is_date = np.any([np.isfinite(times.t) for times in readings.values()], axis=0)
    whole = {o: times for o, times in readings.items() if np.isfinite(times.t[is_date]).all()}
    if not whole:
        best = max(readings.values(), key=lambda times: np.isfinite(times.t).sum())
        return best._replace(question=_order_question(column, readings, are_mixed=True))
    left = {o: times for o, times in whole.items() if is_ordered(times.t, series)} or whole
    # A log that runs on through midnight does not leap a month just then.
    left = {
        o: times for o, times in left.items() if times.has_clock and _has_no_gap(times.t)
    } or left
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
        parts = as_chain(columns)
        if not parts:
            raise ask(
                f"{listed([column.title for column in columns[:8]])} cannot all be the time. "
                "Several columns must be parts of one time, such as a date and an hour of the day, "
                "or each have variables to its right."
            )
    elif head.date_kind:
        parts = [Part(head, Field.YEAR, Field.SECOND)]
    elif head.is_text:
        raise ask(
            f"{head.title} cannot be read as times: it holds {quoted(head.first_cell)}. "
            "Write numbers, or dates such as 2024-03-04 10:30."
        )
    else:
        times = numeric_times(head)._replace(question=_wrap_question(head, series))
        return _under_merged_cells(times, head)

    head = parts[0].column
    orders = _orders(head)
    hinted = [order for order in orders if re.search(_HINTS[order], head.name[:200].lower())]
    chosen = [date_order] if date_order in orders and len(orders) > 1 else hinted or orders
    readings = {}
    for order in chosen:
        times = written_times(parts, series, order)
        has_order = len(orders) > 1 and head.date_kind != CLOCK
        readings[order] = times._replace(order=order, orders=tuple(orders)) if has_order else times
    times = _likeliest(head, readings, series)
    question = times.question or _garbled_question(parts[-1].column, times.t)
    return _under_merged_cells(times._replace(question=question), parts[-1].column)


def _garbled_question(column: Column, t: Floats) -> SettingsError | None:
    """A few dates that do not exist are slips. Many show that the column is in some other form."""
    unread = np.flatnonzero(np.isnan(t) & ~column.is_blank)
    sample = [column.cell(row) for row in unread[:: 1 + len(unread) // 100]]
    like_dates = [cell for cell in sample if groups_of_digits(cell) > 1]
    if len(unread) * len(like_dates) <= _MOST_SLIPS * len(t) * len(sample):
        return None
    return ask(
        f"{len(unread):,} cells of {column.title}, such as {quoted(like_dates[0])}, are not in the "
        "form of the others. Write numbers, or dates such as 2024-03-04 or 2024-W10."
    )


def _wrap_question(column: Column, series: Array) -> SettingsError | None:
    """Weeks 50, 51, 52, 1, 2 must not be sorted, and are no two runs."""
    steps = steps_within(series, column.numbers)
    goes_back_once = np.count_nonzero(steps < 0) == 1 and np.count_nonzero(steps > 0) > 1
    counts_a_field = any(part.unit for part in parts_of(column))
    if not goes_back_once or steps.sum() >= 0 or not counts_a_field:
        return None
    return ask(
        f"{column.title} starts again part of the way down, as a field of the calendar does. Add "
        "the field before it, such as the year or the date, or sort the rows if it is the time."
    )


def _under_merged_cells(times: Times, column: Column) -> Times:
    if not column.is_merged:
        return times
    return times._replace(t=filled_down(times.t, column.is_blank), merged=column)
