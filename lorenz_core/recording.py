"""What is kept of one run's trajectories and updates."""

import math
from dataclasses import dataclass

import numpy as np

from lorenz_core.clock import Clock
from lorenz_core.experiment import Experiment
from lorenz_core.kernels.dynamics import BLOW_UP
from lorenz_core.kernels.jit import Floats, kernel
from lorenz_core.kernels.updates import FIELDS, TIME
from lorenz_core.simulation import Block
from lorenz_core.thinning import Envelope, Sample, Series, joined

PATH_POINTS = 8000
MOST_OBSERVATIONS = 400
MOST_UPDATES = 100_000


@dataclass(frozen=True)
class Trace:
    """A stretch of a run, thinned for drawing."""

    span: tuple[float, float]
    curves: Series
    """x, y, z, x̃, ỹ, z̃ and the distance between the two states; extremes are kept."""
    path: Series
    """x, y, z, x̃, ỹ, z̃ at short, near-even times. A long span is cut short, not thinned."""
    observations: Series
    """One column for each observed variable."""
    observation_count: int
    """How many were made in the span; `observations` may hold fewer."""
    log: Floats
    """Every term of each update (see `kernels.updates`), from the last before the span."""


@kernel
def _side_by_side(truth: Floats, copy: Floats, out: Floats) -> int:
    """Fill the channels of `Trace.curves`; return the number of rows before a blow-up."""
    for row in range(len(out)):
        size = distance = 0.0
        for i in range(3):
            a, b = truth[row, i], copy[row, i]
            out[row, i], out[row, 3 + i] = a, b
            size += abs(a) + abs(b)
            distance += (a - b) * (a - b)
        if not size < BLOW_UP:
            return row
        out[row, 6] = math.sqrt(distance)
    return len(out)


def paired(clock: Clock, block: Block) -> Series:
    """A block's samples as the channels of `Trace.curves`, up to a blow-up."""
    t = clock.sample_times(block.truth.block)
    values = np.empty((len(t), 7))
    rows = _side_by_side(block.truth.samples.reshape(-1, 3), block.copy.reshape(-1, 3), values)
    return Series(t[:rows], values[:rows])


class Recorder:
    """Turns the blocks of a single run into a `Trace` of the span from `start` to `end`."""

    def __init__(self, experiment: Experiment, clock: Clock, start: float, end: float) -> None:
        self._clock, self._span, self._ended = clock, (start, end), False
        self._curves = Envelope(start, end, 7)
        count = math.floor(end / clock.dt_obs + 1e-9) - math.ceil(start / clock.dt_obs - 1e-9) + 1
        self._observations = Sample(count, MOST_OBSERVATIONS, len(experiment.observe))
        self._observation_count, self._updates = 0, UpdateKeeper(start, end)
        spacing = clock.dt_obs / len(clock.offsets)
        coarsest = 0.02 * math.sqrt(28 / max(experiment.rho, 28))  # some 30 points to a loop
        self._stride = max(1, round(min(coarsest, (end - start) / PATH_POINTS * 2) / spacing))
        self._path, self._seen = [Series(np.empty(0), np.empty((0, 6)))], 0

    def _within(self, t: Floats) -> slice:
        start, end = self._span
        return slice(*np.searchsorted(t, [start - 1e-12, end + 1e-12]))

    def add(self, block: Block) -> None:
        self._updates.add(block.log[:, :, :, 0])
        if self._ended:
            return
        clock, numbers = self._clock, block.truth.block
        samples = paired(clock, block)
        self._ended = len(samples.t) < len(numbers) * len(clock.offsets)
        rows = self._within(samples.t)
        t, values = samples.t[rows], samples.values[rows]
        self._curves.add(t, values)

        room = PATH_POINTS * self._stride - self._seen
        if room > 0:
            kept = slice(-self._seen % self._stride, room, self._stride)
            self._path.append(Series(t[kept].copy(), values[kept, :6].copy()))
        self._seen += len(t)

        observed_at = samples.t[:: len(clock.offsets)]
        rows = self._within(observed_at)
        self._observations.add(observed_at[rows], block.truth.observations.values[rows, :, 0])
        self._observation_count += len(observed_at[rows])

    def trace(self) -> Trace:
        rest = self._observations.series(), self._observation_count, self._updates.log()
        return Trace(self._span, self._curves.series(), joined(self._path), *rest)


class UpdateKeeper:
    """Collects update logs. Past `MOST_UPDATES` it keeps every second, fourth, … and the last."""

    def __init__(self, start: float, end: float) -> None:
        self._span = start, end + 1e-9
        self._before: Floats = np.empty((0, 3, FIELDS))
        self._parts: list[Floats] = []
        self._last: Floats = np.empty((0, 3, FIELDS))
        self._stride, self._seen = 1, 0

    def add(self, log: Floats) -> None:
        low, high = np.searchsorted(log[:, 0, TIME], self._span)
        if low:
            self._before = log[low - 1 : low].copy()
        log = log[low:high]
        if not len(log):
            return
        self._parts.append(log[-self._seen % self._stride :: self._stride].copy())
        self._last = log[-1:].copy()
        self._seen += len(log)
        while self._seen > MOST_UPDATES * self._stride:
            self._parts, self._stride = [np.concatenate(self._parts)[::2].copy()], 2 * self._stride

    def log(self) -> Floats:
        """Shape (updates, 3, FIELDS)."""
        has_last = self._seen and (self._seen - 1) % self._stride == 0
        return np.concatenate([self._before, *self._parts, self._last[: 0 if has_last else 1]])
