"""The Failure map's view and its controls. The browser's scripts fill them."""

from dash import html

from layouts.failure_map.colourings import STATUSES, WORKING_METHODS, colourings
from layouts.failure_map.planes import default_plane, opening_plane, usual_ranges
from layouts.failure_map.result import cut_figure
from layouts.lab.view import verdict_line
from layouts.shared.arrays import Json
from layouts.shared.widgets import (
    Component,
    attributes,
    button,
    checkbox,
    job_status,
    plot,
    row,
    segments,
    select,
    text_field,
)
from layouts.shared.wording import spoken
from lorenz_core import Experiment
from lorenz_core.methods import METHODS
from lorenz_core.paper.table_one import GAINS
from lorenz_core.sweeps.export import DIVERGED_COLOUR
from lorenz_core.sweeps.layers.working_method import NO_METHOD
from lorenz_core.sweeps.plane import Plane
from lorenz_core.sweeps.presets import MAP_PRESETS

_BESIDE = {
    "none": "No other method",
    **{name: method.short_title for name, method in METHODS.items()},
    "least-squares,filter": "Least squares and the filter",
}


def _axis_controls(letter: str) -> list[Component]:
    name, label = f"map_{letter}", f"{letter} axis"
    ends = [
        text_field(f"{name}_low", f"Start of the {label}"),
        "to",
        text_field(f"{name}_high", f"End of the {label}", f"{name}_low"),
        checkbox(f"{name}_log", f"Logarithmic {label}", "log"),
    ]
    span = "The range of the axis, in equal steps or, with log, in equal ratios."
    return [
        row(name, label, Plane.declared()[letter].help, select(name, label, {})),
        row(f"{name}_low", "from", span, html.Div(ends, className="inline")),
    ]


def map_controls() -> Component:
    titles = {name: preset.title for name, preset in MAP_PRESETS.items()}
    presets = select("map_preset", "Map preset", titles, placeholder="Your own map")
    grid = [
        text_field("map_nx", "Cells along x"),
        "×",
        text_field("map_ny", "Cells along y", "map_nx"),
    ]
    points = [text_field("map_samples", "Random points"), "at random; 0 for the grid"]
    runs = [text_field("map_repeats", "Runs in each cell"), "in each cell"]
    beside = select("map_beside", "Methods beside it", _BESIDE, placeholder="Other methods")
    declared = Plane.declared()
    rows = [
        row("map_preset", "Preset", "Loads one of the paper's maps, or another.", presets),
        *_axis_controls("x"),
        *_axis_controls("y"),
        row("map_nx", "Grid", "The cells along each axis.", html.Div(grid, className="inline")),
        row(
            "map_samples",
            "Points",
            "Random points in place of the grid, drawn from the seed.",
            html.Div(points, className="inline"),
        ),
        row("map_repeats", "Repeats", declared["repeats"].help, html.Div(runs, className="inline")),
        row("map_beside", "Beside it", declared["beside"].help, beside),
        html.H2("Every run on the map"),
        html.Div(
            ["The Lab keeps its own settings.", button("rejoin", "Use the Lab's")],
            id="map-apart",
            className="note",
        ),
    ]
    return html.Section(rows, id="map-controls", className="group", **attributes(data_views="map"))


def _table_one() -> Component:
    text = (
        f"The smallest μ₁, in tens up to {GAINS[-1]}, that brings σ within 1e-5, from a guess 10 "
        "too high, with a wait of 5 and a length of 200. Success is not monotone in μ₁, and chaos "
        "moves these by tens. The last two columns give the gain that the proof asks for: ours "
        "from the paper's condition with the classical absorbing ball, and the one that it prints."
    )
    parts = [
        html.Summary("The paper's Table 1: how small can μ be?"),
        html.P(text, className="note"),
    ]
    table = html.Div(id="table-one-rows", className="table")
    return html.Details([*parts, job_status("table"), table], id="table-one", className="card fold")


def map_view() -> Component:
    colours = select("map_colour", "Colour by", {})
    pin = button("map-pin", "Pin", hint="Keep this map, to see where the next is better or worse")
    ends = [
        text_field("map_colour_low", "Low end of the colour bar"),
        "to",
        text_field("map_colour_high", "High end of the colour bar", "map_colour_low"),
        html.Span("Leave an end empty for its usual value.", id="help-map_colour_low", hidden=True),
    ]
    span = html.Div(ends, id="map-span", className="inline", title="The range of the colour bar")
    unzoom = button("map-unzoom", "Zoom out")
    problem = html.Span(id="map-span-problem", role="alert")
    tools = html.Div([colours, span, pin, unzoom, problem], className="card-tools")
    hold = button("hold-cut", "Hold", hint="Keep the cut here. Shift-click on the map does too")
    keys = "The map. Arrow keys choose a cell, Enter opens it in the Lab, + and − zoom."
    field = [
        plot("map-plot", keys, tabIndex="0"),
        html.Div(id="map-cut-line", hidden=True),
        html.Div(id="map-cursor", hidden=True),
    ]
    cell = [
        html.H2("Point at a cell", id="cell-title"),
        verdict_line("cell-verdict"),
        html.Div(id="cell-facts"),
        button("open-cell", "Open this run in the Lab"),
    ]
    direction = segments("map_cut", "Direction of the cut", {"x": "Cut along x", "y": "along y"})
    return html.Div(
        [
            html.Div(
                [
                    html.P(id="map-headline", className="verdict"),
                    html.Div(id="map-line", className="note"),
                    html.Div(id="map-note", className="note"),
                    html.Div([html.Span(id="map-pinned"), job_status("map-pin")], className="note"),
                    job_status("sweep"),
                ],
                className="card summary",
            ),
            html.Div(
                [tools, html.Div(field, className="plot-area")],
                id="map-card",
                className="card",
            ),
            html.Div(cell, id="cell-card", className="card"),
            html.Div(
                [
                    html.Div([direction, hold], className="card-tools"),
                    html.Div(id="cut-title", className="note"),
                    html.Div(plot("cut", "A cut through the chosen cell"), className="plot-area"),
                ],
                id="cut-card",
                className="card",
            ),
            _table_one(),
        ],
        id="map",
        **attributes(data_views="map lessons"),
    )


def _working_method(name: str) -> str:
    if name in METHODS:
        return f"Works here: {METHODS[name].title}"
    if name == NO_METHOD:
        return "Every method was tried, and none worked"
    return "Too little information is left to try other methods"


def map_config(source: str) -> Json:
    e = Experiment(system=source)
    ways = colourings(source)
    ranges = usual_ranges(e)
    return {
        "defaults": default_plane(e, ranges).model_dump(),
        "opening": opening_plane(e, ranges),
        "ranges": ranges,
        "names": {name: "μ (all three)" if name == "mu" else spoken(name) for name in ranges},
        "statuses": STATUSES,
        "rescuers": [*map(_working_method, WORKING_METHODS)],
        "regimes": list((ways["regime"].ticks or {}).values()),
        "cut": cut_figure(),
        "colourings": {name: colouring.for_page() for name, colouring in ways.items()},
        "besides": list(_BESIDE),
        "diverged": DIVERGED_COLOUR,
        "presets": {name: vars(preset) for name, preset in MAP_PRESETS.items()},
    }
