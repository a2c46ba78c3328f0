"""Rows of cells, as a text file or a sheet holds them, made into a table."""

import math
import re
import unicodedata
from array import array
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, zip_longest

import numpy as np

from lorenz_core.data.reading.names import role_of
from lorenz_core.data.reading.table import MAX_COLUMNS, MAX_ROWS, Table, check_shape, refuse

Row = tuple[int, Sequence[str]]
"""A line's number and its cells."""

SAMPLE = 300

_MISSING = {"", "na", "n/a", "#n/a", "#nv", "#num!", "null", "none", "missing", "-", "--", "?", "."}
_TIDY = str.maketrans({"−": "-", "–": "-", "’": None, "\u202f": None, "\xa0": None})
_NUMBER = re.compile(r"[-+]?(\d[\d.,]*(?<!,)|[.,]\d+)([de]?[-+]?\d+)?")
_BARE_EXPONENT = re.compile(r"(?<=\d)(?=[-+]\d{3}$)")  # Fortran writes 1.0-100
_ACCOUNTANTS_MINUS = re.compile(r"^\(([\d.,]+)\)$|^([\d.,]+)-$")


def _plain(cell: str) -> str:
    text = unicodedata.normalize("NFKC", cell[:60].strip().translate(_TIDY)).strip("\"' ").lower()
    return _ACCOUNTANTS_MINUS.sub(r"-\1\2", text).strip("[]() ")


def number(cell: str, comma: bool) -> float | None:
    """NaN for a missing value and None for text. `comma` is the decimal mark if set."""
    text = _plain(cell)
    if text in _MISSING:
        return math.nan
    if "," in text:
        text = text.replace(".", "").replace(",", ".") if comma else text.replace(",", "")
    try:
        return float(_BARE_EXPONENT.sub("e", text.replace("d", "e")))
    except ValueError:
        return None


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(_plain(cell)))


def _numbers_in(cells: Sequence[str]) -> int:
    return sum(map(is_number, cells[: MAX_COLUMNS + 1]))


class _Long:
    """A row of very many cells, held as a few strings: one for each would take eight times more."""

    _EACH, _JOINT = 2000, "\x1f"

    def __init__(self, cells: Sequence[str]) -> None:
        starts = range(0, len(cells), self._EACH)
        self._blocks = [self._JOINT.join(cells[i : i + self._EACH]) for i in starts]

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(block.split(self._JOINT) for block in self._blocks)


def _upright(rows: Iterable[Row]) -> Iterator[Row]:
    """With variables that were in rows turned into columns."""
    rows = (row for row in rows if any(cell.strip() for cell in row[1]))
    first: list[tuple[int, _Long]] = []
    long: list[_Long] = []
    longest = 0
    for line, cells in islice(rows, SAMPLE):
        first.append((line, _Long(cells)))
        if _numbers_in(cells) > 12:
            long = [*long, first[-1][1]]
            longest = max(longest, len(cells))
            if longest > SAMPLE:  # too many for columns, so each of these rows is a variable
                check_shape(len(cells) - (not is_number(cells[0])), len(long))
    if not long or len(first) == SAMPLE or len(long) >= longest:
        return chain(((line, list(cells)) for line, cells in first), rows)
    return enumerate(zip_longest(*long, fillvalue=""), 1)


def _is_numbering(cells: Sequence[str]) -> bool:
    """The header that pandas writes for columns without names."""
    words = [cell.strip() for cell in cells]
    words = words if words[0] else words[1:]
    return words == [str(i) for i in range(len(words))]


def _header(above: list[Sequence[str]], width: int) -> list[str]:
    """Of the lines above the numbers, the one that best names the columns."""
    candidates = []
    for cells in above:
        names = [cell.strip().lstrip("#%/!").strip().strip("\"'") for cell in cells]
        if len(names) == width + 1 and not names[0]:
            names = names[1:]
        while len(names) > width and not names[-1]:
            names.pop()
        if len(names) == 1 < width:  # a comment need not use the file's separator
            names = re.split(r"[\s,;]+", names[0])
        if len(names) == width - 1 > 0 and role_of(names[0])[1]:  # R leaves its row names unnamed
            names = ["", *names]
        if len(names) == width:
            candidates.append(names)
    best = max(
        reversed(candidates),
        key=lambda names: sum(role_of(n)[0] is not None for n in names),
        default=[],
    )
    if not best or _is_numbering(best) or (width == 1 and len(best[0].split()) > 2):
        return [""] * width
    return best


def _skipped(lines: list[int], count: int) -> list[str]:
    if not count:
        return []
    listed = ", ".join(map(str, lines)) + (", …" if count > len(lines) else "")
    return [f"Skipped {count:,} line{'s' * (count > 1)} of text or stray cells: {listed}."]


def table_from(rows: Iterable[Row], expected: int = 0) -> Table:
    """`expected` lines begin with a number. If they are too many, they are not read."""
    rows = _upright(rows)
    sample = []
    size = 0
    for row in islice(rows, SAMPLE):
        sample.append(row)
        size += len(row[1])
        if size > MAX_ROWS:
            check_shape(1, max(len(cells) for _, cells in sample))
    plain = [
        cells for _, cells in sample if 3 * _numbers_in(cells) >= min(3, sum(map(bool, cells)))
    ]
    if not plain:
        raise refuse("The file holds no rows of numbers. It needs a column for x, y or z.")
    width = Counter(map(len, plain[len(plain) // 3 :])).most_common(1)[0][0]
    plain = [cells for cells in plain if len(cells) == width]
    check_shape(expected - (len(sample) - len(plain)) - _is_numbering(plain[0]), width)
    marks = Counter(
        mark
        for cells in plain
        for c in cells
        if is_number(c)
        for mark in re.findall(r"[.,](?=[^.,]*$)", c)
    )
    comma = marks[","] > marks["."]
    numeric = [
        i for i in range(width) if 2 * sum(number(c[i], comma) is None for c in plain) < len(plain)
    ]

    values = array("d")
    strays = 0
    above: list[Sequence[str]] = []
    skipped: list[int] = []
    for seen, (line, cells) in enumerate(chain(sample, rows)):
        if not seen % 20_000:
            check_shape(max(len(values) // width, seen - MAX_ROWS // 10), width)
        parsed = _parse(cells, width, numeric, comma, bool(values))
        if parsed is not None:
            values.extend(parsed)
            continue
        if not values:
            above = [*above[-20:], cells]
        strays += 1
        skipped += [line] * (len(skipped) < 8)
    check_shape(len(values) // width, width)
    names = _header(above, width)
    if above and (any(names) or _is_numbering(above[-1])):
        strays -= 1
        del skipped[min(len(above), 8) - 1]
    return Table(names, np.frombuffer(values).reshape(-1, width), _skipped(skipped, strays))


def _parse(
    cells: Sequence[str], width: int, numeric: list[int], comma: bool, begun: bool
) -> list[float] | None:
    """A row of data, or None. Once the data has `begun`, a spoilt cell is a missing value."""
    if len(cells) != width:
        if len(cells) < width or any(cell.strip() for cell in cells[width:]):
            return None
        cells = cells[:width]
    if not begun and _is_numbering(cells):
        return None
    try:
        return [float(c.replace(",", ".")) for c in cells] if comma else list(map(float, cells))
    except ValueError:
        parsed = [number(cell, comma) for cell in cells]
    spoilt = sum(parsed[i] is None for i in numeric)
    if spoilt and (not begun or 2 * spoilt >= len(numeric) or parsed[numeric[0]] is None):
        return None
    return [math.nan if value is None else value for value in parsed]
