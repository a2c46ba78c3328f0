"""The paper's a priori bounds (section 4.1), for a truth, its gains and the current estimates.

Position error is ‖(u, v, w)‖ = √(2𝒦), and velocity error, that of its derivative, √(2ℒ).
"""

from collections.abc import Sequence
from typing import Any

import numpy as np


def absorbing_radius(sigma: float, rho: float, beta: float) -> float:
    """R: every orbit enters, and stays in, the ball of this radius about (0, 0, σ + ρ).

    With a = σ + ρ, the distance from the centre grows only inside the ellipsoid
    σx² + y² + βz² = βaz, so R is the farthest that the ellipsoid reaches. With
    k = β/min(1, σ), that is a·k/(2√(k − 1)) if k > 2, and otherwise a, at the origin.
    """
    k = max(2.0, beta / min(1.0, sigma))
    return float((sigma + rho) * k / (2 * np.sqrt(k - 1)))


class Bounds:
    """Each of the three `estimates` may be an array; the results then are too."""

    def __init__(self, true: Sequence[float], mu: Sequence[float], estimates: Any) -> None:
        sigma, rho, beta = true
        r2, a2 = absorbing_radius(*true) ** 2, (sigma + rho) ** 2
        ds2, dr2, db2 = ((estimates[i] - true[i]) ** 2 for i in range(3))
        m1 = mu[0] + estimates[0]
        m2 = mu[1] + 1.0
        m3 = mu[2] + estimates[2]

        self.rate = rate = np.minimum(np.minimum(m1, m2), m3)
        """The paper's μ. Both 𝒦 and ℒ decay at half this rate."""
        self.k2 = k2 = 2 / rate * (2 * r2 * ds2 / m1 + 4 * r2 * dr2 / m2 + 4 * (r2 + a2) * db2 / m3)
        """K², the level that 𝒦 decays to."""
        driven = (r2**2 + (beta**2 + sigma**2) * r2 + beta**2 * a2) / m2
        driven += 3 * r2 * (r2 + 2 * a2 + 1) / m3
        direct = 24 * r2 * (r2 + a2 + 1) * ds2 / m1 + 8 * sigma**2 * r2 * dr2 / m2
        direct += 16 * (r2**2 + beta**2 * (r2 + a2)) * db2 / m3
        self.l2 = (128 * driven * k2 + 2 * direct) / rate
        """L², the level that ℒ decays to."""

        self.mu1_for_position = 16 * ((ds2 + 3 * a2 + 2 * r2) / m2 + r2 / (2 * m3)) - estimates[0]
        """μ_c."""
        self.mu2_for_position = 4 * dr2 / m1 - 1
        velocity = 32 * (ds2 + dr2 + r2 + 2 * a2) / m2 + 64 * (1 / m2 + 1 / m3) * k2 + 16 * r2 / m3
        self.mu1_for_velocity = velocity - estimates[0]

    def position(self, first: Any, elapsed: Any) -> Any:
        """The bound on the position error, `elapsed` after it was `first`."""
        left = np.exp(-0.5 * self.rate * elapsed)
        return np.sqrt(first**2 * left + 2 * self.k2 * (1 - left))

    def velocity(self, first: Any, elapsed: Any) -> Any:
        return np.sqrt(first**2 * np.exp(-0.5 * self.rate * elapsed) + 2 * self.l2)
