"""A run as a table, and as Python that repeats it to the bit and draws it."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from lorenz_core.methods.update_log import AFTER, TIME
from lorenz_core.support.progress import Progress
from lorenz_core.support.snippets import call_code, script, text_code
from lorenz_core.support.tables import to_csv
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.description.spelling import as_arguments
from lorenz_core.twin.simulation.assimilation import Assimilation
from lorenz_core.twin.simulation.batch import Batch
from lorenz_core.twin.simulation.recording import paired

MOST_ROWS = 200_000
"""A longer table keeps every second, third, … row."""


def stride_for(rows: int, channels: int = 3) -> int:
    """Keep one row in this many. A wider table keeps fewer."""
    return math.ceil(rows * max(3, channels) / (3 * MOST_ROWS))


def _changed(e: Experiment) -> list[int]:
    """The places of the parameters whose true value an event changes."""
    names = {name for event in e.events for name in event.get("true", ())}
    return [i for i, name in enumerate(e.equations.parameters) if name in names]


def _rows(e: Experiment, progress: Progress | None) -> Iterator[list[float]]:
    clock = e.clock
    stride = stride_for(clock.count, len(e.equations.channels))
    samples_each = len(clock.offsets)
    latest = np.array([e.guess])
    is_learned = [name in e.learn for name in e.equations.parameters]
    changed = _changed(e)
    for block in Assimilation(Batch([e]), progress, sampled=True):
        samples = paired(e, clock, block)
        t = samples.t[::samples_each]
        states = samples.values[::samples_each, :-1]
        seen = block.truth.observations.values[: len(t), :, 0]
        estimates = np.vstack([latest, block.log[:, :, AFTER, 0]])
        latest = estimates[-1:]
        updates_done = np.searchsorted(block.log[:, 0, TIME, 0], t + 0.5 * e.dt)
        true = e.true_over(t)
        in_use = np.where(is_learned, estimates[updates_done], true)
        table = np.column_stack([t.round(12), seen, states, in_use, true[:, changed]])
        first_kept = -block.truth.numbers.start % stride
        yield from table[first_kept::stride].tolist()


def run_csv(e: Experiment, progress: Progress | None = None) -> str:
    """A row for each observation: what was seen, the truth, the copy and the estimates.

    Last come the true values of any parameters that events change.
    """
    system = e.equations
    header = ["t", "z_translated"] if e.algorithm.translated else ["t", *e.observe]
    header += [f"{whose}_{name}" for whose in ("true", "copy") for name in system.channels]
    header += [f"estimate_{name}" for name in system.parameters]
    header += [f"true_{system.parameters[i]}" for i in _changed(e)]
    return to_csv(header, _rows(e, progress))


def experiment_code(settings: dict[str, Any]) -> str:
    """Every value is written by `repr`, so equations stay text."""
    written = {name: repr(value) for name, value in as_arguments(settings).items()}
    if "system" in settings:
        written["system"] = text_code(settings["system"])
    if "events" in settings:
        lines = "".join(f"        {event!r},\n" for event in settings["events"])
        written["events"] = f"[\n{lines}    ]"
    return call_code("experiment", "Experiment", written)


_IMPORTS = (
    "from plotly.subplots import make_subplots",
    "",
    "from lorenz_core import Experiment, run, zoom",
    "from lorenz_core.twin.caption import caption",
)

_RUN = """\
result = run(experiment)
print(result.status, result.message)
print(result.estimate)

# The figure. At the top, the first oscillations of an observed variable.
figure = make_subplots(rows=3, cols=1, vertical_spacing=0.14)
channels = experiment.equations.channels
shown = channels.index(experiment.observe[0])
opening = zoom(experiment, 0, 15 * experiment.period)
truth, copy = np.split(opening.path.values, 2, axis=1)
top = dict(row=1, col=1, mode="lines", x=opening.path.t)
figure.add_scatter(**top, y=truth[:, shown], name="truth", line=dict(color="#1b6fb8", width=4))
figure.add_scatter(**top, y=copy[:, shown], name="copy", line=dict(color="#e07b00", width=1.5))
"""

_OBSERVATIONS = """\
seen = opening.observations  # a few hundred of them at most
dots = dict(mode="markers", marker=dict(color="black", size=4))
figure.add_scatter(row=1, col=1, x=seen.t, y=seen.values[:, 0], name="observed", **dots)
"""

_ERRORS_AND_ESTIMATES = """
# Below it, the errors and the estimates over the whole run.
t = result.trace.curves.t
middle = dict(row=2, col=1, mode="lines", x=t)
bottom = dict(row=3, col=1, mode="lines", x=t, showlegend=False)
floor = 1e-16  # an error of 0 has no place on a logarithmic axis
distance = result.trace.curves.values[:, -1].clip(floor)
figure.add_scatter(**middle, y=distance, name="copy to truth", line=dict(color="grey", width=1))

updates = result.updates
done = np.searchsorted([update.t for update in updates], t, side="right")
colours = ["#007a5a", "#b0387f", "#5b4bd6", "#8c5a2b", "#0b7285", "#6b7300"]
for i, name in enumerate(experiment.learn):
    estimate = np.array([experiment.guess[name], *(update[name] for update in updates)])[done]
    true = experiment.true_over(t)[:, experiment.learned[i]]
    line = dict(color=colours[i % len(colours)], shape="hv")
    figure.add_scatter(**middle, y=abs(estimate - true).clip(floor), name=name, line=line)
    figure.add_scatter(**bottom, y=estimate, name=name, line=line)
    figure.add_scatter(**bottom, y=true, name="true value", line=dict(line, dash="dash", width=1))
figure.add_scatter(x=[None], mode="lines", name="true value", line=dict(color="grey", dash="dash"))
for i, event in enumerate(experiment.events):
    look = dict(name="event", line=dict(color="black", dash="dot", width=1), opacity=1)
    figure.add_vline(event["t"], row=2, col=1, showlegend=i == 0, **look)
    figure.add_vline(event["t"], row=3, col=1, **look)

figure.update_xaxes(title=dict(text="time", standoff=2))
figure.update_yaxes(row=1, title=channels[shown])
figure.update_yaxes(row=2, title="error", type="log", exponentformat="power")
figure.update_yaxes(row=3, title="estimate")
"""


def run_snippet(e: Experiment) -> str:
    """Every setting is spelled out, so a later change of default cannot alter it."""
    parts = [experiment_code(e.resolved()), _RUN]
    stand_apart = e.noise or e.clock.dt_obs > 2 * e.clock.spacing  # or they only thicken the line
    if stand_apart and not e.algorithm.translated:
        parts.append(_OBSERVATIONS)
    parts.append(_ERRORS_AND_ESTIMATES)
    return script("lorenz_run", _IMPORTS, "".join(parts), "caption(experiment)")
