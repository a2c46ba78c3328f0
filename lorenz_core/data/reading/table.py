"""Columns of numbers and text, whatever file they came from, and the limits on a file."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from lorenz_core.data.reading.time_units import TimeUnit
from lorenz_core.support.errors import OVER_LIMIT, Problem, SettingsError
from lorenz_core.support.jit import Array, Floats

MAX_BYTES = 128_000_000
"""Of a file, and of what it unpacks to."""
MAX_ROWS = 1_100_000
MAX_COLUMNS = 200
MAX_NUMBERS = 12_000_000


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

    @property
    def nbytes(self) -> int:
        """About how much memory it takes. Text is counted at the length of a date and time."""
        return self.values.nbytes + 3 * sum(text.nbytes for text in self.texts.values())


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


def joined(tables: Sequence[Table]) -> Table:
    """Several files as runs of one table, numbered in a first column called "file"."""
    first = tables[0]
    parts = []
    notes = []
    if len(tables) == 1:
        return first
    check_shape(sum(len(table.values) for table in tables), len(first.names) + 1)
    for number, table in enumerate(tables, 1):
        alike = sorted(table.names) == sorted(first.names)
        if not alike or table.step != first.step:
            what = "another time step" if alike else "other columns"
            raise refuse(f"File {number} has {what} than file 1. Runs need the same in each.")
        order = [table.names.index(name) for name in first.names]
        values = table.values if table.names == first.names else table.values[:, order]
        parts.append(np.column_stack([np.full(len(values), number), values]))
        notes += [f"File {number}: {note}" for note in table.notes]
    return Table(["file", *first.names], np.concatenate(parts), notes, first.step, first.arrays)
