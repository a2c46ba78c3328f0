"""Arrays whose axes have names, as in netCDF and xarray, laid out as runs, rows and columns."""

import math
import re
from collections import Counter
from dataclasses import replace

import numpy as np

from lorenz_core.data.reading.array_cells import cells_of
from lorenz_core.data.reading.names import RUN, role_of
from lorenz_core.data.reading.table import MAX_COLUMNS, check_shape
from lorenz_core.data.reading.variables import Contents, Variable, blank
from lorenz_core.support.jit import Array

_OF_RUNS = {
    *("subject", "patient", "individual", "participant", "animal", "id", "case", "condition"),
    *("treatment", "batch", "well", "station", "site", "member", "ensemble", "realization"),
    *("realisation", "chain", "draw", "simulation"),
}
_OF_VARIABLES = {
    *("variable", "var", "state", "component", "species", "channel", "compartment"),
    *("observable", "quantity"),
}


def _leaf(dimension: str) -> str:
    return dimension.rpartition("/")[2]


def _is_called(dimension: str, names: set[str]) -> bool:
    words = re.findall(r"[a-z]+", _leaf(dimension).lower())[:1]
    return any(word in names or word.removesuffix("s") in names for word in words)


def _is_called_runs(dimension: str) -> bool:
    return role_of(_leaf(dimension))[0] == RUN or _is_called(dimension, _OF_RUNS)


def _axes(variable: Variable) -> tuple[str, ...]:
    return variable.dimensions or ()


def _data(variables: list[Variable]) -> list[Variable]:
    """The measurements, apart from what labels them."""
    return [
        variable
        for variable in variables
        if not (variable.is_coordinate or variable.is_bounds or variable.may_be_time)
        and variable.holds_numbers
    ]


class _Dimensions:
    """What all the variables of a source say about its dimensions."""

    def __init__(self, variables: list[Variable]) -> None:
        self.sizes: dict[str, int] = {}
        self.coordinates: dict[str, list[Variable]] = {}
        for variable in variables:
            for dimension, size in zip(_axes(variable), variable.values.shape, strict=True):
                self.sizes[dimension] = max(size, self.sizes.get(dimension, 0))
            is_label = variable.is_coordinate or variable.may_be_time or not variable.holds_numbers
            if is_label and len(_axes(variable)) == 1:
                self.coordinates.setdefault(_axes(variable)[0], []).append(variable)

    def labels(self, dimension: str) -> tuple[Variable, tuple[str, ...]] | None:
        """The coordinate that gives a name to each place along it, and those names."""
        for coordinate in self.coordinates.get(dimension, []):
            size = len(coordinate.values)
            if size == self.sizes[dimension] <= MAX_COLUMNS and not coordinate.may_be_time:
                texts = cells_of(coordinate.values).texts
                if texts is not None and len(set(texts) - {""}) == size:
                    return coordinate, tuple(texts)
        return None

    def _lists_variables(self, dimension: str) -> bool:
        _, names = self.labels(dimension) or (None, ("",))
        are_axes = all(role_of(name)[0] in ("x", "y", "z") for name in names)
        return are_axes or _is_called(dimension, _OF_VARIABLES)

    def of_rows(self, variables: list[Variable]) -> str:
        """The dimension of the time, or else the longest of those that hold the most numbers."""
        numbers: Counter[str] = Counter()
        for variable in _data(variables) or variables:
            numbers.update(dict.fromkeys(_axes(variable), variable.values.size))
        times = [variable for variable in variables if variable.may_be_time]

        def rank(dimension: str) -> tuple[bool, bool, bool, int, int]:
            labels = self.coordinates.get(dimension, [])
            is_named_as_time = role_of(_leaf(dimension))[0] == "t"
            is_in_a_time = any(
                dimension in _axes(time) for time in (*times, *labels) if time.may_be_time
            )
            is_called_runs = _is_called_runs(dimension)
            return (
                is_named_as_time or (is_in_a_time and not is_called_runs),
                is_named_as_time or any(_rises_along(time, dimension) for time in times),
                not is_called_runs,
                numbers[dimension],
                self.sizes[dimension],
            )

        return max(numbers, key=rank)

    def of_runs(self, variables: list[Variable], rows: str) -> list[str]:
        along = [variable for variable in variables if rows in _axes(variable)]
        # A lone variable may be named like a time, as a temperature T is.
        data = _data(along) or [v for v in along if not (v.is_coordinate or v.is_bounds)]
        users = Counter(name for variable in data for name in _axes(variable) if name != rows)
        times = [variable for variable in along if variable.may_be_time and variable not in data]
        timed = {name for time in times for name in _axes(time)}
        runs = [
            name
            for name, count in users.items()
            if _is_called_runs(name)
            or name in timed
            or (count > 1 and not self._lists_variables(name))
        ]
        for variable in data:
            others = [name for name in _axes(variable) if name != rows and name not in runs]
            if len(others) == 2 and not runs:  # one is of runs, as in an array without names
                if _axes(variable)[0] == rows:
                    others.reverse()
                others.sort(key=lambda name: (self._lists_variables(name), bool(self.labels(name))))
                runs = others[:1]
        return runs

    def block(self, variable: Variable, runs: list[str], rows: str, columns: list[str]) -> Array:
        """Shape (runs, rows, columns), with one row for what is constant within each run."""
        own = _axes(variable)
        order = [*runs, *([rows] if rows in own else []), *columns]
        count = math.prod(self.sizes[name] for name in runs)
        length = self.sizes[rows] if rows in own else 1
        width = math.prod(self.sizes[name] for name in columns)
        values = variable.values
        whole = tuple(self.sizes[name] for name in own)
        if values.shape != whole or not set(order) <= set(own):
            check_shape(count * length, width)
        if values.shape != whole:  # netCDF 4 stores no more of an unlimited dimension than written
            values = blank(whole, [variable.values])
            values[tuple(map(slice, variable.values.shape))] = variable.values
        values = values.transpose([own.index(name) for name in order if name in own])
        for axis, name in enumerate(order):
            if name not in own:
                values = np.expand_dims(values, axis).repeat(self.sizes[name], axis)
        return values.reshape(count, length, width)


