"""What a caller of `fit` may pass, made into a table."""

import io
import os
from collections.abc import Iterator, Mapping, Sequence, Set, ValuesView
from dataclasses import replace
from typing import Any

import numpy as np

from lorenz_core.data.reading.arrays import table_from_contents
from lorenz_core.data.reading.binary import hdf5, mat, netcdf
from lorenz_core.data.reading.binary.stored import DEEPEST, TOO_DEEP, NoRoomError, Room
from lorenz_core.data.reading.conventions import stored_contents
from lorenz_core.data.reading.formats import read_table
from lorenz_core.data.reading.frames import frame_contents, is_frame, is_series, series_columns
from lorenz_core.data.reading.labelled import (
    data_arrays_contents,
    dataset_contents,
    is_data_array,
    is_dataset,
)
from lorenz_core.data.reading.matlab import matlab_contents
from lorenz_core.data.reading.names import role_of
from lorenz_core.data.reading.shapes import upright
from lorenz_core.data.reading.table import MAX_BYTES, Table, check_shape, joined, refuse, too_large
from lorenz_core.data.reading.variables import (
    Contents,
    Variable,
    column_at,
    inside,
    stacked,
    variable_at,
)
from lorenz_core.support.errors import SettingsError
from lorenz_core.support.files import read_file
from lorenz_core.support.jit import Array

_ACCEPTED = "Give a path, an open file, an array, a data frame, or a mapping of names to arrays."


def _is_open_file(source: Any) -> bool:
    return isinstance(source, io.IOBase) or (
        not _is_named(source) and not is_data_array(source) and callable(getattr(source, "read", 0))
    )


def _is_file(source: Any) -> bool:
    is_bytes = isinstance(source, memoryview) and source.itemsize == 1 and source.ndim == 1
    return (
        isinstance(source, str | os.PathLike | bytes | bytearray)
        or is_bytes
        or _is_open_file(source)
    )


def _is_named(source: Any) -> bool:
    """Whether it holds columns or arrays by name."""
    return hasattr(type(source), "items") or hasattr(type(source), "groups") or is_frame(source)


def _read_to_the_limit(file: Any) -> bytes:
    """A stream may give less than it is asked for."""
    parts = []
    left = MAX_BYTES + 1
    while left > 0:
        part = file.read(left)
        if not part:
            break
        parts.append(part.encode("utf-8", "replace") if isinstance(part, str) else part)
        left -= len(parts[-1])
    return b"".join(parts)


def _open_file_content(file: Any) -> bytes:
    """From its start if it can go back there, so that no row is lost to an earlier read."""
    if getattr(file, "closed", False):
        raise refuse("The file is closed. Give it while it is open, or give its path.")
    if hasattr(file, "readable") and not file.readable():
        raise refuse("The file is open only for writing. Open it for reading, or give its path.")
    try:
        if hasattr(file, "seekable") and file.seekable():
            file.seek(0)
        return _read_to_the_limit(file)
    except UnicodeError:
        problem = "The file is not text in the encoding that it was opened with."
        raise refuse(f'{problem} Open it in the mode "rb", or give its path.') from None


def _content(source: Any) -> bytes:
    if isinstance(source, str | os.PathLike):
        return read_file(source, MAX_BYTES)
    if isinstance(source, bytes):
        return source
    if isinstance(source, bytearray | memoryview):
        return bytes(source[: MAX_BYTES + 1])
    return _open_file_content(source)


def _is_sequence(cell: Any) -> bool:
    return isinstance(cell, list | tuple) or np.ndim(cell) > 0


def _array(value: Any) -> Array | None:
    """With its mask, if it has one. None if its items differ in length."""
    if isinstance(value, np.ma.MaskedArray):
        return value
    try:
        if isinstance(value, list | tuple) and any(map(np.ma.isMaskedArray, value)):
            masked: Array = np.ma.stack(value)
            return masked
        array = np.asarray(value)
    except ValueError:
        if not isinstance(value, list | tuple):
            raise
        return None
    if array.dtype.kind in "SU" and isinstance(value, list | tuple):
        return np.array(value, object)  # NumPy would make text of the numbers and dates in it
    if array.dtype.kind == "O" and array.ndim == 1 and array.size and _is_sequence(array[0]):
        return None
    return array


