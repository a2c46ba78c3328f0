"""The figure of the state: an attractor in three dimensions, a phase plane, or a ring in time."""

from collections.abc import Sequence

import numpy as np

from layouts.shared.arrays import Json
from layouts.shared.looks import channel_looks
from lorenz_core.support.jit import Floats
from lorenz_core.systems.regime import Regime
from lorenz_core.systems.system import System


def view_box(truth: Floats, copy: Floats, symmetry: Sequence[float] | None) -> Floats:
    """Shape (2, channels): the corners of a box for the truth and a copy that stays near."""
    return _mirrored_box(truth, copy, symmetry) if symmetry else _fitted_box(truth, copy)


def _mirrored_box(truth: Floats, copy: Floats, symmetry: Sequence[float]) -> Floats:
    """It holds the origin, and the mirror image of the orbit too."""
    size = np.maximum(abs(truth).max(axis=0, initial=0), 1.0)
    high = 1.08 * np.clip(abs(copy).max(axis=0, initial=0), size, 2 * size)
    lowest_copy = np.maximum(copy.min(axis=0, initial=0), -size / 2)
    floor = np.minimum(truth.min(axis=0, initial=0), lowest_copy)
    return np.array([np.where(np.less(symmetry, 0), -high, floor), high])


def _fitted_box(truth: Floats, copy: Floats) -> Floats:
    if not len(truth):
        truth = copy = np.zeros((1, truth.shape[1]))
    truth = finite(truth)
    copy = finite(copy)
    low = truth.min(axis=0)
    high = truth.max(axis=0)
    width = np.maximum(high - low, 1e-3 * abs(high))
    width = np.where(width > 1e-30, width, 1.0)
    low = np.clip(copy.min(axis=0), low - width / 2, low)
    high = np.clip(copy.max(axis=0), high, high + width / 2)
    return np.array([low - 0.04 * width, high + 0.04 * width])


def finite(values: Floats) -> Floats:
    """With 0 in place of whatever has no number."""
    return np.nan_to_num(values, nan=0.0, posinf=0.0, neginf=0.0)


def scene(system: System, curves: list[Json], regime: Regime | None, box: Floats) -> Json:
    """For `scene.js`, once the page has chosen three of the axes.

    A curve has a name, a colour and its arrays' prefix.
    """
    looks = channel_looks(system)[: box.shape[1]]
    points = zip(("P+", "P−"), regime.fixed_points if regime else [], strict=False)
    return {
        "curves": curves,
        "axes": [look.key for look in looks],
        "titles": [look.symbol for look in looks],
        "box": box.T.tolist(),
        "points": [{"text": text, "at": at} for text, at in points],
        "pointsName": regime and f"P± ({'stable' if regime.stable else 'unstable'})",
        "stable": bool(regime and regime.stable),
    }
