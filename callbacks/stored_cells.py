"""The cells of finished sweeps, kept so that a new layer or a table does not run them again."""

import hashlib
import json
import zlib
from collections.abc import Sequence

from callbacks.jobs.release import code_version
from callbacks.jobs.stores.job_store import JobStore
from callbacks.jobs.task import Plan
from lorenz_core.sweeps.cells import Outcome, without_layers
from lorenz_core.sweeps.sweep import SweepPlan

_KEEP_SECONDS = Plan.keep_seconds  # as long as the map that was drawn from them


def _key(sweep_plan: SweepPlan, layers: Sequence[str]) -> str:
    """The methods beside a map have no effect on its own cells."""
    plane = sweep_plan.plane.model_dump(exclude={"beside"})
    content = json.dumps([code_version(), sweep_plan.fixed, plane, list(layers)], sort_keys=True)
    return f"cells:{hashlib.sha256(content.encode()).hexdigest()[:40]}"


def stored_cells(
    store: JobStore, sweep_plan: SweepPlan, layers: Sequence[str]
) -> list[Outcome] | None:
    """Return every cell of the plan with exactly these layers, if the store has them."""
    packed = store.results.get_bytes(_key(sweep_plan, layers))
    if packed is None:
        return None
    parameters = sweep_plan.experiment.equations.parameters
    return [Outcome.from_json(parameters, cell) for cell in json.loads(zlib.decompress(packed))]


def store_cells(store: JobStore, sweep_plan: SweepPlan, cells: list[Outcome]) -> None:
    """Store the cells with the plan's layers, and also without any."""
    versions = {sweep_plan.layers: cells, (): list(map(without_layers, cells))}
    for layers, version in versions.items():
        packed = zlib.compress(json.dumps(version).encode(), 1)
        store.results.put_bytes(_key(sweep_plan, layers), packed, _KEEP_SECONDS)
