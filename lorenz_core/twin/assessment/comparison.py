"""Every method that applies, on the very same observations."""

from dataclasses import dataclass

import numpy as np

from lorenz_core.methods.base import Observations
from lorenz_core.methods.update_log import AFTER, TIME
from lorenz_core.support.jit import Floats
from lorenz_core.support.progress import OpenEndedProgress, Progress, Stopwatch
from lorenz_core.support.thinning import Envelope, Series
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.description.switching import under_each_method
from lorenz_core.twin.simulation.batch import Batch
from lorenz_core.twin.simulation.steering import Steering
from lorenz_core.twin.simulation.truth import TruthBlock, simulate_truth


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
    """One method, fed the observations of the `host` experiment."""

    def __init__(self, e: Experiment, host: Batch, progress: OpenEndedProgress) -> None:
        self._batch = Batch([e], host.clock)
        settings = self._batch.method_settings(progress.check_cancelled)
        self._estimator = e.algorithm.estimator(settings)
        self._steering = Steering(self._batch, self._estimator)
        self._true = e.true
        self._experiment = e
        self._columns = [host.first.observe.index(variable) for variable in e.observe]
        self._seconds = 0.0
        self._errors = Envelope(0, host.clock.t_end, 1)
        self._add(np.zeros(1), np.array([e.guess]))

    def _add(self, t: Floats, estimates: Floats) -> None:
        self._errors.add(t, self._relative_errors(estimates).max(axis=1, keepdims=True))

    def _relative_errors(self, estimates: Floats) -> Floats:
        e = self._experiment
        errors: Floats = abs(estimates / e.sizes - np.divide(self._true, e.sizes))
        return errors[..., list(e.learned)]

    @property
    def _has_blown_up(self) -> bool:
        return bool(np.isfinite(self._estimator.lifetime).all())

    def feed(self, truth: TruthBlock) -> None:
        if self._has_blown_up:
            return
        seen = truth.observations
        values = np.ascontiguousarray(seen.values[:, self._columns])
        leaked = seen.leaked_truth if self._experiment.as_published else None
        no_trace = truth.samples[:0]
        index = self._batch.phase_opened_by(seen.first)
        if index is not None:
            phase = self._experiment.phases[index]
            self._true = phase.true
            self._add(np.array([phase.t]), self._estimator.estimate.T)
        with Stopwatch() as stopwatch:
            log = self._steering.feed(Observations(seen.first, values, leaked), no_trace)
        self._seconds += stopwatch.seconds
        self._add(log[:, 0, TIME, 0].copy(), log[:, :, AFTER, 0])

    def entry(self) -> Entry:
        error = float(self._relative_errors(self._estimator.estimate[:, 0]).max())
        if self._has_blown_up:
            error = np.inf
        return Entry(self._experiment, self._errors.series(), error, self._seconds)


def compare(experiment: Experiment, progress: Progress | None = None) -> list[Entry]:
    """Run every method that applies on the very same observations.

    The other methods keep their default gains, and are told any parameter that they cannot learn.
    If the experiment has events, the filter is left out.

    Parameters
    ----------
    experiment : Experiment
        It gives the truth, the observations and the guess.
    progress : callable, optional
        Called now and then with the fraction done. It may raise to stop the work.

    Returns
    -------
    list of Entry
        Each has the method's `experiment`, its final `error` (the worst relative error of a
        parameter), the same over time as `errors`, and the `seconds` that the method took.

    Examples
    --------
    >>> entries = compare(Experiment(noise=1e-3))
    >>> min(entries, key=lambda entry: entry.error).experiment.method
    'filter'
    """
    host = Batch([experiment])
    open_ended = OpenEndedProgress(progress)
    contestants = [_Contestant(e, host, open_ended) for e in under_each_method(experiment)]
    for truth in simulate_truth(host, False, open_ended):
        for contestant in contestants:
            contestant.feed(truth)
    return [contestant.entry() for contestant in contestants]
