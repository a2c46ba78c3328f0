"""A fixed-size digest of a run's updates: all that a verdict needs, in a run or a sweep."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from lorenz_core.methods.update_log import AFTER, APPLIED, IDLE, OUTCOME, SMALL_DENOMINATOR, TIME
from lorenz_core.support.jit import Floats, kernel
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.simulation.batch import Batch
from lorenz_core.twin.simulation.information import Bound

CHECKPOINTS = 32


@kernel
def _digest(
    log: Floats, true: Floats, tolerance: Floats, t_end: float, estimates: Floats, tally: Floats,
    settled: Floats,
) -> None:  # fmt: skip
    for lane in range(log.shape[3]):
        for row in range(len(log)):
            t, recovered, outcomes = log[row, 0, TIME, lane], True, 0
            for i in range(len(true)):
                recovered &= abs(log[row, i, AFTER, lane] - true[i, lane]) <= tolerance[i, lane]
                outcomes |= 1 << int(log[row, i, OUTCOME, lane])
            if outcomes == 1 << IDLE:
                continue
            checkpoint = min(CHECKPOINTS, int(np.ceil(t / t_end * CHECKPOINTS)))
            for i in range(len(true)):
                estimates[lane, max(1, checkpoint), i] = log[row, i, AFTER, lane]
            tally[lane, 0] += 1
            tally[lane, 1] += outcomes >> APPLIED & 1
            tally[lane, 2] += outcomes >> SMALL_DENOMINATOR & 1
            settled[lane] = min(settled[lane], t) if recovered else np.inf


@kernel
def _carry_forward(estimates: Floats) -> None:
    for lane in range(len(estimates)):
        for checkpoint in range(1, CHECKPOINTS + 1):
            for i in range(estimates.shape[2]):
                if np.isnan(estimates[lane, checkpoint, i]):
                    estimates[lane, checkpoint, i] = estimates[lane, checkpoint - 1, i]


@dataclass(frozen=True)
class Course:
    """How one experiment's estimates went."""

    estimates: Floats
    """Shape (CHECKPOINTS + 1, parameters), at even times from 0 to the end."""
    tried: int
    applied: int
    degenerate: int
    """Updates that were skipped for a vanishing denominator."""
    settled: float
    """From when on every parameter stayed recovered, or infinity."""
    lifetime: float
    """When the copy blew up, or infinity."""
    truth_end: tuple[float, ...]
    """The truth at the last observation; after a blow-up, at the end of that block."""
    stderr: Floats | None = None
    noise: float | None = None
    """As a statistical method estimates them."""
    alternatives: Sequence[Floats] = ()
    provisional: bool = False
    """Whether a search for other optima, which could change the estimate, was left out."""
    bound: Bound | None = None
    """Known for every run that neither blew up nor recovered."""

    def relative_errors(self, e: Experiment) -> Floats:
        """The worst parameter's, at each checkpoint."""
        return (abs(self.estimates - e.true) / e.sizes).max(axis=1)  # type: ignore[no-any-return]


class History:
    def __init__(self, batch: Batch, guess: Floats) -> None:
        self._true, self._t_end = batch.gather(lambda e: e.true), batch.clock.t_end
        self._estimates = np.full((batch.lanes, CHECKPOINTS + 1, len(guess)), np.nan)
        self._estimates[:, 0] = guess.T
        self._tally = np.zeros((batch.lanes, 3))
        self._tolerance = batch.gather(lambda e: e.tolerances)
        self._settled = np.where(
            (abs(guess - self._true) <= self._tolerance).all(axis=0), 0, np.inf
        )

    def add(self, log: Floats) -> None:
        target = self._true, self._tolerance, self._t_end
        _digest(log, *target, self._estimates, self._tally, self._settled)

    def courses(self, lifetimes: Floats, truth_end: Floats) -> list[Course]:
        """One for each lane."""
        _carry_forward(self._estimates)
        tallies, settled = self._tally.astype(int).tolist(), self._settled.tolist()
        ends = lifetimes[0].tolist(), map(tuple, truth_end.T.tolist())
        lanes = zip(self._estimates, tallies, settled, *ends, strict=True)
        return [Course(values, n[0], n[1], n[2], t, end, at) for values, n, t, end, at in lanes]
