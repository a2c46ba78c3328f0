"""The convergence history of a run: a digest of fixed size, and all that a verdict needs."""

import math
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
    """How one experiment's estimates went.

    Events may give the method a new task: the truth changes, or nudging resumes. The history then
    starts again, so that the verdict is about the last task.
    """

    estimates: Floats
    """Shape (CHECKPOINTS + 1, parameters), at even times from `start` to the end."""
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
    start: float = 0.0
    last_applied: float = 0.0
    """The time of the last update that changed an estimate."""
    faded: float = math.inf
    """From when on the truth's |y − x| stayed under `skip_below`. It may lie beyond the end."""
    applied_in_time: int = 0
    """The number of updates that were applied before that."""
    stderr: Floats | None = None
    noise: float | None = None
    """As a statistical method estimates them."""
    alternatives: Sequence[Floats] = ()
    provisional: bool = False
    """Whether a search for other optima, which could change the estimate, was left out."""
    bound: CramerRaoBound | None = None
    """Known for every run that neither blew up nor recovered."""
    control: "ConvergenceHistory | None" = None
    """The same run without noise and forcing. It is known where they may have set a floor."""

    def final_errors(self, e: Experiment) -> Floats:
        """The absolute error of each parameter at the end."""
        errors: Floats = abs(self.estimates[-1] - e.true_at(self.lifetime))
        return errors

    def relative_errors(self, e: Experiment) -> Floats:
        """The worst parameter's, at each checkpoint."""
        errors: Floats = (abs(self.estimates - e.true_at(self.lifetime)) / e.sizes).max(axis=1)
        return errors


class _Target(NamedTuple):
    true: Floats
    """Shape (parameters, lanes), as is `tolerance`."""
    tolerance: Floats
    start: float
    duration: float


class _Digest(NamedTuple):
    """The fields of `ConvergenceHistory`. The first axis of each runs over lanes."""

    estimates: Floats
    """NaN at a checkpoint that no update has reached."""
    tried: Array
    applied: Array
    small_denominators: Array
    settled: Floats
    start: Floats
    last_applied: Floats
    faded: Floats
    applied_in_time: Array


@kernel
def _add_updates(log: Floats, target: _Target, digest: _Digest) -> None:
    parameters = len(target.true)
    for lane in range(log.shape[3]):
        if digest.last_applied[lane] < digest.faded[lane]:  # the signal may have come back
            digest.applied_in_time[lane] = digest.applied[lane]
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
            checkpoint = int(np.ceil((t - target.start) / target.duration * CHECKPOINTS))
            checkpoint = min(max(1, checkpoint), CHECKPOINTS)
            for i in range(parameters):
                digest.estimates[lane, checkpoint, i] = log[row, i, AFTER, lane]
            digest.tried[lane] += 1
            digest.applied[lane] += any_applied
            if any_applied:
                digest.last_applied[lane] = t
            if t < digest.faded[lane]:
                digest.applied_in_time[lane] = digest.applied[lane]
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
        self._batch = batch
        self._start(0.0, batch.gather(lambda e: e.true), guess, settled=np.zeros(batch.lanes))

    def _start(self, t: float, true: Floats, estimate: Floats, settled: Floats) -> None:
        """`settled` stands if the estimates are recovered already."""
        batch = self._batch
        tolerance = batch.gather(lambda e: e.tolerances)
        duration = max(batch.clock.t_end - t, batch.clock.dt)
        self._target = _Target(true, tolerance, t, duration)
        estimates = np.full((batch.lanes, CHECKPOINTS + 1, len(estimate)), np.nan)
        estimates[:, 0] = estimate.T
        is_recovered = (abs(estimate - true) <= tolerance).all(axis=0)
        self._digest = _Digest(
            estimates=estimates,
            tried=np.zeros(batch.lanes, int),
            applied=np.zeros(batch.lanes, int),
            small_denominators=np.zeros(batch.lanes, int),
            settled=np.where(is_recovered, settled, np.inf),
            start=np.full(batch.lanes, t),
            last_applied=np.zeros(batch.lanes),
            faded=np.full(batch.lanes, np.inf),
            applied_in_time=np.zeros(batch.lanes, int),
        )

    def open(self, index: int, estimate: Floats, lifetimes: Floats) -> None:
        """Start again if the phase of this index gives the method a new task.

        A lane that has blown up keeps its history, as it would if it had run alone.
        """
        e = self._batch.first
        phase = e.phases[index]
        resumes = phase.nudged and index > 0 and not e.phases[index - 1].nudged
        if not (phase.changed or resumes):
            return
        true = self._batch.true_in(index)
        is_learned = np.isin(np.arange(len(true)), e.learned)[:, None]
        earlier = self._digest
        settled = np.minimum(earlier.settled, phase.t)
        self._start(phase.t, true, np.where(is_learned, estimate, true), settled)
        has_ended = np.isfinite(lifetimes[0])
        for fresh, kept in zip(self._digest, earlier, strict=True):
            fresh[has_ended] = kept[has_ended]

    def add(self, log: Floats, faded: Floats) -> None:
        self._digest.faded[:] = faded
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
                start=digest.start.item(lane),
                last_applied=digest.last_applied.item(lane),
                faded=digest.faded.item(lane),
                applied_in_time=digest.applied_in_time.item(lane),
            )
            for lane, estimates in enumerate(digest.estimates)
        ]
