"""Right-hand sides as graphs of arithmetic, with their forward-mode derivatives."""

import itertools
import math
import operator
from collections.abc import Callable, Iterable, Mapping, Sequence

_SERIALS = itertools.count()
_MOST_MULTIPLIED = 16  # a larger whole power is left to the C library

COMPARISONS = {"<": "lt", "<=": "le", ">": "gt", ">=": "ge", "==": "eq", "!=": "ne"}
LIBRARY = ("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "exp", "log")
"""Functions of one argument that the C library computes."""

OPERATIONS: dict[str, Callable[..., float]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "neg": operator.neg,
    "if": lambda condition, then, otherwise: then if condition else otherwise,
    **{name: getattr(operator, name) for name in COMPARISONS.values()},
    **{name: getattr(math, name) for name in (*LIBRARY, "sqrt", "fabs", "floor", "pow", "atan2")},
}


class Term:
    """A constant, an input, or an operation on earlier terms. Equal only to itself."""

    __slots__ = ("arguments", "operation", "serial", "value")

    def __init__(self, operation: str, *arguments: "Term", value: float | None = None) -> None:
        self.operation, self.arguments, self.value = operation, arguments, value
        self.serial = next(_SERIALS)

    def __add__(self, other: "Term") -> "Term":
        if self.value == 0 or other.value == 0:
            return other if self.value == 0 else self
        return apply("add", self, other)

    def __sub__(self, other: "Term") -> "Term":
        if self.value == 0 or other.value == 0:
            return -other if self.value == 0 else self
        return apply("sub", self, other)

    def __mul__(self, other: "Term") -> "Term":
        if self.value == 0 or other.value == 0:
            return ZERO
        if self.value == 1 or other.value == 1:
            return other if self.value == 1 else self
        return apply("mul", self, other)

    def __truediv__(self, other: "Term") -> "Term":
        unchanged = other.value == 1 or (self.value == 0 and other.value != 0)
        return self if unchanged else apply("div", self, other)

    def __neg__(self) -> "Term":
        return self if self.value == 0 else apply("neg", self)

    def __pow__(self, other: "Term") -> "Term":
        power = other.value
        if power is None or abs(power) > _MOST_MULTIPLIED or power != int(power):
            return apply("pow", self, other)
        if power <= 0:
            return ONE / self ** constant(-power) if power else ONE
        half = self ** constant(power // 2)
        return half * half * self if power % 2 else half * half


def constant(value: float) -> Term:
    return Term("constant", value=float(value))


def inputs(count: int) -> tuple[Term, ...]:
    return tuple(Term("input") for _ in range(count))


ZERO, ONE, TWO = map(constant, range(3))


def apply(operation: str, *arguments: Term) -> Term:
    """Folded to a constant if it has a finite one."""
    if operation == "if" and arguments[1].value == arguments[2].value == 0:
        return ZERO
    if all(argument.value is not None for argument in arguments):
        try:
            value = float(OPERATIONS[operation](*(argument.value for argument in arguments)))
        except (ArithmeticError, ValueError):
            value = math.nan
        if math.isfinite(value):
            return constant(value)
    return Term(operation, *arguments)


def ordered(results: Iterable[Term]) -> list[Term]:
    """All that `results` need, each after its arguments."""
    found, waiting = set(), list(results)
    while waiting:
        if (term := waiting.pop()) not in found:
            found.add(term)
            waiting += term.arguments
    return sorted(found, key=lambda term: term.serial)


def substituted(results: Sequence[Term], replacements: Mapping[Term, Term]) -> list[Term]:
    made = dict(replacements)
    for term in ordered(results):
        if term not in made:
            arguments = [made[argument] for argument in term.arguments]
            made[term] = apply(term.operation, *arguments) if arguments else term
    return [made[result] for result in results]


def _power(y: Term, a: Term, b: Term, da: Term, db: Term) -> Term:
    """At a base of 0 or less, the parts that are infinite or complex count as 0."""
    by_base = apply("if", a, b * a ** (b - ONE), apply("eq", b, ONE))
    return by_base * da + apply("if", apply("gt", a, ZERO), y * apply("log", a), ZERO) * db


_CHAIN_RULES: dict[str, Callable[..., Term]] = {
    "add": lambda y, a, b, da, db: da + db,
    "sub": lambda y, a, b, da, db: da - db,
    "mul": lambda y, a, b, da, db: da * b + a * db,
    "div": lambda y, a, b, da, db: (da - y * db) * (ONE / b),
    "neg": lambda y, a, da: -da,
    "pow": _power,
    "if": lambda y, c, a, b, dc, da, db: apply("if", c, da, db),
    "sqrt": lambda y, a, da: apply("if", y, constant(0.5) / y, ZERO) * da,
    "fabs": lambda y, a, da: apply("if", apply("lt", a, ZERO), -da, da),
    "exp": lambda y, a, da: y * da,
    "log": lambda y, a, da: da / a,
    "sin": lambda y, a, da: apply("cos", a) * da,
    "cos": lambda y, a, da: -apply("sin", a) * da,
    "tan": lambda y, a, da: (ONE + y * y) * da,
    "asin": lambda y, a, da: da / apply("sqrt", ONE - a * a),
    "acos": lambda y, a, da: -da / apply("sqrt", ONE - a * a),
    "atan": lambda y, a, da: da / (ONE + a * a),
    "atan2": lambda y, a, b, da, db: (b * da - a * db) / (a * a + b * b),
    "sinh": lambda y, a, da: apply("cosh", a) * da,
    "cosh": lambda y, a, da: apply("sinh", a) * da,
    "tanh": lambda y, a, da: (ONE - y * y) * da,
}
"""The change of y = operation(a, …) for changes da, …. Comparisons and floor have none."""


def tangents(results: Sequence[Term], changes: Mapping[Term, Term]) -> list[Term]:
    """How `results` change for small `changes` of some inputs."""
    made = dict(changes)
    for term in ordered(results):
        moves = [made.get(argument, ZERO) for argument in term.arguments]
        if term.operation in _CHAIN_RULES and any(move.value != 0 for move in moves):
            made[term] = _CHAIN_RULES[term.operation](term, *term.arguments, *moves)
    return [made.get(result, ZERO) for result in results]


_UNDEFINED = {
    "div": "divides by zero",
    "log": "takes the logarithm of a number that is not positive",
    "sqrt": "takes the square root of a negative number",
    "pow": "raises zero or a negative number to a power that it does not have",
    "asin": "takes the arcsine of a number beyond ±1",
    "acos": "takes the arccosine of a number beyond ±1",
}


def evaluate(results: Sequence[Term], values: Mapping[Term, float]) -> list[float | str]:
    """Slowly, for messages. A result that is undefined is the words for why."""
    known: dict[Term, float | str] = dict(values.items())
    for term in ordered(results):
        arguments = [known[argument] for argument in term.arguments]
        if term.operation == "if" and not isinstance(arguments[0], str):
            known[term] = arguments[1 if arguments[0] else 2]
        elif faults := [argument for argument in arguments if isinstance(argument, str)]:
            known[term] = faults[0]
        elif term.value is not None:
            known[term] = term.value
        elif arguments:
            try:
                known[term] = float(OPERATIONS[term.operation](*arguments))
            except OverflowError:
                known[term] = math.inf
            except (ArithmeticError, ValueError):
                finite = all(math.isfinite(float(argument)) for argument in arguments)
                known[term] = _UNDEFINED.get(term.operation, math.nan) if finite else math.nan
    return [known[result] for result in results]
