"""The Lab's jobs: a run, a closer look at part of it, and what is shown beside it."""

from dataclasses import replace
from typing import Any

from callbacks.config import Config
from callbacks.jobs.task import QUICK, SLOW, Json, Plan, Report, Task
from layouts.comparison import comparison_result
from layouts.diagnostics import diagnostics_result
from layouts.lab_result import lab_result, pinned_result
from layouts.trace_data import trace_data
from lorenz_core import Experiment, SettingsError, compare, run, zoom
from lorenz_core.diagnostics import diagnose
from lorenz_core.experiment import too_many_steps
from lorenz_core.settings import Number

_QUICK_SECONDS = 0.25
_TIME = Number("", "", 0, 1e7)


def section(request: Json, name: str) -> Json:
    found = request.get(name, {})
    if not isinstance(found, dict):
        raise SettingsError({name: f"The {name} must be an object of names and values."})
    return found


def checked_experiment(request: Json, config: Config) -> Experiment:
    experiment = Experiment(**section(request, "experiment"))
    if experiment.steps > config.max_steps:
        raise SettingsError({"t_end": too_many_steps(experiment, config.max_steps)})
    return experiment


def experiment_plan(experiment: Experiment, **more: Any) -> Plan:
    """Keyed by the settings as they resolve, however they were given."""
    per_step = 5e-8 if experiment.forcing or experiment.dt > 5e-4 else 1e-8
    seconds = experiment.steps * per_step + experiment.clock.count * 1e-7
    seconds *= 100 if experiment.algorithm.statistical else 1
    queue = QUICK if seconds < _QUICK_SECONDS else SLOW
    return Plan({"experiment": experiment.resolved(), **more}, queue)


def _plan_run(request: Json, config: Config) -> Plan:
    return experiment_plan(checked_experiment(request, config))


def _run(report: Report, arguments: Json) -> Json:
    return lab_result(run(Experiment(**arguments["experiment"]), report))


def _plan_zoom(request: Json, config: Config) -> Plan:
    span = [_TIME.read(request.get(name), name) for name in ("start", "end")]
    return experiment_plan(checked_experiment(request, config), span=span)


def _zoom(report: Report, arguments: Json) -> Json:
    experiment, (start, end) = Experiment(**arguments["experiment"]), arguments["span"]
    return trace_data(experiment, zoom(experiment, start, end, report))


def _diagnose(report: Report, arguments: Json) -> Json:
    experiment, (start, end) = Experiment(**arguments["experiment"]), arguments["span"]
    return diagnostics_result(diagnose(experiment, start, end, report))


def _plan_pin(request: Json, config: Config) -> Plan:
    given = checked_experiment(request, config).given()  # the page lists these
    return replace(_plan_run(request, config), arguments={"experiment": given})


def _pin(report: Report, arguments: Json) -> Json:
    return pinned_result(run(Experiment(**arguments["experiment"]), report))


def _plan_comparison(request: Json, config: Config) -> Plan:
    return replace(_plan_run(request, config), queue=SLOW)


def _compare(report: Report, arguments: Json) -> Json:
    return comparison_result(compare(Experiment(**arguments["experiment"]), report))


RUN = Task("run", _plan_run, _run)
ZOOM = Task("zoom", _plan_zoom, _zoom)
DIAGNOSTICS = Task("diagnostics", _plan_zoom, _diagnose)
PIN = Task("pin", _plan_pin, _pin)
COMPARISON = Task("comparison", _plan_comparison, _compare)
