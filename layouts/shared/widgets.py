"""Small components. The browser's scripts find them by id or by `data-` attribute."""

import json
from collections.abc import Mapping
from typing import Any

from dash import html

Component = Any


def attributes(**named: Any) -> dict[str, Any]:
    """`data_name="x"` becomes `data-name="x"`, and likewise for `aria_`."""
    return {name.replace("_", "-"): value for name, value in named.items()}


def button(action: str, label: str, icon: str = "", style: str = "", hint: str = "") -> Component:
    """With `style="icon"` the label is for screen readers and the tooltip only."""
    picture = [html.Span(className=f"glyph glyph-{icon}")] if icon else []
    text = [] if "icon" in style else [label]
    named = attributes(data_action=action, aria_label=label)
    return html.Button(picture + text, className=f"button {style}", title=hint or label, **named)


def _input(kind: str, name: str, label: str, **more: Any) -> Component:
    """A place that `inputs.js` fills. Dash's own inputs redraw too slowly to follow a drag."""
    spec = {"kind": kind, "name": name, "label": label} | more
    return html.Span(className="input", **attributes(data_input=json.dumps(spec)))


def select(name: str, label: str, options: Mapping[str, str], **more: Any) -> Component:
    return _input("select", name, label, options=list(options.items()), **more)


def segments(name: str, label: str, options: Mapping[str, str]) -> Component:
    return _input("segments", name, label, options=list(options.items()))


def text_field(name: str, label: str, in_row: str = "") -> Component:
    return _input("text", name, label, help=f"help-{in_row or name}")


def checkbox(name: str, label: str, text: str) -> Component:
    return _input("switch", name, label, text=text)


def slider(name: str, label: str, stops: list[float]) -> Component:
    return _input("slider", name, label, stops=stops)


def row(name: str, label: Any, help_text: str, *parts: Component, kind: str = "") -> Component:
    """A control with its label, its sentence of help and room for a message."""
    return html.Div(
        [
            html.Span(label, className="label"),
            *parts,
            html.Span(help_text, id=f"help-{name}", className="help"),
            html.Div(className="problem", role="alert"),
        ],
        className=f"control {kind}",
        title=help_text,
        **attributes(data_control=name),
    )


def plot(name: str, label: str, **more: Any) -> Component:
    """An empty box for `Plotly.react`, which keeps a 3-D camera better than `dcc.Graph`."""
    return html.Div(
        id=name, className="plot", role="figure", **attributes(aria_label=label), **more
    )


def job_status(name: str) -> Component:
    """Progress, a Cancel button and messages for one channel; empty while it is quick."""
    return html.Div(className="job", **attributes(data_job=name, data_state="idle"))
