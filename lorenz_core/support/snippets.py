"""The text that all exported Python scripts share. None of it runs here."""

from collections.abc import Iterable, Mapping

_IMPORTS = """\
import html
import sys
import textwrap

import numpy as np
import plotly.graph_objects as go
"""

_ENDING = """
# The caption. Its spaces around = do not break, and none of it is read as markup.
settings = {caption}.replace(" = ", "\\xa0=\\xa0")
lines = [html.escape(line, quote=False) for line in textwrap.wrap(settings, 150)]
figure.add_annotation(
    text="<br>".join(lines), align="left", font_size=14, showarrow=False,
    xref="paper", x=0, xanchor="left", yref="paper", y=0, yanchor="top", yshift=-72,
)
figure.update_layout(template="simple_white", width=1280, height=720, font_size=16)
figure.update_layout(margin=dict(t=40, b=92 + 19 * len(lines)))

if __name__ == "__main__":
    # With the package kaleido, figure.write_image("{name}.pdf") writes a PDF, PNG or SVG.
    figure.write_html("{name}.html")
    print("The figure is in {name}.html.", file=sys.stderr)
"""


def call_code(target: str, function: str, written: Mapping[str, str]) -> str:
    """An assignment of a call, with each keyword and the code of its value on a line."""
    lines = "".join(f"    {name}={code},\n" for name, code in written.items())
    return f"{target} = {function}(\n{lines})\n"


def text_code(text: str) -> str:
    """A literal for an argument of `call_code`. It is written by `repr`, so text stays text."""
    lines = text.splitlines(keepends=True)
    if len(lines) < 2:
        return repr(text)
    return "(\n" + "".join(f"        {line!r}\n" for line in lines) + "    )"


def script(name: str, imports: Iterable[str], body: str, caption: str) -> str:
    """A whole script, which writes `name`.html.

    `body` computes `result` and draws `figure`. `caption` is the code that gives its caption.
    """
    heading = _IMPORTS + "".join(f"{line}\n" for line in imports)
    return f"{heading}\n{body}{_ENDING.format(name=name, caption=caption)}"
