"""Right-hand sides as graphs of arithmetic, with their forward-mode derivatives."""

import itertools
import math
import operator
from collections.abc import Callable, Iterable, Mapping, Sequence

_SERIALS = itertools.count()
_MOST_MULTIPLIED = 16  # a larger whole power is left to the C library

COMPARISONS = {"<": "lt", "<=": "le", ">": "gt", ">=": "ge", "==": "eq", "!=": "ne"}
LIBRARY = (
    "sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh",
    "exp", "log", "erf", "erfc",
)  # fmt: skip
"""The C library computes these functions of one argument."""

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
        self.operation = operation
        self.arguments = arguments
        self.value = value
        self.serial = next(_SERIALS)

    def __add__(self, other: "Term") -> "Term":
        if self.value == 0:
            return other
        if other.value == 0:
            return self
        return apply("add", self, other)

    def __sub__(self, other: "Term") -> "Term":
        if self.value == 0:
            return -other
        if other.value == 0:
            return self
        return apply("sub", self, other)

    def __mul__(self, other: "Term") -> "Term":
        if self.value == 0 or other.value == 0:
            return ZERO
        if self.value == 1:
            return other
        if other.value == 1:
            return self
        return apply("mul", self, other)

    def __truediv__(self, other: "Term") -> "Term":
        if other.value == 1:
            return self
        if self.value == 0 and other.value != 0:
            return self
        return apply("div", self, other)

    def __neg__(self) -> "Term":
        return self if self.value == 0 else apply("neg", self)

    def __pow__(self, other: "Term") -> "Term":
        power = other.value
        if power is None or abs(power) > _MOST_MULTIPLIED or power != int(power):
            return apply("pow", self, other)
        if power == 0:
            return ONE
        if power < 0:
            return ONE / self ** constant(-power)
        half = self ** constant(power // 2)
        square = half * half
        return square * self if power % 2 else square


def constant(value: float) -> Term:
    return Term("constant", value=float(value))


def inputs(count: int) -> tuple[Term, ...]:
    return tuple(Term("input") for _ in range(count))


ZERO, ONE, TWO = map(constant, range(3))


def apply(operation: str, *arguments: Term) -> Term:
    """Make the term of an operation. It is a constant if its arguments give it a finite value."""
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
    """List all the terms that `results` need, each after its arguments."""
    found = set()
    waiting = list(results)
    while waiting:
        term = waiting.pop()
        if term not in found:
            found.add(term)
            waiting += term.arguments
    return sorted(found, key=lambda term: term.serial)


def substituted(results: Sequence[Term], replacements: Mapping[Term, Term]) -> list[Term]:
    """Return `results` with some of the terms in them replaced."""
    made = dict(replacements)
    for term in ordered(results):
        if term not in made:
            arguments = [made[argument] for argument in term.arguments]
            made[term] = apply(term.operation, *arguments) if arguments else term
    return [made[result] for result in results]


def _power(y: Term, a: Term, b: Term, da: Term, db: Term) -> Term:
    """Return the change of y = a^b. Where a ≤ 0, its infinite or complex parts count as 0."""
    by_base = apply("if", a, b * a ** (b - ONE), apply("eq", b, ONE))
    from_base = by_base * da
    by_exponent = apply("if", apply("gt", a, ZERO), y * apply("log", a), ZERO)
    return from_base + by_exponent * db


def _erf_slope(a: Term) -> Term:
    return constant(2 / math.sqrt(math.pi)) * apply("exp", -(a * a))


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
    "erf": lambda y, a, da: _erf_slope(a) * da,
    "erfc": lambda y, a, da: -_erf_slope(a) * da,
}
"""Each gives the change of y = operation(a, …) for changes da, …. A step function has none."""


def tangents(results: Sequence[Term], changes: Mapping[Term, Term]) -> list[Term]:
    """Return how `results` change for small `changes` of some inputs."""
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


def _operated(operation: str, arguments: list[float | str]) -> float | str:
    """Carry out one operation. An undefined argument makes it undefined, if it is needed."""
    if operation == "if" and not isinstance(arguments[0], str):
        condition, then, otherwise = arguments
        return then if condition else otherwise
    for argument in arguments:
        if isinstance(argument, str):
            return argument
    try:
        return float(OPERATIONS[operation](*arguments))
    except OverflowError:
        return math.inf
    except (ArithmeticError, ValueError):
        if all(math.isfinite(float(argument)) for argument in arguments):
            return _UNDEFINED.get(operation, math.nan)
        return math.nan


def evaluate(results: Sequence[Term], values: Mapping[Term, float]) -> list[float | str]:
    """Work out `results` slowly, for messages. One that is undefined gives the words for why."""
    known: dict[Term, float | str] = dict(values.items())
    for term in ordered(results):
        if term.value is not None:
            known[term] = term.value
        elif term.arguments:
            arguments = [known[argument] for argument in term.arguments]
            known[term] = _operated(term.operation, arguments)
    return [known[result] for result in results]
