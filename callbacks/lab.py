"""The Lab's tasks: a run, a closer look at part of it, and what is shown beside it."""

from dataclasses import replace
from typing import Any

from callbacks.config import Config
from callbacks.jobs.task import SLOW, TRIALS, JobContext, Json, Plan, Sketch, Task
from layouts.lab.advice import remedies_result, switch_result
from layouts.lab.comparison import comparison_result
from layouts.lab.diagnostics import diagnostics_result
from layouts.lab.result import lab_result, pinned_result
from layouts.lab.sketch import read_view, sketch_of
from layouts.lab.trace_data import errors_data, trace_data
from lorenz_core import Experiment, SettingsError, compare, run, zoom
from lorenz_core.methods import METHODS
from lorenz_core.paper.diagnostics import diagnose
from lorenz_core.support.progress import part
from lorenz_core.support.settings import Choice, Number
from lorenz_core.systems.catalogue import name_or_text
from lorenz_core.twin.assessment.remedies import Remedy, RemedySearch, search_remedies
from lorenz_core.twin.description.conflicts import too_many_steps
from lorenz_core.twin.description.switching import switch_method, switch_on_same_observations

_TIME = Number("", "", 0, 1e16)


def section(request: Json, name: str) -> Json:
    """Return one group of settings from a request, such as its "experiment" or its "map"."""
    settings = request.get(name, {})
    if not isinstance(settings, dict):
        raise SettingsError({name: f"The {name} must be an object of names and values."})
    if "system" in settings:  # A visitor's text must never be opened as a path.
        return settings | {"system": name_or_text(settings["system"])}
    return settings


def experiment_of(arguments: Json) -> Experiment:
    """Return the experiment that a plan's arguments describe."""
    return Experiment(**arguments["experiment"])


def _max_steps(experiment: Experiment, config: Config) -> int:
    return int(config.max_steps / experiment.weight)


def _checked_experiment(request: Json, config: Config) -> Experiment:
    experiment = Experiment(**section(request, "experiment"))
    max_steps = _max_steps(experiment, config)
    if experiment.steps > max_steps:
        raise SettingsError({"t_end": too_many_steps(experiment.steps, max_steps)})
    return experiment


def _experiment_plan(experiment: Experiment, **more: Any) -> Plan:
    """The plan holds the resolved settings, so its key does not depend on how they were given."""
    return Plan({"experiment": experiment.resolved(), **more})


def _plan_run(request: Json, config: Config) -> Plan:
    """A request may name a span, as when a zoomed plot is dragged, to get that in detail too."""
    if request.get("end") is None:
        return _experiment_plan(_checked_experiment(request, config))
    return _plan_zoom(request, config)


def _run(context: JobContext, arguments: Json) -> Json:
    experiment = experiment_of(arguments)
    if "span" not in arguments:
        return lab_result(run(experiment, context))
    result = run(experiment, part(context, 0, 0.5))
    shown = lab_result(result)
    start, end = arguments["span"]
    end = min(end, result.t_end)
    if start < end:
        detail = zoom(experiment, start, end, part(context, 0.5, 1))
        shown["detail"] = trace_data(experiment, detail, close=True)
    return shown


def _plan_zoom(request: Json, config: Config) -> Plan:
    start = _TIME.read(request.get("start"), "start")
    end = _TIME.read(request.get("end"), "end")
    return _experiment_plan(_checked_experiment(request, config), span=[start, end])


def _plan_closer_look(request: Json, config: Config) -> Plan:
    plan = _plan_zoom(request, config)
    errors_only = request.get("errorsOnly") is True
    return replace(plan, arguments=plan.arguments | {"errors_only": errors_only})


def _zoom(context: JobContext, arguments: Json) -> Json:
    experiment = experiment_of(arguments)
    start, end = arguments["span"]
    detail = zoom(experiment, start, end, context)
    if arguments["errors_only"]:
        return errors_data(experiment, detail)
    return trace_data(experiment, detail, close=True)


def _diagnose(context: JobContext, arguments: Json) -> Json:
    experiment = experiment_of(arguments)
    start, end = arguments["span"]
    return diagnostics_result(diagnose(experiment, start, end, context))


def _plan_pin(request: Json, config: Config) -> Plan:
    """The plan holds the settings as they were given, because the page lists those."""
    given = _checked_experiment(request, config).given()
    return replace(_plan_run(request, config), arguments={"experiment": given})


def _pin(context: JobContext, arguments: Json) -> Json:
    return pinned_result(run(experiment_of(arguments), context))


def _plan_comparison(request: Json, config: Config) -> Plan:
    return replace(_plan_run(request, config), queue=SLOW)


def _compare(context: JobContext, arguments: Json) -> Json:
    return comparison_result(compare(experiment_of(arguments), context))


def _plan_remedies(request: Json, config: Config) -> Plan:
    """The plan holds the settings as they were given, so that the rest follow a trial's change."""
    experiment = _checked_experiment(request, config)
    arguments = {"experiment": experiment.given(), "max_steps": _max_steps(experiment, config)}
    return Plan(arguments, queue=TRIALS, parallel=True)


def _remedies(context: JobContext, arguments: Json) -> Json:
    def on_found(remedies: list[Remedy]) -> None:
        context.show(remedies_result(RemedySearch(remedies, "")))

    search = search_remedies(experiment_of(arguments), context, arguments["max_steps"], on_found)
    return remedies_result(search)


def _plan_switch(request: Json, config: Config) -> Plan:
    method = Choice("", "", tuple(METHODS)).read(request.get("method"), "method")
    arguments = {"given": section(request, "experiment"), "method": method}
    return Plan(arguments | {"compared": request.get("compared") is True}, keep_seconds=3600)


def _switch(_: JobContext, arguments: Json) -> Json:
    given = arguments["given"]
    try:
        before = Experiment(**given)
    except SettingsError:  # The settings may be invalid for the method that is being left.
        before = None
    switch = switch_on_same_observations if arguments["compared"] else switch_method
    return switch_result(before, switch(given, arguments["method"]))


RUN = Task("run", _plan_run, _run, sketch=Sketch(read_view, sketch_of))
ZOOM = Task("zoom", _plan_closer_look, _zoom)
DIAGNOSTICS = Task("diagnostics", _plan_zoom, _diagnose)
PIN = Task("pin", _plan_pin, _pin)
COMPARISON = Task("comparison", _plan_comparison, _compare, queue=SLOW)
REMEDIES = Task("remedies", _plan_remedies, _remedies, queue=TRIALS)
SWITCH = Task("switch", _plan_switch, _switch)
