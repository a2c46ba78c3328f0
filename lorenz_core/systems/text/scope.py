"""What the names in parsed equations stand for. Functions and arrays are expanded here."""

import difflib
import math
import operator
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import NamedTuple

from lorenz_core.support.errors import quoted
from lorenz_core.support.words import spelled
from lorenz_core.systems.compiler.terms import (
    COMPARISONS,
    LIBRARY,
    ONE,
    ZERO,
    Term,
    apply,
    constant,
)
from lorenz_core.systems.text.grammar import Node, NotationError
from lorenz_core.systems.text.statements import Statement

MAX_TERMS = 25_000
"""Names, numbers and operations, once every function and array is written out. A call or a
power counts as `_CALL`, as it takes that much longer."""

MAX_NAMES = 2_000
_CALL = 5
_MAX_DEPTH = 200  # of brackets, functions and named quantities within each other

_OPERATORS: dict[str, Callable[[Term, Term], Term]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    **{sign: partial(apply, name) for sign, name in COMPARISONS.items()},
    **dict.fromkeys(("&", "&&"), lambda a, b: apply("if", a, apply("ne", b, ZERO), ZERO)),
    **dict.fromkeys(("|", "||"), lambda a, b: apply("if", a, ONE, apply("ne", b, ZERO))),
}
_OF_ONE: dict[str, Callable[..., Term]] = {
    **{name: partial(apply, name) for name in (*LIBRARY, "sqrt")},
    "ln": partial(apply, "log"),
    "log10": lambda a: apply("log", a) / constant(math.log(10)),
    "abs": partial(apply, "fabs"),
    "flr": partial(apply, "floor"),
    "sign": lambda a: apply("gt", a, ZERO) - apply("lt", a, ZERO),
    "heav": lambda a: apply("ge", a, ZERO),
    "not": lambda a: apply("eq", a, ZERO),
}
_OF_TWO: dict[str, Callable[..., Term]] = {
    "min": lambda a, b: apply("if", apply("lt", a, b), a, b),
    "max": lambda a, b: apply("if", apply("gt", a, b), a, b),
    "mod": lambda a, b: a - b * apply("floor", a / b),
    "atan2": partial(apply, "atan2"),
}


class Entry(NamedTuple):
    """A statement, or one element of an array of them."""

    name: str
    statement: Statement
    j: int | None


def entries(statement: Statement) -> Iterator[Entry]:
    if statement.indices is None:
        yield Entry(statement.name, statement, None)
    for j in statement.indices or ():
        yield Entry(f"{statement.name}{j}", statement, j)


