"""A truth to be guessed. Its number fixes it, so a class can share one without seeing it."""

import hashlib
from collections.abc import Sequence

from lorenz_core.twin.description.experiment import Experiment

RANGES = {"sigma": (4.0, 20.0, 0.1), "rho": (20.0, 60.0, 0.1), "beta": (1.0, 5.0, 0.02)}
"""The ends and the step of each guess."""

FIRST_GUESS = (6.0, 25.0, 4.5)


def hidden_truth(case: int) -> tuple[float, ...]:
    """On the guesses' steps, and well above ρ_c."""
    a, b, c = (byte / 255 for byte in hashlib.sha256(f"mystery {case}".encode()).digest()[:3])
    return round(8 + 9 * a, 1), round(36 + 20 * b, 1), round(1.5 + 2 * c, 1)


def mystery(case: int, guess: Sequence[object], learning: bool) -> Experiment:
    """All three variables are nudged, so that each one's error follows its own parameter."""
    return Experiment(
        method="continuous", observe="xyz", true=hidden_truth(case), guess=guess,
        mu=500, relax=0.5, t_end=12, hold=not learning,
    )  # fmt: skip
