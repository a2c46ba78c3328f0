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

from lorenz_core.inference.assessment.combinations import unidentifiable_combinations
from lorenz_core.support.jit import Array, Floats, Real, inline, kernel
from lorenz_core.support.lanes import like, pack_each, view, where, zeros
from lorenz_core.support.progress import Progress
from lorenz_core.systems.compiler.program import Code, Program, carry
from lorenz_core.systems.scales import usual_scales
from lorenz_core.twin.description.experiment import Experiment
from lorenz_core.twin.simulation.batch import Batch
from lorenz_core.twin.simulation.truth import TruthBlock, simulate_truth
from lorenz_core.twin.simulation.truth_step import process_noise

REFERENCE_NOISE = 1e-3
"""Cleaner observations of Lorenz-63 are rated as if they had this much noise, and those of
another system in proportion. `assessment/identifiability.py` scales that to the actual noise."""

_PRIOR = 1e13  # so wide that it is still no information when the noise is only rounding error


def rated_noise(experiment: Experiment) -> float:
    """The noise for which the bound is computed: the experiment's, or the reference if more."""
    return max(experiment.noise, REFERENCE_NOISE * experiment.amplitude)


class CramerRaoBound(NamedTuple):
    stderr: Floats
    """The least standard error of each parameter: 0 for a known one, NaN if the truth blew up."""
    combinations: tuple[tuple[str, ...], ...]
    """Groups of names of which the observations show only a combination."""


class _Setup(NamedTuple):
    code: Code
    unknowns: Array
    """Where a column holds each unknown: the variables, then the learned parameters."""
    observed: Array
    less: int
    """Where it holds a parameter that is taken from what is observed, or 0."""
    forced: bool


class _Nodes(NamedTuple):
    """The samples of one block at which the covariance is brought up to date."""

    start: float
    """The time of the first."""
    rows: Array
    weights: Floats
    """The number of observations that count at each."""
    steps: Floats
    """The time from each to the next."""


class _Arrays(NamedTuple):
    samples: Array
    process_noise: Array
    """Over one unit of time."""
    point: Array
    root: Array
    """Each row is a column of S."""
    work: Array


@inline
def _observe(setup: _Setup, root: Array, i: int, variance: float, work: Array) -> None:
    """Potter's update for an observation of channel i. Each row of `root` is a column of S."""
    total = like(root[0, 0], variance)
    size = len(root)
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
def _add_process_noise(setup: _Setup, root: Array, level: Real, wide: Array) -> None:
    """A root of S Sᵀ + level²·I on the state, by Gram–Schmidt on the rows of [S, level·I]."""
    size = len(root)
    n = setup.code.variables
    at = setup.unknowns
    zero = like(level, 0.0)
    for r in range(size):
        for c in range(size):
            wide[r, c] = root[c, at[r]]
            root[c, at[r]] = zero
        for i in range(n):
            wide[r, size + i] = level if r == i else zero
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
def _accumulate(setup: _Setup, nodes: _Nodes, packed: _Arrays) -> None:
    """At each node: count its observations, then carry the covariance on to the next."""
    samples, levels, point, root, work = view(packed)
    code = setup.code
    level = levels[0]
    t = nodes.start
    for k in range(len(nodes.rows)):
        for i in range(code.variables):
            point[i] = samples[nodes.rows[k], i]
        point[code.clock] = like(level, t)
        point[code.clock + 1] = like(level, nodes.steps[k])
        if nodes.weights[k] > 0.0:
            if code.channels > code.variables:
                carry(code, point, 0, root)  # for the derivatives of the outputs
            for i in setup.observed:
                _observe(setup, root, i, 1.0 / nodes.weights[k], work[0])
        carry(code, point, 1, root)
        t += nodes.steps[k]
        if setup.forced:
            _add_process_noise(setup, root, level * math.sqrt(nodes.steps[k]), work)


def _relative_process_noise(e: Experiment) -> float:
    return float(process_noise(e.forcing, e.dt, e.as_published) / e.dt**0.5 / rated_noise(e))


