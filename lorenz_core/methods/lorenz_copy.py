"""What the paper's four methods share: a copy of Lorenz-63 whose whole step is one kernel.

Each has a kernel `_assimilate(schedule, block, own)`, which takes in a block of observations and
returns the number of rows that it logged. `own` is a named tuple of that method's own arrays.
"""

from abc import abstractmethod
from typing import NamedTuple

import numpy as np

from lorenz_core.methods.base import NUDGING_GAINS, Estimator, MethodSettings, Observations
from lorenz_core.methods.update_log import FIELDS, Proposal, record_update
from lorenz_core.support.jit import Array, Floats, Real, inline
from lorenz_core.support.lanes import aligned, pack_each, where
from lorenz_core.systems.lorenz63.kernels import Triple, bounded, read, steps, write


class Schedule(NamedTuple):
    """What is the same in every lane."""

    scheme: int
    dt: float
    every: int
    """The steps from one observation to the next."""
    gaps: Array
    """The steps from each sample of the copy to the next, between two observations."""
    first: int
    """The number of this block's first observation."""
    began: int
    """The number of the observation at which the copy was started, or last restarted."""
    last: int
    """The number of the run's last observation."""
    columns: tuple[int, ...]
    """For x, y and z, the column of the observations that holds it, or -1."""
    learned: tuple[bool, ...]
    """For σ, ρ and β."""


class Block(NamedTuple):
    """The arrays that every kernel reads and writes. Each number in them has a value per lane."""

    observations: Array
    state: Array
    """The copy's x̃, ỹ, z̃, which are carried from one block to the next."""
    estimate: Array
    lifetime: Array
    trace: Array
    log: Array


class LorenzCopy(Estimator):
    def __init__(self, settings: MethodSettings) -> None:
        super().__init__(settings)
        observed = settings.observed
        self._schedule = Schedule(
            scheme=settings.scheme,
            dt=settings.clock.dt,
            every=settings.clock.every,
            gaps=settings.clock.gaps,
            first=0,
            began=0,
            last=settings.clock.count - 1,
            columns=tuple(observed.index(i) if i in observed else -1 for i in range(3)),
            learned=tuple(i in settings.learned for i in range(3)),
        )
        self._state = aligned(settings.start)
        self._next = 0
        self._log: Floats = np.empty(0)

    def nudging_gains(self) -> Floats:
        """Shape (3, lanes): μ₁, μ₂, μ₃."""
        return aligned(np.concatenate([self.settings.own[name] for name in NUDGING_GAINS]))

    def feed(self, observations: Observations, trace: Floats) -> Floats:
        if len(self._log) < len(observations.values):
            self._log = np.zeros((len(observations.values), 3, FIELDS, self.settings.lanes))
        schedule = self._schedule._replace(first=observations.first)
        block = Block(
            observations=observations.values,
            state=self._state,
            estimate=self.estimate,
            lifetime=self.lifetime,
            trace=trace,
            log=self._log,
        )
        rows = self.assimilate(schedule, pack_each(block), observations)
        self._next = observations.first + len(observations.values)
        return self._log[:rows]

    def copy_state(self) -> tuple[int, Floats]:
        return self._next, self._state

    def restart(self, number: int, state: Floats) -> None:
        self._state[:] = state
        self._next = number
        self._schedule = self._schedule._replace(began=number)
        self.wait_from(number, number * self._schedule.every * self._schedule.dt)

    @abstractmethod
    def wait_from(self, number: int, t: float) -> None:
        """Count the wait for the next update from this observation, which is made at time t."""

    @abstractmethod
    def assimilate(self, schedule: Schedule, block: Block, observations: Observations) -> int:
        """Call the kernel, and return the number of rows that it logged."""


@inline
def time_of(schedule: Schedule, k: int) -> float:
    """The time of the block's observation k."""
    return (schedule.first + k) * schedule.every * schedule.dt


@inline
def survives(block: Block, t: float, copy: Triple) -> Real:
    """Note the first time at which the copy is out of bounds, and return whether it never was."""
    lifetime = block.lifetime
    lifetime[0] = where(bounded(copy) | (lifetime[0] < t), lifetime[0], t)
    return lifetime[0] > t


@inline
def keep_sample(block: Block, k: int, j: int, copy: Triple) -> None:
    """Store sample j after observation k, unless the caller asked for none."""
    if len(block.trace):
        write(block.trace[k, j], copy)


@inline
def forecast(schedule: Schedule, block: Block, k: int, copy: Triple) -> Triple:
    """Step the copy from observation k to the next, with its current estimates."""
    for j in range(len(schedule.gaps)):
        keep_sample(block, k, j, copy)
        copy = steps(schedule.scheme, copy, read(block.estimate), schedule.dt, schedule.gaps[j])
    return copy


@inline
def update_sigma(block: Block, row: int, t: float, proposal: Proposal, due: Real) -> None:
    """Log an update of a method that learns σ alone."""
    for i in range(3):
        before = block.estimate[i]
        block.estimate[i] = record_update(block.log[row, i], t, before, proposal, due & (i == 0))
