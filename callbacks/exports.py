"""Files to download. Each is a job, as some need the work done again in full detail."""

import json
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from callbacks import fits, lab, sweeps
from callbacks.config import Config
from callbacks.jobs.task import QUICK, SLOW, Json, Plan, Report, Task
from lorenz_core import Experiment
from lorenz_core.support.settings import Choice
from lorenz_core.sweeps.export import sweep_snippet
from lorenz_core.sweeps.plane import Plane
from lorenz_core.twin.export import run_csv, run_snippet, stride_for


class _Export(NamedTuple):
    file_name: str
    check: Callable[[Json, Config], Plan]
    text: Callable[[Report, Json], str]
    queue: str | None = None


def _fit_table(report: Report, arguments: Json) -> str:
    fit = fits.fit_of(report, arguments)
    return fit.to_csv(stride_for(len(fit.data.t), fit.states.shape[1]))


def _experiment(arguments: Json) -> Experiment:
    return Experiment(**arguments["experiment"])


_EXPORTS = {
    "run-table": _Export(
        "lorenz-run.csv", lab.RUN.check, lambda r, a: run_csv(_experiment(a), r), SLOW
    ),
    "run-code": _Export(
        "lorenz_run.py", lab.RUN.check, lambda _, a: run_snippet(_experiment(a)), QUICK
    ),
    "map-table": _Export(
        "lorenz-map.csv", sweeps.SWEEP.check, lambda r, a: sweeps.complete(r, a).to_csv()
    ),
    "map-code": _Export(
        "lorenz_map.py",
        sweeps.SWEEP.check,
        lambda _, a: sweep_snippet(_experiment(a), Plane(**a["map"])),
        QUICK,
    ),
    "fit-table": _Export("lorenz-fit.csv", fits.plan_fit, _fit_table),
    "fit-summary": _Export(
        "lorenz-fit.json",
        fits.plan_fit,
        lambda r, a: json.dumps(fits.fit_of(r, a).to_dict(), indent=2),
    ),
}


def _plan(request: Json, config: Config) -> Plan:
    what = Choice("", "", tuple(_EXPORTS)).read(request.get("what"), "export")
    plan = _EXPORTS[what].check(request, config)
    queue = _EXPORTS[what].queue or plan.queue
    return replace(plan, arguments=plan.arguments | {"what": what}, queue=queue, keep_seconds=300)


def _export(report: Report, arguments: Json) -> Json:
    export = _EXPORTS[arguments["what"]]
    return {"name": export.file_name, "text": export.text(report, arguments)}


EXPORT = Task("export", _plan, _export, SLOW)
