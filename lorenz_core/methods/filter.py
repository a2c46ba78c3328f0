"""Not from the paper: a Kalman filter on state and parameters, refitted as it goes."""

import numpy as np

from lorenz_core.methods import sparse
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
from lorenz_core.support.jit import Floats
from lorenz_core.systems.integrators import RK4
from lorenz_core.systems.scales import survey

MOST_OBSERVATIONS = 1_100_000
"""Of Lorenz-63: about a gigabyte."""


def _model(settings: MethodSettings) -> Model:
    guess, start, dt = settings.guess[:, 0], settings.start[:, 0], settings.clock.dt
    if settings.lorenz:
        return LorenzModel.of(guess, settings.learned, settings.scheme, dt)
    scales = survey(settings.system, tuple(guess.tolist()), tuple(start.tolist()))
    chosen = settings.observed, settings.learned
    return Model.scaled(settings.system, guess, start, scales, *chosen, settings.scheme, dt)


class Filter(Estimator):
    def __init__(self, settings: MethodSettings) -> None:
        super().__init__(settings)
        clock, model = settings.clock, _model(settings)
        cadence = clock.dt_obs / model.units()[0]
        gaps, values = np.full(clock.count, cadence), np.full((clock.count, model.width), np.nan)
        gaps[0] = np.inf
        record = Record(model, np.arange(clock.count) * cadence, gaps, values, pulse=settings.pulse)
        self._model = model
        self._tracker = Tracker(record, model.parameters, settings.multi_start)

    def feed(self, observations: Observations, trace: Floats) -> Floats:
        settings, model, tracker = self.settings, self._model, self._tracker
        clock, first, values = settings.clock, observations.first, observations.values[..., 0]
        sound = (abs(values) < settings.blow_up / 3).all(axis=1)
        count = int(np.logical_and.accumulate(sound).sum())
        if count < len(values):
            self.lifetime[:] = (first + count) * clock.dt_obs
        _, gains, offsets = model.units()
        seen = [model.channels.index(channel) for channel in settings.observed]
        tracker.record.values[first : first + count, seen] = (
            values[:count] * gains[seen] + offsets[seen]
        )
        track = tracker.advance(first + count)
        states, found, bars = np.split(track, [model.width, -len(model.free)], axis=1)

        rows, learned = np.arange(first, first + count), list(model.free)
        estimates = np.tile(self.estimate[:, 0], (count + 1, 1))
        estimates[1:, learned] = found
        trace[count:] = np.nan
        if len(trace):
            steps = np.full(count, clock.dt)
            origins = rows * clock.dt_obs, (states - offsets) / gains, estimates[1:], steps
            states_between(
                settings.system, model.scheme, clock.gaps, *origins, trace[:count, ..., 0]
            )
        log = np.zeros((count, len(self.estimate), FIELDS))
        log[..., TIME] = (rows * clock.every * clock.dt)[:, None]
        log[..., BEFORE], log[..., AFTER] = estimates[:-1], estimates[1:]
        log[..., PROPOSED], log[..., NUMERATOR] = estimates[1:], np.diff(estimates, axis=0)
        log[..., REFIT] = np.isin(rows, tracker.refits)[:, None]
        log[:, learned, OUTCOME], log[:, learned, STDERR] = APPLIED, bars
        self.estimate[:, 0] = estimates[-1]
        self.provisional = tracker.provisional
        if orbit := tracker.orbit:
            self.stderr = log[-1, :, STDERR] if count else self.stderr
            self.noise = float(np.sqrt(np.mean((orbit.noise / gains)[seen] ** 2)))
            self.alternatives = [
                model.filled(o.parameters)[: model.pace_at] for o in tracker.rivals
            ]
        moved = log[:, :, NUMERATOR].any(axis=1) | (log[:, 0, REFIT] == 1)
        return log.compress(moved, axis=0)[..., None]


METHOD = Method(
    title="Filter (not from the paper)",
    summary="Learns every parameter from any variable, with error bars. Not from the paper.",
    estimator=Filter,
    scheme=RK4,
    defaults=sparse.DEFAULTS | {"dt": 0.01},
    uses=frozenset(),
    formula="itself + gain × innovation = {before} + {numerator}",
    general=True,
    statistical=True,
    most_observations=MOST_OBSERVATIONS,
)
