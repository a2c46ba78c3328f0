"""Tables that repeat a variable or the time across the page, stacked into one of each.

Wells or subjects often have a column each, and variables that were sampled apart a time each.
"""

from collections import Counter

import numpy as np

from lorenz_core.data.observations.columns import Column
from lorenz_core.data.observations.roles import TIME, Roles
from lorenz_core.data.observations.time_parts import as_chain
from lorenz_core.data.reading.names import RUN
from lorenz_core.data.reading.table import TEXT, Table, check_shape
from lorenz_core.support.jit import Array, Floats
from lorenz_core.support.words import listed
from lorenz_core.systems.system import symbol


def _own_times(found: Roles) -> list[Column]:
    """The time columns, if each has variables of its own to its right."""
    times = found.having(TIME)
    if len(times) < 2 or as_chain(times):
        return []
    owners = {_time_of(column, times) for column in found.variables}
    return times if len(owners) == len(times) else []


def _time_of(column: Column, times: list[Column]) -> Column | None:
    """The nearest to its left."""
    return next((t for t in reversed(times) if t.place < column.place), times[0] if times else None)


def _layers(found: Roles) -> dict[tuple[int, Column | None], dict[str, Column]]:
    """For each run and time column, its column of each role. A variable's k-th is of run k."""
    times = _own_times(found)
    seen: Counter[str] = Counter()
    layers: dict[tuple[int, Column | None], dict[str, Column]] = {}
    for column in found.variables:
        role = found.roles[column.place]
        seen[role] += 1
        time = _time_of(column, times)
        layers.setdefault((seen[role], time), {TIME: time} if time else {})[role] = column
    return layers


def _interleaved(parts: list[Column | None], rows: int) -> tuple[Floats, Array | None]:
    """Their numbers, row by row, and their text if they have any."""
    numbers = [part.numbers if part else np.full(rows, np.nan) for part in parts]
    texts = [part.text if part else None for part in parts]
    if all(text is None for text in texts):
        return np.column_stack(numbers).ravel(), None
    whole = [np.zeros(rows, TEXT) if text is None else text for text in texts]
    return np.column_stack(numbers).ravel(), np.column_stack(whole).ravel()


def stacked(found: Roles) -> tuple[Table, list[str]] | None:
    """The table with a column for each role, and those roles. None if it has that form already."""
    layers = _layers(found)
    if len(layers) < 2 or found.is_long:
        return None
    table = found.columns[0].table
    rows = len(table.values)
    own_roles = list(dict.fromkeys(role for layer in layers.values() for role in layer))
    shared = found.having(RUN) + found.inputs + ([] if TIME in own_roles else found.having(TIME))
    check_shape(rows * len(layers), len(shared) + len(own_roles) + 1)
    columns: list[list[Column | None]] = [[column] * len(layers) for column in shared]
    columns += [[layer.get(role) for layer in layers.values()] for role in own_roles]
    sources = [next(filter(None, parts)) for parts in columns]
    cells = [_interleaved(parts, rows) for parts in columns]

    run_names: dict[int, str] = {}  # a run is called after its first column
    for (run, _), layer in layers.items():
        first = next(column for role, column in layer.items() if role != TIME)
        is_named = first.name and table.names.count(first.name) == 1
        run_names.setdefault(run, first.name if is_named else f"column {first.place + 1}")
    labels = np.tile(np.array([run_names[run] for run, _ in layers]).astype(TEXT), rows)
    cells.append((np.full(len(labels), np.nan), labels))

    lines = np.arange(1, rows + 1) if table.lines is None else table.lines
    units = [table.time_units.get(column.place) for column in sources]
    whole = Table(
        names=[*(column.name for column in sources), "column"],
        values=np.column_stack([numbers for numbers, _ in cells]),
        step=table.step,
        texts={i: text for i, (_, text) in enumerate(cells) if text is not None},
        time_units={i: unit for i, unit in enumerate(units) if unit},
        lines=np.repeat(lines, len(layers)),
        is_of_arrays=not table.has_lines,
        is_joined=table.is_joined,
    )
    return whole, [found.roles[column.place] for column in sources] + [RUN]


def side_by_side_notes(found: Roles) -> list[str]:
    notes = []
    for channel in dict.fromkeys(found.roles[column.place] for column in found.variables):
        titles = [column.title for column in found.having(channel)]
        if len(titles) > 1:
            notes.append(f"Took {listed(titles)} for {symbol(channel)}, each in a run of its own.")
    if _own_times(found):
        notes.append("Each time column gives the times of the variables to its right.")
    return notes
