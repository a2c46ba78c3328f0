"""Named arrays with what their source says about them, on their way to a table."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from lorenz_core.data.reading.array_cells import Cells, cells_of
from lorenz_core.data.reading.names import role_of
from lorenz_core.data.reading.table import check_shape
from lorenz_core.data.reading.time_units import TimeUnit
from lorenz_core.support.jit import Array

STEP_NAMES = ("dt_obs", "dt", "h", "delta_t", "timestep", "time_step")
"""Of a single number that states the time between rows, the surest first."""

_SAMPLE = 200
_DATE_OR_CLOCK = re.compile(
    r"\d{1,4}[-/. ](\d{1,2}|[A-Za-z]{3,9})[-/. ]\d{1,4}|\d:\d\d|^\d{4}-\d\d$"
)
_NOT_A_GROUP = re.compile(r"\([^)]*\)|\[[^]]*\]|\bd\w+/dt\b")  # as in "c [mg/L]" and "dx/dt"


@dataclass(frozen=True, eq=False)
class Variable:
    path: str
    """What `array=` and the notes call it."""
    group: str
    """The start of the path: the group, struct or object that holds it."""
    name: str
    """What its column is called."""
    values: Array
    """Of any type, and perhaps masked."""
    dimensions: tuple[str, ...] | None = None
    """The names of its axes, in netCDF and xarray."""
    is_laid_out: bool = False
    """Whether its axes are known to be (runs, rows, columns). It is repeated along one of 1."""
    column_names: tuple[str, ...] = ()
    time_unit: TimeUnit | None = None
    is_utc: bool = False
    is_coordinate: bool = False
    is_bounds: bool = False
    """Whether it holds the edges of a coordinate's intervals."""
    is_unlisted: bool = False
    """Whether a user's list of roles may pass over it."""
    names_runs: bool = False
    blanked: int = 0
    """How many of its values the file marks as missing or invalid."""
    set_aside: str = ""
    """Why it is left out unless `array=` asks for it."""

    @property
    def key(self) -> str:
        """Its path within its group."""
        return self.path.removeprefix(f"{self.group}/") if self.group else self.path

    @cached_property
    def _sample(self) -> Cells:
        stride = max(1, self.values.size // _SAMPLE) | 1  # odd, so as to visit both of two columns
        return cells_of(self.values.flat[::stride])

    @property
    def holds_numbers(self) -> bool:
        return self.values.dtype.kind in "fiu" or not np.isnan(self._sample.values).all()

    @property
    def is_named_as_time(self) -> bool:
        return role_of(self.name)[0] == "t" and not self.is_bounds

    @cached_property
    def may_be_time(self) -> bool:
        """By its name, its units, or its dates or durations."""
        if self.is_bounds:
            return False
        if self.is_named_as_time or self.time_unit is not None:
            return True
        if self.values.dtype.kind not in "MmOSUT":
            return False
        texts = () if self._sample.texts is None else self._sample.texts
        dated = [bool(_DATE_OR_CLOCK.search(text[:60])) for text in texts if text]
        return self._sample.is_elapsed or 2 * sum(dated) > len(dated)

    def laid_out(self, block: Array, **changes: Any) -> "Variable":
        return replace(self, values=block, dimensions=None, is_laid_out=True, **changes)


class LeftOut(NamedTuple):
    path: str
    reason: str
    """A clause that follows "because"."""
    may_be_time: bool = False


@dataclass
class Contents:
    """What a source holds."""

    variables: list[Variable] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def extend(self, other: "Contents") -> None:
        self.variables += other.variables
        self.left_out += other.left_out
        self.notes += other.notes

    def leave_out(self, variable: Variable, reason: str) -> None:
        # Two numbers, such as MATLAB's tspan, are the ends of an interval and not its times.
        may_be_time = variable.values.size > 2 and variable.may_be_time
        self.left_out.append(LeftOut(variable.path, reason, may_be_time))

    def cannot_read(self, path: str, reason: str, may_be_time: bool = False) -> None:
        is_named_so = role_of(split_path(path)[1])[0] == "t"
        self.left_out.append(LeftOut(path, reason, may_be_time or is_named_so))


def split_path(path: str) -> tuple[str, str]:
    """The group and the name."""
    slash = _NOT_A_GROUP.sub(lambda found: "_" * len(found[0]), path).rfind("/")
    return path[: max(slash, 0)], path[slash + 1 :]


def inside(group: str, name: str) -> str:
    return f"{group}/{name}" if group else name


def variable_at(path: str, values: Array, **known: Any) -> Variable:
    """Only an array of plain numbers must be named in a list of roles."""
    group, name = split_path(path)
    variable = Variable(path, group, name, values, is_unlisted=values.dtype.kind not in "fiu")
    return replace(variable, **known) if known else variable


def column_at(group: str, label: str, values: Array, **known: Any) -> Variable:
    """A column of a table. A slash in its label is only a character."""
    defaults = {"group": group, "name": label, "is_laid_out": True}
    return variable_at(inside(group, label), values[None, :, None], **(defaults | known))


def blank(shape: tuple[int, ...], parts: Sequence[Array]) -> Array:
    """An array of missing values, of a type that can hold each of `parts`."""
    kinds = {part.dtype.kind for part in parts if part.size}
    if kinds <= set("fiu") and not any(np.ma.is_masked(part) for part in parts):
        return np.full(shape, np.nan)
    kind = np.dtype(object)
    if kinds <= set("fiu") or kinds in ({"M"}, {"m"}):
        kind = np.result_type(*{part.dtype for part in parts if part.size})
    masked: Array = np.ma.masked_all(shape, kind)
    return masked


def stacked(runs: Sequence[Array], rows: int = 0) -> Array:
    """Runs of shape (rows, columns), padded to one length of at least `rows`."""
    rows = max(rows, *map(len, runs))
    width = max(run.shape[1] for run in runs)
    check_shape(rows * len(runs), width)
    block = blank((len(runs), rows, width), runs)
    for number, run in enumerate(runs):
        if run.size:
            block[number, : len(run), : run.shape[1]] = run
    return block


def rises_evenly(values: Array) -> bool:
    """Whether numbers along one axis look like the ticks of a clock."""
    if values.dtype.kind not in "fiu" or len(values) < 3:
        return False
    steps = np.diff(np.ma.getdata(values).astype(float))
    return bool(steps[0] > 0 and np.allclose(steps, steps[0], rtol=0.01, atol=0))
