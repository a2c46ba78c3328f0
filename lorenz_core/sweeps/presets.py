"""Sweeps worth starting from."""

from dataclasses import dataclass
from typing import Any

from lorenz_core.sweeps.plane import read_plane


@dataclass(frozen=True)
class MapPreset:
    title: str
    summary: str
    settings: dict[str, Any]
    plane: dict[str, Any]
    colour: str | None = None
    """How the page colours it at first, if not as the last map."""


PAPER = {"method": "continuous", "mu1": 10_000, "relax": 5, "t_end": 75}
"""Figure 3's set-up. Its guess, the truth plus 10, is the method's default."""

_SCATTERED = read_plane("rho=0:150", "sigma=0:150", None, 1000)


def _figure_4(symbols: str, observe: str, x: str, y: str) -> MapPreset:
    gains = {f"mu{'xyz'.index(variable) + 1}": 10_000 for variable in observe}
    fixed: dict[str, float] = {} if "y" in observe else {"rho": 300}
    if "z" in observe:  # these planes reach ρ = 300, where the nudge needs a shorter step
        fixed["dt"] = 2e-4
    return MapPreset(
        f"{symbols} together (Figure 4)",
        f"{symbols} learned together from {' and '.join(observe)}.",
        {"method": "continuous", "observe": observe, "relax": 5, "t_end": 50} | gains | fixed,
        read_plane(x, y, (33, 33) if "z" in observe else (41, 41), None),
    )


MAP_PRESETS = {
    "figure-3": MapPreset(
        "σ from x (Figure 3, left)",
        "Learning σ from x works wherever P± are unstable, and mostly fails where they are not.",
        PAPER,
        _SCATTERED,
    ),
    "figure-3-right": MapPreset(
        "Translated z (Figure 3, right)",
        "Observing z − σ − ρ does the opposite: it reads σ off where the truth comes to rest.",
        {"method": "translated", "mu3": 10_000, "relax": 5, "t_end": 75},
        _SCATTERED,
    ),
    "figure-3-three-ways": MapPreset(
        "Figure 3, three ways",
        "Where P± are stable, the information is nearly always there: least squares recovers over "
        "twice as much of it as the paper's rule, and the filter nearly all.",
        PAPER,
        _SCATTERED | {"samples": 100, "beside": "least-squares,filter"},
    ),
    "figure-4-sigma-rho": _figure_4("σ and ρ", "xy", "rho=2:150", "sigma=2:150"),
    "figure-4-sigma-beta": _figure_4("σ and β", "xz", "beta=0.5:30", "sigma=2:100"),
    "figure-4-rho-beta": _figure_4("ρ and β", "yz", "rho=4:300", "beta=0.2:12"),
    "cadence-mu": MapPreset(
        "Cadence against μ",
        "Past μ·dt = 2, a nudge leaves a larger error than it found. At low μ, much of the failure "
        "comes from μₚ, which does not fall with μ, so that the updates overshoot.",
        {},
        read_plane("dt_obs=0.01:0.15:log", "mu=4000:20500", (33, 32), None),
    ),
    "noise-cadence": MapPreset(
        "Noise against cadence",
        "The error follows the noise down, until the observations are too sparse to lock on.",
        {},
        read_plane("dt_obs=0.005:0.5:log", "noise=1e-12:1:log", (33, 32), None),
    ),
    "hopf": MapPreset(
        "Hopf threshold, close up",
        "Just left of ρ_c, P± are stable, yet σ is recovered. In most of those cells the truth is "
        "still chaotic, and in the rest it spirals in slowly.",
        PAPER | {"spin_up": 100},
        read_plane("rho=16:32", "sigma=5:20", (49, 41), None),
    ),
    "spin-up": MapPreset(
        "ρ against spin-up",
        "The method misses σ where the truth has stopped moving. That edge moves with the "
        "spin-up, and stays short of ρ_c.",
        PAPER,
        read_plane("rho=14:28", "spin_up=0:400", (48, 33), None),
        "motion",
    ),
}
