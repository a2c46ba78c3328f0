"""Data frames and Series. pandas is never imported: they are known by what they offer."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np

from lorenz_core.data.reading.table import check_shape
from lorenz_core.data.reading.variables import Contents, Variable, blank, column_at
from lorenz_core.support.jit import Array


def is_series(source: Any) -> bool:
    return hasattr(type(source), "iloc") and source.ndim == 1


def is_frame(source: Any) -> bool:
    """Of pandas, polars, Arrow or the like."""
    return not is_series(source) and hasattr(source, "columns") and hasattr(source, "__getitem__")


def values_of(column: Any) -> tuple[Array, bool]:
    """A column as an array, and whether its dates were brought to UTC.

    Dates stay in NumPy's form where they can, since objects are ten times slower.
    """
    cells = getattr(column, "array", column)
    if hasattr(cells, "categories") and hasattr(cells.categories, "tz") and len(cells):
        cells = cells.astype(cells.categories.dtype)
        cells = getattr(cells, "array", cells)
    is_utc = getattr(cells, "tz", None) is not None
    if is_utc:
        cells = cells.tz_convert("UTC").tz_localize(None)
    elif hasattr(cells, "to_timestamp"):  # periods
        cells = cells.to_timestamp()
    values = cells if isinstance(cells, np.ma.MaskedArray) else np.asarray(cells)
    return values, is_utc


def _column(group: str, label: str, column: Any, **known: Any) -> Variable:
    values, is_utc = values_of(column)
    if values.ndim != 1:
        raise ValueError(f"the column {label} has {values.ndim} axes")
    return column_at(group, label, values, is_utc=is_utc, **known)


def _only_counts(index: Any) -> bool:
    """Whether it is the 0, 1, 2, … that pandas gives by default."""
    if index.nlevels > 1 or index.name is not None or index.dtype.kind not in "iu":
        return False
    return np.array_equal(index, np.arange(len(index)))


def index_columns(index: Any, group: str) -> list[Variable]:
    """One for each level."""
    if _only_counts(index):
        return []
    levels = []
    for level, name in enumerate(index.names):
        label = f"index {level}" if index.nlevels > 1 else "index"
        values = index.get_level_values(level)
        known = {
            "is_coordinate": True,
            "is_unlisted": True,
            "name": "" if name is None else str(name),
        }
        levels.append(_column(group, label if name is None else str(name), values, **known))
    return levels


def _names(labels: list[Any]) -> list[str]:
    """Numbering is no name, and a level that all the columns share says nothing."""
    if labels == list(range(len(labels))):
        return [""] * len(labels)
    if not all(isinstance(label, tuple) for label in labels):
        return [str(label) for label in labels]
    levels = [[str(part) for part in level] for level in zip(*labels, strict=False)]
    telling = [level for level in levels if len(set(level) - {""}) > 1] or levels[-1:]
    names = [" ".join(parts).strip() for parts in zip(*telling, strict=True)]
    return [name or str(label[0]) for name, label in zip(names, labels, strict=True)]


def frame_contents(frame: Any, group: str = "") -> Contents:
    contents = Contents()
    if hasattr(type(frame), "iloc"):
        labels = list(frame.columns)
        columns = (frame.iloc[:, place] for place in range(len(labels)))
        contents.variables += index_columns(frame.index, group)
    else:
        labels = list(getattr(frame, "column_names", frame.columns))
        columns = (frame[label] for label in labels)
    seen = set()
    for label, name, column in zip(map(str, labels), _names(labels), columns, strict=True):
        variable = _column(group, label, column, name=name)
        contents.variables.append(
            replace(variable, is_unlisted=True) if label in seen else variable
        )
        seen.add(label)
    return contents


def _joined_index(indexes: Sequence[Any]) -> tuple[Any, list[Array]]:
    """An index that holds all of them, and the rows that each has in it.

    Repeated labels cannot be matched, so each Series then keeps rows of its own.
    """
    if all(index.is_unique for index in indexes):
        union = reduce(lambda first, second: first.union(second), indexes)
        return union, [union.get_indexer(index) for index in indexes]
    ends = np.cumsum([len(index) for index in indexes])
    whole = indexes[0].append(list(indexes[1:]))
    return whole, np.split(np.arange(len(whole)), ends[:-1])


def series_columns(
    series: Mapping[str, Any], group: str, may_align: bool
) -> tuple[Contents, dict[str, Variable]]:
    """Their common index, and the column of each.

    Where the indexes differ, rows are matched by them if `may_align`, and otherwise by position.
    """
    columns = {label: _column(group, label, column) for label, column in series.items()}
    indexes = [column.index for column in series.values()]
    shared = Contents()
    if all(index.equals(indexes[0]) for index in indexes):
        shared.variables = index_columns(indexes[0], group)
    elif all(map(_only_counts, indexes)):
        pass
    elif not may_align:
        reason = "it differs from one Series to another, whose rows were matched by position"
        shared.cannot_read("the index", reason, may_be_time=indexes[0].dtype.kind in "fMm")
    else:
        index, places = _joined_index(indexes)
        check_shape(len(index), len(columns))
        shared.variables = index_columns(index, group)
        for (label, column), rows in zip(list(columns.items()), places, strict=True):
            values = blank((1, len(index), 1), [column.values])
            values[:, rows] = column.values
            columns[label] = column.laid_out(values)
    return shared, columns
