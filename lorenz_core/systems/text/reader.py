"""From the text of an .ode file to a `System`."""

import copyreg
import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from lorenz_core.support.errors import quoted
from lorenz_core.support.settings import parse_number
from lorenz_core.support.words import spelled
from lorenz_core.systems.cache import SystemCache
from lorenz_core.systems.compiler.field import Field
from lorenz_core.systems.compiler.terms import Term, constant, evaluate, inputs, ordered
from lorenz_core.systems.system import LARGEST, System
from lorenz_core.systems.text.grammar import NotationError, walk
from lorenz_core.systems.text.scope import Entry, Scope, entries
from lorenz_core.systems.text.statements import Statement, statements

MAX_VARIABLES = 64
MAX_PARAMETERS = 40
MAX_OUTPUTS = 32
MAX_NAME_LENGTH = 32

SYSTEMS: SystemCache[System] = SystemCache(most_bytes=20e6)
"""It has room for a hundred usual systems, or a few of the largest. A server sets its own bound."""

_WITH_INPUTS = "\r"  # opens the key of a text that was read with inputs; no other key has one


def read_system(text: str) -> System:
    """Read equations. The first mistake raises `NotationError`, with its line and column."""
    return SYSTEMS.get(_normalised(text), _read)


def read_with_inputs(text: str) -> System:
    """Read equations for a fit, in which a name that has no value is a measured input."""
    try:
        return read_system(text)
    except NotationError as error:
        if not error.missing:
            raise
    text = _normalised(text)
    return SYSTEMS.get(_WITH_INPUTS + text, lambda _: _read(text, takes_inputs=True))


def _normalised(text: str) -> str:
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text.encode("utf-8", "replace").decode()


def _read(text: str, takes_inputs: bool = False) -> System:
    said = statements(text)
    (time,) = inputs(1)
    scope = Scope(text, shifted_time(time, said), takes_inputs)
    return build_system(scope, said, time)


def shifted_time(time: Term, said: list[Statement]) -> Term:
    """Return what `t` stands for in the equations: a run's own time, plus `@ t0`."""
    return time + constant(_hints(said).get("t0", 0.0))


def build_system(scope: Scope, said: list[Statement], time: Term) -> System:
    """Declare a text's statements in an empty scope, and make the system that they describe."""
    declared = _declare(scope, said)
    variables = _limited(scope, declared.variables, MAX_VARIABLES, "variables")
    parameters = _limited(scope, declared.parameters, MAX_PARAMETERS, "parameters")
    outputs = _limited(scope, declared.outputs, MAX_OUTPUTS, "aux quantities")
    _check_outputs_are_new(scope, declared.outputs, variables)

    vector_field = _vector_field(scope, declared, time)
    values = {
        entry.name: _number(scope, entry, scope.value(entry), {}) for entry in declared.parameters
    }
    known = dict(zip(vector_field.parameters, values.values(), strict=True))
    known[time] = 0.0
    start, formulas = _start(scope, said, variables, known)
    measured = _inputs(scope)
    return System(
        text=scope.text,
        variables=variables,
        outputs=outputs,
        parameters=parameters,
        values=tuple(values.values()),
        bounds=_bounds(scope, said, values),
        start=start,
        hints=_hints(said),
        field=replace(vector_field, inputs=tuple(scope.inputs.values()), starts=formulas),
        inputs=measured,
    )


def is_parameter(statement: Statement) -> bool:
    """Tell whether a statement is part of a `par` list, or gives a name a value of numbers only."""
    if statement.kind != "fixed" or statement.value is None:
        return statement.kind == "par"
    kinds = {node.kind for node in walk(statement.value)}
    return kinds.isdisjoint(("name", "element", "index", "call"))


@dataclass
class _Declared:
    """The entries of a text, by the part that they play."""

    variables: list[Entry] = field(default_factory=list)
    parameters: list[Entry] = field(default_factory=list)
    quantities: list[Entry] = field(default_factory=list)
    outputs: list[Entry] = field(default_factory=list)


def _declare(scope: Scope, said: list[Statement]) -> _Declared:
    declared = _Declared()
    for statement in said:
        if statement.kind == "rate":
            declared.variables += scope.declare(statement)
        elif is_parameter(statement):
            declared.parameters += scope.declare(statement)
        elif statement.kind in ("number", "derived", "fixed"):
            declared.quantities += scope.declare(statement)
        elif statement.kind == "function":
            scope.define(statement)
    if not declared.variables:
        raise scope.fault(0, "there is no equation. Write one such as x' = -a*x.")
    declared.outputs = _entries_of_kind(scope, said, "aux")
    return declared


def _of_kind(said: Iterable[Statement], kind: str) -> list[Statement]:
    return [statement for statement in said if statement.kind == kind]


def _entries_of_kind(scope: Scope, said: list[Statement], kind: str) -> list[Entry]:
    found: list[Entry] = []
    for statement in _of_kind(said, kind):
        scope.check_room(len(found), statement)
        found += entries(statement)
    return found


def _limited(scope: Scope, found: list[Entry], most: int, what: str) -> tuple[str, ...]:
    """Return the entries' names, unless they are too many or one is too long."""
    if len(found) > most:
        at = found[most].statement.at
        raise scope.fault(at, f"{len(found)} {what} are over the limit of {most}.")
    for entry in found:
        if len(entry.name) > MAX_NAME_LENGTH:
            raise scope.fault(entry.statement.at, f"a name has {MAX_NAME_LENGTH} letters at most.")
    return tuple(entry.name for entry in found)


