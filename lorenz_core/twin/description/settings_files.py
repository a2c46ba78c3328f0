"""Settings files: JSON with a format version, so that they open in every later release."""

import json
import re
from typing import Any

from lorenz_core.support.errors import SettingsError, quoted
from lorenz_core.systems.catalogue import name_or_text
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.description.spelling import expand

NEW_IN_FORMAT = {"system": 2, "events": 3, "skip_below": 3, "repeats": 3, "beside": 3}
"""The format that brought each setting. Settings are written in the earliest that holds them."""

FORMAT = max(NEW_IN_FORMAT.values())

MAX_BYTES = 20_000_000


def _refuse(problem: str) -> SettingsError:
    return SettingsError({"settings": problem})


def json_fault(error: json.JSONDecodeError) -> str:
    """The cause and the place, with the slips of hand-editing named."""
    before = error.doc[: error.pos].rstrip()[-1:]
    after = error.doc[error.pos :][:200].lstrip()
    if not after:
        cause = "it ends too soon"
    elif after.startswith(("//", "/*", "#")):
        cause = "JSON allows no comments"
    elif re.match(r",\s*[]}]", before + after) or re.match(r",\s*[]}]", after):
        cause = f"JSON allows no comma before a closing {after.lstrip(', ').lstrip()[0]}"
    elif after[0] in "'“”‘’" or "property name" in error.msg:
        cause = 'names and text need straight double quotes, as in "rho"'
    elif re.match(r"/\s*\d", after):
        cause = 'a fraction needs quotes, as in "8/3"'
    elif "',' delimiter" in error.msg and after[0] == '"':
        cause = "a comma is missing"
    else:
        cause = f"it cannot go on with {quoted(after.splitlines()[0][:12])}"
    return f"{cause}. See line {error.lineno}, column {error.colno}"


def check_format(version: object) -> None:
    version = re.sub(r"\.0+$", "", str(version))
    if not version.isdecimal() or len(version) > 9 or int(version) < 1:
        raise _refuse(f"The format version must be a whole number, not {quoted(version)}.")
    if int(version) > FORMAT:
        raise _refuse(
            f"These settings are in format {version}, from a newer Lorenz Lab; "
            f"this one reads up to format {FORMAT}. Upgrade it to open them."
        )


def load(content: bytes | str) -> dict[str, Any]:
    """The sections of a settings file. A bare object of settings is its "experiment".

    Its system is a name or equations, never a path, so that a server may open it.
    """
    if len(content) > MAX_BYTES:
        raise _refuse("The file is too large to be a settings file.")
    try:
        document = json.loads(content.lstrip("\ufeff") if isinstance(content, str) else content)
    except json.JSONDecodeError as error:
        raise _refuse(f"The settings file is not valid JSON: {json_fault(error)}.") from None
    except (ValueError, RecursionError):
        raise _refuse("The settings file is not JSON text in UTF-8 or UTF-16.") from None
    if not isinstance(document, dict):
        raise _refuse('A settings file holds an object, such as {"rho": 15}.')
    check_format(document.pop("format", FORMAT))
    if "experiment" not in document:
        document = {"experiment": document}
    for name in ("experiment", "map", "sweep"):
        if not isinstance(document.get(name, {}), dict):
            raise _refuse(f'"{name}" must be an object of names and values.')
    for section in (document.get(name, {}) for name in ("experiment", "sweep")):
        if "system" in section:
            section["system"] = name_or_text(section["system"])
    return document | {"experiment": expand(document["experiment"])}


def dump(experiment: Experiment) -> str:
    given = experiment.given()
    version = max((NEW_IN_FORMAT.get(name, 1) for name in given), default=1)
    return json.dumps({"format": version, "experiment": given}, indent=2) + "\n"


def for_page(sections: dict[str, Any]) -> dict[str, Any]:
    """With every value as the text that a link would hold. What is not a section is dropped."""

    def text(value: Any) -> str:
        if isinstance(value, list) and any(isinstance(item, dict) for item in value):
            return json.dumps(value, separators=(",", ":"))
        if isinstance(value, list):
            return ",".join(str(item) for item in value)
        return str(value).lower() if isinstance(value, bool) else str(value)

    found = {name: values for name, values in sections.items() if isinstance(values, dict)}
    texts = {
        name: {key: text(value) for key, value in values.items()} for name, values in found.items()
    }
    return texts | {"view": text(sections.get("view", "lab"))}
