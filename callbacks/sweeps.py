"""The Failure map's tasks: a sweep, and Table 1."""

from functools import partial

import numpy as np

from callbacks.config import Config
from callbacks.jobs.parts import Parts, coordinate, help_with
from callbacks.jobs.task import SLOW, SWEEPS, JobContext, Json, Plan, Task
from callbacks.lab import experiment_of, section
from callbacks.stored_cells import store_cells, stored_cells
from layouts.failure_map.result import MapNews, map_result
from lorenz_core import Experiment, SettingsError, SweepResult
from lorenz_core.paper.table_one import HEADER, table_one
from lorenz_core.support.jit import Array
from lorenz_core.support.progress import Progress
from lorenz_core.support.settings import Choice
from lorenz_core.sweeps.cells import LAYERS, Outcome
from lorenz_core.sweeps.plane import Plane, covered, too_many_cells
from lorenz_core.sweeps.sweep import SweepPlan

# A page can draw this many cells of a grid, or sampled points, and stay quick to the pointer.
_MAX_CELLS = 40_000
_MAX_POINTS = 5_000

_LAYER = Choice("", "", LAYERS)


def _check_size(plane: Plane) -> None:
    if plane.samples and plane.count > _MAX_POINTS:
        raise SettingsError({"samples": too_many_cells(plane, _MAX_POINTS)})
    if not plane.samples and plane.count > _MAX_CELLS:
        raise SettingsError({"nx": too_many_cells(plane, _MAX_CELLS)})


def _base_experiment(given: Json, plane: Plane) -> Experiment:
    """Leave out the settings that the axes replace, so that more requests share one result."""
    swept = covered(plane.x) + covered(plane.y)
    fixed = {name: value for name, value in given.items() if name not in swept}
    try:
        return Experiment(**fixed)
    except SettingsError:  # The rest are valid only together with those settings.
        return Experiment(**given)


def _plan_sweep(request: Json, config: Config) -> Plan:
    plane = Plane(**section(request, "map"))
    given = section(request, "experiment")
    _check_size(plane)
    experiment = _base_experiment(given, plane)
    layers = []
    if request.get("layer"):
        layers.append(_LAYER.read(request["layer"], "layer"))
    sweep_plan = SweepPlan(experiment, plane, layers, config.max_sweep_steps)
    return Plan(_arguments_of(sweep_plan), queue=SWEEPS, parallel=True)


def _arguments_of(sweep_plan: SweepPlan) -> Json:
    return {
        "experiment": sweep_plan.experiment.given(),
        "map": sweep_plan.plane.model_dump(),
        "layers": list(sweep_plan.layers),
    }


def _sweep_plan_of(arguments: Json) -> SweepPlan:
    return SweepPlan(experiment_of(arguments), Plane(**arguments["map"]), arguments["layers"])


def _parts_of(
    sweep_plan: SweepPlan, cells_by_part: list[Array], known: list[Outcome] | None
) -> Parts:
    def compute(number: int, checkpoint: Progress) -> list[Outcome]:
        return sweep_plan.compute(cells_by_part[number], checkpoint, known)

    return Parts(count=len(cells_by_part), compute=compute)


def _fill(
    context: JobContext, sweep_plan: SweepPlan, result: SweepResult, progress: Progress
) -> None:
    """Compute what the store does not have of one method's cells: all, their layers, or nothing."""
    everywhere = np.arange(len(result.outcomes))
    finished = stored_cells(context.store, sweep_plan, sweep_plan.layers)
    known = finished or stored_cells(context.store, sweep_plan, layers=())
    if known:
        result.fill(everywhere, known)
    if finished:
        return

    arguments = _arguments_of(sweep_plan)
    arguments["map"]["beside"] = ""  # Each of those methods gets helpers in its turn.
    cells_by_part = sweep_plan.parts()
    finished_parts = coordinate(
        context,
        _parts_of(sweep_plan, cells_by_part, known),
        helper_task=SWEEP_HELPER.name,
        arguments=arguments,
        progress=progress,
    )
    parameters = sweep_plan.experiment.equations.parameters
    for number, outcomes in finished_parts:
        result.fill(cells_by_part[number], (Outcome.from_json(parameters, o) for o in outcomes))
    store_cells(context.store, sweep_plan, [outcome for _, _, outcome in result])


def sweep_of(context: JobContext, arguments: Json, *, show_cells: bool = False) -> SweepResult:
    """Compute the sweep that a plan describes. With `show_cells`, pages see the map fill in."""
    whole_plan = _sweep_plan_of(arguments)
    whole = whole_plan.result()
    news = MapNews(whole, whole_plan.layers)

    def report(span: tuple[float, float], fraction: float) -> None:
        start, end = span
        context(start + (end - start) * fraction, news.piece if show_cells and whole.done else None)

    for sweep_plan, result, span in whole_plan.by_method(whole):
        _fill(context, sweep_plan, result, partial(report, span))
    return whole


def _sweep(context: JobContext, arguments: Json) -> Json:
    result = sweep_of(context, arguments, show_cells=True)
    return map_result(result, arguments["layers"])


def _help_with_sweep(context: JobContext, arguments: Json) -> Json:
    sweep_plan = _sweep_plan_of(arguments)
    known = stored_cells(context.store, sweep_plan, layers=())
    parts = _parts_of(sweep_plan, sweep_plan.parts(), known)
    return {"parts": help_with(context, parts, arguments)}


def _plan_table(request: Json, config: Config) -> Plan:
    return Plan({}, queue=SLOW)


def _table(context: JobContext, _: Json) -> Json:
    rows = [entry.texts() for entry in table_one(context)]
    return {"header": HEADER, "rows": rows}


SWEEP = Task("sweep", _plan_sweep, _sweep, queue=SWEEPS)
SWEEP_HELPER = Task("assist", _plan_sweep, _help_with_sweep)
TABLE = Task("table", _plan_table, _table)
