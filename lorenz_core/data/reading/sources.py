"""What a caller of `fit` may pass, made into a table."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from lorenz_core.data.reading.arrays import table_from_arrays
from lorenz_core.data.reading.formats import read_table
from lorenz_core.data.reading.table import MAX_BYTES, Table, joined
from lorenz_core.support.files import read_file


def table_of(source: Any, array: str | None) -> Table:
    if isinstance(source, str | os.PathLike):
        source = read_file(source, MAX_BYTES)
    if isinstance(source, bytes):
        return read_table(source, array)
    several = isinstance(source, list | tuple) and len(source) > 0
    if several and all(
        isinstance(s, str | bytes | os.PathLike) or hasattr(s, "items") for s in source
    ):
        return joined([table_of(item, array) for item in source])
    arrays = source if isinstance(source, Mapping) or hasattr(source, "items") else {"": source}
    return table_from_arrays({str(name): np.asarray(a) for name, a in arrays.items()}, array)
