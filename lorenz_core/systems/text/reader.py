"""From the text of an .ode file to a `System`."""

import copyreg
import math
from collections.abc import Iterable
from typing import Any

from lorenz_core.support.errors import quoted
from lorenz_core.support.settings import parse_number
from lorenz_core.support.words import spelled
from lorenz_core.systems.cache import SystemCache
from lorenz_core.systems.compiler.field import Field
from lorenz_core.systems.compiler.terms import Term, constant, evaluate, inputs, ordered
from lorenz_core.systems.system import LARGEST, System
from lorenz_core.systems.text.grammar import Node, NotationError
from lorenz_core.systems.text.scope import MAX_NAMES, Entry, Scope, entries
from lorenz_core.systems.text.statements import Statement, statements

MAX_VARIABLES, MAX_PARAMETERS, MAX_OUTPUTS, MAX_NAME_LENGTH = 64, 40, 32, 32


def _plain(node: Node | None) -> bool:
    """Whether it has numbers only."""
    return node is None or (
        node.kind not in ("name", "element", "index", "call") and all(map(_plain, node.children))
    )


def _limited(scope: Scope, found: list[Entry], most: int, what: str) -> tuple[str, ...]:
    for entry in found[most:]:
        raise scope.fault(entry.statement.at, f"{len(found)} {what} are over the limit of {most}.")
    for entry in found:
        if len(entry.name) > MAX_NAME_LENGTH:
            raise scope.fault(entry.statement.at, f"a name has {MAX_NAME_LENGTH} letters at most.")
    return tuple(entry.name for entry in found)


def _elements(scope: Scope, lines: Iterable[Statement]) -> list[Entry]:
    found: list[Entry] = []
    for line in lines:
        if len(found) + len(line.indices or "1") > MAX_NAMES:
            raise scope.fault(line.at, f"arrays may expand to {MAX_NAMES:,} names at most.")
        found += entries(line)
    return found


def _check_all_named(scope: Scope) -> None:
    for at in scope.missing.values():
        names = tuple(name[:MAX_NAME_LENGTH] for name in scope.missing)[:MAX_PARAMETERS]
        have = "has no value" if len(names) == 1 else "have no values"
        cure = "par " + ", ".join(f"{name}=1" for name in names)
        problem = f"{', '.join(names)} {have}. Add a line such as {cure}"
        raise NotationError(scope.text, at, problem, names)


def _number(scope: Scope, entry: Entry, known: dict[Term, float]) -> float:
    term, at = scope.value(entry), entry.statement.at
    _check_all_named(scope)
    if any(t.operation == "input" and t not in known for t in ordered([term])):
        raise scope.fault(at, f"the value of {quoted(entry.name)} must be a number.")
    (value,) = evaluate([term], known)
    if isinstance(value, str) or not abs(value) <= LARGEST:
        why = value if isinstance(value, str) else "is too large"
        raise scope.fault(at, f"the value of {quoted(entry.name)} {why}.")
    return value + 0.0


def _bounds(scope: Scope, options: list[Statement], values: dict[str, float]) -> Any:
    """From options such as `@ a=0:1`; either end may be left out."""
    bounds = dict.fromkeys(values, (-math.inf, math.inf))
    for option in options:
        low, colon, high = option.words[0].partition(":")
        if colon and (name := spelled(option.name, values)):
            try:
                bounds[name] = (
                    parse_number(low, f"the lower bound of {name}") if low else -math.inf,
                    parse_number(high, f"the upper bound of {name}") if high else math.inf,
                )
            except ValueError as error:
                raise scope.fault(option.at, str(error)) from None
            if not bounds[name][0] <= values[name] <= bounds[name][1] or low == high:
                raise scope.fault(option.at, f"the bounds of {name} must enclose its value.")
    return tuple(bounds.values())


def _hints(options: list[Statement]) -> dict[str, float]:
    hints = {}
    for option in options:
        try:
            value = float(option.words[0])
        except ValueError:
            continue
        size = abs(value) if option.name.lower() == "t0" else value
        if option.name.lower() in ("total", "dt", "t0") and 1e-12 <= size <= 1e12:
            hints[option.name.lower()] = value
    return hints


SYSTEMS: SystemCache[System] = SystemCache(most_bytes=20e6)
"""Room for a hundred usual systems, or a few of the largest. A server sets a bound of its own."""


def read_system(text: str) -> System:
    """Raises `NotationError`, with the line and column of the first mistake."""
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return SYSTEMS.get(text.encode("utf-8", "replace").decode(), _read)


def _read(text: str) -> System:
    (time,), lines = inputs(1), statements(text)
    options = [line for line in lines if line.kind == "option"]
    hints = _hints(options)
    scope, found = (
        Scope(text, time + constant(hints.get("t0", 0.0))),
        dict[str, list[Entry]](rate=[], par=[], other=[]),
    )
    for line in lines:
        kind = "par" if line.kind == "fixed" and _plain(line.value) else line.kind
        if kind in ("rate", "par", "number", "derived", "fixed"):
            found.get(kind, found["other"]).extend(scope.declare(line))
        elif kind == "function" and scope.functions.setdefault(line.name, line) is not line:
            raise scope.fault(line.at, f"{quoted(line.name)} is declared twice.")
    if not found["rate"]:
        raise scope.fault(0, "there is no equation. Write one such as x' = -a*x.")
    auxes = _elements(scope, (line for line in lines if line.kind == "aux"))
    variables = _limited(scope, found["rate"], MAX_VARIABLES, "variables")
    parameters = _limited(scope, found["par"], MAX_PARAMETERS, "parameters")
    outputs = _limited(scope, auxes, MAX_OUTPUTS, "aux quantities")
    for i, entry in enumerate(auxes):
        if entry.name in ("t", *variables, *outputs[:i]):
            raise scope.fault(entry.statement.at, f"{quoted(entry.name)} is declared twice.")

    state, constants = inputs(len(variables)), inputs(len(parameters))
    scope.terms |= zip(variables + parameters, state + constants, strict=True)
    for entry in found["other"]:
        scope.named(entry.name, entry.statement.at)
    rates, shown = tuple(map(scope.value, found["rate"])), tuple(map(scope.value, auxes))
    _check_all_named(scope)

    values = {entry.name: _number(scope, entry, {}) for entry in found["par"]}
    known = dict(zip((time, *constants), (0.0, *values.values()), strict=True))
    start = dict.fromkeys(variables, 0.0)
    for entry in _elements(scope, (line for line in lines if line.kind == "init")):
        if not (name := spelled(entry.name, start)):
            raise scope.fault(entry.statement.at, f"{quoted(entry.name)} has no equation to start.")
        start[name] = _number(scope, entry, known)
    return System(
        text, variables, outputs, parameters, tuple(values.values()),
        _bounds(scope, options, values), tuple(start.values()), hints,
        Field(state, constants, time, rates, shown),
    )  # fmt: skip


copyreg.pickle(System, lambda system: (read_system, (system.text,)))  # compiled code cannot travel
