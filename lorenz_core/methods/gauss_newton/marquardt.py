"""The parameter step of `gauss-newton`, for one copy in one lane."""

import math
from typing import NamedTuple

import numpy as np

from lorenz_core.support.jit import Floats, inline

_CLEAR_MISFIT = 20.0  # an F statistic beyond which the past is forgotten in proportion
_DAMPING = 4.0  # as by a prior of half each parameter's size
_LONGEST_STEP = 0.25  # of a parameter's size
_RIDGE = 1e-13  # of the trace: weaker directions are rounding


class Workspace(NamedTuple):
    """A kernel cannot allocate, so it is given room."""

    scale: Floats
    """The size of each parameter, which the caller sets."""
    step: Floats
    """δ, in units of `scale`."""
    factor: Floats
    """A Cholesky factor."""


def workspace(parameters: int) -> Workspace:
    return Workspace(np.zeros(parameters), np.zeros(parameters), np.zeros((parameters, parameters)))


@inline
def _solve(matrix: Floats, right: Floats, damping: float, work: Workspace) -> None:
    """(S·matrix·S + damping·I) δ = S·right by Cholesky's method, with S = diag(scale)."""
    scale, step, factor = work
    q = len(scale)
    trace = 0.0
    for i in range(q):
        trace += matrix[i, i] * scale[i] ** 2
    for i in range(q):
        for j in range(i + 1):
            total = matrix[i, j] * scale[i] * scale[j]
            if i == j:
                total += damping + _RIDGE * trace
            for k in range(j):
                total -= factor[i, k] * factor[j, k]
            factor[i, j] = math.sqrt(total) if i == j else total / factor[j, j]
        total = right[i] * scale[i]
        for k in range(i):
            total -= factor[i, k] * step[k]
        step[i] = total / factor[i, i]
    for i in range(q - 1, -1, -1):
        for k in range(i + 1, q):
            step[i] -= factor[k, i] * step[k]
        step[i] /= factor[i, i]


@inline
def marquardt_step(sums: Floats, count: float, memory: Floats, work: Workspace) -> bool:
    """Leaves the Levenberg–Marquardt step in `work.step`. False if there is none.

    The lower triangle of `sums` is that of [ψ e]ᵀ[ψ e] over `count` values: A, then b and E.
    """
    q = len(work.scale)
    gradient = sums[q]
    squares = sums[q, q]
    _solve(sums, gradient, 1e-300, work)
    explained = 0.0
    for i in range(q):
        explained += work.step[i] * work.scale[i] * gradient[i]
    if not math.isfinite(explained + squares):
        return False

    variance = squares / count + 1e-34
    f_statistic = (explained / q) / (max(squares - explained, 1e-300) / (count - q))
    kept = _CLEAR_MISFIT / max(f_statistic, _CLEAR_MISFIT)
    for i in range(q):
        gradient[i] /= variance
        for j in range(i + 1):
            memory[i, j] = kept * memory[i, j] + sums[i, j] / variance

    damping = _DAMPING
    for _ in range(120):
        _solve(memory, gradient, damping, work)
        is_short = True
        for i in range(q):
            is_short &= abs(work.step[i]) <= _LONGEST_STEP
        if is_short:
            return True
        damping *= 2.0
    return False
