"""netCDF 3 files, and the objects of the netCDF4 library, which is never imported."""

import io
from typing import Any

import numpy as np

from lorenz_core.data.reading.binary.stored import Node, Room, Stored, conventional


def classic_tree(file: io.BytesIO, room: Room) -> Node:
    from scipy.io import netcdf_file

    tree: dict[str, Node] = {}
    for name, variable in netcdf_file(file).variables.items():
        values = np.asarray(variable.data)
        room.take_array(values.nbytes // 8 if values.dtype.kind == "S" else values.size, 8)
        attributes = conventional(variable._attributes)
        tree[name] = Stored(values, list(variable.dimensions), attributes, is_netcdf=True)
    return tree


def _path(item: Any) -> str:
    return f"{item.group().path}/{item.name}".lstrip("/")


def _variable(variable: Any, room: Room) -> Stored:
    """Its values as stored. The caller's settings for masking and scaling are put back."""
    room.take_array(int(variable.size), np.dtype(variable.dtype).itemsize)
    masks, scales, joins = variable.mask, variable.scale, variable.chartostring
    variable.set_auto_maskandscale(False)
    variable.set_auto_chartostring(False)
    try:
        values = np.asarray(variable[...])
    finally:
        variable.set_auto_mask(masks)
        variable.set_auto_scale(scales)
        variable.set_auto_chartostring(joins)
    attributes = conventional({name: variable.getncattr(name) for name in variable.ncattrs()})
    dimensions = [_path(dimension) for dimension in variable.get_dims()]
    return Stored(values, dimensions, attributes, is_netcdf=True)


def group_tree(group: Any, room: Room) -> Node:
    """A `netCDF4.Dataset`, or a group in one."""
    tree: dict[str, Node] = {}
    for name, variable in group.variables.items():
        tree[name] = _variable(variable, room)
    for name, inner in group.groups.items():
        tree[name] = group_tree(inner, room)
    return tree


def variable_tree(variable: Any, room: Room) -> Node:
    """A `netCDF4.Variable`, after its coordinates."""
    stored = _variable(variable, room)
    places = [(dimension.group(), dimension.name) for dimension in variable.get_dims()]
    auxiliary = str(stored.attributes.get("coordinates", "")).split()
    places += [(variable.group(), name) for name in auxiliary]
    coordinates = [group.variables[name] for group, name in places if name in group.variables]
    tree: dict[str, Node] = {_path(item): _variable(item, room) for item in coordinates}
    tree[_path(variable)] = stored
    return tree
