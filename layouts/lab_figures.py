"""The Lab's figures. Their arrays come from `trace_data`, by name."""

import numpy as np

from layouts.arrays import Json, ref
from layouts.style import MARKERS, axis, dots, figure, legend, line, log_axis, on_row, stacked
from layouts.trace_data import trace_data, view_box
from lorenz_core import Result
from lorenz_core.kernels.jit import Floats
from lorenz_core.kernels.updates import AFTER, APPLIED, OUTCOME
from lorenz_core.methods.base import PARAMETERS, SYMBOLS, VARIABLES
from lorenz_core.regime import Regime


def _hover(name: str, form: str) -> Json:
    return {"hovertemplate": f"t = %{{x:.5~g}}<br>{name} = %{{y:{form}}}<extra></extra>"}


def _copy(result: Result) -> str:
    return "nudged copy" if any(result.experiment.mu) else "copy"


def _trajectory(result: Result) -> list[Json]:
    """All three variables; the browser shows the one whose name is in `meta`."""
    traces = []
    for name in VARIABLES:
        hover = _hover(name, ".5~g")
        shown = [
            line("truth", ref("t"), ref(name), "truth", **hover),
            line(_copy(result), ref("t"), ref(f"copy_{name}"), "copy", "dot", **hover),
        ]
        if name in result.experiment.observe:
            seen = ref("observed_t"), ref(f"observed_{name}")
            shown.append(dots(ref("observed"), *seen, "observed", 3, **hover))
        traces += [trace | {"meta": name} for trace in shown]
    return traces


def _errors(result: Result) -> list[Json]:
    hover, unmarked = _hover("error", ".2~e"), not len(result.trace.log)
    traces = [line("state", ref("t"), ref("state_error"), "state", width=1, **hover)]
    for name in result.experiment.learn:
        label, group = f"|Δ{SYMBOLS[name]}|", {"legendgroup": name} | hover
        steps, marks = ref(f"{name}_error"), ref(f"{name}_marks")
        traces.append(
            line(label, ref("step_t"), steps, name, shape="hv", showlegend=unmarked, **group)
        )
        traces.append(dots(label, ref("update_t"), marks, name, 5, symbol=MARKERS[name], **group))
        if result.stderr:
            bar = ref("step_t"), ref(f"{name}_stderr")
            traces.append(
                line("", *bar, name, "dot", shape="hv", width=1, showlegend=False, **group)
            )
    if result.stderr:
        traces.append(line("standard error", [None], [None], "muted", "dot", width=1))
    if (result.trace.log[:, :, OUTCOME] > APPLIED).any():
        skipped = ref("skipped_t"), ref("skipped_error")
        traces.append(dots("update skipped", *skipped, "ink", 7, symbol="x-thin-open", **hover))
    return traces


def _band(name: str) -> list[Json]:
    """The estimate's 95% interval."""
    quiet: Json = {"showlegend": False, "hoverinfo": "skip", "legendgroup": name, "width": 0}
    low, high = (
        line("", ref("step_t"), ref(f"{name}_{end}"), name, shape="hv", **quiet)
        for end in ("low", "high")
    )
    return [low, high | {"fill": "tonexty", "fillcolor": f"@{name}-band"}]


def _estimates(result: Result) -> list[Json]:
    traces, span = [], [0, result.t_end]
    for name in result.experiment.learn:
        symbol, true = SYMBOLS[name], getattr(result.experiment, name)
        quiet: Json = {"showlegend": False, "hoverinfo": "skip", "legendgroup": name}
        traces.append(line(symbol, span, [true, true], name, "dash", width=1, **quiet))
        look: Json = {"shape": "hv", "width": 2, "legendgroup": name} | _hover(f"{symbol}̃", ".12~g")
        traces += _band(name) if result.stderr else []
        traces.append(line(f"{symbol}̃", ref("step_t"), ref(name), name, **look))
    traces.append(line("true value", [None], [None], "muted", "dash", width=1))
    return traces + [line("95% interval", [None], [None], "line", width=8)] * bool(result.stderr)


