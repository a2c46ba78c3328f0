"""Observations as the inference takes them: at any times, in runs, with any values missing."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from lorenz_core.inference.kernels.flow import Rows
from lorenz_core.support.jit import Array, Floats


@dataclass(frozen=True, eq=False)
class Observations:
    """Every array has a row for each time. All are in the file's units."""

    t: Floats
    elapsed: Floats
    """The time since the row before. It is infinite at the first row of a run."""
    measured: Floats
    """A column for each observed channel, with NaN for what is missing."""
    inputs: Floats
    """See `Rows`."""
    is_origin: Array
    """Whether the known initial conditions hold at this row."""
    errors: Floats | None = None
    """The standard deviation of each value, where the user gives any; NaN in other columns."""
    rejected: Array | None = None
    """The values that are left out as outliers."""
    cuts: Array | None = None
    """The rows within a run at which the trajectory is broken, and its state estimated afresh."""

    @classmethod
    def of_one_run(cls, t: Floats, elapsed: Floats, measured: Floats) -> Self:
        """With no inputs, and nothing known of the start."""
        return cls(t, elapsed, measured, np.empty((len(t), 0)), np.zeros(len(t), bool))

    def __len__(self) -> int:
        return len(self.t)

    @cached_property
    def values(self) -> Floats:
        """What is fitted."""
        if self.rejected is None:
            return self.measured
        return np.where(self.rejected, np.nan, self.measured)

    @cached_property
    def gaps(self) -> Floats:
        """`elapsed`, but infinite at each cut too."""
        return self.elapsed if self.cuts is None else np.where(self.cuts, np.inf, self.elapsed)

    @cached_property
    def rows(self) -> Rows:
        return Rows(self.t, self.gaps, self.inputs)

    @cached_property
    def is_seen(self) -> Array:
        return ~np.isnan(self.values)

    @cached_property
    def counts(self) -> Array:
        """The number of values in each column."""
        return self.is_seen.sum(axis=0)  # type: ignore[no-any-return]

    @cached_property
    def count(self) -> int:
        return int(self.counts.sum())

    @cached_property
    def rejected_counts(self) -> Array:
        return np.isfinite(self.measured).sum(axis=0) - self.counts  # type: ignore[no-any-return]

    @property
    def rejected_rows(self) -> Array:
        """For each row, whether it is left out, with no trajectory through it."""
        if self.rejected is None or self.cuts is None:
            return np.zeros(len(self), bool)
        return np.asarray(self.rejected.all(axis=1) & self.cuts)

    @cached_property
    def has_errors(self) -> Array:
        """For each column, whether the user gave its errors."""
        if self.errors is None:
            return np.zeros(self.measured.shape[1], bool)
        return np.asarray(np.isfinite(self.errors).any(axis=0))

    @cached_property
    def errors_or_ones(self) -> Floats:
        """The user's errors, and 1 where there are none. With none at all, it is a single 1."""
        return np.ones((1, 1)) if self.errors is None else np.nan_to_num(self.errors, nan=1.0)

    @cached_property
    def starts(self) -> Array:
        """The first row of each trajectory."""
        return np.flatnonzero(np.isinf(self.gaps))

    @cached_property
    def run_starts(self) -> Array:
        return np.flatnonzero(np.isinf(self.elapsed))

    @cached_property
    def trajectory_counts(self) -> Array:
        """The number of values on each trajectory."""
        return np.add.reduceat(self.is_seen.sum(axis=1), self.starts)

    @cached_property
    def breaks(self) -> int:
        """How many more trajectories have values than there are runs."""
        return max(0, int(np.count_nonzero(self.trajectory_counts)) - len(self.run_starts))

    @cached_property
    def means(self) -> Floats:
        return np.nansum(self.values, axis=0) / self.counts.clip(1)  # type: ignore[no-any-return]

    @cached_property
    def deviations(self) -> Floats:
        """The standard deviation of each column."""
        squares = np.nansum((self.values - self.means) ** 2, axis=0)
        return np.sqrt(squares / self.counts.clip(1))  # type: ignore[no-any-return]

    @cached_property
    def cadence(self) -> float:
        """The usual step from one time to the next. Replicates share a time."""
        steps = self.elapsed[np.isfinite(self.elapsed) & (self.elapsed > 0)]
        return float(np.median(steps)) if len(steps) else 1.0

    @cached_property
    def time_a_row(self) -> float:
        """The cadence, shared among replicates. It turns a number of rows into a time."""
        steps = self.elapsed[np.isfinite(self.elapsed)]
        return self.cadence * float(np.mean(steps > 0)) if steps.any() else self.cadence

    def taken(self, rows: Array | slice, elapsed: Floats) -> Self:
        """Some of the rows, with the times that pass between them."""

        def part(array: Array) -> Array:
            return np.ascontiguousarray(array[rows])

        return replace(
            self,
            t=part(self.t),
            elapsed=elapsed,
            measured=part(self.measured),
            inputs=part(self.inputs),
            is_origin=part(self.is_origin),
            errors=None if self.errors is None else part(self.errors),
            rejected=None if self.rejected is None else part(self.rejected),
            cuts=None if self.cuts is None else part(self.cuts),
        )

    def window(self, start: int, stop: int) -> Self:
        """Consecutive rows, as a record of their own."""
        return self.taken(slice(start, stop), np.append(np.inf, self.elapsed[start + 1 : stop]))

    def every(self, stride: int) -> Array:
        """The rows of every `stride`-th value of each column, and all that shape a trajectory."""
        is_kept = np.isinf(self.gaps) | (stride == 1)
        is_kept[1:] |= (self.inputs[1:] != self.inputs[:-1]).any(axis=1)
        for is_seen in self.is_seen.T:
            is_kept[np.flatnonzero(is_seen)[::stride]] = True
        return np.flatnonzero(is_kept)

    def thinned(self, rows: Array) -> Self:
        """With these rows alone, from `every`."""
        between = np.add.reduceat(np.append(self.elapsed[1:], 0.0)[: rows[-1] + 1], rows)[:-1]
        return self.taken(rows, np.append(np.inf, between))

    def cut_at(self, cuts: Array) -> Self:
        """With these cuts, beside those that it has."""
        return replace(self, cuts=cuts if self.cuts is None else cuts | self.cuts)

    def whole(self) -> Self:
        """With no value rejected and no cut."""
        return replace(self, rejected=None, cuts=None)
