"""The plain model of some observations, with the scales that make its search free of units."""

from collections.abc import Callable

import numpy as np

from lorenz_core.inference.constants import (
    HALVINGS_A_PERIOD,
    NEAR_ZERO,
    PRIOR_WIDTH,
    REFERENCE_NOISE,
    ROWS_A_PERIOD,
    SHORT,
    SMALL_ERROR,
    STEPS_A_PERIOD,
    WINDOW_PERIODS,
    WINDOW_ROWS,
)
from lorenz_core.inference.likelihood.accuracy import implicit, sufficient_integrator
from lorenz_core.inference.likelihood.equations import Equations
from lorenz_core.inference.likelihood.integration import free_run, predictions
from lorenz_core.inference.likelihood.model import (
    IMPLICIT,
    Estimate,
    Integrator,
    Model,
    Noise,
    Scales,
)
from lorenz_core.inference.likelihood.observations import Observations
from lorenz_core.inference.optimiser.filtering import usual_states
from lorenz_core.inference.optimiser.optimum import Optimum
from lorenz_core.support.jit import Array, Floats
from lorenz_core.systems.integrators import RK4
from lorenz_core.systems.scales import measure_scales
from lorenz_core.systems.system import System


def window_rows(model: Model) -> int:
    """How many rows a search takes."""
    rows = WINDOW_PERIODS * model.scales.period / model.observations.time_a_row
    return max(WINDOW_ROWS, round(min(rows, 1e15)))


def _kept_rows(window: Model) -> Array:
    observations = window.observations
    dense = window.scales.period / observations.time_a_row / ROWS_A_PERIOD
    spare = 1.5 * len(observations) / SHORT  # a thinned record is still not much shorter than that
    return observations.every(max(1, int(min(dense, spare))))


def excerpt(model: Model, start: int, stop: int) -> Model:
    """These rows, thinned where they are dense."""
    window = model.window(start, stop)
    rows = _kept_rows(window)
    if len(rows) == len(window.observations):
        return window
    return window.changed(observations=window.observations.thinned(rows))


def excerpt_of(optimum: Optimum, stop: int) -> tuple[Model, Estimate]:
    """The excerpt of its first rows, and its estimate there."""
    rows = _kept_rows(optimum.model.window(0, stop))
    return excerpt(optimum.model, 0, stop), optimum.estimate._replace(nodes=optimum.nodes[rows])


def relative_noise(scales: Scales) -> Noise:
    """Additive, and the same share of each column's signal."""
    return Noise(scales.columns, np.zeros(len(scales.columns)))


def _spread(values: Floats) -> Floats:
    """The standard deviation of each column or, for a constant one, some other size of it."""
    levels = abs(np.nanmean(values, axis=0))
    spread = np.maximum(np.nanstd(values, axis=0), REFERENCE_NOISE * levels)
    has_size = spread > 1e-100
    return np.where(has_size, spread, spread.max() if has_size.any() else 1.0)


def resized(model: Model) -> Model:
    """With all its sizes multiplied by the one factor that makes them suit its observations.

    A signal at rest has the size of the motion that brought it there from the usual state.
    """
    equations, observations, scales = model.equations, model.observations, model.scales
    variances = (observations.deviations / scales.columns) ** 2
    moving = np.sqrt(np.average(variances, weights=observations.counts + 1e-300))
    columns, variables = equations.direct
    usual = equations.nominal[equations.gains[columns]] * scales.centres[variables]
    usual += equations.nominal[equations.offsets[columns]]
    off_centre = abs(observations.means[columns] - usual) / scales.columns[columns]
    factor = max(moving, off_centre.max(initial=0.0) / 3, REFERENCE_NOISE)
    scales = scales._replace(columns=factor * scales.columns, variables=factor * scales.variables)
    return model.changed(scales=scales)


def _trial_nodes(model: Model) -> tuple[Floats, Array]:
    """A run from the guess, and whether each of its rows is still of the data's order of size."""
    observations, constants = model.observations, model.equations.nominal
    nodes = free_run(model, constants, usual_states(model, constants, observations.starts))
    misses = abs(predictions(model, constants, nodes) - observations.means)
    is_sound = (misses < PRIOR_WIDTH * (model.scales.columns + abs(observations.means))).all(axis=1)
    is_sound &= np.isfinite(nodes).all(axis=1)
    astray = np.cumsum(~is_sound)
    trajectories = np.cumsum(np.isinf(observations.gaps)) - 1
    is_sound = astray == astray[observations.starts][trajectories]
    return np.nan_to_num(nodes), is_sound