def _estimate_axis(result: Result) -> Json:
    """Logarithmic for a far guess; otherwise linear, and not stretched by a wild update."""
    e = result.experiment
    learned = [PARAMETERS.index(name) for name in e.learn]
    anchors = np.array([e.true, e.guess])[:, learned]
    values = np.concatenate([anchors, result.trace.log[:, learned, AFTER]])
    if anchors.max() > 30 * anchors.min() and values.min() > 0:
        return log_axis("estimates", dtick=1)
    reach = anchors.max()
    low, high = max(min(values.min(), 0), -reach), min(values.max(), 3 * reach)
    return axis("estimates", range=[low, high + 0.08 * (high - low)], nticks=5)


def time_figure(result: Result) -> Json:
    """The synced trajectory, the errors and the estimates, on one time axis."""
    rows = (_trajectory(result), _errors(result), _estimates(result))
    data = [trace for row, traces in enumerate(rows, 1) for trace in on_row(row, traces)]
    axes = [(3.0, axis("x", nticks=5)), (4.0, log_axis("error")), (2.4, _estimate_axis(result))]
    end = result.trace.span[1]
    return stacked(data, axes, axis("time", range=[0, end], minallowed=0, maxallowed=end))


def pinned_traces(result: Result) -> list[Json]:
    """Its errors and estimates, faint and wide, to lie behind another run's."""
    arrays, faint = (
        trace_data(result.experiment, result.trace)["arrays"],
        {"opacity": 0.3, "hoverinfo": "skip"},
    )
    faint |= {"legendgroup": "pinned", "showlegend": False}
    state = line("pinned", arrays["t"], arrays["state_error"], "accent", width=1) | faint
    errors, estimates = (
        [
            line("", arrays["step_t"], arrays[p + ending], p, shape="hv", width=5) | faint
            for p in result.experiment.learn
        ]
        for ending in ("_error", "")
    )
    return on_row(2, [state | {"showlegend": True}, *errors]) + on_row(3, estimates)


def curve_3d(name: str, prefix: str, colour: str, dash: str = "solid") -> Json:
    coordinates = {variable: ref(prefix + variable) for variable in VARIABLES}
    look = {"color": f"@{colour}", "width": 2, "dash": dash}
    trace = {"type": "scatter3d", "mode": "lines", "name": name, "hoverinfo": "skip"}
    return trace | coordinates | {"line": look}


def attractor_figure(curves: list[Json], regime: Regime | None, box: Floats) -> Json:
    if regime and (points := regime.fixed_points):
        marker = {
            "color": "@ink",
            "size": 4,
            "symbol": "circle" if regime.stable else "circle-open",
        }
        name = f"P± ({'stable' if regime.stable else 'unstable'})"
        trace = {"type": "scatter3d", "mode": "markers+text", "name": name, "marker": marker}
        coordinates = dict(zip(VARIABLES, map(list, zip(*points, strict=True)), strict=True))
        text = {"text": ["P+", "P−"], "textfont": {"color": "@ink"}, "hoverinfo": "x+y+z"}
        curves = [*curves, trace | coordinates | text]
    walls = {"gridcolor": "@grid", "showbackground": False, "showspikes": False, "nticks": 5}
    walls |= {"zeroline": False, "tickfont": {"size": 10, "color": "@muted"}}
    scene: Json = {
        f"{name}axis": walls | {"title": {"text": name}, "range": box[:, i].tolist()}
        for i, name in enumerate(VARIABLES)
    }
    eye = {"x": 1.5, "y": -1.45, "z": 0.45}
    scene |= {"camera": {"eye": eye, "center": {"x": 0, "y": 0, "z": -0.1}}}
    margin = {"l": 0, "r": 0, "t": 28, "b": 0}
    return figure(curves, scene=scene, margin=margin, legend=legend(x=0.5, xanchor="center"))


def lab_attractor(result: Result) -> Json:
    curves = [
        curve_3d("truth", "path_", "truth"),
        curve_3d(_copy(result), "path_copy_", "copy", "dash"),
    ]
    box = view_box(result.trace.curves.values[:, :6])
    return attractor_figure(curves, Regime(*result.experiment.true), box)
