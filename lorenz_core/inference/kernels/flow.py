"""The flow of the equations from one row to the next, with its Jacobian.

For n variables and p free constants, a *link* is an n × (n + p + 1) matrix. It holds the Jacobian
of one node's forecast by the node before and by the constants, and last the *defect*: the forecast
less the node. Row k of `links` leads to node k.
"""

import math
from typing import NamedTuple

from lorenz_core.inference.kernels import implicit
from lorenz_core.inference.kernels.implicit import Workspace
from lorenz_core.support.jit import Array, Floats, inline, kernel
from lorenz_core.support.lanes import WIDTH, like, view
from lorenz_core.systems.compiler.program import Code, carry


class Rows(NamedTuple):
    """When the rows are, and what drives the equations between them."""

    t: Floats
    gaps: Floats
    """The time since the row before. Infinite where a trajectory starts."""
    inputs: Floats
    """For each row, the last parameters of `Field.for_fitting` from then until the next."""


class Flow(NamedTuple):
    """Compiled equations with their work arrays, for one link at a time."""

    code: Code
    step: float
    """The longest step of an explicit scheme."""
    tolerance: float
    """That of the implicit solver, or 0 for an explicit scheme."""
    unknowns: Array
    """Where the point holds the unknown of each column: the variables, then the constants."""
    point: Floats
    columns: Floats
    workspace: Workspace


class Lanes(NamedTuple):
    """The same for an explicit scheme that takes `WIDTH` links at once. See `support/lanes.py`."""

    code: Code
    step: float
    point: Floats
    columns: Floats
    packed_point: Array
    packed_columns: Array


@inline
def steps_in(gap: float, longest: float) -> int:
    """A gap that is over a whole number of steps only by rounding takes no further step."""
    return max(1, math.ceil(gap / longest - 1e-6))


@inline
def place(flow: Flow, rows: Rows, k: int, state: Floats) -> None:
    """Put the point at a state in row k, and make each column a unit change of its unknown."""
    code = flow.code
    for i in range(code.variables):
        flow.point[i] = state[i]
        for c in range(len(flow.columns)):
            flow.columns[c, i] = 1.0 * (i == c)
    count = rows.inputs.shape[1]
    for j in range(count):
        flow.point[code.clock - count + j] = rows.inputs[k, j]
    flow.point[code.clock] = rows.t[k]


@inline
def forecast(flow: Flow, rows: Rows, k: int, state: Floats) -> None:
    """From a state in row k − 1 to row k. The point and the columns then hold the result."""
    code, gap = flow.code, rows.gaps[k]
    place(flow, rows, k - 1, state)
    if flow.tolerance:
        t = rows.t[k - 1]
        implicit.solve(code, flow.point, flow.columns, t, gap, flow.tolerance, flow.workspace)
    else:
        count = steps_in(gap, flow.step)
        flow.point[code.clock + 1] = gap / count
        carry(code, flow.point, count, flow.columns)


@kernel
def link_in_turn(flow: Flow, rows: Rows, follows: Array, nodes: Floats, links: Floats) -> None:
    """Fill the links one after another. A node that `follows` is moved onto its forecast."""
    n = flow.code.variables
    flow.workspace.step[0] = 0.0
    for k in range(1, len(nodes)):
        if math.isinf(rows.gaps[k]):
            continue
        forecast(flow, rows, k, nodes[k - 1])
        for i in range(n):
            if follows[k]:
                nodes[k, i] = flow.point[i]
            for c in range(len(flow.columns)):
                links[k, i, c] = flow.columns[c, i]
            links[k, i, -1] = flow.point[i] - nodes[k, i]


@inline
def _finite_gap(rows: Rows, k: int) -> float:
    """0 where no link leads to row k, or where there is no such row."""
    return rows.gaps[k] if k < len(rows.gaps) and math.isfinite(rows.gaps[k]) else 0.0


@kernel
def link_side_by_side(lanes: Lanes, rows: Rows, nodes: Floats, links: Floats) -> None:
    """Fill the links a vector at a time, as they do not depend on each other."""
    code, point = lanes.code, lanes.point
    packed_point, packed_columns = view(lanes.packed_point), view(lanes.packed_columns)
    n, inputs = code.variables, rows.inputs.shape[1]
    for first in range(1, len(nodes), WIDTH):
        fewest, most = 1 << 62, 0
        for lane in range(WIDTH):
            before = min(first + lane, len(nodes)) - 1
            gap = _finite_gap(rows, first + lane)
            count = steps_in(gap, lanes.step)
            for i in range(n):
                point[i, lane] = nodes[before, i]
            for j in range(inputs):
                point[code.clock - inputs + j, lane] = rows.inputs[before, j]
            point[code.clock, lane] = rows.t[before]
            point[code.clock + 1, lane] = gap / count
            fewest = min(fewest, count) if gap else fewest
            most = max(most, count)
        for c in range(len(packed_columns)):
            for i in range(n):
                packed_columns[c, i] = like(packed_point[0], 1.0 * (i == c))

        carry(code, packed_point, min(fewest, most), packed_columns)
        for taken in range(fewest, most):  # lanes that have arrived take steps of length 0
            for lane in range(WIDTH):
                if steps_in(_finite_gap(rows, first + lane), lanes.step) <= taken:
                    point[code.clock + 1, lane] = 0.0
            carry(code, packed_point, 1, packed_columns)

        for k in range(first, min(first + WIDTH, len(nodes))):
            if math.isinf(rows.gaps[k]):
                continue
            for i in range(n):
                for c in range(len(packed_columns)):
                    links[k, i, c] = lanes.columns[c, i, k - first]
                links[k, i, -1] = point[i, k - first] - nodes[k, i]


@kernel
def evaluate_outputs(flow: Flow, rows: Rows, nodes: Floats, outputs: Floats) -> None:
    """At each node, the Jacobian of the field's outputs and, in the last column, their values."""
    code = flow.code
    for k in range(len(nodes)):
        place(flow, rows, k, nodes[k])
        carry(code, flow.point, 0, flow.columns)
        for j in range(outputs.shape[1]):
            for c in range(len(flow.columns)):
                outputs[k, j, c] = flow.columns[c, code.variables + j]
            outputs[k, j, -1] = flow.point[code.variables + j]


@kernel
def growth(gaps: Floats, links: Floats, sizes: Floats, work: Floats) -> float:
    """The most e-foldings by which a small change of state has grown at a trajectory's end."""
    n = len(sizes)
    grown, most = 0.0, 0.0
    for k in range(len(gaps)):
        if math.isinf(gaps[k]):
            most, grown = max(most, grown), 0.0
            for i in range(n):
                work[0, i] = sizes[i] * math.cos(i)  # a direction that is in no way special
            continue
        squares = 1e-300
        for i in range(n):
            work[1, i] = 0.0
            for j in range(n):
                work[1, i] += links[k, i, j] * work[0, j]
            squares += (work[1, i] / sizes[i]) ** 2
        grown += math.log(squares) / 2
        for i in range(n):
            work[0, i] = work[1, i] / math.sqrt(squares)
    return max(most, grown)
