"""The mystery: its controls, its view, and a result that gives nothing of the truth away."""

import dash_mantine_components as dmc
import numpy as np
from dash import html

from layouts.arrays import Json, encode, floored
from layouts.lab import estimate_boxes, verdict_line
from layouts.style import axis, line, log_axis, on_row, stacked
from layouts.widgets import Component, attributes, button, input_id, job_status, plot, row
from lorenz_core.diagnostics import CHANNELS, Diagnostics
from lorenz_core.kernels.updates import AFTER, TIME
from lorenz_core.methods.base import PARAMETERS, SYMBOLS, VARIABLES
from lorenz_core.mystery import FIRST_GUESS, RANGES
from lorenz_core.settings import show

STAGES = ("tune", "learn", "reveal")

_DASHES = ("solid", "dash", "dot")


def _slider(name: str, first: float) -> Component:
    (low, high, step), symbol = RANGES[name], SYMBOLS[name]
    slider = dmc.Slider(
        id=input_id("slider", f"mystery_{name}"), value=first, min=low, max=high, step=step,
        precision=2, label=None, size="sm", updatemode="drag", thumbLabel=f"Your {symbol}",
    )  # fmt: skip
    text = f"Your guess at {symbol}. It sets the error in {VARIABLES[PARAMETERS.index(name)]}."
    return row(
        f"mystery_{name}", f"{symbol}̃", text, slider, html.Output(), kind=f"number tint-{name}"
    )


def mystery_controls() -> Component:
    text = (
        "The true σ, ρ and β are hidden. The copy is nudged toward x, y and z, and each wrong "
        "parameter leaves an error in its own variable. Push all three curves down."
    )
    stages = [
        button("mystery:learn", "Let the algorithm try", style="primary"),
        button("mystery:reveal", "Reveal the answer"),
        button("mystery:new", "New mystery"),
    ]
    parts = [
        html.P(text),
        *map(_slider, PARAMETERS, FIRST_GUESS),
        html.Div(stages, className="buttons"),
    ]
    return html.Div(parts, id="mystery-controls")


def mystery_view() -> Component:
    summary = [
        verdict_line("mystery-verdict"),
        estimate_boxes("mystery-estimates"),
        job_status("mystery"),
    ]
    figure = plot("mystery-plot", "The error in x, y and z over time")
    cards = [html.Div(summary, className="card summary"), html.Div(figure, className="card")]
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
    return f"Your guess leaves typical errors of {typical}. Lower is closer."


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
    tuning = stage == STAGES[0]
    rows = [
        (3.0, log_axis("error", range=[-6 if tuning else -16, 1])),
        (1.0, axis("guesses", range=[0, 62])),
    ]
    late = [float(np.median(error[t > 0.85 * t[-1]])) for error in errors]
    asides = [f"true {show(true)}" if stage == "reveal" else "" for true in e.true]
    return {
        "status": {"tune": "your_turn", "learn": "algorithm", "reveal": "revealed"}[stage],
        "message": _message(found, late, stage),
        "estimates": {p: [show(steps[-1, i], 9), asides[i]] for i, p in enumerate(PARAMETERS)},
        "figure": stacked(on_row(1, curves) + on_row(2, estimates), rows, axis("time")),
    }
