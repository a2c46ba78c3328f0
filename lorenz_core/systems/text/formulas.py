"""Equations as trees of MathML: lists of a tag and its children. Text stands only in leaves."""

import re
from collections.abc import Callable
from typing import Any

from lorenz_core.systems.text.grammar import Node
from lorenz_core.systems.text.statements import Statement, statements

Tree = list[Any]

_SIGNS = {
    "-": "−", "<=": "≤", ">=": "≥", "==": "=", "!=": "≠",
    "&": "and", "&&": "and", "|": "or", "||": "or",
}  # fmt: skip
_LOOSE, _SUM, _PRODUCT, _ATOM = range(4)  # how tightly a formula binds
_THIN = ["mspace"]
_MAX_DEPTH = 100  # of operations within each other: setting a tree and sending it both recurse


def _row(*children: Tree) -> Tree:
    return ["mrow", *children]


def _bracketed(tree: Tree, opening: str = "(", closing: str = ")") -> Tree:
    return _row(["mo", opening], tree, ["mo", closing])


def _listed(trees: list[Tree]) -> Tree:
    parts = [trees[0]]
    for tree in trees[1:]:
        parts += [["mo", ","], tree]
    return _bracketed(_row(*parts))


def _binding(node: Node) -> int:
    if node.kind == "negative":
        return _SUM
    if node.kind == "choice":
        return _LOOSE
    if node.kind != "chain":
        return _ATOM
    if node.signs[0] in "*/":
        return _SUM if node.children[0].kind == "negative" else _PRODUCT
    return _SUM if node.signs[0] in "+-" else _LOOSE


def _starts_with_digit(factor: Node) -> bool:
    base = factor.children[0] if factor.kind == "power" else factor
    return base.kind == "number"


class _Setter:
    """It typesets parsed formulas, and leaves each name to `leaf`."""

    def __init__(self, leaf: Callable[[str], Tree]) -> None:
        self._leaf = leaf
        self._depth = 0

    def name(self, word: str) -> Tree:
        """Set a name. What follows an underscore, or closing digits, becomes a subscript."""
        parts = re.fullmatch(r"(\D[^_]*?)(?:_(\w+)|(\d+))", word)
        if not parts:
            return self._leaf(word)
        tag, _, *attributes = self._leaf(word)
        stem = self._leaf(parts[1])[1]
        subscript = parts[2] or parts[3]
        return ["msub", [tag, stem, *attributes], ["mn", subscript]]

    def within(self, node: Node, least: int) -> Tree:
        """Set a node, in brackets if it binds less tightly than `least`."""
        tree = self.tree(node)
        return tree if _binding(node) >= least else _bracketed(tree)

    def tree(self, node: Node) -> Tree:
        """Set a node. An ellipsis stands for what lies too deep for anyone to read."""
        if self._depth == _MAX_DEPTH:
            return ["mo", "…"]
        self._depth += 1
        tree = self._by_kind(node)
        self._depth -= 1
        return tree

    def _by_kind(self, node: Node) -> Tree:
        match node.kind:
            case "number":
                return ["mn", node.word]
            case "name":
                return self.name(node.word)
            case "element":
                return ["msub", self._leaf(node.word), self.tree(node.children[0])]
            case "index":
                return self.within(node.children[0], _ATOM)
            case "negative":
                return _row(["mo", "−"], self.within(node.children[0], _PRODUCT))
            case "power":
                return self._power(node)
            case "choice":
                return self._choice(node)
            case "call":
                return self._call(node)
        if node.signs[0] in "*/":
            return self._product(node)
        return self._chain(node)

    def _power(self, node: Node) -> Tree:
        base, exponent = node.children
        if base.kind == "power":
            return ["msup", _bracketed(self.tree(base)), self.tree(exponent)]
        return ["msup", self.within(base, _ATOM), self.tree(exponent)]

    def _choice(self, node: Node) -> Tree:
        condition, then, otherwise = node.children
        return _row(
            self.within(then, _SUM),
            ["mtext", " if "],
            self.tree(condition),
            ["mtext", ", else "],
            self.within(otherwise, _SUM),
        )

    def _call(self, node: Node) -> Tree:
        arguments = [self.tree(child) for child in node.children]
        if node.word.lower() == "sqrt":
            return ["msqrt", arguments[0]]
        if node.word.lower() == "abs":
            return _bracketed(arguments[0], "|", "|")
        return _row(["mi", node.word], _listed(arguments))

    def _product(self, node: Node) -> Tree:
        above = [node.children[0]]
        below = []
        for sign, factor in zip(node.signs, node.children[1:], strict=True):
            if sign == "*":
                above.append(factor)
            else:
                below.append(factor)
        if not below:
            return self._factors(node, above)
        return ["mfrac", self._factors(node, above), self._factors(node, below)]

    def _factors(self, product: Node, factors: list[Node]) -> Tree:
        """Set the factors of a product, or those on one side of its fraction bar."""
        alone_beside_bar = len(factors) == 1 and "/" in product.signs
        parts: list[Tree] = []
        for factor in factors:
            if parts:
                parts.append(["mo", "·"] if _starts_with_digit(factor) else _THIN)
            leading_minus = factor is product.children[0] and factor.kind == "negative"
            least = _LOOSE if alone_beside_bar or leading_minus else _PRODUCT
            parts.append(self.within(factor, least))
        return _row(*parts)

    def _chain(self, node: Node) -> Tree:
        binding = _binding(node)
        parts = [self.within(node.children[0], max(_SUM, binding))]
        for sign, child in zip(node.signs, node.children[1:], strict=True):
            parts.append(["mo", _SIGNS.get(sign, sign)])
            parts.append(self.within(child, binding + 1))
        return _row(*parts)

    def _left_side(self, line: Statement) -> Tree:
        if line.kind == "function":
            return _row(["mi", line.name], _listed([self.name(word) for word in line.words]))
        left = self.name(line.name)
        if line.indices:
            left = ["msub", self._leaf(line.name), ["mi", "j"]]
        if line.kind == "rate":
            return _row(left, ["mo", "′"])
        return left

    def equation(self, line: Statement) -> Tree:
        assert line.value
        tree = ["math", self._left_side(line), ["mo", "="], self.tree(line.value)]
        if line.indices:
            tree.append(["mtext", f",  j = {line.indices[0]}, …, {line.indices[-1]}"])
        return tree


def formulas(text: str, parameters: tuple[str, ...], leaf: Callable[[str], Tree]) -> list[Tree]:
    """Typeset the equations first, and then what they use. `leaf` sets a name."""
    setter = _Setter(leaf)
    said = statements(text)
    trees = []
    for kind in ("rate", "function", "fixed", "derived", "aux"):
        for line in said:
            is_parameter = line.kind == "fixed" and line.name in parameters
            if line.kind == kind and not is_parameter:
                trees.append(setter.equation(line))
    return trees
