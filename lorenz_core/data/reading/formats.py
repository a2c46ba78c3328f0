"""Tells a file's format from its content, and reads it within the limits. Nothing is unpickled."""

import bz2
import gzip
import io
import lzma
import math
import re
import struct
import subprocess
import sys
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from lorenz_core.data.reading.arrays import plain_contents, table_from_contents
from lorenz_core.data.reading.binary.stored import TOO_LARGE, unpack
from lorenz_core.data.reading.conventions import stored_contents
from lorenz_core.data.reading.json_arrays import MAX_JSON_BYTES, json_contents
from lorenz_core.data.reading.matlab import matlab_contents
from lorenz_core.data.reading.sheets import read_workbook
from lorenz_core.data.reading.table import (
    MAX_BYTES,
    MAX_NUMBERS,
    Table,
    check_shape,
    refuse,
    too_large,
)
from lorenz_core.data.reading.text import read_text
from lorenz_core.data.reading.variables import Contents
from lorenz_core.support.errors import SettingsError


class Workbook(NamedTuple):
    """An xlsx file, which is not read until it is known which sheet is wanted."""

    content: bytes


Content = Table | Workbook | Contents

_COMPRESSED = 15  # the type of a deflated element in a mat file


def _within(content: bytes, room: int = MAX_BYTES) -> bytes:
    if len(content) > room:
        raise too_large("The file unpacks to")
    return content


def _compressed(open_: Callable[..., Any]) -> Callable[[bytes], Content]:
    """Every member is read, to its checksum."""

    def read(packed: bytes) -> Content:
        with open_(io.BytesIO(packed)) as file:
            content = _within(file.read(MAX_BYTES + 1))
        if _format(content) in _PACKERS:
            raise refuse("The file is compressed twice. Unpack it first.")
        return _read(content)

    return read


def _npy(stream: io.BytesIO) -> Any:
    start = stream.tell()
    npy = np.lib.format
    first = npy.read_magic(stream) == (1, 0)
    shape, _, kind = (npy.read_array_header_1_0 if first else npy.read_array_header_2_0)(stream)
    if kind.hasobject:
        raise refuse(
            "The file holds pickled Python objects, which are never loaded. Save plain arrays."
        )
    if math.prod(shape) * kind.itemsize > MAX_BYTES:
        raise too_large("The file unpacks to")
    stream.seek(start)
    return np.load(stream, allow_pickle=False)


def _npy_file(content: bytes) -> Content:
    """`np.save` may have been called on it several times."""
    stream = io.BytesIO(content)
    arrays = []
    while stream.tell() < len(content):
        arrays.append(_npy(stream))
        check_shape(1, len(arrays))
    if len(arrays) > 1 and len({array.shape[1:] for array in arrays}) == 1 and arrays[0].ndim > 1:
        arrays = [np.concatenate(arrays)]
    if len(arrays) == 1:
        return plain_contents({"": arrays[0]})
    return plain_contents({str(number): array for number, array in enumerate(arrays, 1)})


def _archive(content: bytes) -> Content:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            raise too_large("The file unpacks to")
        names = archive.namelist()
        if len(set(names)) < len(names) or min(m.header_offset for m in archive.infolist()):
            raise zipfile.BadZipFile  # some of it would be passed over
        if "xl/workbook.xml" in names:
            return Workbook(content)
        if not all(name.endswith(".npy") for name in names):
            raise refuse(
                "This archive is neither xlsx nor npz. Unpack it, or save the data as CSV."
            )
        check_shape(1, len(names))
        arrays = {}
        for member in archive.infolist():
            with archive.open(member) as file:  # an archive may understate a size
                stream = io.BytesIO(file.read(member.file_size))
            arrays[member.filename.removesuffix(".npy")] = _npy(stream)
        return plain_contents(arrays)


def _mat(content: bytes) -> Content:
    order = "<" if content[126:128] == b"IM" else ">"
    place = 128
    room = MAX_BYTES
    while place + 8 <= len(content):
        kind, size = struct.unpack_from(order + "II", content, place)
        element = content[place + 8 : place + 8 + size]
        place += 8 + size
        if kind == _COMPRESSED:
            element = zlib.decompressobj().decompress(element, room + 1)
        room -= len(_within(element, room))
    if place != len(content):
        raise EOFError
    return _in_own_process("mat", content)


def _is_old_mat(content: bytes) -> bool:
    """Version 4 has no mark: it opens with a type, a shape, a flag and a name."""
    for order in "<>" if len(content) > 22 else "":
        kind, _, _, imaginary, length = struct.unpack_from(order + "5I", content)
        name = content[20 : 20 + min(length, 100)]
        if kind < 1053 and imaginary < 2 and re.fullmatch(rb"[A-Za-z_]\w*\0", name):
            return True
    return False


