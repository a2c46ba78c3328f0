"""One Gauss–Newton step of multiple shooting, with a node at every observation.

Linearised about the nodes, the problem is a Kalman smoother's, so a step takes time in proportion
to the rows: see B. M. Bell, "The iterated Kalman smoother as a Gauss–Newton method". The state's
correction is carried as a constant plus a multiple of each parameter's, which leaves a small
system of equations for the parameters.

For n channels and q parameters, a *link* is an n × (n + q + 1) matrix: the Jacobian of one
node's forecast by the node before and by the parameters, then the defect by which the forecast
misses. A *belief* has that shape too: the covariance, then the correction in those two parts.
"""

import math
from typing import NamedTuple

from lorenz_core.methods.filtering.flow import Flow, dot, model_error, start_jacobian, steps_in
from lorenz_core.methods.filtering.record import Rows
from lorenz_core.support.jit import Floats, inline, kernel
from lorenz_core.support.lanes import WIDTH, view
from lorenz_core.systems.compiler.program import carry


class Problem(NamedTuple):
    """Linearised about `nodes`. Variances are in units of the noise's."""

    rows: Rows
    nodes: Floats
    links: Floats
    """Row k leads to node k."""
    noise: Floats
    forcing: float
    prior: float
    """The variance of a node that no link leads to."""


class Filtered(NamedTuple):
    beliefs: Floats
    innovations: Floats
    """In standard deviations; 0 where nothing was observed."""
    normal: Floats
    """The normal equations: the parameters, then the constant."""
    work: Floats


@inline
def _link(n: int, q: int, flow: Flow, rows: Rows, nodes: Floats, links: Floats) -> None:
    code, point, gaps, width = flow.code, flow.point, rows.gaps, nodes.shape[1]
    for first in range(1, len(gaps), WIDTH):
        fewest, most = 1 << 62, 0
        for lane in range(WIDTH):
            k = min(first + lane, len(gaps) - 1)
            gap = gaps[k] if math.isfinite(gaps[k]) else 0.0
            count = steps_in(gap, flow.step)
            for i in range(n):
                point[i, lane] = nodes[k - 1, i]
            point[code.clock, lane], point[code.clock + 1, lane] = rows.t[k] - gap, gap / count
            fewest, most = min(fewest, count if gap else fewest), max(most, count)
        start_jacobian(n, q, flow)
        carry(code, view(flow.packed_point), min(fewest, most), view(flow.packed_columns))
        for taken in range(fewest, most):  # lanes that have arrived take steps of 0
            for lane in range(WIDTH):
                gap = gaps[min(first + lane, len(gaps) - 1)]
                if math.isfinite(gap) and steps_in(gap, flow.step) <= taken:
                    point[code.clock + 1, lane] = 0.0
            carry(code, view(flow.packed_point), 1, view(flow.packed_columns))
        for k in range(first, min(first + WIDTH, len(gaps))):
            for i in range(n):
                for c in range(n):
                    links[k, i, c] = flow.columns[c, i, k - first]
                for c in range(q):
                    links[k, i, width + c] = flow.columns[n + c, i, k - first]
                links[k, i, width + q] = point[i, k - first] - nodes[k, i]


@kernel
def link(flow: Flow, rows: Rows, nodes: Floats, links: Floats) -> None:
    """Fill `links`. They do not depend on each other, so they are made a vector at a time."""
    n, q = flow.code.channels, len(flow.unknowns) - flow.code.channels
    if n == q == 3:  # here and below: the same code, which the compiler unrolls for this size
        _link(3, 3, flow, rows, nodes, links)
    else:
        _link(n, q, flow, rows, nodes, links)


@inline
def _predict(
    n: int, q: int, before: Floats, link: Floats, forcing: float, gap: float, now: Floats,
    work: Floats,
) -> None:  # fmt: skip
    """correction ← F·correction + what the parameters and the defect add;  P ← F P Fᵀ + Q."""
    for i in range(n):
        for c in range(n):
            work[c] = dot(n, link[i], before[c])
        for j in range(i + 1):
            now[i, j] = now[j, i] = dot(n, work, link[j]) + forcing * model_error(
                n, link, i, j, gap
            )
        for c in range(n, n + q + 1):
            total = link[i, c]
            for j in range(n):
                total += link[i, j] * before[j, c]
            now[i, c] = total


