"""Observations as the filter takes them: at any times, with any of them missing."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from lorenz_core.methods.filtering.model import Model
from lorenz_core.support.jit import Array, Floats


class Rows(NamedTuple):
    """A record as kernels take it."""

    t: Floats
    gaps: Floats
    values: Floats


@dataclass(frozen=True)
class Record:
    """Times and values are in the model's units."""

    model: Model
    t: Floats
    gaps: Floats
    """The time since the row before. Infinite where the orbit is picked up afresh."""
    values: Floats
    """Shape (rows, channels), with NaN for what was not observed."""
    left_out: int = 0
    """Observations that `without` has removed."""
    pulse: Callable[[], None] = lambda: None
    """Called between passes over the data. It may raise to stop the work."""
    undifferenced: "Record | None" = None
    """What it was made from, if its model has differenced channels."""

    def __len__(self) -> int:
        return len(self.gaps)

    @property
    def arrays(self) -> Rows:
        return Rows(self.t, self.gaps, self.values)

    @property
    def plain(self) -> "Record":
        """With the values as they were observed."""
        if not self.undifferenced:
            return self
        return self.undifferenced.under(self.model.changed(differenced=(), correlation=0.0))

    def under(self, model: Model) -> Self:
        return dataclasses.replace(self, model=model)

    def rows(self, start: int, stop: int, stride: int = 1) -> Self:
        gaps, values = self.gaps[start:stop], self.values[start:stop:stride]
        if stride > 1:
            between = gaps[1 : 1 + (len(values) - 1) * stride].reshape(-1, stride).sum(axis=1)
            gaps = np.concatenate([[np.inf], between])
        t, values = np.ascontiguousarray(self.t[start:stop:stride]), np.ascontiguousarray(values)
        return dataclasses.replace(self, t=t, gaps=gaps, values=values)

    def without(self, rows: Array) -> Self:
        """With the marked rows blank, and the orbit picked up afresh after them."""
        gaps = np.where(rows | np.roll(rows, 1), np.inf, self.gaps)
        values = np.where(rows[:, None], np.nan, self.values)
        left_out = self.left_out + int(np.isfinite(self.values[rows]).sum())
        return dataclasses.replace(self, gaps=gaps, values=values, left_out=left_out)

    @cached_property
    def blank(self) -> Array:
        """The rows with no observation."""
        return np.isnan(self.values).sum(axis=1) == self.model.width  # type: ignore[no-any-return]

    @cached_property
    def starts(self) -> int:
        """The stretches of orbit, each with an unknown state of its own."""
        stretch = np.cumsum(np.isinf(self.gaps))[~self.blank]
        return 1 + int(np.count_nonzero(np.diff(stretch)))

    @cached_property
    def counts(self) -> Floats:
        """How often each channel was observed."""
        return np.isfinite(self.values).sum(axis=0).astype(float)  # type: ignore[no-any-return]

    @cached_property
    def means(self) -> Floats:
        """Of each channel; 0 for one that is not observed."""
        return np.nansum(self.values, axis=0) / np.maximum(self.counts, 1)  # type: ignore[no-any-return]

    @cached_property
    def swing(self) -> float:
        """The standard deviation of the observations."""
        if self.undifferenced:
            return self.undifferenced.swing
        return math.sqrt(np.nansum((self.values - self.means) ** 2) / max(1, self.counts.sum()))

    @cached_property
    def size(self) -> float:
        """About how far the orbit reaches, for all that the observations show."""
        if self.undifferenced:
            return self.undifferenced.size
        return max(self.swing, 0.3 * float(abs(self.means).max()), 1e-3)

    @cached_property
    def cadence(self) -> float:
        """The usual step from one time to the next. Replicates, with no gap, share a time."""
        gaps = self.gaps[1:10_000]
        usual = gaps[np.isfinite(gaps) & (gaps > 0)]
        return float(np.median(usual)) if len(usual) else self.model.step

    @cached_property
    def time_a_row(self) -> float:
        """The cadence, shared among replicates. It turns a number of rows into a time."""
        gaps = self.gaps[np.isfinite(self.gaps)]
        return self.cadence * float(np.mean(gaps > 0)) if gaps.any() else self.cadence
