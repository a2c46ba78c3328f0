"""The Lab's figures. Their arrays come from `trace_data`, by name."""

import numpy as np

from layouts.lab.trace_data import whole_span
from layouts.shared.arrays import Json, ref
from layouts.shared.looks import Look, channel_looks, parameter_looks
from layouts.shared.state_space import scene
from layouts.shared.style import Panel, dots, line, on_panel, scale, stacked
from lorenz_core import Result
from lorenz_core.methods.update_log import AFTER, APPLIED, OUTCOME, STDERR, TIME
from lorenz_core.support.jit import Floats
from lorenz_core.support.words import show_small
from lorenz_core.twin.simulation.jumps import is_nudged, is_steered

_DISTANCE = "copy to truth"


def _hover(name: str, form: str) -> Json:
    return {"hovertemplate": f"t = %{{x:.5~g}}<br>{name} = %{{y:{form}}}<extra></extra>"}


def _learned(result: Result) -> list[Look]:
    e = result.experiment
    return [look for look in parameter_looks(e.equations) if look.name in e.learn]


def _copy(result: Result) -> str:
    return "nudged copy" if is_nudged(result.experiment) else "copy"


def _is_watched(result: Result) -> bool:
    """A held copy with no nudge never looks at the observations."""
    return is_steered(result.experiment) or not result.experiment.held


def _gaps(result: Result) -> list[Json]:
    """Copy minus truth, in each variable whose gap an update reads."""
    e = result.experiment
    if not any(e.nudging_gains) or e.algorithm.translated:
        return []
    traces = []
    for name in e.learn:
        v = e.algorithm.variable_that_teaches(name)
        hover = _hover(f"{v}̃ − {v}", ".3~g")
        traces.append(line("", ref("near_t"), ref(f"near_gap_{v}"), name, width=1, **hover))
    return traces


def _trajectory(result: Result) -> list[Json]:
    """Every channel; the browser shows the one whose key is in `meta`.

    Each is narrower than the one beneath it, so that all three show where they coincide.
    """
    e = result.experiment
    traces = []
    sparse = len(e.clock.offsets) > 1
    for look in channel_looks(e.equations):
        name = look.key
        hover = _hover(look.symbol, ".5~g")
        watched = look.name in e.observe and _is_watched(result)
        dotted = watched and (e.noise or sparse)
        truth = "truth, observed" if watched and not dotted else "truth"
        shown = [
            line(truth, ref("truth_t"), ref("truth"), "truth-soft", width=5, **hover),
            line(_copy(result), ref("copy_t"), ref("copy"), "copy", width=1.5, **hover),
        ]
        if dotted:  # denser, exact observations would only thicken the line
            seen = ref("observed_t"), ref("observed")
            shown.append(dots(ref("observed_label"), *seen, "observed", 2.4, **hover))
        traces += [trace | {"meta": name} for trace in shown]
    return traces


def _errors(result: Result) -> list[Json]:
    hover = _hover("error", ".2~e")
    unmarked = not len(result.trace.log)
    state = ref("t"), ref("state_error")
    if result.experiment.held:  # nothing is learned, so this curve is the whole story
        return [line(_DISTANCE, *state, "copy", width=2, **hover)]
    traces = [line(_DISTANCE, *state, "state", width=1, **hover)]
    for look in _learned(result):
        name, label, tint = look.key, look.estimate, look.tint
        group = {"legendgroup": name} | hover
        steps = ref(f"{name}_error")
        marks = ref(f"{name}_marks")
        traces.append(
            line(label, ref("error_t"), steps, tint, shape="hv", showlegend=unmarked, **group)
        )
        traces.append(dots(label, ref("update_t"), marks, tint, 5, symbol=look.marker, **group))
        if result.stderr:
            bar = ref("step_t"), ref(f"{name}_stderr")
            traces.append(
                line("", *bar, tint, "dot", shape="hv", width=1, showlegend=False, **group)
            )
    if result.stderr:
        traces.append(line("standard error", [None], [None], "muted", "dot", width=1))
    if (result.trace.log[:, :, OUTCOME] > APPLIED).any():
        skipped = ref("skipped_t"), ref("skipped_error")
        traces.append(dots("update skipped", *skipped, "ink", 7, symbol="x-thin-open", **hover))
    return traces


def _signal(result: Result) -> list[Json]:
    """|y − x| on its way down through the threshold, with the updates of σ made and skipped."""
    if not result.trace.signal:
        return []
    below = result.experiment.skip_below
    hover = _hover("denominator", ".2~e")
    made = ref("signal_made_t"), ref("signal_made")
    lost = ref("signal_lost_t"), ref("signal_lost")
    curve = ref("signal_t"), ref("signal")
    traces = [
        line("truth", *curve, "truth-soft", width=1, **_hover("|y − x|", ".2~e")),
        dots("copy, updated", *made, "sigma", 8, **hover),
        dots("copy, skipped", *lost, "ink", 7, symbol="x-thin-open", **hover),
    ]
    if below:
        name = f"threshold {show_small(below)}"
        ends = [0, result.t_end], [below, below]
        traces.append(line(name, *ends, "bad", "dash", width=1.5, hoverinfo="skip"))
    return traces


