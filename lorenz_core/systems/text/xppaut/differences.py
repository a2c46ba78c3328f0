"""Finding the places where a text loads in XPPAUT too, but can mean something else there."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from lorenz_core.support.errors import quoted
from lorenz_core.support.words import show
from lorenz_core.systems.text.grammar import Node, line_and_column, walk
from lorenz_core.systems.text.scope import Entry, entries
from lorenz_core.systems.text.statements import Line, Statement
from lorenz_core.systems.text.xppaut import dialect
from lorenz_core.systems.text.xppaut.printing import Printer, decimal, misgrouped, operator_of
from lorenz_core.systems.text.xppaut.reading import Reading

_BINDS_BEFORE_MINUS = re.compile(r" *(?:\^|\*\*|[<>=!])")
_LONGEST_CURE = 60  # characters of a formula that a sentence gives in full


@dataclass(frozen=True)
class Difference:
    """A place where XPPAUT reads a text otherwise. `str` gives it as a sentence with its place."""

    code: str
    """It is grouping, mod, argument, index, value, start, order, constant, option or line."""
    line: int
    column: int
    problem: str
    """It says what we do, what XPPAUT does, and how to make both agree."""

    def __str__(self) -> str:
        return f"Line {self.line}, column {self.column}: {self.problem}"


class _Found(NamedTuple):
    at: int
    code: str
    problem: str


def xppaut_differences(text: str) -> list[Difference]:
    """List where XPPAUT 6.11 would silently read equations otherwise, in the order of the text.

    What XPPAUT refuses with an error of its own is not listed. A text with a mistake raises
    `NotationError`, as it does in `read_system`.
    """
    reading = Reading(text)
    found = [
        *_in_formulas(reading),
        *_in_values(reading),
        *_in_starts(reading),
        *_in_quantities(reading),
        *_in_options(reading),
        *_in_lines(reading),
    ]
    differences = []
    for at, code, problem in sorted(found):
        line, column = line_and_column(reading.text, at)
        differences.append(Difference(code, line, column, problem))
    return differences


def xppaut_warnings(text: str, most: int | None = None) -> list[str]:
    """Return `xppaut_differences` as sentences. Any beyond the first `most` are only counted."""
    sentences = [str(difference) for difference in xppaut_differences(text)]
    if most is None or len(sentences) <= most:
        return sentences
    return [*sentences[:most], f"And {len(sentences) - most:,} more."]


def _is_array_start(reading: Reading, statement: Statement) -> bool:
    """Tell whether a statement has the form `x[1..3](0)=`, which XPPAUT reads as a formula."""
    if statement.kind != "init" or statement.source is None:
        return False
    return "](0)" in reading.text[statement.at : statement.source.start]


def _is_formula(reading: Reading, statement: Statement) -> bool:
    if statement.kind == "function":
        return reading.is_called(statement)
    is_equation = statement.kind in ("rate", "fixed", "derived", "aux")
    return is_equation or _is_array_start(reading, statement)


def _in_formulas(reading: Reading) -> Iterator[_Found]:
    for statement in reading.statements:
        if statement.value is None or not _is_formula(reading, statement):
            continue
        printer = Printer(reading, reading.source(statement))
        for node in walk(statement.value):
            yield from _grouping(reading, printer, node)
            if node.kind == "call":
                yield from _mod(reading, node)
            elif node.kind in ("element", "index"):
                yield from _index(reading, statement, node)
        if statement.kind == "function":
            yield from _arguments(reading, statement)


def _starts_with_minus(node: Node) -> bool:
    while node.kind == "chain" and not node.brackets:
        node = node.children[0]
    return node.kind == "negative" and not node.brackets


def _grouping(reading: Reading, printer: Printer, node: Node) -> Iterator[_Found]:
    torn = misgrouped(reading, node)
    if not torn or any(map(_starts_with_minus, node.children[1:])):
        return  # XPPAUT refuses a minus that follows an operator
    inner = operator_of(reading, torn[0])
    outer = operator_of(reading, node)
    theirs = f"XPPAUT works out {outer} first"
    if inner == "not":
        theirs = f"XPPAUT misreads not(…) beside {outer}"
    cure = printer.formula(node)
    if len(cure) > _LONGEST_CURE:
        cure = f"brackets round the part with {inner}"
    problem = f"{inner} is worked out before {outer} here, but {theirs}. Write {cure}."
    yield _Found(torn[0].at, "grouping", problem)


def _mod(reading: Reading, node: Node) -> Iterator[_Found]:
    if reading.may_divide_by_negative(node):
        problem = (
            "this divisor can be negative, and then mod(7, -3) is −2 here but 1 in XPPAUT. "
            "Write a - b*flr(a/b) for mod(a, b)."
        )
        yield _Found(node.at, "mod", problem)


def _index(reading: Reading, statement: Statement, node: Node) -> Iterator[_Found]:
    opening = reading.text.index("[", node.at)
    closing = reading.text.index("]", opening)
    inside = dialect.joined(reading.text[opening + 1 : closing])
    for entry in entries(statement):
        number = dialect.subscript(inside, entry.j)
        if number is None:
            return
        if node.kind == "element":
            meanings = _element_meanings(reading, node, entry.j, number)
        else:
            meanings = _index_meanings(reading, node, entry.j, number)
        if meanings:
            ours, theirs = meanings
            typed = quoted(reading.text[node.at : closing + 1])
            where = "" if entry.j is None else f"at j = {entry.j}, "
            problem = (
                f"{where}{typed} is {ours} here, but {theirs} in XPPAUT, which only pastes in the "
                "digits of [3], [j], [j+3], [j-3] or [j*3]. Write it out without the brackets."
            )
            yield _Found(node.at, "index", problem)
            return


def _element_meanings(
    reading: Reading, node: Node, j: int | None, number: int
) -> tuple[str, str] | None:
    """Return what an element is here and in XPPAUT, if it is something else that exists there."""
    ours = reading.elements[id(node), j]
    if number < 0:  # x[j-2] becomes x-1, which loads if something is called x
        return (min(ours), f"{node.word} − {-number}") if reading.find(node.word) else None
    theirs = reading.find(f"{node.word}{number}")
    if theirs is None or ours == {theirs}:
        return None
    return min(ours - {theirs}), theirs


def _index_meanings(
    reading: Reading, node: Node, j: int | None, number: int
) -> tuple[str, str] | None:
    """Return what an index on its own is here and in XPPAUT, if they differ."""
    ours = reading.constant(node, j)
    if ours != number:
        return "a formula" if ours is None else show(ours), str(number)
    if number < 0 and not node.brackets:
        closing = reading.text.index("]", node.at)
        if _BINDS_BEFORE_MINUS.match(reading.text, closing + 1):
            return f"({number})", f"{number} without brackets"
    return None


def _arguments(reading: Reading, function: Statement) -> Iterator[_Found]:
    assert function.value
    folded_arguments = [dialect.folded(word) for word in function.words]
    reported = set()
    for node in walk(function.value):
        word = dialect.folded(node.word)
        if node.kind != "name" or word not in folded_arguments or node.word in reported:
            continue
        ours = reading.argument(node, function)
        theirs = folded_arguments.index(word)
        if ours == theirs:
            continue
        reported.add(node.word)
        meaning = "the name declared outside" if ours is None else f"argument {ours + 1} of"
        problem = (
            f"{node.word} is {meaning} {function.name} here, but XPPAUT ignores case and takes "
            f"the argument {function.words[theirs]}. Rename that argument."
        )
        yield _Found(node.at, "argument", problem)


def _in_values(reading: Reading) -> Iterator[_Found]:
    for line, said in reading.lines:
        if not said or said[0].kind not in ("par", "number") or said[0].at == line.at:
            continue  # a list without a keyword does not load
        for statement in said:
            yield from _value(reading, statement)


def _value_cure(entry: Entry, typed: str, value: float | None) -> str:
    if value is None:
        return f"{entry.name} = … on a line of its own"
    if not re.fullmatch(r"[-0-9./ ]{1,40}", typed):
        return f"{entry.name}={decimal(value)}"
    mark = "!" if entry.statement.kind == "number" else ""
    return f"{mark}{entry.name} = {typed} on a line of its own"


def _value(reading: Reading, statement: Statement) -> Iterator[_Found]:
    if statement.source is None:
        return
    equals = reading.text.index("=", statement.at)
    typed = reading.text[equals + 1 : statement.source.stop].lstrip(" ")
    for entry in entries(statement):
        ours = reading.value_of(entry)
        theirs = dialect.leading_number(dialect.substituted(typed, entry.j))
        if ours == theirs:
            continue
        meaning = "a formula" if ours is None else show(ours)
        problem = (
            f"{entry.name} is {meaning} here, but {show(theirs)} in XPPAUT, which reads only a "
            f"plain number in a list. Write {_value_cure(entry, typed, ours)}."
        )
        yield _Found(statement.at, "value", problem)
        return


def _array_starts(reading: Reading, line: Line, statement: Statement) -> dict[str, float | None]:
    assert statement.value
    is_read = ".." in line.code.partition("=")[0] and not line.comment
    used = {reading.find(node.word) for node in walk(statement.value) if node.kind == "name"}
    kinds = {reading.declared[name].statement.kind for name in used if name}
    starts: dict[str, float | None] = {}
    for entry in entries(statement):
        value = None if "fixed" in kinds else reading.value_of(entry)  # not yet worked out there
        starts[dialect.folded(entry.name)] = value if is_read else 0.0
    return starts


def _starts_in_xppaut(reading: Reading) -> dict[str, float | None]:
    """Return the start that XPPAUT gives to each folded name. None stands for an unknown one."""
    starts: dict[str, float | None] = {}
    arrays: dict[str, float | None] = {}
    for line, said in reading.lines:
        if not said or said[0].kind != "init":
            continue
        raw = reading.raw(line).strip()
        first = said[0]
        if _is_array_start(reading, first):
            arrays |= _array_starts(reading, line, first)
        elif first.at == line.at:
            for copy in dialect.repeated(raw):
                head, _, value = copy.partition("=")
                starts[dialect.folded(head.partition("(")[0])] = dialect.start_value(value)
        elif re.match(r"\w+ ", raw):
            for copy in dialect.repeated(re.sub(r" *= *", "=", raw)):
                for item in dialect.items(copy):
                    name, _, value = item.partition("=")
                    starts[dialect.folded(name.strip())] = dialect.leading_number(value)
    return starts | arrays  # those of arrays are set last, wherever they stand


def _in_starts(reading: Reading) -> Iterator[_Found]:
    starts = _starts_in_xppaut(reading)
    reported = set()
    for name, ours in zip(reading.system.variables, reading.system.start, strict=True):
        theirs = starts.get(dialect.folded(name), 0.0)
        at = reading.starts.get(name, reading.declared[name].statement).at
        if ours == theirs or at in reported:
            continue
        reported.add(at)
        there = "elsewhere" if theirs is None else f"at {show(theirs)}"
        problem = (
            f"{name} starts at {show(ours)} here, but {there} in XPPAUT. "
            f"Write init {name}={decimal(ours)} on a line of its own instead."
        )
        yield _Found(at, "start", problem)


def _in_quantities(reading: Reading) -> Iterator[_Found]:
    """Find named quantities that XPPAUT works out from old values, once for each statement."""
    position = {name: i for i, name in enumerate(reading.declared)}
    passes: dict[str, int] = {}
    found: dict[int, _Found] = {}
    for name, term in reading.terms.items():  # each comes after those that it uses
        statement = reading.declared[name].statement
        if statement.kind not in ("fixed", "derived"):
            continue
        alike = _used(reading, name, statement.kind)
        later = [other for other in alike if position[other] > position[name]]
        if statement.kind == "derived":
            needed = [passes[other] + 1 if other in later else passes[other] for other in alike]
            passes[name] = max(needed, default=1)
            if reading.varies(term) or _used(reading, name, "fixed"):
                found.setdefault(statement.at, _not_constant(reading, name))
            if passes[name] <= dialect.DERIVED_PASSES:
                continue
        if later:
            problem = (
                f"{name} uses the present value of {later[0]} here, but XPPAUT works from top to "
                f"bottom and takes an old one. Define {later[0]} above {name}."
            )
            found.setdefault(statement.at, _Found(statement.at, "order", problem))
    yield from found.values()


def _used(reading: Reading, name: str, kind: str) -> list[str]:
    """List the names that a quantity uses, and that statements of one kind declare."""
    declared = [other for other in reading.uses[name] if other in reading.declared]
    return [other for other in declared if reading.declared[other].statement.kind == kind]


def _not_constant(reading: Reading, name: str) -> _Found:
    quantities = _used(reading, name, "fixed")
    followed = quantities[0] if quantities else "the variables and t"
    problem = (
        f"{name} follows {followed} here, but XPPAUT works out a line with ! only before the "
        "run, and only from par and number. Leave out the !."
    )
    return _Found(reading.declared[name].statement.at, "constant", problem)


def _in_options(reading: Reading) -> Iterator[_Found]:
    ours = reading.system.hints.get("t0", 0.0)
    theirs = 0.0
    at = 0
    for line, said in reading.lines:
        seen = dialect.options(reading.raw(line))
        for name, value in seen:
            if name.startswith("t0"):
                theirs = dialect.leading_number(value)
                at = line.at
        names = {name for name, _ in seen}
        for option in said:
            if option.kind == "option" and option.name.lower() == "t0":
                at = option.at
            if option.kind == "option" and option.name.lower() in names:
                yield from _option(reading, option)
    if "t" in reading.used and not math.isclose(ours, theirs, abs_tol=1e-12):
        problem = (
            f"t starts at {show(ours)} here, but at {show(theirs)} in XPPAUT. Write just "
            f"@ t0={decimal(ours)}, spaced like that, at the very start of a line."
        )
        yield _Found(at, "option", problem)


def _option(reading: Reading, option: Statement) -> Iterator[_Found]:
    typed = f"{option.name}={option.words[0]}"
    taken_for = [name for name in dialect.RUN_OPTIONS if option.name.lower().startswith(name)]
    if reading.is_bound(option) and taken_for:
        problem = (
            f"{quoted(typed)} bounds a parameter here, but XPPAUT takes it for its option "
            f"{taken_for[0]}. Put it on a line with a space before the @, which XPPAUT skips."
        )
        yield _Found(option.at, "option", problem)
    elif dialect.is_map(option.name, option.words[0]):
        problem = (
            f"{quoted(typed)} is passed over here, but XPPAUT reads only its d, for discrete, "
            "and iterates the equations as a map. Leave it out."
        )
        yield _Found(option.at, "option", problem)


def _in_lines(reading: Reading) -> Iterator[_Found]:
    for (line, _), (_, next_said) in pairwise(reading.lines):
        if next_said and line.start > 0 and "\\" in reading.raw(line):
            problem = (
                "this \\ is part of a comment here, but XPPAUT joins the next line to it and "
                "so loses that line. Put an empty line between them."
            )
            yield _Found(reading.text.index("\\", line.start), "line", problem)
    for line, said in reading.lines:
        if said:
            yield from _unrecognised(reading, line, said[0])
        else:
            yield from _comment(reading, line)


def _comment(reading: Reading, line: Line) -> Iterator[_Found]:
    typed = reading.text[line.start : line.end]
    if typed.startswith("#include "):
        problem = "this is a comment here, but XPPAUT reads that file too. Paste its lines in."
        yield _Found(line.at, "line", problem)
    continuation = typed.partition("\n")[2].strip()
    if line.start == 0 and line.comment and "=" in continuation.partition("#")[0]:
        problem = (
            "the \\ makes the next line part of this comment here, but XPPAUT never continues "
            "a file's first line. Leave out the \\."
        )
        yield _Found(typed.index("\\"), "line", problem)


def _unrecognised(reading: Reading, line: Line, statement: Statement) -> Iterator[_Found]:
    """Find an equation or an output that XPPAUT passes over without an error."""
    raw = re.sub(r"\[[^][]*\]", "", reading.raw(line)).lstrip()
    names = [entry.name for entry in entries(statement)]
    if statement.kind == "aux" and not re.match(r"(?i)au\w* ", raw):
        what, cure = "an aux quantity", "aux and a space"
    elif statement.kind == "rate" and not re.match(r"[^ =]+['/]", raw):
        if not reading.used.isdisjoint(names):
            return  # then XPPAUT misses the name, and says so
        what = "an equation"
        cure = f"{statement.name}' with a plain ' and no space"
    else:
        return
    problem = f"this is {what} here, but XPPAUT does not take it for one. Start it with {cure}."
    yield _Found(line.at, "line", problem)
