"""Rows of cells, as a text file or a sheet holds them, made into a table.

The first rows show the file's form: its width, its decimal mark, and which columns hold text.
The rest is then read a block at a time, column by column.
"""

import math
import re
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from lorenz_core.data.reading.cells import groups_of_digits, is_number, is_text, number
from lorenz_core.data.reading.decimal_marks import decimal_marks
from lorenz_core.data.reading.header import Row, best_header, numbers_the_columns, renames
from lorenz_core.data.reading.names import RUN, role_of
from lorenz_core.data.reading.table import (
    MAX_COLUMNS,
    MAX_ROWS,
    MOST_LINES_LISTED,
    TEXT,
    Table,
    check_shape,
    refuse,
)
from lorenz_core.data.reading.transposed import SAMPLE, upright
from lorenz_core.support.errors import quoted
from lorenz_core.support.jit import Array, Floats
from lorenz_core.support.words import counted, first_few, show

_BLOCK_CELLS = 50_000
_MOST_TITLE_LINES = 20  # among which the header is looked for
_PLAIN_NUMBER = re.compile(r" *-?\d+(\.\d*)?([eE][-+]?\d+)?")
_PADDING = " \t\xa0\"'"


class _Form(NamedTuple):
    """What the first rows show of one column."""

    is_numeric: bool
    """Whether its numbers outnumber its text."""
    has_numbers: bool
    comma: bool
    """Whether that is its decimal mark."""
    doubtful: str
    """A cell, if nothing shows which it is."""
    is_dated: bool
    """Whether most cells have the several groups of digits that a date or a clock time has."""


def _forms(rows: Sequence[Sequence[str]], commas_separate: bool) -> list[_Form]:
    columns = list(zip(*rows, strict=True))
    forms = []
    for cells, mark in zip(columns, decimal_marks(columns, commas_separate), strict=True):
        numbers = sum(map(is_number, cells))
        texts = list(filter(is_text, cells))
        dated = sum(groups_of_digits(cell) > 1 for cell in texts)
        form = _Form(
            is_numeric=numbers >= len(texts),
            has_numbers=numbers > 0 or not texts,
            comma=mark.comma,
            doubtful=mark.doubtful,
            is_dated=2 * dated > len(cells),
        )
        forms.append(form)
    return forms


def _mark_notes(forms: Sequence[_Form]) -> list[str]:
    for form in forms:
        if form.doubtful:
            value = show(number(form.doubtful, form.comma) or 0.0)
            doubt = "Nothing in the file shows whether its commas mark decimals or thousands"
            return [f"{doubt}. {quoted(form.doubtful)} was read as {value}."]
    return []


def _fitted(cells: Sequence[str], width: int) -> Sequence[str] | None:
    """Without empty cells beyond the table's width, or None if it has another width."""
    if len(cells) < width or "".join(cells[width:]).strip():
        return None
    return cells[:width]


def _is_typical(cells: Sequence[str], forms: Sequence[_Form]) -> bool:
    """Whether it has a number, no text where numbers stand, and a date where dates stand."""
    pairs = list(zip(cells, forms, strict=True))
    numeric = [cell for cell, form in pairs if form.is_numeric]
    dated = all(groups_of_digits(cell) > 1 for cell, form in pairs if form.is_dated)
    return dated and any(map(is_number, numeric)) and not any(map(is_text, numeric))


def _header(sample: Sequence[Row], forms: Sequence[_Form]) -> tuple[int, list[str]]:
    """The header's line, or 0, and the names. The data begin with two typical rows."""
    width = len(forms)
    whole = [(line, cells[:width]) for line, cells in sample if _fitted(cells, width)]
    typical = [_is_typical(cells, forms) for _, cells in whole]
    begins = next((i for i in range(len(whole)) if all(typical[i : i + 2])), 0)
    data_lines = {line for (line, _), is_typical in zip(whole, typical, strict=True) if is_typical}
    above = [row for row in sample if row[0] < whole[begins][0] and row[0] not in data_lines]
    header = best_header(above[-_MOST_TITLE_LINES:], width)
    if header and any(map(is_text, header[1])):
        return header
    if numbers_the_columns(whole[begins:], any(form.comma for form in forms)):
        return whole[begins][0], [""] * width
    return header or (0, [""] * width)


def _numbers(cells: Sequence[str], comma: bool) -> tuple[Floats, Array | None]:
    """The cells as numbers, and which of them are text, if any is."""
    try:
        if not comma:
            return np.array(list(map(float, cells))), None
        if "." not in "".join(cells):
            return np.array([float(cell.replace(",", ".")) for cell in cells]), None
    except ValueError:
        pass
    values = np.empty(len(cells))
    are_text = np.zeros(len(cells), bool)
    known: dict[str, float | None] = {}
    for row, cell in enumerate(cells):
        if not comma and _PLAIN_NUMBER.fullmatch(cell):
            value: float | None = float(cell)
        elif cell in known:
            value = known[cell]
        else:
            value = known[cell] = number(cell, comma)
        values[row] = math.nan if value is None else value
        are_text[row] = value is None
    return values, are_text if are_text.any() else None


