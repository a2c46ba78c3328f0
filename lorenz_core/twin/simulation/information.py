"""The Fisher information in the observations, as the best possible standard errors.

The unknowns are the learned parameters and the starting state. Sensitivities grow
exponentially along a chaotic orbit, so the information is accumulated as a Kalman filter
would: a square root S of the covariance is carried along the true trajectory by the
tangent of RK4, and shrunk by Potter's update at each observation. Forcing enters as process
noise. All lengths are in units of the noise.
"""

import math
from typing import NamedTuple

import numpy as np

from lorenz_core.methods.base import packed
from lorenz_core.methods.identifiability import trade_offs
from lorenz_core.support.jit import Array, Floats, Real, inline, kernel
from lorenz_core.support.lanes import like, view, where, zeros
from lorenz_core.support.progress import Progress
from lorenz_core.systems.compiler.program import Code, Program, carry
from lorenz_core.systems.scales import usual_scales
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.simulation.batch import Batch
from lorenz_core.twin.simulation.truth import Stretch, kick_size, simulate_truth

REFERENCE_NOISE = 1e-3
"""Cleaner observations of Lorenz-63 are rated as if they had this much noise, and those of
another system in proportion. With none at all, rounding error would count as information."""

_PRIOR = 1e9


def rated_noise(experiment: Experiment) -> float:
    return max(experiment.noise, REFERENCE_NOISE * experiment.swing)


class Bound(NamedTuple):
    stderr: Floats
    """0 for a known parameter, NaN if the truth blew up."""
    trades: tuple[tuple[str, ...], ...]
    """Groups of names of which the observations show only a combination."""


class _Setup(NamedTuple):
    code: Code
    unknowns: Array
    """Where a column holds each unknown: the variables, then the learned parameters."""
    observed: Array
    less: int
    """Where it holds a parameter that is taken from what is observed, or 0."""
    forced: bool


@inline
def _observe(setup: _Setup, size: int, root: Array, i: int, variance: float, work: Array) -> None:
    """Potter's update for an observation of channel i. Each row of `root` is a column of S."""
    total = like(root[0, 0], variance)
    for c in range(size):
        work[c] = root[c, i] - root[c, setup.less] if setup.less else root[c, i]
        total += work[c] * work[c]
    scale = 1.0 / (total + math.sqrt(total * variance))
    for r in range(setup.code.clock):
        gain = like(total, 0.0)
        for c in range(size):
            gain += root[c, r] * work[c]
        gain *= scale
        for c in range(size):
            root[c, r] -= gain * work[c]


@inline
def _add_forcing(setup: _Setup, size: int, root: Array, kick: Real, wide: Array) -> None:
    """A root of S Sᵀ + kick²·I on the state, by Gram–Schmidt on the rows of [S, kick·I]."""
    zero, n, at = like(kick, 0.0), setup.code.variables, setup.unknowns
    for r in range(size):
        for c in range(size):
            wide[r, c], root[c, at[r]] = root[c, at[r]], zero
        for i in range(n):
            wide[r, size + i] = kick if r == i else zero
    for r in range(size):
        square = zero
        for c in range(size + n):
            square += wide[r, c] * wide[r, c]
        root[r, at[r]] = math.sqrt(square)
        inverse = where(square > 0.0, 1.0 / square, 0.0)
        for k in range(r + 1, size):
            overlap = zero
            for c in range(size + n):
                overlap += wide[k, c] * wide[r, c]
            overlap *= inverse
            root[r, at[k]] = overlap * root[r, at[r]]
            for c in range(size + n):
                wide[k, c] -= overlap * wide[r, c]


@kernel
def _accumulate(
    setup: _Setup, t: float, steps: Floats, weights: Floats, rows: Array, samples: Array,
    kicks: Array, points: Array, roots: Array, scratch: Array,
) -> None:  # fmt: skip
    """At each of `rows`: count `weights` observations, then move on by `steps`."""
    truth, point, root, work = view(samples), view(points), view(roots), view(scratch)
    code, size, kick = setup.code, len(root), view(kicks)[0]
    for k in range(len(rows)):
        for i in range(code.variables):
            point[i] = truth[rows[k], i]
        point[code.clock], point[code.clock + 1] = like(kick, t), like(kick, steps[k])
        if weights[k] > 0.0:
            if code.channels > code.variables:
                carry(code, point, 0, root)
            for i in setup.observed:
                _observe(setup, size, root, i, 1.0 / weights[k], work[0])
        carry(code, point, 1, root)
        t += steps[k]
        if setup.forced:
            _add_forcing(setup, size, root, kick * math.sqrt(steps[k]), work)


