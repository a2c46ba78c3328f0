"""What is kept of one run's trajectories and updates."""

import math
from dataclasses import dataclass

import numpy as np

from lorenz_core.methods.update_log import FIELDS, TIME
from lorenz_core.support.clock import Clock
from lorenz_core.support.jit import Floats, kernel
from lorenz_core.support.thinning import Envelope, Sample, Series, joined
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.simulation.assimilation import Block

PATH_POINTS = 8000
MOST_OBSERVATIONS = 400
MOST_UPDATES = 100_000


_FEWEST_POINTS = 2000  # of a path with many channels
_MOST_IN_STRIP = 3100
_LOOPS_IN_WINDOW = 15


def window_length(experiment: Experiment) -> float:
    """A stretch of time in which single loops can be told apart."""
    return float(f"{_LOOPS_IN_WINDOW * experiment.loop:.2g}")


@dataclass(frozen=True)
class Strip:
    """Part of a run, fine enough to show every loop."""

    path: Series
    """The truth's channels, then the copy's, at short, near-even times."""
    observations: Series
    one_in: int
    """One observation in this many is kept."""


@dataclass(frozen=True)
class Trace:
    """A stretch of a run, thinned for drawing."""

    span: tuple[float, float]
    curves: Series
    """The truth's channels, the copy's, and the distance between the two states, as in
    x, y, z, x̃, ỹ, z̃, distance. Extremes are kept."""
    path: Series
    """The same channels at short, near-even times. A long span is cut short, not thinned."""
    observations: Series
    """One column for each observed variable."""
    observation_count: int
    """How many were made in the span; `observations` may hold fewer."""
    log: Floats
    """Every term of each update (see `methods.updates`), from the last before the span."""
    strips: tuple[Strip, ...] = ()
    """`path` with its observations and, if that is cut short, the end of the span."""


@kernel
def _side_by_side(n: int, blow_up: float, truth: Floats, copy: Floats, out: Floats) -> int:
    """Fill the channels of `Trace.curves`; return the number of rows before a blow-up."""
    channels = truth.shape[1]
    for row in range(len(out)):
        size = distance = 0.0
        for i in range(n):
            a, b = truth[row, i], copy[row, i]
            out[row, i], out[row, channels + i] = a, b
            size += abs(a) + abs(b)
            distance += (a - b) * (a - b)
        for i in range(n, channels):
            out[row, i], out[row, channels + i] = truth[row, i], copy[row, i]
        if not size < blow_up:
            return row
        out[row, -1] = math.sqrt(distance)
    return len(out)


def paired(e: Experiment, clock: Clock, block: Block) -> Series:
    """A block's samples as the channels of `Trace.curves`, up to a blow-up."""
    t, channels = clock.sample_times(block.truth.block), block.copy.shape[2]
    values = np.empty((len(t), 2 * channels + 1))
    truth, copy = block.truth.samples.reshape(-1, channels), block.copy.reshape(-1, channels)
    rows = _side_by_side(len(e.equations.variables), e.blow_up, truth, copy, values)
    return Series(t[:rows], values[:rows])


def _within(t: Floats, start: float, end: float) -> slice:
    return slice(*np.searchsorted(t, [start - 1e-12, end + 1e-12]))


class _Every:
    """Keeps every `stride`-th row between two times, and the last."""

    def __init__(self, start: float, end: float, stride: int, channels: int) -> None:
        self._span, self.stride, self._seen = (start, end), stride, 0
        self._last = Series(np.empty(0), np.empty((0, channels)))
        self._parts = [self._last]

    def add(self, t: Floats, values: Floats) -> None:
        rows = _within(t, *self._span)
        if rows.stop > rows.start:
            kept = slice(rows.start + -self._seen % self.stride, rows.stop, self.stride)
            self._parts.append(Series(t[kept].copy(), values[kept].copy()))
            self._last = Series(t[rows][-1:].copy(), values[rows][-1:].copy())
            self._seen += rows.stop - rows.start

    def series(self) -> Series:
        return joined(self._parts + [self._last] * bool((self._seen - 1) % self.stride))


class Recorder:
    """Turns the blocks of a single run into a `Trace` of the span from `start` to `end`."""

    def __init__(self, experiment: Experiment, clock: Clock, start: float, end: float) -> None:
        self._clock, self._span, self._ended = clock, (start, end), False
        self._experiment, channels = experiment, 2 * len(experiment.equations.channels)
        self._curves = Envelope(start, end, channels + 1)
        count = math.floor(end / clock.dt_obs + 1e-9) - math.ceil(start / clock.dt_obs - 1e-9) + 1
        self._observations = Sample(count, MOST_OBSERVATIONS, len(experiment.observe))
        self._observation_count = 0
        self._updates = UpdateKeeper(start, end, len(experiment.equations.parameters))
        spacing, window = clock.dt_obs / len(clock.offsets), window_length(experiment)
        coarsest = window / 600  # some 40 points to a loop
        points = max(_FEWEST_POINTS, PATH_POINTS * 8 // max(8, channels))
        stride = max(1, round(min(coarsest, (end - start) / points * 2) / spacing))
        cut = min(end, start + (points - 2) * stride * spacing)
        self._strips = []
        for low, high in [(start, cut)] + [(max(start, end - window), end)] * (cut < end):
            shown = min(high - low, window) / MOST_OBSERVATIONS, (high - low) / _MOST_IN_STRIP
            one_in = max(1, math.ceil(max(shown) / clock.dt_obs - 1e-9))
            seen = _Every(low, high, one_in, len(experiment.observe))
            self._strips.append((_Every(low, high, stride, channels), seen))

    def add(self, block: Block) -> None:
        self._updates.add(block.log[:, :, :, 0])
        if self._ended:
            return
        clock, numbers = self._clock, block.truth.block
        samples = paired(self._experiment, clock, block)
        self._ended = len(samples.t) < len(numbers) * len(clock.offsets)
        rows = _within(samples.t, *self._span)
        self._curves.add(samples.t[rows], samples.values[rows])

        observed_at, values = samples.t[:: len(clock.offsets)], block.truth.observations.values
        rows = _within(observed_at, *self._span)
        self._observations.add(observed_at[rows], values[rows, :, 0])
        self._observation_count += len(observed_at[rows])
        for path, seen in self._strips:
            path.add(samples.t, samples.values[:, :-1])
            seen.add(observed_at, values[:, :, 0])

    def trace(self) -> Trace:
        strips = tuple(Strip(p.series(), seen.series(), seen.stride) for p, seen in self._strips)
        rest = self._observations.series(), self._observation_count, self._updates.log()
        return Trace(self._span, self._curves.series(), strips[0].path, *rest, strips)


class UpdateKeeper:
    """Collects update logs. Past `MOST_UPDATES` it keeps every second, fourth, … and the last."""

    def __init__(self, start: float, end: float, parameters: int = 3) -> None:
        self._most = MOST_UPDATES * 3 // max(3, parameters)
        self._span = start, end + 1e-9
        self._before: Floats = np.empty((0, parameters, FIELDS))
        self._parts: list[Floats] = []
        self._last: Floats = np.empty((0, parameters, FIELDS))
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
        while self._seen > self._most * self._stride:
            self._parts, self._stride = [np.concatenate(self._parts)[::2].copy()], 2 * self._stride

    def log(self) -> Floats:
        """Shape (updates, parameters, FIELDS)."""
        has_last = self._seen and (self._seen - 1) % self._stride == 0
        return np.concatenate([self._before, *self._parts, self._last[: 0 if has_last else 1]])
