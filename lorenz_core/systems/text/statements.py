"""The lines of an .ode file, each told apart and parsed. docs/systems.md has the notation."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from lorenz_core.support.errors import quoted
from lorenz_core.systems.text.grammar import NAME, NUMBER, Node, NotationError, expression

MAX_CHARACTERS = 20_000
CONTINUATION = r"\\[ \t\xa0\ufeff]*\n"
"""A backslash continues its line if only blanks follow it."""

_LOOKALIKES = str.maketrans("−–·×⋅′’\t\xa0\ufeff", "--***''   ")
_RANGE = r"(?:\[\s*(?P<low>[0-9]{1,6})\s*\.\.\s*(?P<high>[0-9]{1,6})\s*\]|\[(?P<one>[0-9]{1,6})\])?"
_TARGET = rf"(?P<name>{NAME}){_RANGE}"
_ARGUMENTS = rf"(?P<arguments>\s*{NAME}\s*(?:,\s*{NAME}\s*)*)"
_HEADS = [
    ("rate", rf"{_TARGET}\s*'"),
    ("rate", rf"d{_TARGET}\s*/\s*dt"),
    ("init", rf"{_TARGET}\(\s*0\s*\)"),
    ("function", rf"(?P<name>{NAME})\({_ARGUMENTS}\)"),
    ("derived", rf"!\s*{_TARGET}"),
    ("fixed", _TARGET),
]
_FORMS = [(kind, re.compile(rf"{head}\s*=", re.IGNORECASE)) for kind, head in _HEADS]
_AUX = re.compile(rf"(?P<name>{NAME}(?:\.\w*)*){_RANGE}\s*=")
_ITEM = re.compile(rf"{_TARGET}(?:\s*=\s*(?P<value>[^\s,]+(?:\s*/\s*{NUMBER})?))?(?![^\s,])")
_OPTION = re.compile(rf"({NAME})(?:\s*=\s*([^\s,]+))?")

_BARE_LIST = re.compile(rf"{NAME}\s*=\s*[-+]?{NUMBER}(?:/{NUMBER})?\s*,")
_KEYWORD = re.compile(r"([A-Za-z]+) +(?![ =']|/ *dt)")

_KEYWORDS = {
    "par": ("parameters", "params"),
    "init": ("initial",),
    "number": ("numbers",),
    "aux": ("auxiliary",),
    "passed over": ("bndry", "bdry", "boundary", "set", "only", "options"),
}
_REFUSED_LINES = {
    "table": "tables", "tabular": "tables", "global": "events", "wiener": "noise sources",
    "markov": "Markov chains", "volterra": "integrals", "special": "network sums (special)",
    "solve": "algebraic equations", "export": "calls of compiled code",
}  # fmt: skip
_REFUSED_WORDS = {
    r"\b(?:delay|del_shft)\s*\(": "delays",
    r"\bint\s*(?:\[[^][]*\])?\s*\{": "integrals",
    r"\b(?:ran|normal|poisson)\s*\(": "noise sources",
    r"\b(?:sum|shift)\s*\(": "sums over indices (sum, shift)",
    rf"^{NAME}\(\s*t\s*\+\s*1\s*\)": "maps",
    r"^0\s*=": "algebraic equations",
    r"^%": "blocks of arrays (%)",
}


class Line(NamedTuple):
    """A line of the text, joined to its continuations. It runs from `start` to `end`."""

    start: int
    end: int
    at: int
    """This is the offset of `code`, after any indentation."""
    code: str
    """This is what stands before the comment, with typeset signs made plain."""
    comment: str
    """It starts with its #, and is empty if there is none."""

    @property
    def is_done(self) -> bool:
        """Whether the equations end here."""
        return self.code.lower() in ("d", "do", "don", "done")


class Statement(NamedTuple):
    """One thing that a line says. A list such as `par a=1, b=2` has one for each item."""

    kind: str
    """It is rate, init, par, number, derived, fixed, function, aux or option."""
    name: str
    at: int
    value: Node | None = None
    indices: range | None = None
    """In an array, j takes these values."""
    words: tuple[str, ...] = ()
    """These are a function's arguments, or an option's value."""
    source: slice | None = None
    """This part of the text holds `value`."""


def _blanked(found: re.Match[str]) -> str:
    return " " * len(found[0])


def lines(text: str) -> Iterator[Line]:
    """Yield every line up to `done`, which is the last if there is one."""
    joined = re.sub(CONTINUATION, _blanked, text)
    plain = joined.translate(_LOOKALIKES)
    for found in re.finditer(r"^ *([^\n]*)", plain, re.MULTILINE):
        before_comment = found[1].partition("#")[0]
        code = before_comment.rstrip().removesuffix(";")
        comment = joined[found.start(1) + len(before_comment) : found.end()]
        line = Line(found.start(), found.end(), found.start(1), code, comment)
        yield line
        if line.is_done:
            return


