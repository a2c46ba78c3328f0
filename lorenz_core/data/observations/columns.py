"""One column of a table, with what its name and its cells show."""

import re
from functools import cached_property

import numpy as np

from lorenz_core.data.observations.dates import Dates, clock_of_digits, kind_of, ones, read_dates
from lorenz_core.data.reading.cells import MISSING
from lorenz_core.data.reading.names import (
    DATE_WORDS,
    RUN,
    bare,
    is_derived,
    role_of,
    unit_in,
    words_of,
)
from lorenz_core.data.reading.table import TEXT, Table
from lorenz_core.support.errors import quoted
from lorenz_core.support.jit import Array, Floats
from lorenz_core.support.words import show

_SAMPLE = 200  # cells, from all along the column
_MOSTLY = 0.9
_YEAR_AND_WEEK = re.compile(r"^((?:19|20)\d\d)[-_/]?([0-5]\d)$")
_BLOCK = 50_000
_CODE = re.compile(r"[^\W\d]{1,2}[ _]?\d+|\d\d?[-/]\d\d?")  # S1 and 1-2 name subjects or wells
_YEARS = 1700, 2200  # a number such as 20240304 is a date only within these


class Column:
    def __init__(self, table: Table, place: int) -> None:
        self.table = table
        self.place = place
        self.name = table.names[place]
        self.numbers: Floats = table.values[:, place]
        self.text: Array | None = table.texts.get(place)
        self._dates: dict[str, Dates] = {}

    @property
    def title(self) -> str:
        """How a sentence calls it."""
        if self.name.strip() and self.table.names.count(self.name) > 1:
            return f"{quoted(self.name)} in column {self.place + 1}"
        if self.name.strip():
            return quoted(self.name)
        is_index = self.place in self.table.coordinates
        return "the index" if is_index else f"column {self.place + 1}"

    @cached_property
    def words(self) -> list[str]:
        """Of its name, in lower case and without a unit."""
        return [word.casefold() for word in words_of(bare(self.name))]

    def cell(self, row: int) -> str:
        if self.text is not None and self.text[row]:
            return str(self.text[row])
        number = float(self.numbers[row])
        if np.isnan(number):
            return ""
        return f"{number:.0f}" if number.is_integer() and abs(number) < 1e15 else show(number, 10)

    @property
    def first_cell(self) -> str:
        """The first that is not blank."""
        return self.cell(int(np.argmax(~self.is_blank)))

    @cached_property
    def has_text(self) -> Array:
        """For each row, whether its cell does."""
        return np.zeros(len(self.numbers), bool) if self.text is None else self.text != ""

    @cached_property
    def is_blank(self) -> Array:
        """For each row, whether its cell is."""
        return np.isnan(self.numbers) & ~self.has_text

    @cached_property
    def is_merged(self) -> bool:
        """Whether most of its written cells have a blank below, as merged cells leave."""
        is_written = ~self.is_blank
        above_a_blank = np.count_nonzero(is_written[:-1] & self.is_blank[1:])
        return bool(is_written[0] and 2 * above_a_blank > np.count_nonzero(is_written))

    @cached_property
    def known(self) -> Floats:
        """Its finite numbers."""
        is_finite = np.isfinite(self.numbers)
        return self.numbers if is_finite.all() else self.numbers[is_finite]

    @cached_property
    def is_text(self) -> bool:
        """Whether text outnumbers its numbers."""
        return int(self.has_text.sum()) > len(self.known)

    @cached_property
    def is_whole(self) -> bool:
        return len(self.known) > 0 and bool((self.known == np.rint(self.known)).all())

    @cached_property
    def varies(self) -> bool:
        if self.text is not None and self.has_text.any():
            first = self.text[np.argmax(self.has_text)]
            return bool(len(self.known) or (self.has_text & (self.text != first)).any())
        return len(self.known) > 0 and bool(self.known.max() > self.known.min())

    @cached_property
    def is_counter(self) -> bool:
        """Whether it rises in whole steps, as an index does."""
        if self.is_text or not self.is_whole or len(self.known) < 2:
            return False
        return bool((np.diff(self.known) > 0).mean() > _MOSTLY)

    @property
    def shows_missing_rows(self) -> bool:
        """Whether it is an index in the first column, whose gaps give the spacing of the rows."""
        is_first = self.place == (1 if self.table.is_joined else 0)
        return is_first and self.is_counter and bool(np.median(np.diff(self.known)) == 1)

    @cached_property
    def sample(self) -> list[str]:
        """Some of its cells of text, but for those that mark a missing value."""
        rows = np.flatnonzero(self.has_text)
        cells = map(self.cell, rows[:: 1 + len(rows) // _SAMPLE])
        return [cell for cell in cells if cell.lower() not in MISSING]

    @cached_property
    def labels(self) -> Array:
        """A number for each row, the same for equal cells, and −1 for a blank one.

        Numbers are taken in rising order, and then texts in the order in which they first appear.
        """
        labels = np.full(len(self.numbers), -1)
        is_number = ~np.isnan(self.numbers)
        distinct, labels[is_number] = np.unique(self.numbers[is_number], return_inverse=True)
        if self.text is not None:
            rows = np.flatnonzero(self.has_text)
            hashes = np.empty(len(rows), np.int64)  # a million strings would take too much room
            for start in range(0, len(rows), _BLOCK):
                cells = self.text[rows[start : start + _BLOCK]].tolist()
                hashes[start : start + _BLOCK] = list(map(hash, cells))
            _, firsts, places = np.unique(hashes, return_index=True, return_inverse=True)
            labels[rows] = len(distinct) + np.argsort(np.argsort(firsts))[places]
        return labels.astype(np.int32)

    @cached_property
    def merged_labels(self) -> Array:
        """With a merged cell's label in each of its rows."""
        return filled_down(self.labels, self.is_blank) if self.is_merged else self.labels

    def label_names(self, most: int) -> list[str] | None:
        """The cell that each label stands for. None if there are more than `most`."""
        if len(set(self.sample)) > most or self.labels.max() >= most:
            return None
        labels, firsts = np.unique(self.labels, return_index=True)
        return [self.cell(row) for row in firsts[labels >= 0]]

    @cached_property
    def says_time(self) -> bool:
        """Whether its name does, or the file."""
        return role_of(self.name)[0] == "t" or self.place in self.table.time_units

    @property
    def says_index(self) -> bool:
        return role_of(self.name)[0] == "-"

    @property
    def says_run(self) -> bool:
        return role_of(self.name)[0] == RUN

    @cached_property
    def says_derived(self) -> bool:
        """Whether it is named for an error, a fit, or the derivative of another column."""
        others = filter(None, self.table.names)
        return is_derived(self.name) or any(self.name in (f"d{n}", f"{n}dot") for n in others)

    @cached_property
    def says_date(self) -> bool:
        return bool(DATE_WORDS.intersection(self.words))

    @cached_property
    def _written_dates(self) -> Array | None:
        """Its text, or numbers such as 20240304 and 0930 written out."""
        says_week = "week" in self.name[:200].lower()
        if says_week and _YEAR_AND_WEEK.fullmatch(self.first_cell):
            cells = map(self.cell, range(len(self.numbers)))
            return np.array([_YEAR_AND_WEEK.sub(r"\1-W\2", cell) for cell in cells], TEXT)
        if self.is_text:
            return self.text
        dates = self._digits_as_dates()
        return self._digits_as_clock() if dates is None else dates

    def _digits_as_clock(self) -> Array | None:
        """A name may say so. Otherwise the steps do, by being even only in minutes of sixty."""
        is_said = bool(re.search(r"hh?[.:]?mm", self.name[:200].lower()))
        has_own_unit = bare(self.name) == "t" or self.place in self.table.time_units or self.unit
        if not is_said and (has_own_unit or not self.says_time):
            return None
        return clock_of_digits(self.numbers, is_said)

    def _digits_as_dates(self) -> Array | None:
        if not self.is_whole or self.place in self.table.time_units:
            return None
        low, high = self.known.min(), self.known.max()
        digits = len(f"{high:.0f}")
        if digits not in (6, 8, 12, 14) or low < 10.0 ** (digits - 1):
            return None
        year, month = np.divmod(self.known // 10.0 ** (digits - 6), 100)
        day = self.known // 10.0 ** (digits - 8) % 100 if digits > 6 else 1
        are_dates = (year >= _YEARS[0]) & (year < _YEARS[1]) & (month >= 1) & (month <= 12)
        are_dates &= (day >= 1) & (day <= 31)
        if digits == 6 and not self.says_time:  # so few digits are as often a serial number
            return None
        if not are_dates.all() and not (digits == 6 and self.says_date):
            return None
        whole = np.nan_to_num(self.numbers, posinf=0, neginf=0).astype(np.int64)
        if digits == 6 and are_dates.all():
            whole = 100 * whole + 1  # the first of the month
        return whole.astype(TEXT)

    @cached_property
    def date_kind(self) -> str | None:
        """The kind of date, clock time or duration that it holds, if any."""
        if self._written_dates is None:
            return None
        if self._written_dates is not self.text:
            return kind_of(self.patterns)
        kind = kind_of(self.sample)
        are_codes = all(map(_CODE.fullmatch, self.sample))
        return None if are_codes and not self.says_time else kind

    @cached_property
    def patterns(self) -> list[str]:
        """For a column that has a `date_kind`: those of a sample of its cells."""
        assert self._written_dates is not None
        rows = np.flatnonzero(~self.is_blank)
        cells = self._written_dates[rows[:: 1 + len(rows) // _SAMPLE]].tolist()
        return list(dict.fromkeys(map(ones, cells)))

    def dates(self, order: str) -> Dates:
        """For a column that has a `date_kind`."""
        assert self.date_kind
        assert self._written_dates is not None
        if order not in self._dates:
            self._dates[order] = read_dates(self._written_dates, self.date_kind, order)
        return self._dates[order]

    @cached_property
    def unit(self) -> str | None:
        """The unit of time that the file or the name states."""
        stated = self.table.time_units.get(self.place)
        return (stated and stated.name) or unit_in(self.name)


def columns_of(table: Table) -> list[Column]:
    return [Column(table, place) for place in range(len(table.names))]


def filled_down(values: Array, is_blank: Array) -> Array:
    """With each blank taken from the row above, as under a spreadsheet's merged cell."""
    rows = np.where(is_blank, 0, np.arange(len(values)))
    return values[np.maximum.accumulate(rows)]


def combined(*labels: Array) -> Array:
    """Labels from 0 up, equal where all of these are, and sorted by the first, then the next."""
    found = np.zeros(len(labels[0]), np.int64)
    for one in labels:
        if len(one) and not (one == one[0]).all():
            ranks = np.unique(one, return_inverse=True)[1]
            is_first = not found.any()
            found = found * (ranks.max() + 1) + ranks
            found = found if is_first else np.unique(found, return_inverse=True)[1]
    return found


def steps_within(series: Array, values: Floats) -> Floats:
    """The change of the values from each row to the next of the same series."""
    rows = np.flatnonzero(np.isfinite(values))
    rows = rows[np.argsort(series[rows], kind="stable")]
    return np.diff(values[rows])[np.diff(series[rows]) == 0]  # type: ignore[no-any-return]


def one_way_share(steps: Floats) -> float:
    """Of the steps that are not 0, the share that go the way that most of them go."""
    rises, falls = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    return max(rises, falls) / (rises + falls) if rises + falls else 0.0
