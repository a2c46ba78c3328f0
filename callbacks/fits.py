"""The job that fits a user's files."""

import contextlib
from collections.abc import Callable

from callbacks.config import Config
from callbacks.jobs.stores.uploads import KEEP_SECONDS, fetch, upload_key
from callbacks.jobs.task import SLOW, Json, Plan, Report, Task
from layouts.shared.wording import on_screen_all
from layouts.your_data.result import fit_result, preview
from lorenz_core import Fit, SettingsError
from lorenz_core.data.fitting.example import example_file
from lorenz_core.data.fitting.fit import fit_table, megabytes_to_fit
from lorenz_core.data.fitting.roles import OPEN, evident_roles, read_roles
from lorenz_core.data.fitting.subject import Subject, read_subject
from lorenz_core.data.reading.formats import read_table
from lorenz_core.data.reading.table import Table, check_shape, joined
from lorenz_core.systems.catalogue import LORENZ, name_or_text

_MOST_FILES = 16


def plan_fit(request: Json, config: Config) -> Plan:
    def text(name: str) -> str | None:
        return str(request.get(name) or "").strip()[:2000] or None

    options = {
        "columns": text("columns"),
        "dt_obs": text("dt_obs"),
        "method": text("method") or "filter",
    }
    tokens = (text("upload") or "").split(",")[:_MOST_FILES]
    uploads = [upload_key(request["visitor"], token) for token in tokens if token]
    arguments = {
        "uploads": uploads,
        "options": options,
        "system": name_or_text(request.get("system") or LORENZ),
    }
    return Plan(
        arguments | {name: text(name) for name in ("array", "calibration")}, SLOW, KEEP_SECONDS
    )


def _read(report: Report, arguments: Json, reserve: Callable[[float], object]) -> Table:
    tables: list[Table] = []
    for key in arguments["uploads"]:
        held = sum(table.values.nbytes for table in tables) / 1e6
        content = fetch(report.board, key, lambda needed, held=held: reserve(needed + held))  # type: ignore[misc]
        tables.append(read_table(content, arguments["array"]))
        check_shape(sum(len(table.values) for table in tables), len(tables[-1].names))
    return joined(tables)


def table_of(report: Report, arguments: Json, subject: Subject) -> Table:
    """With memory set aside for its fit. A job that must wait for that holds nothing meanwhile."""
    if not arguments["uploads"]:
        return read_table(example_file(subject.source))
    table = _read(report, arguments, report.reserve)
    if report.reserve(megabytes := megabytes_to_fit(table, subject), wait=False):
        return table
    del table
    return _read(report, arguments, lambda read: report.reserve(max(read, megabytes)))


def _fitted(report: Report, arguments: Json, table: Table) -> Fit:
    subject = read_subject(arguments["system"], calibration=arguments["calibration"])
    return fit_table(table, subject, **arguments["options"], progress=report)


def fit_of(report: Report, arguments: Json) -> Fit:
    return _fitted(
        report, arguments, table_of(report, arguments, read_subject(arguments["system"]))
    )


def _fit(report: Report, arguments: Json) -> Json:
    """A question about the file is a result too: it comes with the preview that answers it."""
    subject, columns = read_subject(arguments["system"]), arguments["options"]["columns"]
    table = table_of(report, arguments, subject)
    roles = [OPEN] * len(table.names)
    with contextlib.suppress(SettingsError):
        roles = read_roles(columns, table, subject) if columns else evident_roles(table, subject)
    shown = {"preview": preview(table, roles, subject)}
    report(0.0, lambda: shown)
    try:
        return fit_result(_fitted(report, arguments, table), table)
    except SettingsError as error:
        return shown | {"questions": on_screen_all(error.problems)}


FIT = Task("fit", plan_fit, _fit)
