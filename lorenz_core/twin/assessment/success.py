"""Whether a run works, and whether it does so by more than luck."""

import numpy as np

from lorenz_core.support.progress import Progress, stages
from lorenz_core.twin.assessment.ensemble import bounds, histories, with_evidence
from lorenz_core.twin.assessment.identifiability import attainable, is_lost
from lorenz_core.twin.assessment.verdict import Status, evident_status, judge
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.description.replicates import replicate
from lorenz_core.twin.simulation.batch import batches, disturbed
from lorenz_core.twin.simulation.history import CHECKPOINTS, ConvergenceHistory

GOOD_FLOOR = 0.01
"""A run works if it is recovered, or if noise sets a floor within this share of every parameter."""

# How many replicates a change must work on. Those with one seed run side by side, and cost little.
_ON_ONE_SEED = 16
_ON_OTHER_SEEDS = 8
_BY_A_COSTLY_METHOD = 3  # each takes up to seconds, while a user waits

_FAR_OFF = 3  # with a standard error of this many times the limit, three runs in four miss it


def works(status: Status, relative_error: float) -> bool:
    is_good_floor = status == Status.NOISE_FLOOR and relative_error <= GOOD_FLOOR
    return is_good_floor or status == Status.RECOVERED


def _late_error(e: Experiment, history: ConvergenceHistory) -> float:
    """A floor must hold over the last eighth of the run, or one lucky update would pass for it.

    The filter's estimate rests on every observation, so its last one counts.
    """
    late = 1 if e.algorithm.statistical else CHECKPOINTS // 8 + 1
    return float(history.relative_errors(e)[-late:].max())


def success(
    e: Experiment, history: ConvergenceHistory, progress: Progress | None = None
) -> Status | None:
    """The status of a run that works, and None for any other."""
    error = _late_error(e, history)
    if error > GOOD_FLOOR and not evident_status(e, history):
        return None
    status = judge(e, with_evidence([e], [history], progress)[0])
    return status if works(status, error) else None


def is_out_of_reach(e: Experiment, progress: Progress | None = None) -> bool:
    """Whether the best possible standard error rules out that any method works reliably."""
    (bound,) = bounds({0: e}, progress).values()
    needed = GOOD_FLOOR * np.array(e.sizes)
    return bool((is_lost(e, bound) | (attainable(e, bound) > _FAR_OFF * needed)).any())


def _replicates_needed(e: Experiment) -> int:
    if e.algorithm.cost > 1:
        return _BY_A_COSTLY_METHOD
    return _ON_OTHER_SEEDS if e.noise or e.forcing else _ON_ONE_SEED


def _works_again(e: Experiment, history: ConvergenceHistory) -> bool:
    """The cause of a floor was tested on the first run, so here only its height counts."""
    status = evident_status(e, history)
    if status:
        return status == Status.RECOVERED
    return disturbed(e) and _late_error(e, history) <= GOOD_FLOOR


def holds_up(e: Experiment, progress: Progress | None = None) -> bool:
    """Whether every replicate of a run that works does so too. It stops at the first that fails."""
    replicates = {number: replicate(e, number + 1) for number in range(_replicates_needed(e))}
    batched = [batch.experiments for _, batch in batches(replicates)]
    for together, stage in zip(batched, stages(progress, len(batched)), strict=True):
        found = histories(together, stage, informed=False, multi_start=False)
        if not all(map(_works_again, together, found)):
            return False
    return True
