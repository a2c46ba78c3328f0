"""The figures of a fit: its forecasts, its stretches, its orbit and its residuals."""

import numpy as np

from layouts.shared.arrays import Json, encode, quantise
from layouts.shared.looks import channel_looks, parameter_looks
from layouts.shared.state_space import scene, view_box
from layouts.shared.style import Panel, dots, line, scale, stacked
from lorenz_core import Fit, Status
from lorenz_core.support.jit import Floats
from lorenz_core.support.thinning import BUCKETS, Envelope, Sample, Series
from lorenz_core.systems.regime import Regime
from lorenz_core.twin.simulation.recording import PATH_POINTS

_WHOLE = 12_000  # points of a curve that are sent as they are, so that zooming shows them
_FEW_ROWS = 100
_MOST_PANELS = 4
_SHOWN_PAST = 1.5  # a forecast is drawn for this many times as long as the median one holds


def _orbit_name(fit: Fit) -> str:
    return "best attempt" if fit.status == Status.POOR_FIT else "fit"


def _time_axis(fit: Fit, start: float, end: float) -> Json:
    title = "time" if fit.data.timed else "row"
    return scale(title + ", runs end to end" * (len(fit.data.firsts) > 1), span=[start, end])


def _observations(t: Floats, values: Floats) -> tuple[Series, str]:
    sample = Sample(len(t), BUCKETS, values.shape[1])
    sample.add(t, values)
    seen = sample.series()
    return seen, "your data" + f" (1 in {len(t) / len(seen.t):,.0f})" * (
        len(t) >= 1.5 * len(seen.t)
    )


def forecast_figure(fit: Fit) -> Json:
    """Forecasts one after another, over rows that they have not seen. Without any, the data."""
    data, forecasts, pieces = fit.data, fit.forecasts, list[Series]()
    start, end = data.timeline[0], data.timeline[-1]
    if forecasts:
        start = end = forecasts.curves[0].t[0]
        for curve in forecasts.curves:
            if curve.t[0] >= end and len(pieces) < _MOST_PANELS:
                kept = curve.t <= curve.t[0] + max(
                    _SHOWN_PAST * forecasts.horizon, 6 * data.halving_time
                )
                pieces.append(Series(curve.t[kept], curve.values[kept]))
                end = pieces[-1].t[-1]
        lead = np.inf if len(data.t) <= _FEW_ROWS else 0.15 * (end - start)
        start = max(data.timeline[0], start - lead)
    rows = (data.timeline >= start) & (data.timeline <= end)
    seen, label = _observations(data.timeline[rows], data.values[rows][:, data.seen])
    looks, panels = channel_looks(fit.subject.system, False), []
    for j, i in enumerate(data.seen[:3]):
        traces = [
            dots(
                label,
                encode(seen.t, "f8"),
                encode(seen.values[:, j]),
                "observed",
                3.5 + 2.5 * (len(seen.t) <= _FEW_ROWS),
            )
        ]
        if pieces:
            t = np.concatenate([np.append(piece.t, np.nan) for piece in pieces])
            values = np.concatenate([np.append(piece.values[:, j], np.nan) for piece in pieces])
            origins = [[piece.t[0] for piece in pieces], [piece.values[0, j] for piece in pieces]]
            traces.append(line("forecast", encode(t, "f8"), encode(values), "copy", width=2))
            traces.append(
                dots(
                    "its start",
                    encode(origins[0], "f8"),
                    encode(origins[1], "f8"),
                    "copy",
                    9,
                    symbol="diamond",
                )
            )
        column = seen.values[:, j] if np.isfinite(seen.values[:, j]).any() else data.values[:, i]
        known = column[np.isfinite(column)]
        low, high, room = known.min(), known.max(), 0.15 * np.ptp(known) or 1.0
        traces = [trace | {"showlegend": not j} for trace in traces]
        panels.append(
            Panel(looks[i].key, 1.0, scale(looks[i].symbol, span=[low - room, high + room]), traces)
        )
    return stacked(panels, _time_axis(fit, start, end))


def _flat(x: Floats, y: Floats) -> tuple[Json, Json]:
    return encode(x.ravel(), "f8"), encode(y.ravel(), "f8")


def stretch_figure(fit: Fit) -> Json | None:
    """Each stretch's estimate as a bar over its span, with its 95% interval."""
    if not (parts := fit.stretches):
        return None
    looks = {look.name: look for look in parameter_looks(fit.subject.system, False)}
    panels, gaps, middles = (
        list[Panel](),
        np.full(len(parts.spans), np.nan),
        parts.spans.mean(axis=1),
    )
    for j, name in enumerate(parts.names):
        known, look = np.isfinite(parts.stderrs[:, j]), looks[name]
        values, reach = (
            np.where(known, parts.estimates[:, j], np.nan),
            1.96 * np.where(known, parts.stderrs[:, j], 0),
        )
        if not known.any() or len(panels) == _MOST_PANELS + 2:
            continue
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
    return stacked(panels, _time_axis(fit, *fit.data.timeline[[0, -1]])) if panels else None


def _thinned(path: Series) -> Series:
    if len(path.t) <= _WHOLE:
        return path
    envelope = Envelope(path.t[0], path.t[-1], path.values.shape[1])
    envelope.add(path.t, path.values)
    return envelope.series()


def orbit_figure(fit: Fit, path: Series) -> Json:
    data, system, looks = fit.data, fit.subject.system, channel_looks(fit.subject.system, False)
    shown = sorted(
        dict.fromkeys([*data.seen, *range(len(system.variables))]).keys()
        if len(looks) <= 4
        else data.seen[:3]
    )
    observed, curve = data.values[:, data.seen], _thinned(Series(path.t, path.values[:, shown]))
    seen, label = _observations(data.timeline, np.column_stack([observed, observed - fit.expected]))
    t, seen_t, panels, residuals = encode(curve.t, "f8"), encode(seen.t, "f8"), [], []
    for k, look in enumerate(looks[i] for i in shown):
        name = _orbit_name(fit) + "; not observed" * (look.place not in data.seen)
        row = [line(name, t, encode(curve.values[:, k]), "copy")]
        if look.place in data.seen:
            j = data.seen.index(look.place)
            row.append(dots(label, seen_t, encode(seen.values[:, j]), "observed", 3))
            residuals.append(
                dots(look.symbol, seen_t, encode(seen.values[:, len(data.seen) + j]), look.tint, 3)
            )
        panels.append(Panel(look.key, 1.0, scale(look.symbol), row))
    if (
        fit.status != Status.POOR_FIT
    ):  # an orbit that is corrected at every row has none to speak of
        panels.append(Panel("residual", 1.0, scale("residual"), residuals))
    return stacked(panels, _time_axis(fit, *data.timeline[[0, -1]]))


def orbit_in_space(fit: Fit, path: Series) -> tuple[Json, Json]:
    """The figure and its arrays."""
    system, n = fit.subject.system, min(3, len(fit.subject.system.variables))
    stride = max(1, int(fit.data.halving_time / 16 * len(path.t) / np.ptp(path.t)))
    points = path.values[np.isfinite(path.values).all(axis=1)][::stride][:PATH_POINTS, :n]
    plain = fit.subject.lorenz and fit.status == Status.FITTED and not fit.calibration
    curves = [
        {
            "name": "best attempt" if fit.status == Status.POOR_FIT else "fitted orbit",
            "colour": "copy",
        }
    ]
    figure = scene(
        system,
        False,
        curves,
        Regime(*fit.closest) if plain else None,
        view_box(points, points, plain),
    )
    return figure, {key: quantise(points[:, i]) for i, key in enumerate(figure["axes"])}
