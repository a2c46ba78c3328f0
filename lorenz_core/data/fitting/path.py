"""A fitted orbit between its observations, for drawing."""

import math

import numpy as np

from lorenz_core.data.fitting.frames import unit_of
from lorenz_core.data.fitting.result import Fit
from lorenz_core.data.fitting.subject import Fault
from lorenz_core.methods.filtering.between import states_between
from lorenz_core.support.thinning import Series
from lorenz_core.systems.integrators import RK4

_POINTS_A_HALVING = 16
_MOST_POINTS = 6_000_000  # numbers
_STEPS = 2  # from one point to the next


def fitted_path(fit: Fit) -> Series:
    """Every channel at short steps, an observed one in the file's units. Across a gap it is NaN."""
    data, system = fit.data, fit.subject.system
    gaps = np.append(data.gaps[1:], 0.0)
    broken = gaps > 4 * max(data.cadence, data.halving_time)
    gaps[broken] = 0.0
    each = math.ceil(np.quantile(gaps, 0.95) / data.halving_time * _POINTS_A_HALVING - 1e-6)
    each = max(1, min(each, _MOST_POINTS // len(gaps) // len(system.channels)))
    path, scale = np.empty((len(gaps), each, len(system.channels))), fit.time_scale
    parameters = np.tile(np.array(fit.closest), (len(gaps), 1))
    origins = (
        data.t * scale,
        np.ascontiguousarray(fit.states),
        parameters,
        gaps * scale / each / _STEPS,
    )
    states_between(system, RK4, np.full(each, _STEPS), *origins, path)
    path[broken, -1] = np.nan
    for i in data.seen:
        gain, offset = (unit_of(fit.units, Fault(kind, i)) for kind in ("gain", "offset"))
        path[..., i] = gain * path[..., i] + offset
    times = data.timeline[:, None] + gaps[:, None] * np.arange(each) / each
    return Series(times.ravel(), path.reshape(-1, len(system.channels)))
