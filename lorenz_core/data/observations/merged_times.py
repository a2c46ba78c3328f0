"""Whether the empty cells of a time column lie under merged cells, or have lost their times."""

import numpy as np

from lorenz_core.data.observations.columns import Column, combined
from lorenz_core.data.observations.grouping import neighbours, squared_steps
from lorenz_core.support.jit import Array, Floats

_LEVEL = 0.01  # the chance that times which are missing at random are taken for replicates


def _has_a_usual_height(column: Column) -> bool:
    """Whether most cells span the same number of rows, which chance would not bring about."""
    heights = np.diff(np.flatnonzero(~column.is_blank), append=len(column.is_blank))
    return bool(2 * np.bincount(heights).max() > len(heights))


def _ties_are_replicates(runs: Array, t: Floats, values: Floats) -> bool:
    """Whether the values step less within a time than between times, by Mann and Whitney's test.

    If times are missing at random, the two kinds of step are alike.
    """
    from scipy.stats import mannwhitneyu  # It is slow to import, and few files need it.

    before, after = neighbours(runs, t)
    steps = squared_steps(values, before, after)
    is_tie = t[before] == t[after]
    if is_tie.all():
        return False
    return bool(mannwhitneyu(steps[is_tie], steps[~is_tie], alternative="less").pvalue < _LEVEL)


def with_a_missing_time(
    column: Column, rows: Array, runs: Array, t: Floats, values: Floats
) -> Array:
    """Which of these rows took the time of the row above, with nothing to show that it is theirs.

    A row that is alone at its time, as another subject's or another variable's is, keeps it.
    """
    moments = combined(runs, t)
    is_in_doubt: Array = column.is_blank[rows] & (np.bincount(moments)[moments] > 1)
    if not is_in_doubt.any() or _has_a_usual_height(column):
        return np.zeros(len(rows), bool)
    if _ties_are_replicates(runs, t, values):
        return np.zeros(len(rows), bool)
    return is_in_doubt
