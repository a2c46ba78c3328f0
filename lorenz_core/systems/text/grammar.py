"""The grammar of an expression. Text is parsed, and never run."""

import re
from typing import Any, NamedTuple

from lark import Lark, Token, Transformer, UnexpectedInput

from lorenz_core.support.errors import SettingsError, quoted

MAX_NESTING = 40
NAME = r"[^\W\d²³][^\W²³]*"
NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"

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
    | "(" either ")"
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


class NotationError(SettingsError):
    """A mistake in equations, at an offset into their text."""

    def __init__(self, text: str, at: int, problem: str, missing: tuple[str, ...] = ()) -> None:
        self.line = text.count("\n", 0, at) + 1
        self.column = at - text.rfind("\n", 0, at)
        self.missing = missing
        """Names that need a value."""
        super().__init__({"system": f"Line {self.line}, column {self.column}: {problem}"})

    def __reduce__(self) -> tuple[Any, ...]:
        return SettingsError, (self.problems,)


class Node(NamedTuple):
    kind: str
    """number, name, element, index, call, choice, negative, power or chain."""
    word: str
    at: int
    children: tuple["Node", ...] = ()
    signs: tuple[str, ...] = ()
    """For a chain, the operators between its children."""


def _node(kind: str) -> Any:
    return lambda _, items: Node(kind, str(items[0]), items[0].start_pos, tuple(items[1:]))


class _Nodes(Transformer[Token, Node]):
    number, name, element = _node("number"), _node("name"), _node("element")
    index, call, choice = _node("index"), _node("call"), _node("choice")

    def sum(self, items: list[Any]) -> Node:
        return Node("chain", "", items[0].at, tuple(items[::2]), tuple(map(str, items[1::2])))

    either = both = comparison = product = sum

    def signed(self, items: list[Any]) -> Any:
        odd = items[:-1].count("-") % 2
        return Node("negative", "", items[0].start_pos, (items[-1],)) if odd else items[-1]

    def power(self, items: list[Any]) -> Node:
        return Node("power", "", items[0].at, (items[0], items[2]))

    def raised(self, items: list[Any]) -> Node:
        exponent = Node("number", "2" if items[1] == "²" else "3", items[1].start_pos)
        return Node("power", "", items[0].at, (items[0], exponent))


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
        elif not opened or _CLOSING[opened.pop()[0]] != bracket[0]:
            raise NotationError(text, at, f"this {bracket[0]} closes nothing.")
    for bracket in opened[-1:]:
        raise NotationError(text, start + bracket.start(), f"this {bracket[0]} is never closed.")


def _shifted(node: Node, by: int) -> Node:
    return node._replace(at=node.at + by, children=tuple(_shifted(c, by) for c in node.children))


def expression(text: str, source: str, start: int) -> Node:
    """Parse `source`, which stands at the offset `start` of `text`."""
    _check_brackets(text, source, start)
    try:
        return _shifted(_PARSER.parse(source), start)  # type: ignore[arg-type]
    except UnexpectedInput as error:
        token = getattr(error, "token", None)
        ended = token is not None and token.type == "$END"
        at = len(source.rstrip()) if ended else error.pos_in_stream or 0
    before, found = source[:at].rstrip(), quoted(token or source[at : at + 1])
    if ended:
        problem = f"something must follow {quoted(before[-1])}." if before else "it is empty."
    elif re.match(r"[\w(]", source[at]) and re.search(r"[\w.)\]]$", before):
        problem = f"an operator is missing before {found}. Write * to multiply."
    elif token in ("^", "**") and re.search(r"[\w.)\]]$", before):
        problem = "a power of a power needs brackets, as in (a^b)^c."
    else:
        problem = f"{found} cannot stand here."
    raise NotationError(text, start + at, problem)
