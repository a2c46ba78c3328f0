"""The truth and a method, stepped together a block at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from lorenz_core.batch import Batch
from lorenz_core.history import Course, History
from lorenz_core.kernels.jit import Floats
from lorenz_core.progress import Progress, Repeater
from lorenz_core.truth import Stretch, simulate_truth


@dataclass(frozen=True)
class Block:
    """Valid until the next block is made."""

    truth: Stretch
    copy: Floats
    """The copy's samples, shaped as the truth's."""
    log: Floats
    """See `kernels.updates`."""


class Simulation:
    """Iterate over it to run it. It ends early once every lane has blown up."""

    def __init__(self, batch: Batch, sampled: bool, progress: Progress | None = None) -> None:
        self.batch, self._sampled, self._progress = batch, sampled, Repeater(progress)
        settings = batch.method_settings(self._progress.pulse)
        self.estimator = batch.first.algorithm.estimator(settings)
        self._history = History(batch, settings.guess)

    def __iter__(self) -> Iterator[Block]:
        clock = self.batch.clock
        length = clock.block_length if self._sampled else 0
        samples = np.empty((length, len(clock.gaps), 3, self.batch.lanes))
        for stretch in simulate_truth(self.batch, self._sampled, self._progress):
            trace = samples[: len(stretch.block)]
            log = self.estimator.feed(stretch.observations, trace)
            self._history.add(log)
            yield Block(stretch, trace, log)
            if self.estimator.lifetime.max() < np.inf:
                return

    def courses(self) -> list[Course]:
        """One for each experiment, once the simulation has run."""
        courses = self._history.courses(self.estimator.lifetime)[: len(self.batch.experiments)]
        if self.estimator.stderr is None:
            return courses
        return [replace(courses[0], stderr=self.estimator.stderr, noise=self.estimator.noise)]
