"""An array of any type, as the numbers and the text of a table's column."""

import contextlib
import datetime
import math
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from lorenz_core.data.reading.binary.stored import as_text
from lorenz_core.data.reading.table import TEXT
from lorenz_core.support.jit import Array, Floats

_MISSING = ("NaN", "nan", "NA", "N/A", "NaT", "null")  # by case, since Na is sodium
_INFINITE = ("inf", "-inf", "Inf", "-Inf", "Infinity", "-Infinity")
_ISO_UNITS = ("D", "m", "s", "ms", "us", "ns")  # ISO text is seldom written to the hour alone
_SECOND = np.timedelta64(1, "s")
_MICROSECOND = datetime.timedelta(microseconds=1)


class Cells(NamedTuple):
    values: Floats
    """NaN where a cell is empty or is text."""
    texts: Array | None = None
    """None if no cell is text."""
    is_elapsed: bool = False
    """Whether the values are durations, in seconds."""


def _iso(dates: Array, is_utc: bool) -> Array:
    """In the coarsest form that loses nothing. A time zone needs a clock time before it."""
    is_known = ~np.isnat(dates)
    known = dates[is_known]
    for unit in _ISO_UNITS[1:] if is_utc else _ISO_UNITS:
        rounded = known.astype(f"datetime64[{unit}]")
        if (rounded == known).all():
            break
    written = rounded.astype(TEXT)
    texts = np.zeros(len(dates), TEXT)
    texts[is_known] = np.strings.add(written, "Z") if is_utc else written
    return texts


def _from_text(texts: Array) -> Cells:
    """Numbers that were saved as text are numbers."""
    texts = np.strings.strip(texts)
    for word in _MISSING:
        texts[texts == word] = ""
    # Only what may be a number is tried one cell at a time, which a column of dates is not.
    unsigned = np.strings.lstrip(texts, "+-")
    is_numeral = (np.strings.lstrip(unsigned, "0123456789.eE+-") == "") & (unsigned != "")
    is_numeral &= np.strings.count(unsigned, "-") <= 1
    for word in _INFINITE:
        is_numeral |= texts == word
    values = np.full(len(texts), np.nan)
    values[is_numeral] = [_number(text) for text in texts[is_numeral]]
    texts[~np.isnan(values)] = ""
    return Cells(values, texts)


def _number(cell: Any) -> float:
    try:
        return float(cell)
    except (ValueError, OverflowError):
        return math.nan


def _is_missing(cell: Any) -> bool:
    return cell is None or cell is np.ma.masked or type(cell).__name__ in ("NAType", "NaTType")


def _from_dates(objects: Array) -> Cells:
    """Of None and one type of Python's dates. It raises TypeError if only some have a zone.

    They are subtracted from the epoch, which is several times faster than NumPy's conversion.
    """
    is_known = objects.astype(bool)
    dates = objects[is_known]
    is_utc = getattr(dates[0], "tzinfo", None) is not None
    epoch = type(dates[0])(1970, 1, 1)
    if is_utc:
        epoch = epoch.replace(tzinfo=datetime.UTC)
    microseconds = np.fromiter(((date - epoch) // _MICROSECOND for date in dates), np.int64)
    instants = np.full(len(objects), "NaT", "datetime64[us]")
    instants[is_known] = microseconds.view("datetime64[us]")
    return _converted(instants, is_utc)


def _from_objects(objects: Array) -> Cells:
    """Each cell by its own type."""
    types = set(map(type, objects))
    if types <= {float, type(None)}:
        return Cells(objects.astype(float))
    if types == {str} and all(map(str.isascii, objects)):
        return _from_text(objects.astype(TEXT))
    if types - {type(None)} in ({datetime.datetime}, {datetime.date}):
        with contextlib.suppress(TypeError):
            return _from_dates(objects)

    numbers: dict[int, float] = {}
    seconds: dict[int, float] = {}
    naive: dict[int, Any] = {}
    aware: dict[int, Any] = {}
    words = [""] * len(objects)
    origin = None
    for row, cell in enumerate(objects):
        if isinstance(cell, str | bytes | bool | np.bool_):
            words[row] = as_text(cell)
        elif _is_missing(cell):
            continue
        elif isinstance(cell, datetime.timedelta):
            seconds[row] = cell.total_seconds()
        elif isinstance(cell, np.timedelta64):
            seconds[row] = float(cell / _SECOND)
        elif isinstance(cell, Real | Decimal):
            numbers[row] = _number(cell)
        elif isinstance(cell, datetime.datetime) and cell.utcoffset() is not None:
            aware[row] = cell.astimezone(datetime.UTC).replace(tzinfo=None)
        elif isinstance(cell, datetime.date | np.datetime64):
            naive[row] = cell
        elif hasattr(cell, "start_time"):  # a period of pandas
            naive[row] = cell.start_time
        elif hasattr(cell, "calendar"):  # a date of cftime, perhaps in a year of 360 days
            origin = cell if origin is None else origin
            seconds[row] = (cell - origin).total_seconds()
        else:
            words[row] = str(cell)

    encodable = [word.encode("utf-8", "replace").decode() for word in words]
    values, texts, _ = _from_text(np.array(encodable, TEXT))
    assert texts is not None
    for found in (numbers, seconds):
        values[list(found)] = list(found.values())
    for dates in (naive, aware):
        if dates:
            instants = np.array(list(dates.values()), "datetime64[us]")
            texts[list(dates)] = _iso(instants, is_utc=dates is aware)
    return Cells(values, texts, is_elapsed=bool(seconds) and not numbers)


def _converted(column: Array, is_utc: bool) -> Cells:
    kind = column.dtype.kind
    if kind in "fiu":
        return Cells(column.astype(float))
    if kind == "m":
        if np.datetime_data(column.dtype)[0] in ("Y", "M"):
            column = column.astype("timedelta64[s]")
        return Cells(column / _SECOND, is_elapsed=True)
    if kind == "M":
        return Cells(np.full(len(column), np.nan), _iso(column, is_utc))
    if kind == "b":
        return Cells(np.full(len(column), np.nan), column.astype(TEXT))
    if kind == "S":
        return _from_text(np.array([as_text(cell) for cell in column.tolist()], TEXT))
    return _from_objects(column.astype(object))


def cells_of(column: Array, is_utc: bool = False) -> Cells:
    """Of an array with one axis, which may be masked. `is_utc` applies to NumPy's dates."""
    is_masked = np.ma.getmaskarray(column)
    if not is_masked.any():
        values, texts, is_elapsed = _converted(np.ma.getdata(column), is_utc)
    else:
        known = _converted(np.ma.getdata(column)[~is_masked], is_utc)
        is_elapsed = known.is_elapsed
        values = np.full(len(column), np.nan)
        values[~is_masked] = known.values
        texts = None
        if known.texts is not None:
            texts = np.zeros(len(column), TEXT)
            texts[~is_masked] = known.texts
    has_text = texts is not None and bool((texts != "").any())
    return Cells(values, texts if has_text else None, is_elapsed)
