"""Initial conditions that the user knows, and the time at which they hold."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from lorenz_core.data.observations.measurements import Measurements
from lorenz_core.support.errors import SettingsError, quoted, unknown
from lorenz_core.support.jit import Floats
from lorenz_core.support.settings import Number
from lorenz_core.support.words import show, spelled
from lorenz_core.systems.system import LARGEST, System

INIT = "init"
"""As a `start`: the initial conditions in the equations' text are known."""

START_TIME = Number("Start time", "The time at which the known start holds.", -LARGEST, LARGEST)

_VALUE = Number("", "", -LARGEST, LARGEST)


def _pairs(start: Any, system: System) -> list[tuple[str, Any]]:
    """Names with values. The word "init" has None."""
    if isinstance(start, Mapping):
        return [(str(name), value) for name, value in start.items()]
    items = start.split(",") if isinstance(start, str) else start
    try:
        words = [str(item).strip() for item in items if str(item).strip()]
    except TypeError:
        words = [str(start)]
    if all("=" in word or word.lower() == INIT for word in words):
        parts = [word.partition("=") for word in words]
        return [(name.strip(), value if sign else None) for name, sign, value in parts]
    if len(words) == len(system.variables) and not any(word.isidentifier() for word in words):
        return list(zip(system.variables, words, strict=True))
    forms = f"{INIT}, a value for each variable, or pairs such as {system.variables[0]}=1"
    raise SettingsError({"start": f"start takes {forms}, not {quoted(start)}."})


def read_start(start: Any, system: System) -> dict[int, float | None]:
    """The known initial conditions by the number of their variable. None stands for a formula,
    which is always known unless a number is given in its place."""
    pairs = [] if start is None else _pairs(start, system)
    known: dict[int, float | None] = {}
    if any(name.lower() == INIT and value is None for name, value in pairs):
        known |= dict(enumerate(system.start))
    known |= dict.fromkeys(system.field.starts)
    for name, value in pairs:
        if name.lower() == INIT and value is None:
            continue
        variable = spelled(name, system.variables)
        if variable is None:
            raise SettingsError({"start": unknown("variable", name, system.variables)})
        try:
            known[system.variables.index(variable)] = _VALUE.parse(value, f"{variable}(0)")
        except ValueError as error:
            raise SettingsError({"start": str(error)}) from None
    return dict(sorted(known.items()))


def start_times(data: Measurements, given: float | None) -> Floats:
    """For each run. It is 0, unless the times are far from that, as years and dates are."""
    first_times = data.t[data.firsts]
    if given is None:
        counts_from_zero = 0 <= first_times.min() <= np.ptp(data.t) and not data.time_origin
        return np.zeros(len(first_times)) if counts_from_zero else first_times
    if given > first_times.min():
        first = f"the first row, at {show(first_times.min())}"
        raise SettingsError({"start_time": f"start_time ({show(given)}) is later than {first}."})
    return np.full(len(first_times), given)
