"""Where the copy jumps: at each nudge, and where an event moves it.

Between two observations the copy follows its own equations, so its gap from the truth is smooth.
The samples of that gap are extrapolated to both ends of the interval. The end of one interval and
the start of the next then give the jump, whatever the method. This is for figures only.
"""

import numpy as np

from lorenz_core.methods.base import NUDGING_GAINS
from lorenz_core.support.clock import Clock
from lorenz_core.support.jit import Array, Floats
from lorenz_core.support.thinning import Series
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.simulation.assimilation import AssimilatedBlock

_NODES = 3  # a parabola


def is_nudged(e: Experiment) -> bool:
    """Whether the copy is pulled toward the observations with some gain."""
    return any(e.nudging_gains) or e.uses("gain")


def is_steered(e: Experiment) -> bool:
    """Whether observations move the copy's state at all, by a nudge or in any other way."""
    has_gains = not e.algorithm.uses.isdisjoint(NUDGING_GAINS)
    return is_nudged(e) or not has_gains


def _weights(offsets: Array, usable: range, at: int) -> Floats:
    """Lagrange's, for each sample of an interval: through the `usable` ones, to the step `at`."""
    weights = np.zeros(len(offsets))
    for i in usable:
        others = offsets[[j for j in usable if j != i]]
        weights[i] = np.prod((at - others) / (offsets[i] - others))
    return weights


class Jumps:
    """Give it the blocks of a single run, in order."""

    def __init__(self, experiment: Experiment, clock: Clock) -> None:
        self._experiment = experiment
        self._clock = clock
        count = len(clock.offsets)
        self._resolves_nudges = count > 1 and is_steered(experiment)
        # An explicit nudge acts after the first sample, and any other before it.
        first = int(experiment.algorithm.nudges_explicitly and count > 1)
        samples = range(first, count)
        self._to_start = _weights(clock.offsets, samples[:_NODES], at=0)
        self._to_end = _weights(clock.offsets, samples[-_NODES:], at=clock.every)
        self._arrival: Floats | None = None

    def _first_state(self, first_sample: Floats) -> Floats:
        """Where the copy starts, before any nudge. The filter is given no such start."""
        state = first_sample.copy()
        e = self._experiment
        if not e.algorithm.statistical:
            state[: len(e.copy_start)] = e.copy_start
        return state

    def within(self, block: AssimilatedBlock) -> Series:
        """At each jump, the gap in every channel just before it, and then just after it."""
        e, numbers = self._experiment, block.truth.numbers
        truth, copy = block.truth.samples[..., 0], block.copy[..., 0]
        phase = [phase for phase in e.phases if phase.first <= numbers.start][-1]
        count = len(numbers) if self._resolves_nudges and phase.nudged else 0
        if phase.moved and phase.first == numbers.start:
            count = max(count, 1)

        with np.errstate(all="ignore"):  # a copy that blew up has no number
            if self._arrival is None:
                self._arrival = self._first_state(copy[0, 0]) - truth[0, 0]
            gaps = copy[:count] - truth[:count]
            before = np.vstack([self._arrival, self._to_end @ gaps])[:count]
            after = self._to_start @ gaps
            self._arrival = self._to_end @ (copy[-1] - truth[-1])
        t = np.arange(numbers.start, numbers.start + count) * self._clock.dt_obs
        return Series(t, np.hstack([before, after]))
