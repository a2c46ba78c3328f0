"""The Failure map's jobs: a sweep, and Table 1."""

from callbacks.config import Config
from callbacks.jobs import parts as sharing
from callbacks.jobs.task import SLOW, SWEEPS, Json, Plan, Report, Task
from callbacks.lab import section
from layouts.failure_map.result import MapNews, map_result
from lorenz_core import Experiment, SettingsError, SweepResult
from lorenz_core.paper.table_one import HEADER, table_one
from lorenz_core.support.jit import Array
from lorenz_core.support.settings import Choice
from lorenz_core.sweeps.cells import LAYERS, Outcome
from lorenz_core.sweeps.plane import Plane, covered, too_many_cells
from lorenz_core.sweeps.survey import Survey

MOST_CELLS, MOST_POINTS = 40_000, 5_000
"""What a page can draw while it stays quick to the pointer."""

_LAYER = Choice("", "", LAYERS)


def _plan_sweep(request: Json, config: Config) -> Plan:
    plane, given = Plane(**section(request, "map")), section(request, "experiment")
    if plane.count > (most := MOST_POINTS if plane.samples else MOST_CELLS):
        raise SettingsError({"samples" if plane.samples else "nx": too_many_cells(plane, most)})
    swept = covered(plane.x) + covered(plane.y)
    try:  # without the settings that the axes replace, more requests share one result
        experiment = Experiment(**{k: v for k, v in given.items() if k not in swept})
    except SettingsError:
        experiment = Experiment(**given)
    layers = [_LAYER.read(request["layer"], "layer")] if request.get("layer") else []
    plane = Survey(experiment, plane, layers, config.max_sweep_steps).plane
    arguments = {"experiment": experiment.given(), "map": plane.model_dump(), "layers": layers}
    return Plan(arguments, SWEEPS, parallel=True)


def _survey(arguments: Json) -> tuple[Survey, list[Array], sharing.Work]:
    experiment, plane = Experiment(**arguments["experiment"]), Plane(**arguments["map"])
    survey = Survey(experiment, plane, arguments["layers"])
    parts = survey.parts()
    return survey, parts, lambda number, check: survey.compute(parts[number], check)


def complete(report: Report, arguments: Json, drawing: bool = False) -> SweepResult:
    survey, parts, work = _survey(arguments)
    result = survey.result()
    news = MapNews(result, survey.layers)

    def progress(fraction: float) -> None:
        report(fraction, news.piece if drawing and result.done else None)

    for number, found in sharing.lead(report, ASSIST.name, arguments, len(parts), work, progress):
        names = survey.experiment.equations.parameters
        result.fill(parts[number], (Outcome.from_json(names, cell) for cell in found))
    return result


def _sweep(report: Report, arguments: Json) -> Json:
    return map_result(complete(report, arguments, drawing=True), arguments["layers"])


def _assist(report: Report, arguments: Json) -> Json:
    _, parts, work = _survey(arguments)
    return {"parts": sharing.assist(report, arguments["share"], len(parts), work)}


def _table(report: Report, _: Json) -> Json:
    return {"header": HEADER, "rows": [entry.texts() for entry in table_one(report)]}


SWEEP = Task("sweep", _plan_sweep, _sweep, SWEEPS)
ASSIST = Task("assist", _plan_sweep, _assist)
TABLE = Task("table", lambda request, config: Plan({}, SLOW), _table)
