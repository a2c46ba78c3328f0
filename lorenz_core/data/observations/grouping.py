"""Whether a column that has no telling name groups the rows, or orders them."""

import numpy as np

from lorenz_core.data.observations.columns import Column, combined, filled_down, steps_within
from lorenz_core.support.jit import Array, Floats

_JUMP = 9.0  # in mean squared steps: three times the usual step
_FEWEST_IN_A_BLOCK = 8


def run_labels(column: Column) -> Array:
    """A spreadsheet often names a subject only in its first row."""
    return filled_down(column.labels, column.labels < 0)


def times_in_each(groups: Array, t: Floats) -> Array:
    """How many different times each group has. The groups are labelled from 0 up."""
    firsts = np.unique(combined(groups, np.nan_to_num(t)), return_index=True)[1]
    return np.bincount(groups[firsts])


def numbers_blocks(column: Column) -> bool:
    """Whether it holds a few whole numbers, each in one block of rows."""
    if not column.is_whole or len(column.known) < len(column.numbers):
        return False
    changes = int(np.count_nonzero(np.diff(column.numbers)))
    is_few = 0 < changes < len(column.numbers) / _FEWEST_IN_A_BLOCK
    return is_few and changes == len(np.unique(column.numbers)) - 1


def _squared_steps(values: Floats, before: Array, after: Array) -> Floats:
    """From some rows to others, in the variances of the columns."""
    total = np.zeros(len(before))
    for column in values.T:
        known = column[np.isfinite(column)]
        spread = known.std() if len(known) else 0.0
        scores = (column[after] - column[before]) / (spread + 1e-300)
        total += np.nan_to_num(scores**2, posinf=0.0)
    return total


def neighbours(groups: Array, t: Floats) -> tuple[Array, Array]:
    """Each row but the last of its group, and the row that follows it in time."""
    order = np.lexsort([t, groups])
    is_same = groups[order[:-1]] == groups[order[1:]]
    return order[:-1][is_same], order[1:][is_same]


def _tells_repeats_apart(groups: Array, series: Array, t: Floats) -> bool:
    """Whether, at most of the times that have several rows, these belong to several groups."""
    moments = combined(series, t)
    repeated = np.bincount(moments) > 1
    split = times_in_each(moments, groups.astype(float)) > 1
    return bool(2 * split.sum() > repeated.sum())


def _jumps_between(groups: Array, series: Array, t: Floats, values: Floats) -> bool:
    """Whether the values jump from one group to the next, beside their steps within a group."""
    before, after = neighbours(groups, t)
    steps = _squared_steps(values, before, after)
    step_into, gap_into = np.zeros((2, len(t)))
    step_into[after], gap_into[after] = steps, t[after] - t[before]

    left, right = neighbours(series, t)
    crosses = (groups[left] != groups[right]) & (gap_into[left] > 0)
    left, right = left[crosses], right[crosses]
    longer = np.maximum(1, (t[right] - t[left]) / gap_into[left])
    expected = np.maximum(step_into[left] * longer**2, np.median(steps))
    return bool(_squared_steps(values, left, right).sum() > _JUMP * expected.sum())


def groups_rows(column: Column, series: Array, t: Floats, values: Floats) -> bool:
    """Whether its labels are those of runs, within the series that are known so far."""
    rows = np.flatnonzero(np.isfinite(t))
    if len(rows) < 2 or not column.varies:
        return False
    head = column.known[:1000]
    if len(head) == 1000 == len(np.unique(head)) and not column.is_whole:
        return False  # it is some measurement, and need not be sorted to show that
    labels = run_labels(column)
    if 2 * (labels.max() + 1) > len(rows):
        return False
    series, t, values = combined(series[rows]), t[rows], values[rows]
    groups = combined(series, labels[rows])
    if groups.max() == series.max() or times_in_each(groups, t).min() < 2:
        return False
    if column.is_blank.any() and not in_blocks(labels):
        return False  # remarks on a few rows
    return _tells_repeats_apart(groups, series, t) or _jumps_between(groups, series, t, values)


def in_blocks(labels: Array) -> bool:
    """Whether the rows of each label stand together."""
    return bool(labels[0] >= 0 and np.count_nonzero(np.diff(labels)) == labels.max())


def is_constant_in_runs(column: Column, runs: Array) -> bool:
    return not steps_within(runs, column.numbers).any()


def _usual_step(values: Floats, series: Array, t: Floats) -> float:
    steps = _squared_steps(values, *neighbours(series, t))
    return float(np.median(steps)) if len(steps) else np.nan


def _steps_as_given_and_at_random(series: Array, values: Floats) -> tuple[float, float]:
    orders = np.arange(float(len(series))), np.random.default_rng(0).random(len(series))
    return _usual_step(values, series, orders[0]), _usual_step(values, series, orders[1])


def in_no_order(series: Array, values: Floats) -> bool:
    """Whether each row is about as far from the next of its series as from one drawn at random."""
    as_given, at_random = _steps_as_given_and_at_random(series, values)
    return 2 * as_given > at_random


def orders_rows(column: Column, series: Array, values: Floats) -> bool:
    """Whether the values are rough in the file's order, and far smoother when sorted by it."""
    if column.is_text or not column.varies:
        return False
    rows = np.isfinite(column.numbers)
    as_given, at_random = _steps_as_given_and_at_random(series, values)
    when_sorted = _usual_step(values[rows], series[rows], column.known)
    return _JUMP * as_given > at_random and as_given > 2 * when_sorted


def runs_on(groups: Array, series: Array, t: Floats, values: Floats) -> bool:
    """Whether each group takes up where the one before left off, as the days of one record do.

    A group's first row is then far nearer to the row before it than to another group's first row.
    """
    before, after = neighbours(series, t)
    crosses = groups[before] != groups[after]
    if crosses.all() or not crosses.any():
        return False
    if _jumps_between(combined(series, groups), series, t, values):
        return False
    firsts = np.append(np.setdiff1d(before, after), after[crosses])
    one, other = neighbours(series[firsts], np.random.default_rng(0).random(len(firsts)))
    from_the_row_before = _squared_steps(values, before[crosses], after[crosses]).mean()
    from_another_first = _squared_steps(values, firsts[one], firsts[other]).mean()
    return bool(_JUMP * from_the_row_before < from_another_first)
