"""A short report on an object: text for `print`, and HTML for a notebook."""

import html
import math
from collections.abc import Sequence
from typing import NamedTuple

from lorenz_core.support.words import show


class Summary(NamedTuple):
    """Every part is plain text, and may hold a user's own words."""

    heading: str
    tables: Sequence[Sequence[Sequence[str]]]
    """Each is a list of rows, of which the first is the header."""
    notes: Sequence[str] = ()

    def as_text(self) -> str:
        paragraphs = [[self.heading], *map(_aligned, self.tables), self.notes]
        return "\n\n".join("\n".join(map(_printable, lines)) for lines in paragraphs if lines)

    def as_html(self) -> str:
        parts = [f"<p><strong>{_escaped(self.heading)}</strong></p>"]
        for header, *rows in self.tables:
            body = "".join(_html_row("td", row) for row in rows)
            parts.append(f"<table><thead>{_html_row('th', header)}</thead>")
            parts.append(f"<tbody>{body}</tbody></table>")
        parts += [f"<p>{_escaped(note)}</p>" for note in self.notes]
        # These classes keep a notebook from reading what stands between dollar signs as TeX.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


class Summarised:
    """Prints its `_summary`, and shows it as a table in a notebook."""

    def _summary(self) -> Summary:
        raise NotImplementedError

    def __str__(self) -> str:
        return self._summary().as_text()

    def _repr_html_(self) -> str:
        return self._summary().as_html()


def show_within(value: float, uncertainty: float | None) -> str:
    """An estimate, to as many digits as its error leaves a meaning to, and at least four."""
    if not (value and uncertainty and math.isfinite(value / uncertainty)):
        return show(value, 10)
    meaningful = math.ceil(math.log10(abs(value / uncertainty))) + 1
    return show(value, min(max(meaningful, 4), 15))


def _printable(text: str) -> str:
    """A terminal would obey a control character."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _escaped(text: str) -> str:
    return html.escape(_printable(text))


def _aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["   ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def _html_row(tag: str, cells: Sequence[str]) -> str:
    opening = f'<{tag} style="text-align: left">'
    return "<tr>" + "".join(f"{opening}{_escaped(cell)}</{tag}>" for cell in cells) + "</tr>"
