"""MATLAB's files. Every version gives the same tree, with arrays in MATLAB's own orientation."""

import io
from collections.abc import Mapping
from typing import Any

import numpy as np

from lorenz_core.data.reading.binary.hdf5 import ELSEWHERE, is_elsewhere, members
from lorenz_core.data.reading.binary.stored import (
    DEEPEST,
    TOO_DEEP,
    Cell,
    Node,
    Room,
    Unread,
    as_text,
)

_MOST_REFERENCES = 20_000  # in one array of version 7.3, where each takes a read of its own
_SPARSE = Unread("it is a sparse matrix (save full(…) of it)")
_CONVERSIONS = {
    "table": "save it with writetable, or save its columns as arrays",
    "timetable": "save it with writetimetable",
    "datetime": "save elapsed times, such as days(t - t(1)), or cellstr(t)",
    "duration": "save numbers, such as seconds(t)",
    "string": "save cellstr(…) of it",
    "categorical": "save cellstr(…) of it",
}


def _object(kind: str) -> Unread:
    advice = _CONVERSIONS.get(kind, "save its numbers as plain arrays")
    reason = f"it is a MATLAB {kind[:40]} object, which only MATLAB can read ({advice})"
    return Unread(reason, may_be_time=kind in ("datetime", "duration", "timetable"))


def _plain(values: Any) -> Node:
    """A single number or string is given as such, because a cell array may hold very many."""
    if values.size == 1 and values.dtype.kind in "fiub":
        return float(values.item())
    if values.size <= 1 and values.dtype.kind == "U":
        return "".join(values.flat)
    array: Node = np.asarray(values)
    return array


def _class_of(opaque: Any) -> str:
    """SciPy's name for the field depends on its version."""
    field = "_Class" if "_Class" in opaque.dtype.names else "s2"
    return as_text(opaque[field].flat[0])


def _loaded(value: Any, depth: int) -> Node:
    """A value as SciPy's `loadmat` gives it, with any of its options."""
    from scipy.io.matlab import MatlabFunction, MatlabObject, MatlabOpaque, mat_struct
    from scipy.sparse import issparse

    if depth > DEEPEST:
        return TOO_DEEP
    if isinstance(value, MatlabFunction) or value is None:
        return ""  # it is no more a column than a title is
    if isinstance(value, MatlabOpaque):
        return _object(_class_of(value))
    if isinstance(value, MatlabObject):
        return _object(str(value.classname))
    if issparse(value):
        return _SPARSE
    if isinstance(value, mat_struct):
        value = {name: getattr(value, name) for name in value._fieldnames}
    if isinstance(value, dict):
        return {name: _loaded(item, depth + 1) for name, item in value.items()}
    if isinstance(value, list):
        return Cell([1, len(value)], [_loaded(item, depth + 1) for item in value])
    array = np.asarray(value)
    if array.dtype.names:
        records = array.ravel(order="F")
        items = [{name: record[name] for name in array.dtype.names} for record in records]
    elif array.dtype.hasobject:
        items = list(array.ravel(order="F"))
    else:
        return _plain(array)
    return Cell(list(array.shape), [_loaded(item, depth + 1) for item in items])


def loaded_tree(variables: Mapping[str, Any]) -> dict[str, Node]:
    """From what `loadmat` returns."""
    from scipy.io.matlab import MatlabOpaque

    tree = {}
    for name, value in variables.items():
        if isinstance(value, MatlabOpaque) and "s0" in (value.dtype.names or ()):
            name = as_text(value["s0"].flat[0])  # SciPy calls every such variable "None"
        if not name.startswith("__"):
            tree[name] = _loaded(value, 0)
    return tree


def mat_tree(file: io.BytesIO) -> Node:
    """Versions 4 to 7."""
    from scipy.io.matlab import loadmat, matfile_version, varmats_from_mat

    if matfile_version(file)[0] == 0:
        return loaded_tree(loadmat(file))
    tree = {}
    for _, variable in varmats_from_mat(file):  # one at a time, or objects overwrite each other
        tree.update(loaded_tree(loadmat(variable)))
    return tree


def _characters(codes: Any) -> Node:
    """Each row of a char array is a string in UTF-16."""
    rows = np.atleast_2d(codes).astype("<u2")
    return _plain(np.array([row.tobytes().decode("utf-16-le", "replace") for row in rows]))


def _referenced(dataset: Any, room: Room, depth: int) -> Cell | Unread:
    if dataset.size > _MOST_REFERENCES:
        return Unread(f"it has more than {_MOST_REFERENCES:,} cells (save it with -v7)")
    references = np.ravel(dataset[()])
    items = [_item(dataset.file[reference], room, depth + 1) for reference in references]
    return Cell(list(dataset.shape[::-1]), items)


def _struct(group: Any, room: Room, depth: int) -> Node:
    """In a struct array, each field is an array of references that has no class of its own."""
    room.take_array(1, 8)
    items = dict(sorted(members(group), key=lambda member: member[0]))
    fields = {name: _item(item, room, depth + 1) for name, item in items.items()}
    columns = {
        name: field
        for name, field in fields.items()
        if isinstance(field, Cell) and "MATLAB_class" not in items[name].attrs
    }
    if not fields or len(columns) < len(fields):
        return fields
    records = zip(*(column.items for column in columns.values()), strict=True)
    shape = next(iter(columns.values())).shape
    return Cell(shape, [dict(zip(columns, record, strict=True)) for record in records])


def _item(item: Any, room: Room, depth: int) -> Node:
    import h5py

    if isinstance(item, Unread):
        return item
    if depth > DEEPEST:
        return TOO_DEEP
    kind = as_text(item.attrs.get("MATLAB_class", ""))
    if kind == "function_handle":
        return ""
    if "MATLAB_object_decode" in item.attrs:
        return _object(kind)
    if "MATLAB_sparse" in item.attrs:
        return _SPARSE
    if isinstance(item, h5py.Group):
        return _struct(item, room, depth)
    if is_elsewhere(item):
        return ELSEWHERE
    room.take_array(item.size or 0, item.dtype.itemsize)
    if not item.size or item.attrs.get("MATLAB_empty"):  # it then stores only its shape
        return np.empty(0)
    if h5py.check_ref_dtype(item.dtype):
        return _referenced(item, room, depth)
    if item.dtype.hasobject:
        return Unread("it is of a type that MATLAB does not write")
    values = np.asarray(item[()])
    if values.dtype.names == ("real", "imag"):
        values = values["real"] + 1j * values["imag"]
    values = values.T if kind else values
    return _characters(values) if kind == "char" else _plain(values)


def hdf5_mat_tree(root: Any, room: Room) -> Node:
    """Version 7.3. The groups whose names begin with # hold what the references point to."""
    items = dict(members(root))
    return {name: _item(items[name], room, 0) for name in sorted(items) if name[0] != "#"}
