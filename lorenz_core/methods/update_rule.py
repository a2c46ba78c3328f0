"""The paper's update rule, and the conditions under which an update is skipped.

A wrong parameter leaves an error u, v or w between the nudged copy and the observations. The rule
reads the correction off that error.
"""

from lorenz_core.methods.update_log import APPLIED, NOT_POSITIVE, SMALL_DENOMINATOR, TOO_STIFF
from lorenz_core.support.jit import Real, inline
from lorenz_core.support.lanes import where
from lorenz_core.systems.lorenz63.kernels import Triple

FORMULAS = {
    "sigma": "σ̃ − μ·u/(ỹ − x̃) = {before} − {gain} × {numerator} / {denominator}",
    "rho": "ρ̃ − μ·v/x̃ = {before} − {gain} × {numerator} / {denominator}",
    "beta": "β̃ + μ·w/z̃ = {before} + {gain} × {numerator} / {denominator}",
}
"""The rule as the page shows it."""


@inline
def denominators(copy: Triple) -> Triple:
    """What a wrong σ, ρ and β is multiplied by, in its own equation."""
    x, y, z = copy
    return y - x, x, z


@inline
def corrected(estimate: Triple, mu: Triple, error: Triple, denominator: Triple) -> Triple:
    """The next σ̃, ρ̃, β̃, from the errors u, v, w = copy − observation."""
    sigma, rho, beta = estimate
    u, v, w = error
    y_minus_x, x, z = denominator
    return (
        sigma - mu[0] * u / y_minus_x,
        rho - mu[1] * v / x,
        beta + mu[2] * w / z,
    )


@inline
def if_divisible(outcome: Real, denominator: Real, skip_below: Real) -> Real:
    """The outcome, unless the denominator is too small."""
    return where(abs(denominator) > skip_below, outcome, SMALL_DENOMINATOR)


@inline
def if_usable(proposed: Real, stiffness: float) -> Real:
    """`APPLIED` for a positive estimate that the step can bear: estimate·stiffness < 2."""
    if_positive = where(proposed * stiffness < 2.0, APPLIED, TOO_STIFF)
    return where(proposed > 0.0, if_positive, NOT_POSITIVE)
