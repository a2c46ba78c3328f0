"""What the names in parsed equations stand for. Functions and arrays are expanded here."""

import difflib
import math
import operator
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import NamedTuple, TypeVar

from lorenz_core.support.errors import quoted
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
"""This limits the names, numbers and operations, once every function and array is written out.
A call or a power counts as `_CALL`, as it takes that much longer."""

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
_FUNCTIONS = _OF_ONE | _OF_TWO

ARGUMENT_COUNTS = dict.fromkeys(_OF_ONE, 1) | dict.fromkeys(_OF_TWO, 2)
"""A text may call these without defining them. Its own function of the same name comes first."""


class Entry(NamedTuple):
    """A statement, or one element of an array of them."""

    name: str
    statement: Statement
    j: int | None


def entries(statement: Statement) -> Iterator[Entry]:
    """Yield the statement itself, or each element if it is an array."""
    if statement.indices is None:
        yield Entry(statement.name, statement, None)
        return
    for j in statement.indices:
        yield Entry(f"{statement.name}{j}", statement, j)


Meaning = TypeVar("Meaning")


class Namespace(dict[str, Meaning]):
    """Names and what they stand for. All are added before the first word is looked up."""

    @cached_property
    def _by_lower_case(self) -> dict[str, str | None]:
        names: dict[str, str | None] = {}
        for name in self:
            key = name.lower()
            names[key] = None if key in names else name
        return names

    def spelled(self, word: str) -> str | None:
        """Return the name that a word stands for, as `words.spelled` does but without a search."""
        if word in self:
            return word
        return self._by_lower_case.get(word.lower())


