"""An adaptive solver for stiff equations, which carries the sensitivities with the state.

It is the linearly implicit midpoint rule, extrapolated: G. Bader and P. Deuflhard, "A semi-implicit
mid-point rule for stiff systems of ordinary differential equations" (1983). With J the Jacobian at
the start of a step, and m substeps of length h,

    Δ₀ = (I − hJ)⁻¹ h f(y₀),    Δₖ = Δₖ₋₁ + 2 (I − hJ)⁻¹ (h f(yₖ) − Δₖ₋₁),    yₖ₊₁ = yₖ + Δₖ,

and the result is yₘ + (I − hJ)⁻¹ (h f(yₘ) − Δₘ₋₁). Its error is a series in h². SciPy's solvers
would call Python at every substep.

The sensitivities are the derivatives of these very steps, so they are right even across a fast
transient that the steps leap over. Here y has the state in its first row, and its derivative by one
unknown in each other row.
"""

import math
from typing import Final, NamedTuple

import numpy as np

from lorenz_core.inference.constants import ROUNDING
from lorenz_core.support.jit import Floats, inline, kernel
from lorenz_core.systems.compiler.program import LONG_STEP, Code, carry

_SUBSTEPS: Final = (2, 6, 10, 14)  # the sequence of Bader and Deuflhard; four terms give order 7
_ORDER_OF_ERROR: Final = 6
_SAFETY: Final = 0.8  # this and the next are the usual controls of a step's length
_LEAST_FACTOR, _MOST_FACTOR = 0.1, 5.0
_MOST_STEPS: Final = 1000  # between two rows; equations that need more count as having blown up
_NUDGE: Final = 1e-7  # of a finite difference, as a share of the sizes: near the root of rounding


class Workspace(NamedTuple):
    """The arrays that the solver needs, since a kernel cannot allocate them."""

    sizes: Floats
    """Of each variable, and then of each free constant."""
    states: Floats
    """Several arrays of the shape of y."""
    jacobians: Floats
    """J, and then its derivative by each unknown."""
    matrices: Floats
    """I − hJ, and its inverse."""
    probes: Floats
    """The unit columns from which J is made."""
    nudged: Floats
    """A second point, at which it is made."""
    step: Floats
    """The length of the next step, which is kept from one row to the next."""


def workspace(code: Code, point: Floats, columns: int, sizes: Floats) -> Workspace:
    n = code.variables
    return Workspace(
        sizes=sizes,
        states=np.zeros((6 + len(_SUBSTEPS), 1 + columns, n)),
        jacobians=np.zeros((1 + columns, n, n)),
        matrices=np.zeros((2, n, n)),
        probes=np.zeros((n, code.clock)),
        nudged=np.zeros(len(point)),
        step=np.zeros(1),
    )


@inline
def _slopes(code: Code, point: Floats, columns: Floats, t: float, y: Floats, out: Floats) -> None:
    """The rate of change of y. One Euler step of a huge length is all slope."""
    n = code.variables
    for i in range(n):
        point[i] = y[0, i]
        for c in range(len(columns)):
            columns[c, i] = y[1 + c, i]
    point[code.clock] = t
    point[code.clock + 1] = LONG_STEP
    carry(code, point, 1, columns)
    for i in range(n):
        out[0, i] = (point[i] - y[0, i]) / LONG_STEP
        for c in range(len(columns)):
            out[1 + c, i] = (columns[c, i] - y[1 + c, i]) / LONG_STEP


@inline
def _jacobians(
    code: Code, point: Floats, columns: Floats, t: float, y: Floats, work: Workspace
) -> None:
    """J is exact. Its derivative by each unknown is a finite difference."""
    n, nudged = code.variables, work.nudged
    for r in range(len(y)):
        for j in range(len(point)):
            nudged[j] = y[0, j] if j < n else point[j]
        nudge = 1.0
        if r > 0:
            leverage = 1 / work.sizes[r - 1]
            for i in range(n):
                leverage = max(leverage, abs(y[r, i]) / work.sizes[i])
            nudge = _NUDGE / leverage
            for j in range(code.clock):
                nudged[j] += nudge * (y[r, j] if j < n else columns[r - 1, j])
        for i in range(n):
            for j in range(n):
                work.probes[j, i] = 1.0 * (i == j)
        nudged[code.clock] = t
        nudged[code.clock + 1] = LONG_STEP
        carry(code, nudged, 1, work.probes)
        for i in range(n):
            for j in range(n):
                entry = (work.probes[j, i] - (i == j)) / LONG_STEP
                work.jacobians[r, i, j] = (entry - work.jacobians[0, i, j]) / nudge if r else entry


