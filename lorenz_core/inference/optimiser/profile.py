"""The profile likelihood: one constant is held ever farther from its estimate, and the rest fitted.

Its height is the *profile t* of Bates and Watts, "Nonlinear Regression Analysis and Its
Applications", section 6.1: √(rise in the sum of squares / σ²). In a linear model that is the
distance in standard errors.
"""

import math
from typing import NamedTuple

import numpy as np

from lorenz_core.inference.constants import FAIR, PRIOR_WIDTH, Effort
from lorenz_core.inference.likelihood.model import Estimate
from lorenz_core.inference.optimiser.levenberg_marquardt import optimise
from lorenz_core.inference.optimiser.optimum import Optimum
from lorenz_core.support.jit import Floats

LONGEST_STEP = math.log(2)
"""Along a profile, a constant at most doubles or halves from one point to the next."""


class Point(NamedTuple):
    distance: float
    """From the estimate, along the constant's asinh: see `Model.floors`."""
    height: float
    estimate: Estimate


class Walk:
    """Along the profile of one free constant, to one side: −1 or 1."""

    def __init__(self, optimum: Optimum, number: int, side: int) -> None:
        model, covariance = optimum.model, optimum.solution.covariance
        self._optimum, self._side = optimum, side
        self._group = list(model.free[number])
        self._held = model.changed(free=model.free[:number] + model.free[number + 1 :])
        self.last = Point(0.0, 0.0, optimum.estimate)

        place, sizes = self._group[0], model.sizes_of(optimum.constants)
        self._centre = self._coordinates(optimum.estimate)[place]
        self.stderr = optimum.solution.stderr[number] / sizes[place]
        """Along the asinh."""
        end = optimum.constants[place] + side * PRIOR_WIDTH * sizes[place]
        end = np.clip(end, *model.equations.bounds[:, place])
        self.room = abs(math.asinh(end / model.floors[place]) - self._centre)
        """How far it can go within the bounds and the prior."""
        along = side * covariance[number] / covariance[number, number] * sizes[place]
        self._heading = np.where(model.places < 0, 0.0, along[model.places] / sizes)

    def _coordinates(self, estimate: Estimate) -> Floats:
        return np.arcsinh(estimate.constants / self._held.floors)

    def value_at(self, distance: float) -> float:
        floor = self._held.floors[self._group[0]]
        return float(floor * math.sinh(self._centre + self._side * distance))

    def ahead(self, step: float, effort: Effort = FAIR) -> Point:
        """The point this far beyond the last. The other constants keep their heading."""
        model, solution, last = self._optimum.model, self._optimum.solution, self.last
        distance = min(last.distance + step, self.room)
        change = self._heading * (distance - last.distance)
        change = change.clip(-2 * LONGEST_STEP, 2 * LONGEST_STEP)
        moved = model.floors * np.sinh(self._coordinates(last.estimate) + change)
        constants = np.where(model.places < 0, last.estimate.constants, moved)
        constants[self._group] = self.value_at(distance)
        start = last.estimate._replace(constants=constants.clip(*model.equations.bounds))
        found = optimise(self._held, start, effort)
        rise = (found.solution.squares - solution.squares) / solution.believed_variance
        return Point(distance, math.copysign(math.sqrt(abs(rise)), rise), found.estimate)

    def move_to(self, point: Point) -> None:
        change = self._coordinates(point.estimate) - self._coordinates(self.last.estimate)
        self._heading = change / (point.distance - self.last.distance)
        self.last = point


def end_of_interval(optimum: Optimum, number: int, side: int, quantile: float) -> float:
    """Where the profile t reaches the quantile or, if it never does, where the walk ends."""
    walk = Walk(optimum, number, side)
    rise = 0.52 * quantile  # so that two steps pass the end of a linear model's interval
    step = min(rise * walk.stderr, LONGEST_STEP)
    for _ in range(FAIR.steps):
        last = walk.last
        if last.distance >= walk.room:
            break
        point = walk.ahead(step)
        slope = (point.height - last.height) / (point.distance - last.distance)
        if not point.height < last.height + 3 * rise:  # too bold a step may have lost the valley
            step /= 3
        elif point.height >= quantile:
            return walk.value_at(last.distance + (quantile - last.height) / slope)
        else:
            walk.move_to(point)
            step = min(rise / (abs(slope) + 1e-9), 2 * step, LONGEST_STEP)
    return walk.value_at(min(walk.last.distance + step, walk.room))
