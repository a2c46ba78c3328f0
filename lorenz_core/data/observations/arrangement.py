"""A table's rows, sorted into runs and times. Each is kept, or is counted with its reason."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from lorenz_core.data.observations.columns import Column, combined, filled_down
from lorenz_core.data.observations.roles import NAME, Roles
from lorenz_core.data.reading.names import is_petab_name
from lorenz_core.support.jit import Array, Floats

_MOSTLY = 0.9  # of the steps of a run's times go one way
_FEWEST_IN_A_RUN = 4
_MIXER = np.uint64(0x9E3779B97F4A7C15)  # an odd number with well-mixed bits


class Arrangement(NamedTuple):
    rows: Array
    """Those of the table that are kept, run after run, and in each by time."""
    runs: Array
    """The run of each of them, from 0 up."""
    repeats: Array
    """The rows that only repeat another."""
    restarted: bool
    """Whether times that start again made more runs than the labels did."""
    was_sorted: bool


def _fingerprints(columns: Sequence[Column], rows: Array) -> Array:
    """Equal for rows whose cells are all equal."""
    prints = np.zeros(len(rows), np.uint64)
    for column in columns:
        cells = [np.nan_to_num(column.numbers[rows] + 0.0, nan=np.pi).view(np.uint64)]
        if column.text is not None:
            cells.append(column.labels[rows].astype(np.uint64))
        for bits in cells:
            prints = (prints ^ bits) * _MIXER
            prints ^= prints >> np.uint64(32)
    return prints


def _are_repeats(rows: Array, moments: Array, compared: Sequence[Column]) -> Array:
    """Whether each row has the moment and the cells of an earlier one."""
    shared = np.flatnonzero(np.bincount(moments)[moments] > 1)
    are_repeats = np.zeros(len(rows), bool)
    if len(shared):
        kinds = combined(moments[shared], _fingerprints(compared, rows[shared]))
        are_repeats[shared] = True
        are_repeats[shared[np.unique(kinds, return_index=True)[1]]] = False
    return are_repeats


def _restarts(t: Floats) -> Array:
    """The places at which times start again, and cover what they covered before."""
    steps = np.diff(t)
    moves = steps[steps != 0]
    places = np.flatnonzero(steps < -0.25 * np.ptp(t)) + 1
    pieces = np.split(t, places) if len(places) and (moves > 0).mean() > _MOSTLY else [t]
    are_runs = len(pieces) > 1 and min(map(len, pieces)) >= _FEWEST_IN_A_RUN
    return places if are_runs and sum(map(np.ptp, pieces)) > 1.2 * np.ptp(t) else places[:0]


def _laps(t: Floats, series: Array) -> Array:
    """For each row, how often the times of its series have started again."""
    laps = np.zeros(len(t), int)
    order = np.argsort(series, kind="stable")
    is_inner = np.diff(series[order]) == 0
    bounds = np.flatnonzero(np.concatenate([[True], ~is_inner, [True]]))
    goes_back = np.flatnonzero(is_inner & (np.diff(t[order]) < 0))
    for i in np.unique(np.searchsorted(bounds, goes_back, side="right") - 1):
        rows = order[bounds[i] : bounds[i + 1]]
        laps[rows] = np.searchsorted(_restarts(t[rows]), np.arange(len(rows)), side="right")
    return laps


def _repeated_runs(runs: Array, t: Floats, observed: Sequence[Column], rows: Array) -> Array:
    """Whether each row's run is a copy of an earlier run, as when a file is given twice."""
    if runs.max() == 0:
        return np.zeros(len(runs), bool)
    prints = (_fingerprints(observed, rows) ^ t.view(np.uint64)) * _MIXER
    totals = np.zeros(runs.max() + 1, np.uint64)
    np.add.at(totals, runs, prints ^ (prints >> np.uint64(32)))
    return ~np.isin(runs, np.unique(totals, return_index=True)[1])


def arrange(roles: Roles, rows: Array, t: Floats, channels: Array) -> Arrangement:
    """`t` and `channels` are given for each of `rows`. In a wide table all channels are 0."""
    runs = roles.runs()[rows]
    observed = roles.variables + roles.inputs + (roles.having(NAME) if roles.is_long else [])
    series = combined(runs, channels)
    order = np.argsort(series, kind="stable")
    steps = np.diff(t[order])[np.diff(series[order]) == 0]
    is_newest_first = bool(np.count_nonzero(steps < 0) > np.count_nonzero(steps > 0))
    if is_newest_first:
        rows, t, runs, series = rows[::-1], t[::-1], runs[::-1], series[::-1]

    # A count of the rows differs even between two that are otherwise the same row.
    compared = [c for c in roles.columns if c in observed or not c.is_counter]
    are_repeats = _are_repeats(rows, combined(series, t), compared)
    # In PEtab, all rows of one condition are of one simulation, however often the times begin.
    may_restart = not any(is_petab_name(column.name) for column in roles.having(NAME))
    restarted = may_restart and bool(_laps(t[~are_repeats], series[~are_repeats]).any())
    if restarted:  # and runs from one known start may have the same first row
        laps = _laps(t, series)
        runs = combined(runs, laps)
        are_repeats = _are_repeats(rows, combined(series, laps, t), compared)
    are_repeats |= _repeated_runs(combined(runs), t, observed, rows)

    kept = np.flatnonzero(~are_repeats)
    order = kept[np.lexsort([t[kept], runs[kept]])]
    in_series = order[np.argsort(combined(runs[order], series[order]), kind="stable")]
    same = (np.diff(series[in_series]) == 0) & (np.diff(runs[in_series]) == 0)
    was_sorted = is_newest_first or bool((np.diff(in_series)[same] < 0).any())
    return Arrangement(rows[order], combined(runs[order]), rows[are_repeats], restarted, was_sorted)


def occurrences(labels: Array) -> Array:
    """For each row, how many earlier rows have its label."""
    order = np.argsort(labels, kind="stable")
    places = np.arange(len(labels))
    counts = np.empty(len(labels), int)
    counts[order] = places - filled_down(places, np.append(False, np.diff(labels[order]) == 0))
    return counts


def pivoted_rows(runs: Array, t: Floats, channels: Array) -> Array:
    """For each row of a long table, its row in the wide one. A replicate begins another."""
    moments = combined(runs, t)
    return combined(moments, occurrences(combined(moments, channels)))
