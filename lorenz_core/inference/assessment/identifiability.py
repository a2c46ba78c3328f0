"""Which constants the observations leave undetermined, and why."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lorenz_core.inference.assessment.combinations import unidentifiable_combinations
from lorenz_core.inference.assessment.null_models import is_like_a_constant
from lorenz_core.inference.constants import GLANCE, REFERENCE_NOISE, UNDETERMINED
from lorenz_core.inference.likelihood.linearisation import Linearisation
from lorenz_core.inference.likelihood.model import Estimate, Model
from lorenz_core.inference.likelihood.regression import Solution, solve
from lorenz_core.inference.optimiser.levenberg_marquardt import optimise
from lorenz_core.inference.optimiser.optimum import Optimum
from lorenz_core.support.jit import Array, Floats


def reference_covariance(model: Model, solution: Solution) -> Floats:
    """Of the free constants, if the noise were `REFERENCE_NOISE`."""
    return solution.covariance_at((REFERENCE_NOISE / model.miss_share) ** 2)


def _are_undetermined(optimum: Optimum, covariance: Floats) -> Array:
    return np.sqrt(covariance.diagonal()) > UNDETERMINED * optimum.sizes


def _covariance_at_rest(optimum: Optimum) -> Floats:
    """About a state of rest. Process noise keeps a slow mode from adding up the rows' rounding."""
    model = optimum.model.with_process_noise(max(optimum.model.process_noise, 1.0))
    resting = np.tile(np.median(optimum.nodes, axis=0), (len(optimum.nodes), 1))
    linear = Linearisation(model, optimum.estimate._replace(nodes=resting))
    variance = max(optimum.solution.variance, (REFERENCE_NOISE / optimum.model.miss_share) ** 2)
    return solve(linear.regression()).covariance_at(variance)


def _on_one_trajectory(optimum: Optimum) -> Estimate:
    """With next to no defects. Those that an optimiser leaves would pass for information."""
    model = optimum.model
    if model.single_shooting or model.process_noise:
        return optimum.estimate
    return optimise(model.changed(free=(), pattern=None), optimum.estimate, GLANCE).estimate


def _reference(model: Model, estimate: Estimate) -> tuple[Floats, Floats]:
    """The reference covariance, and how the last node moves with each free constant."""
    linear = Linearisation(model, estimate)
    solution = solve(linear.regression(miss=REFERENCE_NOISE))
    last = linear.filtered.states[-1]
    lever = last[: model.equations.variables, len(last) : -1]
    return reference_covariance(model, solution), np.nan_to_num(lever)


def non_identifiable(optimum: Optimum) -> Array:
    """For each free constant, whether the fit's own standard error is not to be believed.

    On clean data it takes rounding error for information. On data at rest it takes the noise for
    motion, so the model is then linearised about the state of rest instead.
    """
    model = optimum.model
    if is_like_a_constant(optimum):
        covariance = _covariance_at_rest(optimum)
    elif model.equations.system.is_identifiable and not model.has_free_units:
        covariance = reference_covariance(model, optimum.solution)
    else:
        covariance, _ = _reference(model, _on_one_trajectory(optimum))
    return _are_undetermined(optimum, covariance)


class Causes(NamedTuple):
    """Of non-identifiability. A free constant goes by its number, and a variable by its name."""

    combinations: tuple[tuple[int | str, ...], ...]
    """Each group shows in the observations only as one combination."""
    for_want_of_start: tuple[int, ...]
    """These would be identifiable if the initial conditions were known."""


def _with_start_known(model: Model, estimate: Estimate) -> Model:
    """Each run starts where the estimate has the first."""
    equations = model.equations
    start = {**dict(enumerate(estimate.nodes[0].tolist())), **equations.known_start}
    is_origin = np.isinf(model.observations.elapsed)
    return model.changed(
        equations=replace(equations, known_start=start),
        observations=replace(model.observations, is_origin=is_origin),
    )


def causes(optimum: Optimum) -> Causes:
    model, equations = optimum.model, optimum.model.equations
    estimate = _on_one_trajectory(optimum)
    covariance, lever = _reference(model, estimate)
    is_hidden = _are_undetermined(optimum, covariance)
    if not is_hidden.any():
        return Causes((), ())

    sizes = np.minimum(model.variable_sizes(optimum.constants), optimum.nodes.std(axis=0))
    moves = np.sum(lever @ covariance * lever, axis=1) > (UNDETERMINED * sizes) ** 2
    unseen = [i for i in np.flatnonzero(moves).tolist() if i not in equations.channels]
    of_both = np.vstack([np.eye(len(model.free)), lever[unseen]])
    names: list[int | str] = [*range(len(model.free))]
    names += [equations.system.variables[i] for i in unseen]
    flags = np.append(is_hidden, np.zeros(len(unseen), bool)).tolist()
    groups = unidentifiable_combinations(of_both @ covariance @ of_both.T, names, flags)

    stays_hidden = _are_undetermined(
        optimum, _reference(_with_start_known(model, estimate), estimate)[0]
    )
    return Causes(groups, tuple(np.flatnonzero(is_hidden & ~stays_hidden).tolist()))
