"""Files that hold each variable in a row."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, zip_longest
from typing import NamedTuple

from lorenz_core.data.reading.cells import groups_of_digits, is_number
from lorenz_core.data.reading.header import Row
from lorenz_core.data.reading.table import MAX_COLUMNS, check_shape

SAMPLE = 300
"""The lines from which a file's form is judged."""

_FEWEST_VALUES = 13  # in a row that may be a variable


class _Long:
    """A row of very many cells, held as a few strings: one for each would take eight times more."""

    _EACH, _JOINT = 2000, "\x1f"

    def __init__(self, cells: Sequence[str]) -> None:
        starts = range(0, len(cells), self._EACH)
        self._blocks = [self._JOINT.join(cells[i : i + self._EACH]) for i in starts]

    def __iter__(self) -> Iterator[str]:
        return chain.from_iterable(block.split(self._JOINT) for block in self._blocks)


class Upright(NamedTuple):
    rows: Iterator[Row]
    is_turned: bool = False
    skipped: Sequence[int] = ()
    """If it was turned, the lines that did not become columns."""
    dated: tuple[int, ...] = ()
    """If it was turned, the columns that came from rows of dates or clock times."""


def upright(rows: Iterable[Row]) -> Upright:
    """The rows that are not empty, with any variables that were in rows turned into columns."""
    rows = (row for row in rows if "".join(row[1]).strip())
    first: list[tuple[int, _Long]] = []
    numeric: set[int] = set()
    dated: set[int] = set()
    longest = 0
    for line, cells in islice(rows, SAMPLE):
        first.append((line, _Long(cells)))
        head = cells[: MAX_COLUMNS + 1]
        if sum(map(is_number, head)) >= _FEWEST_VALUES:
            numeric.add(line)
            longest = max(longest, len(cells))
            if longest > SAMPLE:  # too many for columns, so each of these rows is a variable
                check_shape(len(cells) - (not is_number(cells[0])), len(numeric))
        elif sum(groups_of_digits(cell) > 1 for cell in head) >= _FEWEST_VALUES:
            dated.add(line)
    if not numeric or len(first) == SAMPLE or len(numeric) >= longest:
        return Upright(chain(((line, list(cells)) for line, cells in first), rows))

    kept = [(line, cells) for line, cells in first if line in numeric | dated]
    turned = zip_longest(*(cells for _, cells in kept), fillvalue="")
    return Upright(
        rows=enumerate(turned, 1),
        is_turned=True,
        skipped=[line for line, _ in first if line not in numeric | dated],
        dated=tuple(i for i, (line, _) in enumerate(kept) if line in dated),
    )
