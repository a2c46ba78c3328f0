"""The ways in which a setting may be written, and the one name that each comes to.

A parameter has a value in the roles "true" and "guess", and a variable in the roles "start" and
"copy". The true value of c may be given as `c=6`, `true.c=6`, `true={"c": 6}` or `true="c=6"`,
or with the others as `true=(0.2, 0.2, 6)`. Its guess is `guess_c`, `guess.c`, and so on.
"""

from collections.abc import Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

from lorenz_core.methods.base import NUDGING_GAINS
from lorenz_core.support.errors import Problem, SettingsError
from lorenz_core.support.words import counted, first_few, spelled
from lorenz_core.systems.catalogue import LORENZ, resolve, system_of
from lorenz_core.systems.system import System
from lorenz_core.twin.description.settings import applies

ROLES = {"true": "true", "guess": "guess", "start": "start", "copy_start": "copy"}
"""The short forms that set several values at once, each with the role of those values."""

_PREFIXES = {"true": "", "guess": "guess_", "start": "start_", "copy": "copy_"}


def setting_names(system: System, role: str) -> tuple[str, ...]:
    """The settings that hold the values of a role, in the system's order."""
    return tuple(system.setting_name(role, item) for item in system.names(role))


def full_name(system: System, name: str) -> str:
    """The name under which a setting is declared. One that is not known is returned as it is."""
    role, dot, word = name.partition(".")
    if dot and role in _PREFIXES:
        item = spelled(word, system.names(role))
        return system.setting_name(role, item) if item else name
    if applies(name, system):  # a setting wins over a parameter of the same name
        return name
    for role, prefix in _PREFIXES.items():
        item = spelled(name.removeprefix(prefix), system.names(role))
        if item and name.startswith(prefix):
            return system.setting_name(role, item)
    return name


def _as_list(value: Any) -> list[Any]:
    if isinstance(value, str):
        return value.split(",")
    return list(value) if isinstance(value, Iterable) else [value]


def _wrong_count(short: str, names: Sequence[str], count: int, hint: str) -> SettingsError:
    template = "{short} needs {needed} ({names}), not {count}. {hint}"
    words = {"needed": counted(len(names), "number"), "names": first_few(names, 8), "hint": hint}
    return SettingsError(
        {short: Problem("wrong_count", template, short=short, count=count, **words)}
    )


def _by_name(short: str, names: Sequence[str], value: Any) -> Mapping[Any, Any]:
    """From a mapping, from pairs such as "a=1,b=2", or from one value for each name."""
    if isinstance(value, Mapping):
        return value
    values = _as_list(value)
    if isinstance(value, str) and all("=" in pair for pair in values):
        pairs = [pair.partition("=") for pair in values]
        return {name.strip(): number for name, _, number in pairs}
    if len(values) != len(names):
        hint = f"It also takes pairs such as {names[0]}=1." if names else ""
        raise _wrong_count(short, names, len(values), hint)
    return dict(zip(names, values, strict=True))


def _gains(value: Any) -> dict[str, Any]:
    values = _as_list(value)
    if len(values) == 1:
        values *= len(NUDGING_GAINS)
    if len(values) != len(NUDGING_GAINS):
        raise _wrong_count("mu", NUDGING_GAINS, len(values), "One number sets them all.")
    return dict(zip(NUDGING_GAINS, values, strict=True))


def source_of(system: object) -> str:
    """A built-in name or the text of the equations, from what `system` may be."""
    return LORENZ if system is None else resolve(system)


def expand(settings: Mapping[str, Any], system: object = None) -> dict[str, Any]:
    """The settings under their full names. One that is named outright wins over a short form.

    `system` is the one that they are for, unless they name it.
    """
    source = source_of(settings.get("system", system))
    equations = system_of(source)
    from_short_forms: dict[str, Any] = {}
    outright: dict[str, Any] = {}
    for name, value in settings.items():
        if name in ROLES:
            role = ROLES[name]
            for item, number in _by_name(name, equations.names(role), value).items():
                from_short_forms[full_name(equations, f"{role}.{item}")] = number
        elif name == "mu" and applies(NUDGING_GAINS[0], equations):
            from_short_forms |= _gains(value)
        elif name == "system":
            outright[name] = source
        elif name == "events" and name in equations.parameters and isinstance(value, Real):
            outright[equations.setting_name("true", name)] = value  # as released programs mean it
        else:
            outright[full_name(equations, name)] = value
    return from_short_forms | outright


def as_arguments(settings: Mapping[str, Any]) -> dict[str, Any]:
    """The reverse of `expand`, where a full name could not be a keyword: `true={"a": 1}`."""
    short_forms = {role: short for short, role in ROLES.items()}
    arguments: dict[str, Any] = {}
    for name, value in settings.items():
        role, dot, item = name.partition(".")
        if dot:
            arguments.setdefault(short_forms[role], {})[item] = value
        else:
            arguments[name] = value
    return arguments
