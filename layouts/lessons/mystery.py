"""The mystery: its controls, its view, and a result that gives nothing of the truth away."""

import math
from collections.abc import Sequence

import numpy as np
from dash import html

from layouts.lab.view import estimate_boxes, verdict_line
from layouts.shared.arrays import Json, encode, floored, quantise, ref
from layouts.shared.style import Panel, dots, line, scale, stacked
from layouts.shared.widgets import Component, attributes, button, job_status, plot, row, slider
from layouts.sidebar.sliders import even
from lorenz_core.methods.update_log import AFTER, TIME
from lorenz_core.paper.diagnostics import CHANNELS, Diagnostics
from lorenz_core.support.jit import Floats
from lorenz_core.support.words import show
from lorenz_core.systems.lorenz63.settings import PARAMETERS, SYMBOLS, VARIABLES
from lorenz_core.teaching.mystery import RANGES, attractor
from lorenz_core.twin.caption import caption

STAGES = ("tune", "learn", "reveal")

_DASHES = ("solid", "dash", "dot")
_COLD, _HOT = 1.0, 1e-3  # summed errors: the sliders' far ends, and about one stop from the truth
_AT_REST = 1.0  # an orbit that is no wider than this is too small to see as a curve


def _slider(name: str) -> Component:
    symbol = SYMBOLS[name]
    track = slider(f"mystery_{name}", f"Your {symbol}", even(*RANGES[name]))
    text = f"Your guess at {symbol}. It sets the error in {VARIABLES[PARAMETERS.index(name)]}."
    return row(
        f"mystery_{name}", f"{symbol}̃", text, track, html.Output(), kind=f"number tint-{name}"
    )


def mystery_controls() -> Component:
    text = (
        "The true σ, ρ and β are hidden. Make your attractor match the observed one, which is also "
        "drawn faintly behind it. For the fine tuning, a copy with your guess is nudged toward x, "
        "y and z: each wrong parameter leaves an error in its own variable. Push all three down."
    )
    stages = [
        button("mystery:learn", "Let the algorithm try", style="primary"),
        button("mystery:reveal", "Reveal the answer"),
        button("mystery:new", "New mystery"),
    ]
    parts = [*map(_slider, PARAMETERS), html.Div(stages, className="buttons"), html.P(text)]
    return html.Div(parts, id="mystery-controls")


def mystery_view() -> Component:
    gauge = html.Div([html.Div(id="warmth-best"), html.Div(id="warmth-now")], id="warmth-gauge")
    warmth: list[Component] = ["cold", gauge, "hot", html.Span(id="warmth-text", role="status")]
    summary = [
        verdict_line("mystery-verdict"),
        html.Div(warmth, id="warmth"),
        estimate_boxes("mystery-estimates"),
        job_status("mystery"),
    ]
    figures = [
        plot("mystery-observed", "The observed attractor, as z against x"),
        plot("mystery-guess", "The attractor that the guess makes, on the same axes"),
        plot("mystery-plot", "The error in x, y and z over time"),
    ]
    cards = [html.Div(summary, className="card summary")]
    cards += [html.Div(figure, className="card") for figure in figures]
    return html.Div(cards, id="mystery", **attributes(data_views="lessons"))


def _message(found: Diagnostics, errors: list[float], stage: str) -> str:
    e = found.experiment
    if stage == "reveal":
        miss = max(abs(guess / true - 1) for guess, true in zip(e.guess, e.true, strict=True))
        truth = ", ".join(f"{SYMBOLS[p]} = {show(getattr(e, p))}" for p in PARAMETERS)
        return f"The truth is {truth}. Your worst guess was {miss:.1%} off."
    typical = ", ".join(
        f"{show(size, 2)} in {v}" for v, size in zip(VARIABLES, errors, strict=True)
    )
    if stage == "learn":
        return f"From your guess, {len(found.log)} updates brought the errors to {typical}."
    return f"Your guess leaves typical errors of {typical}."


