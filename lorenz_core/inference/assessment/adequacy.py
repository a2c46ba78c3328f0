"""Whether a model leaves only noise, and how large the rest of its misfit is."""

import math
from weakref import WeakKeyDictionary

import numpy as np

from lorenz_core.inference.assessment.null_models import is_like_a_constant
from lorenz_core.inference.constants import (
    AS_WELL,
    EVIDENCE,
    MOST_ROWS,
    MOST_SYSTEMATIC,
    UNDETERMINED,
)
from lorenz_core.inference.likelihood.linearisation import Linearisation
from lorenz_core.inference.likelihood.regression import solve
from lorenz_core.inference.optimiser.optimum import Optimum
from lorenz_core.support.jit import Floats

_SYSTEMATIC: WeakKeyDictionary[Optimum, float] = WeakKeyDictionary()  # it is asked for often
_LAGS = 2 ** np.arange(8)  # the means of the last 1, 2, 4, … innovations predict the next


def _autoregression(optimum: Optimum) -> Floats:
    """The normal equations for predicting each innovation from earlier ones of its column."""
    is_seen = optimum.model.observations.is_seen[:MOST_ROWS]
    normal = np.zeros((len(_LAGS) + 1, len(_LAGS) + 1))
    for column, is_known in zip(optimum.innovations[:MOST_ROWS].T, is_seen.T, strict=True):
        innovations = column[is_known]
        sums = np.concatenate([np.zeros(_LAGS[-1] + 1), np.cumsum(innovations)])
        before = np.arange(len(innovations)) + _LAGS[-1]
        table = np.vstack([sums[before] - sums[before - _LAGS[:, None]], innovations])
        normal += table @ table.T
    return normal


def predictable_share(optimum: Optimum) -> float:
    """The share of the innovations' variance that an autoregression predicts.

    It is 0 unless the criterion prefers that autoregression to white noise. Its order is at most a
    quarter of the degrees of freedom.
    """
    if optimum.exact or not optimum.found:
        return 0.0
    normal = _autoregression(optimum)
    count = int(optimum.model.observations.is_seen[:MOST_ROWS].sum())
    freedom = min(optimum.solution.freedom, count)
    best_gain, best_share = EVIDENCE, 0.0
    total = normal[-1, -1] + 1e-300
    for order in range(1, min(len(_LAGS), int(freedom / 4)) + 1):
        pivot = normal[order - 1].copy()  # one step of Gaussian elimination takes in the next lag
        normal -= np.outer(pivot, pivot) / (pivot[order - 1] + 1e-12 * total)
        left = max(normal[-1, -1] / total, 1e-12)
        gain = -(freedom - order) * math.log(left) - order * math.log(count)
        if gain > best_gain:
            best_gain, best_share = gain, 1 - left
    return best_share


def leaves_noise(optimum: Optimum) -> bool:
    """Whether the equations as they stand explain all but white measurement noise."""
    if optimum.exact:
        return True
    is_sound = optimum.found and optimum.converged
    return is_sound and optimum.model.is_white and not predictable_share(optimum)


def _gain_from_process_noise(optimum: Optimum) -> float:
    linear = Linearisation(optimum.model, optimum.estimate)
    exact = solve(linear.regression(optimum.model.changed(process_noise=0.0)))
    return max(0.0, exact.deviance - optimum.solution.deviance)


def _systematic_misfit(optimum: Optimum) -> float:
    model, count = optimum.model, optimum.solution.freedom
    predictable = predictable_share(optimum) * count
    if not (model.process_noise and optimum.found) or optimum.exact:
        return predictable
    if not (model.has_free_units or model.pattern):
        return predictable
    return min(count, max(predictable, _gain_from_process_noise(optimum)))


def systematic_misfit(optimum: Optimum) -> float:
    """How much of the misfit, as χ², is not noise.

    Process noise counts as random only if it leaves white innovations, in the equations' own units.
    With other units free, it could pass off almost any oscillation as the system's.
    """
    if optimum not in _SYSTEMATIC:
        _SYSTEMATIC[optimum] = _systematic_misfit(optimum)
    return _SYSTEMATIC[optimum]


def systematic_error(optimum: Optimum) -> Floats:
    """Of each free constant, as a standard error. It does not shrink as 1/√N.

    A misfit of χ² = D, if the parameters absorbed it, would move none by more than √D standard
    errors. We see only what they did not absorb, and take what they did to be no larger. That bound
    stands for the end of an interval.
    """
    return optimum.solution.stderr * math.sqrt(systematic_misfit(optimum) / AS_WELL)


def is_believed(optimum: Optimum, limit: float = MOST_SYSTEMATIC) -> bool:
    """Whether its systematic error is within this share of every parameter that it determines."""
    if not optimum.found or not optimum.converged or is_like_a_constant(optimum):
        return False
    count = len(optimum.model.equations.learned)
    shares = (systematic_error(optimum) / optimum.sizes)[:count]
    is_determined = (optimum.solution.stderr < UNDETERMINED * optimum.sizes)[:count]
    if is_determined.any():
        shares = shares[is_determined]
    return bool((shares <= limit).all())
