"""Values that cannot be measurements, and times that were saved with too few digits."""

import numpy as np

from lorenz_core.support.jit import Array, Floats

_PLACEHOLDERS = (-999, -999.9, -999.99, -9999, 9999, -99999, 99999)
_LARGEST = 1e7  # times the usual size of a column's values
_FEWEST_FOR_SPIKES = 50


def _spikes(column: Floats) -> Array:
    """Lone values far outside the range of the rest."""
    known = np.flatnonzero(np.isfinite(column))
    spikes = np.zeros(len(column), bool)
    if len(known) >= _FEWEST_FOR_SPIKES:
        low, high = np.quantile(column[known], [0.02, 0.98])
        beyond = abs(column[known] - (low + high) / 2) / (high - low + 1e-300)
        calm = np.pad(beyond < 0.75, 1, constant_values=True)
        spikes[known] = (beyond > 1.5) & calm[:-2] & calm[2:]
    return spikes


def implausible(column: Floats) -> Array:
    """Which values, in the order of time, are placeholders, lone spikes or infinite."""
    odd: Array = abs(column) >= 1e100
    sizes = abs(column[np.isfinite(column)])
    if len(sizes):
        usual = max(1.0, float(np.median(sizes)))
        odd |= np.isin(column, _PLACEHOLDERS) & (usual < 500)
        odd |= abs(column) > _LARGEST * usual
        odd |= _spikes(np.where(odd, np.nan, column))
    return odd


def unrounded(t: Floats) -> Floats:
    """Sorted times that are even but for their last digit, made even again."""
    is_new = np.append(True, np.diff(t) > 0)
    distinct = t[is_new]
    if len(distinct) < 4:
        return t
    gaps = np.diff(distinct)
    steps = np.rint(gaps / np.median(gaps))
    ticks = np.concatenate([[0], np.cumsum(steps)])
    slope, start = np.polyfit(ticks, distinct - t[0], 1)
    even: Floats = t[0] + start + slope * ticks
    digits = next((d for d in range(9) if (abs(t - t.round(d)) < 1e-11).all()), 16)
    last_digit = 10.0**-digits + 1e-6 * abs(t).max()
    moved = abs(even - distinct).max()
    is_even = moved <= 1e-12 * max(1.0, float(np.ptp(t)))
    is_near = not is_even and moved <= min(last_digit, 0.2 * slope) and gaps.min() > slope / 2
    # Rounding makes a step one unit too long or one too short, and never both.
    if is_near and (steps == 1).any() and np.ptp(gaps[steps == 1]) <= 1.5 * last_digit:
        return even[np.cumsum(is_new) - 1]  # type: ignore[no-any-return]
    return t


def between_ticks(t: Floats, values: Floats) -> Floats | None:
    """Even times for rows that came faster than their clock ticked. None for replicates.

    Replicates scatter in no order. Rows of one trajectory follow a curve: each step is much like
    the last or, under noise, far shorter than the scatter within a tick, even between ticks.
    """
    is_tie = np.diff(t) == 0
    firsts = np.flatnonzero(np.append(True, ~is_tie))
    if not is_tie.any() or len(firsts) < 3:
        return None
    tick = np.cumsum(np.append(0, ~is_tie))
    scatter = within = across = bends = 0.0
    for column in values.T:
        if not np.isfinite(column).any():
            continue
        known = np.flatnonzero(np.isfinite(column))
        scores = np.interp(np.arange(len(t)), known, column[known]) / (column[known].std() or 1)
        means = np.bincount(tick, scores) / np.bincount(tick)
        squares = np.diff(scores) ** 2
        scatter += 2 * np.sum((scores - means[tick]) ** 2) / is_tie.sum()
        within += squares[is_tie].mean()
        across += squares[~is_tie].mean()
        bends += np.mean(np.diff(scores, 2) ** 2)
    if not (2 * bends < within or 2 * max(within, across) < scatter):
        return None
    slope, start = np.polyfit(firsts[1:], t[firsts[1:]] - t[0], 1)  # the first tick is partial
    even: Floats = t[0] + start + slope * np.arange(len(t))
    return even if np.ptp(even - t) < 1.5 * np.median(np.diff(t[firsts])) else None
