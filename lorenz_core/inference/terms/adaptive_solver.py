"""The error of an adaptive solver that made a simulated series.

SciPy's `solve_ivp` and MATLAB's `ode45` both default to Dormand and Prince's method with a
tolerance of 1e-3. Its error pulls the same way on every oscillation, and can move a parameter by 1%
under noise that hides it. Its steps cannot be taken again, but the pattern of its error can be
predicted. That is too rough to correct an estimate by, so it only widens the intervals.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.integrate import RK45
from scipy.special import expit

from lorenz_core.inference.constants import FARTHEST, MOST_ROWS, SOLVER_ODDS, SOLVER_STRENGTH
from lorenz_core.inference.likelihood.integration import rates_of
from lorenz_core.inference.likelihood.model import Pattern
from lorenz_core.inference.likelihood.regression import solve
from lorenz_core.inference.optimiser.optimum import Optimum
from lorenz_core.inference.terms.proposal import Neighbourhood
from lorenz_core.support.jit import Floats

_RELATIVE, _ABSOLUTE, _SAFETY = 1e-3, 1e-6, 0.9  # the defaults of `solve_ivp`

Rates = Callable[[Floats, Floats], Floats]


def _dormand_prince(rates: Rates, t: Floats, x: Floats, h: Floats) -> tuple[Floats, Floats]:
    """From each row of `x`: the next state, and the method's own estimate of its error."""
    slopes = np.zeros((len(RK45.E), *x.shape))
    slopes[0] = rates(t, x)
    stages = zip([*RK45.A[1:], RK45.B], [*RK45.C[1:], 1.0], strict=True)
    for stage, (weights, share) in enumerate(stages, 1):
        ahead = x + h[:, None] * np.tensordot(weights[:stage], slopes[:stage], 1)
        slopes[stage] = rates(t + share * h, ahead)
    return ahead, h[:, None] * np.tensordot(RK45.E, slopes, 1)


def _steps_and_errors(rates: Rates, t: Floats, x: Floats, period: float) -> tuple[Floats, Floats]:
    """The step that the solver would take from each state, and the error that it would make."""
    h = np.full(len(t), period / 12)
    for _ in range(5):  # its own control of the step, which soon settles
        ahead, estimate = _dormand_prince(rates, t, x, h)
        allowed = _ABSOLUTE + _RELATIVE * np.maximum(abs(x), abs(ahead))
        norm = np.sqrt(np.mean((estimate / allowed) ** 2, axis=1))
        h = np.minimum(h * np.nan_to_num(_SAFETY * norm**-0.2, nan=0.3).clip(0.3, 1.3), period / 2)
    exact = x
    for third in range(3):  # these err 243 times less
        exact, _ = _dormand_prince(rates, t + third * h / 3, exact, h / 3)
    errors = _dormand_prince(rates, t, x, h)[0] - exact
    is_settled = (abs(errors) < FARTHEST * allowed).all(axis=1, keepdims=True)
    return h, np.where(is_settled, errors, 0.0)  # on stiff equations it never settles


def _pattern(optimum: Optimum) -> Pattern:
    """What such a solver adds to the state on the way to each row."""
    model, nodes = optimum.model, optimum.nodes
    observations = model.observations
    gaps = np.nan_to_num(observations.gaps, posinf=0.0)
    elapsed = np.cumsum(gaps)
    rates = rates_of(model, optimum.constants)
    pushes = np.zeros((len(nodes) + 1, nodes.shape[1]))
    for first in range(0, len(nodes), MOST_ROWS):
        rows = slice(first, first + MOST_ROWS)
        h, errors = _steps_and_errors(rates, observations.t[rows], nodes[rows], model.scales.period)
        arrivals = np.searchsorted(elapsed, elapsed[rows] + h - gaps[rows] / 2)
        np.add.at(pushes, arrivals, errors * (gaps[rows] / h)[:, None])
    return Pattern(pushes[:-1])


class SolverError(NamedTuple):
    probability: float = 0.0
    """That the series has it, from how strongly its pattern shows."""
    absorbed: float = 0.0
    """How much of it, as χ², the free constants would absorb."""


def solver_error(optimum: Optimum) -> SolverError:
    """The strength of the pattern is 0 or, at the prior odds, normal about `SOLVER_STRENGTH`."""
    model = optimum.model
    if optimum.exact or model.integrator.made_the_data or model.equations.system.inputs:
        return SolverError()
    with_pattern = Neighbourhood(optimum).linearised(model.with_pattern(_pattern(optimum)))
    solution = solve(with_pattern.regression())
    fitted, variance = solution.shift[-1], solution.covariance[-1, -1]

    mean, deviation = SOLVER_STRENGTH
    evidence = fitted**2 / variance - (fitted - mean) ** 2 / (variance + deviation**2)
    evidence -= math.log1p(deviation**2 / variance)
    probability = expit(math.log(SOLVER_ODDS) + evidence / 2)
    if model.process_noise:
        # That may be this very error, out of step with its pattern. It is then taken at its usual
        # strength, unless that would be more than all the misfit there is.
        usual = min(mean**2, optimum.solution.freedom * variance)
        mean_square = max(usual, fitted**2 - variance)
    else:
        posterior_variance = 1 / (1 / variance + 1 / deviation**2)
        posterior_mean = posterior_variance * (fitted / variance + mean / deviation**2)
        mean_square = probability * (posterior_mean**2 + posterior_variance)

    pulls = abs(solution.covariance[-1, :-1]) / variance / optimum.solution.stderr
    absorbed = pulls[: len(model.equations.learned)].max() ** 2 * mean_square
    return SolverError(float(np.nan_to_num(probability)), float(np.nan_to_num(absorbed)))
