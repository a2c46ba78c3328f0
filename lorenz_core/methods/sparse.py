"""Sections 3.6 and 3.7 of the paper: nudge for one step at each observation.

An update reads the observation, before the nudge. As published, it reads the noise-free
truth one step earlier.
"""

from typing import NamedTuple

import numpy as np

from lorenz_core.methods.base import Method, MethodSettings, Observations
from lorenz_core.methods.lorenz_copy import (
    Block,
    LorenzCopy,
    Schedule,
    keep_sample,
    survives,
    time_of,
)
from lorenz_core.methods.update_log import APPLIED, Proposal, record_update
from lorenz_core.methods.update_rule import FORMULAS, corrected, denominators, if_divisible
from lorenz_core.support.jit import Array, Real, inline, kernel
from lorenz_core.support.lanes import any_lane, like, pack, pack_each, view, where
from lorenz_core.systems.integrators import EULER, LITERAL_EULER
from lorenz_core.systems.lorenz63.kernels import Triple, lorenz, moved, read, step, steps, write


class _Sparse(NamedTuple):
    mu: Array
    mu_param: Array
    skip_below: Array
    between_updates: Array
    """Counted in observations, as is `next_update`."""
    next_update: Array
    leaked_truth: Array
    """Empty unless the run is as published."""


class _Reading(NamedTuple):
    """What an update is made from."""

    t: float
    copy: Triple
    error: Triple


@inline
def _errors(copy: Triple, observation: Array, columns: tuple[int, ...]) -> Triple:
    """u, v, w; zero for a variable that is not observed."""
    zero = like(copy[0], 0.0)
    return (
        copy[0] - observation[columns[0]] if columns[0] >= 0 else zero,
        copy[1] - observation[columns[1]] if columns[1] >= 0 else zero,
        copy[2] - observation[columns[2]] if columns[2] >= 0 else zero,
    )


@inline
def _update(
    schedule: Schedule, block: Block, own: _Sparse, row: int, reading: _Reading, due: Real
) -> None:
    gain = own.mu_param[0]
    denominator = denominators(reading.copy)
    proposed = corrected(read(block.estimate), (gain, gain, gain), reading.error, denominator)
    for i in range(3):
        outcome = if_divisible(APPLIED, denominator[i], own.skip_below[0])
        proposal = Proposal(proposed[i], reading.error[i], denominator[i], outcome)
        wanted = due & schedule.learned[i]
        before = block.estimate[i]
        block.estimate[i] = record_update(block.log[row, i], reading.t, before, proposal, wanted)


@inline
def _nudged_step(scheme: int, copy: Triple, estimate: Triple, dt: float, nudge: Triple) -> Triple:
    """One step of copy′ = lorenz(copy) − μ·error, with the nudge taken by Euler's method."""
    if scheme == LITERAL_EULER:
        return moved(copy, dt, moved(lorenz(copy, estimate), -1.0, nudge))
    return moved(step(scheme, copy, estimate, dt), -dt, nudge)


@kernel
def _assimilate(schedule: Schedule, packed_block: Block, packed_own: _Sparse) -> int:
    block = view(packed_block)
    own = view(packed_own)
    dt, gaps = schedule.dt, schedule.gaps
    mu = read(own.mu)
    as_published = len(own.leaked_truth) > 0
    scheme = LITERAL_EULER if as_published else schedule.scheme
    copy = read(block.state)
    rows = 0
    for k in range(len(block.observations)):
        number = schedule.first + k
        t = time_of(schedule, k)
        error = _errors(copy, block.observations[k], schedule.columns)
        alive = survives(block, t, copy) & survives(block, t, error)

        # As published, an update is made one step before the observation at which it is due.
        due = alive & (own.next_update[0] <= (number + 1 if as_published else number))
        if any_lane(due):
            later = own.next_update[0] + own.between_updates[0]
            own.next_update[0] = where(due, later, own.next_update[0])
            if not as_published:
                _update(schedule, block, own, rows, _Reading(t, copy, error), due)
                rows += 1

        for j in range(len(gaps)):
            keep_sample(block, k, j, copy)
            is_last_step = j == len(gaps) - 1
            if as_published and is_last_step and number < schedule.last and any_lane(due):
                true_error = moved(copy, -1.0, read(own.leaked_truth[k]))
                reading = _Reading(((number + 1) * schedule.every - 1) * dt, copy, true_error)
                _update(schedule, block, own, rows, reading, due)
                rows += 1
            estimate = read(block.estimate)
            free_steps = gaps[j]
            if j == 0:
                nudge = mu[0] * error[0], mu[1] * error[1], mu[2] * error[2]
                copy = _nudged_step(scheme, copy, estimate, dt, nudge)
                free_steps -= 1
            copy = steps(scheme, copy, estimate, dt, free_steps)
    write(block.state, copy)
    return rows


class Sparse(LorenzCopy):
    def __init__(self, settings: MethodSettings) -> None:
        super().__init__(settings)
        interval = settings.unless_held("dt_param") / settings.clock.dt_obs
        self._between_updates = np.maximum(1.0, np.rint(interval))
        self._next_update = self._between_updates.copy()
        own = _Sparse(
            mu=self.nudging_gains(),
            mu_param=settings.own["mu_param"],
            skip_below=settings.own["skip_below"],
            between_updates=self._between_updates,
            next_update=self._next_update,
            leaked_truth=np.empty((0, 3, settings.lanes)),
        )
        self._own = pack_each(own)

    def wait_from(self, number: int, t: float) -> None:
        self._next_update[:] = number + self._between_updates

    def assimilate(self, schedule: Schedule, block: Block, observations: Observations) -> int:
        own = self._own
        if observations.leaked_truth is not None:
            own = own._replace(leaked_truth=pack(observations.leaked_truth))
        return _assimilate(schedule, block, own)


METHOD = Method(
    title="Sparse observations",
    summary="Nudges for one step at each observation and updates at fixed times.",
    estimator=Sparse,
    scheme=EULER,
    uses=frozenset(
        {"mu1", "mu2", "mu3", "mu_param", "dt_param", "skip_below", "as_published", "hold"}
        | {"copy_x", "copy_y", "copy_z"}
    ),
    formulas={name: text.replace("μ", "μₚ") for name, text in FORMULAS.items()},
    gain_setting="mu_param",
    from_the_paper=True,
    takes_events=True,
    nudges_explicitly=True,
    divides=True,
)
