"""Which of a system's variables a name stands for: a column's, or a label's in a long table."""

import json
import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from lorenz_core.data.reading.names import bare, role_of, words_of
from lorenz_core.support.errors import SettingsError, quoted
from lorenz_core.support.words import first_few, spelled
from lorenz_core.systems.system import System, symbol

SKIP = "-"

_SQUARES = dict.fromkeys(("x²", "x**2", "x*x", "intensity"), "x^2")
_BESIDE_A_VARIABLE = {"obs", "observed", "observable", "meas", "measured", "data", "mean"}


class Match(NamedTuple):
    channel: str
    """A variable, an output or an input of the system, or `SKIP` if the user said so."""
    is_exact: bool
    """Whether the name says nothing else."""


def some(names: Sequence[str]) -> str:
    return first_few(names, 8)


def channel_named(word: str, system: System) -> str | None:
    """Case is ignored, but t is the time even beside a variable T."""
    names = {symbol(name): name for name in system.measurable}
    names |= {name: name for name in system.measurable}
    names |= _SQUARES if "x^2" in system.channels else {}
    return None if word == "t" else names.get(spelled(word, names) or "")


def match(name: str, system: System, renamed: Mapping[str, str]) -> Match | None:
    if name in renamed:
        return Match(renamed[name], True)
    short = bare(name)
    singular = short.removesuffix("s")
    for word in (name, short, singular):
        if channel := channel_named(word, system):
            return Match(channel, True)
    role, is_alone = role_of(name)
    if role in ("x", "y", "z") and role in system.channels:
        return Match(role, is_alone)
    words = short.replace(".", "_").replace(" ", "_").split("_")
    for parts in (words, words_of(short)):
        rest = [word for word in parts if word.casefold() not in _BESIDE_A_VARIABLE]
        if len(rest) < len(parts) and (channel := channel_named("_".join(rest), system)):
            return Match(channel, False)
    return None


def numbered_channel(name: str, system: System) -> str | None:
    """The variable in the name of one of its replicates, such as x_2, x.1 or "x rep 3"."""
    found = re.fullmatch(
        r"(.+?)[ ._-]*(?:rep(?:licate)?|run|#)?[ ._]*\d+", bare(name), re.IGNORECASE
    )
    return channel_named(found[1], system) if found else None


def _pairs(text: str) -> Any:
    if text.lstrip().startswith("{"):
        try:
            return json.loads(text)
        except (ValueError, RecursionError):
            return None
    pairs = [item.rpartition("=") for item in text.split(",") if item.strip()]
    return {name.strip(): role for name, _, role in pairs} if all(p[1] for p in pairs) else None


def read_names(names: Any, system: System) -> dict[str, str]:
    """From a mapping, or from text such as "Susceptible=S,Dead=-" or a JSON object."""
    pairs = _pairs(names) if isinstance(names, str) else {} if names is None else names
    if not isinstance(pairs, Mapping):
        form = "the file's names with the variables that they stand for, such as Infected=I"
        raise SettingsError({"names": f"names takes {form}, not {quoted(names)}."})
    renamed = {}
    for name, given in pairs.items():
        word = str(given).strip()
        channel = SKIP if word == SKIP else channel_named(word, system)
        if channel is None:
            can_be = f"{some(system.measurable)}, or - to skip it"
            raise SettingsError({"names": f"A name can stand for {can_be}, not {quoted(word)}."})
        renamed[str(name)] = channel
    return renamed
