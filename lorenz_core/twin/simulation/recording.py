"""What is kept of one run's trajectories and updates."""

import math
from dataclasses import dataclass

import numpy as np

from lorenz_core.methods.update_log import FIELDS, TIME
from lorenz_core.support.clock import Clock
from lorenz_core.support.jit import Floats, kernel
from lorenz_core.support.thinning import Envelope, Sample, Series, joined
from lorenz_core.support.words import two_digits
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.description.signal import signal_can_fade
from lorenz_core.twin.simulation.assimilation import AssimilatedBlock
from lorenz_core.twin.simulation.jumps import Jumps

PATH_POINTS = 8000
MOST_OBSERVATIONS = 400
MOST_UPDATES = 100_000


_FEWEST_POINTS = 2000  # of a path with many channels
_MOST_IN_STRIP = 3100
_PERIODS_IN_WINDOW = 15
_POINTS_IN_WINDOW = 600  # some 40 to a period


def window_length(experiment: Experiment) -> float:
    """A span of time in which single oscillations can be told apart."""
    return two_digits(_PERIODS_IN_WINDOW * experiment.period)


@dataclass(frozen=True)
class Strip:
    """Part of a run, fine enough to show every oscillation."""

    path: Series
    """The truth's channels, then the copy's, at short, near-even times."""
    observations: Series
    one_in: int
    """One observation in this many is kept."""
    jumps: Series
    """Of the copy: its gap from the truth in each channel before a jump, and then after it."""


@dataclass(frozen=True)
class Trace:
    """A span of a run, thinned for drawing."""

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
    """Every term of each update (see `methods.update_log`), from the last before the span."""
    strips: tuple[Strip, ...] = ()
    """`path` with its observations and, if that is cut short, the end of the span."""
    signal: Series | None = None
    """The truth's |y − x|, with its extremes, where it can fade."""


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
            out[row, i] = truth[row, i]
            out[row, channels + i] = copy[row, i]
        if not size < blow_up:
            return row
        out[row, -1] = math.sqrt(distance)
    return len(out)


def paired(e: Experiment, clock: Clock, block: AssimilatedBlock) -> Series:
    """A block's samples as the channels of `Trace.curves`, up to a blow-up."""
    t = clock.sample_times(block.truth.numbers)
    channels = block.copy.shape[2]
    truth = block.truth.samples.reshape(-1, channels)
    copy = block.copy.reshape(-1, channels)
    values = np.empty((len(t), 2 * channels + 1))
    rows = _side_by_side(len(e.equations.variables), e.blow_up, truth, copy, values)
    return Series(t[:rows], values[:rows])


def _within(t: Floats, start: float, end: float) -> slice:
    return slice(*np.searchsorted(t, [start - 1e-12, end + 1e-12]))


class _Every:
    """Keeps every `stride`-th row between two times, and the last."""

    def __init__(self, start: float, end: float, stride: int, channels: int) -> None:
        self.stride = stride
        self._span = start, end
        self._seen = 0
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
        has_last = (self._seen - 1) % self.stride == 0
        return joined(self._parts if has_last else [*self._parts, self._last])


class _StripRecorder:
    def __init__(self, e: Experiment, clock: Clock, span: tuple[float, float], stride: int) -> None:
        start, end = span
        least_spacing = (end - start) / _MOST_IN_STRIP
        one_in = max(1, math.ceil(least_spacing / clock.dt_obs - 1e-9))
        self.path = _Every(start, end, stride, 2 * len(e.equations.channels))
        self.observations = _Every(start, end, one_in, len(e.observe))
        self.jumps = _Every(start, end, 1, 2 * len(e.equations.channels))

    def strip(self) -> Strip:
        seen = self.observations
        return Strip(self.path.series(), seen.series(), seen.stride, self.jumps.series())


