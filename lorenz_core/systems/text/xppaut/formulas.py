"""The formulas of a saved file: arrays, long formulas, and functions that XPPAUT lacks."""

import re
from collections.abc import Callable

from lorenz_core.systems.text.grammar import Node, walk
from lorenz_core.systems.text.statements import Statement
from lorenz_core.systems.text.xppaut import dialect
from lorenz_core.systems.text.xppaut.names import Names, as_typed_if_alike
from lorenz_core.systems.text.xppaut.printing import Printer, decimal
from lorenz_core.systems.text.xppaut.reading import Reading

_PARTS_OF_A_FORMULA = 4  # if-then-else has three parts, and needs room of its own


def fits(formula: str, most: int) -> bool:
    """Tell whether XPPAUT has room for a formula, if it allows a `size` of `most`."""
    room_for_head = 100
    is_short = len(formula.encode()) <= dialect.MAX_LINE_BYTES - room_for_head
    return is_short and dialect.size(formula) <= most


def _signed(value: float) -> str:
    return f"({decimal(value)})" if value < 0 else decimal(value)


class Formula(Printer):
    """It writes the right-hand side of one statement. `mod_name` names our own mod."""

    def __init__(
        self, reading: Reading, names: Names, statement: Statement, mod_name: Callable[[], str]
    ) -> None:
        assert statement.value
        self._typed = reading.source(statement)
        super().__init__(reading, self._typed)
        self._names = names
        self._statement = statement
        self._root = statement.value
        self._mod_name = mod_name
        self.arguments = names.arguments(statement) if statement.kind == "function" else []
        self.has_moving_index = False
        """It is set if an index depends on a function's argument, which cannot be written out."""

        self._subscripts: list[tuple[Node, str]] = []
        self._is_general = True
        self._j: int | None = None
        self._define: Callable[[str], str] | None = None
        self._most = 0
        self.general = self._whole()
        """This is the formula with its square brackets, which holds where `holds_for` says."""
        self._is_general = False

    def _whole(self) -> str:
        pairs = self._root.brackets
        return "(" * pairs + self.formula(self._root) + ")" * pairs

    def as_typed(self) -> str | None:
        """Return the formula as it was typed, if that differs from `general` only in layout."""
        typed = dialect.joined(self._typed)
        if re.search(r"\[[\sJ]", typed):
            return None
        squeezed = re.sub(r"[ \t]", "", typed)
        if dialect.folded(squeezed) != dialect.folded(self.general.replace(" ", "")):
            return None
        return self._typed.strip(" \t")

    def holds_for(self, j: int | None) -> bool:
        """Tell whether XPPAUT gets every index of `general` right for this j."""
        for node, inside in self._subscripts:
            number = dialect.subscript(inside, j)
            if number is None or number < 0:
                return False
            if node.kind == "index":
                if self.reading.constant(node, j) != number:
                    return False
                continue
            if node.word.endswith("int") and not inside.startswith("j"):
                return False  # XPPAUT takes int[ for an integral
            ours = {self._names.values[name] for name in self.reading.elements[id(node), j]}
            if set(map(dialect.folded, ours)) != {dialect.folded(f"{node.word}{number}")}:
                return False
        return True

    def written_out(self, j: int | None, most: int, define: Callable[[str], str]) -> str:
        """Write the formula without square brackets.

        If it is over `most` in size, `define` is given parts of it and returns names for them.
        """
        self._j = j
        self._define = None
        text = self._whole()
        if fits(text, most):
            return text
        if len(self.arguments) > dialect.MAX_ARGUMENTS:
            return text  # XPPAUT refuses it anyway, and each part would repeat all the arguments
        self._define = define
        self._most = most
        return self._whole()

    def shortened(self, text: str) -> str:
        if self._define is None:
            return text
        is_long = _PARTS_OF_A_FORMULA * len(text.encode()) > dialect.MAX_LINE_BYTES
        if is_long or _PARTS_OF_A_FORMULA * dialect.size(text) > self._most:
            return self._define(text)
        return text

    def name(self, node: Node) -> str:
        if id(node) in self.reading.counters:
            return "j" if self._is_general else str(self._j)
        position = self.reading.argument(node, self._statement)
        if position is None:
            return self._names.outside(node.word)
        return as_typed_if_alike(node.word, self.arguments[position])

    def function(self, node: Node) -> str:
        own = self.reading.functions.spelled(node.word)
        if own:
            return as_typed_if_alike(node.word, self._names.functions[own])
        return self._mod_name() if self.reading.may_divide_by_negative(node) else node.word

    def subscripted(self, node: Node, inside: str) -> str:
        if self._is_general:
            self._subscripts.append((node, inside))
            return super().subscripted(node, inside)
        if node.kind == "index":
            value = self.reading.constant(node, self._j)
            return f"({inside})" if value is None else _signed(value)
        names = self.reading.elements[id(node), self._j]
        if len(names) == 1:
            return self._names.values[min(names)]
        self.has_moving_index = True
        return super().subscripted(node, inside)


def is_sound(reading: Reading, function: Statement) -> bool:
    """Tell whether a function that nothing calls uses only arguments, numbers and known names."""
    assert function.value
    for node in walk(function.value):
        if node.kind in ("element", "index"):
            return False
        if node.kind == "call" and not reading.can_call(node):
            return False
        if node.kind == "name" and reading.argument(node, function) is None:
            is_known = reading.find(node.word) or node.word.lower() in ("t", "pi", "π")
            if not is_known:
                return False
    return True