@inline
def _invert(h: float, jacobian: Floats, matrix: Floats, inverse: Floats) -> None:
    """(I − hJ)⁻¹, by Gauss–Jordan elimination with partial pivoting."""
    n = len(jacobian)
    for i in range(n):
        for j in range(n):
            matrix[i, j] = (i == j) - h * jacobian[i, j]
            inverse[i, j] = 1.0 * (i == j)
    for column in range(n):
        pivot = column
        for i in range(column + 1, n):
            if abs(matrix[i, column]) > abs(matrix[pivot, column]):
                pivot = i
        scale = 1.0 / matrix[pivot, column]
        for j in range(n):
            matrix[pivot, j], matrix[column, j] = matrix[column, j], matrix[pivot, j] * scale
            inverse[pivot, j], inverse[column, j] = inverse[column, j], inverse[pivot, j] * scale
        for i in range(n):
            factor = matrix[i, column] * (i != column)
            for j in range(n):
                matrix[i, j] -= factor * matrix[column, j]
                inverse[i, j] -= factor * inverse[column, j]


@inline
def _midpoint_rule(
    code: Code, point: Floats, columns: Floats, t: float, length: float, stage: int, work: Workspace
) -> None:
    """One step in the stage's number of substeps. The result goes into the extrapolation table."""
    start, first_slope = work.states[0], work.states[1]
    change, slope, right_side = work.states[2], work.states[3], work.states[4]
    solved, y, inverse = work.states[5], work.states[6 + stage], work.matrices[1]
    rows, n = y.shape
    count = _SUBSTEPS[stage]
    h = length / count
    _invert(h, work.jacobians[0], work.matrices[0], inverse)
    for r in range(rows):
        for i in range(n):
            y[r, i] = start[r, i]
            slope[r, i] = first_slope[r, i]
            change[r, i] = 0.0
    for k in range(count + 1):
        if k:
            _slopes(code, point, columns, t + k * h, y, slope)
        for r in range(rows):
            for i in range(n):
                right_side[r, i] = h * slope[r, i] - change[r, i]
                for j in range(n if r else 0):  # (I − hJ)⁻¹ depends on the unknown too
                    right_side[r, i] += h * work.jacobians[r, i, j] * solved[0, j]
            for i in range(n):
                total = 0.0
                for j in range(n):
                    total += inverse[i, j] * right_side[r, j]
                solved[r, i] = total
                change[r, i] = change[r, i] + 2 * total if 0 < k < count else total
                y[r, i] += change[r, i]


@inline
def _extrapolate(stage: int, table: Floats) -> None:
    """Neville's scheme, in place: the first entry becomes the value at h = 0."""
    _, rows, n = table.shape
    for earlier in range(stage - 1, -1, -1):
        weight = 1.0 / ((_SUBSTEPS[stage] / _SUBSTEPS[earlier]) ** 2 - 1)
        for r in range(rows):
            for i in range(n):
                finer = table[earlier + 1, r, i]
                table[earlier, r, i] = finer + weight * (finer - table[earlier, r, i])


@inline
def _relative_error(start: Floats, table: Floats, sizes: Floats) -> float:
    """The difference between the last two extrapolations of the state. Infinite for NaN."""
    worst = 0.0
    for i in range(start.shape[1]):
        size = max(abs(start[0, i]), abs(table[0, 0, i])) + ROUNDING * sizes[i]
        error = abs(table[0, 0, i] - table[1, 0, i]) / size
        if not math.isfinite(error):
            return math.inf
        worst = max(worst, error)
    return worst


@kernel
def solve(
    code: Code, point: Floats, columns: Floats, t: float, span: float, tolerance: float,
    work: Workspace,
) -> None:  # fmt: skip
    """Carry the point and its columns from `t` over `span`. If that fails, the state is NaN."""
    n = code.variables
    y, table = work.states[0], work.states[6:]
    for i in range(n):
        y[0, i] = point[i]
        for c in range(len(columns)):
            y[1 + c, i] = columns[c, i]
    left = span
    wanted = work.step[0] or span
    for _ in range(_MOST_STEPS):
        if not left > 0 or not wanted > 1e-16 * span:
            break
        now = t + (span - left)
        length = min(wanted, left)
        _jacobians(code, point, columns, now, y, work)
        _slopes(code, point, columns, now, y, work.states[1])
        for stage in range(len(_SUBSTEPS)):
            _midpoint_rule(code, point, columns, now, length, stage, work)
            _extrapolate(stage, table)
        error = _relative_error(y, table, work.sizes) / tolerance
        factor = _SAFETY * error ** (-1 / _ORDER_OF_ERROR)
        proposed = length * min(max(factor, _LEAST_FACTOR), _MOST_FACTOR)
        is_cut_short = error <= 1 and length < wanted
        wanted = max(wanted, proposed) if is_cut_short else proposed
        if error <= 1:
            left -= length
            for r in range(len(y)):
                for i in range(n):
                    y[r, i] = table[0, r, i]
    work.step[0] = 0.0 if left > 0 else wanted
    for i in range(n):
        point[i] = math.nan if left > 0 else y[0, i]
        for c in range(len(columns)):
            columns[c, i] = y[1 + c, i]
