"""The job that checks the editor's text, or rewrites it for a file."""

from callbacks.config import Config
from callbacks.jobs.task import JobContext, Json, Plan, Task
from callbacks.lab import section
from layouts.sidebar.systems import MOST_NOTES, start_note, typeset
from lorenz_core import Experiment, SettingsError
from lorenz_core.systems.text.grammar import NotationError
from lorenz_core.systems.text.reader import read_system, read_with_inputs
from lorenz_core.systems.text.statements import MAX_CHARACTERS
from lorenz_core.systems.text.xppaut.differences import xppaut_warnings
from lorenz_core.systems.text.xppaut.saving import for_xppaut


def _plan(request: Json, config: Config) -> Plan:
    text = str(request.get("text", ""))[: MAX_CHARACTERS + 2].rstrip("\n") + "\n"
    if request.get("save"):
        return Plan({"text": text, "save": True}, keep_seconds=600)
    return Plan({"text": text, "given": section(request, "experiment")}, keep_seconds=600)


def _kept(text: str, given: Json) -> Json:
    """Return the settings that still apply. The text's own values win over earlier ones."""
    kept: Json = {}
    if "system" in given:
        kept = {name: given[name] for name in given if not name.startswith(("true.", "start."))}
    kept["system"] = text
    while True:
        try:
            Experiment(**kept)
        except SettingsError as error:
            others = kept.keys() - {"system"}
            if not others:
                raise
            at_fault = (others & error.problems.keys()) or others
            kept = {name: value for name, value in kept.items() if name not in at_fault}
        else:
            return kept


def _as_inputs(text: str) -> Json:
    """Names with no value are no mistake for a fit, which takes them from columns."""
    try:
        system = read_with_inputs(text)
    except SettingsError:
        return {}
    return {"inputs": system.inputs, "formulas": typeset(system)}


def _check(text: str, given: Json) -> Json:
    """A mistake is a result too, with its place."""
    shown: Json = {}
    try:
        system = read_system(text)
        shown["formulas"] = typeset(system)
        shown["start"] = start_note(system)
        shown["notes"] = xppaut_warnings(text, MOST_NOTES)
        return shown | {"experiment": _kept(text, given)}
    except NotationError as error:
        return _as_inputs(text) | {
            "mistake": str(error),
            "line": error.line,
            "column": error.column,
            "missing": error.missing,
        }
    except SettingsError as error:
        return shown | {"mistake": str(error)}


def _save(text: str) -> Json:
    """There is no `file` if the text stays as typed: the page has all of it, however long."""
    saved = for_xppaut(text)
    return {"file": None if saved.text == text else saved.text, "problems": saved.problems}


def _compute(_: JobContext, arguments: Json) -> Json:
    if arguments.get("save"):
        return _save(arguments["text"])
    return _check(arguments["text"], arguments["given"])


SYSTEM = Task("system", _plan, _compute)
