"""The linearised problem, solved by a Kalman filter and smoother in time proportional to the rows.

A Gauss–Newton step of multiple shooting is such a problem: B. M. Bell, "The iterated Kalman
smoother as a Gauss–Newton method" (1994). The unknowns are a correction Δₖ to each node, and a
shift s of the free constants. With a link [F G d] and a row [H J r] of the design,

    Δₖ = F Δₖ₋₁ + G s + d + process noise,        r = H Δₖ + J s + noise.

The filter carries Δ as M·(s, 1), a multiple of each constant's shift plus a remainder. That leaves
a small regression for s: P. de Jong, "The diffuse Kalman filter" (1991). The covariance is kept as
its square root L, and updated by Potter's formula, so it stays positive however small the noise.
A *filter state* is [L M], which has the shape of a link. Variances are in units of the noise's.
"""

import math
from typing import NamedTuple

from lorenz_core.support.jit import Floats, inline, kernel, summing

_TINY = 1e-100  # keeps a vanishing L clear of the subnormal numbers, which are slow


class LinearProblem(NamedTuple):
    gaps: Floats
    links: Floats
    """Where a trajectory starts, F is instead the square root of the covariance of its start."""
    design: Floats
    diffusion: Floats
    """For each variable, the variance that process noise adds in unit time."""
    renewal: Floats
    """For each variable, a variance that is added at every row."""
    white: float
    """The variance of the noise that is not among the variables: 1, or 0 if it all is."""


class Filtered(NamedTuple):
    states: Floats
    regression: Floats
    """For each value, its standardised innovation as a multiple of (s, 1). 0 if it is missing."""
    gains: Floats
    """For each value, the Kalman gain and, last, the reciprocal of the innovation's deviation."""
    work: Floats


class Step(NamedTuple):
    """What `backward` finds. Each array has a row for each node."""

    corrections: Floats
    multipliers: Floats
    """The Lagrange multipliers of the defects."""
    defects: Floats
    residuals: Floats
    """These two are what the linearisation expects once the step is taken."""


