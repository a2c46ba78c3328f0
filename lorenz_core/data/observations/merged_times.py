"""Whether the empty cells of a time column lie under merged cells, or have lost their times."""

import numpy as np

from lorenz_core.data.observations.columns import Column, combined
from lorenz_core.data.observations.grouping import neighbours
from lorenz_core.support.jit import Array, Floats

_LEVEL = 0.01  # the chance that times which are missing at random are taken for replicates


def _has_a_usual_height(column: Column) -> bool:
    """Whether most cells span the same number of rows, which chance would not bring about."""
    heights = np.diff(np.flatnonzero(~column.is_blank), append=len(column.is_blank))
    return bool(2 * np.bincount(heights).max() > len(heights))


def _ties_are_replicates(runs: Array, t: Floats, values: Floats) -> bool:
    """Whether the values step less within a time than between times, by Mann and Whitney's test.

    If times are missing at random, the two kinds of step are alike. Each variable is tested on
    adjacent rows that both have it, and the variables share the level (Bonferroni).
    """
    from scipy.stats import mannwhitneyu  # It is slow to import, and few files need it.

    before, after = neighbours(runs, t)
    is_tie = t[before] == t[after]
    p_values = []
    for column in values.T:
        steps = abs(column[after] - column[before])
        within = steps[np.isfinite(steps) & is_tie]
        between = steps[np.isfinite(steps) & ~is_tie]
        if len(within) and len(between):
            p_values.append(mannwhitneyu(within, between, alternative="less").pvalue)
    return any(p_value < _LEVEL / len(p_values) for p_value in p_values)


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
