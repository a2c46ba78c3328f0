"""The Lab's diagnostics: one figure of up to five rows, and the theorem's conditions."""

import numpy as np

from layouts.lab.trace_data import MOST_UPDATES
from layouts.shared.arrays import Json, encode, floored, ref
from layouts.shared.style import MARKERS, Panel, dots, line, scale, stacked
from lorenz_core.methods.update_log import APPLIED, DENOMINATOR, LEVEL, OUTCOME, SLOPE, TIME
from lorenz_core.paper.diagnostics import CHANNELS, Diagnostics
from lorenz_core.paper.theorem import bounds_proved, conditions, contraction
from lorenz_core.support.jit import Floats
from lorenz_core.systems.lorenz63.settings import PARAMETERS, SYMBOLS, VARIABLES

_DENOMINATORS = {"sigma": "|ỹ − x̃|", "rho": "|x̃|", "beta": "|z̃|"}


def _few(rows: Floats) -> Floats:
    return rows[:: 1 + len(rows) // MOST_UPDATES]


def _marks(name: str, t: Floats, values: Floats, colour: str, symbol: str, **more: Json) -> Json:
    return dots(
        name, encode(_few(t), "f8"), floored(_few(values)), colour, 7, symbol=symbol, **more
    )


def _level(name: str, found: Diagnostics, value: float) -> Json:
    return line(name, found.span, [value, value], "ink", "dash", width=1, hoverinfo="skip")


def _denominators(found: Diagnostics) -> list[Json]:
    e, log = found.experiment, found.log
    traces = [
        line(_DENOMINATORS[p], ref("t"), ref(f"{p}_denominator"), p, width=1) for p in e.learn
    ]
    if not e.algorithm.divides:
        return traces
    applied = log[log[:, :, OUTCOME] == APPLIED]
    skipped = log[log[:, :, OUTCOME] > APPLIED]
    return [
        *traces,
        _marks("update", applied[:, TIME], applied[:, DENOMINATOR], "ink", "circle-open"),
        _marks("skipped", skipped[:, TIME], skipped[:, DENOMINATOR], "bad", "x"),
        _level("too small", found, e.skip_below),
    ]


def _thresholds(found: Diagnostics) -> list[Json]:
    traces, lines = [], []
    for variable in found.experiment.observe:
        i = VARIABLES.index(variable)
        traces.append(
            line(f"|{'uvw'[i]}|", ref("t"), ref(f"{variable}_error"), PARAMETERS[i], width=1)
        )
        end, level, slope = found.log[:, i][:, [TIME, LEVEL, SLOPE]].T
        start = np.concatenate([[0.0], end])[:-1]
        gap = np.full(len(end), np.nan)
        heights = np.exp(np.minimum(60, [level - slope * (end - start), level]))
        lines.append(np.column_stack([start, end, end, *heights, gap])[end >= found.span[0]])
    ends = _few(np.concatenate(lines))
    fitted = encode(ends[:, :3], "f8"), floored(ends[:, 3:])
    return [*traces, line("fitted threshold", *fitted, "ink", width=2)]


def _bounded(found: Diagnostics, name: str, proved: bool) -> list[Json]:
    error = line(f"{name} error", ref("t"), ref(name), "state", width=1)
    label = "the paper's bound" + ("" if proved else ", outside its hypotheses")
    bound = line(label, ref("t"), ref(f"{name}_bound"), "accent", "solid" if proved else "dot")
    return [error, bound] if any(found.experiment.nudging_gains) else [error]


def _contractions(found: Diagnostics) -> list[Json]:
    traces = [
        _marks(SYMBOLS[p], *contraction(found, PARAMETERS.index(p)), p, MARKERS[p])
        for p in found.experiment.learn
    ]
    return [*traces, _level("the theorem's ½", found, 0.5)]


def diagnostics_result(found: Diagnostics) -> Json:
    met = conditions(found)
    rows = {"denominator": _denominators(found)}
    if found.experiment.algorithm.waits_for_dip:
        rows["nudged error"] = _thresholds(found)
    for name, proved in zip(("position", "velocity"), bounds_proved(met), strict=True):
        rows[name] = _bounded(found, name, proved)
    rows["contraction"] = _contractions(found)
    panels = [Panel(name, 1.0, scale(name, log=True), traces) for name, traces in rows.items()]
    values = np.where(np.isfinite(found.curves.values), found.curves.values, np.nan)
    arrays = {name: floored(column) for name, column in zip(CHANNELS, values.T, strict=True)}
    return {
        "figure": stacked(panels, scale("time", span=found.span)),
        "arrays": arrays | {"t": encode(found.curves.t, "f8")},
        "conditions": [["✓ yes" if c.holds else "✕ no", c.text, c.detail] for c in met.values()],
    }
