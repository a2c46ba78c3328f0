"""The truth from one observation to the next: observe it, then step it, with any process noise.

    observation = state + η·N(0, 1)
    next state  = step(state) + ε·√dt·N(0, 1)

`step` is Euler's or Runge and Kutta's; see `systems/integrators.py`. A system with kernels of its
own has them inlined here. Any other is called by the address of its compiled code.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lorenz_core.support.jit import Array, Floats, kernel
from lorenz_core.support.lanes import aligned, like, pack, pack_each, view, where, zeros
from lorenz_core.systems.compiler.program import Code, Program, advance
from lorenz_core.systems.integrators import LITERAL_EULER
from lorenz_core.systems.lorenz63.kernels import moved, read, step, steps, write
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.simulation.batch import Batch


class Grid(NamedTuple):
    """The times of one block."""

    first: int
    """The number of its first observation, or −1 during the spin-up."""
    gaps: Array
    """The steps from each sample to the next, between two observations."""


class Draws(NamedTuple):
    """Standard normal numbers, which are the same in every lane. Each may be empty."""

    process: Floats
    """Shape (steps, variables)."""
    observation: Floats
    """Shape (observations, channels)."""


class Outputs(NamedTuple):
    """What a block fills. The last axis of each array runs over lanes."""

    observations: Floats
    samples: Floats
    """Empty if none is wanted."""
    last: Floats
    """The state at the last observation."""


class _NoiseLevels(NamedTuple):
    process: Array
    """The standard deviation of the noise that one step adds."""
    observation: Array


def process_noise(forcing: float, dt: float, as_published: bool) -> float:
    """The standard deviation that one step adds: Euler–Maruyama's, or the paper's listing's."""
    return forcing * math.sqrt(dt) * (dt if as_published else 1.0)


class _Lorenz(NamedTuple):
    scheme: int
    dt: float
    columns: tuple[int, ...]
    """For x, y and z, the column of the observations that holds it, or -1."""
    state: Array
    parameters: Array
    translation: Array
    """What is taken from z before it is observed: σ + ρ, or 0."""
    levels: _NoiseLevels
    skip_below: Array
    last_signal: Array


@kernel
def _advance_lorenz(truth: _Lorenz, grid: Grid, draws: Draws, packed: Outputs) -> None:
    out = view(packed)
    levels = view(truth.levels)
    process_level = levels.process[0]
    observation_level = levels.observation[0]
    parameters = read(view(truth.parameters))
    translation = view(truth.translation)[0]
    skip_below = view(truth.skip_below)[0]
    last_signal = view(truth.last_signal)[0]
    state = read(view(truth.state))
    taken = 0
    for k in range(len(out.observations)):
        if k == len(out.observations) - 1:
            write(out.last, state)
        x, y, z = state
        last_signal = where(abs(y - x) > skip_below, float(grid.first + k), last_signal)
        seen = x, y, z - translation
        if len(draws.observation):
            seen = moved(seen, observation_level, read(draws.observation[k]))
        if truth.columns[0] >= 0:
            out.observations[k, truth.columns[0]] = seen[0]
        if truth.columns[1] >= 0:
            out.observations[k, truth.columns[1]] = seen[1]
        if truth.columns[2] >= 0:
            out.observations[k, truth.columns[2]] = seen[2]

        for j in range(len(grid.gaps)):
            if len(out.samples):
                write(out.samples[k, j], state)
            if len(draws.process):
                for row in range(taken, taken + grid.gaps[j]):
                    state = step(truth.scheme, state, parameters, truth.dt)
                    state = moved(state, process_level, read(draws.process[row]))
                taken += grid.gaps[j]
            else:
                state = steps(truth.scheme, state, parameters, truth.dt, grid.gaps[j])
    write(view(truth.state), state)
    view(truth.last_signal)[0] = last_signal


class _Compiled(NamedTuple):
    code: Code
    dt_obs: float
    channels: Array
    """Those that are observed."""
    point: Array
    levels: _NoiseLevels


