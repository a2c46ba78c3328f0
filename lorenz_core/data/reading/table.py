"""Columns of numbers and text, whatever file they came from, and the limits on a file."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from lorenz_core.data.reading.time_units import TimeUnit
from lorenz_core.support.errors import OVER_LIMIT, Problem, SettingsError
from lorenz_core.support.jit import Array, Floats

MAX_BYTES = 128_000_000
"""Of a file, and of what it unpacks to."""
MAX_ROWS = 1_100_000
MAX_COLUMNS = 200
MAX_NUMBERS = 12_000_000
MOST_LINES_LISTED = 8
"""In a note about skipped rows. It counts them all."""


TEXT = np.dtypes.StringDType()
"""The type of a column of text. A short cell takes 16 bytes, a quarter of a Python string's."""


@dataclass(frozen=True)
class Table:
    """A file's cells as they stand. What they mean is decided later, in `data.observations`."""

    names: list[str]
    """Empty for a column without one."""
    values: Floats
    """Shape (rows, columns). NaN where a cell is empty or is text."""
    notes: list[str] = field(default_factory=list)
    """What was skipped or assumed."""
    step: float | None = None
    """A time step that the file states apart from its columns."""
    arrays: list[str] = field(default_factory=list)
    """The arrays or sheets that the user may choose among, if there are several."""
    texts: dict[int, Array] = field(default_factory=dict)
    """For each column that has any, its text: names, dates or remarks. "" in the other cells."""
    time_units: dict[int, TimeUnit] = field(default_factory=dict)
    """For each column that the file declares to be a time, its unit."""
    coordinates: tuple[int, ...] = ()
    """The columns that label the rows: a pandas index, or coordinates in xarray and netCDF."""
    unlisted: tuple[int, ...] = ()
    """The columns that a user's list of roles may pass over: an index, or an array of text."""
    lines: Array | None = None
    """The line of each row in a text file or a sheet. Elsewhere, rows are counted from 1."""
    is_of_arrays: bool = False
    """Whether `lines` counts the rows of the arrays that were joined or stacked to make it."""
    has_sheets: bool = False
    """Whether `arrays` names sheets."""
    is_joined: bool = False
    """Whether its first column numbers the files or sheets that it was made of."""

    @property
    def nbytes(self) -> int:
        """About the memory that it takes. Text is counted as dates, with what is read of them."""
        return self.values.nbytes + 6 * sum(text.nbytes for text in self.texts.values())

    @property
    def has_lines(self) -> bool:
        return self.lines is not None and not self.is_of_arrays

    def where(self, rows: Array) -> str:
        """The first few of these rows as the user can find them, such as "lines 7, 12"."""
        shown = np.sort(rows)[:MOST_LINES_LISTED]
        numbers = shown + 1 if self.lines is None else self.lines[shown]
        places = [str(number) for number in numbers]
        if self.is_joined:
            parts = self.values[shown, 0]
            places = [f"{n} of {self.names[0]} {k:.0f}" for n, k in zip(places, parts, strict=True)]
        places = list(dict.fromkeys(places))  # columns side by side share their lines
        noun = "line" if self.has_lines else "row"
        more = ", …" if len(rows) > MOST_LINES_LISTED else ""
        return f"{noun}{'s' * (len(places) > 1)} {', '.join(places)}{more}"


def refuse(problem: str) -> SettingsError:
    return SettingsError({"file": problem})


def over_limit(sentence: str) -> SettingsError:
    return refuse(Problem(OVER_LIMIT, "{sentence}", sentence=sentence))


def too_large(what: str, limit: int = MAX_BYTES) -> SettingsError:
    size = f"more than the limit of {limit / 1e6:g} MB"
    return over_limit(f"{what} {size}. Save fewer rows or columns.")


def check_shape(rows: int, columns: int) -> None:
    for count, limit, what in (
        (rows, MAX_ROWS, "rows"),
        (columns, MAX_COLUMNS, "columns"),
        (rows * columns, MAX_NUMBERS, "cells"),
    ):
        if count > limit:
            raise over_limit(
                f"The file has more than the limit of {limit:,} {what}. Save a part of it."
            )


def _in_order_of(first: Table, table: Table) -> list[int]:
    """The places of the first table's columns in another that has the same names."""
    places: dict[str, list[int]] = {}
    for i, name in sorted(enumerate(table.names), key=lambda column: column[0] in table.unlisted):
        places.setdefault(name, []).append(i)
    order = sorted(range(len(first.names)), key=lambda i: i in first.unlisted)
    found = {i: places[first.names[i]].pop(0) for i in order}
    return [found[i] for i in range(len(first.names))]


def _difference(first: Table, table: Table) -> str | None:
    """What keeps two tables from being runs of one."""
    if sorted(table.names) != sorted(first.names):
        return "other columns"
    if table.step != first.step:
        return "another time step"
    units = [sorted(unit.name for unit in one.time_units.values()) for one in (first, table)]
    return "another unit of time" if units[0] != units[1] else None


def _with_columns(table: Table, others: Sequence[Table]) -> Table:
    """With each index or array of text that only others have. An index is then 0, 1, 2, …."""
    for other in others:
        for place in other.unlisted:
            name = other.names[place]
            if table.names.count(name) >= other.names.count(name):
                continue
            rows, width = table.values.shape
            is_index = not name and place in other.coordinates and other.texts.get(place) is None
            added = np.arange(float(rows)) if is_index else np.full(rows, np.nan)
            table = replace(
                table,
                names=[*table.names, name],
                values=np.column_stack([table.values, added]),
                coordinates=table.coordinates + (width,) * (place in other.coordinates),
                unlisted=(*table.unlisted, width),
            )
    return table


def joined(tables: Sequence[Table], kind: str = "file") -> Table:
    """Several files or sheets as runs of one table. A first column, named `kind`, numbers them."""
    if len(tables) == 1:
        return tables[0]
    tables = [_with_columns(table, tables) for table in tables]
    first = tables[0]
    rows = sum(len(table.values) for table in tables)
    check_shape(rows, len(first.names) + 1)
    values = np.empty((rows, len(first.names) + 1))
    lines = np.empty(rows, np.intc)
    texts: dict[int, Array] = {}
    notes = []
    start = 0
    for number, table in enumerate(tables, 1):
        title = f"{kind.capitalize()} {number}"
        if difference := _difference(first, table):
            raise refuse(f"{title} has {difference} than {kind} 1. Runs need the same in each.")
        own = slice(start, start + len(table.values))
        values[own, 0] = number
        lines[own] = np.arange(1, len(table.values) + 1) if table.lines is None else table.lines
        for place, i in enumerate(_in_order_of(first, table), 1):
            values[own, place] = table.values[:, i]
            if i in table.texts:
                texts.setdefault(place, np.zeros(rows, TEXT))[own] = table.texts[i]
        notes += [f"{title}: {note}" for note in table.notes]
        start = own.stop

    same_origin = len({tuple(table.time_units.values()) for table in tables}) == 1
    units = first.time_units.items()
    return Table(
        names=[kind, *first.names],
        values=values,
        notes=notes,
        step=first.step,
        arrays=first.arrays,
        texts=texts,
        time_units={i + 1: unit if same_origin else TimeUnit(unit.name) for i, unit in units},
        coordinates=tuple(i + 1 for i in first.coordinates),
        unlisted=(0, *(i + 1 for i in first.unlisted)),
        lines=lines,
        is_of_arrays=not first.has_lines,
        has_sheets=first.has_sheets,
        is_joined=True,
    )
