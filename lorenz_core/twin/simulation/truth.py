"""The true system, and what is observed of it."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np

from lorenz_core.methods.base import VARIABLES, Observations, packed
from lorenz_core.methods.update_log import keep
from lorenz_core.support.cores import usable_cores
from lorenz_core.support.jit import Array, Floats, kernel
from lorenz_core.support.lanes import like, view, zeros
from lorenz_core.support.normals import Normals
from lorenz_core.support.progress import Progress
from lorenz_core.systems.compiler.program import Code, Program, advance
from lorenz_core.systems.integrators import LITERAL_EULER
from lorenz_core.systems.lorenz63.kernels import moved, read, step, steps, write
from lorenz_core.twin.simulation.batch import Batch

_SPIN_UP_BLOCK = 200_000
_WORTH_A_THREAD = 20  # steps between observations


@kernel
def _advance_lorenz(
    scheme: int, dt: float, gaps: Array, columns: Any, kicks: Floats, errors: Floats,
    state: Array, constants: Array, values: Array, traces: Array, last: Array,
) -> None:  # fmt: skip
    """Observe, then step to the next observation, once for each row of `values`."""
    observed, trace, constant = view(values), view(traces), view(constants)
    now, parameters, (kick, noise, shift) = read(view(state)), read(constant), read(constant[3:])
    kicked = 0
    for k in range(len(observed)):
        if k == len(observed) - 1:
            write(view(last), now)
        seen = now[0], now[1], now[2] - shift
        if len(errors):
            seen = moved(seen, noise, read(errors[k]))
        if columns[0] >= 0:
            observed[k, columns[0]] = seen[0]
        if columns[1] >= 0:
            observed[k, columns[1]] = seen[1]
        if columns[2] >= 0:
            observed[k, columns[2]] = seen[2]
        for j in range(len(gaps)):
            keep(trace, k, j, now)
            if len(kicks):
                for row in range(kicked, kicked + gaps[j]):
                    now = moved(step(scheme, now, parameters, dt), kick, read(kicks[row]))
                kicked += gaps[j]
            else:
                now = steps(scheme, now, parameters, dt, gaps[j])
    write(view(state), now)


@kernel
def _advance_any(
    code: Code, first: int, dt_obs: float, gaps: Array, channels: Array, kicks: Floats,
    errors: Floats, points: Array, constants: Array, values: Array, traces: Array, last: Array,
) -> None:  # fmt: skip
    """The same for any system. Time is set from the observation's number, so it cannot drift."""
    observed, trace, point, kicked = view(values), view(traces), view(points), 0
    kick, noise = view(constants)[0], view(constants)[1]
    for k in range(len(observed)):
        point[code.clock] = like(kick, (first + k) * dt_obs) if first >= 0 else point[code.clock]
        advance(code, point, 0)
        for i in range(code.variables):
            view(last)[i] = point[i]
        for j, i in enumerate(channels):
            observed[k, j] = point[i] + noise * errors[k, i] if len(errors) else point[i]
        for j in range(len(gaps)):
            for i in range(code.channels if len(trace) else 0):
                trace[k, j, i] = point[i]
            for row in range(kicked, kicked + gaps[j] if len(kicks) else kicked):
                advance(code, point, 1)
                for i in range(code.variables):
                    point[i] += kick * kicks[row, i]
            kicked += gaps[j]
            advance(code, point, 0 if len(kicks) else gaps[j])


Stepper = Callable[[int, Array, Floats, Floats, Floats, Floats, Floats], None]
"""Takes the first observation's number (−1 in the spin-up), the steps between samples, the
kicks and the errors; fills the values, the samples and the last state."""


def _lorenz_stepper(batch: Batch) -> Stepper:
    first, state = batch.first, batch.gather(lambda e: e.start)
    scheme = LITERAL_EULER if first.as_published else first.stepping
    constants = batch.gather(
        lambda e: (
            *e.true,
            kick_size(e.forcing, e.dt, e.as_published),
            e.noise,
            e.sigma + e.rho if e.algorithm.translated else 0.0,
        )
    )
    columns = tuple(first.observe.find(variable) for variable in VARIABLES)
    return lambda _, gaps, kicks, errors, *out: _advance_lorenz(
        scheme, batch.clock.dt, gaps, columns, kicks, errors, *packed(state, constants, *out)
    )


