"""The one optimiser: Levenberg–Marquardt in a trust region, on the nodes and the free constants.

Each step solves the linearised problem, damped so that it stays within the region. It is accepted
only if the merit function falls by a fair share of what the linearisation predicted. The scheme and
its numbers are those of Nocedal and Wright, "Numerical Optimization", sections 10.3 and 18.3.
"""

import itertools
import math
from dataclasses import replace

import numpy as np

from lorenz_core.inference.constants import EVIDENCE, FULL, ROUNDING, Effort
from lorenz_core.inference.likelihood.linearisation import Linearisation, start_prior
from lorenz_core.inference.likelihood.model import Estimate, Model
from lorenz_core.inference.likelihood.regression import Solution, solve, squares_after
from lorenz_core.inference.optimiser.optimum import Optimum, miss_of
from lorenz_core.inference.optimiser.steps import Merit, length_of, moved, shift_within

_ACCEPTED, _POOR, _GOOD = 0.01, 0.25, 0.75  # ratios of the actual reduction to the predicted
_FIRST_RADIUS, _LARGEST_RADIUS = 1.0, 4.0  # in sizes of the unknowns


def _optimum(linear: Linearisation, at: Estimate, solution: Solution, converged: bool) -> Optimum:
    filtered = linear.filtered
    innovations = filtered.regression @ np.append(solution.shift, 1.0)
    return Optimum(linear.model, at, solution, innovations, filtered.states[-1].copy(), converged)


class _Move:
    """The step that the linearisation recommends, within a trust region."""

    def __init__(self, linear: Linearisation, solution: Solution, radius: float, effort: Effort):
        model = linear.model
        self._linear, self._solution = linear, solution
        self.origin = linear.estimate._replace(miss=miss_of(model, solution))
        self._shift, is_limited = shift_within(model, self.origin.constants, solution, radius)
        self._step = linear.step(self._shift)
        self.merit = Merit(linear, self._step)
        self.length = length_of(linear, self._shift, self._step)
        self.promise = self.merit.predicted_reduction(1.0)
        of_rounding = ROUNDING**2 * solution.regression.rounding
        self.negligible = max(effort.tolerance**2 * solution.variance, of_rounding)
        """A reduction of the merit function that does not matter. A barely determined parameter
        would otherwise wander for ever on the rounding error of an exact fit."""

        of_nodes = abs(self._step.corrections / linear.sizes).max()
        self.is_small = self.promise < self.negligible or of_nodes + self.length < ROUNDING
        had_wide_prior = 2 * start_prior(linear.estimate.miss) > start_prior(self.origin.miss)
        self.is_final = self.is_small and had_wide_prior and not is_limited

    def end(self, share: float) -> Estimate:
        corrections = share * self._step.corrections
        return moved(self._linear.model, self.origin, share * self._shift, corrections)

    def taken(self) -> Optimum:
        """The optimum at the end of a final step."""
        squares = squares_after(self._solution.regression, self._shift)
        solution = replace(self._solution, shift=self._shift, squares=squares)
        return _optimum(self._linear, self.end(1.0), solution, converged=True)

    def not_taken(self) -> Optimum:
        """What has been reached before it. That is worse than the linearisation by its promise."""
        squares = squares_after(self._solution.regression, self._shift) + max(self.promise, 0.0)
        solution = replace(self._solution, shift=np.zeros_like(self._shift), squares=squares)
        converged = self.promise < self._solution.variance
        return _optimum(self._linear, self.origin, solution, converged)


class _TrustRegion:
    def __init__(self, tolerance: float) -> None:
        self.radius = _FIRST_RADIUS
        """0 once no step that matters is any good."""
        self._tolerance = tolerance
        self._share = 1.0
        """How much of a step to try first. It recovers slowly after steps that had to be cut."""

    def advance(self, linear: Linearisation, move: _Move) -> None:
        """Move the linearisation along the step, which is shortened until it does some good."""
        share = min(1.0, self._share, self.radius / (move.length or ROUNDING))
        while True:
            linear.move_to(move.end(share))
            predicted = max(move.merit.predicted_reduction(share), 1e-300)
            ratio = move.merit.actual_reduction(linear) / predicted
            self._resize(ratio, share * move.length)
            if ratio > _ACCEPTED or move.is_small:
                self._share = 2 * share if ratio > _POOR else share
                return
            share *= _POOR
            matters = share**2 * move.promise >= self._tolerance**2 * move.negligible
            if not (matters and self.radius > ROUNDING):
                self.radius = 0.0
                linear.move_to(move.origin)
                return

    def _resize(self, ratio: float, length: float) -> None:
        if ratio > _GOOD:
            self.radius = min(max(self.radius, 2 * length), _LARGEST_RADIUS)
        elif not ratio > _POOR:  # it is NaN where the step blew up
            self.radius = _POOR * max(length, _POOR * self.radius)


def optimise(model: Model, start: Estimate, effort: Effort = FULL) -> Optimum:
    """The local optimum near `start`."""
    linear = Linearisation(model, start)
    region = _TrustRegion(effort.tolerance)
    reached: Optimum | None = None
    steps = itertools.count()
    while True:
        solution = solve(linear.regression())
        if not math.isfinite(solution.squares):
            return _optimum(linear, linear.estimate, solution, converged=False)
        move = _Move(linear, solution, region.radius, effort)
        if move.is_final:
            return move.taken()

        is_last = next(steps) == effort.steps or region.radius < ROUNDING
        if is_last or model.process_noise:
            # Under process noise the merit function can fall while the likelihood does too.
            here = move.not_taken()
            if reached and not here.height < reached.height + EVIDENCE:
                return reached
            if is_last:
                return here
            reached = here
        region.advance(linear, move)
