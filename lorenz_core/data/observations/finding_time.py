"""Which of a table's columns give the time."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lorenz_core.data.observations.columns import Column, combined, one_way_share, steps_within
from lorenz_core.data.observations.date_patterns import MONTH_NAME
from lorenz_core.data.observations.reading_times import read_times
from lorenz_core.data.observations.time_parts import chains, parts_of
from lorenz_core.data.reading.cells import groups_of_digits
from lorenz_core.data.reading.names import TIME_WORDS, bare, role_of
from lorenz_core.support.jit import Array, Floats

MOSTLY_ONE_WAY = 0.75  # of a time's steps; the rest begin new runs
_ALL_BUT_A_FEW = 0.95  # of the steps of a column that has no name to go by
# In steps of the coarser, how far two clocks may differ and still agree: if they tick equally
# often, and if one is rounded.
_JITTER, _ROUNDING = 0.5, 1.25
_COMPACT_DATES = 1e6, 1e8  # numbers such as 4032024


class Candidate(NamedTuple):
    columns: list[Column]
    t: Floats


class FoundTime(NamedTuple):
    columns: list[Column]
    """Empty if none was found."""
    rival: Column | None = None
    """One that may as well be the time, and disagrees."""


def _says_only_time(column: Column) -> bool:
    """Whether its name can mean nothing else. T is as often a temperature."""
    is_declared = column.place in column.table.time_units
    return is_declared or (role_of(column.name) == ("t", True) and bare(column.name) != "T")


def counts_from_one(column: Column) -> bool:
    """Whether it holds just 1, 2, 3, …, which may be the times or only their numbers."""
    if not column.is_whole or column.known.min() != 1:
        return False
    return bool(len(np.unique(column.known)) == column.known.max())


def _is_garbled_date(column: Column) -> bool:
    """Numbers under "date" that are the digits of dates, in an order that cannot be read."""
    if not column.says_date or column.date_kind or not column.is_whole:
        return False
    return bool(_COMPACT_DATES[0] <= column.known.min() < _COMPACT_DATES[1])


def runs_one_way(column: Column, series: Array, with_repeats: bool) -> bool:
    steps = steps_within(series, column.numbers)
    moves = np.count_nonzero(steps)
    share = one_way_share(steps) * (1 if with_repeats else moves / max(1, len(steps)))
    return bool(moves > 1 and share > _ALL_BUT_A_FEW)


def _resolution(t: Floats, series: Array) -> float:
    """The usual step from one time of a series to the next."""
    order = np.argsort(t, kind="stable")
    steps = steps_within(series[order], t[order])
    return float(np.median(steps[steps > 0]))


def _distinct(one: Floats, other: Floats, series: Array) -> tuple[int, int]:
    """How many different times each has, in the rows that have both."""
    rows = np.isfinite(one + other)
    first, second = (int(combined(series[rows], t[rows]).max(initial=-1)) + 1 for t in (one, other))
    return first, second


def _is_finer(one: Floats, other: Floats, series: Array) -> bool:
    first, second = _distinct(one, other, series)
    return first > second


def agree(one: Floats, other: Floats, series: Array) -> bool:
    """Whether two columns are one clock, but for their units, origins and rounding."""
    rows = np.flatnonzero(np.isfinite(one + other))
    series, one, other = combined(series[rows]), one[rows], other[rows]
    counts = _distinct(one, other, series)
    if not len(rows) or min(counts) <= series.max() + 1:  # one of them stands still
        return False
    sizes = np.bincount(series)
    a, b = (t - (np.bincount(series, t) / sizes)[series] for t in (one, other))
    slope = float((a @ b) / (b @ b))
    step = max(_resolution(one, series), slope * _resolution(other, series))
    slack = _JITTER if counts[0] == counts[1] else _ROUNDING
    return bool(slope > 0 and np.ptp(a - slope * b) <= slack * step)


def _candidates(columns: Sequence[Column], series: Array) -> list[Candidate]:
    """The likeliest first. Numbers come before dates, since they keep the user's own unit."""
    timely = [c for c in columns if c.date_kind or (c.says_time and not c.is_text)]
    timely = [column for column in timely if not _is_garbled_date(column)]
    perhaps_parts = [c for c in columns if c in timely or (not c.is_text and parts_of(c))]
    found = chains(perhaps_parts) if len(perhaps_parts) > 1 else []
    # One date above clock times that pass midnight is the day on which they began.
    found = [
        chain
        for chain in found
        if any(part.column.varies for part in chain[:-1]) or not chain[-1].column.date_kind
    ]
    chained = [[part.column for part in chain] for chain in found]
    alone = [c for c in timely if c.varies and not any(c in chain for chain in chained)]
    alone = [column for column in alone if column.date_kind != MONTH_NAME or column.says_time]
    sure = [[c] for c in alone if not c.date_kind and _says_only_time(c)]
    sure.sort(key=lambda columns: bare(columns[0].name).casefold() not in TIME_WORDS)
    dated = [[c] for c in alone if c.date_kind] + [c for c in chained if any(p.varies for p in c)]
    perhaps = [[c] for c in alone if not c.date_kind and not _says_only_time(c)]
    if sure and not counts_from_one(sure[0][0]):
        perhaps = []
    elif sure or dated:
        perhaps = [[c] for (c,) in perhaps if runs_one_way(c, series, with_repeats=True)]
    else:  # of several names such as "run time" and "T", those that run one way
        perhaps.sort(key=lambda c: not runs_one_way(c[0], series, with_repeats=True))
        perhaps = perhaps[:1]
    ranked = sure + perhaps + dated
    if len(ranked) == 1:  # nothing is compared with it, so it need not be read yet
        return [Candidate(ranked[0], np.empty(0))]
    return [Candidate(columns, read_times(columns, series).t) for columns in ranked]


