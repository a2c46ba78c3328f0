"""Parts that all figures share.

A colour is written "@name". The browser looks it up among the CSS variables when it draws,
so one cached figure serves both themes.
"""

from typing import Any

from layouts.arrays import Json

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


def log_axis(title: str = "", **more: Any) -> Json:
    return axis(title, type="log", minorloglabels="none", **more)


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


def on_row(row: int, traces: list[Json]) -> list[Json]:
    """Put traces in one row of `stacked`, counted from 1."""
    number = "" if row == 1 else str(row)
    return [trace | {"yaxis": f"y{number}", "legend": f"legend{number}"} for trace in traces]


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


def stacked(
    data: list[Json], rows: list[tuple[float, Json]], time: Json, gap: float = 0.07
) -> Json:
    """Plots one above another on one time axis. Each row is (share of the height, y axis)."""
    top, layout = 1.0, {}
    unit = (1 - gap * (len(rows) - 1)) / sum(share for share, _ in rows)
    for row, (share, y_axis) in enumerate(rows, 1):
        number = "" if row == 1 else str(row)
        domain = [max(0.0, top - share * unit), top]
        layout[f"yaxis{number}"] = y_axis | {"domain": domain, "fixedrange": True, "anchor": "x"}
        layout[f"legend{number}"] = legend(top)
        top -= share * unit + gap
    return figure(data, xaxis=time | {"anchor": f"y{number}"}, hovermode="closest", **layout)
