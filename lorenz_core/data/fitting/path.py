"""A fitted orbit between its observations, with its band, for drawing."""

from typing import NamedTuple

import numpy as np

from lorenz_core.data.fitting.result import Fit
from lorenz_core.inference.diagnostics.band import band_on
from lorenz_core.inference.diagnostics.curves import every_channel, grid_of, states_on
from lorenz_core.support.jit import Floats
from lorenz_core.support.thinning import Series


class Curves(NamedTuple):
    path: Series
    """Every channel at short steps, an observed one in the file's units. It has a row of NaN
    wherever the orbit starts afresh."""
    band: Floats | None
    """At the same times, how far the 95% interval of each observed column reaches to each side."""


def fitted_curves(fit: Fit, with_band: bool = True) -> Curves:
    """A poor fit has no band, and nor has a record so long that it could not be seen."""
    optimum, data = fit.optimum, fit.data
    if optimum is None or fit.timeline is None:
        nothing = np.full((len(data.t), len(data.channels)), np.nan)
        return Curves(Series(data.timeline, nothing), None)
    model, equations = optimum.model, optimum.model.equations
    with np.errstate(all="ignore"):
        grid = grid_of(model)
        states = states_on(grid, optimum)
        values = every_channel(grid.model, optimum.constants, states)
        values[:, data.seen] *= optimum.constants[equations.gains]
        values[:, data.seen] += optimum.constants[equations.offsets]
        band = band_on(grid, optimum, states) if with_band and fit.interval else None

    points = grid.model.observations
    t = fit.timeline[grid.sources] + (points.t - model.observations.t[grid.sources])
    ends = points.starts[1:]
    path = Series(np.insert(t, ends, t[ends - 1]), np.insert(values, ends, np.nan, axis=0))
    return Curves(path, None if band is None else np.insert(band, ends, np.nan, axis=0))


def fitted_path(fit: Fit) -> Series:
    """See `Curves.path`."""
    return fitted_curves(fit, with_band=False).path
