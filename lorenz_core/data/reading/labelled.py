"""The arrays and datasets of xarray, which is never imported."""

from collections.abc import Mapping
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np

from lorenz_core.data.reading.binary.stored import Attributes, Stored, conventional
from lorenz_core.data.reading.conventions import decoded, invalid, packing, related, time_unit
from lorenz_core.data.reading.frames import values_of
from lorenz_core.data.reading.time_units import TimeUnit
from lorenz_core.data.reading.variables import Contents, Variable, inside
from lorenz_core.support.jit import Array

_RANGE = ("valid_range", "valid_min", "valid_max")


def is_dataset(source: Any) -> bool:
    return hasattr(type(source), "data_vars")


def is_data_array(source: Any) -> bool:
    return hasattr(type(source), "coords") and not is_dataset(source)


def _overlooked(array: Any, values: Array) -> Array:
    """Where a file's valid range or default fill value applies. xarray applies neither."""
    encoding = conventional(array.encoding)
    stored = np.dtype(array.encoding["dtype"])
    if stored.kind not in "fiu":
        return np.zeros(values.shape, bool)
    scale, offset = packing(encoding)
    packed = values if (scale, offset) == (1, 0) else (values - offset) / scale
    if stored.kind in "iu" and packed.dtype.kind == "f":
        packed = np.rint(packed)
    attributes = conventional(array.attrs) | encoding
    return invalid(packed, stored, attributes, has_default_fill=True)


def _variable(path: str, array: Any, group: str) -> tuple[Variable, Attributes]:
    has_time_zone = getattr(array.dtype, "tz", None) is not None
    values, is_utc = values_of(array.to_index() if has_time_zone else array.values)
    attributes = conventional(array.attrs)
    encoding = conventional(array.encoding)
    is_from_a_file = "dtype" in array.encoding
    is_raw = is_from_a_file and not encoding.keys() - {"coordinates"}
    is_raw = is_raw and values.dtype == array.encoding["dtype"]
    blanked = 0
    if not is_raw:
        # The range is that of the stored numbers, and arithmetic would have left it behind.
        attributes = {name: value for name, value in attributes.items() if name not in _RANGE}
        if is_from_a_file and values.dtype.kind in "fiu":
            is_invalid = _overlooked(array, values)
            blanked = int(is_invalid.sum())
            values = np.where(is_invalid, np.nan, values)
    dimensions = [inside(group, str(name)) for name in array.dims]
    variable = decoded(path, Stored(values, dimensions, attributes, is_netcdf=is_raw))
    variable = replace(variable, blanked=variable.blanked + blanked)
    if values.dtype.kind in "MmO":  # times that xarray has decoded
        unit = time_unit("time", encoding)
        variable = replace(variable, time_unit=unit and TimeUnit(unit.name), is_utc=is_utc)
    return variable, encoding | attributes


def _contents(data: Mapping[str, Any], coordinates: Mapping[str, Any], group: str) -> Contents:
    described = []
    # The coordinates of the dimensions come before the auxiliary ones.
    for name, array in sorted(coordinates.items(), key=lambda item: item[0] not in item[1].dims):
        if array.dims == (name,) and array.to_index().nlevels > 1:
            continue  # each level of a stacked dimension is a coordinate too
        variable, attributes = _variable(inside(group, str(name)), array, group)
        described.append((replace(variable, is_coordinate=True, is_unlisted=True), attributes))
    described += [_variable(inside(group, str(name)), array, group) for name, array in data.items()]
    return Contents(related(described))


def dataset_contents(dataset: Any, group: str = "") -> Contents:
    """Of a Dataset, or of a tree of them."""
    contents = _contents(dataset.data_vars, dataset.coords, group)
    if hasattr(type(dataset), "children"):
        for name, child in dataset.children.items():
            contents.extend(dataset_contents(child, inside(group, name)))
    return contents


def data_arrays_contents(arrays: Mapping[str, Any], group: str, may_align: bool) -> Contents:
    """Where their coordinates differ, they are matched by them if `may_align`."""
    indexes: dict[str, list[Any]] = {}
    for array in arrays.values():
        for dimension in array.dims:
            if dimension in array.indexes:
                indexes.setdefault(dimension, []).append(array.indexes[dimension])
    unions = {
        dimension: reduce(lambda first, second: first.union(second), found)
        for dimension, found in indexes.items()
        if not all(index.equals(found[0]) for index in found)
    }
    if may_align:
        arrays = {
            name: array.reindex({key: union for key, union in unions.items() if key in array.dims})
            for name, array in arrays.items()
        }
    unmatched = set() if may_align else set(unions)
    coordinates = {
        name: coordinate
        for array in arrays.values()
        for name, coordinate in array.coords.items()
        if name not in arrays and not unmatched.intersection(coordinate.dims)
    }
    contents = _contents(arrays, coordinates, group)
    for dimension in unmatched - set(arrays):
        reason = "it differs from one array to another, whose rows were matched by position"
        contents.cannot_read(inside(group, str(dimension)), reason)
    return contents
