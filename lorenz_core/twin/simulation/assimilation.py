"""The truth and a method, stepped together a block at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from lorenz_core.support.jit import Floats
from lorenz_core.support.progress import OpenEndedProgress, Progress
from lorenz_core.twin.simulation.batch import Batch
from lorenz_core.twin.simulation.history import ConvergenceHistory, HistoryRecorder
from lorenz_core.twin.simulation.information import FisherInformation
from lorenz_core.twin.simulation.steering import Steering
from lorenz_core.twin.simulation.truth import TruthBlock, simulate_truth


@dataclass(frozen=True)
class AssimilatedBlock:
    """It is valid until the next block is made."""

    truth: TruthBlock
    copy: Floats
    """The copy's samples, shaped as the truth's."""
    log: Floats
    """See `methods.update_log`."""


class Assimilation:
    """Iterate over it to run it. It ends early once every lane has blown up.

    `sampled` keeps samples of the truth and the copy. `with_information` adds up the Fisher
    information on the way. Without `multi_start` the filter looks for no second optimum.
    """

    def __init__(
        self,
        batch: Batch,
        progress: Progress | None = None,
        *,
        sampled: bool = False,
        with_information: bool = False,
        multi_start: bool = True,
    ) -> None:
        self.batch = batch
        self._sampled = sampled
        self._progress = OpenEndedProgress(progress)
        settings = batch.method_settings(self._progress.check_cancelled)
        self.estimator = batch.first.algorithm.estimator(replace(settings, multi_start=multi_start))
        self._recorder = HistoryRecorder(batch, settings.guess)
        self._information = FisherInformation(batch) if with_information else None
        self._truth_end = np.zeros_like(settings.start)

    def __iter__(self) -> Iterator[AssimilatedBlock]:
        batch, estimator = self.batch, self.estimator
        rows = batch.clock.block_length if self._sampled else 0
        channels = len(batch.first.equations.channels)
        samples = np.empty((rows, len(batch.clock.gaps), channels, batch.lanes))
        needs_truth_samples = self._sampled or self._information is not None
        steering = Steering(batch, estimator)
        for truth in simulate_truth(batch, needs_truth_samples, self._progress):
            np.copyto(self._truth_end, truth.last, where=np.isinf(estimator.lifetime))
            trace = samples[: len(truth.numbers)]
            phase = batch.phase_opened_by(truth.numbers.start)
            if phase is not None:
                self._recorder.open(phase, estimator.estimate, estimator.lifetime)
            log = steering.feed(truth.observations, trace)
            self._recorder.add(log, truth.faded)
            yield AssimilatedBlock(truth, trace, log)
            all_blown_up = estimator.lifetime.max() < np.inf
            if all_blown_up:
                return
            if self._information:
                self._information.add(truth)

    def histories(self) -> list[ConvergenceHistory]:
        """One for each experiment, once the assimilation has run."""
        estimator = self.estimator
        found = self._recorder.histories(estimator.lifetime, self._truth_end)
        found = found[: len(self.batch.experiments)]
        if self._information:
            pairs = zip(found, self._information.bounds(), strict=True)
            found = [replace(history, bound=bound) for history, bound in pairs]
        if estimator.stderr is None:
            return found
        (history,) = found  # a statistical method takes one experiment at a time
        return [
            replace(
                history,
                stderr=estimator.stderr,
                noise=estimator.noise,
                alternatives=estimator.alternatives,
                provisional=estimator.provisional,
            )
        ]
