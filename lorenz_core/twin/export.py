"""A run as a table, and as Python that repeats it to the bit."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from lorenz_core.methods.update_log import AFTER, TIME
from lorenz_core.support.progress import Progress
from lorenz_core.support.tables import to_csv
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.simulation.assimilation import Simulation
from lorenz_core.twin.simulation.batch import Batch
from lorenz_core.twin.simulation.recording import paired

MOST_ROWS = 200_000
"""A longer table keeps every second, third, … row."""


def stride_for(rows: int, channels: int = 3) -> int:
    return -(-rows * max(3, channels) // (3 * MOST_ROWS))


def run_csv(e: Experiment, progress: Progress | None = None) -> str:
    """A row for each observation: what was seen, the truth, the copy and the estimates."""
    clock, stride = e.clock, stride_for(e.clock.count, len(e.equations.channels))

    def rows() -> Iterator[list[float]]:
        latest = np.array([e.guess])
        for block in Simulation(Batch([e]), True, progress):
            samples, each = paired(e, clock, block), len(clock.offsets)
            t, states = samples.t[::each], samples.values[::each, :-1]
            estimates = np.vstack([latest, block.log[:, :, AFTER, 0]])
            done = np.searchsorted(block.log[:, 0, TIME, 0], t + 0.5 * e.dt)
            seen, latest = block.truth.observations.values[: len(t), :, 0], estimates[-1:]
            table = np.column_stack([t.round(12), seen, states, estimates[done]])
            yield from table[-block.truth.block.start % stride :: stride].tolist()

    header = ["t", *(["z_translated"] if e.algorithm.translated else e.observe)]
    header += [f"{whose}_{v}" for whose in ("true", "copy") for v in e.equations.channels]
    return to_csv([*header, *(f"estimate_{p}" for p in e.equations.parameters)], rows())


def experiment_code(settings: dict[str, Any]) -> str:
    """Every value is written by `repr`, so equations stay text."""
    plain: dict[str, Any] = {}
    for name, value in settings.items():
        prefix, dot, item = name.partition(".")
        if dot:
            plain.setdefault("copy_start" if prefix == "copy" else prefix, {})[item] = value
        else:
            plain[name] = value
    written = {name: repr(value) for name, value in plain.items()}
    if len(rows := plain.get("system", "").splitlines(keepends=True)) > 1:
        written["system"] = "(\n" + "".join(f"        {row!r}\n" for row in rows) + "    )"
    lines = "".join(f"    {name}={text},\n" for name, text in written.items())
    return f"experiment = Experiment(\n{lines})\n"


def run_snippet(e: Experiment) -> str:
    """Every setting is spelled out, so a later change of default cannot alter it."""
    ending = (
        "result = run(experiment)\nprint(result.status, result.message)\nprint(result.estimate)\n"
    )
    return f"from lorenz_core import Experiment, run\n\n{experiment_code(e.resolved())}{ending}"
