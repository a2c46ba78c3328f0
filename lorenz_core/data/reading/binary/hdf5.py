"""HDF5, which netCDF 4 is written in. No link is followed, and no other file is opened."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lorenz_core.data.reading.binary.stored import (
    DEEPEST,
    TOO_DEEP,
    Node,
    Room,
    Stored,
    Unread,
    as_text,
    conventional,
)

ELSEWHERE = Unread("its values are in another file, which is never opened")
_LINK = Unread("it is a link, and links are not followed")
_NOT_PLAIN = Unread("it holds references or lists of varying length")
_TOO_MUCH_TEXT = Unread("it holds too much text")

_STRINGS_AT_ONCE = 4096


def members(group: Any) -> Iterator[tuple[str, Any]]:
    """The groups and datasets in a group, with `Unread` in place of a link."""
    import h5py

    for name in group:
        if isinstance(group.get(name, getlink=True), h5py.HardLink):
            yield as_text(name), group[name]
        else:
            yield as_text(name), _LINK


def is_elsewhere(dataset: Any) -> bool:
    return bool(dataset.is_virtual or dataset.external)


def _is_bare_dimension(dataset: Any) -> bool:
    """netCDF stores a dimension that has no coordinates as an empty dataset."""
    return "not a netCDF variable" in as_text(dataset.attrs.get("NAME", ""))


def _is_scale(item: Any) -> bool:
    return as_text(item.attrs.get("CLASS", "")) == "DIMENSION_SCALE"


def _scales(dataset: Any) -> list[Any]:
    """The dimension scale of each axis that has one."""
    attached = dataset.attrs.get("DIMENSION_LIST", [])
    return [dataset.file[references[0]] for references in attached if len(references)]


def _dimensions(dataset: Any) -> list[str] | None:
    """The paths of its dimensions, if each axis has one."""
    if not _is_scale(dataset):
        paths = [as_text(scale.name).lstrip("/") for scale in _scales(dataset)]
        return paths if len(paths) == dataset.ndim else None
    own = as_text(dataset.name).lstrip("/")
    if dataset.ndim == 1:
        return [own]
    # A scale cannot have scales attached, so netCDF lists its dimensions by number.
    numbered = {
        int(item.attrs["_Netcdf4Dimid"]): as_text(item.name).lstrip("/")
        for _, item in members(dataset.parent)
        if not isinstance(item, Unread) and _is_scale(item) and "_Netcdf4Dimid" in item.attrs
    }
    numbers = dataset.attrs.get("_Netcdf4Coordinates", [])
    paths = [numbered.get(int(number), f"{own} {number}") for number in numbers]
    return paths if len(paths) == dataset.ndim else None


def _strings(source: Any, shape: tuple[int, ...], room: Room) -> NDArray[Any] | Unread:
    """Strings of varying length are read a few at a time, since their size is not stated."""
    if not shape:
        return np.array(b"")  # a single string is not a column
    cells = int(np.prod(shape))
    if 8 * cells > room.left:
        return _TOO_MUCH_TEXT
    parts = []
    longest = 8
    for start in range(0, shape[0], _STRINGS_AT_ONCE):
        strings = source[start : start + _STRINGS_AT_ONCE]
        longest = max(longest, *map(len, strings.flat))
        if cells * longest > room.left:
            return _TOO_MUCH_TEXT
        parts.append(strings.astype("S"))
    room.take_array(cells, longest)
    return np.concatenate(parts)


def _values(source: Any, kind: Any, shape: tuple[int, ...], room: Room) -> NDArray[Any] | Unread:
    """`source` is a dataset or one of its fields."""
    import h5py

    if not kind.hasobject:
        room.take_array(int(np.prod(shape, dtype=object)), kind.itemsize)
        return np.asarray(source[()])
    if h5py.check_string_dtype(kind):
        return _strings(source, shape, room)
    return _NOT_PLAIN


def _dataset(dataset: Any, room: Room) -> Node:
    if is_elsewhere(dataset):
        return ELSEWHERE
    if not dataset.size:
        return np.empty(0)
    kind = dataset.dtype
    if kind.names and kind.hasobject:
        return {
            field: _values(dataset.fields(field), kind[field], dataset.shape, room)
            for field in kind.names
        }
    values = _values(dataset, kind, dataset.shape, room)
    if isinstance(values, Unread):
        return values
    dimensions = _dimensions(dataset) if values.shape == dataset.shape else None
    marks = ("_Netcdf4Dimid", "_Netcdf4Coordinates")
    is_netcdf = "_NCProperties" in dataset.file.attrs or any(
        mark in item.attrs for item in (dataset, *_scales(dataset)) for mark in marks
    )
    return Stored(values, dimensions, conventional(dataset.attrs), is_netcdf)


def _group(group: Any, room: Room, seen: set[Any], depth: int, by_name: bool) -> Node:
    import h5py

    if depth > DEEPEST:
        return TOO_DEEP
    found: dict[str, Node] = {}
    items = dict(members(group))
    for name in sorted(items) if by_name else items:
        item = items[name]
        if isinstance(item, Unread):
            found[name] = item
        elif item.id in seen:
            found[name] = Unread("it is a second name for something that was read")
        elif isinstance(item, h5py.Group):
            seen.add(item.id)
            found[name] = _group(item, room, seen, depth + 1, by_name)
        elif isinstance(item, h5py.Dataset) and not _is_bare_dimension(item):
            seen.add(item.id)
            found[name] = _dataset(item, room)
    return found


def hdf5_tree(root: Any, room: Room, by_name: bool) -> Node:
    """Everything in a group, in the order of the names if `by_name` and else as h5py lists it."""
    tree = _group(root, room, {root.id}, 0, by_name)
    assert isinstance(tree, dict)
    for name, value in root.attrs.items():
        if isinstance(value, float):  # it may be the time step
            tree.setdefault(name, float(value))
    return tree


def dataset_tree(dataset: Any, room: Room) -> Node:
    """One dataset, after the coordinates that are attached to it."""
    tree: dict[str, Node] = {}
    for item in (*_scales(dataset), dataset):
        if not _is_bare_dimension(item):
            tree[as_text(item.name or "").lstrip("/")] = _dataset(item, room)
    return tree
