"""Where the unforced truth of any system ends up: its Lyapunov exponent, and so its kind."""

import math
from typing import NamedTuple

import numpy as np

from lorenz_core.support.jit import Array, kernel
from lorenz_core.support.lanes import like, log, pack, view, where, zeros
from lorenz_core.systems.compiler.program import Code, Program, carry
from lorenz_core.systems.scales import usual_scales
from lorenz_core.twin.simulation.batch import Batch

_STEPS, _ROUNDS, _TRANSIENT_ROUNDS = 20, 5000, 1000  # the tangent is rescaled after each round
_STILL = 1e-6  # of its usual standard deviation: an orbit that moves less is at rest

CHAOTIC_GROWTH = 15.0
"""In e-foldings while it is measured. A periodic orbit's tangent only breathes or shears."""


class Attractor(NamedTuple):
    kind: str
    """One of "origin", "fixed point", "periodic" and "chaotic"."""
    period: int | None
    """For a periodic orbit, unless it is longer than 32."""
    lyapunov: float


@kernel
def _grow(code: Code, rounds: int, points: Array, tangents: Array, growths: Array) -> None:
    point = view(points)
    tangent = view(tangents)
    growth = view(growths)
    for _ in range(rounds):
        carry(code, point, _STEPS, tangent)
        square = like(point[0], 0.0)
        for i in range(code.variables):
            square += tangent[0, i] * tangent[0, i]
        length = where(square > 0.0, math.sqrt(square), 1.0)
        growth[0] += log(length)
        for i in range(code.variables):
            tangent[0, i] /= length


def compiled_attractors(batch: Batch) -> list[Attractor | None]:
    """None where the orbit blows up. "periodic" is any motion that is not chaotic."""
    system = batch.first.equations
    n = len(system.variables)
    scales = usual_scales(system)
    program = Program(system.field, batch.lanes, linear=True)
    start = batch.gather(lambda e: e.start).T
    true = batch.gather(lambda e: e.true_at()).T
    point = program.point(start, true, scales.step)
    tangent = zeros(1, program.code.clock, batch.lanes)
    tangent[0, :n] = np.cos(np.arange(n))[:, None]
    for rounds in (_TRANSIENT_ROUNDS, _ROUNDS):
        growth = zeros(1, batch.lanes)
        _grow(program.code, rounds, pack(point), pack(tangent), pack(growth))

    path = Program(system.field, batch.lanes).path(point, 50, 8)[:, :n]
    with np.errstate(all="ignore"):
        motions = (np.ptp(path, axis=0).T / scales.deviations[:n]).max(axis=1)
        is_bounded = abs(path[-1]).sum(axis=0) < system.blow_up
    found: list[Attractor | None] = []
    for lane in range(len(batch.experiments)):
        grown = growth.item(0, lane)
        if motions[lane] < _STILL:
            kind = "fixed point"
        else:
            kind = "chaotic" if grown > CHAOTIC_GROWTH else "periodic"
        exponent = grown / (_ROUNDS * _STEPS * scales.step)
        found.append(Attractor(kind, None, exponent) if is_bounded[lane] else None)
    return found
