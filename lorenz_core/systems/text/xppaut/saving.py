"""Rewriting a text so that it means in XPPAUT what it means here. Sound lines stay as typed."""

import re
import textwrap
from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import NamedTuple

from lorenz_core.systems.text.grammar import NUMBER, NotationError, expression
from lorenz_core.systems.text.reader import hint, is_parameter
from lorenz_core.systems.text.scope import Entry, entries
from lorenz_core.systems.text.statements import CONTINUATION, Line, Statement
from lorenz_core.systems.text.xppaut import dialect
from lorenz_core.systems.text.xppaut.checks import is_same_system, over_limits
from lorenz_core.systems.text.xppaut.formulas import Formula, fits, is_sound
from lorenz_core.systems.text.xppaut.names import Names, as_typed_if_alike
from lorenz_core.systems.text.xppaut.printing import decimal
from lorenz_core.systems.text.xppaut.reading import Reading

_WIDTH = 200  # characters, at which a rewritten list or a very long comment is broken
_NO_BOUND = "# Without the next line, XPPAUT stops when a value passes 100.\n@ bound=1e30"


class Saved(NamedTuple):
    """The content of a file, and what could not be carried over to XPPAUT."""

    text: str
    problems: tuple[str, ...]
    """Each is a sentence. If there is none, XPPAUT solves the same equations."""


def for_xppaut(text: str) -> Saved:
    """Rewrite equations so that XPPAUT 6.11 reads them as we do.

    The result has the same names, values, bounds, start and arithmetic here, to the bit. If that
    cannot be had, or if the text has a mistake, it is returned as it is, with the reason.
    """
    try:
        reading = Reading(text)
    except NotationError as error:
        return Saved(text, (f"The text has a mistake, so it is saved as typed. {error}",))
    writer = _Writer(reading)
    rewritten = writer.text()
    try:
        reread = Reading(rewritten)
    except NotationError:
        reread = None
    if reread is None or not is_same_system(reading.system, reread.system):
        reason = "The text is saved as typed: rewritten for XPPAUT, it would not open here."
        return Saved(text, (reason,))
    return Saved(rewritten, (*writer.problems, *over_limits(reread)))


class _Piece(NamedTuple):
    """Some lines of the saved file, which stay together, and the quantities that they define."""

    text: str
    names: tuple[str, ...] = ()


def _literal(typed: str) -> str | None:
    """Return a value as it was typed, if it is a number that XPPAUT can read in a list."""
    typed = typed.strip()
    is_number = re.fullmatch(rf"[-+]?{NUMBER}", typed)
    return typed if is_number and len(typed) <= dialect.MAX_NUMBER_LENGTH else None


def _is_numbers_only(formula: str) -> bool:
    """Tell whether `name = formula` would declare a parameter here."""
    try:
        value = expression(formula, formula, 0)
    except NotationError:
        return False
    return is_parameter(Statement("fixed", "", 0, value))


def _option_value(option: Statement) -> str:
    """Return an option's value as typed, unless XPPAUT would read another number in a hint."""
    typed = option.words[0]
    value = hint(option)
    if value is None or value == dialect.leading_number(typed):
        return typed
    return decimal(value)


def _target(statement: Statement, run: list[Entry]) -> str:
    return f"{statement.name}[{run[0].j}..{run[-1].j}]"


def _comment(comment: str) -> str:
    """Make a comment harmless. XPPAUT obeys #include, and reads a very long line as two."""
    comment = re.sub(r"^#include", "# include", comment)
    if len(comment.encode()) > dialect.MAX_LINE_BYTES:
        parts = textwrap.wrap(comment.lstrip("# "), _WIDTH)
        return "\n".join(_comment(f"# {part}") for part in parts)
    return comment


def _could_mislead(line: Line) -> bool:
    """Tell whether a line that says nothing here could change the equations in XPPAUT."""
    if line.code.startswith("@"):
        return True  # it may find an option where we find none
    if line.code.startswith('"') and "[" in line.code:
        return True  # it would look for an array in the note
    return "\\" in line.code  # it would join the next line to this one


