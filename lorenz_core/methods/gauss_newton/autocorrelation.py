"""The variance of the observations, and the lag at which their autocorrelation halves.

Both are kept up to date from the past alone, in memory that does not grow. Differences are
taken over lags of 1, 2, 4, … observations; at the lag sought, their mean square is the variance.
"""

import math
from typing import NamedTuple

from lorenz_core.support.jit import Array, Floats, inline
from lorenz_core.support.lanes import pack, view, zeros

_LAGS = 28
_MEAN = _LAGS
_SQUARES = _LAGS + 1


class Variogram(NamedTuple):
    sums: Floats
    """Shape (lags + 2, observed, lanes): squared differences, then Welford's two moments."""
    packed_sums: Array
    packed_last: Array


def variogram(observed: int, lanes: int) -> Variogram:
    sums = zeros(_LAGS + 2, observed, lanes)
    return Variogram(sums, pack(sums), pack(zeros(_LAGS, observed, lanes)))


@inline
def remember(past: Variogram, number: int, observation: Array) -> None:
    sums = view(past.packed_sums)
    last = view(past.packed_last)
    for i in range(len(observation)):
        offset = observation[i] - sums[_MEAN, i]
        sums[_MEAN, i] += offset / (number + 1.0)
        sums[_SQUARES, i] += offset * (observation[i] - sums[_MEAN, i])
        for level in range(_LAGS):
            if number & ((1 << level) - 1):
                break
            if number:
                difference = observation[i] - last[level, i]
                sums[level, i] += difference * difference
            last[level, i] = observation[i]


@inline
def variance(past: Variogram, number: int, i: int, lane: int) -> float:
    """Never 0, so that it can divide."""
    least = 1e-20 * past.sums[_MEAN, i, lane] ** 2 + 1e-200
    return float(max(past.sums[_SQUARES, i, lane] / (number + 1.0), least))


@inline
def halving_lag(past: Variogram, number: int, lane: int) -> float:
    """In observations; at least 1."""
    observed = past.sums.shape[1]
    below = 1e-300
    for level in range(_LAGS):
        if not number >> level:
            break
        share = 0.0
        for i in range(observed):
            share += past.sums[level, i, lane] / variance(past, number, i, lane)
        share /= observed * (number >> level)
        if share >= 1.0:
            part = math.log(1.0 / below) / math.log(share / below)
            return float(2.0 ** (level - 1 + part)) if level else 1.0
        below = max(share, 1e-300)
    return max(1.0, float(number))
