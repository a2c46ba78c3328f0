"""The grammar of an expression. Text is parsed, and never run."""

import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from lark import Lark, Token, Transformer, UnexpectedInput

from lorenz_core.support.errors import SettingsError, quoted

MAX_NESTING = 40
NAME = r"[^\W\d²³][^\W²³]*"
NUMBER = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
"""Digits match it in only one way. Otherwise a pattern that fails would try every split of them."""

_GRAMMAR = rf"""
?start: either
?either: both (OR both)*
?both: comparison (AND comparison)*
?comparison: sum (COMPARE sum)*
?sum: product ((PLUS | MINUS) product)*
?product: signed (TIMES signed)*
?signed: power | (PLUS | MINUS)+ power
?power: raised | raised POWER exponent
?exponent: raised | (PLUS | MINUS) raised -> signed
?raised: atom | atom SUPERSCRIPT
?atom: NUMBER -> number
    | NAME -> name
    | NAME "[" either "]" -> element
    | OPEN either "]" -> index
    | NAME "(" either ("," either)* ")" -> call
    | IF "(" either ")" _THEN "(" either ")" _ELSE "(" either ")" -> choice
    | "(" either ")" -> bracketed
OPEN: "["
OR: /\|\|?/
AND: /&&?/
COMPARE: /[<>=!]=|[<>]/
PLUS: "+"
MINUS: "-"
TIMES: /\*(?!\*)|\//
POWER: "^" | "**"
SUPERSCRIPT: /[²³]/
IF.2: /if(?=\s*\()/i
_THEN: "then"i
_ELSE: "else"i
NAME: /{NAME}/
NUMBER: /{NUMBER}/
%ignore /\s+/
"""


def line_and_column(text: str, at: int) -> tuple[int, int]:
    """Return where the offset `at` lies in a text. Both numbers count from 1."""
    line = text.count("\n", 0, at) + 1
    column = at - text.rfind("\n", 0, at)
    return line, column


class NotationError(SettingsError):
    """A mistake in equations, at an offset into their text."""

    def __init__(self, text: str, at: int, problem: str, missing: tuple[str, ...] = ()) -> None:
        self.line, self.column = line_and_column(text, at)
        self.missing = missing
        """These names need a value."""
        super().__init__({"system": f"Line {self.line}, column {self.column}: {problem}"})

    def __reduce__(self) -> tuple[Any, ...]:
        return SettingsError, (self.problems,)


class Node(NamedTuple):
    """A part of a parsed expression, which starts at the offset `at` of the text."""

    kind: str
    """It is number, name, element, index, call, choice, negative, power or chain."""
    word: str
    at: int
    children: tuple["Node", ...] = ()
    signs: tuple[str, ...] = ()
    """A chain has these operators between its children."""
    brackets: int = 0
    """The text has this many pairs of round brackets directly round the node."""


def _node(kind: str) -> Any:
    """Make the rule for a node that opens with a word, which its children follow."""

    def rule(_: object, items: list[Any]) -> Node:
        word, *children = items
        return Node(kind, str(word), word.start_pos, tuple(children))

    return rule


class _Nodes(Transformer[Token, Node]):
    """Lark calls the method that is named after a rule of the grammar."""

    number = _node("number")
    name = _node("name")
    element = _node("element")
    index = _node("index")
    call = _node("call")
    choice = _node("choice")

    def sum(self, items: list[Any]) -> Node:
        operands = tuple(items[::2])
        signs = tuple(str(sign) for sign in items[1::2])
        return Node("chain", "", operands[0].at, operands, signs)

    either = both = comparison = product = sum

    def signed(self, items: list[Any]) -> Any:
        *signs, operand = items
        if signs.count("-") % 2 == 0:
            return operand
        return Node("negative", "", signs[0].start_pos, (operand,))

    def power(self, items: list[Any]) -> Node:
        base, sign, exponent = items
        return Node("power", str(sign), base.at, (base, exponent))

    def raised(self, items: list[Any]) -> Node:
        base, superscript = items
        digit = "2" if superscript == "²" else "3"
        exponent = Node("number", digit, superscript.start_pos)
        return Node("power", "^", base.at, (base, exponent))

    def bracketed(self, items: list[Node]) -> Node:
        (inner,) = items
        return inner._replace(brackets=inner.brackets + 1)


_PARSER = Lark(_GRAMMAR, parser="lalr", transformer=_Nodes(), maybe_placeholders=False)
_CLOSING = {"(": ")", "[": "]"}


def _check_brackets(text: str, source: str, start: int) -> None:
    opened: list[re.Match[str]] = []
    for bracket in re.finditer(r"[][()]", source):
        at = start + bracket.start()
        if bracket[0] in _CLOSING:
            opened.append(bracket)
            if len(opened) > MAX_NESTING:
                raise NotationError(text, at, f"brackets may nest {MAX_NESTING} deep at most.")
        elif opened and _CLOSING[opened[-1][0]] == bracket[0]:
            opened.pop()
        else:
            raise NotationError(text, at, f"this {bracket[0]} closes nothing.")
    if opened:
        innermost = opened[-1]
        at = start + innermost.start()
        raise NotationError(text, at, f"this {innermost[0]} is never closed.")


def _shifted(node: Node, by: int) -> Node:
    children = tuple(_shifted(child, by) for child in node.children)
    return node._replace(at=node.at + by, children=children)


def _mistake(source: str, error: UnexpectedInput) -> tuple[int, str]:
    """Return the offset in `source` at which the parser gave up, and a sentence on why."""
    token = getattr(error, "token", None)
    if token is not None and token.type == "$END":
        written = source.rstrip()
        if not written:
            return 0, "it is empty."
        return len(written), f"something must follow {quoted(written[-1])}."

    at = error.pos_in_stream or 0
    found = quoted(token or source[at : at + 1])
    follows_operand = re.search(r"[\w.)\]]$", source[:at].rstrip())
    if follows_operand and re.match(r"[\w(]", source[at]):
        return at, f"an operator is missing before {found}. Write * to multiply."
    if follows_operand and token in ("^", "**"):
        return at, "a power of a power needs brackets, as in (a^b)^c."
    return at, f"{found} cannot stand here."


def expression(text: str, source: str, start: int) -> Node:
    """Parse `source`, which stands at the offset `start` of `text`."""
    _check_brackets(text, source, start)
    try:
        return _shifted(_PARSER.parse(source), start)  # type: ignore[arg-type]
    except UnexpectedInput as error:
        at, problem = _mistake(source, error)
    raise NotationError(text, start + at, problem)


def walk(node: Node) -> Iterator[Node]:
    """Yield a node and all that lie within it, in the order of the text."""
    waiting = [node]
    while waiting:
        current = waiting.pop()
        yield current
        waiting += reversed(current.children)
