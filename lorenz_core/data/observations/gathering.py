"""The observations in a table whose columns have roles, with a note on each row left out."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np

from lorenz_core.data.observations.arrangement import Arrangement, arrange, pivoted_rows
from lorenz_core.data.observations.cleaning import between_ticks, implausible, unrounded
from lorenz_core.data.observations.columns import Column, filled_down
from lorenz_core.data.observations.errors import EVERY
from lorenz_core.data.observations.measurements import Measurements
from lorenz_core.data.observations.merged_times import with_a_missing_time
from lorenz_core.data.observations.roles import NAME, TIME, Roles
from lorenz_core.data.observations.variables import SKIP
from lorenz_core.data.reading.cells import MISSING
from lorenz_core.data.reading.table import MAX_COLUMNS, Table, refuse
from lorenz_core.support.errors import SettingsError, quoted
from lorenz_core.support.jit import Array, Floats
from lorenz_core.support.words import counted, first_few, listed

_NEEDED = "a fit needs more values than unknowns, at two times or more"
_MOST_RUNS_NAMED = 12
_NOTICEABLE = 1e-4  # of a step: times that move less were only short of binary digits


def _skipped(table: Table, rows: Array, why: str) -> list[str]:
    if not len(rows):
        return []
    return [f"Skipped {counted(len(rows), 'row')} {why} ({table.where(rows)})."]


def _filled_down_note(column: Column) -> str:
    return f"An empty cell of {column.title} is read as the cell above it."


def _text_notes(column: Column, rows: Array) -> list[str]:
    """About text in these rows of a column of observations, other than the likes of NA."""
    rows = rows[column.has_text[rows]]
    if column.text is None or not len(rows):
        return []
    rows = rows[~np.isin(np.strings.lower(column.text[rows]), list(MISSING))]
    if not len(rows):
        return []
    cells = f"{counted(len(rows), 'cell')} of text in {column.title}"
    example = f"such as {quoted(column.cell(rows[0]))}" if len(rows) > 1 else None
    example = example or quoted(column.cell(rows[0]))
    return [f"Took {cells}, {example}, as missing ({column.table.where(rows)})."]


def _channel_of_each_row(roles: Roles) -> Array:
    """In a long table, its place among all that is measurable, or −1. In a wide one, 0."""
    if not roles.is_long:
        return np.zeros(len(roles.columns[0].numbers), int)
    places = {channel: i for i, channel in enumerate(roles.system.measurable)} | {SKIP: -1}
    of_labels = [places[channel] for channel in roles.channels_of_labels.values()]
    return np.array([*of_labels, -1])[roles.having(NAME)[0].merged_labels]  # a blank's label is −1


def _usable_rows(roles: Roles, t: Floats, channels: Array) -> tuple[Array, list[str]]:
    """Those with a variable, a time and a value."""
    table = roles.columns[0].table
    others = [quoted(label) for label, c in roles.channels_of_labels.items() if c == SKIP]
    which = "with no name"
    if others:
        which = f"whose name is not that of a fitted variable: {first_few(others, MAX_COLUMNS)}"
    notes = _skipped(table, np.flatnonzero(channels < 0), which)

    for column in roles.having(NAME) if roles.is_long else []:
        if column.is_merged:
            notes.append(_filled_down_note(column))

    rows = np.flatnonzero(channels >= 0)
    timeless = rows[np.isnan(t[rows])]
    written = [c.cell(row) for row in timeless[:20] for c in roles.having(TIME)[-1:]]
    example = next((f" that can be read, as {quoted(cell)} cannot" for cell in written if cell), "")
    notes += _skipped(table, timeless, f"with no time{example}")

    rows = rows[~np.isnan(t[rows])]
    has_value = np.zeros(len(rows), bool)
    for column in roles.variables + roles.inputs:
        has_value |= ~np.isnan(column.numbers[rows])
        notes += _text_notes(column, rows)
    notes += _skipped(table, rows[~has_value], "with no value")
    return rows[has_value], notes


def _merged_time_notes(column: Column, rows: Array, is_timeless: Array) -> list[str]:
    notes = _skipped(column.table, np.sort(rows[is_timeless]), "with no time")
    if notes:
        notes[0] += " If they are replicates of the row above, write its time in each."
    if column.is_blank[rows[~is_timeless]].any():
        notes.append(_filled_down_note(column))
    return notes


def _cells(roles: Roles, rows: Array, channels: Array, errors: Mapping[str, Floats]) -> Floats:
    """A column for each channel, for each input and, if any are given, for a channel's errors."""
    system = roles.system
    width = len(system.measurable) + len(system.channels) * bool(errors)
    cells = np.full((len(rows), width), np.nan)
    for column in roles.variables + roles.inputs:
        role = roles.roles[column.place]
        if role in system.measurable:
            cells[:, system.measurable.index(role)] = column.numbers[rows]
        else:  # the values of a long table
            cells[np.arange(len(rows)), channels[rows]] = column.numbers[rows]
    for i, channel in enumerate(system.channels):
        given = errors.get(channel, errors.get(EVERY))
        if given is not None:
            usable = np.where(given[rows] > 0, given[rows], 0.0)
            cells[:, len(system.measurable) + i] = np.where(np.isnan(cells[:, i]), np.nan, usable)
    return cells


