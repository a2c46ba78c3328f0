"""Choosing an integrator whose error is far below the noise."""

import math

import numpy as np

from lorenz_core.inference.constants import (
    CONVERGED,
    EXPLICIT_STEPS,
    LOOSEST_TOLERANCE,
    ROUNDING,
    SHORT,
)
from lorenz_core.inference.likelihood.integration import defects
from lorenz_core.inference.likelihood.model import IMPLICIT, Estimate, Integrator, Model
from lorenz_core.support.jit import Floats
from lorenz_core.systems.integrators import RK4

SPARE = 1 + 1e-3
"""A step is so much longer than a part of the cadence, so that rounded times do not add one."""


def _allowed_error(model: Model, miss: float) -> float:
    """Over one period, as a share of the signal."""
    return max(CONVERGED * miss / math.sqrt(model.observations.count), ROUNDING)


def implicit(model: Model, miss: float) -> Integrator:
    return Integrator(IMPLICIT, tolerance=min(_allowed_error(model, miss), LOOSEST_TOLERANCE))


def _is_small(model: Model) -> bool:
    """Whether the implicit solver costs little. Its work grows as the square of the variables."""
    cost_a_row = max(1, model.equations.variables / 4) ** 2
    return len(model.observations) * cost_a_row <= SHORT


def _is_affordable(model: Model, step: float) -> bool:
    gaps = model.observations.gaps
    return bool(np.sum(gaps, where=np.isfinite(gaps)) / step < EXPLICIT_STEPS * len(gaps))


def affordable(model: Model) -> Model:
    """With the implicit solver, if its own steps would be too many for these rows."""
    own = model.integrator
    if own.scheme == IMPLICIT or own.made_the_data or _is_affordable(model, own.step):
        return model
    return model.changed(integrator=implicit(model, 1.0))


def _longest_accurate_step(model: Model, estimate: Estimate, step: float) -> tuple[float, bool]:
    """It is halved until that no longer matters. Also whether it became accurate in time."""
    observations, sizes = model.observations, model.variable_sizes(estimate.constants)
    rows_a_period = max(1.0, model.scales.period / observations.time_a_row)

    def defects_with(step: float) -> Floats:
        stepped = model.changed(integrator=Integrator(RK4, step))
        return defects(stepped, estimate.constants, estimate.nodes) / sizes

    if not _is_affordable(model, step / 2):
        return step, False
    coarse = defects_with(step)
    while _is_affordable(model, step / 2):
        fine = defects_with(step / 2)
        error = rows_a_period * np.sqrt(np.mean((coarse - fine) ** 2))
        if error < _allowed_error(model, estimate.miss):
            return step, True
        step, coarse = step / 2, fine
    return step, False


def sufficient_integrator(model: Model, estimate: Estimate) -> Integrator:
    """The model's own if that will do.

    Otherwise it is RK4 with the longest step that is accurate here, or the implicit solver where
    that is cheap or RK4 too slow.
    """
    own = model.integrator
    if own.made_the_data:
        return own
    if own.scheme == RK4 or not _is_small(model):
        first_step = min(own.step, model.observations.cadence * SPARE)
        step, is_accurate = _longest_accurate_step(model, estimate, first_step)
        if own.scheme == RK4 and step == first_step:
            return own
        if own.scheme == RK4 or is_accurate:
            return Integrator(RK4, step)
    wanted = implicit(model, estimate.miss)
    is_nearly_as_tight = own.tolerance < 3 * wanted.tolerance
    return own if is_nearly_as_tight else wanted
