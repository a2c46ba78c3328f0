"""The convergence history of a run: a digest of fixed size, and all that a verdict needs."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Final, NamedTuple

import numpy as np

from lorenz_core.methods.update_log import AFTER, APPLIED, IDLE, OUTCOME, SMALL_DENOMINATOR, TIME
from lorenz_core.support.jit import Array, Floats, kernel
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.simulation.batch import Batch
from lorenz_core.twin.simulation.information import CramerRaoBound

CHECKPOINTS: Final = 32


@dataclass(frozen=True)
class ConvergenceHistory:
    """How one experiment's estimates went."""

    estimates: Floats
    """Shape (CHECKPOINTS + 1, parameters), at even times from 0 to the end."""
    tried: int
    """The number of updates that fell due."""
    applied: int
    small_denominators: int
    """The number that were skipped for a vanishing denominator."""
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
    bound: CramerRaoBound | None = None
    """Known for every run that neither blew up nor recovered."""

    def final_errors(self, e: Experiment) -> Floats:
        """The absolute error of each parameter at the end."""
        errors: Floats = abs(self.estimates[-1] - e.true)
        return errors

    def relative_errors(self, e: Experiment) -> Floats:
        """The worst parameter's, at each checkpoint."""
        errors: Floats = (abs(self.estimates - e.true) / e.sizes).max(axis=1)
        return errors


class _Target(NamedTuple):
    true: Floats
    """Shape (parameters, lanes), as is `tolerance`."""
    tolerance: Floats
    t_end: float


class _Digest(NamedTuple):
    """The fields of `ConvergenceHistory`. The first axis of each runs over lanes."""

    estimates: Floats
    """NaN at a checkpoint that no update has reached."""
    tried: Array
    applied: Array
    small_denominators: Array
    settled: Floats


@kernel
def _add_updates(log: Floats, target: _Target, digest: _Digest) -> None:
    parameters = len(target.true)
    for lane in range(log.shape[3]):
        for row in range(len(log)):
            any_due = any_applied = any_small = False
            all_recovered = True
            for i in range(parameters):
                outcome = log[row, i, OUTCOME, lane]
                any_due |= outcome != IDLE
                any_applied |= outcome == APPLIED
                any_small |= outcome == SMALL_DENOMINATOR
                error = abs(log[row, i, AFTER, lane] - target.true[i, lane])
                all_recovered &= error <= target.tolerance[i, lane]
            if not any_due:
                continue
            t = log[row, 0, TIME, lane]
            checkpoint = int(np.ceil(t / target.t_end * CHECKPOINTS))
            checkpoint = min(max(1, checkpoint), CHECKPOINTS)
            for i in range(parameters):
                digest.estimates[lane, checkpoint, i] = log[row, i, AFTER, lane]
            digest.tried[lane] += 1
            digest.applied[lane] += any_applied
            digest.small_denominators[lane] += any_small
            digest.settled[lane] = min(digest.settled[lane], t) if all_recovered else np.inf


@kernel
def _carry_forward(estimates: Floats) -> None:
    for lane in range(len(estimates)):
        for checkpoint in range(1, CHECKPOINTS + 1):
            for i in range(estimates.shape[2]):
                if np.isnan(estimates[lane, checkpoint, i]):
                    estimates[lane, checkpoint, i] = estimates[lane, checkpoint - 1, i]


class HistoryRecorder:
    """Add the update log of each block in turn, then read `histories`."""

    def __init__(self, batch: Batch, guess: Floats) -> None:
        true = batch.gather(lambda e: e.true)
        tolerance = batch.gather(lambda e: e.tolerances)
        self._target = _Target(true, tolerance, batch.clock.t_end)
        estimates = np.full((batch.lanes, CHECKPOINTS + 1, len(guess)), np.nan)
        estimates[:, 0] = guess.T
        starts_recovered = (abs(guess - true) <= tolerance).all(axis=0)
        self._digest = _Digest(
            estimates=estimates,
            tried=np.zeros(batch.lanes, int),
            applied=np.zeros(batch.lanes, int),
            small_denominators=np.zeros(batch.lanes, int),
            settled=np.where(starts_recovered, 0.0, np.inf),
        )

    def add(self, log: Floats) -> None:
        _add_updates(log, self._target, self._digest)

    def histories(self, lifetimes: Floats, truth_end: Floats) -> list[ConvergenceHistory]:
        """One for each lane."""
        digest = self._digest
        _carry_forward(digest.estimates)
        return [
            ConvergenceHistory(
                estimates=estimates,
                tried=digest.tried.item(lane),
                applied=digest.applied.item(lane),
                small_denominators=digest.small_denominators.item(lane),
                settled=digest.settled.item(lane),
                lifetime=lifetimes.item(0, lane),
                truth_end=tuple(truth_end[:, lane].tolist()),
            )
            for lane, estimates in enumerate(digest.estimates)
        ]
