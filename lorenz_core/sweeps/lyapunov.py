"""Where the unforced truth of any system ends up: its Lyapunov exponent, and so its kind."""

import math
from collections.abc import Sequence

import numpy as np

from lorenz_core.methods.base import packed
from lorenz_core.support.jit import Array, kernel
from lorenz_core.support.lanes import WIDTH, like, log, view, where, zeros
from lorenz_core.support.progress import Progress
from lorenz_core.sweeps.attractors import Attractor
from lorenz_core.systems.compiler.program import Code, Program, carry
from lorenz_core.systems.scales import usual_scales
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.simulation.batch import Batch

_STEPS, _ROUNDS, _TRANSIENT_ROUNDS = 20, 5000, 1000  # the tangent is rescaled after each round
_CHAOTIC = 15.0  # e-foldings while measured; a periodic orbit's tangent only breathes or shears
_STILL = 1e-6  # of its usual spread: an orbit that moves less over a loop is at rest


@kernel
def _grow(code: Code, rounds: int, points: Array, tangents: Array, growths: Array) -> None:
    point, tangent, growth = view(points), view(tangents), view(growths)
    for _ in range(rounds):
        carry(code, point, _STEPS, tangent)
        square = like(point[0], 0.0)
        for i in range(code.variables):
            square += tangent[0, i] * tangent[0, i]
        length = where(square > 0.0, math.sqrt(square), 1.0)
        growth[0] += log(length)
        for i in range(code.variables):
            tangent[0, i] /= length


def _follow(batch: Batch) -> list[Attractor | None]:
    system, n = batch.first.equations, len(batch.first.start)
    scales, program = usual_scales(system), Program(system.field, batch.lanes, linear=True)
    start, true = batch.gather(lambda e: e.start).T, batch.gather(lambda e: e.true).T
    point, tangent = (
        program.point(start, true, scales.step),
        zeros(1, program.code.clock, batch.lanes),
    )
    tangent[0, :n] = np.cos(np.arange(n))[:, None]
    for rounds in (_TRANSIENT_ROUNDS, _ROUNDS):
        growth = zeros(1, batch.lanes)
        _grow(program.code, rounds, *packed(point, tangent, growth))
    path = Program(system.field, batch.lanes).path(point, 50, 8)[:, :n]
    with np.errstate(all="ignore"):
        motions = (np.ptp(path, axis=0).T / scales.spreads[:n]).max(axis=1)
        sound = abs(path[-1]).sum(axis=0) < system.blow_up
    found: list[Attractor | None] = []
    for grown, motion, followed in zip(growth[0].tolist(), motions, sound, strict=True):
        kind = "fixed point" if motion < _STILL else "chaotic" if grown > _CHAOTIC else "periodic"
        exponent = grown / (_ROUNDS * _STEPS * scales.step)
        found.append(Attractor(kind, None, exponent) if followed else None)
    return found[: len(batch.experiments)]


def any_attractors(
    experiments: Sequence[Experiment], check: Progress | None = None
) -> list[Attractor | None]:
    """None where the orbit blows up. "periodic" is any motion that is not chaotic."""
    found = []
    for first in range(0, len(experiments), WIDTH):
        if check:
            check(first / len(experiments))
        found += _follow(Batch(experiments[first : first + WIDTH]))
    return found
