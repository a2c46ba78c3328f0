"""From one observation to the next, with the Jacobian of those steps."""

import math
from typing import NamedTuple

import numpy as np

from lorenz_core.methods.filtering.model import Model
from lorenz_core.support.jit import Array, Floats, inline, summing
from lorenz_core.support.lanes import like, pack, view, zeros
from lorenz_core.systems.compiler.program import Code, Program


class Flow(NamedTuple):
    """A model's program and its work arrays, plain and packed."""

    code: Code
    step: float
    unknowns: Array
    """Where a point holds each of the filter's unknowns: the channels, then the parameters."""
    point: Floats
    columns: Floats
    packed_point: Array
    packed_columns: Array


def flow_of(model: Model, program: Program, parameters: Floats) -> Flow:
    code, point = program.code, model.point(program, parameters)
    unknowns = np.array([*range(code.channels), *(code.channels + i for i in model.free)])
    columns = zeros(len(unknowns), code.clock, program.lanes)
    columns[np.arange(len(unknowns)), unknowns] = 1.0
    return Flow(code, model.step, unknowns, point, columns, pack(point), pack(columns))


@inline
def steps_in(gap: float, longest: float) -> int:
    return max(1, math.ceil(gap / longest - 1e-6))


@inline
def start_jacobian(n: int, q: int, flow: Flow) -> None:
    """Make each column a unit change of one unknown."""
    columns = view(flow.packed_columns)
    for c in range(n + q):
        for i in range(n):
            columns[c, i] = like(columns[0, 0], 1.0 * (i == c))


@summing
def dot(count: int, a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(count):
        total += a[i] * b[i]
    return total


@inline
def model_error(n: int, jacobian: Floats, i: int, j: int, gap: float) -> float:
    """Entry (i, j) of the covariance that unit white forcing adds over `gap`: a trapezoid."""
    return 0.5 * gap * (dot(n, jacobian[i], jacobian[j]) + (i == j))