def _rises_along(time: Variable, dimension: str) -> bool:
    """Whether times that differ from run to run mostly rise along this dimension."""
    if dimension not in _axes(time) or time.values.dtype.kind not in "fiuMm":
        return False
    values = np.moveaxis(time.values, _axes(time).index(dimension), 0)
    return bool((values[1:] > values[:-1]).sum() > 3 * (values[1:] <= values[:-1]).sum())


def _lay_out_group(
    variables: list[Variable], dimensions: _Dimensions, contents: Contents
) -> tuple[dict[Variable, Variable], set[Variable]]:
    """What becomes of each variable that has a place, and which ones gave names to columns."""
    rows = dimensions.of_rows(variables)
    runs = dimensions.of_runs(variables, rows)
    users = Counter(name for variable in _data(variables) for name in _axes(variable))
    placed: dict[Variable, Variable] = {}
    naming: set[Variable] = set()
    for variable in variables:
        own = _axes(variable)
        columns = [name for name in own if name != rows and name not in runs]
        if len(set(own)) < len(own) or (rows not in own and columns):
            # An unlabelled dimension of the same length may be the rows under another name.
            twins = [name for name in own if dimensions.sizes[name] == dimensions.sizes[rows]]
            if twins and not set(own) & set(dimensions.coordinates) and not runs:
                placed[variable] = replace(variable, dimensions=None)
        elif len(columns) > 1:
            names = ", ".join(map(_leaf, own))
            contents.leave_out(variable, f"it has too many dimensions ({names})")
        elif variable.is_bounds and variable.is_unlisted:
            contents.leave_out(variable, "it holds the bounds of a coordinate")
        elif rows not in own:
            placed[variable] = variable.laid_out(
                dimensions.block(variable, runs, rows, []),
                names_runs=variable.is_coordinate and list(own) == runs,
                is_unlisted=True,
                is_coordinate=False,
                time_unit=None,
            )
        else:
            labels: tuple[str, ...] = ()
            labelled = dimensions.labels(columns[0]) if columns else None
            if labelled:
                coordinate, labels = labelled
                naming.add(coordinate)
                if users[columns[0]] > 1:
                    labels = tuple(f"{variable.name}_{label}" for label in labels)
            block = dimensions.block(variable, runs, rows, columns)
            placed[variable] = variable.laid_out(block, column_names=labels)
    return placed, naming


def by_dimensions(variables: list[Variable], contents: Contents) -> list[Variable]:
    """Lay out those that have dimensions. `contents` is told of any that have no place."""
    named = [variable for variable in variables if variable.dimensions]
    dimensions = _Dimensions(named)
    groups: dict[str, list[Variable]] = {}
    for variable in named:
        groups.setdefault(variable.group, []).append(variable)
    placed: dict[Variable, Variable] = {}
    naming: set[Variable] = set()
    for members in groups.values():
        in_group, named_columns = _lay_out_group(members, dimensions, contents)
        placed |= in_group
        naming |= named_columns
    explained = {item.path for item in contents.left_out}
    for members in groups.values():
        reason = f"it does not lie along the rows' dimension, {_leaf(dimensions.of_rows(members))}"
        for variable in members:
            if not (variable in placed or variable in naming or variable.path in explained):
                contents.leave_out(variable, reason)
    return [
        placed.get(variable, variable)
        for variable in variables
        if not variable.dimensions or (variable in placed and variable not in naming)
    ]