@kernel
def _advance_compiled(truth: _Compiled, grid: Grid, draws: Draws, packed: Outputs) -> None:
    out = view(packed)
    levels = view(truth.levels)
    process_level = levels.process[0]
    observation_level = levels.observation[0]
    code = truth.code
    point = view(truth.point)
    taken = 0
    for k in range(len(out.observations)):
        if grid.first >= 0:  # time is set from the observation's number, so it cannot drift
            point[code.clock] = like(process_level, (grid.first + k) * truth.dt_obs)
        advance(code, point, 0)  # for its outputs
        for i in range(code.variables):
            out.last[i] = point[i]
        for column, i in enumerate(truth.channels):
            out.observations[k, column] = point[i]
            if len(draws.observation):
                out.observations[k, column] += observation_level * draws.observation[k, i]

        for j in range(len(grid.gaps)):
            if len(out.samples):
                for i in range(code.channels):
                    out.samples[k, j, i] = point[i]
            if len(draws.process):
                for row in range(taken, taken + grid.gaps[j]):
                    advance(code, point, 1)
                    for i in range(code.variables):
                        point[i] += process_level * draws.process[row, i]
                taken += grid.gaps[j]
                advance(code, point, 0)
            else:
                advance(code, point, grid.gaps[j])


class Stepper(NamedTuple):
    """The equations in motion. Its state and its parameters may be written to between blocks."""

    state: Floats
    """Shape (variables, lanes)."""
    parameters: Floats
    """Shape (parameters, lanes)."""
    advance: Callable[[Grid, Draws, Outputs], None]
    """Moves the state on over one block, and fills the outputs."""
    last_signal: Floats
    """Shape (1, lanes): the last observation so far at which |y − x| was above `skip_below`, or −1.
    That signal is all that shows σ. For a system without one, this is infinite."""


def stepper(batch: Batch) -> Stepper:
    """The truth of a batch, at its start."""
    levels = _NoiseLevels(
        process=batch.gather(lambda e: [process_noise(e.forcing, e.dt, e.as_published)]),
        observation=batch.gather(lambda e: [e.noise]),
    )
    make = _lorenz_stepper if batch.first.equations.has_own_kernels else _compiled_stepper
    return make(batch, pack_each(levels))


def _lorenz_stepper(batch: Batch, levels: _NoiseLevels) -> Stepper:
    first = batch.first
    observed = first.observed
    state = batch.gather(lambda e: e.start)
    parameters = batch.gather(lambda e: e.true)
    taken_from_z = zeros(1, batch.lanes)
    last_signal = aligned(np.full((1, batch.lanes), -1.0))
    truth = _Lorenz(
        scheme=LITERAL_EULER if first.as_published else first.stepping,
        dt=batch.clock.dt,
        columns=tuple(observed.index(i) if i in observed else -1 for i in range(3)),
        state=pack(state),
        parameters=pack(parameters),
        translation=pack(taken_from_z),
        levels=levels,
        skip_below=pack(batch.gather(lambda e: [e.skip_below])),
        last_signal=pack(last_signal),
    )

    def advance_block(grid: Grid, draws: Draws, outputs: Outputs) -> None:
        taken_from_z[0] = translation(first, parameters)
        _advance_lorenz(truth, grid, draws, pack_each(outputs))

    return Stepper(state, parameters, advance_block, last_signal)


def translation(e: Experiment, true: Floats) -> Floats | float:
    """What is taken from z before it is observed. The first axis of `true` runs over σ, ρ, β."""
    return true[0] + true[1] if e.algorithm.translated else 0.0


def _compiled_stepper(batch: Batch, levels: _NoiseLevels) -> Stepper:
    first, clock = batch.first, batch.clock
    program = Program(first.equations.field, batch.lanes, first.stepping)
    start = batch.gather(lambda e: e.start).T
    true = batch.gather(lambda e: e.true).T
    point = program.point(start, true, clock.dt, t=-clock.spin_up * clock.dt)
    channels = np.array(first.observed)

    def advance_block(grid: Grid, draws: Draws, outputs: Outputs) -> None:
        truth = _Compiled(program.code, clock.dt_obs, channels, pack(point), levels)
        _advance_compiled(truth, grid, draws, pack_each(outputs))

    code = program.code
    state, parameters = point[: code.variables], point[code.channels : code.clock]
    return Stepper(state, parameters, advance_block, np.full((1, batch.lanes), np.inf))
