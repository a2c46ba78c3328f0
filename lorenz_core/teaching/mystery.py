"""A truth to be guessed. Its number fixes it, so a class can share one without seeing it."""

import hashlib
from collections.abc import Sequence

import numpy as np

from lorenz_core.support.jit import Floats
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.simulation.batch import Batch
from lorenz_core.twin.simulation.truth import simulate_truth

RANGES = {"sigma": (4.0, 20.0, 0.1), "rho": (20.0, 60.0, 0.1), "beta": (1.0, 5.0, 0.02)}
"""The ends and the step of each guess."""

FIRST_GUESS = (6.0, 25.0, 1.2)
"""Each is below any truth. Together they are above ρ_c, so they make a small butterfly."""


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


def attractor(parameters: Sequence[float]) -> Floats:
    """Shape (points, 3): where the equations go with no nudging, once their start is forgotten.

    Every orbit has the same start, so equal parameters give the same picture.
    """
    free = Experiment(
        method="continuous", true=parameters, start=(1, 1, 1),
        dt=0.002, dt_obs=0.01, observe="xyz", mu=1, spin_up=40, t_end=25,
    )  # fmt: skip
    blocks = simulate_truth(Batch([free]), sampled=False)
    return np.concatenate([block.observations.values[:, :, 0].copy() for block in blocks])
