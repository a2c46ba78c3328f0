"""Observations at their times, as a fit takes them."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from lorenz_core.inference.search.scaling import halving_lag
from lorenz_core.support.jit import Array, Floats

_MOST_CORRELATED = 100_000


@dataclass(frozen=True)
class Measurements:
    t: Floats
    """Each run's own times, which replicates repeat. Without any, the numbers of the rows."""
    values: Floats
    """Shape (rows, channels), with NaN for what was not observed."""
    notes: list[str]
    channels: tuple[str, ...]
    firsts: Array
    """The first row of each run."""
    timed: bool = True
    time_unit: str | None = None
    """Such as "day", where it is known."""
    time_origin: str | None = None
    """The date or the clock time that 0 stands for."""
    run_names: tuple[str, ...] = ()
    """The file's label for each run, if it has any."""
    inputs: dict[str, Floats] = field(default_factory=dict)
    """Each measured input at each row, with NaN where it is missing."""
    errors: Floats | None = None
    """The standard deviations that the user gave, in the shape of `values`."""
    start_times: Floats | None = None
    """For each run, the time of its known initial conditions, if any are known."""

    @property
    def usual_inputs(self) -> list[float]:
        """The mean of each."""
        known = (levels[np.isfinite(levels)] for levels in self.inputs.values())
        return [float(levels.mean()) if len(levels) else 0.0 for levels in known]

    @cached_property
    def has_value(self) -> Array:
        """For each row, whether it does. One may have only an input."""
        return np.asarray(np.isfinite(self.values).any(axis=1))

    @cached_property
    def seen(self) -> tuple[int, ...]:
        return tuple(np.flatnonzero(np.isfinite(self.values).any(axis=0)).tolist())

    @property
    def names(self) -> tuple[str, ...]:
        """Of the observed channels."""
        return tuple(self.channels[i] for i in self.seen)

    @property
    def observed(self) -> str:
        """The same as text: "xz", or "hare,lynx"."""
        return ("" if set(self.names) <= set("xyz") else ",").join(self.names)

    @cached_property
    def gaps(self) -> Floats:
        """The time since the row before; infinite at the start of a run."""
        gaps = np.diff(self.t, prepend=0.0)
        gaps[self.firsts] = np.inf
        return gaps

    @cached_property
    def _steps(self) -> Floats:
        """Within the runs or, if each was measured at one time only, from run to run."""
        steps = self.gaps[np.isfinite(self.gaps)]
        return steps if steps.any() else np.diff(np.sort(self.t))

    @cached_property
    def cadence(self) -> float:
        """The usual step from one time to the next."""
        return float(np.median(self._steps[self._steps > 0]))

    @cached_property
    def time_a_row(self) -> float:
        """The cadence, shared among replicates. It turns a number of rows into a time."""
        return self.cadence * float(np.mean(self._steps > 0))

    @cached_property
    def timeline(self) -> Floats:
        """`t`, with the runs laid end to end."""
        if len(self.firsts) == 1:
            return self.t
        steps = np.where(np.isinf(self.gaps), self.cadence, self.gaps)
        if self.start_times is not None:
            steps[self.firsts] += self.t[self.firsts] - self.start_times
        return np.cumsum(np.append(self.t[0], steps[1:]))

    @cached_property
    def halving_time(self) -> float:
        """The lag at which the autocorrelation of the values halves."""
        values = self.values[:_MOST_CORRELATED, self.seen]
        if np.isfinite(values).all(axis=1).any() and self.has_value.all():
            return halving_lag(values) * self.time_a_row
        # The variables have times of their own, so each is followed from one of them to its next.
        rows = np.arange(len(values))
        pairs = zip(values.T, np.isfinite(values.T), strict=True)
        filled = [np.interp(rows, rows[known], c[known]) for c, known in pairs if known.any()]
        mean_gap = float(self._steps.mean())
        return halving_lag(np.column_stack(filled)) * mean_gap
