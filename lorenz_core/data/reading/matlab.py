"""What MATLAB's structs and cell arrays stand for: solutions, runs and columns."""

from dataclasses import replace
from typing import TypeGuard

import numpy as np

from lorenz_core.data.reading.binary.stored import Cell, Node, Unread
from lorenz_core.data.reading.names import role_of
from lorenz_core.data.reading.shapes import upright
from lorenz_core.data.reading.table import check_shape
from lorenz_core.data.reading.variables import (
    Contents,
    Variable,
    column_at,
    inside,
    rises_evenly,
    split_path,
    stacked,
    variable_at,
)
from lorenz_core.support.jit import Array

_OF_THE_SOLVER = "it is the solver's own record, beside the solution"
_MOST_STRUCTS = 20_000
_LONGEST_STATE = 3  # so short a vector in each cell is one row, and not a run


def _is_numbers(node: object) -> TypeGuard[Array]:
    return isinstance(node, np.ndarray) and node.dtype.kind in "fiu" and node.size > 1


def _is_single(node: Node) -> bool:
    return isinstance(node, float | str) or (isinstance(node, np.ndarray) and not node.size)


def _is_one_way(values: Array) -> bool:
    """A solver may integrate backwards, and repeats a time at an event."""
    steps = np.diff(values.astype(float).ravel())
    return max(values.shape) == values.size and bool((steps >= 0).all() or (steps <= 0).all())


def _solution(fields: dict[str, Node], path: str) -> tuple[Array, Array] | None:
    """The times and the states, a row to a time, if this is what ode45 and its kin return.

    Such a struct may have been stripped to x and y. It is then known by its name, or by a y with
    several states.
    """
    if not (_is_numbers(fields.get("x")) and _is_numbers(fields.get("y"))):
        return None
    times = np.asarray(fields["x"])
    states = np.atleast_2d(np.asarray(fields["y"]))
    if states.ndim > 2 or times.size not in states.shape or not _is_one_way(times):
        return None
    if "solver" not in fields:
        has_other_times = any(
            role_of(name)[0] == "t" and _is_numbers(field) and field.size == times.size
            for name, field in fields.items()
        )
        is_called_so = split_path(path)[1].lower().startswith("sol")
        if has_other_times or not (is_called_so or states.size > times.size):
            return None
    return times.reshape(-1, 1), states.T if states.shape[1] == times.size else states


def _struct(fields: dict[str, Node], path: str) -> Contents:
    contents = Contents()
    solution = _solution(fields, path)
    for name, field in fields.items():
        field_path = inside(path, name)
        if solution is not None and name == "x":
            times = variable_at(field_path, solution[0][None], name="t", is_laid_out=True)
            contents.variables.append(times)
        elif solution is not None and name == "y":
            names = tuple(f"y[{i}]" for i in range(solution[1].shape[1]))
            states = variable_at(field_path, solution[1][None], column_names=names)
            contents.variables.append(replace(states, is_laid_out=True))
        elif solution is not None and "solver" in fields:
            contents.variables += [
                replace(variable, set_aside=_OF_THE_SOLVER)
                for variable in matlab_contents(field, field_path).variables
                if variable.values.size > 1
            ]
        else:
            contents.extend(matlab_contents(field, field_path))
    return contents


def _singles(items: list[Node]) -> Array:
    """Numbers, strings and empty cells as one array."""
    cells = [item if isinstance(item, float | str) else None for item in items]
    return np.array(cells, object)


def _stacked_field(found: list[Variable | None], as_rows: bool) -> Variable | None:
    """One field of every struct. None if they do not agree in their columns."""
    first = next(variable for variable in found if variable is not None)
    arrays = [np.empty(0) if variable is None else variable.values for variable in found]
    if all(array.size <= 1 for array in arrays):
        column = np.array([array.item() if array.size else None for array in arrays], object)
        if as_rows:
            return first.laid_out(column[None, :, None], is_unlisted=True)
        if len(set(column)) == 1:  # a setting of all the runs, such as the time step
            return first
        is_text = all(isinstance(cell, str) for cell in column)
        return first.laid_out(column[:, None, None], is_unlisted=True, names_runs=is_text)
    if first.is_laid_out:
        if any(array.size and (array.ndim != 3 or len(array) > 1) for array in arrays):
            return None
        arrays = [array[0] if array.size else np.empty((0, 0)) for array in arrays]
        is_even = len({array.shape[1] for array in arrays if array.size}) == 1
        runs = arrays if is_even else None
    else:
        runs = upright(arrays)
    if runs is None:
        return None
    block = stacked(runs)
    is_unlisted = block.dtype.kind not in "fiu"
    if as_rows and block.shape[2] == 1:
        block = block.transpose(2, 0, 1)
    return first.laid_out(block, is_unlisted=is_unlisted)


