"""Where an optimisation has ended."""

import math
from dataclasses import dataclass
from functools import cached_property

from lorenz_core.inference.constants import ROUNDING
from lorenz_core.inference.likelihood.model import Estimate, Model
from lorenz_core.inference.likelihood.regression import Solution
from lorenz_core.support.jit import Floats


@dataclass(frozen=True, eq=False)
class Optimum:
    """A local optimum of a model, or where the search for one ended."""

    model: Model
    estimate: Estimate
    solution: Solution
    """Its deviance is infinite if no trajectory was found."""
    innovations: Floats
    """Standardised, in the units of σ. They are 0 where a value is missing."""
    last_state: Floats
    """The filter's, at the last row. See `kernels/smoother.py`."""
    converged: bool

    @property
    def constants(self) -> Floats:
        return self.estimate.constants

    @property
    def nodes(self) -> Floats:
        return self.estimate.nodes

    @property
    def parameters(self) -> Floats:
        """All of the system's."""
        return self.constants[: self.model.equations.time_scale]

    @property
    def sizes(self) -> Floats:
        """Of the free constants. See `Model.sizes_of`."""
        return self.model.free_sizes(self.constants)

    @property
    def found(self) -> bool:
        return math.isfinite(self.solution.deviance)

    @property
    def criterion(self) -> float:
        """Of two models of the same observations, the one with less is preferred."""
        return self.solution.deviance + self.model.price

    @property
    def height(self) -> float:
        """The criterion with the constants at their best, and not integrated out.

        It ranks the optima of one model, where a wide one must not beat a deep one.
        """
        return self.criterion - self.solution.volume

    @property
    def log_likelihood(self) -> float:
        """At its maximum, in the file's units. Any process noise is integrated out."""
        model, solution = self.model, self.solution
        count = model.observations.count
        if model.process_noise:
            deviance = solution.deviance - solution.volume
        else:
            variance = 1.0 if model.noise.is_given else solution.squares / count + 1e-300
            linked = count - len(model.observations.starts) * len(model.noise.additive)
            deviance = count * math.log(variance) + solution.squares / variance
            deviance += model.change_of_units + linked * math.log(1 - model.noise.correlation**2)
        return -(deviance + count * math.log(2 * math.pi)) / 2

    @property
    def noise(self) -> float:
        """The root mean square of the noise over all the values, in the file's units."""
        counts = self.model.observations.counts
        mean_square = counts @ self.model.column_noises**2 / counts.sum()
        return math.sqrt(self.solution.variance * mean_square)

    @cached_property
    def miss(self) -> float:
        """By what share of the signal the forecast of one row misses."""
        return miss_of(self.model, self.solution) if self.found else math.inf

    @property
    def drift(self) -> float:
        """How far the process noise carries the state in one period, as a share of the signal."""
        model = self.model
        if not model.process_noise:
            return 0.0
        rows_a_period = model.scales.period / model.observations.cadence
        share_of_miss = model.process_noise / (1 + model.process_noise)
        return self.miss * math.sqrt(share_of_miss * rows_a_period)

    @property
    def distance(self) -> float:
        """How far the equations are from the data: the larger of the miss and the drift."""
        return max(self.miss, self.drift)

    @property
    def exact(self) -> bool:
        """Whether it matches the observations but for rounding."""
        return self.miss < ROUNDING


def miss_of(model: Model, solution: Solution) -> float:
    return math.sqrt(solution.variance) * model.miss_share


def lowest(*optima: Optimum) -> Optimum:
    """By the criterion. Of equals, the first."""
    return min(optima, key=lambda optimum: optimum.criterion)