def _array_contents(value: Any, path: str) -> Contents:
    """Lists of unequal length are runs."""
    contents = Contents()
    if hasattr(value, "toarray"):
        contents.cannot_read(path, "it is a sparse matrix (give its toarray())")
        return contents
    if isinstance(value, Iterator | Set):
        contents.cannot_read(path, f"it is a {type(value).__name__}, and not a list or an array")
        return contents
    array = _array(list(value) if isinstance(value, ValuesView) else value)
    if array is not None:
        return Contents([variable_at(path, array)])
    items = [_array(item) for item in value]
    arrays = [item for item in items if item is not None and item.ndim]
    runs = upright(arrays) if len(arrays) == len(items) else None
    if runs is None:
        contents.cannot_read(path, "its items differ in shape")
    elif len(runs) > max(map(len, runs)) and runs[0].shape[1] == 1 and not path:
        contents.cannot_read(path, "its rows differ in length")
    else:
        contents.variables.append(variable_at(path, stacked(runs), is_laid_out=True))
    return contents


def _is_keyed_column(value: Any) -> bool:
    """Whether it maps times or row numbers to single values, as `Series.to_dict` does."""
    return (
        isinstance(value, dict)
        and len(value) > 1
        and not any(isinstance(key, str | tuple) for key in value)
        and not any(_is_sequence(cell) or _is_named(cell) for cell in value.values())
    )


def _with_keys_as_index(members: dict[str, Any], group: str) -> tuple[Contents, dict[str, Any]]:
    """The keys of the keyed columns, and the members with those columns as lists."""
    keyed = {name: item for name, item in members.items() if _is_keyed_column(item)}
    keys = list(dict.fromkeys(key for column in keyed.values() for key in column))
    check_shape(len(keys), len(keyed))
    lists = {name: [column.get(key) for key in keys] for name, column in keyed.items()}
    index = Contents()
    if keys != list(range(len(keys))):
        labels = np.array(keys, object)
        index.variables.append(column_at(group, "index", labels, name="", is_coordinate=True))
    return index, members | lists


def _mapping_contents(members: Mapping[str, Any], group: str, room: Room, depth: int) -> Contents:
    """Series and xarray's arrays share their index, which comes first.

    Their rows are matched by it, unless the mapping has times or plain arrays of its own.
    """
    series = {name: item for name, item in members.items() if is_series(item)}
    labelled = {name: item for name, item in members.items() if is_data_array(item)}
    others = [item for name, item in members.items() if name not in series | labelled]
    has_times = any(role_of(name)[0] == "t" and name != "T" for name in series | labelled)
    may_align = not has_times and not any(isinstance(item, np.ndarray | list) for item in others)

    contents = Contents()
    ready: dict[str, Variable] = {}
    if series:
        contents, ready = series_columns(series, group, may_align)
    if labelled:
        found = data_arrays_contents(labelled, group, may_align)
        first = len(found.variables) - len(labelled)
        ready |= dict(zip(labelled, found.variables[first:], strict=True))
        contents.extend(replace(found, variables=found.variables[:first]))
    for name, item in members.items():
        if name in ready:
            contents.variables.append(ready[name])
        else:
            contents.extend(_contents(item, inside(group, name), room, depth + 1))
    return contents