def _blank_without_errors(table: Table, rows: Array, values: Floats, errors: Floats) -> list[str]:
    """A value whose error is missing or 0 cannot be weighed against the others."""
    lacks_error = (errors == 0) | np.isinf(errors) if errors.size else np.zeros(values.shape, bool)
    if not lacks_error.any():
        return []
    values[lacks_error] = errors[lacks_error] = np.nan
    count, where = (
        counted(int(lacks_error.sum()), "value"),
        table.where(rows[lacks_error.any(axis=1)]),
    )
    return [f"Left out {count} whose error is missing or 0 ({where})."]


def _blank_implausible(table: Table, rows: Array, values: Floats) -> list[str]:
    odd_rows = []
    for column in values.T:
        odd = implausible(column)
        column[odd] = np.nan
        odd_rows.append(rows[odd])
    count = sum(map(len, odd_rows))
    if not count:
        return []
    what = "lone spike or placeholder" if count == 1 else "lone spikes or placeholders"
    where = table.where(np.unique(np.concatenate(odd_rows)))
    return [f"Took {count:,} {what}, such as −999, as missing ({where})."]


def _run_names(roles: Roles, first_rows: Array) -> tuple[str, ...]:
    """The labels of each run, as the file writes them. Empty if no column labels the runs."""
    cells = []
    for column in roles.run_columns:
        written_in = filled_down(np.arange(len(column.numbers)), column.is_blank)
        if column.varies:
            cells.append([column.cell(row) for row in written_in[first_rows]])
    return tuple(" ".join(labels) for labels in zip(*cells, strict=True))


def _run_notes(roles: Roles, arranged: Arrangement, data: Measurements) -> list[str]:
    count, names = len(data.firsts), data.run_names
    if count < 2:
        return []
    columns = [column for column in roles.run_columns if column.varies] if names else []
    causes = [f"by {listed([column.title for column in columns])}"] if columns else []
    causes += ["where the times start again"] if arranged.restarted else []
    shown = [quoted(name) for name in names[: _MOST_RUNS_NAMED + 1]]
    labels = f": {first_few(shown, _MOST_RUNS_NAMED)}" if names and not arranged.restarted else ""
    notes = [f"Took the rows as {count:,} runs with the same parameters, {listed(causes)}{labels}."]
    for column in columns:
        if column.is_blank.any():
            notes.append(_filled_down_note(column))
    return notes


