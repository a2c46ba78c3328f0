"""The lines of an .ode file, each told apart and parsed. docs/systems.md has the notation."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from lorenz_core.support.errors import quoted
from lorenz_core.systems.text.grammar import NAME, NUMBER, Node, NotationError, expression

MAX_CHARACTERS = 20_000

_LOOKALIKES = str.maketrans("−–·×⋅′’\t\xa0\ufeff", "--***''   ")
_RANGE = r"(?:\[\s*(?P<low>[0-9]{1,6})\s*\.\.\s*(?P<high>[0-9]{1,6})\s*\]|\[(?P<one>[0-9]{1,6})\])?"
_TARGET = rf"(?P<name>{NAME}){_RANGE}"
_FORMS = {
    kind: re.compile(rf"{pattern}\s*=", re.IGNORECASE)
    for kind, pattern in {
        "rate": rf"{_TARGET}\s*'",
        "rate ": rf"d{_TARGET}\s*/\s*dt",
        "init": rf"{_TARGET}\(\s*0\s*\)",
        "function": rf"(?P<name>{NAME})\((?P<arguments>\s*{NAME}\s*(?:,\s*{NAME}\s*)*)\)",
        "derived": rf"!\s*{_TARGET}",
        "fixed": _TARGET,
    }.items()
}
_AUX = re.compile(rf"(?P<name>{NAME}(?:\.\w*)*){_RANGE}\s*=")
_ITEM = re.compile(rf"{_TARGET}(?:\s*=\s*(?P<value>[^\s,]+(?:\s*/\s*{NUMBER})?))?(?![^\s,])")
_OPTION = re.compile(rf"({NAME})\s*=\s*([^\s,]+)")

_KEYWORDS = {"par": ("parameters", "params"), "init": ("initial",), "number": ("numbers",)}
_KEYWORDS |= {"aux": ("auxiliary",), "": ("bndry", "bdry", "boundary", "set", "only", "options")}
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


class Statement(NamedTuple):
    kind: str
    """rate, init, par, number, derived, fixed, function, aux or option."""
    name: str
    at: int
    value: Node | None = None
    indices: range | None = None
    """For an array, the values that j takes."""
    words: tuple[str, ...] = ()
    """A function's arguments, or an option's value."""


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """Each with its offset, joined to its continuations, and without its comment."""
    plain = re.sub(r"\\ *\n", lambda m: " " * len(m[0]), text.translate(_LOOKALIKES))
    for line in re.finditer(r"^ *([^\n]*)", plain, re.MULTILINE):
        words = line[1].partition("#")[0].rstrip().removesuffix(";")
        if words.lower() in ("d", "do", "don", "done"):
            return
        if words and not words.startswith('"'):
            yield line.start(1), words


def _indices(found: re.Match[str]) -> range | None:
    parts = found.groupdict()
    low, high = parts.get("low") or parts.get("one"), parts.get("high") or parts.get("one")
    return range(int(low), int(high) + 1) if low and high else None


def _unsupported(text: str, at: int, feature: str) -> NotationError:
    return NotationError(text, at, f"{feature} are not supported, only ordinary equations.")


def _items(text: str, at: int, line: str, kind: str, position: int) -> Iterator[Statement]:
    """From a list such as "a=1, b=8/3 c"."""
    while rest := line[position:].lstrip(", "):
        position = len(line) - len(rest)
        if not (item := _ITEM.match(line, position)):
            form = f"{kind} takes names with values, such as a=0.2, not {quoted(rest.split()[0])}."
            raise NotationError(text, at + position, form)
        value = expression(text, item["value"], at + item.start("value")) if item["value"] else None
        yield Statement(kind, item["name"], at + position, value, _indices(item))
        position = item.end()


def _options(text: str, at: int, line: str) -> Iterator[Statement]:
    for option in _OPTION.finditer(line):
        name, value = option.groups()
        if name.lower().startswith("meth") and value.lower().startswith(("di", "0")):
            raise _unsupported(text, at + option.start(), "maps")
        yield Statement("option", name, at + option.start(), words=(value,))


def _formula(text: str, at: int, line: str, kind: str, head: re.Match[str]) -> Statement:
    value = expression(text, line[head.end() :], at + head.end())
    arguments = tuple(re.findall(NAME, head.groupdict().get("arguments", "")))
    return Statement(kind, head["name"], at, value, _indices(head), arguments)


def _read(text: str, at: int, line: str) -> Iterator[Statement]:
    if line.startswith("@"):
        yield from _options(text, at, line)
        return
    keyword = re.match(r"([A-Za-z]+) +(?![ =']|/ *dt)", line)
    word = keyword[1].lower() if keyword else "?"
    kinds = [k for k, words in _KEYWORDS.items() if any(w.startswith(word) for w in words)]
    if kinds == [""]:
        return
    for full, feature in _REFUSED_LINES.items():
        if not kinds and full.startswith(word):
            raise _unsupported(text, at, feature)
    for pattern, feature in _REFUSED_WORDS.items():
        if found := re.search(pattern, line, re.IGNORECASE):
            raise _unsupported(text, at + found.start(), feature)
    if keyword and kinds == ["aux"] and (head := _AUX.match(line, keyword.end())):
        yield _formula(text, at, line, "aux", head)
        return
    if keyword and kinds and kinds != ["aux"]:
        yield from _items(text, at, line, kinds[0], keyword.end())
        return
    if re.match(rf"{NAME}\s*=\s*[-+]?{NUMBER}(?:/{NUMBER})?\s*,", line):
        yield from _items(text, at, line, "par", 0)
        return
    for kind, form in _FORMS.items():
        if head := form.match(line):
            yield _formula(text, at, line, kind.strip(), head)
            return
    if re.match(rf"{NAME}\s*''", line):
        raise NotationError(text, at, "write a second derivative in two steps: x' = v, v' = ….")
    forms = "A line is an equation such as x' = a*y, or starts with par, init or aux."
    raise NotationError(text, at, f"{quoted(line.split()[0])} is not understood. {forms}")


def statements(text: str) -> list[Statement]:
    if len(text) > MAX_CHARACTERS:
        raise NotationError(text, MAX_CHARACTERS, f"the limit is {MAX_CHARACTERS:,} characters.")
    return [statement for at, line in _lines(text) for statement in _read(text, at, line)]
