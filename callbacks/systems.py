"""The job that checks the editor's text."""

from callbacks.config import Config
from callbacks.jobs.task import Json, Plan, Report, Task
from callbacks.lab import section
from layouts.sidebar.systems import typeset
from lorenz_core import Experiment, SettingsError
from lorenz_core.systems.text.grammar import NotationError
from lorenz_core.systems.text.reader import read_system
from lorenz_core.systems.text.statements import MAX_CHARACTERS


def _plan(request: Json, config: Config) -> Plan:
    text = str(request.get("text", ""))[: MAX_CHARACTERS + 2].rstrip("\n") + "\n"
    return Plan({"text": text, "given": section(request, "experiment")}, keep_seconds=600)


def _kept(text: str, given: Json) -> Json:
    """The settings that still apply. The text's own values win over earlier ones."""
    kept = {k: v for k, v in given.items() if not k.startswith(("true.", "start."))} | {
        "system": text
    }
    kept = kept if "system" in given else {"system": text}
    while True:
        try:
            Experiment(**kept)
        except SettingsError as error:
            if not (at_fault := error.problems.keys() & kept.keys() - {"system"}):
                if len(kept) == 1:
                    raise
                at_fault = kept.keys() - {"system"}
            kept = {name: value for name, value in kept.items() if name not in at_fault}
        else:
            return kept


def _check(_: Report, arguments: Json) -> Json:
    """A mistake is a result too, with its place."""
    shown: Json = {}
    try:
        shown["formulas"] = typeset(read_system(arguments["text"]))
        return shown | {"experiment": _kept(arguments["text"], arguments["given"])}
    except NotationError as error:
        return {
            "mistake": str(error),
            "line": error.line,
            "column": error.column,
            "missing": error.missing,
        }
    except SettingsError as error:
        return shown | {"mistake": str(error)}


SYSTEM = Task("system", _plan, _check)