def _indices(found: re.Match[str]) -> range | None:
    parts = found.groupdict()
    low = parts.get("low") or parts.get("one")
    high = parts.get("high") or parts.get("one")
    if not low or not high:
        return None
    return range(int(low), int(high) + 1)


def _unsupported(text: str, at: int, feature: str) -> NotationError:
    return NotationError(text, at, f"{feature} are not supported, only ordinary equations.")


def _items(text: str, line: Line, kind: str, position: int) -> Iterator[Statement]:
    """Read a list such as "a=1, b=8/3 c", which starts at `position` in the line's code."""
    while True:
        rest = line.code[position:].lstrip(", ")
        if not rest:
            return
        position = len(line.code) - len(rest)
        at = line.at + position
        item = _ITEM.match(line.code, position)
        if not item:
            found = quoted(rest.split()[0] if rest.strip() else rest)
            problem = f"{kind} takes names with values, such as a=0.2, not {found}."
            raise NotationError(text, at, problem)
        value = None
        source = None
        if item["value"]:
            source = slice(line.at + item.start("value"), line.at + item.end("value"))
            value = expression(text, item["value"], source.start)
        yield Statement(kind, item["name"], at, value, _indices(item), source=source)
        position = item.end()


def _options(text: str, line: Line) -> Iterator[Statement]:
    for option in _OPTION.finditer(line.code):
        name, value = option.groups()
        if value is None:
            continue  # a bare word is matched whole, so that no search starts again within it
        at = line.at + option.start()
        if name.lower().startswith("meth") and value.lower().startswith(("di", "0")):
            raise _unsupported(text, at, "maps")
        yield Statement("option", name, at, words=(value,))


def _formula(text: str, line: Line, kind: str, head: re.Match[str]) -> Statement:
    """Read a line whose `head`, up to the equals sign, has been matched."""
    source = slice(line.at + head.end(), line.at + len(line.code))
    value = expression(text, line.code[head.end() :], source.start)
    arguments = tuple(re.findall(NAME, head.groupdict().get("arguments", "")))
    return Statement(kind, head["name"], line.at, value, _indices(head), arguments, source)


def _keyword_kind(word: str) -> str | None:
    """Return the kind of line that a keyword opens, however far it is abbreviated."""
    for kind, spellings in _KEYWORDS.items():
        if any(spelling.startswith(word) for spelling in spellings):
            return kind
    return None


def _check_keyword_is_supported(text: str, line: Line, word: str) -> None:
    for spelling, feature in _REFUSED_LINES.items():
        if spelling.startswith(word):
            raise _unsupported(text, line.at, feature)


def _check_words_are_supported(text: str, line: Line) -> None:
    for pattern, feature in _REFUSED_WORDS.items():
        found = re.search(pattern, line.code, re.IGNORECASE)
        if found:
            raise _unsupported(text, line.at + found.start(), feature)


def _not_understood(text: str, line: Line) -> NotationError:
    if re.match(rf"{NAME}\s*''", line.code):
        problem = "write a second derivative in two steps: x' = v, v' = …."
    else:
        forms = "A line is an equation such as x' = a*y, or starts with par, init or aux."
        first_word = line.code.split()[0] if line.code.strip() else line.code
        problem = f"{quoted(first_word)} is not understood. {forms}"
    return NotationError(text, line.at, problem)


def statements_of(text: str, line: Line) -> list[Statement]:
    """Parse one line of `text`. A comment, or a line that is passed over, says nothing."""
    if not line.code or line.code.startswith('"') or line.is_done:
        return []
    if line.code.startswith("@"):
        return list(_options(text, line))

    keyword = _KEYWORD.match(line.code)
    kind = None
    if keyword:
        word = keyword[1].lower()
        kind = _keyword_kind(word)
        if kind is None:
            _check_keyword_is_supported(text, line, word)
    if kind == "passed over":
        return []
    _check_words_are_supported(text, line)

    if keyword and kind == "aux":
        head = _AUX.match(line.code, keyword.end())
        if head:
            return [_formula(text, line, "aux", head)]
    elif keyword and kind:
        return list(_items(text, line, kind, keyword.end()))
    if _BARE_LIST.match(line.code):
        return list(_items(text, line, "par", 0))
    for form_kind, form in _FORMS:
        head = form.match(line.code)
        if head:
            return [_formula(text, line, form_kind, head)]
    raise _not_understood(text, line)


def statements(text: str) -> list[Statement]:
    """Parse a whole text. The first mistake raises `NotationError`."""
    if len(text) > MAX_CHARACTERS:
        raise NotationError(text, MAX_CHARACTERS, f"the limit is {MAX_CHARACTERS:,} characters.")
    found = []
    for line in lines(text):
        found += statements_of(text, line)
    return found
