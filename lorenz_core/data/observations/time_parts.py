"""Columns that give the time together: a date and a clock time, or a year, a month and a day."""

from collections.abc import Sequence
from typing import NamedTuple

from lorenz_core.data.observations.columns import Column
from lorenz_core.data.observations.date_patterns import (
    CLOCK,
    DAY_FIRST,
    DURATION,
    MONTH_NAME,
    Field,
)
from lorenz_core.data.observations.dates import DAY
from lorenz_core.data.observations.times import excel_days
from lorenz_core.data.reading.time_units import SECONDS_IN

# For each unit that a column of numbers may count: the field that it gives, and its usual names.
# They are singular, since "hour" is the hour of the day, and "hours" counts on past 24.
_UNITS = {
    "year": (Field.YEAR, "year yr yy yyyy jahr année año"),
    "quarter": (Field.MONTH, "quarter qtr"),
    "month": (Field.MONTH, "month mon mo mm monat mois mes"),
    "week": (Field.DAY, "week wk woche kw semaine semana"),
    "day": (Field.DAY, "day dd dy doy yday dayofyear tag jour día dia"),
    "hour": (Field.HOUR, "hour hr hh h stunde heure hora"),
    "minute": (Field.MINUTE, "minute min mm mi m"),
    "second": (Field.SECOND, "second sec ss s sekunde"),
}
_RANGES = {  # of each unit, within each field that it may divide
    (Field.YEAR, "quarter"): (1, 4),
    (Field.YEAR, "month"): (1, 12),
    (Field.YEAR, "week"): (1, 53),
    (Field.YEAR, "day"): (1, 366),
    (Field.MONTH, "day"): (1, 31),
    (Field.DAY, "hour"): (0, 24),
    (Field.HOUR, "minute"): (0, 60),
    (Field.MINUTE, "second"): (0, 61),
}


class Part(NamedTuple):
    """A column, and the fields of the calendar that it covers."""

    column: Column
    first: Field
    last: Field
    unit: str = ""
    """What it counts, if it holds numbers."""


def _written_part(column: Column) -> Part | None:
    dates = column.dates(DAY_FIRST)
    if dates.kind == MONTH_NAME:
        return Part(column, Field.MONTH, Field.MONTH)
    if dates.kind == CLOCK:
        is_elapsed = not dates.is_utc and (abs(dates.seconds - DAY / 2) > DAY / 2).any()
        return None if is_elapsed else Part(column, Field.HOUR, Field.SECOND)
    if dates.kind == DURATION:
        return Part(column, Field.DAY, Field.DAY) if dates.unit == "day" else None
    return None if dates.has_clock else Part(column, Field.YEAR, Field.DAY)


def _units_named(column: Column, is_surely_time: bool) -> list[str]:
    """There are two for "mm". One in brackets counts only in a column that is surely the time."""
    units = [unit for unit, (_, names) in _UNITS.items() if "".join(column.words) in names.split()]
    return [column.unit] if is_surely_time and not units and column.unit in _UNITS else units


def parts_of(column: Column, is_surely_time: bool = False) -> list[Part]:
    """Each part of a time that its name and its cells allow it to be."""
    if column.date_kind:
        part = _written_part(column)
        return [part] if part else []
    if column.is_text or not len(column.known):
        return []
    if excel_days(column) is not None:
        return [Part(column, Field.YEAR, Field.DAY)] if column.is_whole else []
    units = _units_named(column, is_surely_time)
    return [Part(column, _UNITS[unit][0], _UNITS[unit][0], unit) for unit in units]


def _as_time_of_day(column: Column) -> Part | None:
    """Numbers that count from midnight, in their unit or the largest that keeps them in a day."""
    if column.date_kind or column.is_text or not len(column.known) or column.known.min() < 0:
        return None
    for unit in _units_named(column, is_surely_time=True) or ["day", "hour", "minute", "second"]:
        if unit in SECONDS_IN and column.known.max() <= DAY / SECONDS_IN[unit]:
            return Part(column, Field.HOUR, Field.SECOND, unit)
    return None


def _can_be_divided(part: Part) -> bool:
    is_whole = bool(part.column.date_kind) or part.column.is_whole
    return is_whole and part.unit not in ("quarter", "week")


def _follows(before: Part, part: Part) -> bool:
    """Whether it divides the part before."""
    if not _can_be_divided(before) or before.column is part.column:
        return False
    if part.column.date_kind:
        return part.first == before.last + 1 and part.first != Field.DAY
    if (before.last, part.unit) not in _RANGES:
        return False
    low, high = _RANGES[before.last, part.unit]
    return bool(low <= part.column.known.min() and part.column.known.max() <= high)


def chains(columns: Sequence[Column], is_surely_time: bool = False) -> list[list[Part]]:
    """Each sequence of two or more of these columns in which every one divides the one before."""
    parts = [part for column in columns for part in parts_of(column, is_surely_time)]
    parts.sort(key=lambda part: (part.first, -part.last, part.unit in ("quarter", "week")))
    found: list[list[Part]] = []
    for head in parts:
        if any(part.column is head.column for chain in found for part in chain):
            continue
        chain = [head]
        for part in parts:
            if _follows(chain[-1], part) and all(part.column is not p.column for p in chain):
                chain.append(part)
        if len(chain) > 1:
            found.append(chain)
    return found


def _whole_chain(columns: Sequence[Column]) -> list[Part]:
    if len(columns) == 1:
        return parts_of(columns[0], is_surely_time=True)[:1]
    whole = [chain for chain in chains(columns, is_surely_time=True) if len(chain) == len(columns)]
    return whole[0] if whole else []


def as_chain(columns: Sequence[Column]) -> list[Part]:
    """Several columns as one chain, or nothing. They are known to be the time."""
    if whole := _whole_chain(columns):
        return whole
    for last in columns:
        date = _whole_chain([column for column in columns if column is not last])
        gives_days = date and date[-1].last == Field.DAY and _can_be_divided(date[-1])
        if gives_days and (time_of_day := _as_time_of_day(last)):
            return [*date, time_of_day]
    return []