class FisherInformation:
    """Add the truth's blocks in order, then read `best_stderr` or `bounds`."""

    def __init__(self, batch: Batch) -> None:
        first = batch.first
        system = first.equations
        self._batch = batch
        self._program = Program(system.field, batch.lanes, linear=True)
        code = self._program.code
        unknowns = np.array([*range(code.variables), *(code.channels + i for i in first.learned)])
        observes_sigma = first.algorithm.translated and "sigma" in first.learn
        self._setup = _Setup(
            code=code,
            unknowns=unknowns,
            observed=np.array(first.observed),
            less=code.channels if observes_sigma else 0,
            forced=first.forcing > 0,
        )
        self._noise = batch.gather(lambda e: [rated_noise(e)])

        size = len(unknowns)
        self._root = zeros(size, code.clock, batch.lanes)
        self._root[np.arange(size), unknowns] = _PRIOR
        if not system.has_known_scales:  # a prior as wide, in each unknown's own units
            deviations = usual_scales(system).deviations.tolist()
            sizes = batch.gather(lambda e: (*deviations, *e.sizes))
            self._root *= sizes * REFERENCE_NOISE / 100 / self._noise
        self._prior = self._root.copy()
        self._point = self._program.point(0.0, batch.gather(lambda e: e.true).T, 0.0)
        self._work = zeros(size, size + code.variables, batch.lanes)
        self._process_noise = batch.gather(lambda e: [_relative_process_noise(e)])

    def _nodes(self, numbers: range) -> _Nodes:
        """As far apart as one step of the tangent allows."""
        clock = self._batch.clock
        longest = self._batch.first.tangent_step * (1 + 1e-7)
        count = len(numbers)
        samples_each = len(clock.offsets)
        if clock.dt_obs <= longest:  # dense observations count in bunches
            starts = np.arange(0, count, int(longest / clock.dt_obs))
            rows = starts * samples_each
            weights = np.diff(starts, append=count).astype(float)
            steps = weights * clock.dt_obs
        else:
            stride = max(1, int(longest / (clock.gaps.max() * clock.dt)))
            kept = np.arange(0, samples_each, stride)
            rows = (np.arange(count)[:, None] * samples_each + kept).ravel()
            weights = np.tile((kept == 0).astype(float), count)
            steps = np.tile(np.diff(clock.offsets[kept], append=clock.every) * clock.dt, count)
        return _Nodes(numbers.start * clock.dt_obs, rows, weights, steps)

    def _open(self, index: int) -> None:
        """Earlier observations say nothing about the new value of a parameter."""
        e, code = self._batch.first, self._setup.code
        self._point[code.channels : code.clock] = self._batch.true_in(index)
        changed = [place for place, name in enumerate(e.learn) if name in e.phases[index].changed]
        if not changed:
            return
        fresh = code.variables + np.array(changed)
        unknowns = self._setup.unknowns
        self._root[:, unknowns[fresh]] = 0.0
        wide = np.concatenate([self._root, self._prior[fresh]])[:, unknowns]
        for lane in range(self._batch.lanes):  # QR makes the root square again
            self._root[:, unknowns, lane] = np.linalg.qr(wide[:, :, lane], mode="r")

    def add(self, truth: TruthBlock) -> None:
        phase = self._batch.phase_opened_by(truth.numbers.start)
        if phase is not None:
            self._open(phase)
        samples = truth.samples.reshape(-1, *truth.samples.shape[2:])
        arrays = _Arrays(samples, self._process_noise, self._point, self._root, self._work)
        _accumulate(self._setup, self._nodes(truth.numbers), pack_each(arrays))

    def best_stderr(self) -> Floats:
        """Shape (parameters, lanes): 0 for a known parameter, NaN if the truth blew up."""
        with np.errstate(all="ignore"):
            squares = sum(column * column for column in self._root[:, self._setup.code.channels :])
        stderr: Floats = np.sqrt(squares) * self._noise
        return stderr

    def _combinations(self, lane: int, stderr: Floats) -> tuple[tuple[str, ...], ...]:
        e = self._batch.experiments[lane]
        system = e.equations
        if system.is_identifiable:
            return ()
        is_hidden = (stderr > e.sizes)[list(e.learned)].tolist()
        if not any(is_hidden):
            return ()
        root = self._root[:, self._setup.unknowns, lane]
        hidden = [False] * len(system.variables) + is_hidden
        return unidentifiable_combinations(root.T @ root, (*system.variables, *e.learn), hidden)

    def bounds(self) -> list[CramerRaoBound]:
        """One for each experiment."""
        stderrs = self.best_stderr().T[: len(self._batch.experiments)]
        return [
            CramerRaoBound(stderr, self._combinations(lane, stderr))
            for lane, stderr in enumerate(stderrs)
        ]


def information_in(
    batch: Batch, progress: Progress | None = None, roughly: bool = False
) -> FisherInformation:
    """Simulate the truth for its information alone.

    `roughly` stops once every parameter is clearly identifiable, which is all that a verdict
    asks: after the last event, later observations can only lower the bound.
    """
    information = FisherInformation(batch)
    small_enough = 0.5 * batch.gather(lambda e: e.sizes)
    last_phase = batch.first.phases[-1]
    for truth in simulate_truth(batch, True, progress):
        information.add(truth)
        may_stop = roughly and truth.numbers.start >= last_phase.first
        if may_stop and (information.best_stderr() < small_enough).all():
            break
    return information


def best_stderr(batch: Batch) -> Floats:
    return information_in(batch).best_stderr()
