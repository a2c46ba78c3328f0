"""Named arrays, as the binary formats, JSON and Python hold them, made into a table."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from lorenz_core.data.reading.array_cells import Cells, cells_of
from lorenz_core.data.reading.dimensions import by_dimensions
from lorenz_core.data.reading.names import RUN
from lorenz_core.data.reading.shapes import by_shapes, groups_as_runs
from lorenz_core.data.reading.table import (
    MAX_BYTES,
    MAX_COLUMNS,
    MAX_NUMBERS,
    Table,
    check_shape,
    refuse,
    too_large,
)
from lorenz_core.data.reading.time_units import SECONDS_IN, TimeUnit
from lorenz_core.data.reading.variables import (
    STEP_NAMES,
    Contents,
    LeftOut,
    Variable,
    inside,
    rises_evenly,
    variable_at,
)
from lorenz_core.support.errors import SettingsError, unknown
from lorenz_core.support.jit import Array
from lorenz_core.support.words import counted, first_few

_MOST_LISTED = 200
_LONGEST_NAME = 80


def _fields(variable: Variable) -> Iterator[Variable]:
    """Records give their fields."""
    if not variable.values.dtype.names:
        yield variable
        return
    for name in variable.values.dtype.names:
        values = variable.values[name]
        dimensions = variable.dimensions if values.shape == variable.values.shape else None
        path = inside(variable.path, name)
        field = variable_at(path, values, group=variable.path, name=name, dimensions=dimensions)
        yield from _fields(field)


def _squeezed(variable: Variable) -> Variable:
    """Without its axes of length 1, except that of a lone variable in several runs."""
    shape = variable.values.shape
    is_lone_variable = len(shape) == 3 and shape[2] == 1 and min(shape[:2]) > 1
    if variable.is_laid_out or (is_lone_variable and variable.dimensions is None):
        return variable
    dimensions = variable.dimensions
    if dimensions is not None:
        dimensions = tuple(name for name, size in zip(dimensions, shape, strict=True) if size != 1)
    return replace(variable, values=variable.values.squeeze(), dimensions=dimensions)


def _flaw(variable: Variable) -> str:
    """Why it can be in no table, if so."""
    values = variable.values
    if not values.size:
        return "it is empty"
    if values.dtype.kind == "c":
        return "it holds complex numbers"
    if values.dtype.kind == "V":
        return "it holds raw bytes"
    if values.ndim > 3 and variable.dimensions is None:
        return f"it has {values.ndim} axes, of shape {values.shape}"
    return ""


def _step(scalars: list[Variable]) -> float | None:
    numbers = {
        scalar.name.lower(): float(cells_of(scalar.values.reshape(1)).values[0])
        for scalar in scalars
        if scalar.name.lower() in STEP_NAMES and scalar.values.dtype.kind in "fiuO"
    }
    steps = (numbers[name] for name in STEP_NAMES if 0 < numbers.get(name, 0) < math.inf)
    return next(steps, None)


def _called(name: str, variables: list[Variable]) -> list[Variable]:
    """By its path, by its name in any group, or as all that is in a group."""
    by_path = [variable for variable in variables if variable.path == name]
    by_key = [variable for variable in variables if variable.key == name]
    in_group = [v for v in variables if v.path.startswith(f"{name}/") and not v.set_aside]
    return by_path or by_key or in_group


def _time_for(variable: Variable, variables: list[Variable]) -> list[Variable]:
    """The times of a chosen array, if there are any: those nearest it, and numbers before dates."""
    if variable.dimensions:
        own = set(variable.dimensions)
        fitting = [other for other in variables if set(other.dimensions or ()) <= own]
    else:
        fitting = variables
    lengths = variable.values.shape
    times = [
        other
        for other in fitting
        if other.may_be_time and not other.set_aside and max(other.values.shape) in lengths
    ]
    times.sort(key=lambda time: (time.group != variable.group, time.is_unlisted))
    return times[:1]


def _chosen(variables: list[Variable], choice: str) -> list[Variable]:
    """The named arrays, after the times and coordinates that go with them."""
    names = [choice] if _called(choice, variables) else [n.strip() for n in choice.split(",")]
    named: list[Variable] = []
    for name in names:
        found = _called(name, variables)
        if not found:
            paths = [variable.path for variable in variables[:40]]
            raise SettingsError({"array": unknown("array", name, paths)})
        named += found
    times: list[Variable] = []
    if not any(variable.is_named_as_time for variable in named):
        times = [time for variable in named for time in _time_for(variable, variables)]
    groups = {variable.group for variable in named}
    used = {name for variable in named for name in variable.dimensions or ()}
    coordinates = [
        variable
        for variable in variables
        if variable.is_coordinate
        and (set(variable.dimensions) <= used if variable.dimensions else variable.group in groups)
    ]
    added = [variable for variable in (*coordinates, *times) if variable not in named]
    return list(dict.fromkeys([*added, *named]))


def _select(variables: list[Variable], choice: str | None, contents: Contents) -> list[Variable]:
    """Those that the user asks for, or else all that are not set aside."""
    if not choice:
        for variable in variables:
            if variable.set_aside:
                contents.left_out.append(LeftOut(variable.path, variable.set_aside))
        return [variable for variable in variables if not variable.set_aside]
    chosen = _chosen(variables, choice)
    for variable in variables:
        if variable not in chosen:
            contents.left_out.append(LeftOut(variable.path, "another array was chosen"))
    names = {choice, *(name.strip() for name in choice.split(","))}
    asked = {variable for name in names for variable in _called(name, variables)}
    # A list of roles names what was asked for, and times that are named as such.
    return [
        variable
        if variable in asked or variable.is_named_as_time
        else replace(variable, is_unlisted=True)
        for variable in chosen
    ]


def _extent(runs: int, rows: int) -> str:
    return counted(rows, "row") if runs == 1 else f"{runs:,} runs of {counted(rows, 'row')}"


def _of_one_size(blocks: list[Variable], contents: Contents) -> tuple[list[Variable], int, int]:
    """Those of the size that holds the most numbers, and its runs and rows."""
    sizes: Counter[tuple[int, ...]] = Counter()
    for block in [block for block in blocks if block.holds_numbers] or blocks:
        sizes[block.values.shape[:2]] += block.values.size
    runs, rows = sizes.most_common(1)[0][0]
    taken = []
    for block in blocks:
        size = block.values.shape[:2]
        if size in ((runs, rows), (1, rows), (runs, 1)):
            taken.append(block)
        else:
            reason = f"it has {_extent(*size)} where the table has {_extent(runs, rows)}"
            contents.leave_out(block, reason)
    return taken, runs, rows


def _within_limits(taken: list[Variable], length: int, contents: Contents) -> list[Variable]:
    """Columns of remarks give way where they would make a table of numbers too large."""
    excess = sum(block.values.shape[2] for block in taken) - min(MAX_COLUMNS, MAX_NUMBERS // length)
    kept = []
    for block in reversed(taken):
        is_needed = block.is_coordinate or block.names_runs or not block.is_unlisted
        if excess <= 0 or is_needed or block.may_be_time or block.holds_numbers:
            kept.append(block)
        else:
            contents.leave_out(block, "it would take the table over the limit on its size")
            excess -= block.values.shape[2]
    return kept[::-1] or taken


def _has_time(taken: list[Variable]) -> bool:
    for block in taken:
        first = block.values[0, :, 0]
        if len(first) == 1:
            continue
        if block.name == "T" and not block.is_unlisted:  # it may be a temperature
            if (first[1:] >= first[:-1]).all():
                return True
        elif block.may_be_time or (block.values.shape[2] > 1 and rises_evenly(first)):
            return True
    return False


def _shown(path: str) -> str:
    return path[:_LONGEST_NAME] or "the unnamed array"


def _ask_about_time(left_out: list[LeftOut], taken: list[Variable]) -> None:
    """Going on without an array that may be the time could change the answer."""
    for item in left_out:
        if item.may_be_time:
            paths = [block.path for block in taken if not block.is_unlisted]
            example = ",".join(map(_shown, paths[:8] or [taken[-1].path]))
            problem = (
                f"{_shown(item.path)} may be the time, but it cannot be used, because "
                f"{item.reason}. Save one time for each row, or choose the arrays to fit "
                f"without it, as in “{example}”."
            )
            raise SettingsError({"array": problem})


def _left_out_notes(left_out: list[LeftOut]) -> list[str]:
    """A sentence for each reason."""
    by_reason: dict[str, list[str]] = {}
    for item in left_out[:_MOST_LISTED]:
        by_reason.setdefault(item.reason, []).append(_shown(item.path))
    notes = []
    for reason, names in by_reason.items():
        if len(names) > 1 and reason.startswith("it "):
            reason = f"each {reason.removeprefix('it ')}"
        notes.append(f"Left out {', '.join(names)}, because {reason}.")
    if len(left_out) > _MOST_LISTED:
        notes.append(f"Left out {counted(len(left_out) - _MOST_LISTED, 'more array')}.")
    return notes


def _blanked_notes(taken: list[Variable]) -> list[str]:
    return [
        f"Took {counted(block.blanked, 'value')} of {_shown(block.path)} as missing, by the "
        "file's fill values or valid range."
        for block in taken
        if block.blanked
    ]


def _column_names(block: Variable, is_name_shared: bool) -> list[str]:
    name = block.path if is_name_shared and block.name else block.name
    width = block.values.shape[2]
    if block.column_names:
        return list(block.column_names)
    if width == 1:
        return [name]
    return [f"{name}[{i}]" if name else "" for i in range(width)]


def _with_run_column(taken: list[Variable], runs: int) -> list[Variable]:
    """The runs' own names if each has a different one, or else their numbers."""
    labels = np.arange(1.0, runs + 1).reshape(runs, 1, 1)
    for block in taken:
        if block.names_runs and not block.may_be_time:
            values, texts, _ = cells_of(block.values.ravel())
            distinct = set(values[np.isfinite(values)]) if texts is None else set(texts) - {""}
            if len(distinct) == runs:
                labels = block.values
                taken = [other for other in taken if other is not block]
                break
    return [variable_at(RUN, labels, is_laid_out=True, is_unlisted=True), *taken]


