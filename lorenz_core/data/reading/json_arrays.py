"""The arrays in a JSON document: columns, rows, records, or runs of any of these.

Every orientation that pandas writes is among them.
"""

import json
import math
import re
from dataclasses import replace
from typing import Any

import numpy as np

from lorenz_core.data.reading.array_cells import cells_of
from lorenz_core.data.reading.table import MAX_COLUMNS, MAX_NUMBERS, check_shape, refuse, too_large
from lorenz_core.data.reading.text import decode
from lorenz_core.data.reading.variables import (
    STEP_NAMES,
    Contents,
    Variable,
    column_at,
    inside,
    variable_at,
)
from lorenz_core.support.jit import Array
from lorenz_core.twin.description.settings_files import json_fault

MAX_JSON_BYTES = 32_000_000
"""Parsed, JSON takes some twelve times its size."""

_DEEPEST = 6
_FEWEST_NAMED_ROWS = 8  # fewer names are more likely those of settings
_ROW_LABEL = re.compile(r"-?\d[\d.:/ eETZ+-]*|-?P\d+DT[\d.HMS]+|\(.*,.*\)")
_TUPLE_ITEM = re.compile(r"\w+\('([^']*)'[^)]*\)|'([^']*)'|([^,()\s]+)")
_DURATION = re.compile(r"(-?)P(-?\d+)DT(\d+)H(\d+)M([\d.]+)S")
_DATED_NAME = re.compile(r"(.*_at|.*_time|timestamp.*|modified|date|datetime)", re.IGNORECASE)
"""The columns in which pandas' `read_json` takes large numbers for dates."""
_YEAR_IN_MS = 365 * 86_400_000


def _is_single(value: Any) -> bool:
    return not isinstance(value, list | dict)


def _flat(items: list[Any]) -> Array:
    if set(map(type, items)) <= {int, float, type(None)}:
        try:
            return np.array(items, float)
        except OverflowError:
            pass
    return np.array(items, object)


def _array(items: list[Any], depth: int = 3) -> Array | None:
    """Lists of unequal length are padded with missing values."""
    if all(map(_is_single, items)):
        return _flat(items)
    if depth == 1 or not all(item is None or isinstance(item, list) for item in items):
        return None
    parts = {}
    for place, item in enumerate(items):
        part = _array(item, depth - 1) if item else np.empty(0)
        if part is None:
            return None
        if len(part):
            parts[place] = part
    if len({part.ndim for part in parts.values()}) > 1:
        return None
    shape = len(items), *map(max, zip(*(part.shape for part in parts.values()), strict=True))
    if math.prod(shape) > MAX_NUMBERS:
        raise too_large("The file unpacks to")
    has_text = any(part.dtype == object for part in parts.values())
    padded = np.full(shape, np.nan, object if has_text else float)
    for place, part in parts.items():
        padded[place][tuple(map(slice, part.shape))] = part
    return padded


def _by_key(records: list[Any]) -> Any:
    """A list of objects, or of lists of them, as an object of lists."""
    if all(isinstance(item, list) and item and isinstance(item[0], dict) for item in records):
        records = [_by_key(run) for run in records]
    objects = [item for item in records if item is not None]
    if not objects or not all(isinstance(item, dict) for item in objects):
        return records
    keys = dict.fromkeys(key for record in objects for key in record)
    check_shape(len(records), len(keys))
    return {key: [(record or {}).get(key) for record in records] for key in keys}


def _from_epoch(numbers: Array) -> Array:
    """pandas writes dates as milliseconds since 1970, or on request as micro- or nanoseconds."""
    is_known = np.isfinite(numbers)
    known = numbers[is_known]
    largest = abs(known).max(initial=0)
    if not _YEAR_IN_MS < largest < 9e18 or (known != np.rint(known)).any():
        return numbers
    microseconds_in_unit = 1e3 if largest < 1e13 else 1.0 if largest < 1e16 else 1e-3
    dates = np.full(numbers.shape, "NaT", "datetime64[us]")
    dates[is_known] = np.rint(known * microseconds_in_unit).astype(np.int64)
    return dates