def _any_stepper(batch: Batch) -> Stepper:
    """Its spin-up ends at t = 0."""
    first, clock = batch.first, batch.clock
    program, channels = (
        Program(first.equations.field, batch.lanes, first.stepping),
        np.array(first.observed),
    )
    start, true = batch.gather(lambda e: e.start).T, batch.gather(lambda e: e.true).T
    point = program.point(start, true, clock.dt, -clock.spin_up * clock.dt)
    constants = batch.gather(lambda e: (kick_size(e.forcing, e.dt, False), e.noise))
    return lambda number, gaps, kicks, errors, *out: _advance_any(
        program.code, number, clock.dt_obs, gaps, channels, kicks, errors,
        *packed(point, constants, *out),
    )  # fmt: skip


@dataclass(frozen=True)
class Stretch:
    """A block of the truth. Its arrays are reused for the next one."""

    block: range
    observations: Observations
    samples: Floats
    """Shape (observations, samples of each, channels, lanes); empty unless asked for."""
    last: Floats
    """Shape (variables, lanes): the state at the last observation."""


def kick_size(forcing: float, dt: float, as_published: bool) -> float:
    """The standard deviation of one step's kick: Euler–Maruyama's, or the listing's."""
    return forcing * math.sqrt(dt) * (dt if as_published else 1.0)


def simulate_truth(
    batch: Batch, sampled: bool, progress: Progress | None = None
) -> Iterator[Stretch]:
    """Spin the truth up, then yield it block by block.

    Noise and forcing have a random stream each, so that changing one, the cadence or the
    observed variables leaves the other as it was.
    """
    first, clock, lanes = batch.first, batch.clock, batch.lanes
    forcing = Normals(first.seed, 0) if first.forcing else None
    noise = Normals(first.seed, 1) if first.noise else None
    stepper = (_lorenz_stepper if first.lorenz else _any_stepper)(batch)
    n, channels = len(first.equations.variables), len(first.equations.channels)
    kept = clock.block_length if sampled or first.as_published else 0
    none = np.empty((0, 3))
    blocks = list(clock.blocks())
    # Each step waits on the one before, so a second core can only help by working ahead.
    ahead = lanes == 1 and len(blocks) > 1 and clock.every >= _WORTH_A_THREAD and usable_cores() > 1
    buffers = [
        (
            zeros(clock.block_length, len(first.observe), lanes),
            zeros(kept, len(clock.gaps), channels, lanes),
            zeros(n, lanes),
        )
        for _ in range(1 + ahead)
    ]

    def go(number: int, gaps: Array, errors: Floats, values: Floats, *out: Floats) -> None:
        kicks = forcing.draw(len(values) * int(gaps.sum()), n) if forcing else none
        stepper(number, gaps, kicks, errors, values, *out)

    def make(number: int) -> Stretch:
        block, (values, samples, last) = blocks[number], buffers[number % len(buffers)]
        values, samples = values[: len(block)], samples[: len(block)]
        errors = noise.draw(len(block), channels) if noise else none
        go(block.start, clock.gaps, errors, values, samples, last)
        leaked = samples[:, -1].copy() if first.as_published else None
        return Stretch(block, Observations(block.start, values, leaked), samples, last)

    total = clock.spin_up + clock.count * clock.every
    at_a_time = math.ceil(_SPIN_UP_BLOCK / first.weight)
    for done in range(0, clock.spin_up, at_a_time):
        if progress:
            progress(done / total)
        gap, (values, samples, last) = min(at_a_time, clock.spin_up - done), buffers[0]
        go(-1, np.array([gap]), none, values[:1], samples[:0], last)
    with ThreadPoolExecutor(1, "truth") as pool:
        coming: Future[Stretch] | None = None
        for number, block in enumerate(blocks):
            if progress:
                progress((clock.spin_up + block.start * clock.every) / total)
            stretch = coming.result() if coming else make(number)
            coming = pool.submit(make, number + 1) if ahead and block is not blocks[-1] else None
            yield stretch
