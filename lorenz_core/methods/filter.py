"""Not from the paper: a Kalman filter on state and parameters, refitted as it goes."""

import numpy as np

from lorenz_core.inference.intervals import covering, quadratic_uncertainty
from lorenz_core.inference.likelihood.equations import Equations
from lorenz_core.inference.likelihood.model import Integrator, Model, Scales
from lorenz_core.inference.likelihood.observations import Observations
from lorenz_core.inference.search.local_optima import may_have_others, optima_near_best
from lorenz_core.inference.search.scaling import floors_for, relative_noise, resized, window_rows
from lorenz_core.inference.search.sequential import SequentialFit, refit_rows
from lorenz_core.methods.base import Estimator, Method, MethodSettings
from lorenz_core.methods.base import Observations as Block
from lorenz_core.methods.between import states_between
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


def _scales(settings: MethodSettings) -> Scales:
    """From the guess alone, as they are needed before anything is observed."""
    system, guess = settings.system, settings.guess[:, 0]
    n, observed = len(system.variables), list(settings.observed)
    if system.has_known_scales:  # its variables are all alike
        unseen = np.full((1, len(system.channels)), np.nan)
        size = max(1.0, abs(system.usual_states(guess, unseen)).min())
        sizes, floors = np.full(n, size), floors_for(guess, guess)
        return Scales(system.period(guess.tolist()), sizes[observed], sizes, np.zeros(n), floors)
    trial = measure_scales(system, tuple(guess.tolist()), tuple(settings.start[:, 0].tolist()))
    sizes, floors = trial.deviations, floors_for(guess, trial.sizes)
    return Scales(trial.period, sizes[observed], sizes[:n], trial.means[:n], floors)


def _model(settings: MethodSettings) -> Model:
    """With room for every observation. It steps as the truth did."""
    clock, scales, guess = settings.clock, _scales(settings), settings.guess[:, 0].copy()
    t = np.arange(clock.count) * clock.dt_obs
    elapsed = np.append(np.inf, np.full(clock.count - 1, clock.dt_obs))
    values = np.full((clock.count, len(settings.observed)), np.nan)
    return Model(
        equations=Equations(settings.system, settings.observed, guess, settings.learned),
        observations=Observations.of_one_run(t, elapsed, values),
        scales=scales,
        integrator=Integrator(settings.scheme, clock.dt, made_the_data=True),
        noise=relative_noise(scales),
        free=tuple((i,) for i in settings.learned),
        check_cancelled=settings.check_cancelled,
    )


class Filter(Estimator):
    """Feeds a `SequentialFit`, and logs what it finds."""

    def __init__(self, settings: MethodSettings) -> None:
        super().__init__(settings)
        self._model = model = _model(settings)
        window = window_rows(model)
        self._fit = SequentialFit(model, model.equations.nominal, window)
        self._due = refit_rows(window, len(model.observations))
        self._refits: list[int] = []

    def _advance(self, start: int, stop: int) -> Floats:
        """For each new row: the state, the learned parameters, and their standard errors."""
        width = self._model.equations.variables + 2 * len(self._model.free)
        tracks: list[Floats] = [np.empty((0, width))]
        while start < stop:
            start = min(stop, self._due[0])
            tracks.append(self._fit.follow(start))
            if start == self._due[0]:
                del self._due[0]
                with np.errstate(
                    all="ignore"
                ):  # a wild start overflows, and loses by its criterion
                    self._refit(resized(self._model.window(0, start)), tracks[-1][-1])
        return np.concatenate(tracks)

    def _refit(self, seen: Model, last: Floats) -> None:
        """What it finds replaces the `last` row of the track."""
        optimum, others = self._fit.refit(seen), []
        if not self._due and self.settings.multi_start:
            optima = optima_near_best(optimum)
            optimum, others = optima.best, optima.others + optima.far
        elif not self._due:
            self.provisional = may_have_others(optimum)
        if not optimum.found:
            return
        model = optimum.model
        stderr = covering(optimum, quadratic_uncertainty(optimum), others).stderr
        last[:] = np.concatenate([optimum.nodes[-1], optimum.constants[model.leaders], stderr])
        self._refits.append(len(seen.observations) - 1)
        self.noise = optimum.noise
        self.alternatives = [other.parameters for other in others]

    def feed(self, observations: Block, trace: Floats) -> Floats:
        clock, model = self.settings.clock, self._model
        rows = self._take_in(observations)
        track = self._advance(observations.first, observations.first + len(rows))
        n, count = model.equations.variables, len(model.free)
        states, found, stderrs = np.split(track, [n, n + count], axis=1)
        estimates = np.tile(self.estimate[:, 0], (len(rows) + 1, 1))  # the first is from before
        estimates[1:, model.leaders] = found
        self.estimate[:, 0] = estimates[-1]

        trace[len(rows) :] = np.nan
        if len(trace):
            states_between(
                self.settings.system,
                model.integrator.scheme,
                clock.gaps,
                rows * clock.dt_obs,
                np.ascontiguousarray(states),
                estimates[1:],
                np.full(len(rows), clock.dt),
                trace[: len(rows), ..., 0],
            )
        log = self._log(rows, estimates, stderrs)
        if self._refits and len(log):
            self.stderr = log[-1, :, STDERR]
        has_moved = log[:, :, NUMERATOR].any(axis=1) | (log[:, 0, REFIT] == 1)
        return log.compress(has_moved, axis=0)[..., None]

    def _take_in(self, observations: Block) -> Array:
        """Record the observations up to any blow-up of the truth, and return their numbers."""
        first, values = observations.first, observations.values[..., 0]
        bounded = (abs(values) < self.settings.system.blow_up / 3).all(axis=1)
        count = int(np.logical_and.accumulate(bounded).sum())
        if count < len(values):
            self.lifetime[:] = (first + count) * self.settings.clock.dt_obs
        self._model.observations.measured[first : first + count] = values[:count]
        return np.arange(first, first + count)

    def _log(self, rows: Array, estimates: Floats, stderrs: Floats) -> Floats:
        clock = self.settings.clock
        learned = self._model.leaders
        log = np.zeros((len(rows), len(self.estimate), FIELDS))
        log[..., TIME] = (rows * clock.every * clock.dt)[:, None]
        log[..., BEFORE] = estimates[:-1]
        log[..., AFTER] = log[..., PROPOSED] = estimates[1:]
        log[..., NUMERATOR] = np.diff(estimates, axis=0)
        log[..., REFIT] = np.isin(rows, self._refits)[:, None]
        log[:, learned, OUTCOME] = APPLIED
        log[:, learned, STDERR] = stderrs
        return log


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
