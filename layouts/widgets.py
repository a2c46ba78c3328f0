"""Small components. The browser's scripts find them by id or by `data-` attribute."""

from collections.abc import Mapping
from typing import Any

import dash_mantine_components as dmc
from dash import html

Component = Any


def attributes(**named: Any) -> dict[str, Any]:
    """`data_name="x"` becomes `data-name="x"`, and likewise for `aria_`."""
    return {name.replace("_", "-"): value for name, value in named.items()}


def input_id(kind: str, name: str) -> dict[str, str]:
    return {"input": kind, "name": name}


def subscripted(text: str) -> list[Component]:
    """T_R with its R lowered."""
    base, _, low = text.partition("_")
    return [base, html.Sub(low)] if low else [base]


def button(action: str, label: str, icon: str = "", style: str = "", hint: str = "") -> Component:
    """With `style="icon"` the label is for screen readers and the tooltip only."""
    picture = [html.Span(className=f"glyph glyph-{icon}")] if icon else []
    text = [] if "icon" in style else [html.Span(label, className="text")]
    named = attributes(data_action=action, aria_label=label)
    return html.Button(picture + text, className=f"button {style}", title=hint or label, **named)


def select(name: str, label: str, options: Mapping[str, str], **more: Any) -> Component:
    return dmc.Select(
        id=input_id("pick", name),
        data=[{"value": value, "label": text} for value, text in options.items()],
        size="xs",
        allowDeselect=False,
        maxDropdownHeight=420,
        **attributes(aria_label=label),
        **more,
    )


def segments(name: str, label: str, options: Mapping[str, str]) -> Component:
    return dmc.SegmentedControl(
        id=input_id("pick", name),
        data=[{"value": value, "label": text} for value, text in options.items()],
        value=next(iter(options)),
        size="xs",
        **attributes(aria_label=label),
    )


def text_field(name: str, label: str, in_row: str = "", **more: Any) -> Component:
    return dmc.TextInput(
        id=input_id("text", name),
        value="",
        size="xs",
        debounce=350,
        autoComplete="off",
        spellCheck=False,
        **attributes(aria_label=label, aria_describedby=f"help-{in_row or name}"),
        **more,
    )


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
    """Progress, a Cancel button and messages for one kind of job; empty while it is quick."""
    return html.Div(
        [
            html.Span(className="job-text", role="status"),
            html.Progress(max="1", **attributes(aria_label="Progress")),
            button(f"cancel:{name}", "Cancel", style="cancel"),
            button(f"again:{name}", "Run again", style="again"),
        ],
        className="job",
        **attributes(data_job=name, data_state="idle"),
    )