def _check_outputs_are_new(scope: Scope, outputs: list[Entry], variables: Iterable[str]) -> None:
    taken = {"t", *variables}
    for entry in outputs:
        if entry.name in taken:
            raise scope.fault(entry.statement.at, f"{quoted(entry.name)} is declared twice.")
        taken.add(entry.name)


def _vector_field(scope: Scope, declared: _Declared, time: Term) -> Field:
    state = inputs(len(declared.variables))
    parameters = inputs(len(declared.parameters))
    for entry, term in zip(
        declared.variables + declared.parameters, state + parameters, strict=True
    ):
        scope.terms[entry.name] = term
    for entry in declared.quantities:  # also those that nothing uses, to find their mistakes
        scope.named(entry.name, entry.statement.at)
    rates = tuple(scope.value(entry) for entry in declared.variables)
    outputs = tuple(scope.value(entry) for entry in declared.outputs)
    _check_all_named(scope)
    return Field(state, parameters, time, rates, outputs)


def _inputs(scope: Scope) -> tuple[str, ...]:
    """Return the names of the measured inputs, unless they cannot be the names of columns."""
    too_long = any(len(name) > MAX_NAME_LENGTH for name in scope.inputs)
    if too_long or len(scope.inputs) > MAX_PARAMETERS:
        raise _missing_values(scope)
    return tuple(scope.inputs)


def _check_all_named(scope: Scope) -> None:
    if scope.missing and not scope.takes_inputs:
        raise _missing_values(scope)


def _missing_values(scope: Scope) -> NotationError:
    first_use = next(iter(scope.missing.values()))
    names = tuple(name[:MAX_NAME_LENGTH] for name in scope.missing)[:MAX_PARAMETERS]
    have = "has no value" if len(names) == 1 else "have no values"
    cure = "par " + ", ".join(f"{name}=1" for name in names)
    problem = f"{', '.join(names)} {have}. Add a line such as {cure}"
    return NotationError(scope.text, first_use, problem, names)


def _number(scope: Scope, entry: Entry, term: Term, known: dict[Term, float]) -> float:
    """Work out an entry's term, which may depend on the `known` inputs only."""
    _check_all_named(scope)
    at = entry.statement.at
    subject = f"the value of {quoted(entry.name)}"
    if any(part.operation == "input" and part not in known for part in ordered([term])):
        raise scope.fault(at, f"{subject} must be a number.")
    (value,) = evaluate([term], known)
    if isinstance(value, str):
        raise scope.fault(at, f"{subject} {value}.")
    if not abs(value) <= LARGEST:
        raise scope.fault(at, f"{subject} is too large.")
    return value + 0.0  # no negative zero


def _start(
    scope: Scope, said: list[Statement], variables: tuple[str, ...], known: dict[Term, float]
) -> tuple[tuple[float, ...], dict[int, Term]]:
    """Return the start, and the formulas in it by the number of their variable.

    A formula of measured inputs has no value until they are measured, and counts as 0 here.
    """
    start = dict.fromkeys(variables, 0.0)
    terms = {}
    for entry in _entries_of_kind(scope, said, "init"):
        name = spelled(entry.name, start)
        if not name:
            raise scope.fault(entry.statement.at, f"{quoted(entry.name)} has no equation to start.")
        term = scope.value(entry)
        _check_all_named(scope)
        terms[variables.index(name)] = term
        needs = {part for part in ordered([term]) if part.operation == "input"}
        measured = needs.intersection(scope.inputs.values())
        is_measured = measured and needs - measured <= known.keys()
        start[name] = 0.0 if is_measured else _number(scope, entry, term, known)
    return tuple(start.values()), {i: term for i, term in terms.items() if term.value is None}


def _bounds(
    scope: Scope, said: list[Statement], values: dict[str, float]
) -> tuple[tuple[float, float], ...]:
    """Read options such as `@ a=0:1`. Either end may be left out."""
    bounds = dict.fromkeys(values, (-math.inf, math.inf))
    for option in _of_kind(said, "option"):
        low, colon, high = option.words[0].partition(":")
        name = spelled(option.name, values)
        if not colon or not name:
            continue
        try:
            lowest = parse_number(low, f"the lower bound of {name}") if low else -math.inf
            highest = parse_number(high, f"the upper bound of {name}") if high else math.inf
        except ValueError as error:
            raise scope.fault(option.at, str(error)) from None
        if low == high or not lowest <= values[name] <= highest:
            raise scope.fault(option.at, f"the bounds of {name} must enclose its value.")
        bounds[name] = (lowest, highest)
    return tuple(bounds.values())


def hint(option: Statement) -> float | None:
    """Return the value of `total`, `dt` or `t0`, or None for an option that is passed over."""
    name = option.name.lower()
    if name not in ("total", "dt", "t0"):
        return None
    try:
        value = float(option.words[0])
    except ValueError:
        return None
    size = abs(value) if name == "t0" else value
    return value if 1e-12 <= size <= 1e12 else None


def _hints(said: list[Statement]) -> dict[str, float]:
    hints = {}
    for option in _of_kind(said, "option"):
        value = hint(option)
        if value is not None:
            hints[option.name.lower()] = value
    return hints


# Compiled code cannot travel, so a system is read again.
copyreg.pickle(System, lambda system: (read_with_inputs, (system.text,)))