def _from_durations(cells: Array) -> Array:
    """pandas writes a duration as "P0DT1H30M0S"."""
    microseconds: list[int | None] = []
    for cell in cells.flat:
        found = _DURATION.fullmatch(cell) if isinstance(cell, str) and len(cell) < 40 else None
        if found is None:
            if cell is not None:
                return cells
            microseconds.append(None)
            continue
        try:
            days, hours, minutes, seconds = map(float, found.groups()[1:])
        except ValueError:
            return cells
        total = ((days * 24 + hours) * 60 + minutes) * 60 + seconds
        if abs(total) > 1e12:
            return cells
        microseconds.append(round(total * (-1e6 if found[1] else 1e6)))
    return np.array(microseconds, "timedelta64[us]").reshape(cells.shape)


def _interpreted(variable: Variable, is_index: bool = False) -> Variable:
    """With pandas' dates and durations as such. A list of roles names whatever holds numbers."""
    values = variable.values
    numbers = values
    if values.dtype == object:
        numbers, texts, _ = cells_of(values.ravel())
        values = numbers.reshape(values.shape) if texts is None else _from_durations(values)
    if values.dtype == float and (is_index or _DATED_NAME.fullmatch(variable.name)):
        values = _from_epoch(values)
    is_unlisted = variable.is_coordinate or not np.isfinite(numbers).any()
    return replace(variable, values=values, is_unlisted=is_unlisted)


def _tuple_items(label: str) -> list[str]:
    """As a key, a row of a MultiIndex is written "('a', 0.5)"."""
    return ["".join(groups) for groups in _TUPLE_ITEM.findall(label[1:-1])]


def _index(labels: list[Any], group: str) -> list[Variable]:
    """A column for each level, and none for the default 0, 1, 2, …"""
    if all(str(label) == str(row) for row, label in enumerate(labels)):
        return []
    if all(isinstance(label, str) and label[:1] + label[-1:] == "()" for label in labels):
        labels = [_tuple_items(label) for label in labels]
    levels = _array(labels, 2)
    if levels is None:
        levels = np.array([str(label) for label in labels], object)
    levels = levels.reshape(len(labels), -1)
    check_shape(*levels.shape)
    paths = [f"index {i}" for i in range(levels.shape[1])] if levels.shape[1] > 1 else ["index"]
    return [
        _interpreted(column_at(group, path, level, name="", is_coordinate=True), is_index=True)
        for path, level in zip(paths, levels.T, strict=True)
    ]


def _are_row_labels(keys: Any) -> bool:
    return bool(keys) and all(_ROW_LABEL.fullmatch(key) for key in keys)


def _is_flat_object(value: Any) -> bool:
    return isinstance(value, dict) and bool(value) and all(map(_is_single, value.values()))


def _is_keyed_column(value: Any) -> bool:
    return _is_flat_object(value) and len(value) > 1 and _are_row_labels(value)


def _is_keyed_by_row(value: dict[str, Any], is_whole_document: bool) -> bool:
    """Whether each member is one row, as in pandas' orientation "index" or in a Series."""
    items = list(value.values())
    if all(map(_is_single, items)):
        return _are_row_labels(value)
    if all(map(_is_flat_object, items)):
        has_named_rows = is_whole_document and len(value) >= _FEWEST_NAMED_ROWS
        is_longer = len(value) > len(items[0])
        if _are_row_labels(items[0]):
            return is_longer and _are_row_labels(value)
        return _are_row_labels(value) or (has_named_rows and is_longer)
    are_short_lists = all(
        isinstance(item, list) and len(item) < len(value) and all(map(_is_single, item))
        for item in items
    )
    return are_short_lists and _are_row_labels(value)


def _split(value: dict[str, Any], path: str) -> tuple[list[Variable], set[str]] | None:
    """The columns of pandas' orientation "split", and the keys that they came from."""
    names, rows, labels = (value.get(key) for key in ("columns", "data", "index"))
    table = (
        _array(rows, 2) if isinstance(rows, list) and isinstance(names or labels, list) else None
    )
    if table is None:
        return None
    has_index = isinstance(labels, list) and len(labels) == len(table)
    index = _index(labels, path) if isinstance(labels, list) and has_index else []
    if isinstance(names, list) and len(names) <= MAX_COLUMNS and table.shape[1:] == (len(names),):
        columns = [
            replace(_interpreted(column_at(path, str(name), column)), is_unlisted=False)
            for name, column in zip(names, table.T, strict=True)
        ]
        return index + columns, {"columns", "data", *(["index"] if has_index else [])}
    if table.ndim == 1 and has_index and index and set(value) == {"name", "index", "data"}:
        name = "" if value["name"] is None else str(value["name"])
        if len(index) == 1 and all(isinstance(label, int | float) for label in value["index"]):
            index = [replace(index[0], is_unlisted=False)]
        return [*index, _interpreted(column_at(path, "data", table, name=name))], set(value)
    return None


