"""Long series made short enough to draw, in memory that does not grow with the run."""

from dataclasses import dataclass

import numpy as np

from lorenz_core.support.jit import Floats, kernel

BUCKETS = 1200
"""More than a plot has pixels across."""

_JITTER = np.random.default_rng(0).random(BUCKETS)


@dataclass(frozen=True)
class Series:
    t: Floats
    values: Floats
    """Shape (len(t), channels)."""


def joined(parts: list[Series]) -> Series:
    return Series(np.concatenate([p.t for p in parts]), np.concatenate([p.values for p in parts]))


@kernel
def _fold(t: Floats, values: Floats, start: float, scale: float, buckets: Floats) -> None:
    """`buckets` is (bucket, channel, 4): least, greatest, and the time of each."""
    for row in range(len(t)):
        bucket = buckets[min(len(buckets) - 1, int((t[row] - start) * scale))]
        for channel in range(values.shape[1]):
            value = values[row, channel]
            if value < bucket[channel, 0]:
                bucket[channel, 0] = value
                bucket[channel, 2] = t[row]
            if value > bucket[channel, 1]:
                bucket[channel, 1] = value
                bucket[channel, 3] = t[row]


class Envelope:
    """Keeps the least and the greatest value of each channel in each slice of time.

    A spike therefore survives, and an oscillation too fast to draw becomes a band rather
    than a false slow wave. A series that is short enough is kept whole.
    """

    def __init__(self, start: float, end: float, channels: int) -> None:
        self._start = start
        self._scale = BUCKETS / (end - start)
        self._buckets = np.tile([np.inf, -np.inf, 0.0, 0.0], (BUCKETS, channels, 1))
        self._whole = [Series(np.empty(0), np.empty((0, channels)))]
        self._count = 0

    def add(self, t: Floats, values: Floats) -> None:
        _fold(t, values, self._start, self._scale, self._buckets)
        self._count += len(t)
        if self._count <= 2 * BUCKETS:
            self._whole.append(Series(t, values.copy()))

    def series(self) -> Series:
        if self._count <= 2 * BUCKETS:
            return joined(self._whole)
        filled = np.flatnonzero(np.isfinite(self._buckets[:, :, 0]).any(axis=1))
        least, greatest, t_least, t_greatest = np.moveaxis(self._buckets[filled], 2, 0)
        rising = t_least <= t_greatest
        pairs: Floats = np.stack(
            [np.where(rising, least, greatest), np.where(rising, greatest, least)], 1
        )
        t: Floats = self._start + (filled[:, None] + np.array([0.25, 0.75])) / self._scale
        return Series(t.ravel(), pairs.reshape(t.size, -1))


class Sample:
    """Keeps about `most` of `total` rows, picked without a period that could alias."""

    def __init__(self, total: float, most: int, channels: int) -> None:
        self._chosen = np.arange(most + 2)
        if total > most:
            self._chosen = np.unique(
                ((np.arange(most) + _JITTER[:most]) * total / most).astype(int)
            )
        self._parts = [Series(np.empty(0), np.empty((0, channels)))]
        self._seen = 0

    def add(self, t: Floats, values: Floats) -> None:
        low, high = np.searchsorted(self._chosen, [self._seen, self._seen + len(t)])
        rows = self._chosen[low:high] - self._seen
        self._parts.append(Series(t[rows], values[rows]))
        self._seen += len(t)

    def series(self) -> Series:
        return joined(self._parts)