@summing
def dot(count: int, a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(count):
        total += a[i] * b[i]
    return total


@inline
def process_covariance(
    n: int, jacobian: Floats, diffusion: Floats, gap: float, i: int, j: int
) -> float:
    """Entry (i, j) of the covariance that white process noise adds over a gap: a trapezoid."""
    total = diffusion[i] * (i == j)
    for c in range(n):
        total += jacobian[i, c] * diffusion[c] * jacobian[j, c]
    return float(0.5 * gap * total)


@inline
def _predict(n: int, width: int, link: Floats, before: Floats, now: Floats) -> None:
    """[L M] ← F·[L M] + [0 G d]."""
    for i in range(n):
        for c in range(width):
            now[i, c] = link[i, c] if c >= n else _TINY * (c == i)
        for j in range(n):
            for c in range(width):
                now[i, c] += link[i, j] * before[j, c]


@inline
def _add_noise(n: int, problem: LinearProblem, k: int, now: Floats, covariance: Floats) -> None:
    """L ← the Cholesky factor of L Lᵀ + Q."""
    link, gap = problem.links[k], problem.gaps[k]
    for i in range(n):
        for j in range(i + 1):
            added = process_covariance(n, link, problem.diffusion, gap, i, j)
            covariance[i, j] = dot(n, now[i], now[j]) + added + problem.renewal[i] * (i == j)
    for j in range(n):
        pivot = covariance[j, j] - dot(j, now[j], now[j])
        root = math.sqrt(max(pivot, 1e-15 * covariance[j, j]))  # any less is only rounding
        now[j, j] = root
        for i in range(j + 1, n):
            now[j, i] = 0.0
        for i in range(j + 1, n):
            now[i, j] = (covariance[i, j] - dot(j, now[i], now[j])) / (root + _TINY)


@inline
def _analyse(
    n: int, width: int, row: Floats, white: float, now: Floats, regression: Floats, gain: Floats,
    seen: Floats,
) -> float:  # fmt: skip
    """Take in one value, and return the variance of its innovation."""
    for c in range(width):  # seen ← H·[L M] + [0 J −r]
        seen[c] = row[c] if c >= n else 0.0
    seen[width - 1] = -row[width - 1]
    for i in range(n):
        if row[i]:
            for c in range(width):
                seen[c] += row[i] * now[i, c]
    variance = dot(n, seen, seen) + white
    reciprocal = 1.0 / math.sqrt(variance)
    for c in range(n, width):
        regression[c - n] = -seen[c] * reciprocal
    for i in range(n):
        gain[i] = dot(n, now[i], seen) * reciprocal * reciprocal
    gain[n] = reciprocal
    potter = 1.0 / (1.0 + white * reciprocal)
    for c in range(n):
        seen[c] *= potter
    for i in range(n):
        for c in range(width):
            now[i, c] -= gain[i] * seen[c]
    return float(variance)


@inline
def _forward(n: int, width: int, problem: LinearProblem, out: Filtered) -> float:
    is_noisy = problem.diffusion.sum() + problem.renewal.sum() > 0
    log_determinant, product = 0.0, 1.0
    for k in range(len(problem.gaps)):
        now, link = out.states[k], problem.links[k]
        if math.isinf(problem.gaps[k]):
            for i in range(n):
                for c in range(width):
                    now[i, c] = link[i, c]
        else:
            _predict(n, width, link, out.states[k - 1], now)
            if is_noisy:
                _add_noise(n, problem, k, now, out.work)
        for j in range(problem.design.shape[1]):
            row = problem.design[k, j]
            if math.isnan(row[width - 1]):
                continue
            regression, gain = out.regression[k, j], out.gains[k, j]
            product *= _analyse(n, width, row, problem.white, now, regression, gain, out.work[0])
            if not _TINY < product < 1 / _TINY:  # a logarithm for every value would be slow
                log_determinant += math.log(product)
                product = 1.0
    return log_determinant + math.log(product)


@kernel
def forward(problem: LinearProblem, out: Filtered) -> float:
    """Filter the corrections. Returns the log-determinant of the innovations' covariance."""
    _, n, width = problem.links.shape
    if n == 3 and width == 7:  # the same code, which the compiler unrolls for the commonest size
        return _forward(3, 7, problem, out)
    return _forward(n, width, problem, out)


@inline
def _backward(
    n: int, width: int, problem: LinearProblem, filtered: Filtered, shift: Floats, step: Step
) -> None:
    """The smoother of Durbin and Koopman, "Time Series Analysis by State Space Methods", 4.4."""
    adjoint, lever = filtered.work[0], filtered.work[1]
    count = width - n
    for k in range(len(problem.gaps) - 1, -1, -1):
        is_linked = k + 1 < len(problem.gaps) and math.isfinite(problem.gaps[k + 1])
        for i in range(n):
            adjoint[i] = 0.0
            for j in range(n if is_linked else 0):
                adjoint[i] += problem.links[k + 1, j, i] * step.multipliers[k + 1, j]

        now, correction = filtered.states[k], step.corrections[k]
        for c in range(n):  # Δ = M·(s, 1) + L Lᵀ·adjoint
            lever[c] = 0.0
            for i in range(n):
                lever[c] += now[i, c] * adjoint[i]
        for i in range(n):
            correction[i] = dot(count, now[i, n:], shift) + dot(n, now[i], lever)

        for j in range(problem.design.shape[1] - 1, -1, -1):
            row, gain = problem.design[k, j], filtered.gains[k, j]
            explained = dot(n, row, correction) + dot(count - 1, row[n:], shift)
            step.residuals[k, j] = row[width - 1] - explained
            if math.isnan(row[width - 1]):
                continue
            innovation = dot(count, filtered.regression[k, j], shift)
            surprise = innovation * gain[n] - dot(n, gain, adjoint)
            for i in range(n):
                adjoint[i] += row[i] * surprise

        for i in range(n):
            step.multipliers[k, i] = adjoint[i] if math.isfinite(problem.gaps[k]) else 0.0
            step.defects[k, i] = 0.0
            if is_linked:
                link = problem.links[k + 1, i]
                forecast = dot(n, link, correction) + dot(count, link[n:], shift)
                step.defects[k + 1, i] = forecast - step.corrections[k + 1, i]


@kernel
def backward(problem: LinearProblem, filtered: Filtered, shift: Floats, step: Step) -> None:
    """Smooth the corrections, given the constants' `shift` with a 1 after it."""
    _, n, width = problem.links.shape
    if n == 3 and width == 7:
        _backward(3, 7, problem, filtered, shift, step)
    else:
        _backward(n, width, problem, filtered, shift, step)
