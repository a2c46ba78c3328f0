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
from lorenz_core.data.reading.time_units import unit_named

_RANGES = {  # within the field before
    Field.MONTH: (1, 12),
    Field.DAY: (1, 31),
    Field.HOUR: (0, 24),
    Field.MINUTE: (0, 60),
    Field.SECOND: (0, 61),
}
_DAYS_IN_A_YEAR = 1, 366


class Part(NamedTuple):
    """A column, and the fields of the calendar that it covers."""

    column: Column
    first: Field
    last: Field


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


def part_of(column: Column) -> Part | None:
    """A column called "hour" may be a field of the calendar. One called "hours" counts them."""
    if column.date_kind:
        return _written_part(column)
    unit = unit_named(column.words[0]) if len(column.words) == 1 else None
    if column.is_text or not len(column.known) or not unit or column.words[0] == f"{unit}s":
        return None
    field = Field.__members__.get(unit.upper())
    return None if field is None else Part(column, field, field)


def _follows(before: Part, part: Part) -> bool:
    """Whether it divides the part before."""
    is_day_of_year = (before.last, part.first) == (Field.YEAR, Field.DAY)
    if part.first != before.last + 1 and not is_day_of_year:
        return False
    if not before.column.date_kind and not before.column.is_whole:
        return False
    if part.column.date_kind:
        return part.first != Field.DAY
    low, high = _DAYS_IN_A_YEAR if is_day_of_year else _RANGES[part.first]
    return bool(low <= part.column.known.min() and part.column.known.max() <= high)


def chains(columns: Sequence[Column]) -> list[list[Part]]:
    """Each sequence of two or more of these columns in which every one divides the one before."""
    parts = sorted(filter(None, map(part_of, columns)), key=lambda part: (part.first, -part.last))
    found: list[list[Part]] = []
    for head in parts:
        if any(head in chain for chain in found):
            continue
        chain = [head]
        for part in parts:
            if _follows(chain[-1], part):
                chain.append(part)
        if len(chain) > 1:
            found.append(chain)
    return found
