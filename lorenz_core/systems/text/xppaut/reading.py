"""A text as we read it, with a record of what each of its parts came to."""

import math
from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property

from lorenz_core.support.words import spelled
from lorenz_core.systems.compiler.terms import COMPARISONS, Term, evaluate, inputs, ordered
from lorenz_core.systems.text.grammar import Node
from lorenz_core.systems.text.reader import build_system, read_system, shifted_time
from lorenz_core.systems.text.scope import ARGUMENT_COUNTS, Entry, Namespace, Scope, entries
from lorenz_core.systems.text.statements import Line, Statement, lines, statements_of
from lorenz_core.systems.text.xppaut.dialect import joined

Place = tuple[int, int | None]
"""It is the identity of a node, and the value of j if the node is in an array."""

Interval = tuple[float, float]

_ANYTHING = (-math.inf, math.inf)
_RANGES = {
    **dict.fromkeys(("fabs", "sqrt", "exp", "cosh", "acos", "erfc"), (0.0, math.inf)),
    **dict.fromkeys(("sin", "cos", "tanh", "erf"), (-1.0, 1.0)),
    **dict.fromkeys(COMPARISONS.values(), (0.0, 1.0)),
}


def _interval(term: Term, known: Mapping[Term, Interval]) -> Interval:
    """Return limits that an operation's value keeps to, given those of its arguments."""
    lows = [known[argument][0] for argument in term.arguments]
    highs = [known[argument][1] for argument in term.arguments]
    match term.operation:
        case "add":
            return lows[0] + lows[1], highs[0] + highs[1]
        case "sub":
            return lows[0] - highs[1], highs[0] - lows[1]
        case "neg":
            return -highs[0], -lows[0]
        case "if":
            return min(lows[1:]), max(highs[1:])
        case "mul" if all(map(math.isfinite, lows + highs)):
            corners = [a * b for a in (lows[0], highs[0]) for b in (lows[1], highs[1])]
            return min(corners), max(corners)
        case "mul" if term.arguments[0] is term.arguments[1]:
            return 0.0, math.inf
        case "mul" | "div" | "pow" | "floor" if min(lows) >= 0:
            return 0.0, math.inf
    return _RANGES.get(term.operation, _ANYTHING)


def _positions(function: Statement) -> Namespace[int]:
    """Number a function's arguments. Of two with the same name, the last counts."""
    return Namespace((word, position) for position, word in enumerate(function.words))


