"""The times that some columns give, with the order of day and month settled or asked about."""

import re
from collections.abc import Sequence

import numpy as np

from lorenz_core.data.observations.columns import Column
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
from lorenz_core.data.observations.dates import (
    DAY,
    ones,
)
from lorenz_core.data.observations.roles import ask
from lorenz_core.data.observations.time_parts import Part, chains
from lorenz_core.data.observations.times import Times, numeric_times
from lorenz_core.data.observations.wrapping import is_ordered
from lorenz_core.data.observations.written_times import written_times
from lorenz_core.support.errors import Problem, SettingsError, quoted
from lorenz_core.support.jit import Array
from lorenz_core.support.words import counted, listed

ORDER_IN_WORDS = {DAY_FIRST: "day first", MONTH_FIRST: "month first", YEAR_FIRST: "year first"}

_HINTS = {
    DAY_FIRST: r"\b(dd?\W?mm|tt\W?mm|jj\W?mm)",
    MONTH_FIRST: r"(?<![yj]\W)\bmm?\W?dd?\b",
    YEAR_FIRST: r"\byy(yy)?\W?mm",
    MINUTES_FIRST: r"(?<![h:])\b(mm?|min):s",
}


def _orders(column: Column) -> list[str]:
    """The ways to read a column that differ, judged by a sample of its cells."""
    ways = (DAY_FIRST, MINUTES_FIRST) if column.date_kind == CLOCK else ORDERS
    cells = sorted({ones(cell) for cell in column.sample or [column.first_cell]})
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
    left = {o: times for o, times in whole.items() if is_ordered(times.t, series)} or whole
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
            raise ask(
                f"{listed([column.title for column in columns[:8]])} cannot all be the time. "
                "Only parts can, such as a date and a clock time, or a year, a month and a day."
            )
    elif head.date_kind:
        parts = [Part(head, Field.YEAR, Field.SECOND)]
    elif head.is_text:
        raise ask(
            f"{head.title} cannot be read as times: it holds {quoted(head.first_cell)}. "
            "Write numbers, or dates such as 2024-03-04 10:30."
        )
    else:
        return numeric_times(head)

    head = parts[0].column
    orders = _orders(head)
    hinted = [order for order in orders if re.search(_HINTS[order], head.name[:200].lower())]
    chosen = [date_order] if date_order in orders and len(orders) > 1 else hinted or orders
    readings = {}
    for order in chosen:
        times = written_times(parts, series, order)
        has_order = len(orders) > 1 and head.date_kind != CLOCK
        readings[order] = times._replace(order=order, orders=tuple(orders)) if has_order else times
    return _likeliest(head, readings, series)
