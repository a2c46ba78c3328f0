"""The figure of the state: an attractor in three dimensions, a phase plane, or a ring in time."""

from collections.abc import Sequence

import numpy as np

from layouts.shared.arrays import Json
from layouts.shared.looks import channel_looks
from lorenz_core.support.jit import Floats
from lorenz_core.systems.regime import Regime
from lorenz_core.systems.system import System

_LEAST_WIDTH = 1e-3  # of the distance from 0: the ticks of a narrower box would be too long


def view_box(truth: Floats, copy: Floats, symmetry: Sequence[float] | None) -> Floats:
    """Shape (2, channels): the corners of a box that fits the motion.

    That is the truth's, with the place where the copy stays and a little of its way there. If the
    truth is at rest, all of that way is the motion. An orbit that reaches across its own mirror
    gets a box that is symmetric too.
    """
    if not len(truth):
        truth = copy = np.zeros((1, truth.shape[1]))
    truth = finite(truth)
    copy = finite(copy)
    low = truth.min(axis=0)
    high = truth.max(axis=0)
    if symmetry:
        is_mirrored = np.less(symmetry, 0) & (low < 0) & (high > 0)
        high = np.where(is_mirrored, np.maximum(high, -low), high)
        low = np.where(is_mirrored, -high, low)

    size = np.maximum(abs(low), abs(high))
    is_at_rest = (high - low <= _LEAST_WIDTH * size).all()
    far = 2 * np.where(size > 0, size, 1.0)
    near = far if is_at_rest else (high - low) / 4
    later = np.sort(copy[len(copy) // 2 :], axis=0)
    outliers = len(later) // 50  # such as a blow-up
    stays = later[outliers], later[-1 - outliers]
    low = np.minimum(copy.min(axis=0).clip(low - near, low), stays[0].clip(low - far, low))
    high = np.maximum(copy.max(axis=0).clip(high, high + near), stays[1].clip(high, high + far))
    width = np.maximum(high - low, _LEAST_WIDTH * size)
    width = np.where(width > 1e-30, width, 1.0)
    middle = (low + high) / 2
    return np.array([middle - 0.54 * width, middle + 0.54 * width])


def finite(values: Floats) -> Floats:
    """With 0 in place of whatever has no number."""
    return np.where(np.isfinite(values), values, 0.0)


def scene(system: System, curves: list[Json], regime: Regime | None, box: Floats) -> Json:
    """For `scene.js`, once the page has chosen three of the axes.

    A curve has a name, a colour and its arrays' prefix.
    """
    looks = channel_looks(system)[: box.shape[1]]
    return {
        "curves": curves,
        "axes": [look.key for look in looks],
        "titles": [look.symbol for look in looks],
        "box": box.T.tolist(),
        **fixed_points(regime, box),
    }


def fixed_points(regime: Regime | None, box: Floats) -> Json:
    """The part of a scene that marks them, as far as they lie in its box."""
    points = zip(("P+", "P−"), regime.fixed_points if regime else [], strict=False)
    low, high = box[:, :3]
    inside = [(text, at) for text, at in points if ((low <= at) & (at <= high)).all()]
    return {
        "points": [{"text": text, "at": at} for text, at in inside],
        "pointsName": regime and f"P± ({'stable' if regime.stable else 'unstable'})",
        "stable": bool(regime and regime.stable),
    }
