"""The fixed points of the Lorenz system and their stability."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from lorenz_core.support.words import show


@dataclass(frozen=True)
class Regime:
    sigma: float
    rho: float
    beta: float

    @property
    def rho_critical(self) -> float:
        """ρ_c, above which P± are unstable; infinite if they never are."""
        gap = self.sigma - self.beta - 1
        return self.sigma * (self.sigma + self.beta + 3) / gap if gap > 0 else math.inf

    @property
    def stable(self) -> bool:
        """Whether a fixed point attracts: P±, or the origin for ρ ≤ 1."""
        return self.rho < self.rho_critical

    @property
    def fixed_points(self) -> list[tuple[float, float, float]]:
        """P₊ and P₋, where they exist."""
        if self.rho <= 1:
            return []
        x = math.sqrt(self.beta * (self.rho - 1))
        return [(x, x, self.rho - 1), (-x, -x, self.rho - 1)]

    def distance_from_rest(self, state: Sequence[float]) -> float:
        """To the nearer of P±, or to the origin where there are none."""
        return min(math.dist(state, point) for point in self.fixed_points or [(0.0, 0.0, 0.0)])

    def describe(self) -> str:
        rho, critical = f"ρ = {show(self.rho, 5)}", f"ρ_c = {show(self.rho_critical, 5)}"
        if self.rho <= 1:
            return f"{rho} ≤ 1: no P±, the origin attracts everything"
        if math.isinf(self.rho_critical):
            return "σ ≤ β + 1: P± are stable for every ρ"
        if self.stable:
            return f"{rho} < {critical}: P± are stable"
        return f"{rho} ≥ {critical}: P± are unstable"
