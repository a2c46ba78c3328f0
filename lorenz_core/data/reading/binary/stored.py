"""What a file stores, as a tree, and how that tree passes from one process to another."""

import io
import json
from collections.abc import Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

TOO_LARGE = 3
"""The exit status of a process whose file unpacks to more than its room."""

DEEPEST = 32
"""Groups, structs and cells are followed to this depth. References can form a cycle."""

_CONVENTIONAL = (
    *("_FillValue", "missing_value", "valid_range", "valid_min", "valid_max"),
    *("_Unsigned", "scale_factor", "add_offset"),
    *("units", "calendar", "axis", "standard_name", "bounds", "climatology", "coordinates"),
)
_LONGEST_ATTRIBUTE = 1000
_LEAST_BYTES = 2000  # charged for each array, since each takes time whatever its size
_MOST_ARRAYS = 64_000

Attributes: TypeAlias = dict[str, Any]
"""Each value is a string or a list of numbers."""


class Stored(NamedTuple):
    """An array of HDF5 or netCDF, before any convention is applied."""

    values: NDArray[Any]
    dimensions: list[str] | None
    attributes: Attributes
    is_netcdf: bool


class Cell(NamedTuple):
    """A cell array or a struct array of MATLAB."""

    shape: list[int]
    items: list["Node"]
    """In MATLAB's order, column by column."""


class Unread(NamedTuple):
    reason: str
    """A clause that follows "because"."""
    may_be_time: bool = False


Node: TypeAlias = "dict[str, Node] | Stored | Cell | Unread | NDArray[Any] | float | str"

TOO_DEEP = Unread("it is nested too deeply")


class NoRoomError(Exception):
    """The file unpacks to more than is allowed."""


class Room:
    """Counts down the bytes that may still be unpacked."""

    def __init__(self, size: int) -> None:
        self.left = size

    def take(self, size: int) -> None:
        self.left -= size
        if self.left < 0:
            raise NoRoomError

    def take_array(self, cells: int, itemsize: int) -> None:
        """Numbers are counted as the doubles that they will become."""
        self.take(max(cells * max(8, itemsize), _LEAST_BYTES))


def as_text(value: object) -> str:
    return value.decode("utf-8", "replace") if isinstance(value, bytes) else str(value)


def conventional(attributes: Mapping[str, Any]) -> Attributes:
    """The attributes to which the netCDF and CF conventions give a meaning."""
    found: Attributes = {}
    for name in _CONVENTIONAL:
        if name not in attributes:
            continue
        values = np.ravel(attributes[name])[:_LONGEST_ATTRIBUTE]
        if values.dtype.kind in "fiu":
            found[name] = values.tolist()
        else:
            found[name] = " ".join(map(as_text, values))[:_LONGEST_ATTRIBUTE]
    return found


def pack(tree: Node) -> bytes:
    """An npz file of numbered arrays, and of JSON that says where in the tree each belongs."""
    arrays: list[NDArray[Any]] = []

    def described(node: Node) -> Any:
        if isinstance(node, dict):
            return {"group": {name: described(item) for name, item in node.items()}}
        if isinstance(node, Stored):
            return {"stored": [described(node.values), *node[1:]]}
        if isinstance(node, Cell):
            return {"cell": [node.shape, [described(item) for item in node.items]]}
        if isinstance(node, Unread):
            return {"unread": node}
        if isinstance(node, np.ndarray):
            if len(arrays) == _MOST_ARRAYS:
                raise NoRoomError
            arrays.append(node)
            return {"array": len(arrays) - 1}
        return node

    description = np.frombuffer(json.dumps(described(tree)).encode(), np.uint8)
    file = io.BytesIO()
    np.savez(file, *arrays, tree=description, allow_pickle=False)
    return file.getvalue()


def unpack(content: bytes) -> Node:
    """The inverse of `pack`."""
    archive = np.load(io.BytesIO(content), allow_pickle=False)

    def restored(description: Any) -> Any:
        match description:
            case {"group": members}:
                return {name: restored(item) for name, item in members.items()}
            case {"stored": [values, *rest]}:
                return Stored(restored(values), *rest)
            case {"cell": [shape, items]}:
                return Cell(shape, [restored(item) for item in items])
            case {"unread": fields}:
                return Unread(*fields)
            case {"array": number}:
                return archive[f"arr_{number}"]
        return description

    with archive:
        tree: Node = restored(json.loads(archive["tree"].tobytes()))
    return tree