class Scope:
    def __init__(self, text: str, time: Term) -> None:
        self.text = text
        self.declared: dict[str, Entry] = {}
        self.functions: dict[str, Statement] = {}
        self.terms: dict[str, Term] = {}
        self.missing: dict[str, int] = {}
        """Names that were used and never given a value, with where."""
        self._given = {"t": time, "pi": constant(math.pi), "π": constant(math.pi)}
        self._spellings: dict[str, str | None] = {}
        self._spans: dict[str, range] = {}
        self._open: list[str] = []
        self._count = self._depth = 0

    def fault(self, at: int, problem: str) -> NotationError:
        return NotationError(self.text, at, problem)

    def declare(self, statement: Statement) -> list[Entry]:
        if len(self.declared) + len(statement.indices or "1") > MAX_NAMES:
            raise self.fault(statement.at, f"arrays may expand to {MAX_NAMES:,} names at most.")
        if statement.indices is not None:
            if not statement.indices:
                raise self.fault(statement.at, "an array's range runs upward, as in x[1..40].")
            span = self._spans.get(key := statement.name.lower(), statement.indices)
            ends = statement.indices
            self._spans[key] = range(min(span.start, ends.start), max(span.stop, ends.stop))
        for entry in (made := list(entries(statement))):
            if entry.name == "t":
                raise self.fault(statement.at, "t is time, and cannot name anything else.")
            if self.declared.setdefault(entry.name, entry) is not entry:
                raise self.fault(statement.at, f"{quoted(entry.name)} is declared twice.")
        return made

    def _find(self, word: str) -> str | None:
        if word not in self._spellings:
            self._spellings[word] = None if word == "t" else spelled(word, self.declared)
        return self._spellings[word]

    def value(self, entry: Entry) -> Term:
        """Of the entry's right-hand side."""
        node = entry.statement.value
        return ZERO if node is None else self._term(node, {}, entry.j)

    def named(self, word: str, at: int) -> Term:
        if not (name := self._find(word)):
            if word.lower() not in self._given:
                self.missing.setdefault(word, at)
            return self._given.get(word.lower(), Term("input"))
        if name not in self.terms:
            self._enter(name, at)
            self.terms[name] = self.value(self.declared[name])
            self._open.pop()
        return self.terms[name]

    def _enter(self, name: str, at: int) -> None:
        if name in self._open:
            raise self.fault(at, f"{quoted(name)} is defined in terms of itself.")
        self._open.append(name)

    def _term(self, node: Node, local: Mapping[str, Term], j: int | None) -> Term:
        self._count += _CALL if node.kind in ("call", "power") else 1 + len(node.signs)
        self._depth += 1
        if self._count > MAX_TERMS:
            raise self.fault(node.at, f"the equations expand to more than {MAX_TERMS:,} terms.")
        if self._depth > _MAX_DEPTH:
            raise self.fault(node.at, f"definitions may nest {_MAX_DEPTH} deep at most.")
        if node.kind in ("element", "index") and j is not None:
            local = {**local, "j": constant(j)}
        arguments = []
        for child in node.children:
            arguments.append(self._term(child, local, j))
        term = self._combined(node, arguments, local, j)
        self._depth -= 1
        return term

    def _combined(
        self, node: Node, arguments: list[Term], local: Mapping[str, Term], j: int | None
    ) -> Term:
        match node.kind:
            case "number":
                if math.isinf(value := float(node.word)):
                    raise self.fault(node.at, f"{quoted(node.word)} is too large.")
                return constant(value)
            case "name":
                name = node.word if node.word in self.declared else spelled(node.word, local)
                return local[name] if name and name in local else self.named(node.word, node.at)
            case "element":
                return self._element(node, arguments[0].value)
            case "call":
                return self._call(node, arguments)
            case "choice":
                return apply("if", *arguments)
            case "negative":
                return -arguments[0]
            case "power":
                return arguments[0] ** arguments[1]
        total = arguments[0]
        for sign, argument in zip(node.signs, arguments[1:], strict=True):
            total = _OPERATORS[sign](total, argument)
        return total

    def _element(self, node: Node, index: float | None) -> Term:
        if index is None or index != round(index) or abs(index) > 1e9:
            raise self.fault(node.at, "an index is a whole number, or in an array one such as j-1.")
        name, span = f"{node.word}{int(index)}", self._spans.get(node.word.lower())
        if span and not self._find(name):
            name = f"{node.word}{span[(int(index) - span.start) % len(span)]}"
        return self.named(name, node.at)

    def _call(self, node: Node, arguments: list[Term]) -> Term:
        own, word = spelled(node.word, self.functions), node.word.lower()
        if not own and word not in _OF_ONE | _OF_TWO:
            close = difflib.get_close_matches(word[:40], [*self.functions, *_OF_ONE, *_OF_TWO], 1)
            hint = f" Did you mean {close[0]}?" if close else ""
            hint = " Write * to multiply." if self._find(node.word) else hint
            raise self.fault(node.at, f"there is no function {quoted(node.word)}.{hint}")
        needed = len(self.functions[own].words) if own else 1 + (word in _OF_TWO)
        if len(arguments) != needed:
            takes = f"{needed} argument{'s' * (needed > 1)}, not {len(arguments)}"
            raise self.fault(node.at, f"{quoted(node.word)} takes {takes}.")
        if not own:
            return (_OF_ONE | _OF_TWO)[word](*arguments)
        function = self.functions[own]
        assert function.value
        self._enter(f"{own}()", node.at)
        term = self._term(function.value, dict(zip(function.words, arguments, strict=True)), None)
        self._open.pop()
        return term
