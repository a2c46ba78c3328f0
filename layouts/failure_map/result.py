"""Everything that the Failure map shows of a sweep, finished or not."""

import math

import numpy as np
from scipy.ndimage import distance_transform_edt

from layouts.failure_map.colourings import colourings
from layouts.failure_map.summary import comparable, headline, line_in_words
from layouts.shared.arrays import Json, encode, ref
from layouts.shared.style import axis, dots, figure, line
from layouts.shared.wording import on_screen_all, spoken
from lorenz_core import Experiment, Status, SweepResult
from lorenz_core.support.errors import SettingsError
from lorenz_core.support.jit import Floats
from lorenz_core.sweeps.bifurcations import bifurcation_curves
from lorenz_core.sweeps.caption import sweep_caption
from lorenz_core.sweeps.cells import Outcome
from lorenz_core.sweeps.plane import AXES, Axis, Plane
from lorenz_core.sweeps.spiral_line import LABEL, spiral_line

_DASHES = {"ρ_c": "solid", LABEL: "dash"}


def axis_title(name: str) -> str:
    return spoken(name) if "." in name else AXES[name].label.replace("T_R", "T<sub>R</sub>")


def _axis(a: Axis, cells: int) -> tuple[Json, Floats]:
    """A plot's axis, and the edges of the cells along it."""
    ends = np.log10([a.low, a.high]) if a.log else np.array([a.low, a.high])
    half = (ends[1] - ends[0]) / (cells - 1) / 2
    edges = np.linspace(ends[0] - half, ends[1] + half, cells + 1)
    look = axis(axis_title(a.name), range=edges[[0, -1]].tolist(), showgrid=False, showline=True)
    look |= {"type": "log" if a.log else "linear", "ticks": "outside", "tickcolor": "@line"}
    return look, 10**edges if a.log else edges


def overlays(e: Experiment, plane: Plane) -> list[Json]:
    """ρ = ρ_c, ρ = 1 and the line where the spiral dies too soon, wherever they cross the plane."""
    traces = []
    for label, points in (bifurcation_curves(e, plane) | spiral_line(e, plane)).items():
        x, y = map(encode, points)
        dash = _DASHES.get(label, "dot")
        name = label.replace("_c", "<sub>c</sub>")
        traces.append(line(name, x, y, "panel", width=5, showlegend=False))
        traces.append(line(name, x, y, "ink", dash, width=2, meta="overlay"))
    return traces


