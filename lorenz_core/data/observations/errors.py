"""The standard deviations that the user gives for the values: a column, a number or an array."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from lorenz_core.data.observations.columns import Column
from lorenz_core.data.observations.roles import ERROR, Roles, error_role
from lorenz_core.data.observations.variables import channel_named, some
from lorenz_core.support.errors import SettingsError, quoted, unknown
from lorenz_core.support.jit import Floats
from lorenz_core.support.settings import parse_number
from lorenz_core.support.words import counted, show, spelled
from lorenz_core.systems.system import System

EVERY = ""
"""In place of a channel's name: each one that has no errors of its own."""

Errors = dict[str, str | Floats]
"""For each channel, the name of a column, or else one number or one for each row."""


def _refuse(problem: str) -> SettingsError:
    return SettingsError({"errors": problem})


def _source(given: Any) -> str | Floats:
    if isinstance(given, str):
        try:
            given = parse_number(given, "errors")
        except ValueError:
            return str(given.strip())
    try:
        numbers = np.asarray(given, float)
    except (TypeError, ValueError):
        numbers = np.empty((0, 0))
    if numbers.ndim > 1:
        raise _refuse(f"An error is a column's name, a number or an array, not {quoted(given)}.")
    if not numbers.ndim and not 0 < numbers < np.inf:
        raise _refuse(f"An error must be positive, but is {show(float(numbers))}.")
    return numbers


def read_errors(errors: Any, system: System) -> Errors:
    """From a mapping, from text such as "conc=conc_sd,gut=0.5", or from one source for all."""
    if errors is None:
        return {}
    if isinstance(errors, str) and "=" in errors:
        pairs = [item.partition("=") for item in errors.split(",") if item.strip()]
        errors = {name.strip(): given for name, _, given in pairs}
    if not isinstance(errors, Mapping):
        return {EVERY: _source(errors)}
    read = {}
    for name, given in errors.items():
        channel = EVERY if name == EVERY else channel_named(str(name), system)
        if channel not in (EVERY, *system.channels):
            raise _refuse(f"Errors are for {some(system.channels)}, not for {quoted(name)}.")
        read[str(channel)] = _source(given)
    return read


def _column_named(name: str, found: Roles) -> Column:
    names = [column.name for column in found.columns]
    spelling = spelled(name, names)
    if spelling is None:
        raise _refuse(unknown("column", name, [name for name in names if name][:40]))
    return found.columns[names.index(spelling)]


def take_error_columns(found: Roles, errors: Errors) -> None:
    names = [source for source in errors.values() if isinstance(source, str)]
    for channel, source in errors.items():
        if isinstance(source, str):
            is_shared = names.count(source) > 1
            role = ERROR if is_shared or channel == EVERY else error_role(channel)
            found.give(_column_named(source, found), role)


def errors_by_channel(found: Roles, errors: Errors) -> dict[str, Floats]:
    """For each channel that has any, or for `EVERY`, a standard deviation for each row."""
    rows = len(found.columns[0].numbers)
    named = [_column_named(source, found) for source in errors.values() if isinstance(source, str)]
    channels = {error_role(channel): channel for channel in found.system.channels} | {ERROR: EVERY}
    by_channel = {
        channels[found.roles[column.place]]: column.numbers
        for column in found.errors
        if column not in named
    }
    for channel, source in errors.items():
        numbers = _column_named(source, found).numbers if isinstance(source, str) else source
        if numbers.ndim and len(numbers) != rows:
            given = counted(len(numbers), "error")
            raise _refuse(f"The table has {counted(rows, 'row')}, but {given} were given.")
        by_channel[channel] = np.broadcast_to(numbers, rows)
    if any((numbers < 0).any() for numbers in by_channel.values()):
        raise _refuse("An error is a standard deviation, and cannot be negative.")
    return by_channel