def _evened(t: Floats, values: Floats, firsts: Array) -> tuple[Floats, list[str]]:
    """The times of each run, where they were rounded."""
    pieces = []
    notes = {}
    for start, stop in pairwise([*firsts, len(t)]):
        own_t = t[start:stop]
        even = between_ticks(own_t, values[start:stop])
        if even is not None:
            notes["Rows came faster than their clock ticked, so they were spaced evenly."] = True
        else:
            even = unrounded(own_t)
            if abs(even - own_t).max() > _NOTICEABLE * np.ptp(own_t) / len(own_t):
                notes["The times are even but for rounding, so they were made even."] = True
        pieces.append(even)
    return np.concatenate(pieces), list(notes)


def too_few(values: int, needed: str, notes: list[str]) -> SettingsError:
    return refuse(" ".join([f"The file has {counted(values, 'usable value')}; {needed}.", *notes]))


def gather(
    roles: Roles, t: Floats, merged: Column | None, errors: Mapping[str, Floats]
) -> Measurements:
    """`t` has the time of every row: that of the row above, where a cell of `merged` is empty."""
    table = roles.columns[0].table
    channels = _channel_of_each_row(roles)
    rows, notes = _usable_rows(roles, t, channels)
    if not len(rows):
        raise too_few(0, _NEEDED, roles.left_out_notes() + notes)
    arranged = arrange(roles, rows, t[rows], channels[rows])
    notes += _skipped(table, arranged.repeats, "printed twice")
    notes += ["Sorted the rows by time."] if arranged.was_sorted else []

    observed, measurable = len(roles.system.channels), len(roles.system.measurable)
    cells = _cells(roles, arranged.rows, channels, errors)
    notes += _blank_implausible(table, arranged.rows, cells[:, :observed])
    notes += _blank_without_errors(table, arranged.rows, cells[:, :observed], cells[:, measurable:])
    has_value = np.isfinite(cells[:, :measurable]).any(axis=1)
    notes += _skipped(table, arranged.rows[~has_value], "with no other value")
    rows, runs, cells = arranged.rows[has_value], arranged.runs[has_value], cells[has_value]
    table_rows = rows
    places = np.arange(len(rows))  # for each of `table_rows`, its row of `cells`
    if roles.is_long and len(rows):
        places = pivoted_rows(runs, t[rows], channels[rows])
        wide = np.full((places.max() + 1, cells.shape[1]), np.nan)
        filled, columns = np.nonzero(~np.isnan(cells))
        wide[places[filled], columns] = cells[filled, columns]
        sources = np.unique(places, return_index=True)[1]
        rows, runs, cells = rows[sources], runs[sources], wide

    if merged:
        is_timeless = with_a_missing_time(merged, rows, runs, t[rows], cells[:, :observed])
        notes += _merged_time_notes(merged, table_rows, is_timeless[places])
        rows, runs, cells = rows[~is_timeless], runs[~is_timeless], cells[~is_timeless]

    values, inputs, deviations = np.split(cells, [observed, measurable], axis=1)
    firsts = np.flatnonzero(np.diff(runs, prepend=-1))
    count = int(np.isfinite(values).sum())
    if count < 2 or not np.ptp(t[rows]):
        raise too_few(count, _NEEDED, roles.left_out_notes() + notes)

    even, even_notes = _evened(t[rows], values, firsts)
    data = Measurements(
        even,
        values,
        notes,
        roles.system.channels,
        firsts,
        run_names=_run_names(roles, rows[firsts]),
        inputs=dict(zip(roles.system.inputs, inputs.T, strict=True)),
        errors=deviations if errors else None,
    )
    notes += even_notes + _run_notes(roles, arranged, data)
    is_seen = np.isfinite(values)
    is_replicate = (data.gaps == 0) & (is_seen & np.roll(is_seen, 1, axis=0)).any(axis=1)
    repeated = int(np.count_nonzero(is_replicate[1:] & ~is_replicate[:-1]))
    if repeated:
        notes.append(f"At {counted(repeated, 'time')} there are replicates, and all are fitted.")
    return data