@inline
def _analyse(
    n: int, q: int, i: int, misfit: float, noise: float, now: Floats, normal: Floats, row: Floats
) -> float:
    """Take in an observation of channel i, and return its innovation's variance.

    `row` is left holding H·P, then the innovation's parts with their signs turned.
    """
    for c in range(n + q + 1):
        row[c] = now[i, c]
    row[n + q] -= misfit
    variance = abs(row[i]) + noise
    inverse = 1.0 / variance
    for r in range(n):
        for c in range(n + q + 1):
            now[r, c] -= row[r] * row[c] * inverse
    for c in range(n + q):  # under a wide prior that difference is all rounding for channel i
        now[i, c] = row[c] * noise * inverse
    for r in range(n):
        now[r, i] = now[i, r]
    for r in range(q + 1):
        for c in range(q + 1):
            normal[r, c] += row[n + r] * row[n + c] * inverse
    return float(variance)


@inline
def _filter(n: int, q: int, problem: Problem, out: Filtered) -> float:
    gaps, values, work = problem.rows.gaps, problem.rows.values, out.work[0]
    log_determinant, product = 0.0, 1.0
    for k in range(len(gaps)):
        now = out.beliefs[k]
        if k and math.isfinite(gaps[k]):
            _predict(
                n, q, out.beliefs[k - 1], problem.links[k], problem.forcing, gaps[k], now, work
            )
        else:
            for i in range(n):
                for c in range(n + q + 1):
                    now[i, c] = problem.prior * (i == c)
        for i in range(n):
            out.innovations[k, i], misfit = 0.0, values[k, i] - problem.nodes[k, i]
            if math.isfinite(values[k, i]):
                variance = _analyse(n, q, i, misfit, problem.noise[i], now, out.normal, work)
                out.innovations[k, i] = -work[n + q] / math.sqrt(variance)
                product *= variance
                if not 1e-100 < product < 1e100:
                    log_determinant, product = log_determinant + math.log(product), 1.0
    return log_determinant + math.log(product)


@kernel
def forward(problem: Problem, out: Filtered) -> float:
    """Filter the corrections. Returns the log-determinant of the innovations' covariance."""
    n, q = problem.nodes.shape[1], len(out.normal) - 1
    return _filter(3, 3, problem, out) if n == q == 3 else _filter(n, q, problem, out)


@inline
def _smooth(
    n: int, q: int, problem: Problem, filtered: Filtered, shift: Floats, share: float, reach: float
) -> float:
    gaps, values, nodes = problem.rows.gaps, problem.rows.values, problem.nodes
    change, pull, adjoint, longest = filtered.work[0], filtered.work[1], filtered.work[2], 0.0
    adjoint[:] = 0.0
    for k in range(len(gaps) - 1, -1, -1):
        now = filtered.beliefs[k]
        for i in range(n):
            change[i] = now[i, n + q] + dot(n, now[i], adjoint) + dot(q, now[i, n:], shift)
            residual = values[k, i] - nodes[k, i] - change[i]
            pull[i] = adjoint[i] + (residual / problem.noise[i] if math.isfinite(residual) else 0.0)
        length = math.sqrt(dot(n, change, change))
        longest, linked = max(longest, length), k > 0 and math.isfinite(gaps[k])
        for i in range(n):
            nodes[k, i] += change[i] * (min(share, reach / length) if length else 0.0)
            total = 0.0
            for j in range(n if linked else 0):
                total += pull[j] * problem.links[k, j, i]
            adjoint[i] = total
    return longest


@kernel
def smooth(
    problem: Problem, filtered: Filtered, shift: Floats, share: float, reach: float
) -> float:
    """Smooth the corrections for the parameters' `shift`, and move each node by `share` of its
    own, but no farther than `reach`. Returns the longest correction."""
    n, q = problem.nodes.shape[1], len(shift)
    if n == q == 3:
        return _smooth(3, 3, problem, filtered, shift, share, reach)
    return _smooth(n, q, problem, filtered, shift, share, reach)


@kernel
def growth(gaps: Floats, links: Floats, work: Floats) -> float:
    """The most e-foldings by which a small change of state has grown at the end of a stretch."""
    n, grown, most = links.shape[1], 0.0, 0.0
    for k in range(len(gaps)):
        if not k or not math.isfinite(gaps[k]):
            most, grown = max(most, grown), 0.0
            for i in range(n):
                work[0, i] = math.cos(i)
            continue
        for i in range(n):
            work[1, i] = dot(n, links[k, i], work[0])
        length = math.sqrt(dot(n, work[1], work[1])) + 1e-300
        grown += math.log(length)
        for i in range(n):
            work[0, i] = work[1, i] / length
    return max(most, grown)
