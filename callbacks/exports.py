"""The task behind Export and Share: files to download, a figure's caption, and a link's QR code.

Some of the files need the work done again in full detail.
"""

import json
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from callbacks.config import Config
from callbacks.fits import FIT, fit_of
from callbacks.jobs.task import QUICK, SLOW, JobContext, Json, Plan, Task
from callbacks.lab import RUN, experiment_of
from callbacks.sweeps import SWEEP, sweep_of
from layouts.failure_map.colourings import colourings
from layouts.share import MOST_BYTES, qr_code
from lorenz_core import SettingsError
from lorenz_core.data.fitting.export import fit_snippet
from lorenz_core.support.settings import Choice, Number
from lorenz_core.sweeps.export import sweep_snippet
from lorenz_core.sweeps.plane import Plane
from lorenz_core.twin.caption import caption
from lorenz_core.twin.export import run_csv, run_snippet, stride_for

_KEEP_SECONDS = 300
_LONGEST_NAMES = 4000  # characters, for all the files of a fit
_COLOUR_END = Number("", "", -1e300, 1e300)


class _Export(NamedTuple):
    check: Callable[[Json, Config], Plan]
    """Mostly that of the task whose work is exported."""
    make: Callable[[JobContext, Json], Json]
    queue: str | None = None
    """By default, the job goes to the queue that the check chooses."""


def _file(name: str, text: str) -> Json:
    return {"name": name, "text": text}


def _run_table(context: JobContext, arguments: Json) -> Json:
    return _file("lorenz-run.csv", run_csv(experiment_of(arguments), context))


def _run_code(_: JobContext, arguments: Json) -> Json:
    return _file("lorenz_run.py", run_snippet(experiment_of(arguments)))


def _run_caption(_: JobContext, arguments: Json) -> Json:
    return {"text": caption(experiment_of(arguments))}


def _map_table(context: JobContext, arguments: Json) -> Json:
    return _file("lorenz-map.csv", sweep_of(context, arguments).to_csv())


def _check_map_code(request: Json, config: Config) -> Plan:
    plan = SWEEP.check(request, config)
    known = Choice("", "", tuple(colourings(experiment_of(plan.arguments).system)))
    colour = known.read(request.get("colour", "error"), "colour")
    ends = [request.get(name) for name in ("colour_low", "colour_high")]
    span = [None if end is None else _COLOUR_END.read(end, "colour") for end in ends]
    return replace(plan, arguments=plan.arguments | {"colour": colour, "span": span})


def _map_code(_: JobContext, arguments: Json) -> Json:
    experiment = experiment_of(arguments)
    colouring = colourings(experiment.system)[arguments["colour"]]
    layers = [colouring.layer] if colouring.layer else []
    plane = Plane(**arguments["map"])
    code = sweep_snippet(experiment, plane, layers, colouring.quantity, tuple(arguments["span"]))
    return _file("lorenz_map.py", code)


def _fit_table(context: JobContext, arguments: Json) -> Json:
    fit = fit_of(context, arguments)
    stride = stride_for(len(fit.data.t), fit.states.shape[1])
    return _file("lorenz-fit.csv", fit.to_csv(stride))


def _fit_summary(context: JobContext, arguments: Json) -> Json:
    return _file("lorenz-fit.json", json.dumps(fit_of(context, arguments).to_dict(), indent=2))


def _check_fit_code(request: Json, config: Config) -> Plan:
    """The page gives the names of the uploaded files as it shows them, with commas between."""
    plan = FIT.check(request, config)
    count = len(plan.arguments["uploads"])
    names = str(request.get("name") or "data.csv")[:_LONGEST_NAMES]
    files = names.split(", ", count - 1) if count else []
    return replace(plan, arguments=plan.arguments | {"files": files})


def _fit_code(_: JobContext, arguments: Json) -> Json:
    options = {name: arguments[name] for name in ("system", "array")}
    options |= arguments["known"] | arguments["options"]
    code = fit_snippet(arguments["files"], options, arguments["is_outbreak"])
    return _file("lorenz_fit.py", code)


def _check_link(request: Json, config: Config) -> Plan:
    link = request.get("link")
    if not isinstance(link, str) or not link or not link.isascii():
        raise SettingsError({"link": "The link must be text in ASCII, as a browser writes it."})
    if len(link) > MOST_BYTES:
        problem = (
            f"This link is too long for a QR code: it has {len(link):,} characters, and a code "
            f"holds {MOST_BYTES:,}. Send the link itself, or a file from Export → Save to a file."
        )
        raise SettingsError({"link": problem})
    return Plan({"link": link})


def _link_code(_: JobContext, arguments: Json) -> Json:
    return qr_code(arguments["link"])


_EXPORTS = {
    "run-table": _Export(RUN.check, _run_table, queue=SLOW),
    "run-code": _Export(RUN.check, _run_code, queue=QUICK),
    "run-caption": _Export(RUN.check, _run_caption, queue=QUICK),
    "map-table": _Export(SWEEP.check, _map_table),
    "map-code": _Export(_check_map_code, _map_code, queue=QUICK),
    "fit-table": _Export(FIT.check, _fit_table),
    "fit-summary": _Export(FIT.check, _fit_summary),
    "fit-code": _Export(_check_fit_code, _fit_code, queue=QUICK),
    "link-code": _Export(_check_link, _link_code),
}


def _plan(request: Json, config: Config) -> Plan:
    what = Choice("", "", tuple(_EXPORTS)).read(request.get("what"), "export")
    export = _EXPORTS[what]
    plan = export.check(request, config)
    return replace(
        plan,
        arguments=plan.arguments | {"what": what},
        queue=export.queue or plan.queue,
        keep_seconds=_KEEP_SECONDS,
    )


def _export(context: JobContext, arguments: Json) -> Json:
    return _EXPORTS[arguments["what"]].make(context, arguments)


EXPORT = Task("export", _plan, _export, queue=SLOW)
