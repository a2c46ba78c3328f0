"""What the attributes of a netCDF variable mean.

The sources are the NetCDF User's Guide (NUG), appendix A, and sections 2.2, 2.5.1 and 4.4 of the
CF conventions. Values are tested for validity as they are stored, and unpacked afterwards.
"""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from lorenz_core.data.reading.binary.stored import Attributes, Node, Stored, Unread
from lorenz_core.data.reading.names import role_of
from lorenz_core.data.reading.time_units import TimeUnit, unit_named
from lorenz_core.data.reading.variables import Contents, Variable, inside, variable_at
from lorenz_core.support.jit import Array, Floats

_DEFAULT_FILLS = {
    "i2": -32767,
    "u2": 65535,
    "i4": -2147483647,
    "u4": 4294967295,
    "i8": -9223372036854775806,
    "u8": 18446744073709551614,
    "f4": 9.969209968386869e36,
    "f8": 9.969209968386869e36,
}
"""What the library writes where nothing was written. By the NUG, every byte is valid."""

_SINCE = re.compile(r"\s*(\w+)\s+(?:since|after|from|ref|@)\s+(\S.*)", re.IGNORECASE)
_USUAL_CALENDARS = ("standard", "gregorian", "proleptic_gregorian")
_RENAMED = "_nc4_non_coord_"  # netCDF's prefix for a variable that has a dimension's name


def _numbers(attributes: Attributes, name: str) -> list[Any]:
    """Some writers give numbers as text, such as "-999"."""
    value = attributes.get(name, [])
    if not isinstance(value, str):
        return list(value)
    try:
        return [float(word) for word in value.replace(",", " ").split()]
    except ValueError:
        return []


def _word(attributes: Attributes, name: str) -> str:
    return str(attributes.get(name, "")).strip().lower()


def _limits(attributes: Attributes) -> tuple[list[Any], list[Any]]:
    """The least and the greatest valid value, each in a list that is empty if there is none."""
    both = _numbers(attributes, "valid_range")
    if len(both) == 2:
        return both[:1], both[1:]
    return _numbers(attributes, "valid_min")[:1], _numbers(attributes, "valid_max")[:1]


def meant_type(stored: np.dtype[Any], attributes: Attributes) -> np.dtype[Any]:
    """netCDF 3 has only signed integers, so an attribute says when they stand for unsigned ones."""
    if stored.kind not in "iu":
        return stored
    _, greatest = _limits(attributes)
    has_unsigned_range = stored.itemsize == 1 and any(127 < limit < 256 for limit in greatest)
    declared = _word(attributes, "_Unsigned")
    if declared == "false":
        return np.dtype(f"i{stored.itemsize}")
    if declared == "true" or has_unsigned_range:
        return np.dtype(f"u{stored.itemsize}")
    return stored


def _as_meant(number: Any, stored: np.dtype[Any], meant: np.dtype[Any]) -> Any:
    """An attribute's number, with the rounding and the sign that the variable's values have."""
    if stored.kind == "f":
        with np.errstate(over="ignore"):
            return stored.type(number)
    if meant.kind != stored.kind and np.iinfo(stored).min <= number <= np.iinfo(stored).max:
        return np.array(int(number), stored).astype(meant).item()
    return number


def invalid(
    packed: Array, stored: np.dtype[Any], attributes: Attributes, has_default_fill: bool
) -> Array:
    """Where packed values, already of their meant sign, are fill values or out of range.

    The NUG would also reject whatever lies beyond the fill value. Like the netCDF4 library, this
    does not, because files with a fill value such as −99 have valid data below it.
    """
    meant = meant_type(stored, attributes)
    fills = _numbers(attributes, "_FillValue")
    code = f"{stored.kind}{stored.itemsize}"
    if has_default_fill and not fills and code in _DEFAULT_FILLS:
        fills = [_DEFAULT_FILLS[code]]
    least, greatest = _limits(attributes)
    found = np.zeros(packed.shape, bool)
    for marker in (*fills, *_numbers(attributes, "missing_value")):
        found |= packed == _as_meant(marker, stored, meant)
    for limit in least:
        found |= packed < _as_meant(limit, stored, meant)
    for limit in greatest:
        found |= packed > _as_meant(limit, stored, meant)
    return found


def packing(attributes: Attributes) -> tuple[float, float]:
    """The scale and the offset: a value is scale × packed + offset."""
    scales = _numbers(attributes, "scale_factor") or [1.0]
    offsets = _numbers(attributes, "add_offset") or [0.0]
    return scales[0], offsets[0]