class Information:
    """Add the truth's blocks in order, then read `best_stderr` or `bounds`."""

    def __init__(self, batch: Batch) -> None:
        self._batch, first = batch, batch.first
        self._program = Program(first.equations.field, batch.lanes, linear=True)
        code, n = self._program.code, len(first.start)
        unknowns = np.array([*range(n), *(code.channels + i for i in first.learned)])
        less = code.channels * (first.algorithm.translated and "sigma" in first.learn)
        self._setup = _Setup(code, unknowns, np.array(first.observed), less, first.forcing > 0)
        self._noise = batch.gather(lambda e: [rated_noise(e)])
        self._root, size = zeros(len(unknowns), code.clock, batch.lanes), len(unknowns)
        self._root[np.arange(size), unknowns] = _PRIOR
        if not first.lorenz:  # as wide, in each unknown's own units
            spreads = usual_scales(first.equations).spreads.tolist()
            sizes = batch.gather(lambda e: (*spreads, *e.sizes))
            self._root *= sizes * REFERENCE_NOISE / 100 / self._noise
        self._point = self._program.point(0.0, batch.gather(lambda e: e.true).T, 0.0)
        self._work = zeros(size, size + n, batch.lanes)
        self._kicks = batch.gather(
            lambda e: [kick_size(e.forcing, e.dt, e.as_published) / e.dt**0.5 / rated_noise(e)]
        )

    def add(self, stretch: Stretch) -> None:
        first, clock, count = self._batch.first, self._batch.clock, len(stretch.block)
        longest, each = first.tangent_step * (1 + 1e-7), len(clock.offsets)
        if clock.dt_obs <= longest:  # dense observations count in bunches
            starts = np.arange(0, count, int(longest / clock.dt_obs))
            weights = np.diff(starts, append=count).astype(float)
            rows, steps = starts * each, weights * clock.dt_obs
        else:
            kept = np.arange(0, each, max(1, int(longest / (clock.gaps.max() * clock.dt))))
            rows = (np.arange(count)[:, None] * each + kept).ravel()
            weights = np.tile((kept == 0).astype(float), count)
            steps = np.tile(np.diff(clock.offsets[kept], append=clock.every) * clock.dt, count)
        samples = stretch.samples.reshape(-1, *stretch.samples.shape[2:])
        arrays = packed(samples, self._kicks, self._point, self._root, self._work)
        _accumulate(self._setup, stretch.block.start * clock.dt_obs, steps, weights, rows, *arrays)

    def best_stderr(self) -> Floats:
        """Shape (parameters, lanes): 0 for a known parameter, NaN if the truth blew up."""
        with np.errstate(all="ignore"):
            squares = sum(column * column for column in self._root[:, self._setup.code.channels :])
        return np.sqrt(squares) * self._noise  # type: ignore[no-any-return]

    def bounds(self) -> list[Bound]:
        """One for each experiment."""
        found, stderrs = [], self.best_stderr().T
        for lane, e in enumerate(self._batch.experiments):
            hidden = [False] * len(e.start) + (stderrs[lane] > e.sizes)[list(e.learned)].tolist()
            trades: tuple[tuple[str, ...], ...] = ()
            if any(hidden) and not e.lorenz:
                root = self._root[:, self._setup.unknowns, lane]
                trades = trade_offs(root.T @ root, (*e.equations.variables, *e.learn), hidden)
            found.append(Bound(stderrs[lane], trades))
        return found


def information_in(
    batch: Batch, progress: Progress | None = None, roughly: bool = False
) -> Information:
    """Simulate the truth for its information alone.

    `roughly` stops once every parameter is clearly identifiable, which is all that a verdict
    asks: later observations can only lower the bound.
    """
    information, enough = Information(batch), 0.5 * batch.gather(lambda e: e.sizes)
    for stretch in simulate_truth(batch, True, progress):
        information.add(stretch)
        if roughly and (information.best_stderr() < enough).all():
            break
    return information


def best_stderr(batch: Batch) -> Floats:
    return information_in(batch).best_stderr()
