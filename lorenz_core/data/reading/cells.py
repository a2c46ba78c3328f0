"""One cell of a text file or a sheet: a number, a missing value, or text."""

import math
import re
import unicodedata

MISSING = frozenset(
    {"", "na", "n/a", "#n/a", "#nv", "#num!", "null", "none", "nan", "nat", "missing"}
    | {"-", "--", "?", "."}
)

_TIDY = str.maketrans({"−": "-", "–": "-", "’": None, "\u202f": None, "\xa0": None})
_NUMBER = re.compile(
    r"""[-+]?
    ( \d+ ([.,]\d+ | \.)?  |  [.,]\d+            # with one mark at most
    | \d{1,3} (,\d{2,3})+ (\.\d*)?               # with commas between thousands
    | \d{1,3} (\.\d{3})+ (,\d+)?                 # with points between thousands
    )
    ( [de][-+]?\d+ | (?<=[.,\d]\d)[-+]\d{3} )?""",
    re.VERBOSE,
)
_SWISS_THOUSANDS = re.compile(r"(?<=\d)'(?=\d{3})")
_BARE_EXPONENT = re.compile(r"(\.\d+)(?=[-+]\d{3}$)")  # Fortran writes 1.0-100
_ACCOUNTANTS_MINUS = re.compile(r"^\(([\d.,]+)\)$|^([\d.,]+)-$")
_POINTS_BETWEEN_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+")


def _plain(cell: str) -> str:
    text = unicodedata.normalize("NFKC", cell[:60].strip().translate(_TIDY)).strip("\"' ").lower()
    text = _SWISS_THOUSANDS.sub("", text)
    return _ACCOUNTANTS_MINUS.sub(r"-\1\2", text).strip("[]() ")


def number(cell: str, comma: bool) -> float | None:
    """NaN for a missing value and None for text. `comma` is the decimal mark if set."""
    text = _plain(cell)
    if text in MISSING:
        return math.nan
    if "," in text and not _NUMBER.fullmatch(text):
        return None
    if "," in text and "." in text:
        comma = text.rindex(",") > text.rindex(".")
    elif text.count(",") == 1 and not re.search(r",\d{3}$", text):
        comma = True  # whatever the rest of its column has
    if comma and ("," in text or _POINTS_BETWEEN_THOUSANDS.fullmatch(text)):
        text = text.replace(".", "").replace(",", ".")
    text = _BARE_EXPONENT.sub(r"\1e", text.replace(",", "").replace("d", "e"))
    try:
        return float(text)
    except ValueError:
        return None


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(_plain(cell)))


def is_text(cell: str) -> bool:
    """Whether it is neither a number nor a missing value."""
    return not is_number(cell) and number(cell, comma=False) is None


def groups_of_digits(cell: str) -> int:
    """A date or a clock time has at least two."""
    return len(re.findall(r"\d+", cell[:60]))
