"""The fixed points P± of Lorenz-63, and their stability."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from lorenz_core.support.jit import Array, Floats
from lorenz_core.support.words import show
from lorenz_core.systems.regime import Threshold


@dataclass(frozen=True)
class LorenzRegime:
    """The `Regime` of Lorenz-63."""

    sigma: float
    rho: float
    beta: float

    @property
    def rho_critical(self) -> float:
        """ρ_c, above which P± are unstable; infinite if they never are."""
        gap = self.sigma - self.beta - 1
        return self.sigma * (self.sigma + self.beta + 3) / gap if gap > 0 else math.inf

    @property
    def threshold(self) -> Threshold | None:
        if math.isinf(self.rho_critical):
            return None
        return Threshold("rho", self.rho_critical, "ρ_c")

    @property
    def stable(self) -> bool:
        """Whether a fixed point attracts: P±, or the origin for ρ ≤ 1."""
        return self.rho < self.rho_critical

    @property
    def fixed_points(self) -> list[tuple[float, ...]]:
        """P₊ and P₋, where they exist."""
        if self.rho <= 1:
            return []
        x = math.sqrt(self.beta * (self.rho - 1))
        return [(x, x, self.rho - 1), (-x, -x, self.rho - 1)]

    @property
    def resting_place(self) -> str:
        return "P±" if self.fixed_points else "the origin"

    @property
    def hidden_at_rest(self) -> Mapping[str, str]:
        return {"sigma": "where y = x and σ drops out of the equations"}

    def distance_from_rest(self, state: Sequence[float]) -> float:
        """To the nearer of P±, or to the origin where there are none."""
        return min(math.dist(state, point) for point in self.fixed_points or [(0.0, 0.0, 0.0)])

    def describe(self) -> str:
        rho = f"ρ = {show(self.rho, 5)}"
        critical = f"ρ_c = {show(self.rho_critical, 5)}"
        if self.rho <= 1:
            return f"{rho} ≤ 1: no P±, the origin attracts everything"
        if math.isinf(self.rho_critical):
            return "σ ≤ β + 1: P± are stable for every ρ"
        if self.stable:
            return f"{rho} < {critical}: P± are stable"
        return f"{rho} ≥ {critical}: P± are unstable"

    def _arrays(self, varied: Mapping[str, Floats]) -> tuple[Floats, ...]:
        """σ, ρ and β in the shape of `varied`, which may also hold settings of other kinds."""
        shape = next(iter(varied.values())).shape
        own = vars(self)
        return tuple(varied.get(name, np.full(shape, value)) for name, value in own.items())

    def stable_over(self, varied: Mapping[str, Floats]) -> tuple[Array, Array]:
        sigma, rho, beta = self._arrays(varied)
        below_hopf = rho * (sigma - beta - 1) < sigma * (sigma + beta + 3)
        return (sigma <= beta + 1) | below_hopf, rho > 1

    def decay_rate_over(self, varied: Mapping[str, Floats]) -> Floats:
        """−Re λ, for the leading root of λ³ + (σ + β + 1)λ² + β(σ + ρ)λ + 2σβ(ρ − 1)."""
        sigma, rho, beta = self._arrays(varied)
        companion = np.zeros((*sigma.shape, 3, 3))
        companion[..., 0, 0] = -(sigma + beta + 1)
        companion[..., 0, 1] = -beta * (sigma + rho)
        companion[..., 0, 2] = -2 * sigma * beta * (rho - 1)
        companion[..., 1, 0] = companion[..., 2, 1] = 1.0
        rate = -np.linalg.eigvals(companion).real.max(axis=-1)
        return np.where((rho > 1) & (sigma > 0) & (beta > 0), rate, np.nan)

    def bifurcations(self, parameter: str, varied: Mapping[str, Floats]) -> dict[str, list[Floats]]:
        """The Hopf bifurcation is ρ(σ − β − 1) = σ(σ + β + 3), and the pitchfork is ρ = 1."""
        sigma, rho, beta = self._arrays(varied)
        if parameter == "rho":
            hopf = sigma * (sigma + beta + 3) / (sigma - beta - 1)
            return {"ρ_c": [hopf], "ρ = 1": [np.ones_like(hopf)]}
        if parameter == "beta":
            return {"ρ_c": [(rho * (sigma - 1) - sigma * (sigma + 3)) / (rho + sigma)]}
        middle = (rho - beta - 3) / 2
        half_width = np.sqrt(middle**2 - rho * (beta + 1))
        return {"ρ_c": [middle - half_width, middle + half_width]}
