"""The job that fits a user's file."""

import contextlib

from callbacks.config import Config
from callbacks.jobs.task import SLOW, Json, Plan, Report, Task
from callbacks.uploads import KEEP_SECONDS, upload_key
from layouts.data_result import fit_result, preview
from lorenz_core import Fit, SettingsError
from lorenz_core.data.example import example_file
from lorenz_core.data.fitting import fit_table
from lorenz_core.data.formats import read_table
from lorenz_core.data.roles import evident_roles, read_roles
from lorenz_core.data.table import Table

_GONE = "That upload has expired, or was made in another browser. Choose the file again."


def plan_fit(request: Json, config: Config) -> Plan:
    options = {
        name: str(request.get(name) or "").strip()[:2000] or None for name in ("columns", "dt_obs")
    }
    options["method"] = str(request.get("method") or "filter")[:100]
    upload = upload_key(request["visitor"], request["upload"]) if request.get("upload") else None
    return Plan({"upload": upload, "options": options}, SLOW, KEEP_SECONDS, private=bool(upload))


def table_of(report: Report, arguments: Json) -> Table:
    key = arguments["upload"]
    content = report.board.uploads.get_bytes(key) if key else example_file()
    if content is None:
        raise SettingsError({"upload": _GONE})
    return read_table(content)


def fit_of(report: Report, arguments: Json) -> Fit:
    return fit_table(table_of(report, arguments), **arguments["options"], progress=report)


def _fit(report: Report, arguments: Json) -> Json:
    """A question about the file is a result too: it comes with the preview that answers it."""
    table, options = table_of(report, arguments), arguments["options"]
    roles = ["?"] * len(table.names)
    with contextlib.suppress(SettingsError):
        roles = (
            read_roles(options["columns"], table) if options["columns"] else evident_roles(table)
        )
    shown = {"preview": preview(table, roles)}
    try:
        fit = fit_table(table, **options, progress=lambda done: report(done, lambda: shown))
    except SettingsError as error:
        return shown | {"questions": error.problems}
    return fit_result(fit, table)


FIT = Task("fit", plan_fit, _fit)
