"""The likeliest orbit and parameters for a record, near a first guess at both."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lorenz_core.methods.filtering import shooting
from lorenz_core.methods.filtering.flow import flow_of
from lorenz_core.methods.filtering.kalman import Belief
from lorenz_core.methods.filtering.record import Record
from lorenz_core.methods.filtering.solution import (
    EVIDENCE,
    LEAST_NOISE,
    WIDEST_PRIOR,
    Solution,
    filtered,
    solve,
)
from lorenz_core.support.host import HOST
from lorenz_core.support.jit import Floats

MODEL_ERRORS = (0.0, 1e-4, 1e-3, 1e-2, 0.1, 1.0, 10.0, 1e2, 1e4, 1e6)
"""The variance of the model's error over one cadence, in variances of the noise."""

_LARGE = 400_000  # rows × channels²: worth asking for the memory
_BIASING = 0.05  # under more noise than this share of the size, a filter's parameters drift
_REACH = 0.4  # of the orbit's size: no step moves a node farther
_SETTLED = 0.05  # a step of this many standard errors ends the descent
_FEWEST_TO_WEIGH = 20  # observations of a channel, to tell its noise from the others'


class Estimate(NamedTuple):
    nodes: Floats
    parameters: Floats
    model_error: float
    """One of `MODEL_ERRORS`."""
    weights: Floats
    """The variance of each channel's noise, relative to the others'."""


def _levels(record: Record, at: Estimate) -> tuple[Floats, float]:
    """The noise's variances, and the model error's in unit time."""
    return at.weights / (1 + at.model_error), at.model_error / (1 + at.model_error) / record.cadence


class Linearisation:
    """The problem about an estimate. It holds the large arrays, so it is kept only briefly."""

    def __init__(self, record: Record, at: Estimate) -> None:
        self.record, n = record, record.model.width
        if len(record) * n * n > _LARGE:
            HOST.get().reserve(len(record) * record.model.bytes_a_row / 1e6)
        shape = len(record), n, n + len(at.parameters) + 1
        self.links, self._beliefs = np.zeros(shape), np.empty(shape)
        self.move_to(at)

    def move_to(self, at: Estimate) -> None:
        model, self.at = self.record.model, at
        program = model.program()
        flow = flow_of(model, program, at.parameters)
        shooting.link(flow, self.record.arrays, at.nodes, self.links)
        model.complete(at.nodes, self.links)

    def _problem(self, variance: float, at: Estimate) -> shooting.Problem:
        record, prior = self.record, min(WIDEST_PRIOR, 4 * self.record.size**2 / variance)
        return shooting.Problem(record.arrays, at.nodes, self.links, *_levels(record, at), prior)

    def forward(
        self, variance: float, model_error: float | None = None
    ) -> tuple[shooting.Problem, shooting.Filtered, Solution | None]:
        """`variance` is about the noise's. The result is valid until the next call."""
        record, at = self.record, self.at
        record.pulse()
        at = at if model_error is None else at._replace(model_error=model_error)
        problem = self._problem(variance, at)
        out, log_determinant = filtered(problem, self._beliefs)
        scale = record.model.scale(at.parameters)
        return problem, out, solve(record, out.normal, log_determinant, problem.prior, scale)

    def normal_with(self, push: Floats, variance: float) -> Floats:
        """The normal equations with one more parameter, which adds `push` to each forecast."""
        problem = self._problem(variance, self.at)
        links = np.insert(self.links, -1, push, axis=2)
        return filtered(problem._replace(links=links), np.empty_like(links))[0].normal

    def cost(self, variance: float, model_error: float) -> float:
        found = self.forward(variance, model_error)[2]
        return found.cost if found else math.inf


