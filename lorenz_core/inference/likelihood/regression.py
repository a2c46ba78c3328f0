"""The likelihood of the model, once it is linearised and its nodes are eliminated.

That is a regression with independent errors of variance σ². The initial conditions and the free
constants have wide normal priors, and are integrated out. With N values, the sum of squares S, the
variances σ²·Fₖ of the innovations, the information A of the constants and their prior covariance W,
the *deviance* is

    −2·ln(marginal likelihood) = N·ln σ² + S/σ² + Σ ln Fₖ + ln det(I + W·A/σ²).
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lorenz_core.inference.constants import ROUNDING
from lorenz_core.support.jit import Floats

_EPSILON = 1e-15  # a few roundings of a float


class Regression(NamedTuple):
    """The linearised model, with the nodes eliminated."""

    normal: Floats
    """The sum of squares is (s, 1)ᵀ·normal·(s, 1), for a shift s of the free constants."""
    widths: Floats
    """The standard deviation of each one's prior."""
    values: int
    """The number of values, less that of the unknown initial conditions."""
    log_determinant: float
    """All of the deviance that depends neither on the shift nor on σ."""
    rounding: float
    """The σ² at which the noise would be as large as the signal."""
    known_variance: float | None


@dataclass(frozen=True, eq=False)
class Solution:
    """Of a `Regression`."""

    regression: Regression
    shift: Floats
    squares: float
    """The sum of squares after that shift."""
    freedom: float
    """The number of values, less the effective number of unknowns."""
    strengths: Floats
    axes: Floats
    """The eigenvalues and eigenvectors of the information, in widths of the priors."""

    @cached_property
    def variance(self) -> float:
        """σ²."""
        regression = self.regression
        estimated = self.squares / max(self.freedom, 1.0) + _EPSILON**2 * regression.rounding
        return regression.known_variance or estimated

    @cached_property
    def believed_variance(self) -> float:
        """σ², but no less than rounding error, which would otherwise pass for information."""
        return max(self.variance, ROUNDING**2 * self.regression.rounding)

    @cached_property
    def volume(self) -> float:
        """The last term of the deviance, which charges for each constant that is determined."""
        return float(np.log1p(self.strengths / self.believed_variance).sum())

    @cached_property
    def deviance(self) -> float:
        """It is infinite if the unknowns leave no value over from which to judge them."""
        regression, variance = self.regression, self.believed_variance
        has_spare_value = round(self.freedom) >= 1 or regression.known_variance
        if not (has_spare_value and math.isfinite(self.squares)):
            return math.inf
        of_residuals = regression.values * math.log(variance) + self.squares / variance
        return of_residuals + regression.log_determinant + self.volume

    def covariance_at(self, variance: float) -> Floats:
        """Of the free constants, if σ² were this."""
        roots = self.axes * self.regression.widths[:, None]
        return (roots * (variance / (self.strengths + variance))) @ roots.T

    @cached_property
    def covariance(self) -> Floats:
        return self.covariance_at(self.believed_variance)

    @property
    def stderr(self) -> Floats:
        return np.sqrt(self.covariance.diagonal())


def squares_after(regression: Regression, shift: Floats) -> float:
    """It is a difference of large numbers, so it is not let fall below their rounding."""
    extended = np.append(shift, 1.0)
    squares = extended @ regression.normal @ extended
    return float(max(squares, 100 * _EPSILON * regression.normal[-1, -1]))


def solve(regression: Regression) -> Solution:
    """If the filter has overflowed, the sum of squares is infinite."""
    normal, widths = regression.normal, regression.widths
    count = len(widths)
    information = normal[:-1, :-1] * widths * widths[:, None]
    if not math.isfinite(information.sum() + normal[-1].sum() + regression.log_determinant):
        return Solution(regression, np.zeros(count), math.inf, 0.0, np.zeros(count), np.eye(count))
    strengths, axes = np.linalg.eigh(information)
    noise_floor = _EPSILON * strengths.max(initial=0.0)
    strengths = np.where(strengths > noise_floor, strengths, 0.0)
    pull = np.where(strengths > 0, -(normal[-1, :-1] * widths) @ axes, 0.0)

    # The priors are widths, and the strengths are in units of σ², so that is estimated first.
    unexplained = normal[-1, -1] - pull @ (pull / (strengths + noise_floor + 1e-300))
    first_variance = max(unexplained, 0.0) / max(regression.values - count, 1)
    damping = max(regression.known_variance or first_variance, ROUNDING**2 * regression.rounding)
    shift = widths * (axes @ (pull / (strengths + damping)))
    freedom = regression.values - float((strengths / (strengths + damping)).sum())
    return Solution(regression, shift, squares_after(regression, shift), freedom, strengths, axes)