def _sides(e: Experiment, plane: Plane) -> list[Json]:
    """A label on each side of ρ_c, where that side has most room for one."""
    if e.regime is None or e.truth_changes:
        return []
    shares = np.linspace(0, 1, 41)
    x, y = np.meshgrid(*(a.at(shares) for a in plane.axes))
    stable, exist = e.regime.stable_over({plane.x: x, plane.y: y})
    if stable.all() or not stable.any():
        return []
    labels = []
    for text, side in (("P±<br>stable", stable & exist), ("P±<br>unstable", ~stable)):
        if side.any():
            room = distance_transform_edt(np.pad(side, 1), sampling=(2, 1))[1:-1, 1:-1]
            roomiest = np.argwhere(room == room.max())
            j, i = roomiest[len(roomiest) // 2]
            place = {"x": shares[i], "y": shares[j], "xref": "paper", "yref": "paper"}
            place["xanchor"] = "left" if i < 3 else "right" if i > 37 else "center"
            labels.append(place | {"text": text, "showarrow": False, "bgcolor": "@veil"})
    return labels


def _reason_on_screen(result: SweepResult, number: int, outcome: Outcome) -> str:
    """The page has its own words for settings, so an invalid cell is asked for its problems."""
    if outcome.status == Status.INVALID:
        try:
            result.experiment_at(result.x.item(number), result.y.item(number))
        except SettingsError as error:
            return str(SettingsError(on_screen_all(error.problems)))
    return outcome.reason


def _cells(result: SweepResult, numbered: dict[int, Outcome], layers: tuple[str, ...]) -> Json:
    """What is shown of some cells. Those with the same reason share its text."""
    cells = list(numbered.values())
    source = result.experiment.system
    places: dict[str, int] = {}
    reasons: list[str] = []
    for number, outcome in numbered.items():
        if outcome.reason not in places:
            places[outcome.reason] = len(reasons)
            reasons.append(_reason_on_screen(result, number, outcome))
    arrays = {
        name: encode([colouring.value(o) for o in cells])
        for name, colouring in colourings(source).items()
        if colouring.layer in (None, *layers) and name != "change"
    }
    arrays |= {
        "reason": encode([places[o.reason] for o in cells], "u2"),
        "size": encode([math.nan if o.error is None else o.error for o in cells]),
        "works": encode([o.works for o in cells], "u1"),
        "stable": encode([bool(o.stable) for o in cells], "u1"),
        "period": encode([(o.attractor and o.attractor.period) or 0 for o in cells], "u1"),
    }
    return {"arrays": arrays, "reasons": reasons}


def _frame(result: SweepResult) -> Json:
    plane = result.plane
    x_axis, x_edges = _axis(plane.axes[0], 40 if plane.samples else plane.nx)
    y_axis, y_edges = _axis(plane.axes[1], 40 if plane.samples else plane.ny)
    if plane.samples:
        field: Json = {
            "type": "scatter",
            "mode": "markers",
            "x": ref("shown_x"),
            "y": ref("shown_y"),
        }
        field["marker"] = {"color": ref("shown"), "coloraxis": "coloraxis"}
    else:
        field = {"type": "heatmap", "z": ref("shown"), "coloraxis": "coloraxis"}
        field |= {"x": x_edges.tolist(), "y": y_edges.tolist()}
    invalid = np.array([o is not None and o.estimate is None for o in result.outcomes])
    marks = encode(result.x[invalid]), encode(result.y[invalid])
    crosses = dots("invalid settings", *marks, "muted", 6, symbol="x-thin-open")
    data = [field | {"showlegend": False}, crosses, *overlays(result.experiment, plane)]
    margin = {"l": 58, "r": 12, "t": 24, "b": 40}
    layout = {"xaxis": x_axis, "yaxis": y_axis, "annotations": _sides(result.experiment, plane)}
    return {
        "plane": plane.model_dump(),
        "methodTitle": result.experiment.algorithm.short_title,
        "fromThePaper": result.experiment.algorithm.from_the_paper,
        "isMarkRecovery": result.experiment.equations.has_known_scales,
        "given": result.experiment.given(),
        **comparable(result.experiment, plane),
        "settings": sweep_caption(result.experiment, plane),
        "arrays": {"x": encode(result.x, "f8"), "y": encode(result.y, "f8")},
        "figure": figure(data, hovermode=False, margin=margin, **layout),
    }


def _words(result: SweepResult) -> Json:
    return {"headline": headline(result), "line": line_in_words(result)}


def map_result(result: SweepResult, layers: tuple[str, ...]) -> Json:
    frame = _frame(result)
    done = {number: outcome for number, outcome in enumerate(result.outcomes) if outcome}
    cells = _cells(result, done, layers)
    arrays = frame["arrays"] | cells["arrays"]
    beside = [map_result(other, layers) for other in result.beside.values()]
    return frame | cells | _words(result) | {"arrays": arrays, "beside": beside}


class MapNews:
    """A sweep under way, as pieces that the page puts together. The first has the frame.

    A cell is told again once a layer has been added to it.
    """

    def __init__(self, result: SweepResult, layers: tuple[str, ...]) -> None:
        self._result, self._layers = result, layers
        self._told: list[Outcome | None] = [None] * len(result.outcomes)
        self._has_frame = False
        self._beside = [MapNews(other, layers) for other in result.beside.values()]

    def _fresh(self) -> dict[int, Outcome]:
        cells = enumerate(zip(self._result.outcomes, self._told, strict=True))
        return {number: cell for number, (cell, told) in cells if cell and cell is not told}

    def piece(self) -> Json | None:
        has_news = any(news._fresh() for news in (self, *self._beside))
        return self._tell() if has_news else None

    def _tell(self) -> Json:
        fresh = self._fresh()
        for number, outcome in fresh.items():
            self._told[number] = outcome
        piece = {"cells": encode([*fresh], "u2"), **_words(self._result)}
        if not self._has_frame:
            piece["frame"] = _frame(self._result)
            self._has_frame = True
        piece["beside"] = [news._tell() for news in self._beside]
        return piece | _cells(self._result, fresh, self._layers)


def cut_figure() -> Json:
    """The browser fills in the axes and the values along the cut."""
    points = dots("", ref("along"), ref("values"), "accent", 5, showlegend=False, hoverinfo="x")
    margin = {"l": 58, "r": 12, "t": 8, "b": 36}
    return figure([points], xaxis=axis(), yaxis=axis(), margin=margin, dragmode=False)