class _Builder:
    """Gathers a table's rows, and the lines that are none."""

    def __init__(self, names: list[str], forms: Sequence[_Form]) -> None:
        self._names = names
        self._forms = forms
        self._values = array("d")
        self._lines = array("i")
        self._texts: dict[int, list[tuple[int, Array]]] = defaultdict(list)
        self._skipped = array("i")

    def __len__(self) -> int:
        return len(self._lines)

    def skip(self, lines: Iterable[int]) -> None:
        self._skipped.extend(lines)

    def add(self, rows: Iterable[Row]) -> None:
        width = len(self._forms)
        lines: list[int] = []
        cells: list[str] = []  # row after row; a list for each would keep the collector busy
        for line, row in rows:
            fitted = row if len(row) == width else _fitted(row, width)
            if fitted is None:
                self._skipped.append(line)
                continue
            lines.append(line)
            cells.extend(fitted)
            if len(cells) > _BLOCK_CELLS:
                self._add_block(np.array(lines, np.intc), cells)
                lines, cells = [], []
        self._add_block(np.array(lines, np.intc), cells)

    def _add_block(self, lines: Array, block: list[str]) -> None:
        width = len(self._forms)
        values = np.full((len(lines), width), np.nan)
        spoilt = np.zeros(values.shape, bool)
        texts = {}
        for i, form in enumerate(self._forms):
            cells = block[i::width]
            are_text: Array | None = None
            if form.has_numbers:
                values[:, i], are_text = _numbers(cells, form.comma)
            if form.is_numeric and are_text is None:
                continue
            if form.is_numeric:
                spoilt[:, i] = are_text
            # Among names, "None" and "Na" are names too, and no missing values.
            kept = spoilt[:, i] if form.is_numeric else np.isnan(values[:, i])
            texts[i] = np.strings.strip(np.array(cells, TEXT), _PADDING)
            texts[i][~kept] = ""

        is_data = ~self._strays(values, spoilt)
        self._check_headers(lines, block, is_data)
        for i, text in texts.items():
            if (text[is_data] != "").any():
                self._texts[i].append((len(self), text[is_data]))
        self._values.frombytes(values[is_data].tobytes())
        self._lines.frombytes(lines[is_data].tobytes())
        self._skipped.frombytes(lines[~is_data].tobytes())
        check_shape(max(len(self), len(self) + len(self._skipped) - MAX_ROWS // 10), width)

    def _check_headers(self, lines: Array, block: list[str], is_data: Array) -> None:
        """Rows that stand under a second header with other names are not of the same columns."""
        width = len(self._forms)
        for row in np.flatnonzero(~is_data[:-1] & is_data[1:]):
            cells = block[row * width : (row + 1) * width]
            if (len(self) or is_data[:row].any()) and renames(cells, self._names):
                shown = quoted(", ".join(cell.strip() for cell in cells))
                raise refuse(
                    f"Line {lines[row]} names other columns than the first header does: {shown}. "
                    "Put the blocks side by side, or give them the same columns."
                )

    def _strays(self, values: Floats, spoilt: Array) -> Array:
        """Lines such as a repeated header or a total. Elsewhere, text costs only its cell."""
        count = spoilt.sum(axis=1)
        has_no_number = ~np.isfinite(values).any(axis=1)
        strays: Array = (count > 0) & (has_no_number | (2 * count >= max(3, len(self._forms))))
        if role_of(self._names[0])[0] != RUN:  # a subject may be called 12 or 12b
            strays |= spoilt[:, 0]
        return strays

    def table(self) -> Table:
        texts: dict[int, Array] = {}
        while self._texts:
            i, blocks = self._texts.popitem()
            texts[i] = np.zeros(len(self), TEXT)
            for start, block in blocks:
                texts[i][start : start + len(block)] = block
        values = np.frombuffer(self._values).reshape(-1, len(self._forms))
        notes = _skipped_note(np.sort(self._skipped))
        return Table(self._names, values, notes, texts=texts, lines=np.array(self._lines))


def _skipped_note(lines: Sequence[int] | Array) -> list[str]:
    if not len(lines):
        return []
    listed = first_few([str(line) for line in lines[: MOST_LINES_LISTED + 1]], MOST_LINES_LISTED)
    return [f"Skipped {counted(len(lines), 'line')} of text or stray cells: {listed}."]


def _sample(rows: Iterator[Row]) -> list[Row]:
    sample = []
    size = 0
    for row in islice(rows, SAMPLE):
        sample.append(row)
        size += len(row[1])
        if size > MAX_ROWS:
            check_shape(1, max(len(cells) for _, cells in sample))
    return sample


def table_from(all_rows: Iterable[Row], expected: int = 0, commas_separate: bool = False) -> Table:
    """`expected` lines begin with a number. If they are too many, they are not read."""
    turned = upright(all_rows)
    sample = _sample(turned.rows)
    numeric = [cells for _, cells in sample if any(map(is_number, cells[: MAX_COLUMNS + 1]))]
    if not numeric:
        raise refuse("The file holds no rows of numbers. It needs a column for a variable.")
    width = Counter(map(len, numeric[len(numeric) // 3 :])).most_common(1)[0][0]
    numeric = [cells for cells in numeric if len(cells) == width]
    check_shape(expected - (len(sample) - len(numeric)) - 1, width)
    forms = _forms(numeric, commas_separate)
    header_line, names = _header(sample, forms)

    builder = _Builder(names, forms)
    builder.skip(line for line, _ in sample if line < header_line)
    builder.add(chain((row for row in sample if row[0] > header_line), turned.rows))
    table = builder.table()
    if not len(table.values):
        raise refuse("The file holds no rows of numbers. It needs a column for a variable.")
    table.notes.extend(_mark_notes(forms))
    if header_line and not any(names):
        table.notes.append(f"Took line {header_line}, which numbers the columns, as their header.")
    if not turned.is_turned:
        return table
    notes = ["Each line holds one variable, so the lines were turned into columns."]
    notes += _skipped_note(turned.skipped)
    notes += [f"After that: {note}" for note in table.notes]
    return replace(table, notes=notes, unlisted=turned.dated, lines=None)
