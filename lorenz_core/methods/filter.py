"""Not from the paper: a Kalman filter on state and parameters, refitted as it goes."""

import numpy as np

from lorenz_core.methods.base import Estimator, Method, MethodSettings, Observations
from lorenz_core.methods.filtering.between import states_between
from lorenz_core.methods.filtering.lorenz_model import LorenzModel
from lorenz_core.methods.filtering.model import Model
from lorenz_core.methods.filtering.record import Record
from lorenz_core.methods.filtering.tracker import Tracker
from lorenz_core.methods.update_log import (
    AFTER,
    APPLIED,
    BEFORE,
    FIELDS,
    NUMERATOR,
    OUTCOME,
    PROPOSED,
    REFIT,
    STDERR,
    TIME,
)
from lorenz_core.support.jit import Array, Floats
from lorenz_core.systems.integrators import RK4
from lorenz_core.systems.scales import measure_scales

MOST_OBSERVATIONS = 1_100_000
"""Of Lorenz-63: about a gigabyte."""


def _model(settings: MethodSettings) -> Model:
    guess = settings.guess[:, 0]
    start = settings.start[:, 0]
    system = settings.system
    scheme = settings.scheme
    dt = settings.clock.dt
    if system.guesses_from_data:
        return LorenzModel.of(guess, settings.learned, scheme, dt)
    scales = measure_scales(system, tuple(guess.tolist()), tuple(start.tolist()))
    return Model.scaled(
        system, guess, start, scales, settings.observed, settings.learned, scheme, dt
    )


class Filter(Estimator):
    """Feeds a `Tracker`, which works in the model's own units, and logs what it finds."""

    def __init__(self, settings: MethodSettings) -> None:
        super().__init__(settings)
        clock = settings.clock
        model = _model(settings)
        time_scale, self._gains, self._offsets = model.units()
        cadence = clock.dt_obs / time_scale
        times = np.arange(clock.count) * cadence
        gaps = np.full(clock.count, cadence)
        gaps[0] = np.inf
        values = np.full((clock.count, model.width), np.nan)
        record = Record(model, times, gaps, values, pulse=settings.check_cancelled)
        self._model = model
        self._tracker = Tracker(record, model.parameters, settings.multi_start)
        self._columns = [model.channels.index(channel) for channel in settings.observed]

    def feed(self, observations: Observations, trace: Floats) -> Floats:
        clock, model = self.settings.clock, self._model
        rows = self._take_in(observations)
        track = self._tracker.advance(observations.first + len(rows))
        states, found, stderrs = np.split(track, [model.width, -len(model.free)], axis=1)
        estimates = np.tile(self.estimate[:, 0], (len(rows) + 1, 1))  # the first is from before
        estimates[1:, list(model.free)] = found
        self.estimate[:, 0] = estimates[-1]

        trace[len(rows) :] = np.nan
        if len(trace):
            states_between(
                self.settings.system,
                model.scheme,
                clock.gaps,
                rows * clock.dt_obs,
                (states - self._offsets) / self._gains,
                estimates[1:],
                np.full(len(rows), clock.dt),
                trace[: len(rows), ..., 0],
            )
        log = self._log(rows, estimates, stderrs)
        self._read_latest_fit(log)
        has_moved = log[:, :, NUMERATOR].any(axis=1) | (log[:, 0, REFIT] == 1)
        return log.compress(has_moved, axis=0)[..., None]

    def _take_in(self, observations: Observations) -> Array:
        """Record the observations up to any blow-up of the truth, and return their numbers."""
        first, columns = observations.first, self._columns
        values = observations.values[..., 0]
        bounded = (abs(values) < self.settings.system.blow_up / 3).all(axis=1)
        count = int(np.logical_and.accumulate(bounded).sum())
        if count < len(values):
            self.lifetime[:] = (first + count) * self.settings.clock.dt_obs
        scaled = values[:count] * self._gains[columns] + self._offsets[columns]
        self._tracker.record.values[first : first + count, columns] = scaled
        return np.arange(first, first + count)

    def _log(self, rows: Array, estimates: Floats, stderrs: Floats) -> Floats:
        clock = self.settings.clock
        learned = list(self._model.free)
        log = np.zeros((len(rows), len(self.estimate), FIELDS))
        log[..., TIME] = (rows * clock.every * clock.dt)[:, None]
        log[..., BEFORE] = estimates[:-1]
        log[..., AFTER] = log[..., PROPOSED] = estimates[1:]
        log[..., NUMERATOR] = np.diff(estimates, axis=0)
        log[..., REFIT] = np.isin(rows, self._tracker.refits)[:, None]
        log[:, learned, OUTCOME] = APPLIED
        log[:, learned, STDERR] = stderrs
        return log

    def _read_latest_fit(self, log: Floats) -> None:
        model, tracker = self._model, self._tracker
        self.provisional = tracker.provisional
        if not tracker.orbit:
            return
        if len(log):
            self.stderr = log[-1, :, STDERR]
        noises = (tracker.orbit.noise / self._gains)[self._columns]
        self.noise = float(np.sqrt(np.mean(noises**2)))
        self.alternatives = [
            model.filled(optimum.parameters)[: model.pace_at] for optimum in tracker.rivals
        ]


METHOD = Method(
    title="Filter (not from the paper)",
    summary="Learns every parameter from any variable, with error bars. Not from the paper.",
    estimator=Filter,
    scheme=RK4,
    defaults={"dt": 0.01},
    uses=frozenset(),
    formula="itself + gain × innovation = {before} + {numerator}",
    general=True,
    statistical=True,
    most_observations=MOST_OBSERVATIONS,
    cost=500.0,
)