def _score(errors: list[float]) -> int:
    """From 0 to 100, by the errors on screen alone. Only the truth itself scores 100."""
    warmth = math.log(_COLD / (sum(errors) + 1e-300)) / math.log(_COLD / _HOT)
    return 100 if sum(errors) < 1e-6 else min(99, max(0, round(100 * warmth)))


def _plane(traces: list[Json], points: Floats) -> Json:
    """Its axes hold the points and end on round numbers, so they seldom move with a slider."""
    reach = 5 * math.ceil(abs(points[:, 0]).max() / 5)
    height = 10 * math.ceil(points[:, 2].max() / 10)
    panel = Panel("plane", 1.0, scale("z", span=[0, height]), traces)
    return stacked([panel], scale("x", span=[-reach, reach]))


def _attractors(true: Sequence[float], tried: Sequence[float], name: str) -> Json:
    """The observed attractor, and that of the parameters `tried`, with no fixed point marked."""
    seen = attractor(true)
    made = attractor(tried)
    arrays = {"x": seen[:, 0], "z": seen[:, 2], "made_x": made[:, 0], "made_z": made[:, 2]}
    quiet: Json = {"width": 1, "hoverinfo": "skip"}
    observed = line("observed", ref("x"), ref("z"), "truth", **quiet)
    behind = line("", ref("x"), ref("z"), "truth-faint", **quiet)
    guessed = line(name, ref("made_x"), ref("made_z"), "copy", **quiet)
    if np.ptp(made[:, 0]) < _AT_REST:
        x, _, z = made[-1].tolist()
        guessed = dots(f"{name}, at rest", [x], [z], "copy", 10, hoverinfo="skip")
    both = np.vstack([seen, made])
    return {
        "arrays": {key: quantise(values) for key, values in arrays.items()},
        "observed": _plane([observed], both),
        "guess": _plane([behind, guessed], both),
    }


def mystery_result(found: Diagnostics, stage: str) -> Json:
    e, t = found.experiment, found.curves.t
    errors = [found.curves.values[:, CHANNELS.index(f"{v}_error")] for v in VARIABLES]
    steps = np.vstack([e.guess, found.log[:, :, AFTER]])
    times = encode([0, *found.log[:, 0, TIME], t[-1]])
    curves, estimates = [], []
    for i, (name, symbol) in enumerate(SYMBOLS.items()):
        label = f"{VARIABLES[i]}, set by {symbol}̃"
        curves.append(line(label, encode(t), floored(errors[i]), name, _DASHES[i]))
        values = encode([*steps[:, i], steps[-1, i]], "f8")
        estimates.append(line(f"{symbol}̃", times, values, name, _DASHES[i], shape="hv", width=2))
    lowest = 1e-6 if stage == "tune" else 1e-16
    panels = [Panel("errors", 3.0, scale("error", True, [lowest, 10]), curves)]
    shown = {p: [show(guess), "your guess"] for p, guess in zip(PARAMETERS, e.guess, strict=True)}
    if stage == "reveal":  # the algorithm's estimates are the answer, so they wait till now
        panels.append(Panel("estimates", 1.5, scale("estimates", span=[0, 62]), estimates))
        shown = {
            p: [show(steps[-1, i], 9), f"the algorithm's; yours was {show(e.guess[i])}"]
            for i, p in enumerate(PARAMETERS)
        }
    late = [float(np.median(error[t > 0.85 * t[-1]])) for error in errors]
    if stage == "learn":
        attractors = _attractors(e.true, steps[-1].tolist(), "algorithm's estimate")
    else:
        attractors = _attractors(e.true, e.guess, "your guess")
    return {
        "status": {"tune": "your_turn", "learn": "algorithm", "reveal": "revealed"}[stage],
        "message": _message(found, late, stage),
        "score": _score(late) if stage == "tune" else None,
        "estimates": shown,
        "figure": stacked(panels, scale("time", span=[0, t[-1]])),
        "attractors": attractors,
        "settings": caption(e, hide_truth=stage != "reveal"),
    }