def _in_own_process(kind: str, content: bytes) -> Content:
    script = [
        sys.executable,
        "-P",
        str(Path(__file__).with_name("to_npz.py")),
        kind,
        str(MAX_BYTES),
    ]
    done = subprocess.run(script, input=content, capture_output=True, check=False, timeout=60)
    if done.returncode == TOO_LARGE or len(done.stdout) > MAX_BYTES:
        raise too_large("The file unpacks to")
    done.check_returncode()
    tree = unpack(done.stdout)
    return matlab_contents(tree) if kind.startswith("mat") else stored_contents(tree)


def _wide_netcdf(_: bytes) -> Table:
    raise refuse("The CDF-5 kind of netCDF cannot be read. Save it as netCDF 3 or 4.")


def _old_excel(_: bytes) -> Table:
    raise refuse("This is an old or password-protected Excel file. Save it as xlsx or CSV.")


def _pickle(_: bytes) -> Table:
    raise refuse("This is a Python pickle, which is never loaded. Save it as npy, npz or CSV.")


_PACKERS: dict[str, Any] = {"gzip": gzip.open, "bzip2": bz2.open, "xz": lzma.open}
_READERS: dict[str, Callable[[bytes], Content]] = {
    "npy": _npy_file,
    "npz or xlsx": _archive,
    "mat": _mat,
    "version 4 mat": partial(_in_own_process, "mat"),
    "version 7.3 mat": partial(_in_own_process, "mat 7.3"),
    "HDF5 or netCDF": partial(_in_own_process, "HDF5"),
    "netCDF": partial(_in_own_process, "netCDF"),
    "CDF-5": _wide_netcdf,
    "JSON": json_contents,
    "xls": _old_excel,
    "pickle": _pickle,
    **{name: _compressed(open_) for name, open_ in _PACKERS.items()},
}
_MARKS = {
    rb"\x93NUMPY": "npy",
    rb"PK\x03\x04": "npz or xlsx",
    rb"MATLAB 7\.3": "version 7.3 mat",
    rb"MATLAB [57]": "mat",
    rb"\x89HDF\r\n": "HDF5 or netCDF",
    rb"CDF[\x01\x02]": "netCDF",
    rb"CDF\x05": "CDF-5",
    rb"\x1f\x8b": "gzip",
    rb"BZh\d1AY&SY": "bzip2",
    rb"\xfd7zXZ": "xz",
    rb"\xd0\xcf\x11\xe0": "xls",
    rb"\x80[\x02-\x05]": "pickle",
    rb"(\xef\xbb\xbf|\xff\xfe|\xfe\xff)?[\s\0]*(\{|\[[\s\0]*[][{\d\"n-])": "JSON",
}


def _format(content: bytes) -> str:
    marked = (name for mark, name in _MARKS.items() if re.match(mark, content))
    return next(marked, "version 4 mat" if _is_old_mat(content) else "text")


def reading_megabytes(head: bytes, size: int) -> float:
    """At most about so much is needed to read a file, given how it starts."""
    kind = _format(head)
    unpacked = min(size * (1 if kind in ("text", "npy", "JSON") else 100), MAX_BYTES)
    parsed = 12 * min(unpacked, MAX_JSON_BYTES) if kind in ("JSON", *_PACKERS) else 0
    numbers = unpacked + max(parsed, min(8 * unpacked, 16 * MAX_NUMBERS))
    # A cell of text takes 28 bytes in a table, and may take only one or two in the file.
    texts = 28 * min(unpacked // (1 if kind == "npy" else 2), MAX_NUMBERS)
    return (size + max(numbers, texts)) / 1e6


def read_table(content: bytes, array: str | None = None) -> Table:
    """`array` chooses among a file's arrays, by their names with commas between."""
    found = _read(content)
    if isinstance(found, Workbook):
        with _naming_damage("npz or xlsx"):
            return read_workbook(found.content, array)
    if not isinstance(found, Table):
        return table_from_contents(found, array)
    if array:
        raise SettingsError({"array": "This file is one table, with no arrays to choose from."})
    return found


def _read(content: bytes) -> Content:
    if len(content) > MAX_BYTES:
        raise too_large("The file is")
    name = _format(content)
    if name == "text":
        return read_text(content)
    with _naming_damage(name):
        return _READERS[name](content)


@contextmanager
def _naming_damage(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (SettingsError, MemoryError):
        raise
    except Exception:  # these libraries raise errors of every kind for a damaged file
        raise refuse(f"This {name} file is damaged or cut short. Save it again.") from None