def _timed(cells: Cells, stated: TimeUnit | None) -> tuple[Cells, TimeUnit | None]:
    """Durations are given in the unit that their source states, or else in seconds."""
    if not cells.is_elapsed:
        return cells, stated
    if stated is None:
        return cells, TimeUnit("")
    return cells._replace(values=cells.values / SECONDS_IN[stated.name]), TimeUnit(stated.name)


def _assembled(taken: list[Variable], runs: int, rows: int) -> Table:
    check_shape(runs * rows, sum(block.values.shape[2] for block in taken))
    uses = Counter(block.name for block in taken)
    if all(block.is_unlisted for block in taken):  # a list of roles must have something to name
        taken = [
            replace(block, is_unlisted=block.is_coordinate or not block.holds_numbers)
            for block in taken
        ]
    if runs > 1:
        taken = _with_run_column(taken, runs)
    names = [name for block in taken for name in _column_names(block, uses[block.name] > 1)]
    sources = [(block, i) for block in taken for i in range(block.values.shape[2])]

    values = np.empty((runs * rows, len(names)))
    texts: dict[int, Array] = {}
    time_units: dict[int, TimeUnit] = {}
    is_filled = np.zeros(runs * rows, bool)
    characters = 0
    for column, (block, i) in enumerate(sources):
        size = block.values.shape[:2]
        cells = cells_of(block.values[:, :, i].ravel(), block.is_utc)
        cells, unit = _timed(cells, block.time_unit)
        values[:, column] = np.broadcast_to(cells.values.reshape(size), (runs, rows)).ravel()
        if cells.texts is not None:
            repeats = runs * rows // len(cells.texts)
            characters += repeats * int(np.strings.str_len(cells.texts).sum())
            if characters > MAX_BYTES:
                raise too_large("The text unpacks to")
            texts[column] = np.broadcast_to(cells.texts.reshape(size), (runs, rows)).ravel()
        if size[1] == rows:
            is_filled |= np.isfinite(values[:, column])
            if column in texts:
                is_filled |= texts[column] != ""
            if unit is not None and not block.is_bounds:
                time_units[column] = unit
    # Shorter runs were padded at their ends. An empty row before that is a gap, and stays.
    from_the_end = is_filled.reshape(runs, rows)[:, ::-1]
    is_kept = np.logical_or.accumulate(from_the_end, axis=1)[:, ::-1].ravel()
    if runs > 1 and not is_kept.all():
        values = values[is_kept]
        texts = {column: text[is_kept] for column, text in texts.items()}
    return Table(
        names,
        values,
        texts=texts,
        time_units=time_units,
        coordinates=tuple(i for i, (block, _) in enumerate(sources) if block.is_coordinate),
        unlisted=tuple(i for i, (block, _) in enumerate(sources) if block.is_unlisted),
    )


