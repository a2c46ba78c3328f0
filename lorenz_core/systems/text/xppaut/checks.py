"""The checks that a rewritten text goes through before it is saved."""

import re
from collections import Counter

from lorenz_core.systems.compiler.terms import Term, ordered
from lorenz_core.systems.system import System
from lorenz_core.systems.text.xppaut import dialect
from lorenz_core.systems.text.xppaut.reading import Reading


def _arithmetic(system: System, numbers: dict[object, int]) -> list[int]:
    """Give each rate and output a number, which is the same for the same arithmetic."""
    field = system.field
    given = (field.time, *field.state, *field.parameters)
    positions = {term: i for i, term in enumerate(given)}
    results = [*field.rates, *field.outputs]
    numbered: dict[Term, int] = {}
    for term in ordered(results):
        arguments = tuple(numbered[argument] for argument in term.arguments)
        description = (term.operation, term.value, positions.get(term), arguments)
        numbered[term] = numbers.setdefault(description, len(numbers))
    return [numbered[result] for result in results]


def is_same_system(one: System, other: System) -> bool:
    """Tell whether two systems have the same names and numbers, and do the same arithmetic."""
    facts = ("variables", "outputs", "parameters", "values", "bounds", "start", "hints")
    if any(getattr(one, fact) != getattr(other, fact) for fact in facts):
        return False
    numbers: dict[object, int] = {}
    return _arithmetic(one, numbers) == _arithmetic(other, numbers)


def over_limits(reading: Reading) -> list[str]:
    """Say what a text has too much of for XPPAUT."""
    kinds = Counter(entry.statement.kind for entry in reading.declared.values())
    constants = kinds["par"] + kinds["number"] + kinds["derived"]
    arguments = max((len(function.words) for function in reading.functions.values()), default=0)
    longest = max(len(reading.raw(line).encode()) for line, _ in reading.lines)
    limits = [
        ("parameters and numbers", constants, dialect.MAX_CONSTANTS),
        ("lines that start with !", kinds["derived"], dialect.MAX_DERIVED),
        ("variables and named quantities", kinds["rate"] + kinds["fixed"], dialect.MAX_QUANTITIES),
        ("functions", len(reading.functions), dialect.MAX_FUNCTIONS),
        ("arguments of a function", arguments, dialect.MAX_ARGUMENTS),
        ("characters in a line", longest, dialect.MAX_LINE_BYTES),
        ("lines", len(reading.lines), dialect.MAX_LINES),
    ]
    problems = []
    for what, count, most in limits:
        if count > most:
            problems.append(f"XPPAUT has room for {most:,} {what}, and this has {count:,}.")
    for name, function in reading.functions.items():
        if re.search(r"(?i)(?:\(0|t\+1)\)=", reading.source(function).replace(" ", "")):
            problems.append(f"XPPAUT takes {name} for a start or a map: swap the sides of its ==.")
    return problems
