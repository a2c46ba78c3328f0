"""The Lab view: verdict, figures and playback. The browser's scripts fill it."""

from dash import html

from layouts.shared.widgets import Component, attributes, button, job_status, plot, segments, select
from lorenz_core.systems.lorenz63.settings import SYMBOLS, VARIABLES

_SPEEDS = {"auto": "Auto"} | {speed: f"{speed}×" for speed in ("0.1", "0.3", "1", "3", "10", "30")}


def verdict_line(name: str) -> Component:
    parts = [html.Span(className="badge"), html.Span(className="message")]
    return html.P(parts, id=name, className="verdict", role="status")


def estimate_boxes(name: str) -> Component:
    boxes = [
        html.Div(
            [html.B(f"{symbol}̃"), html.Span(className="value"), html.Span(className="aside")],
            className=f"estimate tint-{parameter}",
            **attributes(data_parameter=parameter),
        )
        for parameter, symbol in SYMBOLS.items()
    ]
    return html.Div(boxes, id=name, className="estimates")


def _playback() -> Component:
    return html.Div(
        [
            button("play", "Play", "play", "icon primary", "Play the run from here, or pause it"),
            button(
                "step", "Next update", "step", hint="Go to the next update and show its formula"
            ),
            html.Div(html.Div(id="event-ticks"), id="scrubber"),
            html.Span(id="clock"),
            button("undo", "Undo", hint="Take back the last event"),
            html.Div(
                select("speed", "Playback speed", _SPEEDS),
                id="speed",
                title="About how many oscillations play in a second. Auto starts slowly, "
                "and slows down again at each event.",
            ),
            button("pin", "Pin", hint="Keep this run on screen, to see the next one against it"),
            button("take-along", "Open in the Lab", hint="Go on from here with every control"),
            button("fold:comparison", "Compare", hint="Run every method on these observations"),
            button("fold:diagnostics", "Diagnostics", hint="Show why the updates work or fail"),
        ],
        id="playback",
        className="card",
    )


def _hands_on() -> Component:
    """Ways to interfere at the moment that is shown."""
    change = [
        html.Span("From now on, true"),
        html.Span(id="change-name"),
        html.Span(id="change-slider"),
        html.Output(id="change-value"),
    ]
    parts = [
        button("move-copy", "Move the copy", hint="Pause, to drag the copy or move it by keys"),
        button("switch-nudging", "Stop nudging", hint="Leave the copy alone, or nudge it again"),
        html.Div(change, id="change-truth"),
        html.Span(id="hands-on-note", role="status"),
    ]
    return html.Div(parts, id="hands-on", role="group", **attributes(aria_label="Interfere"))


def _folded(name: str, title: str, figure: Component, table: str, note: str) -> Component:
    """A figure beside a table, hidden until its button is pressed."""
    text = [html.H2(title), html.Div(id=table, className="table"), html.P(note, className="note")]
    cards = [
        html.Div(figure, className="card"),
        html.Div([*text, job_status(name)], className="card text", tabIndex=0),
    ]
    return html.Div(cards, id=name, className="folded", hidden=True)


def _diagnostics() -> Component:
    return _folded(
        "diagnostics",
        "The convergence theorem, for this run",
        plot("diagnostic-plot", "Denominators, thresholds, bounds and contraction over time"),
        "conditions",
        "The theorem's conditions are sufficient, and far from necessary. It also asks for μ₁ "
        "above two constants that the paper does not give, which cannot be checked.",
    )


def _comparison() -> Component:
    return _folded(
        "comparison",
        "Every method that applies",
        plot("comparison-plot", "The error of each method over time"),
        "comparison-table",
        "Each method gets the same observations and steps as the truth does. The others keep their "
        "default gains, and are told any parameter that they cannot learn. Errors are relative. "
        "A star marks a method that is not from the paper.",
    )


def _about() -> Component:
    def equation(parameter: str, before: str, after: str) -> Component:
        return html.Span([before, html.B(SYMBOLS[parameter], className=f"tint-{parameter}"), after])

    paper = "Dynamically learning the parameters of a chaotic system using partial observations"
    sentence: list[Component] = ["A copy of a ", html.Span("chaotic ", id="chaotic")]
    sentence.append("system, nudged toward observations, learns its parameters.")
    credit: list[Component] = ["Carlson et al. (2021), ", html.Cite(paper)]
    equations = [
        equation("sigma", "ẋ = ", "(y − x)"),
        equation("rho", "ẏ = x(", " − z) − y"),
        equation("beta", "ż = xy − ", "z"),
    ]
    parts: list[Component] = [
        html.P(sentence),
        button("begin", "Start lesson 1"),
        html.Div(equations, id="equations"),
        html.Div(id="own-equations", className="formulas", tabIndex="0"),
        html.P(credit, className="note"),
    ]
    return html.Div(parts, id="about", **attributes(data_views="lab"))


def lab_view() -> Component:
    advice = [
        html.Span(id="remedies"),
        html.Span(id="pinned"),
        *map(job_status, ("pin", "remedies")),
    ]
    summary = [
        verdict_line("verdict"),
        html.Div(id="copy-equations", className="formulas", tabIndex="0"),
        html.Div([estimate_boxes("estimates"), html.Div(id="regime")], className="facts"),
        html.Div(advice, id="advice"),
        _hands_on(),
        job_status("run"),
    ]
    turn = "The truth and its copy. In three dimensions, arrow keys turn it."
    grab = "The copy. Drag it, or move it with the arrow keys and let go with Enter."
    handle = html.Button(id="copy-handle", hidden=True, title=grab, **attributes(aria_label=grab))
    attractor = [
        html.Div([plot("attractor", turn, tabIndex="0"), handle], className="plot-area"),
        html.Div(id="formula", role="status", hidden=True),
        html.Div(
            [
                html.Span(id="path-note"),
                html.Div(id="space-tools"),
                button("reset-view", "Reset view"),
            ],
            id="scene-tools",
        ),
    ]
    variable = segments("variable", "Variable to plot", {name: name for name in VARIABLES})
    tools = [html.Div(variable, id="variable"), button("unzoom", "Whole run")]
    keys = "Trajectory, errors and estimates. + and − zoom; arrow keys pan."
    time = [
        plot("time", keys, tabIndex="0"),
        html.Div(tools, className="plot-tools"),
        html.Div([*map(job_status, ("zoom", "strip", "whole-run"))], className="plot-jobs"),
    ]
    lab = [
        _about(),
        html.Div(summary, className="card summary"),
        html.Div(attractor, id="attractor-card", className="card"),
        html.Div(time, id="time-card", className="card"),
        _playback(),
        _comparison(),
        _diagnostics(),
    ]
    return html.Div(lab, id="lab", **attributes(data_views="lab lessons"))
