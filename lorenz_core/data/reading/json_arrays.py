"""The arrays of numbers in a JSON document: columns, rows, records, or runs of any of these."""

import json
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from lorenz_core.data.reading.table import MAX_COLUMNS, MAX_NUMBERS, check_shape, refuse, too_large
from lorenz_core.data.reading.text import decode
from lorenz_core.support.jit import Floats
from lorenz_core.twin.description.settings_files import json_fault

MAX_JSON_BYTES = 32_000_000
"""Parsed, JSON takes some twelve times its size."""

_DEEPEST = 6


def _number(value: Any) -> float:
    try:
        return math.nan if isinstance(value, bool) else float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan


def _array(items: list[Any], depth: int = 3) -> Floats | None:
    """Lists of unequal length are padded with NaN."""
    nested = [isinstance(item, list | dict) for item in items]
    if not any(nested):
        return np.array(list(map(_number, items)))
    if depth == 1 or not all(isinstance(item, list) for item in items):
        return None
    arrays = (_array(item, depth - 1) for item in items)
    parts = [part for part in arrays if part is not None]
    if len(parts) < len(items) or len({part.ndim for part in parts}) > 1:
        return None
    shape = len(parts), *map(max, zip(*(part.shape for part in parts), strict=True))
    if math.prod(shape) > MAX_NUMBERS:
        raise too_large("The file unpacks to")
    padded = np.full(shape, np.nan)
    for place, part in zip(padded, parts, strict=True):
        place[tuple(map(slice, part.shape))] = part
    return padded


def _by_key(records: list[Any]) -> Any:
    """A list of objects, or of lists of them, as an object of lists."""
    if all(isinstance(item, list) and item and isinstance(item[0], dict) for item in records):
        records = [_by_key(run) for run in records]
    if not all(isinstance(item, dict) for item in records):
        return records
    keys = dict.fromkeys(key for record in records for key in record)
    check_shape(len(records), len(keys))
    return {key: [record.get(key) for record in records] for key in keys}


def _arrays(name: str, value: Any, depth: int) -> Iterator[tuple[str, Floats]]:
    if isinstance(value, dict) and value and all(key.isdecimal() for key in value):
        value = list(value.values())  # pandas writes a column so
    if isinstance(value, list) and value:
        value = _by_key(value)
    if isinstance(value, dict) and depth:
        names = value.get("columns")
        rows = value.get("data")
        if isinstance(names, list) and isinstance(rows, list) and len(names) <= MAX_COLUMNS:
            table = _array(rows, 2)
            if table is not None and table.shape[1:] == (len(names),):
                yield from zip(map(str, names), table.T, strict=True)
                return
        for key, item in value.items():
            yield from _arrays(f"{name}/{key}".lstrip("/"), item, depth - 1)
        return
    array = _array(value) if isinstance(value, list) else np.array(_number(value))
    if array is not None and np.isfinite(array).any():
        yield name, array


def json_arrays(content: bytes) -> dict[str, Floats]:
    """Also from JSON Lines."""
    if len(content) > MAX_JSON_BYTES:
        raise too_large("This JSON file is", MAX_JSON_BYTES)
    text = decode(content).strip()
    try:
        try:
            document = json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            document = json.loads("[" + ",\n".join(filter(str.strip, text.splitlines())) + "]")
    except json.JSONDecodeError as error:
        raise refuse(f"The file is not valid JSON: {json_fault(error)}.") from None
    arrays = dict(_arrays("", document, _DEEPEST))
    if not any(array.ndim for array in arrays.values()):
        raise refuse('This JSON file holds no lists of numbers, such as {"t": […], "x": […]}.')
    return arrays
