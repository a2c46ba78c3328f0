"""What is known of Lorenz-63's size, which makes a guess needless."""

import math
from collections.abc import Mapping

import numpy as np

from lorenz_core.support.jit import Floats

_SIGMAS = (2.0, 60.0)
_BETAS = (0.5, 10.0)
_IN_ANY_UNITS = np.array([(3.0, 30.0), (8.0, 250.0), (0.5, 8.0)])
_OF_A_LASER = np.array([(1.5, 20.0), (8.0, 60.0), (0.05, 4.0)])  # its β is small
_LARGEST_RHO = 1e4


def usual_states(parameters: Floats, seen: Floats) -> Floats:
    """On a wing, x and y are alike, and z is somewhat under ρ. `seen` may end with x²."""
    _, rho, beta = parameters
    x, y, _, *square = seen.T
    across = np.full(len(seen), math.sqrt(beta * rho))
    for known in (*np.sqrt(np.maximum(square, 0.0)), y, x):
        across = np.where(np.isnan(known), across, known)
    usual = np.column_stack([across, across, np.full(len(seen), 0.85 * rho)])
    return np.where(np.isnan(seen[:, :3]), usual, seen[:, :3])


def _between(ends: tuple[float, float], share: float) -> float:
    return float(ends[0] * (ends[1] / ends[0]) ** share)


def guess_from(seen: Floats, shares: Floats, held: Mapping[int, float]) -> Floats:
    """Spread over the usual σ and β, each with the ρ that the size of the data then implies.

    On any bounded trajectory the mean of x² is β times that of z, which is a little under ρ.
    """
    sigma = _between(_SIGMAS, shares[0])
    beta = held.get(2, _between(_BETAS, shares[1]))
    heights = seen[:, 2][np.isfinite(seen[:, 2])]
    squares = np.hstack([seen[:, :2] ** 2, seen[:, 3:]])
    height = heights.mean() if len(heights) else np.nanmean(squares) / beta
    rho = min(1 + max(height, 0.0) * (0.95 + 0.4 * shares[2]), _LARGEST_RHO)
    return np.array([sigma, rho, beta])


def guess_in_any_units(shares: Floats, is_intensity: bool) -> Floats:
    low, high = (_OF_A_LASER if is_intensity else _IN_ANY_UNITS).T
    return low * (high / low) ** shares  # type: ignore[no-any-return]
