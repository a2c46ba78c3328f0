"""Every method that applies, on the very same observations."""

from dataclasses import dataclass

import numpy as np

from lorenz_core.methods.base import Observations
from lorenz_core.methods.update_log import AFTER, TIME
from lorenz_core.support.progress import Progress, Repeater, Stopwatch
from lorenz_core.support.thinning import Envelope, Series
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.description.switching import rivals
from lorenz_core.twin.simulation.batch import Batch
from lorenz_core.twin.simulation.truth import Stretch, simulate_truth


@dataclass(frozen=True)
class Entry:
    experiment: Experiment
    errors: Series
    """Over time, the worst relative error of a learned parameter."""
    error: float
    """At the end; infinite after a blow-up."""
    seconds: float
    """The method's own, without the truth's."""


class _Contestant:
    def __init__(self, e: Experiment, host: Batch, progress: Repeater) -> None:
        settings = Batch([e], host.clock).method_settings(progress.pulse)
        self._estimator = e.algorithm.estimator(settings)
        self._experiment, self._seconds = e, 0.0
        self._columns = [host.first.observe.index(variable) for variable in e.observe]
        self._errors = Envelope(0, host.clock.t_end, 1)
        self._add(np.zeros(1), np.array([e.guess]))

    def _add(self, t: np.ndarray, estimates: np.ndarray) -> None:
        self._errors.add(t, self._shares(estimates).max(axis=1, keepdims=True))

    def _shares(self, estimates: np.ndarray) -> np.ndarray:
        e = self._experiment
        return abs(estimates / e.sizes - np.divide(e.true, e.sizes))  # type: ignore[no-any-return]

    def feed(self, stretch: Stretch) -> None:
        if np.isfinite(self._estimator.lifetime).all():
            return
        seen = stretch.observations
        values = np.ascontiguousarray(seen.values[:, self._columns])
        leaked = seen.leaked_truth if self._experiment.as_published else None
        with Stopwatch() as stopwatch:
            log = self._estimator.feed(
                Observations(seen.first, values, leaked), stretch.samples[:0]
            )
        self._seconds += stopwatch.seconds
        self._add(log[:, 0, TIME, 0].copy(), log[:, :, AFTER, 0])

    def entry(self) -> Entry:
        e, estimator = self._experiment, self._estimator
        error = self._shares(estimator.estimate[:, 0]).max()
        error = np.inf if np.isfinite(estimator.lifetime).all() else error
        return Entry(e, self._errors.series(), float(error), self._seconds)


def compare(experiment: Experiment, progress: Progress | None = None) -> list[Entry]:
    """Run every method that applies on this experiment's observations."""
    host, progress = Batch([experiment]), Repeater(progress)
    contestants = [_Contestant(e, host, progress) for e in rivals(experiment)]
    for stretch in simulate_truth(host, False, progress):
        for contestant in contestants:
            contestant.feed(stretch)
    return [contestant.entry() for contestant in contestants]