def _records(records: list[dict[str, Node]], path: str) -> Contents:
    """Structs of single values are the rows of a table."""
    names = dict.fromkeys(name for record in records for name in record)
    check_shape(len(records), len(names))
    columns = {name: _singles([record.get(name, "") for record in records]) for name in names}
    return Contents([column_at(path, name, column) for name, column in columns.items()])


def _structs(items: list[Node], path: str) -> Contents:
    """Each struct is a run, unless it holds a single time or only single values: then a row."""
    records = [item for item in items if isinstance(item, dict)]
    if all(_is_single(field) for record in records for field in record.values()):
        return _records(records, path)
    contents = Contents()
    if len(records) > _MOST_STRUCTS:
        contents.cannot_read(path, f"it has more than {_MOST_STRUCTS:,} structs that hold arrays")
        return contents
    runs = []
    for item in items:
        run = matlab_contents(item, path) if isinstance(item, dict) else Contents()
        contents.left_out += run.left_out
        runs.append({variable.path: variable for variable in run.variables})
    contents.left_out = list(dict.fromkeys(contents.left_out))
    every = [variable for run in runs for variable in run.values()]
    longest = max((variable.values.size for variable in every), default=0)
    times = [variable.values.size for variable in every if variable.is_named_as_time]
    as_rows = longest <= 1 or (max(times, default=0) == 1 and longest < len(runs))
    for field_path, variable in {variable.path: variable for variable in every}.items():
        if variable.set_aside:
            contents.cannot_read(field_path, variable.set_aside)
            continue
        field = _stacked_field([run.get(field_path) for run in runs], as_rows)
        if field is None:
            contents.cannot_read(field_path, "its shape differs from run to run")
        else:
            contents.variables.append(field)
    return contents


def _begins_with_times(columns: list[list[Array]]) -> bool:
    """Whether the cells are {t, y} or {t1, y1; t2, y2}, rather than a run each."""
    times, *others = columns
    if not others or not all(time.size > 1 and time.dtype.kind in "fiu" for time in times):
        return False
    fit_them = all(
        time.size in array.shape
        for column in others
        for time, array in zip(times, column, strict=True)
    )
    if not fit_them or not all(map(_is_one_way, times)):
        return False
    beside = others[0][0]
    if beside.size > times[0].size:
        return True
    are_clocks = all(rises_evenly(time.ravel()) for time in times)
    differ_in_length = len({time.size for time in times}) > 1
    return (are_clocks or differ_in_length) and not rises_evenly(beside.ravel())


def _matrices(arrays: list[Array], shape: list[int], path: str) -> Contents | None:
    """Each cell is a run. None if they do not agree in their columns."""
    height = shape[0] if len(shape) == 2 and shape[1] > 1 else 1
    columns = [arrays[start : start + height] for start in range(0, len(arrays), height)]
    has_times = _begins_with_times(columns)
    contents = Contents()
    for number, column in enumerate(columns if has_times else [arrays], 1):
        runs = upright(column)
        if runs is None:
            return None
        block = stacked(runs)
        if block.shape[2] == 1 and block.shape[1] <= _LONGEST_STATE < len(block):
            block = block.transpose(2, 0, 1)
        variable = variable_at(path, block, is_laid_out=True)
        if has_times:
            name = "t" if number == 1 else ""
            variable = replace(variable, path=f"{path}{{{number}}}", name=name)
        contents.variables.append(variable)
    return contents


def _table_of_cells(cells: Array, path: str) -> Variable:
    """As `readcell` gives it, perhaps with the columns' names in the first row."""
    variable = variable_at(path, cells)
    if cells.ndim != 2 or min(cells.shape) < 2:
        return variable
    has_header = all(isinstance(cell, str) for cell in cells[0])
    if has_header and any(isinstance(cell, float) for cell in cells[1]):
        return variable.laid_out(cells[None, 1:], column_names=tuple(cells[0]))
    return variable


def _cell(cell: Cell, path: str) -> Contents:
    items = cell.items
    if len(items) == 1:
        return matlab_contents(items[0], path)
    if all(map(_is_single, items)):
        return Contents([_table_of_cells(_singles(items).reshape(cell.shape, order="F"), path)])
    filled = [item for item in items if not isinstance(item, np.ndarray) or item.size]
    if all(isinstance(item, dict) for item in filled):
        return _structs(items, path)
    if all(isinstance(item, np.ndarray | float) for item in items):
        runs = _matrices([np.asarray(item) for item in items], cell.shape, path)
        if runs is not None:
            return runs
    contents = Contents()
    for number, item in enumerate(items, 1):
        contents.extend(matlab_contents(item, f"{path}{{{number}}}"))
    return contents


def matlab_contents(node: Node, path: str = "") -> Contents:
    if isinstance(node, dict):
        return _struct(node, path)
    if isinstance(node, Cell):
        return _cell(node, path)
    if isinstance(node, Unread):
        contents = Contents()
        contents.cannot_read(path, node.reason, node.may_be_time)
        return contents
    return Contents([variable_at(path, np.asarray(node))])
