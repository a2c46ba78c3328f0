"""The unit of time that a user's guesses are in. Dates and clock times have none of their own.

The equations are solved from their guesses, for as long as the record lasts in each unit. In too
small a unit the solution changes too soon, and in too large a one it hardly moves.
"""

import math
from collections.abc import Sequence

import numpy as np

from lorenz_core.data.observations.measurements import Measurements
from lorenz_core.data.reading.time_units import SECONDS_IN
from lorenz_core.inference.search.scaling import halving_lag
from lorenz_core.support.host import HOST
from lorenz_core.support.jit import Floats
from lorenz_core.systems.compiler.program import Program
from lorenz_core.systems.scales import measure_scales
from lorenz_core.systems.system import System

_ROWS = 2000  # at which the record and each solution are compared
_MOST_STEPS_A_ROW = 20  # which bounds the work, as a record in seconds may last for years


def _traits(values: Floats, spacing: float) -> Floats:
    """The logarithms of a series' autocorrelation time, and of its range beside its size."""
    spread = np.mean(np.ptp(values, axis=0) / (abs(values).max(axis=0) + 1e-300))
    return np.log([halving_lag(values) * spacing + 1e-300, spread + 1e-300])


def _evenly(data: Measurements) -> tuple[Floats, float]:
    """The first rows of the longest run at even times, and the time between them."""
    stops = np.append(data.firsts[1:], len(data.t))
    longest = int(np.argmax(stops - data.firsts))
    rows = slice(data.firsts[longest], stops[longest])
    t, values = data.t[rows], data.values[rows]
    even = np.linspace(t[0], np.unique(t)[:_ROWS][-1], _ROWS)
    columns = []
    for column in values[:, data.seen].T:
        known = np.isfinite(column)
        columns.append(np.interp(even, t[known], column[known]) if known.any() else 0 * even)
    return np.column_stack(columns), float(even[1] - even[0])


def _solution(system: System, guess: Floats, spacing: float) -> tuple[Floats, float]:
    """Every channel up to any blow-up, and the time between rows, which is cut if it is long."""
    step = measure_scales(system, tuple(guess.tolist()), system.start).step
    spacing = min(spacing, _MOST_STEPS_A_ROW * step)
    each = math.ceil(spacing / step)
    program = Program(system.field)
    HOST.get().give_way()
    path = program.path(program.point(system.start, guess, spacing / each), _ROWS, each)[..., 0]
    is_bounded = np.logical_and.accumulate(abs(path).sum(axis=1) < system.blow_up)
    return path[is_bounded], spacing


def implied_unit(data: Measurements, system: System, guess: Floats, units: Sequence[str]) -> str:
    """Of `units`, the one in which the solution is most like `data`, whose times are seconds."""
    record, seconds_a_row = _evenly(data)
    observed = _traits(record, seconds_a_row)

    def unlikeness(unit: str) -> float:
        path, spacing = _solution(system, guess, seconds_a_row / SECONDS_IN[unit])
        if len(path) < 2:
            return math.inf
        traits = _traits(path[:, data.seen], spacing * SECONDS_IN[unit])
        return float(np.nan_to_num(np.sum((traits - observed) ** 2), nan=math.inf))

    return min(units, key=unlikeness)
