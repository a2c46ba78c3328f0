"""The Lab's jobs: a run, a closer look at part of it, and what is shown beside it."""

import contextlib
from dataclasses import replace
from typing import Any

from callbacks.config import Config
from callbacks.jobs.task import SLOW, TRIALS, Json, Plan, Report, Sketch, Task
from layouts.lab.advice import remedies_result, switch_result
from layouts.lab.comparison import comparison_result
from layouts.lab.diagnostics import diagnostics_result
from layouts.lab.result import lab_result, pinned_result
from layouts.lab.sketch import read_view, sketch_of
from layouts.lab.trace_data import trace_data
from lorenz_core import Experiment, SettingsError, compare, run, zoom
from lorenz_core.methods import METHODS
from lorenz_core.paper.diagnostics import diagnose
from lorenz_core.support.progress import part
from lorenz_core.support.settings import Choice, Number
from lorenz_core.systems.catalogue import name_or_text
from lorenz_core.twin.assessment.remedies import Inquiry, Remedy, inquire
from lorenz_core.twin.description.conflicts import too_many_steps
from lorenz_core.twin.description.switching import switch_method

_TIME = Number("", "", 0, 1e16)


def section(request: Json, name: str) -> Json:
    found = request.get(name, {})
    if not isinstance(found, dict):
        raise SettingsError({name: f"The {name} must be an object of names and values."})
    if "system" in found:  # a visitor's text must never be opened as a path
        return found | {"system": name_or_text(found["system"])}
    return found


def _most_steps(experiment: Experiment, config: Config) -> int:
    return int(config.max_steps / experiment.weight)


def checked_experiment(request: Json, config: Config) -> Experiment:
    experiment = Experiment(**section(request, "experiment"))
    if experiment.steps > (most := _most_steps(experiment, config)):
        raise SettingsError({"t_end": too_many_steps(experiment.steps, most)})
    return experiment


def experiment_plan(experiment: Experiment, **more: Any) -> Plan:
    """Keyed by the settings as they resolve, however they were given."""
    return Plan({"experiment": experiment.resolved(), **more})


def _plan_run(request: Json, config: Config) -> Plan:
    """With a span, as when a zoomed plot is dragged, the reply also holds that in detail."""
    if request.get("end") is None:
        return experiment_plan(checked_experiment(request, config))
    return _plan_zoom(request, config)


def _run(report: Report, arguments: Json) -> Json:
    experiment, span = Experiment(**arguments["experiment"]), arguments.get("span")
    result = run(experiment, part(report, 0, 0.5) if span else report)
    shown = lab_result(result)
    if span and span[0] < (end := min(span[1], result.t_end)):
        detail = zoom(experiment, span[0], end, part(report, 0.5, 1))
        shown["detail"] = trace_data(experiment, detail, close=True)
    return shown


def _plan_zoom(request: Json, config: Config) -> Plan:
    span = [_TIME.read(request.get(name), name) for name in ("start", "end")]
    return experiment_plan(checked_experiment(request, config), span=span)


def _zoom(report: Report, arguments: Json) -> Json:
    experiment, (start, end) = Experiment(**arguments["experiment"]), arguments["span"]
    return trace_data(experiment, zoom(experiment, start, end, report), close=True)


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


def _plan_remedies(request: Json, config: Config) -> Plan:
    experiment = checked_experiment(request, config)
    given = experiment.given()  # what was left unset follows a change
    arguments = {"experiment": given, "most_steps": _most_steps(experiment, config)}
    return Plan(arguments, TRIALS, parallel=True)


def _remedies(report: Report, arguments: Json) -> Json:
    experiment = Experiment(**arguments["experiment"])

    def on_found(remedies: list[Remedy]) -> None:
        report.show(remedies_result(Inquiry(remedies, "")))

    return remedies_result(inquire(experiment, report, arguments["most_steps"], on_found))


def _plan_switch(request: Json, config: Config) -> Plan:
    method = Choice("", "", tuple(METHODS)).read(request.get("method"), "method")
    return Plan({"given": section(request, "experiment"), "method": method}, keep_seconds=3600)


def _switch(_: Report, arguments: Json) -> Json:
    before = None
    with contextlib.suppress(SettingsError):
        before = Experiment(**arguments["given"])
    return switch_result(before, switch_method(arguments["given"], arguments["method"]))


RUN = Task("run", _plan_run, _run, sketch=Sketch(read_view, sketch_of))
ZOOM = Task("zoom", _plan_zoom, _zoom)
DIAGNOSTICS = Task("diagnostics", _plan_zoom, _diagnose)
PIN = Task("pin", _plan_pin, _pin)
COMPARISON = Task("comparison", _plan_comparison, _compare, SLOW)
REMEDIES = Task("remedies", _plan_remedies, _remedies, TRIALS)
SWITCH = Task("switch", _plan_switch, _switch)
