"""Tells a file's format from its content, and reads it within the limits. Nothing is unpickled."""

import io
import math
import struct
import subprocess
import sys
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from lorenz_core.data.arrays import table_from_arrays
from lorenz_core.data.rows import Row, table_from
from lorenz_core.data.table import (
    MAX_BYTES,
    MAX_NUMBERS,
    MAX_ROWS,
    Table,
    check_shape,
    refuse,
    too_large,
)
from lorenz_core.data.text import read_text
from lorenz_core.settings import SettingsError

_COMPRESSED = 15  # the type of a deflated element in a mat file


def _inflate(packed: bytes, room: int) -> bytes:
    content = zlib.decompressobj(zlib.MAX_WBITS | 32).decompress(packed, room + 1)
    if len(content) > room:
        raise too_large("The file unpacks to")
    return content


def _npy(content: bytes) -> Any:
    stream, npy = io.BytesIO(content), np.lib.format
    first = npy.read_magic(stream) == (1, 0)
    shape, _, kind = (npy.read_array_header_1_0 if first else npy.read_array_header_2_0)(stream)
    if kind.hasobject:
        raise refuse(
            "The file holds pickled Python objects, which are never loaded. Save plain arrays."
        )
    if math.prod(shape) * kind.itemsize > MAX_BYTES:
        raise too_large("The file unpacks to")
    return np.load(io.BytesIO(content), allow_pickle=False)


def _xlsx(content: bytes) -> Table:
    import openpyxl  # slow to import, and seldom needed

    def rows(sheet: Any) -> Iterator[Row]:
        sheet.reset_dimensions()  # writers often state them wrongly
        cells = width = 0
        for line, row in enumerate(sheet.iter_rows(values_only=True), 1):
            cells, width = cells + len(row), max(width, len(row))
            check_shape(max(line - 1000, cells * MAX_ROWS // MAX_NUMBERS), 1)
            yield (
                line,
                ["" if value is None else str(value) for value in row]
                + [""] * (min(width, 200) - len(row)),
            )

    problem = refuse("The workbook has no sheets.")
    for sheet in openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True):
        try:
            table = table_from(rows(sheet))
        except SettingsError as error:
            problem = error
            if "limit" in str(error):
                raise
            continue
        if len(table.values) >= 8:
            return table
        problem = refuse("No sheet of the workbook has eight rows of numbers.")
    raise problem


def _archive(content: bytes) -> Table:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            raise too_large("The file unpacks to")
        names = archive.namelist()
        if "xl/workbook.xml" in names:
            return _xlsx(content)
        if not all(name.endswith(".npy") for name in names):
            raise refuse(
                "This archive is neither xlsx nor npz. Unpack it, or save the data as CSV."
            )
        check_shape(1, len(names))
        arrays = {}
        for member in archive.infolist():
            with archive.open(member) as file:  # an archive may understate a size
                arrays[member.filename.removesuffix(".npy")] = _npy(file.read(member.file_size))
        return table_from_arrays(arrays)


def _mat(content: bytes) -> Table:
    if content.startswith(b"MATLAB 7.3"):
        raise refuse("Version 7.3 of the mat format cannot be read. Save it with save(…, '-v7').")
    order, place, room = "<" if content[126:128] == b"IM" else ">", 128, MAX_BYTES
    while place + 8 <= len(content):
        kind, size = struct.unpack_from(order + "II", content, place)
        element, place = content[place + 8 : place + 8 + size], place + 8 + size
        room -= len(_inflate(element, max(0, room))) if kind == _COMPRESSED else size
    script = [sys.executable, "-P", str(Path(__file__).with_name("mat_to_npz.py"))]
    return _archive(
        subprocess.run(script, input=content, capture_output=True, check=True, timeout=60).stdout
    )


def _old_excel(_: bytes) -> Table:
    raise refuse("This is an old or password-protected Excel file. Save it as xlsx or CSV.")


def _pickle(_: bytes) -> Table:
    raise refuse("This is a Python pickle, which is never loaded. Save it as npy, npz or CSV.")


_FORMATS = {
    b"\x93NUMPY": ("npy", lambda content: table_from_arrays({"": _npy(content)})),
    b"PK\x03\x04": ("npz or xlsx", _archive),
    b"MATLAB 5": ("mat", _mat),
    b"MATLAB 7": ("mat", _mat),
    b"\x1f\x8b": ("gzip", lambda content: read_text(_inflate(content, MAX_BYTES))),
    b"\xd0\xcf\x11\xe0": ("xls", _old_excel),
    **{bytes([0x80, protocol]): ("pickle", _pickle) for protocol in range(2, 6)},
}


def read_table(content: bytes) -> Table:
    if len(content) > MAX_BYTES:
        raise too_large("The file is")
    for mark, (name, reader) in _FORMATS.items():
        if content.startswith(mark):
            try:
                with warnings.catch_warnings(action="ignore"):
                    return reader(content)
            except SettingsError:
                raise
            except Exception:  # these libraries raise errors of every kind for a damaged file
                raise refuse(f"This {name} file is damaged or cut short. Save it again.") from None
    return read_text(content)