def _nothing_to_read(scalars: list[Variable], left_out: list[LeftOut]) -> SettingsError:
    needed = "An array of real numbers with one to three axes is needed"
    found = "none"
    if scalars:
        found = f"only single values: {first_few([_shown(s.path) for s in scalars], 8)}"
    return refuse(" ".join([f"{needed}; the file has {found}.", *_left_out_notes(left_out[:8])]))


def table_from_contents(found: Contents, choice: str | None = None) -> Table:
    """Without a `choice`, it takes the arrays of the length that holds the most numbers."""
    report = Contents(left_out=list(found.left_out), notes=list(found.notes))
    variables = [_squeezed(field) for variable in found.variables for field in _fields(variable)]
    scalars = [variable for variable in variables if not variable.values.ndim]
    usable = []
    for variable in variables:
        if variable.values.ndim and _flaw(variable):
            report.leave_out(variable, _flaw(variable))
        elif variable.values.ndim:
            usable.append(variable)

    selected = _select(usable, choice, report) if usable else []
    blocks = groups_as_runs(by_shapes(by_dimensions(selected, report)), report)
    if not blocks:
        raise _nothing_to_read(scalars, report.left_out)
    taken, runs, rows = _of_one_size(blocks, report)
    if report.left_out and not any(block.holds_numbers for block in blocks):
        raise _nothing_to_read(scalars, report.left_out)
    taken = _within_limits(taken, runs * rows, report)
    step = _step(scalars)
    if not choice and step is None and not _has_time(taken):
        _ask_about_time(report.left_out, taken)

    options = [
        variable.path
        for variable in usable
        if not (variable.is_named_as_time or variable.is_coordinate) and variable.holds_numbers
    ]
    options = list(dict.fromkeys(options))[:_MOST_LISTED]
    notes = _left_out_notes(report.left_out) + report.notes[:_MOST_LISTED] + _blanked_notes(taken)
    table = _assembled(taken, runs, rows)
    return replace(table, notes=notes, step=step, arrays=options if len(options) > 1 else [])


def plain_contents(arrays: Mapping[str, Array]) -> Contents:
    return Contents([variable_at(path, values) for path, values in arrays.items()])


def table_from_arrays(arrays: Mapping[str, Array], choice: str | None = None) -> Table:
    """Of arrays about which nothing is known but their names."""
    return table_from_contents(plain_contents(arrays), choice)
