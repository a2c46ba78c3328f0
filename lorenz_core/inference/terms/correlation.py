"""Noise that is correlated from one row to the next: a first-order autoregression."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.optimize import minimize_scalar

from lorenz_core.inference.constants import MOST_CORRELATED
from lorenz_core.inference.likelihood.model import Model
from lorenz_core.inference.likelihood.regression import solve
from lorenz_core.inference.terms.proposal import Neighbourhood, Proposal


def _with_correlation(model: Model, correlation: float) -> Model:
    return model.changed(noise=model.noise._replace(correlation=correlation))


def _may_be_correlated(near: Neighbourhood) -> bool:
    """The score test, which spares a plain fit the larger filter."""
    innovations, count = near.optimum.innovations, near.model.observations.count
    squares = np.vdot(innovations, innovations) + 1e-300
    lagged = np.vdot(innovations[1:], innovations[:-1]) / squares
    return bool(count * lagged**2 > math.log(count))


def proposals(near: Neighbourhood) -> Iterator[Proposal]:
    """The likeliest correlation, for a model without process noise."""
    model = near.model
    if model.process_noise or not (model.noise.correlation or _may_be_correlated(near)):
        return
    linear = near.linearised(model)

    def deviance(fisher_z: float) -> float:
        correlated = _with_correlation(linear.model, math.tanh(fisher_z))
        return min(solve(linear.regression(correlated)).deviance, 1e300)

    farthest = math.atanh(MOST_CORRELATED)
    accuracy = model.observations.count**-0.5  # the standard error of Fisher's z
    found = minimize_scalar(deviance, bounds=(-farthest, farthest), options={"xatol": accuracy / 2})
    if abs(found.x - math.atanh(model.noise.correlation)) > accuracy:
        yield near.proposal(_with_correlation(model, math.tanh(found.x)))
