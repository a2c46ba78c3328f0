"""Observations at their times, as a fit takes them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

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
    def cadence(self) -> float:
        """The usual step from one time to the next."""
        return float(np.median(self.gaps[np.isfinite(self.gaps) & (self.gaps > 0)]))

    @cached_property
    def time_a_row(self) -> float:
        """The cadence, shared among replicates. It turns a number of rows into a time."""
        return self.cadence * float(np.mean(self.gaps[np.isfinite(self.gaps)] > 0))

    @cached_property
    def timeline(self) -> Floats:
        """`t`, with the runs laid end to end."""
        steps = np.where(np.isinf(self.gaps[1:]), self.cadence, self.gaps[1:])
        return self.t if len(self.firsts) == 1 else self.t[0] + np.append(0.0, np.cumsum(steps))

    @cached_property
    def halving_time(self) -> float:
        """The lag at which the autocorrelation of the values halves."""
        values = self.values[:_MOST_CORRELATED, self.seen]
        if np.isfinite(values).all(axis=1).any():
            return halving_lag(values) * self.time_a_row
        # The variables have times of their own, so each is followed from one of them to its next.
        rows = np.arange(len(values))
        pairs = zip(values.T, np.isfinite(values.T), strict=True)
        filled = [np.interp(rows, rows[known], c[known]) for c, known in pairs if known.any()]
        mean_gap = float(self.gaps[np.isfinite(self.gaps)].mean())
        return halving_lag(np.column_stack(filled)) * mean_gap


def halving_lag(values: Floats) -> float:
    """The number of rows after which the columns' autocorrelation has halved."""
    scores = np.nan_to_num((values - np.nanmean(values, axis=0)) / np.nanstd(values, axis=0))
    power = (abs(np.fft.rfft(scores, 2 * len(scores), axis=0)) ** 2).sum(axis=1)
    covariance = np.fft.irfft(power)[: len(scores)]
    lag = max(1, int(np.argmax(covariance < 0.5 * covariance[0])))
    above, below = covariance[lag - 1 : lag + 1] - 0.5 * covariance[0]
    return float(lag - 1 + (above / (above - below) if above > below else 1))
