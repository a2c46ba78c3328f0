"""A script: a mat, HDF5 or netCDF file on standard input becomes an npz file on standard output.

The libraries that read these can crash on a damaged file, so they get a process of their own.
Its arguments are the format and the most bytes to unpack.
"""

import io
import sys
import zipfile
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

TOO_LARGE = 3
"""The exit status."""

Found = Iterator[tuple[str, Any]]


def _mat(variables: Mapping[str, Any]) -> Found:
    """Structs give their fields."""
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from ((f"{name}/{field}", array) for field, array in _mat(value))
        elif isinstance(value, np.ndarray | float | int) and not np.asarray(value).dtype.hasobject:
            yield name, value


def _unpacked(values: Any, attributes: Mapping[str, Any]) -> Any:
    """By netCDF's conventions for missing and packed values."""
    if values.dtype.kind not in "fiu":
        return values
    blanks = [attributes[key] for key in ("_FillValue", "missing_value") if key in attributes]
    values = np.where(np.isin(values, np.ravel(blanks)) | (abs(values) > 9e36), np.nan, values)
    return values * attributes.get("scale_factor", 1.0) + attributes.get("add_offset", 0.0)


def _hdf5(file: io.BytesIO, room: int) -> Found:
    """What a dataset takes from other files is never opened, and no link is followed."""
    import h5py

    with h5py.File(file) as root:
        found: dict[str, Any] = {}
        root.visititems(lambda name, item: found.update({name: item}))
        for name, item in found.items():
            if not isinstance(item, h5py.Dataset) or item.is_virtual or item.external:
                continue
            placeholder = b"not a netCDF variable" in repr(item.attrs.get("NAME")).encode()
            text = item.attrs.get("MATLAB_class") == b"char"
            if item.dtype.hasobject or not item.size or placeholder or text or name[0] == "#":
                continue
            room -= item.size * max(8, item.dtype.itemsize)
            if room < 0:
                sys.exit(TOO_LARGE)
            values = _unpacked(np.asarray(item[()]), item.attrs)
            yield name, values.T if "MATLAB_class" in item.attrs else values
        yield from _mat({name: value for name, value in root.attrs.items() if not np.ndim(value)})


def _read(kind: str, file: io.BytesIO, room: int) -> Found:
    if kind == "HDF5":
        yield from _hdf5(file, room)
        return
    from scipy.io import loadmat, netcdf_file

    if kind == "mat":
        yield from _mat(loadmat(file, simplify_cells=True))
        return
    for name, variable in netcdf_file(file).variables.items():
        yield name, _unpacked(np.asarray(variable.data), variable._attributes)


if __name__ == "__main__":
    arrays = dict(_read(sys.argv[1], io.BytesIO(sys.stdin.buffer.read()), int(sys.argv[2])))
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for path, array in arrays.items():
            with archive.open(f"{path}.npy", "w") as member:
                np.save(member, array)
    sys.stdout.buffer.write(packed.getvalue())