def _strip_recorders(e: Experiment, clock: Clock, start: float, end: float) -> list[_StripRecorder]:
    """One from the start. If that cannot reach the end in enough detail, one more for the end."""
    window = window_length(e)
    spacing = clock.dt_obs / len(clock.offsets)
    channels = 2 * len(e.equations.channels)
    points = max(_FEWEST_POINTS, PATH_POINTS * 8 // max(8, channels))
    wanted_spacing = min(window / _POINTS_IN_WINDOW, (end - start) / points * 2)
    stride = max(1, round(wanted_spacing / spacing))
    reach = start + (points - 2) * stride * spacing
    spans = [(start, min(reach, end))]
    if reach < end:
        spans.append((max(start, end - window), end))
    return [_StripRecorder(e, clock, span, stride) for span in spans]


class Recorder:
    """Turns the blocks of a single run into a `Trace` of the span from `start` to `end`."""

    def __init__(self, experiment: Experiment, clock: Clock, start: float, end: float) -> None:
        system = experiment.equations
        self._experiment = experiment
        self._clock = clock
        self._span = start, end
        self._has_blown_up = False
        self._curves = Envelope(start, end, 2 * len(system.channels) + 1)
        self._signal = Envelope(start, end, 1) if signal_can_fade(experiment) else None
        count = math.floor(end / clock.dt_obs + 1e-9) - math.ceil(start / clock.dt_obs - 1e-9) + 1
        self._observations = Sample(count, MOST_OBSERVATIONS, len(experiment.observe))
        self._observation_count = 0
        self._updates = UpdateKeeper(start, end, len(system.parameters))
        self._jumps = Jumps(experiment, clock)
        self._strips = _strip_recorders(experiment, clock, start, end)

    def add(self, block: AssimilatedBlock) -> None:
        self._updates.add(block.log[:, :, :, 0])
        if self._has_blown_up:
            return
        samples_each = len(self._clock.offsets)
        samples = paired(self._experiment, self._clock, block)
        self._has_blown_up = len(samples.t) < len(block.truth.numbers) * samples_each
        rows = _within(samples.t, *self._span)
        self._curves.add(samples.t[rows], samples.values[rows])
        if self._signal:
            x, y = samples.values[rows, :2].T
            self._signal.add(samples.t[rows], abs(y - x)[:, None])

        observed_at = samples.t[::samples_each]
        observed = block.truth.observations.values[:, :, 0]
        rows = _within(observed_at, *self._span)
        self._observations.add(observed_at[rows], observed[rows])
        self._observation_count += len(observed_at[rows])
        jumps = self._jumps.within(block)
        survived = slice(len(observed_at))
        for strip in self._strips:
            strip.jumps.add(jumps.t[survived], jumps.values[survived])
            strip.path.add(samples.t, samples.values[:, :-1])
            strip.observations.add(observed_at, observed)

    def trace(self) -> Trace:
        strips = tuple(recorder.strip() for recorder in self._strips)
        return Trace(
            span=self._span,
            curves=self._curves.series(),
            path=strips[0].path,
            observations=self._observations.series(),
            observation_count=self._observation_count,
            log=self._updates.log(),
            strips=strips,
            signal=self._signal.series() if self._signal else None,
        )


class UpdateKeeper:
    """Collects update logs. Past `MOST_UPDATES` it keeps every second, fourth, … and the last."""

    def __init__(self, start: float, end: float, parameters: int = 3) -> None:
        self._most = MOST_UPDATES * 3 // max(3, parameters)
        self._span = start, end + 1e-9
        self._before: Floats = np.empty((0, parameters, FIELDS))
        self._parts: list[Floats] = []
        self._last: Floats = np.empty((0, parameters, FIELDS))
        self._stride = 1
        self._seen = 0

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
            self._parts = [np.concatenate(self._parts)[::2].copy()]
            self._stride *= 2

    def log(self) -> Floats:
        """Shape (updates, parameters, FIELDS)."""
        parts = [self._before, *self._parts]
        if (self._seen - 1) % self._stride:
            parts.append(self._last)
        return np.concatenate(parts)
