"""What the figures of a fit share."""

import numpy as np

from layouts.shared.arrays import Json
from layouts.shared.looks import channel_looks
from layouts.shared.style import scale
from lorenz_core import Fit, Status
from lorenz_core.data.fitting.wording import time_axis_title
from lorenz_core.support.jit import Floats
from lorenz_core.support.thinning import BUCKETS, Envelope, Sample, Series

WHOLE = 12_000
"""So many points of a curve are sent as they are, so that zooming shows them."""

FEW_ROWS = 100
MOST_PANELS = 4

MARGIN = 0.015
"""Of the time axis, so that the first and the last dot are whole."""

_CROWDED = 50  # a linear axis is no use if half of the values lie within one such part of it


def orbit_name(fit: Fit) -> str:
    return "best attempt" if fit.status == Status.POOR_FIT else "fit"


def time_axis(fit: Fit, start: float, end: float) -> Json:
    title = time_axis_title(fit.data)
    if len(fit.data.firsts) > 1:
        title += ", runs end to end"
    room = MARGIN * (end - start)
    return scale(title, span=[start - room, end + room])


def spans_decades(values: Floats) -> bool:
    known = values[np.isfinite(values)]
    return bool(len(known) and known.min() > 0 and np.median(known) < known.max() / _CROWDED)


def value_axis(fit: Fit, column: int, observed: Floats) -> Json:
    """It suits these observations, however far a poor curve or a wide band may go."""
    name = fit.data.names[column]
    low, high = np.nanmin(observed), np.nanmax(observed)
    level = fit.noise_levels.get(name)
    title = channel_looks(fit.subject.system)[fit.data.seen[column]].symbol
    if level and level.proportional and spans_decades(observed):
        return scale(title, log=True, span=[low / 3, high * 3])
    room = 0.15 * (high - low) or 1.0
    return scale(title, span=[low - room, high + room])


def sampled(t: Floats, values: Floats) -> tuple[Series, str]:
    """As many observations as can be drawn, and their label."""
    sample = Sample(len(t), BUCKETS, values.shape[1])
    sample.add(t, values)
    seen = sample.series()
    if len(t) < 1.5 * len(seen.t):
        return seen, "your data"
    return seen, f"your data (1 in {len(t) / len(seen.t):,.0f})"


def dot_size(count: int) -> float:
    return 6.0 if count <= FEW_ROWS else 3.5


def thinned(path: Series) -> Series:
    if len(path.t) <= WHOLE:
        return path
    envelope = Envelope(path.t[0], path.t[-1], path.values.shape[1])
    envelope.add(path.t, path.values)
    return envelope.series()