class Reading(Scope):
    """Reading a text with a mistake raises `NotationError`."""

    def __init__(self, text: str) -> None:
        text = read_system(text).text
        self.lines = [(line, statements_of(text, line)) for line in lines(text)]
        self.statements = [statement for _, said in self.lines for statement in said]
        self.results: dict[Place, list[Term]] = defaultdict(list)
        """A node in a function has a term for each call, and any other node has one."""
        self.elements: dict[Place, set[str]] = defaultdict(set)
        """These are the declared names that an element of an array stood for."""
        self.counters: set[int] = set()
        """These nodes are the j of an array."""
        self.used: set[str] = set()
        self.uses: dict[str, dict[str, None]] = defaultdict(dict)
        """Each named quantity uses these names and perhaps t, itself or through functions."""
        self._divisors: dict[int, list[Term]] = defaultdict(list)
        self._positions = {statement.at: _positions(statement) for statement in self.statements}

        (time,) = inputs(1)
        super().__init__(text, shifted_time(time, self.statements))
        self.system = build_system(self, self.statements, time)

    def _note(
        self, node: Node, arguments: list[Term], term: Term, local: Namespace[Term], j: int | None
    ) -> None:
        self.results[id(node), j].append(term)
        if node.kind == "element":
            name = self.find(self._element_name(node, arguments[0].value))
            assert name, "the text has been read before"
            self.elements[id(node), j].add(name)
            self._note_use(name)
        elif node.kind == "name" and not self.find_local(node.word, local):
            self._note_use(self.find(node.word) or node.word.lower())
        elif node.kind == "name" and j is not None:
            self.counters.add(id(node))
        elif self.calls(node, "mod"):
            self._divisors[id(node)].append(arguments[1])

    def _note_use(self, name: str) -> None:
        self.used.add(name)
        for user in reversed(self._open):
            if user in self.declared:
                self.uses[user][name] = None
                return

    def raw(self, line: Line) -> str:
        """Return a line as it was typed, but joined to its continuations."""
        return joined(self.text[line.start : line.end])

    def source(self, statement: Statement) -> str:
        """Return a statement's value as it was typed."""
        return self.text[statement.source] if statement.source else ""

    def calls(self, node: Node, built_in: str) -> bool:
        """Tell whether a node calls this built-in function, and not one of the text's own."""
        if node.kind != "call" or node.word.lower() != built_in:
            return False
        return not self.functions.spelled(node.word)

    def can_call(self, node: Node) -> bool:
        """Tell whether a call names a function, and gives it as many arguments as it takes."""
        own = self.functions.spelled(node.word)
        needed = len(self.functions[own].words) if own else ARGUMENT_COUNTS.get(node.word.lower())
        return len(node.children) == needed

    def is_called(self, function: Statement) -> bool:
        """Tell whether anything calls a function. If not, its formula has never been checked."""
        return (id(function.value), None) in self.results

    def argument(self, node: Node, statement: Statement) -> int | None:
        """Return the position of the function's argument that a name stands for, if it does."""
        positions = self._positions[statement.at]
        name = self.find_local(node.word, positions)
        return positions[name] if name else None

    def constant(self, node: Node, j: int | None) -> float | None:
        """Return a node's value, if it is the same number whenever it is worked out."""
        values = {term.value for term in self.results.get((id(node), j), [])}
        return values.pop() if len(values) == 1 else None

    def is_bound(self, option: Statement) -> bool:
        """Tell whether an option gives the bounds of a parameter."""
        return ":" in option.words[0] and bool(spelled(option.name, self.system.parameters))

    def value_of(self, entry: Entry) -> float | None:
        """Return the value of a parameter, a number or a start. It is None if it can vary."""
        if entry.statement.value is None:
            return 0.0
        term = self.results[id(entry.statement.value), entry.j][0]
        if entry.statement.kind == "number" and self.varies(term):
            return None
        value = self._first_values[term]
        return None if isinstance(value, str) else value + 0.0

    def varies(self, term: Term) -> bool:
        """Tell whether a term depends on a variable or on time."""
        return term in self._varying

    def may_divide_by_negative(self, call: Node) -> bool:
        """Tell whether a call of mod can have a negative divisor, with the text's parameters."""
        divisors = self._divisors.get(id(call), [])
        return not all(self._intervals[divisor][0] >= 0 for divisor in divisors)

    @cached_property
    def _all_terms(self) -> list[Term]:
        return ordered(term for terms in self.results.values() for term in terms)

    @cached_property
    def _varying(self) -> set[Term]:
        varying = {*self.system.field.state, self.system.field.time}
        for term in self._all_terms:
            if not varying.isdisjoint(term.arguments):
                varying.add(term)
        return varying

    @cached_property
    def _first_values(self) -> dict[Term, float | str]:
        field = self.system.field
        names = (field.time, *field.state, *field.parameters)
        known = dict(zip(names, (0.0, *self.system.start, *self.system.values), strict=True))
        return dict(zip(self._all_terms, evaluate(self._all_terms, known), strict=True))

    @cached_property
    def _intervals(self) -> dict[Term, Interval]:
        known: dict[Term, Interval] = {}
        for term in self._all_terms:
            value = self._first_values[term]
            if term is self.system.field.time:
                known[term] = (0.0, math.inf)
            elif self.varies(term) or isinstance(value, str):
                known[term] = _interval(term, known)
            else:
                known[term] = (value, value)
        return known

    @cached_property
    def starts(self) -> dict[str, Statement]:
        """For each variable that is given a start, this is the last statement to do so."""
        found = {}
        for statement in self.statements:
            if statement.kind == "init":
                for entry in entries(statement):
                    found[self.variable(entry.name)] = statement
        return found

    def variable(self, word: str) -> str:
        """Return the variable that a start is given to."""
        return spelled(word, self.system.variables) or word
