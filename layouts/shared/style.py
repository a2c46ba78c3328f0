"""Parts that all figures share.

A colour is written "@name". The browser looks it up among the CSS variables when it draws,
so one cached figure serves both themes.
"""

from typing import Any, NamedTuple

from layouts.shared.arrays import Json

MARKERS = {"sigma": "circle", "rho": "square", "beta": "diamond"}


def axis(title: str = "", **more: Any) -> Json:
    return {
        "title": {"text": title, "standoff": 4},
        "gridcolor": "@grid",
        "linecolor": "@line",
        "zeroline": False,
        "automargin": True,
        "exponentformat": "power",
    } | more


def legend(y: float = 1.0, **more: Any) -> Json:
    """One row, right-aligned, resting on the height `y` of the plot."""
    placing = {"orientation": "h", "x": 1, "xanchor": "right", "y": y, "yanchor": "bottom"}
    return placing | {"bgcolor": "rgba(0,0,0,0)", "itemwidth": 30, "tracegroupgap": 0} | more


def line(name: str, x: Any, y: Any, colour: str, dash: str = "solid", **more: Any) -> Json:
    look = {"color": f"@{colour}", "width": more.pop("width", 1.5), "dash": dash}
    look["shape"] = more.pop("shape", "linear")
    return {"type": "scatter", "mode": "lines", "name": name, "x": x, "y": y, "line": look} | more


def dots(name: str, x: Any, y: Any, colour: str, size: float = 4, **more: Any) -> Json:
    marker = {"color": f"@{colour}", "size": size, "symbol": more.pop("symbol", "circle")}
    trace = {"type": "scatter", "mode": "markers", "name": name, "x": x, "y": y}
    return trace | {"marker": marker} | more


def figure(data: list[Json], **layout: Any) -> Json:
    base = {
        "paper_bgcolor": "@panel",
        "plot_bgcolor": "@panel",
        "font": {"color": "@ink", "family": "@font", "size": 12},
        "margin": {"l": 58, "r": 12, "t": 28, "b": 36},
        "hoverlabel": {"bgcolor": "@panel", "bordercolor": "@line", "font": {"color": "@ink"}},
        "modebar": {"bgcolor": "rgba(0,0,0,0)", "color": "@muted", "activecolor": "@ink"},
        "legend": legend(),
    }
    return {"data": data, "layout": base | layout}


def scale(title: str, log: bool = False, span: Any = None) -> Json:
    """An axis of `stacked`. Without a `span` it fits its data."""
    return {"title": title, "log": log, "span": span and [float(end) for end in span]}


class Panel(NamedTuple):
    name: str
    share: float
    """Of the figure's height."""
    y: Json
    traces: list[Json]
    optional: bool = False
    """It gives way where the figure is too low for all its panels."""


def on_panel(name: str, traces: list[Json]) -> list[Json]:
    return [trace | {"panel": name} for trace in traces]


def stacked(panels: list[Panel], x: Json) -> Json:
    """Plots one above another. `frame.js` places their legends, axes and ticks."""
    return {
        "data": [trace for panel in panels for trace in on_panel(panel.name, panel.traces)],
        "panels": [{k: v for k, v in p._asdict().items() if k != "traces"} for p in panels],
        "x": x,
    }
