"""Whether a comma marks a column's decimals or its thousands. 1,234 alone does not tell."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from lorenz_core.data.reading.cells import is_number

_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_OTHER_MARK = {".": ",", ",": "."}


class Mark(NamedTuple):
    comma: bool
    """Whether that is the decimal mark."""
    doubtful: str = ""
    """A cell that could as well be read the other way, if nothing in the file decides."""


def _plain_marks(numbers: Sequence[str]) -> Counter[str]:
    """The decimal mark of each number that shows it: 0,5 and 1.234,5 and 1.234.567 all have ","."""
    marks: Counter[str] = Counter()
    for cell in numbers:
        found = re.findall("[.,]", cell)
        if found and not _EITHER.fullmatch(cell):
            separates_thousands = len(found) > 1 and len(set(found)) == 1
            marks[_OTHER_MARK[found[-1]] if separates_thousands else found[-1]] += 1
    return marks


def _passes_a_thousand(numbers: Sequence[str]) -> bool:
    """Whether it has the likes of 987 and 1,021, with every number below 1,000 whole."""
    whole = [abs(int(cell)) for cell in numbers if re.fullmatch(r"[-+]?\d{1,3}", cell)]
    leads = [abs(int(cell[:-4])) for cell in numbers if _EITHER.fullmatch(cell)]
    # As decimals, 987 would stand a hundred times above its neighbour 1,021.
    return bool(whole) and max(whole) >= 100 and min(leads) < 10 and max(whole) > 2 * max(leads)


def decimal_marks(columns: Sequence[Sequence[str]], commas_separate: bool) -> list[Mark]:
    """A column's own cells count first, then the other columns', and last the file's separator."""
    numbers = [[cell.strip(" \"'") for cell in cells if is_number(cell)] for cells in columns]
    own_marks = [_plain_marks(cells) for cells in numbers]
    of_file = sum(own_marks, Counter[str]())
    marks = []
    for cells, own in zip(numbers, own_marks, strict=True):
        either = next(filter(None, map(_EITHER.fullmatch, cells)), None)
        if own:
            mark = Mark(own[","] > own["."])
        elif either and _passes_a_thousand(cells):
            mark = Mark(either[1] == ".")
        elif of_file or not either or either[1] == ".":
            mark = Mark(of_file[","] > of_file["."])
        else:
            mark = Mark(not commas_separate, either[0])
        marks.append(mark)
    return marks
