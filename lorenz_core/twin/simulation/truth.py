"""The truth and its observations, a block at a time, so that memory does not grow with a run."""

import itertools
import math
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from lorenz_core.methods.base import Observations
from lorenz_core.support.cores import usable_cores
from lorenz_core.support.jit import Floats
from lorenz_core.support.lanes import zeros
from lorenz_core.support.normals import Normals
from lorenz_core.support.progress import Progress
from lorenz_core.twin.simulation.batch import Batch
from lorenz_core.twin.simulation.truth_step import Draws, Grid, Outputs, stepper

_SPIN_UP_BLOCK = 200_000
_WORTH_A_THREAD = 20  # steps between observations


@dataclass(frozen=True)
class TruthBlock:
    """Its arrays are reused for the next block."""

    numbers: range
    """Of its observations."""
    observations: Observations
    samples: Floats
    """Shape (observations, samples of each, channels, lanes); empty unless asked for."""
    last: Floats
    """Shape (variables, lanes): the state at the last observation."""
    faded: Floats
    """Shape (lanes,): the time from which the signal has stayed under `skip_below` so far."""


class _Truth:
    """Process noise and observation error have a random stream each. So a change of one, of the
    cadence or of the observed variables leaves the other as it was."""

    def __init__(self, batch: Batch, sampled: bool, buffers: int) -> None:
        first, clock = batch.first, batch.clock
        self._batch = batch
        self._stepper = stepper(batch)
        self._variables = len(first.equations.variables)
        self._channels = len(first.equations.channels)
        self._process = Normals(first.seed, 0) if first.forcing else None
        self._errors = Normals(first.seed, 1) if first.noise else None
        sampled_rows = clock.block_length if sampled or first.as_published else 0
        self._buffers = itertools.cycle(
            [
                Outputs(
                    observations=zeros(clock.block_length, len(first.observe), batch.lanes),
                    samples=zeros(sampled_rows, len(clock.gaps), self._channels, batch.lanes),
                    last=zeros(self._variables, batch.lanes),
                )
                for _ in range(buffers)
            ]
        )

    def spin_up(self, steps: int) -> None:
        draws = Draws(_draw(self._process, steps, self._variables), _draw(None, 0, 0))
        observations, samples, last = next(self._buffers)
        unseen = Outputs(observations[:1], samples[:0], last)
        self._stepper.advance(Grid(-1, np.array([steps])), draws, unseen)

    def block(self, numbers: range) -> TruthBlock:
        clock = self._batch.clock
        count = len(numbers)
        draws = Draws(
            process=_draw(self._process, count * clock.every, self._variables),
            observation=_draw(self._errors, count, self._channels),
        )
        observations, samples, last = next(self._buffers)
        out = Outputs(observations[:count], samples[:count], last)
        phase = self._batch.phase_opened_by(numbers.start)
        if phase is not None:
            self._stepper.parameters[:] = self._batch.true_in(phase)
        self._stepper.advance(Grid(numbers.start, clock.gaps), draws, out)
        leaked = out.samples[:, -1].copy() if self._batch.first.as_published else None
        seen = Observations(numbers.start, out.observations, leaked)
        faded = (self._stepper.last_signal[0] + 1) * clock.dt_obs
        return TruthBlock(numbers, seen, out.samples, last, faded)


def _draw(stream: Normals | None, rows: int, columns: int) -> Floats:
    return stream.draw(rows, columns) if stream else np.empty((0, 3))


def simulate_truth(
    batch: Batch, sampled: bool, progress: Progress | None = None
) -> Iterator[TruthBlock]:
    """Spin the truth up, then yield it block by block. `sampled` keeps states for drawing."""
    clock = batch.clock
    blocks = list(clock.blocks(phase.first for phase in batch.first.phases))
    # Each step waits on the one before, so a second core can only help by working ahead.
    is_worth_it = batch.lanes == 1 and len(blocks) > 1 and clock.every >= _WORTH_A_THREAD
    works_ahead = is_worth_it and usable_cores() > 1
    truth = _Truth(batch, sampled, buffers=2 if works_ahead else 1)

    total = clock.spin_up + clock.count * clock.every
    at_a_time = math.ceil(_SPIN_UP_BLOCK / batch.first.weight)
    for done in range(0, clock.spin_up, at_a_time):
        if progress:
            progress(done / total)
        truth.spin_up(min(at_a_time, clock.spin_up - done))

    with ThreadPoolExecutor(1, "truth") as pool:
        coming: Future[TruthBlock] | None = None
        for numbers, following in itertools.zip_longest(blocks, blocks[1:]):
            if progress:
                progress((clock.spin_up + numbers.start * clock.every) / total)
            block = coming.result() if coming else truth.block(numbers)
            coming = pool.submit(truth.block, following) if works_ahead and following else None
            yield block
