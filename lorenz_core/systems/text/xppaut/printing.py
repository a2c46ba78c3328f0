"""Parsed formulas as text again, in a form that both programs group alike."""

import re
from itertools import pairwise

from lorenz_core.systems.text.grammar import NUMBER, Node, walk
from lorenz_core.systems.text.xppaut.dialect import MAX_NUMBER_LENGTH, MINUS_PRIORITY, PRIORITIES
from lorenz_core.systems.text.xppaut.reading import Reading

_SINGLE = {"&&": "&", "||": "|"}


def decimal(value: float) -> str:
    """Return the shortest digits that give the same bits."""
    return repr(value).removesuffix(".0")


def operator_of(reading: Reading, node: Node) -> str | None:
    """Return a node's first operator, if it has one. XPPAUT takes `not` for an operator."""
    if node.kind == "chain":
        return _SINGLE.get(node.signs[0], node.signs[0])
    if node.kind == "power":
        return node.word
    if node.kind == "negative":
        return "-"
    return "not" if reading.calls(node, "not") else None


def _priority(reading: Reading, node: Node) -> int | None:
    if node.kind == "negative":
        return MINUS_PRIORITY
    return PRIORITIES.get(operator_of(reading, node) or "")


def misgrouped(reading: Reading, node: Node) -> list[Node]:
    """List the operands of a node that XPPAUT would tear apart, as they have no brackets."""
    outer = _priority(reading, node)
    if outer is None or node.kind == "call":
        return []
    found = []
    for position, child in enumerate(node.children):
        inner = _priority(reading, child)
        if inner is None or child.brackets:
            continue
        comes_first = position == 0 and node.kind != "negative"
        if inner < outer or (inner == outer and not comes_first):
            found.append(child)
    return found


class Printer:
    """It writes names as they were typed, and spaces each operator as `typed` does."""

    def __init__(self, reading: Reading, typed: str) -> None:
        self.reading = reading
        typed = typed.replace("&&", "&").replace("||", "|").replace("−", "-")
        self._spaced = {sign for sign in PRIORITIES if f" {sign} " in typed}
        self._comma = ", " if ", " in typed else ","

    def formula(self, root: Node) -> str:
        """Write a formula with the brackets that it had within it, and any that XPPAUT needs."""
        texts: dict[int, str] = {}
        for node in reversed(list(walk(root))):  # so children come first, without recursion
            needy = {id(child) for child in misgrouped(self.reading, node)}
            parts = []
            for child in node.children:
                part = texts.pop(id(child))
                pairs = 1 if id(child) in needy else child.brackets
                parts.append(self.shortened("(" * pairs + part + ")" * pairs))
            texts[id(node)] = self._written(node, parts)
        return texts[id(root)]

    def _written(self, node: Node, parts: list[str]) -> str:
        match node.kind:
            case "number":
                is_long = len(node.word) > MAX_NUMBER_LENGTH
                return decimal(float(node.word)) if is_long else node.word
            case "name":
                return self.name(node)
            case "element" | "index":
                return self.subscripted(node, parts[0])
            case "call":
                return f"{self.function(node)}({self._comma.join(parts)})"
            case "choice":
                return f"if({parts[0]})then({parts[1]})else({parts[2]})"
            case "negative":
                return f"-{parts[0]}"
            case "power":
                return self._chain((node.word,), parts)
        return self._chain(node.signs, parts)

    def _chain(self, signs: tuple[str, ...], parts: list[str]) -> str:
        text = parts[0]
        for typed_sign, (before, after) in zip(signs, pairwise(parts), strict=True):
            sign = _SINGLE.get(typed_sign, typed_sign)
            if sign == "!=" and re.search(rf"(?<![\w.]){NUMBER}$", before):
                text = f"({text})"  # XPPAUT would take the ! for part of the number
            if after.startswith("-"):
                after = f"({after})"  # it allows a minus only at the start of a bracket
            gap = " " if sign in self._spaced else ""
            text = f"{self.shortened(text)}{gap}{sign}{gap}{after}"
        return text

    def name(self, node: Node) -> str:
        """Write a name that stands for a value."""
        return node.word

    def function(self, node: Node) -> str:
        """Write the name of a function that is called."""
        return node.word

    def subscripted(self, node: Node, inside: str) -> str:
        """Write an element of an array, or an index on its own."""
        return f"[{inside}]" if node.kind == "index" else f"{node.word}[{inside}]"

    def shortened(self, text: str) -> str:
        """Return a part of a formula, or a name that a subclass has defined for it."""
        return text
