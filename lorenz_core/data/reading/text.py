"""Delimited text, in any common encoding and with any common separator."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from lorenz_core.data.reading.cells import is_number
from lorenz_core.data.reading.header import Row
from lorenz_core.data.reading.names import role_of
from lorenz_core.data.reading.rows import table_from
from lorenz_core.data.reading.table import MAX_ROWS, Table, check_shape, over_limit, refuse
from lorenz_core.data.reading.transposed import SAMPLE

FORMATS = "delimited text, JSON, xlsx, npy, npz, mat, HDF5 or netCDF"

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SEPARATORS = (";", "\t", "|", ",")  # or None, for any run of white space
_BETWEEN_DATES = "white space, but for that within a date"
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_WORDY_CELL = re.compile(
    rf"""\d\d?(?:\.|st|nd|rd|th)?\ {_MONTH},?\ \d{{4}}\b          # 4 March 2024
    | {_MONTH}\ +\d\d?(?:st|nd|rd|th)?,?\ \d{{4}}\b             # March 4, 2024
    | \d\d?:[\d:.]+\ [AP]M\b                                  # 2:30 PM
    """,
    re.VERBOSE | re.IGNORECASE,
)
_CELL_BETWEEN_SPACES = re.compile(rf"{_WORDY_CELL.pattern} | \S+", _WORDY_CELL.flags)
_TITLE_LINES = 20
_FOR_A_HEADER = 10
_LONGEST_LINE = 30_000_000  # a variable's million values
_TRAILING_COMMENT = re.compile(r"(?<=\d)\s+(?:#(?![nN])|%|//|!).*")
_NAMED_VALUE = re.compile(r"[\s-]*[\"']?([^\W\d]\w*)[\"']? *([:=,;\t])\s*[-+.\deE]+,?\s*")
_NUMERIC_LINE = re.compile(r"\n[ \t]{0,40}[-+]?\.?\d")
_LIST_ITEM = re.compile(r"\s+[-+.\deE]+,\s*")


def _pieces(content: bytes, encoding: str, errors: str = "strict") -> Iterator[str]:
    """The whole as one string could take four times the file's size."""
    with io.TextIOWrapper(io.BytesIO(content), encoding, errors) as file:
        yield from iter(lambda: file.read(1_000_000), "")


def _encoding(content: bytes, legacy: bool = True) -> str:
    """In a table only names depend on a `legacy` code page, so Windows-1252 serves for all."""
    encoding = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    head = content[:4000]
    if not encoding and 3 * head.count(0) > len(head):
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        for _ in _pieces(content, encoding or "utf-8-sig"):
            pass
        encoding = encoding or "utf-8-sig"
    except UnicodeError:
        if not legacy:
            raise refuse("The file is not in UTF-8. Save it in that encoding.") from None
        encoding = encoding or "cp1252"
    text = content[:16_000].decode(encoding, "replace")[:4000]
    if len(re.findall("[\x00-\x08\x0e-\x19\ufffd]", text)) > len(text) / 50:
        raise refuse(f"This is not a kind of file that can be read: use {FORMATS}.")
    return encoding


def decode(content: bytes, legacy: bool = True) -> str:
    return content.decode(_encoding(content, legacy), "replace")


def _split(line: str, separator: str | None) -> list[str]:
    if "#" in line or "%" in line or "//" in line or "!" in line:
        if line.lstrip().startswith(("#", "%", "//", "!")) and not line.lstrip().startswith("#N"):
            return [line]
        line = _TRAILING_COMMENT.sub("", line)
    if separator == _BETWEEN_DATES:
        check_shape(line.count(" "), 1)
        return _CELL_BETWEEN_SPACES.findall(line)
    if '"' not in line:
        return line.split(separator, MAX_ROWS + 2)
    if line.strip() == '""':  # how pandas writes a missing value in a single column
        return ["nan"]
    if len(line) > MAX_ROWS:
        check_shape(line.count(separator or " "), 1)
    elif separator and '""' not in line and separator not in "".join(line.split('"')[1::2]):
        return line.replace('"', "").split(separator)  # the quotes guard nothing
    try:
        return next(csv.reader([line.strip()], delimiter=separator or " ", skipinitialspace=True))
    except csv.Error:
        return [line]


