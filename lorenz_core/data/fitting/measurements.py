"""A table whose columns have roles, as times and observations."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from lorenz_core.data.reading.names import RUN
from lorenz_core.data.reading.table import Table, refuse
from lorenz_core.support.errors import SettingsError
from lorenz_core.support.jit import Array, Floats

FEWEST_VALUES = 16
_PLACEHOLDERS = (-999, -999.9, -999.99, -9999, 9999, -99999, 99999)
_LARGEST = 1e7  # times the usual size of a column's values
_MOST_CORRELATED = 100_000
_MOSTLY = 0.9  # of the steps of a run's times go forward


@dataclass(frozen=True)
class Measurements:
    t: Floats
    """Each run's own times, in the file's units. Without any, the numbers of the rows."""
    values: Floats
    """Shape (rows, channels), with NaN for what was not observed."""
    notes: list[str]
    channels: tuple[str, ...]
    firsts: Array
    """The first row of each run."""
    timed: bool = True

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
        return float(np.median(self.gaps[np.isfinite(self.gaps)]))

    @cached_property
    def timeline(self) -> Floats:
        """`t`, with the runs laid end to end."""
        steps = np.where(np.isinf(self.gaps[1:]), self.cadence, self.gaps[1:])
        return self.t if len(self.firsts) == 1 else self.t[0] + np.append(0.0, np.cumsum(steps))

    @cached_property
    def halving_time(self) -> float:
        """The lag at which the autocorrelation of the values halves."""
        values = self.values[:_MOST_CORRELATED, self.seen]
        scores = np.nan_to_num((values - np.nanmean(values, axis=0)) / np.nanstd(values, axis=0))
        power = (abs(np.fft.rfft(scores, 2 * len(scores), axis=0)) ** 2).sum(axis=1)
        covariance = np.fft.irfft(power)[: len(scores)]
        lag = max(1, int(np.argmax(covariance < 0.5 * covariance[0])))
        above, below = covariance[lag - 1 : lag + 1] - 0.5 * covariance[0]
        return float(lag - 1 + (above / (above - below) if above > below else 1)) * self.cadence


def counts_rows(column: Floats) -> bool:
    """Whether it rises in whole steps, as an index does."""
    known = column[np.isfinite(column)]
    return len(known) > 1 and bool(
        (known == np.rint(known)).all() and (np.diff(known) > 0).mean() > 0.9
    )


def _unrounded(t: Floats) -> Floats:
    """Even times that were saved with few digits, made even again."""
    if len(t) < 4:
        return t
    gaps = np.diff(t)
    ticks = np.concatenate([[0], np.cumsum(np.rint(gaps / np.median(gaps)))])
    slope, start = np.polyfit(ticks, t - t[0], 1)
    even: Floats = t[0] + start + slope * ticks
    digits = next((d for d in range(9) if (abs(t - t.round(d)) < 1e-11).all()), 16)
    tolerance = 10.0**-digits + 1e-6 * abs(t).max()
    return (
        even
        if 1e-12 < abs(even - t).max() <= min(tolerance, 0.2 * slope) and gaps.min() > slope / 2
        else t
    )


def _times(table: Table, roles: Sequence[str]) -> Floats:
    if "t" not in roles:
        index = table.values[:, 0]  # it shows where rows are missing
        numbered = roles[0] == "-" and counts_rows(index) and np.median(np.diff(index)) == 1
        return index - np.nanmin(index) if numbered else np.arange(float(len(index)))
    t = table.values[:, roles.index("t")]
    t = np.where(abs(t) < 1e19, t, np.nan)
    if len(np.unique(t[np.isfinite(t)])) < 2:
        problem = "The time column holds no times that differ. Choose another."
        raise SettingsError({"columns": problem})
    return t


def _restarts(t: Floats) -> list[Array]:
    """The rows of each run, where times start again and cover what they covered before."""
    steps = np.diff(t)
    pieces = np.split(np.arange(len(t)), np.flatnonzero(steps < -0.25 * np.ptp(t)) + 1)
    if len(pieces) > 1 and (steps > 0).mean() > _MOSTLY and min(map(len, pieces)) >= 4:
        spans = sum(np.ptp(t[rows]) for rows in pieces)
        return pieces if spans > 1.2 * np.ptp(t) else [np.arange(len(t))]
    return [np.arange(len(t))]


def _runs(table: Table, roles: Sequence[str], usable: Array, t: Floats) -> list[Array]:
    """The usable rows of each run, in the file's order."""
    rows, columns = np.flatnonzero(usable), [i for i, role in enumerate(roles) if role == RUN]
    groups = [rows]
    if columns and len(rows):
        labels = np.nan_to_num(table.values[:, columns][rows], nan=-np.inf)
        numbers = np.unique(labels, axis=0, return_inverse=True)[1].ravel()
        order = np.argsort(numbers, kind="stable")
        if 2 * (numbers.max() + 1) <= len(rows):
            groups = np.split(rows[order], np.flatnonzero(np.diff(numbers[order])) + 1)
    return [group[piece] for group in groups if len(group) for piece in _restarts(t[group])]