def _stored_contents(source: Any, path: str, room: Room) -> Contents | None:
    """Of an object of netCDF4 or h5py. Within a mapping, an array is called by its key."""
    kind = type(source)
    is_hdf5 = any(base.__module__.startswith("h5py") for base in kind.__mro__)
    if is_hdf5 and hasattr(kind, "attrs") and not source:
        raise refuse("The HDF5 file is closed. Give it while it is open, or give its path.")
    if hasattr(kind, "isopen") and not source.isopen():
        raise refuse("The netCDF file is closed. Give it while it is open, or give its path.")
    if is_hdf5 and hasattr(kind, "visititems"):
        return stored_contents(hdf5.hdf5_tree(source, room, by_name=False), path)
    if hasattr(kind, "ncattrs") and hasattr(kind, "groups"):
        return stored_contents(netcdf.group_tree(source, room), path)
    if is_hdf5 and hasattr(kind, "is_virtual"):
        tree = hdf5.dataset_tree(source, room)
    elif hasattr(kind, "ncattrs"):
        tree = netcdf.variable_tree(source, room)
    else:
        return None
    assert isinstance(tree, dict)
    *_, own = tree
    if path:
        return stored_contents({path: tree[own]})
    contents = stored_contents(tree)
    contents.variables = [
        variable if variable.path == own else replace(variable, is_unlisted=True)
        for variable in contents.variables
    ]
    return contents


def _is_records(source: Any) -> bool:
    """Whether it is a list of rows, each a mapping of names to single values."""
    return (
        isinstance(source, list | tuple)
        and len(source) > 0
        and all(isinstance(row, dict) for row in source)
        and not any(_is_sequence(cell) or _is_named(cell) for cell in source[0].values())
    )


def _contents(source: Any, path: str, room: Room, depth: int) -> Contents:
    if depth > DEEPEST // 4:
        contents = Contents()
        contents.cannot_read(path, TOO_DEEP.reason)
        return contents
    stored = _stored_contents(source, path, room)
    if stored is not None:
        return stored
    if is_dataset(source):
        return dataset_contents(source, path)
    if is_series(source) or is_data_array(source):
        source = {"" if source.name is None else str(source.name): source}
    elif is_frame(source):
        return frame_contents(source, path)
    elif _is_records(source):
        names = dict.fromkeys(name for row in source for name in row)
        source = {name: [row.get(name) for row in source] for name in names}
    elif _is_keyed_column(source):
        source = {"": source}
    if not hasattr(type(source), "items"):
        return _array_contents(source, path)
    members = {str(name): item for name, item in source.items()}
    if "__header__" in members:  # from SciPy's loadmat
        return matlab_contents(mat.loaded_tree(members), path)
    contents, members = _with_keys_as_index(members, path)
    contents.extend(_mapping_contents(members, path, room, depth))
    return contents


def _as_columns(items: Sequence[Any]) -> dict[str, Any] | None:
    """Series or xarray's arrays with different names are variables, and not runs of one."""
    if not all(is_series(item) or is_data_array(item) for item in items):
        return None
    if all(is_data_array(item) and item.ndim == 1 and item.name is None for item in items):
        return {str(number): item for number, item in enumerate(items)}
    columns = {str(item.name): item for item in items if item.name is not None}
    return columns if len(columns) == len(items) else None


def _table(source: Any, array: str | None) -> Table:
    if _is_file(source):
        return read_table(_content(source), array)
    if isinstance(source, list | tuple) and source and not _is_records(source):
        columns = _as_columns(source)
        if columns is not None:
            source = columns
        elif all(_is_file(item) or _is_named(item) or is_data_array(item) for item in source):
            return joined([table_of(item, array) for item in source])
    contents = _contents(source, "", Room(MAX_BYTES), 0)
    has_arrays = any(v.values.ndim or v.values.dtype.names for v in contents.variables)
    if not (has_arrays or contents.left_out or _is_named(source)):
        raise refuse(f"The source is of type {type(source).__name__}. {_ACCEPTED}")
    return table_from_contents(contents, array)


def table_of(source: Any, array: str | None) -> Table:
    try:
        return _table(source, array)
    except (SettingsError, MemoryError):
        raise
    except NoRoomError:
        raise too_large("The file unpacks to") from None
    except Exception as error:  # a caller's object may raise anything when it is read
        cause = str(error).rstrip(".")[:200] or type(error).__name__
        problem = f"The source, of type {type(source).__name__}, cannot be read: {cause}."
        raise refuse(f"{problem} {_ACCEPTED}") from error
