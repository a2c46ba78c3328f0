"""Data for export: CSV, strict JSON, and a pandas frame for those who have pandas."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from typing import Any


def _cell(value: object) -> object:
    if isinstance(value, float) and not math.isfinite(value):
        return ""
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{value}"  # or a spreadsheet would run it as a formula
    return value


def to_csv(header: Iterable[str], rows: Iterable[Iterable[object]]) -> str:
    """Numbers in full; a missing or infinite one is left empty."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)
    return text.getvalue()


def _distinct(names: Iterable[str]) -> list[str]:
    """A user's name may be one of ours. The later one gains an underscore."""
    distinct: list[str] = []
    for name in names:
        while name in distinct:
            name += "_"
        distinct.append(name)
    return distinct


def to_frame(header: Sequence[str], rows: Iterable[Iterable[object]]) -> Any:
    """A `pandas.DataFrame`. pandas is imported only here, so the package does not depend on it."""
    try:
        import pandas
    except ImportError as error:
        raise ImportError("to_pandas needs pandas. Install it with: pip install pandas") from error
    cells = [[math.nan if value is None else value for value in row] for row in rows]
    return pandas.DataFrame(cells, columns=_distinct(header))


def strict(value: Any) -> Any:
    """Plain data for strict JSON: named tuples become objects, NaN and infinity null."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, dict):
        return {key: strict(item) for key, item in value.items()}
    return [strict(item) for item in value] if isinstance(value, list | tuple) else value