class Scope:
    """The names that a text declares, and the terms that they stand for."""

    def __init__(self, text: str, time: Term, takes_inputs: bool = False) -> None:
        self.text = text
        self.takes_inputs = takes_inputs
        """Whether a name with no value is a measured input, and so no mistake."""
        self.declared: Namespace[Entry] = Namespace()
        self.functions: Namespace[Statement] = Namespace()
        self.terms: dict[str, Term] = {}
        self.missing: dict[str, int] = {}
        """These names were used, first at these offsets, and never given a value."""
        self.inputs: dict[str, Term] = {}
        """The term that stands for each of those."""
        self._given = {"t": time, "pi": constant(math.pi), "π": constant(math.pi)}
        self._first_spellings: dict[str, str] = {}
        self._spans: dict[str, range] = {}
        self._open: list[str] = []
        self._count = 0
        self._depth = 0

    def fault(self, at: int, problem: str) -> NotationError:
        """Make the error for a mistake at an offset of the text."""
        return NotationError(self.text, at, problem)

    def check_room(self, taken: int, statement: Statement) -> None:
        """Refuse a statement whose names, added to the `taken` ones, would be too many."""
        count = len(statement.indices) if statement.indices else 1
        if taken + count > MAX_NAMES:
            raise self.fault(statement.at, f"arrays may expand to {MAX_NAMES:,} names at most.")

    def declare(self, statement: Statement) -> list[Entry]:
        """Add the names that a statement defines, and return their entries."""
        self.check_room(len(self.declared), statement)
        if statement.indices is not None:
            self._widen_span(statement, statement.indices)
        made = list(entries(statement))
        for entry in made:
            if entry.name == "t":
                raise self.fault(statement.at, "t is time, and cannot name anything else.")
            if entry.name in self.declared:
                raise self.fault(statement.at, f"{quoted(entry.name)} is declared twice.")
            self.declared[entry.name] = entry
        return made

    def define(self, function: Statement) -> None:
        """Add one of the text's own functions."""
        if function.name in self.functions:
            raise self.fault(function.at, f"{quoted(function.name)} is declared twice.")
        self.functions[function.name] = function

    def _widen_span(self, statement: Statement, indices: range) -> None:
        """Note the indices of an array. It wraps round all that its statements cover together."""
        if not indices:
            raise self.fault(statement.at, "an array's range runs upward, as in x[1..40].")
        key = statement.name.lower()
        span = self._spans.get(key, indices)
        self._spans[key] = range(min(span.start, indices.start), max(span.stop, indices.stop))

    def find(self, word: str) -> str | None:
        """Return the declared name that a word stands for, if there is one."""
        return None if word == "t" else self.declared.spelled(word)

    def find_local(self, word: str, local: Namespace[Meaning]) -> str | None:
        """Return the argument that a word stands for, if there is one.

        A declared name that is spelled exactly so comes before an argument in another case.
        """
        if word in self.declared and word not in local:
            return None
        return local.spelled(word)

    def value(self, entry: Entry) -> Term:
        """Return the term of the entry's right-hand side, which is 0 if it has none."""
        node = entry.statement.value
        if node is None:
            return ZERO
        return self._term(node, Namespace(), entry.j)

    def named(self, word: str, at: int) -> Term:
        """Return the term that a word stands for. An unknown word is noted in `missing`."""
        name = self.find(word)
        if not name:
            if word.lower() in self._given:
                return self._given[word.lower()]
            return self._unknown(word, at)
        if name not in self.terms:
            self._enter(name, at)
            self.terms[name] = self.value(self.declared[name])
            self._open.pop()
        return self.terms[name]

    def _unknown(self, word: str, at: int) -> Term:
        name = self._first_spellings.setdefault(word.lower(), word)
        self.missing.setdefault(name, at)
        return self.inputs.setdefault(name, Term("input"))

    def _enter(self, name: str, at: int) -> None:
        if name in self._open:
            raise self.fault(at, f"{quoted(name)} is defined in terms of itself.")
        self._open.append(name)

    def _term(self, node: Node, local: Namespace[Term], j: int | None) -> Term:
        if node.kind in ("call", "power"):
            self._count += _CALL
        else:
            self._count += 1 + len(node.signs)
        self._depth += 1
        if self._count > MAX_TERMS:
            raise self.fault(node.at, f"the equations expand to more than {MAX_TERMS:,} terms.")
        if self._depth > _MAX_DEPTH:
            raise self.fault(node.at, f"definitions may nest {_MAX_DEPTH} deep at most.")
        if node.kind in ("element", "index") and j is not None:
            local = Namespace(local, j=constant(j))
        arguments = []
        for child in node.children:
            arguments.append(self._term(child, local, j))
        term = self._combined(node, arguments, local, j)
        self._note(node, arguments, term, local, j)
        self._depth -= 1
        return term

    def _note(
        self, node: Node, arguments: list[Term], term: Term, local: Namespace[Term], j: int | None
    ) -> None:
        """A subclass may record here what each node has come to."""

    def _combined(
        self, node: Node, arguments: list[Term], local: Namespace[Term], j: int | None
    ) -> Term:
        """Return the term of a node, given the terms of its children."""
        match node.kind:
            case "number":
                value = float(node.word)
                if math.isinf(value):
                    raise self.fault(node.at, f"{quoted(node.word)} is too large.")
                return constant(value)
            case "name":
                local_name = self.find_local(node.word, local)
                if local_name:
                    return local[local_name]
                return self.named(node.word, node.at)
            case "element":
                return self.named(self._element_name(node, arguments[0].value), node.at)
            case "index":
                return arguments[0]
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

    def _element_name(self, node: Node, index: float | None) -> str:
        """Return the name of an array's element. An index that names nothing wraps round."""
        if index is None or index != round(index) or abs(index) > 1e9:
            raise self.fault(node.at, "an index is a whole number, or in an array one such as j-1.")
        name = f"{node.word}{int(index)}"
        span = self._spans.get(node.word.lower())
        if not span or self.find(name):
            return name
        wrapped = span[(int(index) - span.start) % len(span)]
        return f"{node.word}{wrapped}"

    def _call(self, node: Node, arguments: list[Term]) -> Term:
        own = self.functions.spelled(node.word)
        if own:
            return self._call_own(node, self.functions[own], arguments)
        word = node.word.lower()
        if word not in _FUNCTIONS:
            raise self._unknown_function(node)
        self._check_argument_count(node, ARGUMENT_COUNTS[word])
        return _FUNCTIONS[word](*arguments)

    def _call_own(self, node: Node, function: Statement, arguments: list[Term]) -> Term:
        assert function.value
        self._check_argument_count(node, len(function.words))
        self._enter(f"{function.name}()", node.at)
        local = Namespace(zip(function.words, arguments, strict=True))
        term = self._term(function.value, local, None)
        self._open.pop()
        return term

    def _check_argument_count(self, node: Node, needed: int) -> None:
        given = len(node.children)
        if given != needed:
            noun = "argument" if needed == 1 else "arguments"
            raise self.fault(node.at, f"{quoted(node.word)} takes {needed} {noun}, not {given}.")

    def _unknown_function(self, node: Node) -> NotationError:
        problem = f"there is no function {quoted(node.word)}."
        close = difflib.get_close_matches(node.word.lower()[:40], [*self.functions, *_FUNCTIONS], 1)
        if self.find(node.word):
            problem += " Write * to multiply."
        elif close:
            problem += f" Did you mean {close[0]}?"
        return self.fault(node.at, problem)
