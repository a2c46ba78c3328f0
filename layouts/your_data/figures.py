"""The figures of a fit: its forecasts, its stretches, its orbit and its residuals."""

import numpy as np

from layouts.shared.arrays import Json, encode, quantise
from layouts.shared.looks import channel_looks, parameter_looks
from layouts.shared.state_space import scene, view_box
from layouts.shared.style import Panel, dots, line, scale, stacked
from layouts.your_data.parts import (
    FEW_ROWS,
    MOST_PANELS,
    dot_size,
    orbit_name,
    sampled,
    thinned,
    time_axis,
    value_axis,
)
from lorenz_core import Fit, Status
from lorenz_core.support.jit import Floats
from lorenz_core.support.thinning import Series
from lorenz_core.twin.simulation.recording import PATH_POINTS

_SHOWN_PAST = 1.5  # a forecast is drawn for this many times as long as the median one holds


def _shown_forecasts(fit: Fit) -> list[Series]:
    """The first few that do not overlap, each cut off a little after it fails."""
    if not fit.forecasts:
        return []
    length = max(_SHOWN_PAST * fit.forecasts.horizon, 6 * fit.data.halving_time)
    shown: list[Series] = []
    for curve in fit.forecasts.curves:
        is_clear = not shown or curve.t[0] >= shown[-1].t[-1]
        if is_clear and len(shown) < MOST_PANELS:
            kept = curve.t <= curve.t[0] + length
            shown.append(Series(curve.t[kept], curve.values[kept]))
    return shown


def _forecast_traces(forecasts: list[Series], column: int) -> list[Json]:
    t = np.concatenate([np.append(curve.t, np.nan) for curve in forecasts])
    values = np.concatenate([np.append(curve.values[:, column], np.nan) for curve in forecasts])
    first_t = encode([curve.t[0] for curve in forecasts], "f8")
    first_values = encode([curve.values[0, column] for curve in forecasts], "f8")
    return [
        line("forecast", encode(t, "f8"), encode(values), "copy", width=2),
        dots("its start", first_t, first_values, "copy", 9, symbol="diamond"),
    ]


def forecast_figure(fit: Fit) -> Json | None:
    """Forecasts one after another, over rows that they have not seen."""
    data = fit.data
    forecasts = _shown_forecasts(fit)
    if not forecasts:
        return None
    start, first, end = data.timeline[0], forecasts[0].t[0], forecasts[-1].t[-1]
    if len(data.t) > FEW_ROWS:
        start = max(start, first - 0.15 * (end - first))
    rows = (data.timeline >= start) & (data.timeline <= end)
    seen, label = sampled(data.timeline[rows], data.values[rows][:, data.seen])
    size = dot_size(len(seen.t))
    looks = channel_looks(fit.subject.system)
    panels = []
    for j, i in enumerate(data.seen[:3]):
        observed = dots(label, encode(seen.t, "f8"), encode(seen.values[:, j]), "observed", size)
        traces = [observed, *_forecast_traces(forecasts, j)]
        traces = [trace | {"showlegend": j == 0} for trace in traces]
        column = seen.values[:, j] if np.isfinite(seen.values[:, j]).any() else data.values[:, i]
        panels.append(Panel(looks[i].key, 1.0, value_axis(fit, j, column), traces))
    return stacked(panels, time_axis(fit, start, end))


def _flat(x: Floats, y: Floats) -> tuple[Json, Json]:
    return encode(x.ravel(), "f8"), encode(y.ravel(), "f8")


def stretch_figure(fit: Fit) -> Json | None:
    """Each stretch's estimate as a bar over its span, with its 95% interval."""
    parts = fit.stretches
    if not parts:
        return None
    looks = {look.name: look for look in parameter_looks(fit.subject.system)}
    gaps = np.full(len(parts.spans), np.nan)
    middles = parts.spans.mean(axis=1)
    panels: list[Panel] = []
    for j, name in enumerate(parts.names):
        look = looks[name]
        known = np.isfinite(parts.stderrs[:, j])
        if not known.any() or len(panels) == MOST_PANELS + 2:
            continue
        values = np.where(known, parts.estimates[:, j], np.nan)
        reach = 1.96 * np.where(known, parts.stderrs[:, j], 0)
        level = np.column_stack([parts.spans, gaps]), np.column_stack([values, values, gaps])
        upright = (
            np.column_stack([middles, middles, gaps]),
            np.column_stack([values - reach, values + reach, gaps]),
        )
        traces = [
            line("one stretch", *_flat(*level), look.tint, width=2.5),
            line("95% interval", *_flat(*upright), look.tint, width=1),
        ]
        if fit.status != Status.POOR_FIT:
            ends = fit.data.timeline[[0, -1]].tolist()
            traces.append(
                line("whole series", ends, [fit.estimate[name]] * 2, "muted", "dash", width=1)
            )
        panels.append(
            Panel(
                look.key, 1.0, scale(look.symbol), [t | {"showlegend": not panels} for t in traces]
            )
        )
    return stacked(panels, time_axis(fit, *fit.data.timeline[[0, -1]])) if panels else None


def orbit_figure(fit: Fit, path: Series) -> Json:
    data, system = fit.data, fit.subject.system
    looks = channel_looks(system)
    if len(looks) <= MOST_PANELS:
        shown = sorted({*data.seen, *range(len(system.variables))})
    else:
        shown = sorted(data.seen[:3])
    curve = thinned(Series(path.t, path.values[:, shown]))
    observed = data.values[:, data.seen]
    seen, label = sampled(data.timeline, np.column_stack([observed, observed - fit.expected]))
    seen_values, seen_residuals = np.split(seen.values, 2, axis=1)
    t = encode(curve.t, "f8")
    seen_t = encode(seen.t, "f8")
    panels = []
    residuals = []
    for k, look in enumerate(looks[i] for i in shown):
        is_observed = look.place in data.seen
        name = orbit_name(fit) if is_observed else f"{orbit_name(fit)}; not observed"
        row = [line(name, t, encode(curve.values[:, k]), "copy")]
        if is_observed:
            j = data.seen.index(look.place)
            row.append(dots(label, seen_t, encode(seen_values[:, j]), "observed", 3))
            residuals.append(dots(look.symbol, seen_t, encode(seen_residuals[:, j]), look.tint, 3))
        panels.append(Panel(look.key, 1.0, scale(look.symbol), row))
    if fit.status != Status.POOR_FIT:  # an orbit that is corrected at every row has no residual
        panels.append(Panel("residual", 1.0, scale("residual"), residuals))
    return stacked(panels, time_axis(fit, *data.timeline[[0, -1]]))


def orbit_in_space(fit: Fit, path: Series) -> tuple[Json, Json]:
    """The figure and its arrays."""
    system = fit.subject.system
    n = min(3, len(system.variables))
    stride = max(1, int(fit.data.halving_time / 16 * len(path.t) / np.ptp(path.t)))
    points = path.values[np.isfinite(path.values).all(axis=1)][::stride][:PATH_POINTS, :n]
    in_own_units = fit.status == Status.FITTED and not fit.calibration
    regime = system.regime(fit.closest) if in_own_units else None
    box = view_box(points, points, system.symmetry if in_own_units else None)
    name = "best attempt" if fit.status == Status.POOR_FIT else "fitted orbit"
    figure = scene(system, [{"name": name, "colour": "copy"}], regime, box)
    return figure, {key: quantise(points[:, i]) for i, key in enumerate(figure["axes"])}
