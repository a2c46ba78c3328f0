"""Arrays whose axes have no names, laid out as runs, rows and columns by their shapes."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from lorenz_core.data.reading.table import check_shape, refuse
from lorenz_core.data.reading.variables import Contents, Variable, stacked
from lorenz_core.support.jit import Array

_FEWEST_TIMES = 5  # a shorter axis that is as long as the times is so by chance
_ORDERS = [(2, 0, 1), (0, 1, 2), (0, 2, 1)]  # of three axes, by which one holds the rows


def _rows_axis(shape: tuple[int, ...], time_lengths: set[int]) -> int:
    """The longest axis that is as long as some times, or else the longest."""
    return max(range(len(shape)), key=lambda axis: (shape[axis] in time_lengths, shape[axis]))


def _axis_of_times(times: Array) -> int:
    """Of the two axes of several runs' times, the one along which they advance."""
    if times.dtype.kind in "fiuMm":
        shares = []
        for along in (times, times.T):
            rises = int((along[1:] > along[:-1]).sum())
            others = int((along[1:] <= along[:-1]).sum())
            shares.append(rises / max(1, rises + others))
        if max(shares) > 0.9 > min(shares):
            return int(np.argmax(shares))
    return _rows_axis(times.shape, set())


def by_shapes(variables: list[Variable]) -> list[Variable]:
    """Lay out those that are not laid out yet."""
    times = [variable for variable in variables if variable.is_named_as_time]
    lengths = {len(time.values) for time in times if time.values.ndim == 1}
    lengths = {length for length in lengths if length >= _FEWEST_TIMES}
    # Times with two axes are those of several runs, and so is any array of their shape.
    run_shapes = {
        time.values.shape: _axis_of_times(time.values)
        for time in times
        if time.values.ndim == 2 and not time.is_laid_out
    }
    lengths |= {shape[axis] for shape, axis in run_shapes.items()}

    def block(values: Array) -> Array:
        if values.ndim == 1:
            return values[None, :, None]
        if values.shape in run_shapes:
            return (values if run_shapes[values.shape] else values.T)[:, :, None]
        axis = _rows_axis(values.shape, lengths)
        if values.ndim == 2:
            return (values.T if axis else values)[None]
        for shape, rows_axis in run_shapes.items():
            if values.shape[:2] == shape:
                return values if rows_axis else values.transpose(1, 0, 2)
        return values.transpose(_ORDERS[axis])

    return [
        variable if variable.is_laid_out else variable.laid_out(block(variable.values))
        for variable in variables
    ]


def upright(runs: Sequence[Array]) -> list[Array] | None:
    """Vectors or matrices as (rows, columns) with the same columns, if they can be.

    Where the runs differ in length, the axis on which they agree is that of the columns.
    """
    if any(run.ndim > 2 for run in runs):
        return None
    matrices = [run if run.ndim == 2 else run.reshape(-1, 1) for run in runs]
    filled = [matrix for matrix in matrices if matrix.size]
    heights = {matrix.shape[0] for matrix in filled}
    widths = {matrix.shape[1] for matrix in filled}
    if len(widths) == 1 < len(heights):
        turned = matrices
    elif len(heights) == 1 < len(widths):
        turned = [matrix.T for matrix in matrices]
    else:
        turned = [matrix.T if len(matrix) < matrix.shape[1] else matrix for matrix in matrices]
    turned = [matrix if matrix.size else np.empty((0, 0)) for matrix in turned]
    if len({matrix.shape[1] for matrix in turned if matrix.size}) != 1:
        return None
    return turned


def _length(run: dict[str, Variable]) -> int:
    """The number of rows that holds the most values."""
    sizes: Counter[int] = Counter()
    for variable in run.values():
        sizes[variable.values.shape[1]] += variable.values.size
    return sizes.most_common(1)[0][0]


def groups_as_runs(variables: list[Variable], contents: Contents) -> list[Variable]:
    """Stack groups that each hold the same numbers' names, such as run1/x and run2/x."""
    grouped = [variable for variable in variables if variable.group]
    listed = [variable for variable in grouped if not variable.is_unlisted] or grouped
    forms: dict[str, set[tuple[str, int, int]]] = {}
    for variable in listed:
        count, _, width = variable.values.shape
        forms.setdefault(variable.group, set()).add((variable.key, count, width))
    first_form = next(iter(forms.values()), set())
    are_alike = all(form == first_form for form in forms.values())
    if len(forms) < 2 or not are_alike or any(count > 1 for _, count, _ in first_form):
        return variables

    runs: dict[str, dict[str, Variable]] = {group: {} for group in forms}
    result = []
    for variable in variables:
        if variable.group not in runs:
            result.append(variable)
        elif len(variable.values) > 1 or variable.key in runs[variable.group]:
            contents.leave_out(variable, "it has no counterpart in the other runs")
        else:
            runs[variable.group][variable.key] = variable
    lengths = {group: _length(run) for group, run in runs.items()}
    for group, run in runs.items():
        for key, variable in list(run.items()):
            rows = variable.values.shape[1]
            if rows == lengths[group]:
                continue
            sizes = f"{rows:,} rows where its run has {lengths[group]:,}"
            if variable.is_unlisted:
                contents.leave_out(run.pop(key), f"it has {sizes}")
            else:
                contents.notes.append(f"{variable.path} has {sizes}. Both start at the first row.")

    longest = max(variable.values.shape[1] for run in runs.values() for variable in run.values())
    cells = 0
    for key in dict.fromkeys(key for run in runs.values() for key in run):
        found = [run[key] for run in runs.values() if key in run]
        if len({variable.time_unit and variable.time_unit.name for variable in found}) > 1:
            raise refuse(f"The runs give {key} in different units. Save them in the same unit.")
        cells += found[0].values.shape[2]
        check_shape(longest * len(runs), cells)
        parts = [run[key].values[0] if key in run else np.empty((0, 0)) for run in runs.values()]
        blanked = sum(variable.blanked for variable in found)
        block = stacked(parts, longest)
        result.append(found[0].laid_out(block, path=key, group="", blanked=blanked))
    return result
