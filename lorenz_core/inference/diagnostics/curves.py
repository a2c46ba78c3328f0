"""A fitted trajectory between its rows, for drawing."""

from typing import NamedTuple

import numpy as np

from lorenz_core.inference.constants import MOST_DRAWN, POINTS_A_PERIOD, WINDOW_PERIODS
from lorenz_core.inference.likelihood.integration import Propagator, defects
from lorenz_core.inference.likelihood.model import Model
from lorenz_core.inference.likelihood.observations import Observations
from lorenz_core.inference.optimiser.optimum import Optimum
from lorenz_core.support.jit import Array, Floats


class Grid(NamedTuple):
    """A model's rows, with other points between them."""

    model: Model
    """It has a row for each point, and no values."""
    sources: Array
    """For each point, the row at it or before it."""
    numbers: Array
    """For each point, how many points after that row it is."""

    @property
    def is_between(self) -> Array:
        return self.numbers > 0


def grid_of(model: Model, fewest_periods: float = WINDOW_PERIODS) -> Grid:
    """A shorter record gets as many points as one of `fewest_periods`."""
    observations = model.observations
    spans = np.nan_to_num(np.append(observations.gaps[1:], 0.0), posinf=0.0)
    spacing = min(model.scales.period, spans.sum() / fewest_periods) / POINTS_A_PERIOD
    most_points = MOST_DRAWN / len(model.equations.system.channels)
    spacing = max(spacing, spans.sum() / most_points, 1e-300)
    fewest_parts = int(fewest_periods * POINTS_A_PERIOD / len(spans))  # where the rows crowd
    parts = np.maximum(np.ceil(spans / spacing - 1e-6), fewest_parts * (spans > 0))
    parts = np.maximum(parts, 1).astype(int)

    sources = np.repeat(np.arange(len(spans)), parts)
    numbers = np.arange(len(sources)) - np.repeat(np.cumsum(parts) - parts, parts)
    steps = (spans / parts)[sources]
    last_steps = (observations.gaps / np.roll(parts, 1))[sources]
    points = Observations(
        t=observations.t[sources] + numbers * steps,
        elapsed=np.where(numbers == 0, last_steps, steps),
        measured=np.broadcast_to(np.nan, (len(sources), observations.values.shape[1])),
        inputs=observations.inputs[sources],
        is_origin=observations.is_origin[sources] & (numbers == 0),
    )
    on_points = model.with_pattern(None).by_multiple_shooting().changed(observations=points)
    return Grid(on_points, sources, numbers)


def states_on(grid: Grid, optimum: Optimum) -> Floats:
    """Between rows, each point follows from the one before."""
    nodes = optimum.nodes[grid.sources]
    defects(grid.model, optimum.constants, nodes, grid.is_between)
    return nodes


def every_channel(model: Model, constants: Floats, nodes: Floats) -> Floats:
    """The variables and all the outputs, in the equations' units."""
    plain = model.equations.system.field
    if not plain.outputs:
        return nodes.copy()
    propagator = Propagator(model, linear=False, field=plain.for_fitting(plain.outputs))
    propagator.set_constants(constants)
    return np.hstack([nodes, propagator.outputs(model.observations.rows, nodes)[..., -1]])