@dataclass(frozen=True, eq=False)
class Orbit:
    record: Record
    estimate: Estimate
    solution: Solution
    """Its cost is infinite if no orbit was found."""
    innovations: Floats
    last_belief: Floats
    unsettled: float
    """How far the steps were from converging. It is part of the cost."""

    @property
    def nodes(self) -> Floats:
        return self.estimate.nodes

    @property
    def parameters(self) -> Floats:
        return self.estimate.parameters

    @property
    def cost(self) -> float:
        return self.solution.cost

    @property
    def exact(self) -> bool:
        """Whether it matches the observations to near rounding."""
        return _exact(self.record, self.solution)

    @property
    def stderr(self) -> Floats:
        return self.solution.stderr

    @property
    def noise(self) -> Floats:
        """The standard deviation of each channel's noise."""
        return _levels(self.record, self.estimate)[0] ** 0.5 * math.sqrt(self.solution.variance)

    @property
    def typical_noise(self) -> float:
        counts = self.record.counts
        return math.sqrt(self.noise**2 @ counts / max(1, counts.sum()))

    @property
    def forcing(self) -> float:
        """The ε of the random forcing that would explain the model's error."""
        return math.sqrt(_levels(self.record, self.estimate)[1] * self.solution.variance)

    @property
    def misfit(self) -> float:
        """The variance by which the forecast of one row misses, from a perfect start."""
        return self.typical_noise**2 + self.forcing**2 * self.record.cadence

    @cached_property
    def memory(self) -> float:
        """Over how many rows the innovations stay alike: 1 if they are independent, as noise is."""
        z, count, total = self.innovations, max(1.0, self.record.counts.sum()), 1.0
        energy = np.vdot(z, z) + 1e-300
        for lag in range(1, min(200, len(z) // 4)):
            correlation = float(np.vdot(z[lag:], z[:-lag]) / energy)
            if not correlation >= max(4 / math.sqrt(count), 0.02):
                break
            total += 2 * correlation
        return total

    @property
    def explains(self) -> bool:
        """Whether the equations as they stand leave nothing but noise."""
        settled = math.isfinite(self.cost) and self.unsettled < 1
        return self.exact or (settled and not self.estimate.model_error and self.memory == 1)

    def gain_from_model_error(self) -> float:
        """How much lower the cost is for allowing that the model has an error."""
        linear, variance = Linearisation(self.record, self.estimate), self.solution.variance
        return max(0.0, linear.cost(variance, 0) - linear.cost(variance, self.estimate.model_error))

    def belief(self) -> Belief:
        """At the last row, for the filter to go on from."""
        last, n = self.last_belief, self.record.model.width
        lever = np.vstack([last[:, n:-1], np.eye(len(self.parameters))])
        covariance = lever @ self.solution.covariance @ lever.T
        covariance[:n, :n] += last[:, :n] * self.solution.variance
        noise = self.noise**2 + (LEAST_NOISE * self.record.size) ** 2
        forcing = self.forcing**2 + 0.01 * noise.min()
        frozen = self.typical_noise > _BIASING * self.record.size
        mean = np.concatenate([self.nodes[-1], self.parameters])
        return Belief(mean, (covariance + covariance.T) / 2, noise, forcing, frozen)


def _exact(record: Record, solution: Solution) -> bool:
    return solution.variance < (LEAST_NOISE * record.size) ** 2 and math.isfinite(solution.cost)


class Descent:
    """Gauss–Newton steps from an estimate. `orbit` gives the result."""

    def __init__(self, record: Record, start: Estimate) -> None:
        self._record = record
        self._linear = Linearisation(record, start._replace(nodes=start.nodes.copy()))
        scale = record.model.scale(start.parameters)
        self._solution = Solution(math.inf, record.size**2, 0 * scale, np.diag(scale**2))

    def assume(self, **levels: float | Floats) -> None:
        """Another `model_error` or other `weights`."""
        self._linear.at = self._linear.at._replace(**levels)  # type: ignore[arg-type]

    def descend(self, most: int, caution: float = 0.3) -> "Descent":
        """Until the steps are small beside the noise. None changes a parameter by more than the
        share `caution` of its scale."""
        record, linear, model = self._record, self._linear, self._record.model
        before, damping, last = math.inf, 1.0, 0 * self._solution.shift
        for _ in range(most):
            problem, out, found = linear.forward(self._solution.variance)
            self._solution = found or replace(self._solution, cost=math.inf)
            if not found:
                break
            at, (low, high, _) = linear.at, model.limits
            shift = found.shift * 1.0
            blocked = (at.parameters <= low) & (shift < 0) | (at.parameters >= high) & (shift > 0)
            if blocked.any():  # the likeliest step that leaves these on their bounds
                held = np.linalg.lstsq(found.covariance[np.ix_(blocked, blocked)], shift[blocked])
                shift = np.where(blocked, 0.0, shift - found.covariance[:, blocked] @ held[0])
            heading = shift / (found.stderr + 1e-300)
            swings = heading @ last < -0.5 * (last @ last)
            damping = max(0.25, damping / 2) if swings else min(1.0, 1.5 * damping)
            share = min(damping, caution / max(1e-9, abs(shift / model.scale(at.parameters)).max()))
            moved = (at.parameters + share * shift).clip(low, high)
            taken, reach = moved - at.parameters, _REACH * record.size
            longest = shooting.smooth(problem, out, taken, damping, reach)
            linear.move_to(at._replace(parameters=moved))
            steady = longest**2 < found.variance or abs(found.cost - before) < 0.5
            if longest < LEAST_NOISE * record.size or (steady and abs(heading).max() < _SETTLED):
                break
            before, last = found.cost, heading
        return self

    def _likeliest_model_error(self) -> float:
        """Walks downhill from the present one, and gives an exact model the benefit of doubt."""
        costs = dict.fromkeys((-1, len(MODEL_ERRORS)), math.inf)

        def cost(i: int) -> float:
            if i not in costs:
                costs[i] = self._linear.cost(self._solution.variance, MODEL_ERRORS[i])
            return costs[i]

        here = MODEL_ERRORS.index(self._linear.at.model_error) or 2
        while (best := min((here, here - 1, here + 1), key=cost)) != here:
            here = best
        return 0.0 if cost(0) <= cost(here) + EVIDENCE else MODEL_ERRORS[here]

    def _likeliest_weights(self) -> Floats:
        """As they are, unless the channels' residuals differ from them by more than chance."""
        counts, at = self._record.counts, self._linear.at
        seen = counts >= _FEWEST_TO_WEIGH
        if seen.sum() < 2 or at.model_error > 0.1:
            return at.weights
        squares = np.nansum((self._record.values - at.nodes) ** 2, axis=0) + 1e-300
        ratios = np.log(squares[seen] / counts[seen] / at.weights[seen])
        ratios -= ratios.mean()
        if (abs(ratios) < np.maximum(0.1, 4 * np.sqrt(2 / counts[seen]))).all():
            return at.weights
        weights = at.weights.copy()
        weights[seen] *= np.exp(ratios)
        return np.clip(weights, 1e-3, 1e3)

    def settle(self, most: int = 12) -> Orbit:
        """Fit the orbit, the parameters, the noise of each channel and the model's error."""
        self.descend(most)
        for _ in range(4):
            if _exact(self._record, self._solution) or math.isinf(self._solution.cost):
                break
            at = self._linear.at
            model_error, weights = self._likeliest_model_error(), self._likeliest_weights()
            if model_error == at.model_error and weights is at.weights:
                break
            self.assume(model_error=model_error, weights=weights)
            self.descend(most)
        return self.orbit()

    def orbit(self) -> Orbit:
        """Its cost is distrusted as far as the steps have not converged."""
        record, linear, unsettled = self._record, self._linear, 0.0
        _, out, found = linear.forward(self._solution.variance)
        found, at = found or replace(self._solution, cost=math.inf), linear.at
        if math.isfinite(found.cost) and not _exact(record, found):
            joined, (low, high, _) = np.isfinite(record.gaps[1:]), record.model.limits
            defects = linear.links[1:, :, -1][joined]
            excess = np.vdot(defects, defects) / max(1, len(joined)) / found.variance
            excess -= record.model.width * (at.model_error > 0)
            if ((low < at.parameters) & (at.parameters < high)).all():
                unsettled = float(np.sum((found.shift / (found.stderr + 1e-300)) ** 2))
            unsettled += len(joined) * math.log1p(max(0.0, excess))
            found = replace(found, cost=found.cost + unsettled)
        return Orbit(record, at, found, out.innovations, out.beliefs[-1].copy(), unsettled)


def cheapest(*orbits: Orbit) -> Orbit:
    return min(orbits, key=lambda orbit: orbit.cost)
