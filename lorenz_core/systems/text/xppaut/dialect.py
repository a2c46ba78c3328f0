"""How XPPAUT 6.11 reads a file. tests/core/test_xppaut.py checks these rules against it."""

import re

from lorenz_core.systems.text.grammar import NUMBER
from lorenz_core.systems.text.statements import CONTINUATION

PRIORITIES = {
    **dict.fromkeys(("+", "-", "|"), 1),
    **dict.fromkeys(("*", "/", "&", "not"), 2),
    **dict.fromkeys(("^", "**", "<", "<=", ">", ">=", "==", "!="), 3),
}
"""Operators of a higher priority come first, and those of the same one go from left to right."""

MINUS_PRIORITY = 2
"""This is the priority of a minus that stands before a value and after none."""

_RESERVED = """
    T PI SIN COS TAN ASIN ACOS ATAN ATAN2 SINH COSH TANH EXP LN LOG LOG10 SQRT ABS HEAV SIGN FLR MOD
    MIN MAX NOT IF THEN ELSE ERF ERFC LGAMMA BESSELI BESSELJ BESSELY RAN NORMAL POISSON DELAY SHIFT
    ISHIFT DEL_SHFT SUM OF SET START END HOM_BCS NXXQQ MOUSE_X MOUSE_Y MOUSE_VX MOUSE_VY
"""
RESERVED = frozenset([*_RESERVED.split(), *(f"ARG{i}" for i in range(1, 21))])

RUN_OPTIONS = (
    "dt", "total", "t0", "trans", "bound", "meth", "nout", "njmp", "maxstor",
    "toler", "atoler", "output", "range", "stoch", "bell", "grads",
)  # fmt: skip
"""These options change or stop a run. XPPAUT takes any name that starts with one for it."""

DERIVED_PASSES = 3
"""Before a run, the lines that start with ! are worked out this many times from top to bottom."""

MAX_NAME_BYTES = 10
MAX_NUMBER_LENGTH = 38
MAX_LINE_BYTES = 1000
MAX_LINES = 4990
MAX_SHORT_FORMULA = 250
"""The `size` of a function, or of a line that starts with !, is limited to this."""

MAX_CONSTANTS = 290
MAX_DERIVED = 200
MAX_QUANTITIES = 1940
MAX_FUNCTIONS = 50
MAX_ARGUMENTS = 20

_TOKEN = re.compile(rf"(?P<number>{NUMBER})|\w+|\S")
_RANGE = re.compile(r"\[\s*([0-9]+)\s*\.\.\s*([0-9]+)\s*\]")
_LONGEST_RANGE = 2000


def folded(name: str) -> str:
    """Return a name as XPPAUT compares it. It ignores the case of ASCII letters only."""
    return name.encode().upper().decode()


def joined(line: str) -> str:
    """Return a line joined to its continuations."""
    return re.sub(CONTINUATION, "", line)


def size(formula: str) -> int:
    """Count the places that a formula takes once it is parsed. A number takes four at most."""
    return sum(4 if token["number"] else 1 for token in _TOKEN.finditer(formula))


def leading_number(text: str) -> float:
    """Read a value in a list or an option: the number that it starts with, or else 0."""
    found = re.match(rf"\s*[-+]?{NUMBER}", text, re.ASCII)
    return float(found[0]) if found else 0.0


def start_value(text: str) -> float:
    """Read what follows `x(0)=`. A minus counts only if it directly follows the equals sign."""
    if re.match(r"-[0-9.]", text):
        return leading_number(text)
    squeezed = re.sub(r"\s", "", text, flags=re.ASCII)
    found = re.match(rf"({NUMBER})(?:$|[-+*/^,)|&<>=])", squeezed)
    return float(found[1]) if found else 0.0


def _leading_integer(text: str) -> int:
    found = re.match(r"\s*[-+]?[0-9]{1,18}", text, re.ASCII)
    return int(found[0]) if found else 0


def subscript(inside: str, j: int | None) -> int | None:
    """Return the number that replaces `[inside]`, or None if XPPAUT stumbles over it.

    It is no formula. After a leading j, the digits are run together, and are added to j,
    subtracted from it or multiplied by it. Without a leading j, only a leading integer counts.
    """
    if "[" in inside:
        return None
    if not inside.startswith("j"):
        return _leading_integer(inside)
    if j is None:
        return None
    signs = re.findall(r"[-+*]", inside)
    number = _leading_integer(re.sub(r"[-+*]", "", inside[1:]))
    if "*" in signs:
        return j * number
    return j - number if signs and signs[-1] == "-" else j + number


def substituted(text: str, j: int | None) -> str:
    """Replace each pair of square brackets by its number."""
    return re.sub(r"\[([^][]*)\]", lambda found: str(subscript(found[1], j)), text)


def repeated(line: str) -> list[str]:
    """Return the lines that a line stands for: the whole of it, for each j of its last range."""
    ranges = list(_RANGE.finditer(line))
    if not ranges:
        return [substituted(line, None)]
    last = ranges[-1]
    first_j = int(last[1])
    last_j = int(last[2])
    step = 1 if first_j <= last_j else -1
    template = f"{line[: last.start()]}[j]{line[last.end() :]}"
    indices = range(first_j, last_j + step, step)[:_LONGEST_RANGE]
    return [substituted(template, j) for j in indices]


def items(line: str) -> list[str]:
    """Split a list, or a line of options, into what follows its first word."""
    return re.findall(r"[^ ,]+", line)[1:]


def options(line: str) -> list[tuple[str, str]]:
    """Return the names and values that a line sets. Its @ must stand in the first column."""
    if not line.startswith("@"):
        return []
    pairs = [item.partition("=") for item in items(line)]
    return [(name.lower(), value) for name, _, value in pairs if value]


def is_map(name: str, value: str) -> bool:
    """Tell whether an option turns the equations into a map. Only a method's initial counts."""
    return name.lower().startswith("meth") and value.lower().startswith("d")
