"""A run as a table, and as Python that repeats it to the bit."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from lorenz_core.methods.update_log import AFTER, TIME
from lorenz_core.support.progress import Progress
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


def _rows(e: Experiment, progress: Progress | None) -> Iterator[list[float]]:
    clock = e.clock
    stride = stride_for(clock.count, len(e.equations.channels))
    samples_each = len(clock.offsets)
    latest = np.array([e.guess])
    for block in Assimilation(Batch([e]), progress, sampled=True):
        samples = paired(e, clock, block)
        t = samples.t[::samples_each]
        states = samples.values[::samples_each, :-1]
        seen = block.truth.observations.values[: len(t), :, 0]
        estimates = np.vstack([latest, block.log[:, :, AFTER, 0]])
        latest = estimates[-1:]
        updates_done = np.searchsorted(block.log[:, 0, TIME, 0], t + 0.5 * e.dt)
        table = np.column_stack([t.round(12), seen, states, estimates[updates_done]])
        first_kept = -block.truth.numbers.start % stride
        yield from table[first_kept::stride].tolist()


def run_csv(e: Experiment, progress: Progress | None = None) -> str:
    """A row for each observation: what was seen, the truth, the copy and the estimates."""
    system = e.equations
    header = ["t", "z_translated"] if e.algorithm.translated else ["t", *e.observe]
    header += [f"{whose}_{name}" for whose in ("true", "copy") for name in system.channels]
    header += [f"estimate_{name}" for name in system.parameters]
    return to_csv(header, _rows(e, progress))


def experiment_code(settings: dict[str, Any]) -> str:
    """Every value is written by `repr`, so equations stay text."""
    written = {name: repr(value) for name, value in as_arguments(settings).items()}
    equations = settings.get("system", "").splitlines(keepends=True)
    if len(equations) > 1:
        written["system"] = "(\n" + "".join(f"        {line!r}\n" for line in equations) + "    )"
    lines = "".join(f"    {name}={text},\n" for name, text in written.items())
    return f"experiment = Experiment(\n{lines})\n"


def run_snippet(e: Experiment) -> str:
    """Every setting is spelled out, so a later change of default cannot alter it."""
    ending = (
        "result = run(experiment)\nprint(result.status, result.message)\nprint(result.estimate)\n"
    )
    return f"from lorenz_core import Experiment, run\n\n{experiment_code(e.resolved())}{ending}"
