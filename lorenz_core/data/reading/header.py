"""The line that names the columns."""

import csv
import re
from collections.abc import Sequence
from itertools import pairwise

from lorenz_core.data.reading.cells import is_number, is_text, number
from lorenz_core.data.reading.names import role_of, unit_in
from lorenz_core.data.reading.time_units import unit_named

Row = tuple[int, Sequence[str]]
"""A line's number and its cells."""

_LONGEST_COMMENT = 20_000  # characters, well below the length at which csv refuses a field
_JUMP = 3.0  # times a column's largest step


def _is_numbering(cells: Sequence[str]) -> bool:
    """Whether it reads 0, 1, 2, as the header does that pandas writes for unnamed columns."""
    words = [cell.strip() for cell in cells]
    words = words if words[0] else words[1:]
    return words == [str(i) for i in range(len(words))]


def _continues(rows: Sequence[Row], comma: bool) -> bool:
    """Whether the first row leads on to the others, as a row of data would."""
    columns = list(zip(*(cells for _, cells in rows), strict=False))
    steps = []
    for cells in columns:
        values = [number(cell, comma) or 0.0 for cell in cells if is_number(cell)]
        steps.append([after - before for before, after in pairwise(values)])
    if len(columns) == 2 and steps[0] and min(steps[0]) > 0:  # a time of 0, and a value of 1
        return True
    return all(len(s) > 1 and abs(s[0]) <= _JUMP * max(map(abs, s[1:])) for s in steps)


def numbers_the_columns(rows: Sequence[Row], comma: bool) -> bool:
    """Whether the first of these rows is a header of numbers, and not data."""
    cells = rows[0][1]
    return _is_numbering(cells) and (not cells[0].strip() or not _continues(rows, comma))


def _names_in(cells: Sequence[str], width: int) -> list[str] | None:
    """A name for each column, if the line has that many."""
    names = [cell.strip().lstrip("#%/!").strip().strip("\"'") for cell in cells]
    if len(names) == width + 1 and not names[0]:
        names = names[1:]
    while len(names) > width and not names[-1]:
        names.pop()
    if len(names) == 1 < width:  # a comment need not use the file's separator
        ways = [next(csv.reader([cells[0][:_LONGEST_COMMENT]], delimiter=mark)) for mark in ",;\t"]
        spaced = re.split(r"[\s,;]+", names[0])
        whole = next((way for way in ways if len(way) == width), None)
        if whole and len(spaced) != width:
            return _names_in(whole, width)
        names = spaced
    if len(names) == width - 1 > 0 and role_of(names[0])[1]:  # R leaves its row names unnamed
        names = ["", *names]
    is_a_title = width == 1 and len(names[0].split()) > 2
    return names if len(names) == width and any(names) and not is_a_title else None


def _continued(upper: list[str], lower: list[str]) -> list[str] | None:
    """The names that two lines give together, in the ways that pandas writes them."""
    if not any(lower[1:]) and role_of(lower[0])[0] == "t" and all(upper[1:]):
        return [lower[0], *upper[1:]]  # the name of the index
    both = [f"{above} {below}".strip() for above, below in zip(upper, lower, strict=True)]
    repeats_names = all(upper[1:]) and len(set(upper[1:])) < len(upper[1:])
    return both if repeats_names and len(set(both)) == len(both) else None


def best_header(above: Sequence[Row], width: int) -> tuple[int, list[str]] | None:
    """Of the lines above the numbers, the one that best names the columns, with its names."""

    def merit(header: tuple[int, list[str]]) -> tuple[int, int, int]:
        line, names = header
        known = sum(role_of(name)[0] is not None for name in names)
        return known, len(set(filter(is_text, names))), line

    headers: list[tuple[int, list[str]]] = []
    for line, cells in above:
        if names := _names_in(cells, width):
            together = _continued(headers[-1][1], names) if headers else None
            if together:
                headers.pop()
            headers.append((line, together or names))
    if not headers:
        return None
    line, names = max(headers, key=merit)
    units = next((below for at, below in headers if at == line + 1), [""] * width)
    return line, [_with_unit(name, unit) for name, unit in zip(names, units, strict=True)]


def _with_unit(name: str, below: str) -> str:
    """A row of units may stand under the names."""
    unit = below.strip("[]() ")
    adds_a_unit = role_of(name)[0] == "t" and unit_named(unit) and not unit_in(name)
    return f"{name} ({unit})" if adds_a_unit else name


def renames(cells: Sequence[str], names: Sequence[str]) -> bool:
    """Whether a line is a header that keeps some of these names, but changes or moves others."""
    if any(map(is_number, cells)) or not all(cell.strip() for cell in cells):
        return False
    new, old = ([re.sub(r"[\W\d_]", "", n.casefold()) for n in line] for line in (cells, names))
    return new != old and bool(set(new) & set(old) - {""})
