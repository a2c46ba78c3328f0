"""Forecasts of rows that the fit behind them has not seen.

The parameters are fitted again to the first part of the series alone. From places in the rest,
the filter's state, which rests on earlier rows only, is then run forward with no more data.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from lorenz_core.data.fitting.frames import Candidate
from lorenz_core.data.fitting.stretches import refit
from lorenz_core.support.thinning import Series

_SEEN = 0.7  # of the rows
_MOST_SEEN = 4000
_ORIGINS, _LOOPS, _POINTS = 9, 20, 1200
_ASTRAY = 0.4  # of the spread: a forecast holds while it misses by less, beyond the noise
_ERROR_A_LOOP = 4.0  # in variances of a piece's misfit
_SMOOTHED = 0.15  # of a loop, over which a miss is averaged


class Forecasts(NamedTuple):
    unseen_from: float
    """On the series' timeline."""
    curves: list[Series]
    """The observed channels, in the file's units."""
    horizon: float
    """For how long the median forecast holds, in the file's time."""
    to_the_end: bool
    """Whether most held for as long as there were rows to compare with."""


def forecasts_of(found: Candidate, in_pieces: bool) -> Forecasts | None:
    record, data, frame = found.orbit.record.plain, found.setup.data, found.setup.frame
    split = int(_SEEN * len(record))
    while record.gaps[split] == 0:  # a replicate of a row that was seen is no forecast
        split -= 1
    if math.isinf(found.orbit.cost) or len(record) - split < 4 or not split:
        return None
    past = refit(found, max(0, split - _MOST_SEEN), split).orbit()
    if math.isinf(past.cost):
        return None
    model, n = past.record.model, past.record.model.width
    loop = 2 * math.pi / found.model.frequency
    rest = record.under(model).rows(split, split + round(2 * _LOOPS * loop / record.time_a_row) + 4)
    belief = past.belief()
    if in_pieces:  # the cuts are no gaps, and the filter must allow for what the equations miss
        rest = replace(rest, gaps=data.gaps[split : split + len(rest)] / frame.time_unit)
        belief.forcing = past.misfit / loop * _ERROR_A_LOOP
    belief.frozen = True
    states = np.vstack([past.nodes[-1], belief.follow(rest, record.size, 3)[0][:, :n]])
    seen, program = np.flatnonzero(record.counts), model.program(1, linear=False)
    noise = 0.0 if in_pieces else past.typical_noise  # what a piece leaves is no noise
    limit = math.hypot(_ASTRAY * record.swing, 2 * min(noise, _ASTRAY * record.swing))
    curves, spans, lasted = [], [], []
    for first in np.unique(np.linspace(0, len(rest) / 2, _ORIGINS).astype(int)).tolist():
        ahead = np.cumsum(rest.gaps[first:])
        ahead = ahead[ahead <= _LOOPS * loop]
        if len(ahead) < 2 or not ahead[-1]:
            continue
        spacing = max(1, math.ceil(ahead[-1] / _POINTS / model.step))
        point = model.point(program, past.parameters)
        point[:n, 0], point[program.code.clock] = states[first], record.t[split + first - 1]
        point[program.code.clock + 1] = step = min(model.step, ahead[-1] / _POINTS)
        path = program.path(point, math.ceil(ahead[-1] / spacing / step) + 1, spacing)[:, seen, 0]
        path = np.where(abs(path) < 100 * record.size + abs(record.means[seen]), path, np.nan)
        t = np.arange(len(path)) * spacing * step
        expected = np.nan_to_num([np.interp(ahead, t, column) for column in path.T], nan=1e9).T
        squares = np.nan_to_num(
            (rest.values[first : first + len(ahead), seen] - expected) ** 2
        ).mean(axis=1)
        window = max(1, min(len(ahead), round(_SMOOTHED * loop / record.time_a_row)))
        astray = np.flatnonzero(
            np.convolve(squares, np.ones(window) / window)[: len(ahead)] > limit**2
        )
        spans.append(ahead[max(0, astray[0] - window // 2)] if len(astray) else ahead[-1])
        lasted.append(not len(astray))
        origin = data.timeline[split + first - 1]
        curves.append(
            Series(origin + t * frame.time_unit, path * frame.scales[seen] + frame.shifts[seen])
        )
    if not curves:
        return None
    held = float(np.median(spans))
    return Forecasts(
        data.timeline[split],
        curves,
        held * frame.time_unit,
        2 * sum(lasted) > len(lasted),
    )