def _with_schema(value: dict[str, Any], path: str, depth: int) -> Contents | None:
    """pandas' orientation "table", whose schema says which fields are the index."""
    schema = value.get("schema")
    if not isinstance(schema, dict) or "fields" not in schema or set(value) != {"schema", "data"}:
        return None
    keys = schema.get("primaryKey")
    contents = _contents(value["data"], inside(path, "data"), depth - 1)
    for place, variable in enumerate(contents.variables):
        if isinstance(keys, list) and variable.name in keys:
            counts = np.arange(variable.values.size)
            is_default = variable.name == "index" and np.array_equal(variable.values, counts)
            contents.variables[place] = replace(variable, is_coordinate=not is_default)
    return contents


def _object(value: dict[str, Any], path: str, depth: int) -> Contents:
    contents = _with_schema(value, path, depth)
    if contents is not None:
        return contents
    contents = Contents()
    split = _split(value, path)
    if split is not None:
        contents.variables, used = split
        value = {key: item for key, item in value.items() if key not in used}

    # Columns that are keyed by their rows' labels are matched by those.
    keyed = [key for key, item in value.items() if _is_keyed_column(item)]
    if depth == _DEEPEST and all(
        _is_flat_object(item) and len(item) >= _FEWEST_NAMED_ROWS for item in value.values()
    ):
        keyed = list(value)
    if keyed:
        labels = list(dict.fromkeys(label for key in keyed for label in value[key]))
        check_shape(len(labels), len(keyed))
        contents.variables += _index(labels, path)
        value = value | {key: [value[key].get(label) for label in labels] for key in keyed}
    for key, item in value.items():
        if not _is_single(item) or key.lower() in STEP_NAMES:
            contents.extend(_contents(item, inside(path, key), depth - 1))
    return contents


def _has_header(rows: Array) -> bool:
    """Whether a row of names stands above rows with numbers."""
    if rows.ndim != 2 or len(rows) <= rows.shape[1]:
        return False
    if not all(isinstance(cell, str) for cell in rows[0]):
        return False
    first, second = (np.isfinite(cells_of(row).values).any() for row in rows[:2])
    return bool(second and not first)


def _list(items: list[Any], path: str) -> Contents:
    contents = Contents()
    array = _array(items)
    if array is None:
        contents.cannot_read(path, "it mixes single values, lists and objects, or has over 3 axes")
        return contents
    variable = variable_at(path, array)
    if _has_header(array):
        variable = variable.laid_out(array[None, 1:], column_names=tuple(array[0]))
    contents.variables.append(_interpreted(variable))
    return contents


def _contents(value: Any, path: str, depth: int) -> Contents:
    contents = Contents()
    if isinstance(value, dict) and value:
        if _is_keyed_by_row(value, depth == _DEEPEST):
            contents.variables += _index(list(value), path) if len(value) > 1 else []
            value = list(value.values())
        elif all(map(str.isdecimal, value)) and not all(map(_is_keyed_column, value.values())):
            value = list(value.values())  # numbered runs or columns
    if isinstance(value, list) and value:
        value = _by_key(value)
    if isinstance(value, list):
        contents.extend(_list(value, path))
    elif not isinstance(value, dict):
        contents.variables.append(variable_at(path, np.array(value, object)))
    elif depth:
        contents.extend(_object(value, path, depth))
    else:
        contents.cannot_read(path, "it is nested too deeply")
    return contents


def _parsed(text: str) -> Any:
    """Also from JSON Lines."""
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        if error.msg != "Extra data":
            raise
    lines = filter(str.strip, text.splitlines())
    return json.loads("[" + ",\n".join(lines) + "]")


def json_contents(content: bytes) -> Contents:
    if len(content) > MAX_JSON_BYTES:
        raise too_large("This JSON file is", MAX_JSON_BYTES)
    try:
        document = _parsed(decode(content).strip())
    except json.JSONDecodeError as error:
        raise refuse(f"The file is not valid JSON: {json_fault(error)}.") from None
    contents = _contents(document, "", _DEEPEST)
    lists = [variable for variable in contents.variables if variable.values.ndim]
    if not contents.left_out and all(variable.is_unlisted for variable in lists):
        raise refuse('This JSON file holds no lists of numbers, such as {"t": […], "x": […]}.')
    return contents
