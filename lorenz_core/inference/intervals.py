"""Standard errors and intervals, which allow for the choice of the model.

An interval starts as that of the chosen model, by its profile t. Systematic error is added to it in
quadrature. It is then stretched to cover what other models and other optima allow.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from lorenz_core.inference.assessment.adequacy import systematic_error, systematic_misfit
from lorenz_core.inference.assessment.between_runs import errors_between_runs
from lorenz_core.inference.assessment.identifiability import non_identifiable
from lorenz_core.inference.constants import (
    AS_WELL,
    CONFIDENCE,
    LINEAR,
    MOST_WORK,
    POOLED_VALUES,
    PRIOR_WIDTH,
    ROUNDING,
)
from lorenz_core.inference.optimiser.optimum import Optimum
from lorenz_core.inference.optimiser.profile import end_of_interval
from lorenz_core.inference.terms.adaptive_solver import SolverError, solver_error
from lorenz_core.inference.terms.calibration import with_undetected_errors
from lorenz_core.inference.terms.selection import Selection, standing
from lorenz_core.support.jit import Array, Floats

_NORMAL_QUANTILE = float(ndtri((1 + CONFIDENCE) / 2))
_SIDES = np.array([-1.0, 1.0])


class Uncertainty(NamedTuple):
    """Each array runs over the free constants of the chosen model."""

    stderr: Floats
    intervals: Floats
    """Shape (constants, 2)."""
    covariance: Floats
    """With the correlations of the chosen model, and these standard errors."""
    runs_differ: bool = False
    """Whether the runs differ by more than their noise, which the standard errors allow for."""
    solver_probability: float = 0.0
    """See `SolverError`."""


def _t_quantile(freedom: float) -> float:
    return float(stdtrit(freedom, (1 + CONFIDENCE) / 2))


def quantile_of(optimum: Optimum) -> float:
    """How many standard errors an interval reaches to each side, in a linear model.

    Where each column has a level of noise of its own, an estimate may rest on any one of them, so
    it has only one column's degrees of freedom.
    """
    noise, freedom = optimum.model.noise, max(optimum.solution.freedom, 1.0)
    if noise.is_given and not noise.estimated:
        return _NORMAL_QUANTILE
    levels = min(1 + noise.estimated, len(noise.additive))
    return _t_quantile(freedom if levels == 1 else freedom / levels + POOLED_VALUES)


def _profiled(optimum: Optimum, quantile: float, is_skipped: Array) -> Floats:
    """Shape (constants, 2): how far the chosen model's interval reaches to each side."""
    model, stderr = optimum.model, optimum.solution.stderr
    reaches = quantile * np.column_stack([stderr, stderr])
    widest = (stderr / optimum.sizes)[~is_skipped].max(initial=0.0)
    work = len(model.observations) * model.equations.variables**2 * len(model.free)
    if widest < LINEAR or work > MOST_WORK:
        return reaches
    for number, place in enumerate(model.equations.learned):
        if not is_skipped[number]:
            ends = [end_of_interval(optimum, number, side, quantile) for side in (-1, 1)]
            reaches[number] = abs(ends - optimum.constants[place])
    return reaches


def _other_intervals(selection: Selection) -> Iterator[tuple[Floats, Floats]]:
    """The centre and the reach, for all constants, of each other model that must be covered.

    This is the discrete profiling of Dauncey and others, "Handling uncertainties in background
    shapes" (2015): a model that starts higher by Δ may rise by Δ less.
    """
    best, preferred = selection.optimum, selection.preferred

    def share_left(other: Optimum) -> float:
        higher = 0.0 if other is best else max(0.0, standing(other) - standing(preferred))
        return math.sqrt(max(0.0, 1 - higher / AS_WELL))

    for other in selection.runners_up:
        of_free = np.hypot(other.solution.stderr, systematic_error(other))
        stderr = np.where(other.model.places < 0, 0.0, of_free[other.model.places])
        yield other.constants, stderr * quantile_of(other) * share_left(other)
    settled = [other for other in (best, *selection.runners_up) if other.converged]
    calibrated = [other for other in settled if other.model.calibration]
    if calibrated:
        constants, stderr = with_undetected_errors(calibrated[0])
        stderr *= math.sqrt(1 + systematic_misfit(preferred) / AS_WELL)
        yield constants, stderr * quantile_of(best) * share_left(calibrated[0])


