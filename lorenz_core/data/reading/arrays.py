"""Named arrays, as the binary formats and JSON hold them, made into a table."""

from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np

from lorenz_core.data.reading.names import RUN, role_of
from lorenz_core.data.reading.table import Table, check_shape, refuse
from lorenz_core.support.errors import SettingsError, unknown
from lorenz_core.support.jit import Array, Floats

_STEP_NAMES = ("dt_obs", "dt", "h", "delta_t", "timestep", "time_step")
_MOST_LISTED = 8


def _flattened(arrays: Mapping[str, Array]) -> Iterator[tuple[str, Array]]:
    """Records give their fields."""
    for name, value in arrays.items():
        if value.dtype.names:
            yield from _flattened({field: value[field] for field in value.dtype.names})
        else:
            lone_variable = value.ndim == 3 and value.shape[2] == 1 and min(value.shape[:2]) > 1
            yield name, value if lone_variable else np.squeeze(value)


def _leaf(path: str) -> str:
    return path.rpartition("/")[2]


def _groups_as_runs(series: dict[str, Array]) -> dict[str, Array]:
    """Groups that each hold the same names, such as run1/x and run2/x, are stacked."""
    groups: dict[str, dict[str, Array]] = {}
    for path, array in series.items():
        groups.setdefault(path.rpartition("/")[0], {})[_leaf(path)] = array
    shared = groups.pop("", {})
    runs = list(groups.values())
    forms = {
        tuple((n, a.ndim, min(a.shape) if a.ndim > 1 else 0) for n, a in run.items())
        for run in runs
    }
    if len(runs) < 2 or len(forms) > 1 or any(a.ndim > 2 for a in runs[0].values()):
        return series
    rows = max(max(array.shape) for run in runs for array in run.values())
    for name, first in runs[0].items():
        width = first.size // max(first.shape)
        check_shape(rows * len(runs), width)
        shared[name] = np.full((len(runs), rows, width), np.nan)
        for place, run in zip(shared[name], runs, strict=True):
            place[: max(run[name].shape)] = _by_run(run[name], None)[0]
    return shared


def _by_run(array: Array, run_shape: tuple[int, ...] | None) -> Floats:
    """Shape (runs, rows, columns). The rows are the longest axis."""
    if array.ndim == 3:
        rows_at = int(np.argmax(array.shape))
        return array.transpose([(2, 0, 1), (0, 1, 2), (0, 2, 1)][rows_at])
    if array.ndim == 1:
        return array[None, :, None]
    upright = array.T if array.shape[0] < array.shape[1] else array
    return upright.T[:, :, None] if array.shape == run_shape else upright[None]


def _chosen(series: dict[str, Array], choice: str | None) -> dict[str, Array]:
    """The named arrays, with the times if they are not among them."""
    if not choice:
        return series
    names = [choice] if choice in series else [name.strip() for name in choice.split(",")]
    for name in names:
        if name not in series:
            raise SettingsError({"array": unknown("array", name, list(series)[:40])})
    lengths = {max(series[name].shape) for name in names}
    times = [
        n for n, a in series.items() if role_of(_leaf(n))[0] == "t" and max(a.shape) in lengths
    ]
    return {name: series[name] for name in ([] if set(times) & set(names) else times[:1]) + names}


def _listed(names: list[str]) -> str:
    return ", ".join(name[:30] for name in names[:_MOST_LISTED]) + ", …" * (
        len(names) > _MOST_LISTED
    )


def table_from_arrays(arrays: Mapping[str, Array], choice: str | None = None) -> Table:
    """Without a `choice`, it takes the arrays of the length that holds the most numbers."""
    found = list(_flattened(arrays))
    real = [(name, array) for name, array in found if array.dtype.kind in "fiu"]
    scalars = {_leaf(name).lower(): float(array) for name, array in real if not array.ndim}
    every = {name: array for name, array in real if array.ndim in (1, 2, 3) and array.size}
    if not every:
        shapes = ", ".join(f"{array.dtype} of shape {array.shape}" for _, array in found[:3])
        needed = "An array of real numbers with one to three axes is needed"
        raise refuse(f"{needed}; the file has {shapes or 'none'}.")
    chosen = _chosen(every, choice)
    series = _groups_as_runs(chosen)
    timed = (a.shape for n, a in series.items() if a.ndim == 2 and role_of(_leaf(n))[0] == "t")
    run_shape = next(timed, None)  # times with two axes are those of several runs
    blocks = {name: _by_run(array, run_shape) for name, array in series.items()}
    sizes: Counter[tuple[int, ...]] = Counter()
    for block in blocks.values():
        sizes[block.shape[:2]] += block.size
    runs, rows = sizes.most_common(1)[0][0]
    taken = {n: b for n, b in blocks.items() if b.shape[:2] in ((runs, rows), (1, rows))}
    check_shape(runs * rows, sum(block.shape[2] for block in taken.values()))

    names, columns = [], []
    if runs > 1:
        names, columns = [RUN], [np.repeat(np.arange(1.0, runs + 1), rows)]
    leaves = Counter(map(_leaf, taken))
    for path, block in taken.items():
        name = _leaf(path) if leaves[_leaf(path)] == 1 else path
        width = block.shape[2]
        columns.append(np.broadcast_to(block, (runs, rows, width)).reshape(-1, width).astype(float))
        names += [name] if width == 1 else [f"{name}[{i}]" if name else "" for i in range(width)]
    values = np.column_stack(columns)
    values = values[np.isfinite(values[:, 1:]).any(axis=1)] if runs > 1 else values
    left = [name for name in every if name not in chosen or (name in series and name not in taken)]
    notes = [f"Took {_listed(list(taken))}, and left out {_listed(left)}."] if left else []
    step = next((scalars[name] for name in _STEP_NAMES if 0 < scalars.get(name, 0) < np.inf), None)
    options = [name for name in every if role_of(_leaf(name))[0] != "t"][:200]
    return Table(names, values, notes, step, options if len(options) > 1 else [])
