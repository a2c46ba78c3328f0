"""The truth and a method, stepped together a block at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from lorenz_core.support.jit import Floats
from lorenz_core.support.progress import Progress, Repeater
from lorenz_core.twin.simulation.batch import Batch
from lorenz_core.twin.simulation.history import Course, History
from lorenz_core.twin.simulation.information import Information
from lorenz_core.twin.simulation.truth import Stretch, simulate_truth


@dataclass(frozen=True)
class Block:
    """Valid until the next block is made."""

    truth: Stretch
    copy: Floats
    """The copy's samples, shaped as the truth's."""
    log: Floats
    """See `methods.updates`."""


class Simulation:
    """Iterate over it to run it. It ends early once every lane has blown up.

    `sampled` keeps samples of the truth and the copy; `informed` adds up the information.
    """

    def __init__(
        self,
        batch: Batch,
        sampled: bool,
        progress: Progress | None = None,
        informed: bool = False,
        multi_start: bool = True,
    ) -> None:
        self.batch, self._sampled, self._progress = batch, sampled, Repeater(progress)
        settings = replace(batch.method_settings(self._progress.pulse), multi_start=multi_start)
        self.estimator = batch.first.algorithm.estimator(settings)
        self._history = History(batch, settings.guess)
        self._information = Information(batch) if informed else None
        self._truth_end = np.zeros((len(settings.start), batch.lanes))

    def __iter__(self) -> Iterator[Block]:
        clock, information = self.batch.clock, self._information
        length = clock.block_length if self._sampled else 0
        channels = len(self.batch.first.equations.channels)
        samples = np.empty((length, len(clock.gaps), channels, self.batch.lanes))
        sampled = self._sampled or information is not None
        for stretch in simulate_truth(self.batch, sampled, self._progress):
            trace = samples[: len(stretch.block)]
            np.copyto(self._truth_end, stretch.last, where=np.isinf(self.estimator.lifetime))
            log = self.estimator.feed(stretch.observations, trace)
            self._history.add(log)
            yield Block(stretch, trace, log)
            if self.estimator.lifetime.max() < np.inf:
                return
            if information:
                information.add(stretch)

    def courses(self) -> list[Course]:
        """One for each experiment, once the simulation has run."""
        estimator, count = self.estimator, len(self.batch.experiments)
        courses = self._history.courses(estimator.lifetime, self._truth_end)[:count]
        if self._information:
            pairs = zip(courses, self._information.bounds(), strict=False)
            courses = [replace(course, bound=bound) for course, bound in pairs]
        if estimator.stderr is None:
            return courses
        names = ("stderr", "noise", "alternatives", "provisional")
        found = {name: getattr(estimator, name) for name in names}
        return [replace(courses[0], **found)]