def _from_trial(model: Model) -> Model:
    """With the variables' sizes, and an integrator for the search, from a run with the guess."""
    trial = excerpt(model, 0, max(SHORT + 1, window_rows(model)))
    trial = trial.changed(integrator=implicit(trial, 1.0))
    nodes, is_sound = _trial_nodes(trial)
    sound = nodes[is_sound]
    sizes = np.maximum(_spread(sound), NEAR_ZERO * abs(sound.mean(axis=0)))
    scales = model.scales._replace(variables=sizes, centres=sound.mean(axis=0))

    repeated = sound[np.arange(len(nodes)) % len(sound)]
    estimate = Estimate(model.equations.nominal, repeated)
    integrator = sufficient_integrator(trial.changed(scales=scales), estimate)
    if integrator.scheme == RK4:  # with room for the parameters to grow
        integrator = integrator._replace(step=integrator.step / 2)
    return model.changed(scales=scales, integrator=integrator)


def _period(equations: Equations, halving_time: float) -> float:
    """In the file's time. A system that knows its own scales has a better idea than the data."""
    system = equations.system
    if not system.has_known_scales or equations.time_scale in equations.always_free:
        return HALVINGS_A_PERIOD * halving_time
    return float(system.period(equations.guess.tolist()) / equations.nominal[equations.time_scale])


def _first_scales(
    equations: Equations, observations: Observations, halving_time: float, usual: System
) -> Scales:
    """The sizes of the variables are only those of the start."""
    sizes = abs(equations.guess)
    if not sizes.all():
        sizes = measure_scales(usual, tuple(equations.guess.tolist()), usual.start).sizes
    columns, start = _spread(observations.values), np.array(equations.system.start)
    return Scales(
        period=_period(equations, halving_time),
        columns=columns,
        variables=np.maximum(abs(start), REFERENCE_NOISE * columns.min()),
        centres=start,
        floors=floors_for(equations.guess, sizes),
    )


def floors_for(guess: Floats, sizes: Floats) -> Floats:
    """See `Scales.floors`. A guess of 0 says nothing of its parameter's size."""
    return np.where(guess, NEAR_ZERO, 1.0) * sizes


def _first_noise(model: Model) -> Noise:
    """Beside errors that are given, any other column is first taken to be a little noisy."""
    noise, has_errors = relative_noise(model.scales), model.observations.has_errors
    if not has_errors.any():
        return noise
    return noise._replace(additive=np.where(has_errors, 1.0, SMALL_ERROR * noise.additive))


def plain_model(
    equations: Equations,
    observations: Observations,
    halving_time: float,
    usual: System,
    check_cancelled: Callable[[], None],
) -> Model:
    """With no optional term. `usual` is the system with any inputs at their usual levels."""
    n, system = equations.variables, equations.system
    scales = _first_scales(equations, observations, halving_time, usual)
    model = Model(
        equations=equations,
        observations=observations,
        scales=scales,
        integrator=Integrator(IMPLICIT),
        noise=relative_noise(scales),
        free=tuple((place,) for place in equations.always_free),
        check_cancelled=check_cancelled,
    )
    if system.has_known_scales and not equations.observed_outputs:  # its variables are all alike
        gains = abs(equations.nominal[equations.gains])
        alike = scales._replace(columns=gains, variables=np.ones(n), centres=np.zeros(n))
        model = resized(model.changed(scales=alike))
    else:
        model = _from_trial(model)
    if system.has_known_scales:
        model = model.changed(integrator=Integrator(RK4, scales.period / STEPS_A_PERIOD))
    return model.changed(noise=_first_noise(model))


def halving_lag(values: Floats) -> float:
    """The number of rows after which the columns' autocorrelation has halved."""
    scores = np.nan_to_num((values - np.nanmean(values, axis=0)) / np.nanstd(values, axis=0))
    power = (abs(np.fft.rfft(scores, 2 * len(scores), axis=0)) ** 2).sum(axis=1)
    covariance = np.fft.irfft(power)[: len(scores)]
    lag = max(1, int(np.argmax(covariance < 0.5 * covariance[0])))
    above, below = covariance[lag - 1 : lag + 1] - 0.5 * covariance[0]
    return float(lag - 1 + (above / (above - below) if above > below else 1))
