"""The parameter step of `gauss-newton`, for one copy in one lane."""

import math

from lorenz_core.support.jit import Floats, inline

_CLEAR_MISFIT = 20.0  # an F statistic beyond which the past is forgotten in proportion
_DAMPING = 4.0  # as by a prior of half each parameter's size
_LONGEST_STEP = 0.25  # of a parameter's size
_RIDGE = 1e-13  # of the trace: weaker directions are rounding


@inline
def _solve(matrix: Floats, right: Floats, scale: Floats, damping: float, work: Floats) -> None:
    """(S·matrix·S + damping·I) δ = S·right by Cholesky, with S = diag(scale). δ is `work[-1]`."""
    q, trace, step = len(scale), 0.0, work[-1]
    for i in range(q):
        trace += matrix[i, i] * scale[i] ** 2
    for i in range(q):
        for j in range(i + 1):
            total = matrix[i, j] * scale[i] * scale[j] + (damping + _RIDGE * trace) * (i == j)
            for k in range(j):
                total -= work[i, k] * work[j, k]
            work[i, j] = math.sqrt(total) if i == j else total / work[j, j]
        total = right[i] * scale[i]
        for k in range(i):
            total -= work[i, k] * step[k]
        step[i] = total / work[i, i]
    for i in range(q - 1, -1, -1):
        for k in range(i + 1, q):
            step[i] -= work[k, i] * step[k]
        step[i] /= work[i, i]


@inline
def marquardt_step(sums: Floats, count: float, memory: Floats, scale: Floats, work: Floats) -> bool:
    """Leaves δ, in units of `scale`, in `work[-1]`. False if there is none.

    The lower triangle of `sums` is that of [ψ e]ᵀ[ψ e] over `count` values: A, then b and E.
    """
    q, step = len(scale), work[-1]
    gradient, squares, explained = sums[q], sums[q, q], 0.0
    _solve(sums, gradient, scale, 1e-300, work)
    for i in range(q):
        explained += step[i] * scale[i] * gradient[i]
    variance = squares / count + 1e-34
    f_statistic = (explained / q) / (max(squares - explained, 1e-300) / (count - q))
    if not math.isfinite(explained + squares):
        return False
    kept = _CLEAR_MISFIT / max(f_statistic, _CLEAR_MISFIT)
    for i in range(q):
        gradient[i] /= variance
        for j in range(i + 1):
            memory[i, j] = kept * memory[i, j] + sums[i, j] / variance
    damping = _DAMPING
    for _ in range(120):
        _solve(memory, gradient, scale, damping, work)
        short = True
        for i in range(q):
            short &= abs(step[i]) <= _LONGEST_STEP
        if short:
            return True
        damping *= 2.0
    return False
