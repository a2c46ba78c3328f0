"""Events: what is done to a run while it goes on. This module reads and checks them.

    {"t": 7, "copy": (-15, 9, 44)}     move the copy
    {"t": 10, "nudge": False}          no nudging and no updates, until "nudge": True
    {"t": 33, "true": {"rho": 36}}     change true parameters from then on

`phases.py` says what is in force between them.
"""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NoReturn

from lorenz_core.support.errors import OVER_LIMIT, Problem, quoted, unknown
from lorenz_core.support.settings import Number, Setting, Switch
from lorenz_core.support.words import counted, first_few, listed, show, spelled
from lorenz_core.systems.system import LARGEST, symbol

MOST_EVENTS = 40
"""A link with this many still fits the address bar of every browser."""

_ACTIONS = ("copy", "nudge", "true")
_EXAMPLE = '{"t": 10, "nudge": false}'
_TIME = Number("", "", 0, LARGEST)
_NUDGE = Switch("", "")


class Frozen(dict[str, Any]):
    """A dict that cannot be changed, so that an experiment which holds it stays a value."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("An event cannot be changed. Use `replace` on its experiment.")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse


Event = Frozen
"""Its time "t", and some of "copy", "nudge" and "true". The first and last go by name."""


def _refusal(code: str, sentence: str) -> ValueError:
    return ValueError(Problem(code, "{sentence}", sentence=sentence))


def _is_list(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def _by_name(action: str, kind: str, limits: Mapping[str, Number], given: Any) -> Frozen:
    """From a mapping of some names, or from one value for each."""
    names = list(limits)
    if _is_list(given):
        values = list(given)
        if len(values) != len(names):
            needed = f"{counted(len(names), 'number')} ({first_few(names, 8)})"
            raise _refusal("wrong_count", f"{action} needs {needed}, not {len(values)}.")
        given = dict(zip(names, values, strict=True))
    if not isinstance(given, Mapping) or not given:
        forms = f'a list of numbers, or names with values such as {{"{names[0]}": 1}}'
        raise _refusal("not_an_event", f"{action} takes {forms}, not {quoted(given)}.")
    found = {}
    for word, value in given.items():
        name = spelled(str(word), names)
        if not name:
            raise ValueError(unknown(kind, word, names))
        found[name] = limits[name].parse(value, name)
    return Frozen({name: found[name] for name in names if name in found})


@dataclass(frozen=True)
class Events(Setting):
    """A list of events, or the same as JSON text. They are put in the order of their times."""

    parameters: Mapping[str, Number] = Frozen()
    variables: Mapping[str, Number] = Frozen()
    """The limits of each true parameter, and of each variable of the copy."""

    def parse(self, value: Any, name: str) -> tuple[Event, ...]:
        if isinstance(value, str):
            try:
                value = json.loads(value or "[]")
            except (ValueError, RecursionError):
                sentence = f"The events are not valid JSON, such as [{_EXAMPLE}]."
                raise _refusal("not_an_event", sentence) from None
        if value is None:
            return ()
        if not _is_list(value):
            sentence = f"The events must be a list, such as [{_EXAMPLE}], not {quoted(value)}."
            raise _refusal("not_an_event", sentence)
        given = list(value)
        if len(given) > MOST_EVENTS:
            sentence = f"There are {len(given):,} events, and the limit is {MOST_EVENTS}."
            raise _refusal(OVER_LIMIT, sentence)

        events = []
        for number, item in enumerate(given, 1):
            try:
                events.append(self._event(item))
            except ValueError as error:
                problem = error.args[0]
                raise _refusal(problem.code, f"Event {number}: {problem}") from None
        return tuple(sorted(events, key=lambda event: event["t"]))

    def _event(self, given: Any) -> Event:
        if not isinstance(given, Mapping):
            raise _refusal("not_an_event", f"it must look like {_EXAMPLE}, not {quoted(given)}.")
        for key in given:
            if key not in ("t", *_ACTIONS):
                raise ValueError(unknown("key", key, ("t", *_ACTIONS)))
        if "t" not in given or len(given) == 1:
            sentence = f"it needs a time t, and one of {listed(_ACTIONS, 'or')}."
            raise _refusal("not_an_event", sentence)

        event: dict[str, Any] = {"t": _TIME.parse(given["t"], "t")}
        if "copy" in given:
            event["copy"] = _by_name("copy", "variable", self.variables, given["copy"])
        if "nudge" in given:
            event["nudge"] = _NUDGE.parse(given["nudge"], "nudge")
        if "true" in given:
            event["true"] = _by_name("true", "parameter", self.parameters, given["true"])
        return Frozen(event)


def _assignments(values: Mapping[str, float]) -> str:
    pairs = [f"{symbol(name)} = {show(value)}" for name, value in values.items()]
    return first_few(pairs, 4).replace("= -", "= −")


def describe(event: Event) -> str:
    """As in "At t = 33 the truth changes to ρ = 36."."""
    clauses = []
    if "copy" in event:
        clauses.append(f"the copy is moved to {_assignments(event['copy'])}")
    if "nudge" in event:
        clauses.append(f"nudging is switched {'on' if event['nudge'] else 'off'}")
    if "true" in event:
        clauses.append(f"the truth changes to {_assignments(event['true'])}")
    return f"At t = {show(event['t'])} {', and '.join(clauses)}."
