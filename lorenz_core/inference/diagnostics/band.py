"""The band of a fitted curve: at each time, the interval of what the equations give there."""

import math
from dataclasses import replace

import numpy as np
from scipy.signal import lfilter

from lorenz_core.inference.assessment.adequacy import systematic_misfit
from lorenz_core.inference.constants import AS_WELL, BAND_DRAWS, MOST_DRAWN, MOST_WORK
from lorenz_core.inference.diagnostics.curves import Grid
from lorenz_core.inference.intervals import quantile_of
from lorenz_core.inference.likelihood.linearisation import Linearisation
from lorenz_core.inference.likelihood.model import Noise
from lorenz_core.inference.likelihood.regression import solve
from lorenz_core.inference.optimiser.optimum import Optimum
from lorenz_core.support.jit import Floats


def _drawn_errors(optimum: Optimum, draws: int) -> tuple[Floats, Floats]:
    """Draws of the error of the nodes and of the free constants, along the last axis.

    Each is the linearised fit to fresh noise: Durbin and Koopman, "A simple and efficient
    simulation smoother for state space time series analysis" (2002).
    """
    model, observations = optimum.model, optimum.model.observations
    random = np.random.default_rng(0)
    variance, correlation = optimum.solution.believed_variance, model.noise.correlation
    cadences = np.nan_to_num(observations.gaps, posinf=0.0) / observations.cadence
    noise_sizes = model.noise_share * model.variable_sizes(optimum.constants)
    of_process = np.outer(np.sqrt(variance * model.process_noise * cadences), noise_sizes)
    linear = Linearisation(model.by_multiple_shooting(), optimum.estimate)
    corrections, shifts = [], []
    for _ in range(draws):
        white = random.normal(0, math.sqrt(variance), observations.values.shape)
        noise = lfilter([math.sqrt(1 - correlation**2)], [1, -correlation], white, axis=0)
        linear.residuals[:] = np.where(observations.is_seen, noise, np.nan)
        linear.defects[:] = random.normal(0, of_process)
        shifts.append(solve(linear.regression()._replace(known_variance=variance)).shift)
        corrections.append(linear.step(shifts[-1]).corrections)
    return np.stack(corrections, axis=-1), np.stack(shifts, axis=-1)


def _linearised_everywhere(grid: Grid, optimum: Optimum, states: Floats) -> Linearisation:
    """As if each column were observed at each point, with a noise of 1 in the file's units."""
    columns = len(grid.model.equations.channels)
    observations = replace(grid.model.observations, measured=np.zeros((len(states), columns)))
    noise = Noise(np.ones(columns), np.zeros(columns))
    model = grid.model.changed(observations=observations, noise=noise)
    return Linearisation(model, optimum.estimate._replace(nodes=states))


def band_on(grid: Grid, optimum: Optimum, states: Floats) -> Floats | None:
    """For each point and column, how far the interval of ŷ reaches to each side.

    It is in the file's units. None for a record so long that it would be thinner than the curve.
    """
    n = grid.model.equations.variables
    draws = min(BAND_DRAWS, MOST_DRAWN // states.size, MOST_WORK // (len(optimum.nodes) * n**2))
    if draws < BAND_DRAWS / 20:
        return None
    corrections, shifts = _drawn_errors(optimum, draws)
    shifts = shifts[: len(grid.model.free)]
    linear = _linearised_everywhere(grid, optimum, states)

    errors = corrections[grid.sources]
    for number in range(1, grid.numbers.max() + 1):  # each point follows from the one before
        points = np.flatnonzero(grid.numbers == number)
        links = linear.links[points]
        errors[points] = links[..., :n] @ errors[points - 1] + links[..., n:-1] @ shifts
    of_columns = linear.design[..., :n] @ errors + linear.design[..., n:-1] @ shifts
    stderr: Floats = np.sqrt(np.mean(of_columns**2, axis=-1))
    widening = math.sqrt(1 + systematic_misfit(optimum) / AS_WELL)
    return quantile_of(optimum) * widening * stderr