class _Writer:
    """It turns each line of a text into pieces, and puts those in an order that XPPAUT needs."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._names = Names(reading)
        self.problems = self._names.problems()
        self._kinds = self._kinds_of_quantities()
        self._must_reorder = self._is_out_of_order()
        self._mod: str | None = None
        self._last_lines: list[str] = []

    def text(self) -> str:
        """Write the whole file. This completes `problems`."""
        reading = self._reading
        pieces: list[_Piece] = []
        ending = "done\n"
        has_begun = False
        for line, said in reading.lines:
            if line.is_done:
                rest = reading.text[line.at + len(line.code) :]
                ending = line.code + (rest or "\n")
                break
            code = [self._indented(piece, line) for piece in self._code(line, said)]
            comments = [_Piece(_comment(line.comment))] if code and line.comment else []
            if not code:
                pieces.append(_Piece(self._remark(line)))
            elif has_begun:
                pieces += comments + code
            else:
                pieces += code + comments  # an opening comment would become the title
            has_begun = has_begun or bool(line.code or line.comment)

        body = "\n".join(piece.text for piece in self._in_order(pieces))
        if ending == "done\n":
            body = body.rstrip("\n")
        if not self._sets_bound():
            self._last_lines.append(_NO_BOUND)
        body = "\n".join([body, *self._last_lines, ""])
        # XPPAUT joins the next line to a comment that has a backslash anywhere.
        body = re.sub(r"(?m)^([ \t]*#.*\\.*\n)(?!\n)", r"\1\n", body)
        return body + ending

    def _indented(self, piece: _Piece, line: Line) -> _Piece:
        if line.start == 0 or line.code.startswith(("@", '"')):
            return piece  # XPPAUT looks for these signs in the first column
        return piece._replace(text=" " * (line.at - line.start) + piece.text)

    def _sets_bound(self) -> bool:
        options = [line for line in self._reading.statements if line.kind == "option"]
        names = [option.name.lower() for option in options if not self._reading.is_bound(option)]
        return any(name.startswith("bound") for name in names)

    def _remark(self, line: Line) -> str:
        """Write a line that has nothing but a comment, if that."""
        indentation = " " * (line.at - line.start) if line.start and line.comment else ""
        return indentation + _comment(line.comment)

    def _code(self, line: Line, said: list[Statement]) -> Iterator[_Piece]:
        if not said:
            if _could_mislead(line):
                yield _Piece(_comment(f"# {line.code}"))
            elif line.code:
                yield _Piece(self._typed_code(line))
        elif said[0].kind == "option":
            yield from self._options(line, said)
        elif said[0].kind == "number":
            yield from self._numbers(line, said)
        elif said[0].kind == "init" or is_parameter(said[0]):
            yield from self._values(line, said)
        elif said[0].kind == "function" and not self._is_usable(said[0]):
            yield _Piece(_comment(f"# {line.code}"))
        else:
            yield from self._equation(line, said[0])

    def _typed_code(self, line: Line) -> str:
        """Return a line as it was typed, without its comment. A first line cannot be continued."""
        typed = self._reading.text[line.at : line.at + len(line.code)]
        if line.start == 0:
            parts = re.split(CONTINUATION, typed)
            typed = " ".join(part.strip(" ") for part in parts)
        return typed

    def _is_usable(self, function: Statement) -> bool:
        return self._reading.is_called(function) or is_sound(self._reading, function)

    # Options

    def _options(self, line: Line, said: list[Statement]) -> Iterator[_Piece]:
        """Hide the bounds that XPPAUT would mistake, and drop what we pass over but it obeys."""
        shown: list[str] = []
        hidden: list[str] = []
        dropped: list[str] = []
        for option in said:
            name = option.name.lower()
            item = f"{option.name}={_option_value(option)}"
            is_bound = self._reading.is_bound(option)
            if is_bound and name.startswith(dialect.RUN_OPTIONS):
                hidden.append(item)
            elif self._is_obeyed_only_there(option):
                dropped.append(item)
            else:
                shown.append(item)
        yield from self._list(line, "@", shown, may_keep=not hidden and not dropped)
        yield from self._list(line, " @", hidden, may_keep=False)  # XPPAUT skips an indented @
        yield from self._list(line, "# @", dropped, may_keep=False)

    def _is_obeyed_only_there(self, option: Statement) -> bool:
        value = option.words[0]
        if "\\" in value:
            return True  # XPPAUT would join the next line to this one
        if not option.name.lower().startswith("t0") or hint(option) is not None:
            return dialect.is_map(option.name, value)
        return dialect.leading_number(value) != self._reading.system.hints.get("t0", 0.0)

    # Lists of values

    def _list(self, line: Line, keyword: str, items: list[str], may_keep: bool) -> Iterator[_Piece]:
        """Write items after a keyword. The line stays as typed if XPPAUT finds just them in it."""
        typed = self._typed_code(line)
        seen = dialect.joined(typed)
        opens_well = re.match(r"(?:@|[A-Za-z]+) ", seen)
        is_short = len(seen.encode()) <= dialect.MAX_LINE_BYTES
        if may_keep and opens_well and is_short and dialect.items(seen) == items:
            yield _Piece(typed)
            return
        for part in textwrap.wrap(
            ", ".join(items), _WIDTH, break_long_words=False, break_on_hyphens=False
        ):
            yield _Piece(f"{keyword} {part.removesuffix(',')}")

    def _items(self, statement: Statement) -> list[str]:
        """Write a parameter, a start or a plain number as the items of a list."""
        reading = self._reading
        literal = _literal(reading.source(statement))
        run = list(entries(statement))
        saved_names = []
        for entry in run:
            declared = reading.variable(entry.name) if statement.kind == "init" else entry.name
            saved_names.append(as_typed_if_alike(entry.name, self._names.values[declared]))
        if literal and len(run) > 1 and saved_names == [entry.name for entry in run]:
            return [f"{_target(statement, run)}={literal}"]
        if statement.value is None:
            return saved_names
        items = []
        for entry, name in zip(run, saved_names, strict=True):
            value = literal or decimal(reading.value_of(entry) or 0.0)
            items.append(f"{name}={value}")
        return items

    def _lists(self, line: Line, keyword: str, said: list[Statement]) -> Iterator[_Piece]:
        """An array gets a line of its own, as XPPAUT repeats the whole line for each element."""
        items = [item for statement in said for item in self._items(statement)]
        may_keep = said[0].at != line.at
        groups: list[list[str]] = []
        for item in items:
            if not groups or "[" in item or "[" in groups[-1][-1]:
                groups.append([])
            groups[-1].append(item)
        for group in groups:
            yield from self._list(line, keyword, group, may_keep and group == items)

    def _values(self, line: Line, said: list[Statement]) -> Iterator[_Piece]:
        first = said[0]
        keyword = "init" if first.kind == "init" else "par"
        if keyword == "init" and first.at == line.at and first.indices is None:
            yield _Piece(self._start(line, first))
        else:
            yield from self._lists(line, keyword, said)

        formulas = []
        for statement in said:
            typed = dialect.joined(self._reading.source(statement)).strip().replace("−", "-")
            if typed and not re.fullmatch(rf"[-+]?{NUMBER}", typed):
                name = statement.name if statement.indices is None else f"{statement.name}[j]"
                formulas.append(f"{name} = {typed}")
        if formulas:
            yield _Piece(_comment(f"# Written out for XPPAUT from {', '.join(formulas)}"))

    def _start(self, line: Line, statement: Statement) -> str:
        """Write a start in the form `x(0)=1`."""
        name, _, value = self._items(statement)[0].partition("=")
        value = value.removeprefix("+")
        typed = self._typed_code(line)
        plain = f"{name}(0)={value}"
        if typed.replace(" ", "") == plain and not value.startswith("-"):
            return typed
        return plain

    def _is_plain_number(self, statement: Statement) -> bool:
        is_plain = statement.value is None or _literal(self._reading.source(statement))
        return statement.kind == "number" and bool(is_plain)

    def _numbers(self, line: Line, said: list[Statement]) -> Iterator[_Piece]:
        """A number that is given by a formula becomes a named quantity."""
        plain = [statement for statement in said if self._is_plain_number(statement)]
        if plain:
            yield from self._lists(line, "number", plain)
        for statement in said:
            if not self._is_plain_number(statement):
                yield from self._equation(line, statement)

    # Formulas

    def _mod_name(self) -> str:
        if self._mod is None:
            self._mod = self._names.fresh("mod")
            self._last_lines.append("# XPPAUT's own mod differs for a negative divisor.")
            self._last_lines.append(f"{self._mod}(u,w) = u - w*flr(u/w)")
        return self._mod

    def _equation(self, line: Line, statement: Statement) -> Iterator[_Piece]:
        """Write a formula. An array stays one for as many elements as XPPAUT gets right."""
        formula = Formula(self._reading, self._names, statement, self._mod_name)

        def shared_kind(entry: Entry) -> str | None:
            """Return the kind of line that the entry can share with its neighbours, if any."""
            kind = self._kind(entry)
            is_renamed = entry.j is not None and self._name(entry) != entry.name
            may_move = self._must_reorder and entry.j is not None and kind in ("fixed", "derived")
            if is_renamed or may_move or not formula.holds_for(entry.j):
                return None
            return kind if general_fits[kind] else None

        kinds = {self._kind(entry) for entry in entries(statement)}
        general_fits = {kind: fits(formula.general, _most(kind)) for kind in kinds}
        for kind, group in groupby(entries(statement), key=shared_kind):
            run = list(group)
            if kind and (len(run) > 1 or statement.indices is None):
                yield self._general(line, formula, run)
            else:
                yield from (self._written_out(formula, entry) for entry in run)
        if formula.has_moving_index:
            self.problems.append(
                f"XPPAUT cannot take an index from a function's argument, as {statement.name} does."
            )

    def _general(self, line: Line, formula: Formula, run: list[Entry]) -> _Piece:
        first = run[0]
        target = self._name(first) if first.j is None else _target(first.statement, run)
        right = formula.as_typed() or formula.general
        if line.start == 0 and "\n" in right:
            right = formula.general
        text = self._head(first, target, formula, self._kind(first)) + right
        return _Piece(text, self._quantities(run))

    def _written_out(self, formula: Formula, entry: Entry) -> _Piece:
        kind = self._kind(entry)
        parts: list[str] = []

        def define(part: str) -> str:
            name = self._names.fresh("part")
            if kind == "function":
                name += f"({','.join(formula.arguments)})"
            elif kind == "derived" or _is_numbers_only(part):
                parts.append(f"!{name} = {part}")
                return name
            parts.append(f"{name} = {part}")
            return name

        right = formula.written_out(entry.j, _most(kind), define)
        if kind in ("rate", "aux"):
            self._last_lines += parts  # below any quantity that they use
            parts.clear()
        if kind == "fixed" and _is_numbers_only(right):
            kind = "derived"
        head = self._head(entry, self._name(entry), formula, kind)
        return _Piece("\n".join([*parts, head + right]), self._quantities([entry]))

    def _head(self, entry: Entry, target: str, formula: Formula, kind: str) -> str:
        """Write what stands before a formula, in the style that was typed."""
        statement = entry.statement
        assert statement.source
        typed = self._reading.text[statement.at : statement.source.start]
        heads = {
            "rate": f"d{target}/dt" if "/" in typed else f"{target}'",
            "function": f"{target}({','.join(formula.arguments)})",
            "aux": f"aux {target}",
            "derived": f"!{target}",
            "fixed": target,
        }
        left = typed.removesuffix("=")
        right = self._reading.source(statement)
        before = left[len(left.rstrip(" ")) :]
        after = right[: len(right) - len(right.lstrip(" "))]
        return f"{heads[kind]}{before}={after}"

    def _name(self, entry: Entry) -> str:
        if entry.statement.kind == "aux":
            return entry.name
        if entry.statement.kind == "function":
            return self._names.functions[entry.name]
        return self._names.values[entry.name]

    # Named quantities

    def _kind(self, entry: Entry) -> str:
        if entry.statement.kind in ("number", "derived", "fixed"):
            return self._kinds[entry.name]
        return entry.statement.kind

    def _quantities(self, run: Iterable[Entry]) -> tuple[str, ...]:
        return tuple(entry.name for entry in run if self._kind(entry) in ("derived", "fixed"))

    def _kinds_of_quantities(self) -> dict[str, str]:
        """Decide which quantities XPPAUT may work out once (derived), and which at each step."""
        reading = self._reading
        changing = {"t", *reading.system.variables}
        kinds = {}
        for name in reading.terms:  # each comes after those that it uses
            statement = reading.declared[name].statement
            is_public = name in reading.system.parameters or statement.kind == "rate"
            if is_public or self._is_plain_number(statement):
                continue
            if statement.kind == "fixed" or not changing.isdisjoint(reading.uses[name]):
                changing.add(name)
            kinds[name] = "fixed" if name in changing else "derived"
        return kinds

    def _needs(self, name: str) -> list[str]:
        """List the quantities that must stand above one."""
        kind = self._kinds[name]
        return [other for other in self._reading.uses[name] if self._kinds.get(other) == kind]

    def _is_out_of_order(self) -> bool:
        position = {name: i for i, name in enumerate(self._reading.declared)}
        for name in self._kinds:
            if any(position[other] > position[name] for other in self._needs(name)):
                return True
        return False

    def _in_order(self, pieces: list[_Piece]) -> list[_Piece]:
        """Move each quantity up to just above the first that uses it."""
        if not self._must_reorder:
            return pieces
        defining = {name: i for i, piece in enumerate(pieces) for name in piece.names}
        placed: dict[int, _Piece] = {}

        def place(i: int) -> None:
            if i in placed:
                return
            for name in pieces[i].names:
                for other in self._needs(name):
                    place(defining[other])
            placed[i] = pieces[i]

        for i in range(len(pieces)):
            place(i)
        return list(placed.values())


def _most(kind: str) -> int:
    """Return the largest size that XPPAUT allows a formula of some kind."""
    is_short = kind in ("function", "derived")
    return dialect.MAX_SHORT_FORMULA if is_short else dialect.MAX_LINE_BYTES
