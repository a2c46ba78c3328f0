"""How a file was read: its first rows as they stand, and as the fit takes them."""

import contextlib
import math

import numpy as np

from layouts.shared.arrays import Json
from lorenz_core import Fit, SettingsError
from lorenz_core.data.fitting.wording import time_axis_title
from lorenz_core.data.observations.columns import Column
from lorenz_core.data.observations.interpretation import Interpretation
from lorenz_core.data.observations.measurements import Measurements
from lorenz_core.data.observations.reading_times import ORDER_IN_WORDS
from lorenz_core.data.observations.roles import (
    ERROR,
    NAME,
    OPEN,
    TIME,
    VALUE,
    WHY_LEFT_OUT,
    error_role,
    error_roles,
)
from lorenz_core.data.observations.time_parts import parts_of
from lorenz_core.data.observations.times import Times
from lorenz_core.data.observations.variables import SKIP
from lorenz_core.data.reading.names import RUN
from lorenz_core.data.reading.time_units import SECONDS_IN
from lorenz_core.support.words import counted, show
from lorenz_core.systems.system import symbol

_ROWS = 5
_LONGEST = 40  # characters of a name or a cell
_MOST_VARIABLES = 12


def _cut(text: str) -> str:
    return text if len(text) <= _LONGEST else f"{text[: _LONGEST - 1]}…"


def _number(value: float) -> str:
    return show(value, 7) if math.isfinite(value) else ""


def _cell(column: Column, row: int) -> str:
    is_measured = not column.has_text[row] and not column.is_whole
    return _number(column.numbers[row]) if is_measured else _cut(column.cell(row))


def _calendar_fields(column: Column) -> list[int] | None:
    """The first and last that it covers. Columns that cover different ones can both be the time."""
    parts = parts_of(column, is_surely_time=column.says_time)
    return [parts[0].first, parts[0].last] if parts else None


def _understood(data: Measurements, times: Times | None) -> Json:
    """The first rows that the fit takes, column by column."""
    t = data.t[:_ROWS].tolist()
    columns = {}
    if len(data.firsts) > 1:
        runs = np.searchsorted(data.firsts, range(len(t)), side="right")
        names = data.run_names
        columns["run"] = [_cut(names[run - 1]) if names else str(run) for run in runs]
    if times and times.in_words and data.time_unit:
        seconds = SECONDS_IN[data.time_unit]
        columns["when"] = [times.in_words(time * seconds) for time in t]
    columns[time_axis_title(data)] = list(map(_number, t))
    header = list(columns)
    cells = list(columns.values())
    for i in data.seen[:_MOST_VARIABLES]:
        header.append(symbol(data.channels[i]))
        cells.append(list(map(_number, data.values[:_ROWS, i])))
        if data.errors is not None and np.isfinite(data.errors[:, i]).any():
            header.append("±")
            cells.append(list(map(_number, data.errors[:_ROWS, i])))
    for name, levels in list(data.inputs.items())[:_MOST_VARIABLES]:
        header.append(symbol(name))
        cells.append(list(map(_number, levels[:_ROWS])))
    size = counted(len(data.t), "row")
    if len(data.firsts) > 1:
        size += f" in {len(data.firsts):,} runs"
    return {"header": header, "rows": list(zip(*cells, strict=True)), "size": size}


def _time_options(times: Times | None, data: Measurements | None) -> Json:
    """The menus for the unit and for the order of dates, where the file leaves a choice."""
    unit = data and data.time_unit
    units = [name for name, seconds in SECONDS_IN.items() if seconds >= 1e-3 or name == unit]
    orders = times.orders if times else ()
    return {
        "unit": unit,
        "units": [(name, f"{name}s") for name in units] if unit else [],
        "order": times.order if times and not times.question else "",
        "orders": [(order, ORDER_IN_WORDS[order]) for order in orders],
    }


def _labels(reading: Interpretation) -> list[tuple[str, str]]:
    """A long table's names. While a variable has none, one that nobody has skipped stays open."""
    channels = reading.roles.channels_of_labels
    is_naming = bool(reading.choices.names) or set(channels.values()) == {SKIP}
    is_wanted = is_naming and not set(reading.system.variables) <= set(channels.values())
    return [
        (label, OPEN if is_wanted and c == SKIP and label not in reading.choices.names else c)
        for label, c in channels.items()
    ]


def _error_choices(reading: Interpretation) -> list[tuple[str, str]]:
    """A column can hold the errors of a variable that another holds, or of all the values."""
    roles, system = reading.roles.roles, reading.system
    choices = [(ERROR, "errors of all")]
    for name in system.channels:
        if name in roles or error_role(name) in roles:
            choices.append((error_role(name), f"errors of {symbol(name)}"))
    return [choice for choice in choices if choice[0] in error_roles(system)]


def preview(reading: Interpretation, fit: Fit | None = None) -> Json:
    """Before the fit it shows as much as is known."""
    table, found = reading.table, reading.roles
    data = fit.data if fit else None
    times = None
    with contextlib.suppress(SettingsError), np.errstate(all="ignore"):  # the fit will say why
        times = reading.times
        if not fit and len(ways := reading.ways()) == 1:
            data = reading.measurements(ways[0])

    channels = [(name, symbol(name)) for name in reading.system.measurable]
    others = [(RUN, "run"), (NAME, "names"), (VALUE, "values")]
    others = [choice for choice in others if choice[0] not in reading.system.measurable]
    columns = [
        {
            "name": _cut(column.name) or column.title.removeprefix("the "),
            "role": (fit.columns if fit else found.roles)[column.place],
            "why": WHY_LEFT_OUT.get(found.why_left_out.get(column.place, "")),
            "fields": _calendar_fields(column),
            "cells": [_cell(column, row) for row in range(min(_ROWS, len(table.values)))],
        }
        for column in found.columns
    ]
    return {
        "columns": columns,
        "choices": [(TIME, "time"), *channels, *others, *_error_choices(reading), (SKIP, "skip")],
        "size": counted(len(table.values), "row"),
        "labels": _labels(reading),
        "channels": [*channels, (SKIP, "skip")],
        "understood": data and _understood(data, times),
        "time": _time_options(times, data),
        "notes": fit.notes if fit else table.notes + (data.notes if data else []),
        "arrays": {"label": "Sheet" if table.has_sheets else "Array", "names": table.arrays},
    }