def _spikes(column: Floats) -> Array:
    """Lone values far outside the range of the rest."""
    known, spikes = np.flatnonzero(np.isfinite(column)), np.zeros(len(column), bool)
    if len(known) >= 50:
        low, high = np.quantile(column[known], [0.02, 0.98])
        beyond = abs(column[known] - (low + high) / 2) / (high - low + 1e-300)
        calm = np.pad(beyond < 0.75, 1, constant_values=True)
        spikes[known] = (beyond > 1.5) & calm[:-2] & calm[2:]
    return spikes


def _rows(count: int, what: str) -> list[str]:
    return [f"Skipped {count:,} row{'s' * (count > 1)} {what}."] if count else []


def _cleaned(values: Floats) -> list[str]:
    """Blank what cannot be a measurement, and say so."""
    count = 0
    for column in values.T:
        if len(known := abs(column[np.isfinite(column)])):
            usual = max(1.0, float(np.median(known)))
            odd = np.isin(column, _PLACEHOLDERS) & (usual < 500) | (abs(column) > _LARGEST * usual)
            odd |= _spikes(np.where(odd, np.nan, column))
            column[odd], count = np.nan, count + int(odd.sum())
    values[~(abs(values) < 1e100)] = np.nan
    return [f"Took {count:,} lone spikes or placeholders, such as −999, as missing."] * bool(count)


def measurements(
    table: Table, roles: Sequence[str], dt_obs: float | None, channels: tuple[str, ...]
) -> Measurements:
    """`dt_obs` is the usual time between rows. It rescales a time column, if there is one."""
    t, values = _times(table, roles), np.full((len(table.values), len(channels)), np.nan)
    for i, name in enumerate(channels):
        if name in roles:
            values[:, i] = table.values[:, roles.index(name)]
    notes, usable = _cleaned(values), np.isfinite(t) & np.isfinite(values).any(axis=1)
    notes += _rows(int((~usable).sum()), "with no time or no value")
    runs, shuffled = {}, False
    for rows in _runs(table, roles, usable, t):
        first = np.unique(t[rows], return_index=True)[1]
        shuffled |= bool((np.diff(first) < 0).any())
        runs[hash((t[rows[first]].tobytes(), values[rows[first]].tobytes()))] = rows[first]
    kept = np.concatenate([np.empty(0, int), *runs.values()])
    notes += _rows(int(usable.sum()) - len(kept), "with the time of an earlier row")
    notes += ["Sorted the rows by time."] * shuffled
    notes += [f"Took the rows as {len(runs):,} runs with the same parameters."] * (len(runs) > 1)
    if (count := np.isfinite(values[kept]).sum()) < FEWEST_VALUES or len(kept) < max(
        8, 2 * len(runs)
    ):
        found = f"{count} usable values in {len(kept)} rows"
        raise refuse(f"The file has {found}; a fit needs at least {FEWEST_VALUES} in 8.")
    t = np.concatenate([_unrounded(t[rows]) for rows in runs.values()])
    firsts = np.cumsum([0, *map(len, runs.values())])[:-1]
    made = Measurements(t, values[kept], notes, channels, firsts, "t" in roles)
    if not (step := dt_obs or (None if made.timed else table.step)):
        return made
    ratio = step / made.cadence
    return replace(made, t=t * ratio if abs(ratio - 1) > 1e-6 else t, timed=True)
