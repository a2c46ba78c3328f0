"""The task that fits a user's files."""

from callbacks.config import Config
from callbacks.jobs.stores.uploads import KEEP_SECONDS, load_upload, upload_key
from callbacks.jobs.task import SLOW, JobContext, Json, Plan, Task
from layouts.shared.wording import on_screen_all
from layouts.your_data.preview import preview
from layouts.your_data.result import fit_result
from lorenz_core import Fit, SettingsError
from lorenz_core.data.fitting.example import example_file, outbreak_file
from lorenz_core.data.fitting.fit import fit_table, interpret, megabytes_to_fit
from lorenz_core.data.fitting.subject import Subject, read_subject
from lorenz_core.data.observations.interpretation import Interpretation
from lorenz_core.data.reading.formats import read_table
from lorenz_core.data.reading.table import Table, check_shape, joined
from lorenz_core.support.words import listed
from lorenz_core.systems.catalogue import LORENZ, name_or_text

_MAX_FILES = 16
_MAX_CHARACTERS = 20_000
_CHOICES = ("columns", "dt_obs", "names", "time_unit", "date_order", "errors")
_KNOWN = ("calibration", "start", "start_time", "noise_model")


def _text(request: Json, name: str) -> str | None:
    """Return a field of the request as text of bounded length, or None if it is empty."""
    text = str(request.get(name) or "").strip()
    return text[:_MAX_CHARACTERS] or None


def _plan_fit(request: Json, config: Config) -> Plan:
    tokens = (_text(request, "upload") or "").split(",")[:_MAX_FILES]
    arguments = {
        "uploads": [upload_key(request["visitor"], token) for token in tokens if token],
        "array": _text(request, "array"),
        "system": name_or_text(request.get("system") or LORENZ),
        "is_outbreak": request.get("example") == "outbreak",
        "known": {name: _text(request, name) for name in _KNOWN},
        "options": {
            **{name: _text(request, name) for name in _CHOICES},
            "method": _text(request, "method") or "filter",
        },
    }
    return Plan(arguments, queue=SLOW, keep_seconds=KEEP_SECONDS)


def _read_uploads(context: JobContext, arguments: Json, at_least_mb: float = 0.0) -> Table:
    """Read the files into one table, and reserve the memory for each before it is read."""
    tables: list[Table] = []

    def reserve(reading_mb: float) -> None:
        held_mb = sum(table.nbytes for table in tables) / 1e6
        context.reserve(max(held_mb + reading_mb, at_least_mb))

    for key in arguments["uploads"]:
        content = load_upload(context.store, key, reserve)
        tables.append(read_table(content, arguments["array"]))
        rows = sum(len(table.values) for table in tables)
        check_shape(rows, len(tables[-1].names))
    return joined(tables)


def _example(arguments: Json, subject: Subject) -> bytes:
    if arguments["is_outbreak"]:
        return outbreak_file()
    if subject.system.inputs:
        lacking = f"The example has no column of {listed(subject.system.inputs)}."
        raise SettingsError({"file": f"{lacking} Choose a file of your own."})
    return example_file(subject.source)


def _load_table(context: JobContext, arguments: Json, subject: Subject) -> Table:
    """Return the table to fit, with the memory for its fit reserved."""
    if not arguments["uploads"]:
        return read_table(_example(arguments, subject))
    table = _read_uploads(context, arguments)
    fit_mb = megabytes_to_fit(table, subject)
    if context.try_reserve(fit_mb):
        return table
    # A job that waits for memory must hold none meanwhile, so it reads the files again after.
    del table
    return _read_uploads(context, arguments, at_least_mb=fit_mb)


def _interpret(table: Table, subject: Subject, arguments: Json) -> Interpretation:
    return interpret(table, subject, **{name: arguments["options"][name] for name in _CHOICES})


def _fit_table(context: JobContext, arguments: Json, reading: Interpretation) -> Fit:
    subject = read_subject(arguments["system"], **arguments["known"])
    return fit_table(reading, subject, arguments["options"]["method"], progress=context)


def fit_of(context: JobContext, arguments: Json) -> Fit:
    """Compute the fit that a plan describes."""
    subject = read_subject(arguments["system"])
    table = _load_table(context, arguments, subject)
    return _fit_table(context, arguments, _interpret(table, subject, arguments))


def _asking(error: SettingsError, shown: Json) -> Json:
    return {"preview": shown, "questions": on_screen_all(error.problems)}


def _fit(context: JobContext, arguments: Json) -> Json:
    """A question about the file is a result too, and comes with the preview that answers it."""
    subject = read_subject(arguments["system"])
    table = _load_table(context, arguments, subject)
    try:
        reading = _interpret(table, subject, arguments)
    except SettingsError as error:  # A choice is at fault, so the file is shown without any.
        return _asking(error, preview(interpret(table, subject)))
    shown = preview(reading)
    context(0.0, lambda: {"preview": shown})
    try:
        fit = _fit_table(context, arguments, reading)
    except SettingsError as error:
        return _asking(error, shown)
    return fit_result(fit) | {"preview": preview(reading, fit)}


FIT = Task("fit", _plan_fit, _fit)
