"""The first picture of a fit: its curve through the data, with its band."""

from collections.abc import Callable

import numpy as np

from layouts.shared.arrays import Json, encode
from layouts.shared.looks import channel_looks
from layouts.shared.style import Panel, dots, line, scale, stacked
from layouts.your_data.parts import (
    FEW_ROWS,
    MARGIN,
    MOST_PANELS,
    WHOLE,
    dot_size,
    orbit_name,
    sampled,
    spans_decades,
    thinned,
    time_axis,
    value_axis,
)
from lorenz_core import Fit, Status
from lorenz_core.data.fitting.path import Curves
from lorenz_core.data.fitting.wording import time_axis_title
from lorenz_core.support.jit import Floats
from lorenz_core.support.thinning import Series

ToAxis = Callable[[Floats], Floats]


def _has_band(curves: Curves) -> bool:
    return curves.band is not None and len(curves.path.t) <= WHOLE


def _horizontal(fit: Fit, path: Series) -> tuple[Json, ToAxis]:
    """The axis, and where a time lies on it. Times that span decades go by their logarithms."""
    data = fit.data
    if len(data.firsts) == 1 and spans_decades(data.t):
        start, end = np.log10(data.t[[0, -1]])
        room = MARGIN * (end - start)
        axis = scale(f"log₁₀ of {time_axis_title(data)}", span=[start - room, end + room])
        return axis, lambda t: np.log10(np.where(t > 0, t, np.nan))
    return time_axis(fit, path.t[0], path.t[-1]), lambda t: t


def _band(x: Floats, low: Floats, high: Floats, group: str) -> Json:
    """An outline for each stretch of the curve that has no gap."""
    is_known = np.isfinite(x + low + high)
    outlines: list[Floats] = []
    for rows in np.split(np.arange(len(x)), np.flatnonzero(~is_known)):
        forth = rows[is_known[rows]]
        back = forth[::-1]
        outlines.append(np.array([x[forth], low[forth]]))
        outlines.append(np.array([x[back], high[back]]))
        outlines.append(np.full((2, 1), np.nan))
    across, up = np.hstack(outlines)
    quiet: Json = {"showlegend": False, "hoverinfo": "skip", "legendgroup": group, "width": 0}
    outline = line("", encode(across, "f8"), encode(up, "f8"), "copy", **quiet)
    return outline | {"fill": "toself", "fillcolor": "@copy-band"}


def _error_bars(x: Floats, values: Floats, errors: Floats, group: str) -> Json:
    gaps = np.full(len(x), np.nan)
    across = np.column_stack([x, x, gaps]).ravel()
    up = np.column_stack([values - errors, values + errors, gaps]).ravel()
    quiet: Json = {"showlegend": False, "hoverinfo": "skip", "legendgroup": group, "width": 1}
    return line("", encode(across, "f8"), encode(up, "f8"), "observed", **quiet)


def curve_figure(fit: Fit, curves: Curves) -> Json:
    data, looks = fit.data, channel_looks(fit.subject.system)
    shown = list(data.seen[:MOST_PANELS])
    path = thinned(Series(curves.path.t, curves.path.values[:, shown]))
    seen, label = sampled(data.timeline, data.values[:, shown])
    axis, to_axis = _horizontal(fit, curves.path)
    path_x, seen_x = to_axis(path.t), to_axis(seen.t)
    name = "fit, with its 95% band" if _has_band(curves) else orbit_name(fit)

    panels = []
    for j, i in enumerate(shown):
        curve, observed = path.values[:, j], seen.values[:, j]
        vertical = value_axis(fit, j, data.values[:, i])
        traces = []
        if curves.band is not None and _has_band(curves):
            low, high = curve - curves.band[:, j], curve + curves.band[:, j]
            if vertical["log"]:
                low = np.maximum(low, np.nanmin(observed) / 10)
            traces.append(_band(path_x, low, high, name))
        if data.errors is not None and len(data.t) <= FEW_ROWS:
            traces.append(_error_bars(seen_x, observed, data.errors[:, i], label))
        size = dot_size(len(seen.t))
        traces.append(dots(label, encode(seen_x, "f8"), encode(observed), "observed", size))
        if fit.optimum:
            traces.append(line(name, encode(path_x, "f8"), encode(curve), "copy", width=2))
        if j > 0:
            traces = [trace | {"showlegend": False} for trace in traces]
        panels.append(Panel(looks[i].key, 1.0, vertical, traces))
    return stacked(panels, axis)


def curve_caption(fit: Fit, curves: Curves) -> str:
    """What the picture would mislead about, if nothing were said."""
    if fit.optimum is None:
        return "No curve was found. This is your data."
    sentences = []
    if fit.status == Status.AMBIGUOUS:
        sentences.append("The curve is that of answer 1.")
    if fit.optimum.model.process_noise:
        sentences.append("The curve is corrected at every row, so it follows the data closely.")
    elif fit.reasons[0].code == "only_in_segments":
        sentences.append("The curve starts afresh in each piece.")
    if _has_band(curves):
        sentences.append("The band is the uncertainty of the curve, without the noise.")
    if len(fit.data.seen) > MOST_PANELS:
        sentences.append(f"{MOST_PANELS} of the {len(fit.data.seen)} columns are drawn.")
    return " ".join(sentences)