def _band(name: str, tint: str, array: str) -> list[Json]:
    """The estimate's 95% interval, from the arrays whose names begin with `array`."""
    quiet: Json = {"showlegend": False, "hoverinfo": "skip", "legendgroup": name, "width": 0}
    low, high = (
        line("", ref("step_t"), ref(f"{array}_{end}"), tint, shape="hv", **quiet)
        for end in ("low", "high")
    )
    return [low, high | {"fill": "tonexty", "fillcolor": f"@{tint}-band"}]


def _estimates(result: Result) -> list[Json]:
    traces = []
    phases = [phase for phase in result.experiment.phases if phase.t <= result.t_end]
    times = [*(phase.t for phase in phases), result.t_end]
    for look in _learned(result):
        name = look.key
        true = [phase.true[look.place] for phase in (*phases, phases[-1])]
        quiet: Json = {"showlegend": False, "hoverinfo": "skip", "legendgroup": name, "shape": "hv"}
        traces.append(line(look.symbol, times, true, look.tint, "dash", width=1, **quiet))
        if result.stderr:
            traces += _band(name, look.tint, name)
        steps: Json = {"shape": "hv", "width": 2, "legendgroup": name}
        steps |= _hover(look.estimate, ".12~g")
        traces.append(line(look.estimate, ref("step_t"), ref(name), look.tint, **steps))
    traces.append(line("true value", [None], [None], "muted", "dash", width=1))
    if result.stderr:
        traces.append(line("95% interval", [None], [None], "line", width=8))
    return traces


def _intervals(result: Result) -> list[Json]:
    """Each estimate's error with its band, in per cent, so that all share one scale."""
    traces = [line("true value", [0, result.t_end], [0, 0], "muted", "dash", width=1)]
    for look in _learned(result):
        array = f"{look.key}_percent"
        steps: Json = {"shape": "hv", "width": 2, "legendgroup": look.key}
        steps |= _hover(f"{look.estimate}, per cent off", ".3~g")
        traces += _band(look.key, look.tint, array)
        traces.append(
            line(look.estimate, ref("step_t"), ref(f"{array}_middle"), look.tint, **steps)
        )
    return [*traces, line("95% interval", [None], [None], "line", width=8)]


def _interval_axis(result: Result) -> Json:
    """It holds the bands from a twentieth of the run on. Before that they may be vast."""
    e, log = result.experiment, result.trace.log
    later = log[log[:, 0, TIME] >= result.t_end / 20]
    reaches = (abs(later[:, :, AFTER] - e.true) + 1.96 * later[:, :, STDERR]) / e.sizes
    reach = 100 * float(np.clip(np.nan_to_num(reaches).max(initial=0), 1e-14, 1))
    return scale("error, per cent", span=[-reach, reach])


def _estimate_axis(result: Result) -> Json:
    """Logarithmic for a far guess; otherwise linear, and not stretched by a wild update."""
    e = result.experiment
    learned = list(e.learned)
    anchors = np.array([*(phase.true for phase in e.phases), e.guess])[:, learned]
    values = np.concatenate([anchors, result.trace.log[:, learned, AFTER]])
    widest_ratio = 30 if e.equations.has_known_scales else 12
    if anchors.max() > widest_ratio * anchors.min() and values.min() > 0:
        return scale("estimates", log=True)
    reach = abs(anchors).max() or 1.0
    low = max(min(values.min(), 0), min(anchors.min(), 0) - reach)
    high = min(max(values.max(), 0), 3 * reach)
    room = 0.08 * (high - low) or 1.0
    return scale("estimates", span=[low - room if low < 0 else low, high + room])


def time_figure(result: Result) -> Json:
    """The browser chooses among the panels, and gives the first two a window of their own."""
    panels = [
        Panel("trajectory", 3.0, scale("x"), _trajectory(result)),
        Panel("gap", 3.0, scale("gap"), _gaps(result)),
        Panel("errors", 4.0, scale("error", log=True) | {"include": [1]}, _errors(result)),
        Panel("signal", 3.5, scale("|y − x|", log=True), _signal(result)),
        Panel("estimates", 2.4, _estimate_axis(result), _estimates(result), optional=True),
    ]
    if result.stderr:
        panels.append(Panel("intervals", 4.0, _interval_axis(result), _intervals(result)))
    return stacked([panel for panel in panels if panel.traces], scale("time"))


def pinned_traces(result: Result) -> list[Json]:
    """Its errors and estimates, faint and wide, to lie behind another run's."""
    e = result.experiment
    arrays = whole_span(e, result.trace)
    faint = {"opacity": 0.3, "hoverinfo": "skip", "legendgroup": "pinned"}

    def steps(times: str, array: str, tint: str) -> Json:
        trace = line("", arrays[times], arrays[array], tint, shape="hv", width=5)
        return trace | faint | {"showlegend": False}

    state = line(
        "pinned run", arrays["t"], arrays["state_error"], "state", width=2 if e.held else 1
    )
    errors = [state | faint | {"opacity": 0.6}]
    if not e.held:
        errors += [steps("error_t", f"{look.key}_error", look.tint) for look in _learned(result)]
    estimates = [steps("step_t", look.key, look.tint) for look in _learned(result)]
    return on_panel("errors", errors) + on_panel("estimates", estimates)


def lab_attractor(result: Result, box: Floats) -> Json:
    """Its curves depend on the moment that is shown, so the browser makes them."""
    e = result.experiment
    return scene(e.equations, [], e.regime, box)