def _of_rounding(optimum: Optimum) -> Floats:
    """The integrator errs the same way at every row, so its least error does not average out."""
    misfit = optimum.model.observations.count * (ROUNDING / max(optimum.miss, ROUNDING)) ** 2
    absorbed = optimum.solution.stderr * math.sqrt(misfit / AS_WELL)
    return np.maximum(absorbed, ROUNDING * optimum.sizes)  # type: ignore[no-any-return]


def _systematic(selection: Selection, solver: SolverError) -> Floats:
    """The largest of three bounds on one and the same thing: the misfit that was absorbed."""
    preferred = selection.preferred
    of_solver = preferred.solution.stderr * math.sqrt(solver.absorbed)
    of_rounding = _of_rounding(selection.optimum)
    largest: Floats = np.max([systematic_error(preferred), of_solver, of_rounding], axis=0)
    return largest


def _finished(optimum: Optimum, reaches: Floats, stderr: Floats, is_lost: Array) -> Uncertainty:
    """A non-identifiable constant has the uncertainty of its prior."""
    model, solution = optimum.model, optimum.solution
    stderr = np.where(is_lost, np.maximum(stderr, PRIOR_WIDTH * optimum.sizes), stderr)
    reaches = np.where(is_lost[:, None], _NORMAL_QUANTILE * stderr[:, None], reaches)
    low, high = model.equations.bounds[:, model.leaders, None]
    intervals = (optimum.constants[model.leaders, None] + _SIDES * reaches).clip(low, high)
    widening = stderr / solution.stderr
    return Uncertainty(stderr, intervals, solution.covariance * np.outer(widening, widening))


def quadratic_uncertainty(optimum: Optimum) -> Uncertainty:
    """Of one model as it stands, from the curvature of its likelihood alone."""
    quantile = quantile_of(optimum)
    systematic = systematic_error(optimum) * _NORMAL_QUANTILE / quantile
    stderr = np.hypot(optimum.solution.stderr, systematic)
    reaches = quantile * np.column_stack([stderr, stderr])
    return _finished(optimum, reaches, stderr, non_identifiable(optimum))


def uncertainty(selection: Selection) -> Uncertainty:
    """A standard error is the mean reach of its interval, divided by the quantile."""
    optimum, leaders = selection.optimum, selection.optimum.model.leaders
    own = optimum.solution.stderr
    is_lost = non_identifiable(optimum)
    quantiles = np.full(len(own), quantile_of(optimum))
    reaches = _profiled(optimum, quantiles[0], is_lost)

    between = errors_between_runs(optimum)
    if between is not None:
        quantile = _t_quantile(len(optimum.model.observations.run_starts) - 1)
        widening = np.maximum(between * quantile / (own * quantiles), 1.0)
        reaches *= widening[:, None]
        quantiles[widening > 1] = quantile
    if selection.richer:
        reaches *= np.maximum(selection.richer.solution.stderr / own, 1.0)[:, None]

    solver = solver_error(selection.preferred)
    reaches = np.hypot(reaches, _NORMAL_QUANTILE * _systematic(selection, solver)[:, None])
    for centre, reach in _other_intervals(selection):
        apart = _SIDES * (centre - optimum.constants)[leaders, None]
        reaches = np.maximum(reaches, apart + reach[leaders, None])

    stderr = np.maximum(own, reaches.mean(axis=1) / quantiles)
    found = _finished(optimum, reaches, stderr, is_lost)
    return found._replace(runs_differ=between is not None, solver_probability=solver.probability)


def covering(optimum: Optimum, errors: Uncertainty, others: Sequence[Optimum]) -> Uncertainty:
    """Widened to cover other optima too. Two standard errors then reach each of them."""
    leaders = optimum.model.leaders
    stderr, intervals = errors.stderr, errors.intervals.copy()
    for other in others:
        centre, own = other.constants[leaders], other.solution.stderr
        stderr = np.maximum(stderr, abs(centre - optimum.constants[leaders]) / 2 + own)
        intervals[:, 0] = np.minimum(intervals[:, 0], centre - _NORMAL_QUANTILE * own)
        intervals[:, 1] = np.maximum(intervals[:, 1], centre + _NORMAL_QUANTILE * own)
    intervals = intervals.clip(*optimum.model.equations.bounds[:, leaders, None])
    widening = stderr / errors.stderr
    covariance = errors.covariance * np.outer(widening, widening)
    return errors._replace(stderr=stderr, intervals=intervals, covariance=covariance)