def unpacked(stored: Array, attributes: Attributes, has_default_fill: bool) -> tuple[Floats, int]:
    """The values that stored numbers stand for, and how many of them were blanked."""
    packed = stored.astype(meant_type(stored.dtype, attributes), copy=False)
    is_invalid = invalid(packed, stored.dtype, attributes, has_default_fill)
    scale, offset = packing(attributes)
    values = packed.astype(float)
    values[is_invalid] = np.nan
    with np.errstate(over="ignore", invalid="ignore"):
        values *= scale
        values += offset
    return values, int(is_invalid.sum())


def _is_declared_time(attributes: Attributes) -> bool:
    return _word(attributes, "axis") == "t" or _word(attributes, "standard_name") == "time"


def time_unit(name: str, attributes: Attributes) -> TimeUnit | None:
    """A unit such as "s" makes no variable the time, since it may be that of a lag or a period."""
    units = str(attributes.get("units", ""))
    counted_from = _SINCE.fullmatch(units)
    if counted_from is None:
        unit = unit_named(units)
        is_time = role_of(name) == ("t", True) or _is_declared_time(attributes)
        return TimeUnit(unit) if unit and is_time else None
    unit = unit_named(counted_from[1])
    if unit is None:
        return None
    # Another calendar's dates are not ours, but its elapsed times are.
    is_usual = _word(attributes, "calendar") in ("", *_USUAL_CALENDARS)
    return TimeUnit(unit, counted_from[2].strip() if is_usual else "")


def decoded(path: str, stored: Stored) -> Variable:
    """With the conventions applied that need no other variable."""
    values = stored.values
    blanked = 0
    if values.dtype.kind in "fiu":
        values, blanked = unpacked(values, stored.attributes, stored.is_netcdf)
    dimensions = None if stored.dimensions is None else tuple(stored.dimensions)
    variable = variable_at(path, values, dimensions=dimensions, blanked=blanked)
    name = variable.name.removeprefix(_RENAMED)
    is_own_dimension = any(d.rpartition("/")[2] == name for d in (dimensions or ())[:1])
    return replace(
        variable,
        name=name,
        time_unit=time_unit(name, stored.attributes),
        is_coordinate=is_own_dimension or _is_declared_time(stored.attributes),
    )


def _joined_characters(variable: Variable, numeric_dimensions: set[str]) -> Variable:
    """The last dimension of a char array runs along each string, unless numbers lie along it."""
    characters = variable.values
    dimensions = variable.dimensions
    if characters.dtype != "S1" or not dimensions or not characters.size:
        return variable
    if dimensions[-1] in numeric_dimensions:
        return variable
    strings = np.ascontiguousarray(characters).view(f"S{characters.shape[-1]}")[..., 0]
    return replace(variable, values=strings, dimensions=dimensions[:-1])


def related(described: list[tuple[Variable, Attributes]]) -> list[Variable]:
    """With what the variables of one file say about each other."""
    coordinates: set[str] = set()
    bounds: set[str] = set()
    numeric_dimensions: set[str] = set()
    for variable, attributes in described:
        coordinates.update(str(attributes.get("coordinates", "")).split())
        bounds.update(str(attributes.get(key, "")).strip() for key in ("bounds", "climatology"))
        if variable.values.dtype.kind != "S":
            numeric_dimensions.update(variable.dimensions or ())
    bounds.discard("")
    variables = []
    for variable, _ in described:
        if variable.name in bounds:
            variable = replace(variable, is_bounds=True, is_coordinate=False, time_unit=None)
        elif variable.name in coordinates:
            variable = replace(variable, is_coordinate=True)
        variables.append(_joined_characters(variable, numeric_dimensions))
    return variables


def _leaves(node: Node, path: str) -> Iterator[tuple[str, Node]]:
    if isinstance(node, dict):
        for name, item in node.items():
            yield from _leaves(item, inside(path, name))
    else:
        yield path, node


def stored_contents(tree: Node, group: str = "") -> Contents:
    """Of an HDF5 or netCDF file."""
    contents = Contents()
    described: list[tuple[Variable, Attributes]] = []
    for path, node in _leaves(tree, group):
        if isinstance(node, Unread):
            contents.cannot_read(path, node.reason)
        elif isinstance(node, Stored):
            described.append((decoded(path, node), node.attributes))
        else:
            described.append((variable_at(path, np.asarray(node)), {}))
    contents.variables = related(described)
    return contents