def _separator(lines: list[str]) -> str | None:
    def score(separator: str | None) -> float:
        """Many numbers and few other cells count, and a header of the same width counts more."""
        rows = [_split(line, separator) for line in lines]
        numbers = [sum(map(is_number, cells)) for cells in rows]
        filled = [sum(bool(cell.strip()) for cell in cells) for cells in rows]
        total = sum(count**2 / max(1, size) for count, size in zip(numbers, filled, strict=True))
        shapes = list(zip(numbers, map(len, rows), strict=True))
        widths = Counter(width for count, width in shapes if count)
        width = widths.most_common(1)[0][0] if widths else 0
        has_header = width > 1 and (0, width) in shapes[:_TITLE_LINES]
        return total * (_FOR_A_HEADER if has_header else 1)

    wordy = 2 * sum(bool(_WORDY_CELL.search(line)) for line in lines) > len(lines)
    has_quotes = 2 * sum('"' in line for line in lines) > len(lines)
    spaces = _BETWEEN_DATES if wordy and not has_quotes else None
    best = max((*_SEPARATORS, spaces), key=score)
    data = [line for line in lines if is_number(line)]
    one_column = 2 * len(data) > len(lines) and all(
        re.fullmatch(r"[^.,]*,?[^.,]*", d) for d in data
    )
    named_twice = len(lines[0].split(",")) == 2 and not is_number(lines[0]) and " " not in lines[0]
    return ";" if best == "," and one_column and not named_twice else best  # 1,5 is a number


def _refuse_structure(sample: list[str]) -> None:
    """A document with one number to a line would otherwise pass for a single column."""
    if re.match(r"\s*<[?!]?[A-Za-z][^<>]*>", sample[0]) and sample[-1].rstrip().endswith(">"):
        raise refuse(f"This is XML or HTML, which cannot be read: use {FORMATS}.")
    nested = [line for line in sample if re.match(r"\s*(- |[\w\"']+ *[:=] *[\[{(])", line)]
    pairs = [found.groups() for found in map(_NAMED_VALUE.fullmatch, sample) if found]
    names = Counter(name for name, mark in pairs if mark in ":=" or role_of(name)[0])
    interleaved = sum(count > 3 for count in names.values()) > 1
    interleaved &= 4 * names.total() > len(sample)
    listed = any(re.match(r"\s+[\"']", line) for line in nested)
    listed &= 2 * sum(map(bool, map(_LIST_ITEM.fullmatch, sample))) > len(sample)
    if (interleaved or listed) and any(re.match(r'\s*"[^"]*"\s*:', line) for line in sample):
        raise refuse("This looks like JSON with other text before it. Remove that text.")
    if 2 * len(nested) > len(sample) or listed:
        raise refuse(f"This text has a structure that is not understood: use {FORMATS}.")
    if interleaved:
        advice = "Add a column of times, or give each variable its own column."
        raise refuse(f"Each line holds a name and one value. {advice}")


def read_text(content: bytes) -> Table:
    encoding = _encoding(content)
    count = numeric = 0
    tail = "\n"
    for piece in _pieces(content, encoding, "replace"):  # quickly, before any parsing
        count += re.sub("\n\n+", "\n", piece).count("\n")
        check_shape(count - SAMPLE, 1)
        numeric += len(_NUMERIC_LINE.findall(tail + piece)) - len(_NUMERIC_LINE.findall(tail))
        tail = piece[-100:]

    def lines() -> Iterator[str]:
        with io.TextIOWrapper(io.BytesIO(content), encoding, "replace") as file:
            while line := file.readline(_LONGEST_LINE):
                if len(line) == _LONGEST_LINE:
                    raise over_limit(
                        f"A line is longer than the limit of {len(line):,} characters."
                    )
                yield line.rstrip("\n\x1a\x00")

    sample = [line[:2000] for line in islice(filter(str.strip, lines()), SAMPLE)]
    if not sample:
        raise refuse("The file is empty.")
    _refuse_structure(sample)
    # Where most lines begin like #1, that numbers a subject and begins no comment.
    mark = "#" if 2 * sum(bool(re.match(r"#\d", line)) for line in sample) > len(sample) else ""
    sample = [line.removeprefix(mark) for line in sample]
    separator = _separator(sample)

    def rows() -> Iterator[Row]:
        for number, line in enumerate(lines(), 1):
            yield number, _split(line.removeprefix(mark), separator)

    return table_from(rows(), numeric, commas_separate=separator == ",")
