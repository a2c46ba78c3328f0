"""The figure of the state: an attractor in three dimensions, a phase plane, or a ring in time."""

import numpy as np

from layouts.shared.arrays import Json
from layouts.shared.looks import channel_looks
from lorenz_core.support.jit import Floats
from lorenz_core.systems.regime import Regime
from lorenz_core.systems.system import System


def view_box(truth: Floats, copy: Floats, lorenz: bool) -> Floats:
    """Shape (2, channels): the corners of a box for the truth and a copy that stays near."""
    if lorenz:  # its wings are mirror images
        size = np.maximum(abs(truth).max(axis=0, initial=0), 1.0)
        reach = 1.08 * np.clip(abs(copy).max(axis=0, initial=0), size, 2 * size)
        floor = min(truth[:, 2].min(initial=0), max(copy[:, 2].min(initial=0), -size[2] / 2))
        return np.array([[-reach[0], -reach[1], floor], reach])
    truth, copy = (
        np.nan_to_num(v if len(v) else np.zeros((1, v.shape[1])), True, 0, 0, 0)
        for v in (truth, copy)
    )
    low, high = truth.min(axis=0), truth.max(axis=0)
    width = np.maximum(high - low, 1e-3 * abs(high))
    width = np.where(width > 1e-30, width, 1.0)
    low, high = (
        np.clip(copy.min(axis=0), low - width / 2, low),
        np.clip(copy.max(axis=0), high, high + width / 2),
    )
    return np.array([low - 0.04 * width, high + 0.04 * width])


def scene(
    system: System, lorenz: bool, curves: list[Json], regime: Regime | None, box: Floats
) -> Json:
    """For `scene.js`, once the page has chosen three of the axes.

    A curve has a name, a colour and its arrays' prefix.
    """
    points, looks = (
        regime.fixed_points if regime else [],
        channel_looks(system, lorenz)[: box.shape[1]],
    )
    return {
        "curves": curves,
        "axes": [look.key for look in looks],
        "titles": [look.symbol for look in looks],
        "box": box.T.tolist(),
        "points": [
            {"text": text, "at": at} for text, at in zip(("P+", "P−"), points, strict=False)
        ],
        "pointsName": regime and f"P± ({'stable' if regime.stable else 'unstable'})",
        "stable": bool(regime and regime.stable),
    }
