"""The time scales of a run, in whole steps.

steps         |||||||||||||||||||||||||||||||||||||   dt
samples       .   .   .   .   .   .   .   .   .   .   for figures and for the information
observations  o           o           o           o   dt_obs
updates                               U               dt_param, or at least T_R
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from lorenz_core.support.jit import Array, Floats

SAMPLE_SPACING = 0.005
"""Some fifty samples to the fastest oscillation of the attractor at ρ = 300."""

_BLOCK_SAMPLES = 8192
_BLOCK_STEPS = 500_000


def count_steps(duration: float, dt: float) -> int:
    return round(duration / dt)


def steps_between(dt_obs: float, dt: float) -> int:
    """The whole steps from one observation to the next."""
    return max(1, count_steps(dt_obs, dt))


def count_observations(t_end: float, dt_obs: float, dt: float) -> int:
    """The first is made at t = 0."""
    return math.floor(t_end / dt + 1e-6) // steps_between(dt_obs, dt) + 1


@dataclass(frozen=True)
class Clock:
    dt: float
    every: int
    """Steps from one observation to the next."""
    count: int
    """Observations, the first at t = 0."""
    spin_up: int = 0
    spacing: float = SAMPLE_SPACING
    sample_last_step: bool = False
    """Also take a sample one step before each observation."""
    width: int = 6
    """The channels and parameters of the system; a larger one is handled in shorter blocks."""

    @property
    def dt_obs(self) -> float:
        return self.every * self.dt

    @property
    def t_end(self) -> float:
        return (self.count - 1) * self.every * self.dt

    @cached_property
    def offsets(self) -> Array:
        """The steps after an observation at which samples are taken; the first is 0."""
        samples = min(self.every, math.ceil(self.dt_obs / self.spacing - 1e-9))
        offsets = np.arange(samples, dtype=np.int64) * self.every // samples
        return np.union1d(offsets, [self.every - 1]) if self.sample_last_step else offsets

    @cached_property
    def gaps(self) -> Array:
        """The steps from each sample to the next."""
        return np.diff(self.offsets, append=self.every)

    @property
    def block_length(self) -> int:
        """Observations handled at a time. This bounds a run's memory."""
        shrink = math.ceil(self.width / 6)
        samples, steps = _BLOCK_SAMPLES // shrink, _BLOCK_STEPS // shrink
        most = min(samples // len(self.offsets), steps // self.every, self.count)
        return max(1, most)

    def blocks(self, cuts: Iterable[int] = ()) -> Iterator[range]:
        """The numbers of each block's observations. A block also opens at each of `cuts`."""
        edges = sorted({*range(0, self.count, self.block_length), *cuts, self.count})
        for first, stop in pairwise(edges):
            yield range(first, stop)

    def sample_times(self, block: range) -> Floats:
        """The times of a block's samples, up to the last observation of the run."""
        steps = np.arange(block.start, block.stop)[:, None] * self.every + self.offsets
        beyond = len(self.offsets) - 1 if block.stop == self.count else 0
        times: Floats = steps.ravel()[: steps.size - beyond] * self.dt
        return times
