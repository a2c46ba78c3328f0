"""The task that makes files to download. Some of them need the work done again in full detail."""

import json
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from callbacks.config import Config
from callbacks.fits import FIT, fit_of
from callbacks.jobs.task import QUICK, SLOW, JobContext, Json, Plan, Task
from callbacks.lab import RUN, experiment_of
from callbacks.sweeps import SWEEP, sweep_of
from lorenz_core.support.settings import Choice
from lorenz_core.sweeps.export import sweep_snippet
from lorenz_core.sweeps.plane import Plane
from lorenz_core.twin.export import run_csv, run_snippet, stride_for

_KEEP_SECONDS = 300


class _Export(NamedTuple):
    file_name: str
    source: Task
    """The file holds this task's work, and the request is checked as this task checks it."""
    write: Callable[[JobContext, Json], str]
    queue: str | None = None
    """By default, the job goes to the queue that its source would choose."""


def _run_table(context: JobContext, arguments: Json) -> str:
    return run_csv(experiment_of(arguments), context)


def _run_code(_: JobContext, arguments: Json) -> str:
    return run_snippet(experiment_of(arguments))


def _map_table(context: JobContext, arguments: Json) -> str:
    return sweep_of(context, arguments).to_csv()


def _map_code(_: JobContext, arguments: Json) -> str:
    return sweep_snippet(experiment_of(arguments), Plane(**arguments["map"]))


def _fit_table(context: JobContext, arguments: Json) -> str:
    fit = fit_of(context, arguments)
    stride = stride_for(len(fit.data.t), fit.states.shape[1])
    return fit.to_csv(stride)


def _fit_summary(context: JobContext, arguments: Json) -> str:
    return json.dumps(fit_of(context, arguments).to_dict(), indent=2)


_EXPORTS = {
    "run-table": _Export("lorenz-run.csv", RUN, _run_table, queue=SLOW),
    "run-code": _Export("lorenz_run.py", RUN, _run_code, queue=QUICK),
    "map-table": _Export("lorenz-map.csv", SWEEP, _map_table),
    "map-code": _Export("lorenz_map.py", SWEEP, _map_code, queue=QUICK),
    "fit-table": _Export("lorenz-fit.csv", FIT, _fit_table),
    "fit-summary": _Export("lorenz-fit.json", FIT, _fit_summary),
}


def _plan(request: Json, config: Config) -> Plan:
    what = Choice("", "", tuple(_EXPORTS)).read(request.get("what"), "export")
    export = _EXPORTS[what]
    plan = export.source.check(request, config)
    return replace(
        plan,
        arguments=plan.arguments | {"what": what},
        queue=export.queue or plan.queue,
        keep_seconds=_KEEP_SECONDS,
    )


def _export(context: JobContext, arguments: Json) -> Json:
    export = _EXPORTS[arguments["what"]]
    return {"name": export.file_name, "text": export.write(context, arguments)}


EXPORT = Task("export", _plan, _export, queue=SLOW)