def find_time(columns: Sequence[Column], series: Array) -> FoundTime:
    """By names and by written dates. Of several that agree, it takes the finest."""
    exact = [c for c in columns if bare(c.name) == "t" and not c.is_text]
    if exact:
        return FoundTime(exact[:1])
    candidates = _candidates(columns, series)
    if not candidates:
        return FoundTime([])
    best, *others = candidates
    head = best.columns[0]
    is_called_time = not head.date_kind and bare(head.name).casefold() in TIME_WORDS
    if others and is_called_time and not counts_from_one(head):
        has_dates = any(len(other.columns) > 1 or other.columns[0].date_kind for other in others)
        if not has_dates or one_way_share(steps_within(series, best.t)) > MOSTLY_ONE_WAY:
            return FoundTime(best.columns)
    for other in others:
        if not agree(best.t, other.t, series):
            return FoundTime(best.columns, other.columns[0])
        if _is_finer(other.t, best.t, series):
            best = other
    return FoundTime(best.columns)


def refines(column: Column, t: Floats, series: Array) -> bool:
    """Whether it tells more exactly the time that a logger's stamps give to the second."""
    if column.is_counter or not runs_one_way(column, series, with_repeats=False):
        return False
    return agree(t, column.numbers, series) and _is_finer(column.numbers, t, series)


def speaks_of_time(column: Column) -> bool:
    """Whether its name is that of a time, or of a part of one."""
    return (column.says_time and bare(column.name) != "T") or bool(parts_of(column))


def is_loosely_named(column: Column) -> bool:
    """As "exposure time" is, which need not be the time of its row."""
    return not column.date_kind and not _says_only_time(column)


def looks_like_time(column: Column) -> bool:
    """Whether a column that could not be read as times may nonetheless hold them."""
    if not column.varies:
        return False
    if not column.is_text:
        return _is_garbled_date(column)
    dated = sum(groups_of_digits(c) > 1 or bool(re.search(r"\d{4}", c)) for c in column.sample)
    is_a_name = role_of(column.name)[0] not in (None, "t")
    return column.says_time or (2 * dated > len(column.sample) and not is_a_name)
