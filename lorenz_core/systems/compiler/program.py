"""A field as machine code, which kernels call by its address.

numba would take seconds for each new right-hand side. LLVM alone takes milliseconds, and the
kernels around it are compiled once for all systems. `emit` describes points and columns.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from lorenz_core.support.compiling import COMPILE_TIMER
from lorenz_core.support.host import HOST
from lorenz_core.support.jit import Array, Floats, inline, kernel
from lorenz_core.support.lanes import pack, view, zeros
from lorenz_core.support.machine_code import LoadedCode
from lorenz_core.systems.compiler.emit import assembly
from lorenz_core.systems.compiler.field import Field
from lorenz_core.systems.integrators import RK4

LONG_STEP = 2.0**60
"""One Euler step of this length is all slope."""

_MOST_OPTIMISED = 12_000  # lines × √lanes; LLVM's time grows faster than the length
_FINE = 20  # steps to a tangent's span, from which one RK4 tangent may stand for them all


def _compiled(field: Field, lanes: int, rk4: bool, linear: bool) -> LoadedCode:
    assert not field.inputs, "the inputs must be given first"
    variant = lanes, rk4, linear
    if variant not in field.compiled:
        with COMPILE_TIMER:
            source = assembly(field, lanes, rk4, linear)
            optimisation = 2 if source.count("\n") * lanes**0.5 <= _MOST_OPTIMISED else 0
            code = HOST.get().compile(source, optimisation)
            field.compiled.setdefault(variant, LoadedCode(code, "run"))
    return field.compiled[variant]


class Code(NamedTuple):
    """A program as kernels take it. It is valid while its `Program` lives."""

    advance: int
    tangent: int
    variables: int
    channels: int
    """Variables and outputs; in a point or a column, the parameters start here."""
    clock: int
    """Where a point holds t, and after it dt. Also the length of a column."""
    stride: int
    """Steps that one step of `tangent` spans."""


class Program:
    """`linear` adds the tangent. `stride` steps of it may be taken as one, if they are many."""

    def __init__(
        self, field: Field, lanes: int = 1, scheme: int = RK4, linear: bool = False, stride: int = 1
    ) -> None:
        is_rk4 = scheme == RK4
        if stride <= _FINE:
            stride = 1
        self._loaded = []  # the code stays in memory for as long as this list holds it
        if not linear or stride > 1:
            self._loaded.append(_compiled(field, lanes, is_rk4, linear=False))
        if linear:
            self._loaded.append(_compiled(field, lanes, is_rk4 or stride > 1, linear=True))
        channels = len(field.state) + len(field.outputs)
        self.lanes = lanes
        self.code = Code(
            advance=self._loaded[0].address,
            tangent=self._loaded[-1].address,
            variables=len(field.state),
            channels=channels,
            clock=channels + len(field.parameters),
            stride=stride,
        )

    def point(self, state: Any, parameters: Any, dt: Any, t: Any = 0.0) -> Floats:
        """Shape (numbers, lanes), with spare room that `carry` uses."""
        code = self.code
        point = zeros(2 * code.clock + 4, self.lanes)
        point.T[:, : code.variables] = state
        point.T[:, code.channels : code.clock] = parameters
        point[code.clock], point[code.clock + 1] = t, dt
        return point

    def path(self, point: Floats, rows: int, steps: int) -> Floats:
        """Shape (rows, channels, lanes): the point now, and after each `steps`. It moves on."""
        path = zeros(rows, self.code.channels, self.lanes)
        _path(self.code, steps, pack(point), pack(path))
        return path

    def rates(self, states: Floats, parameters: Floats, t: Floats) -> Floats:
        """The right-hand side at each row of `states`. For a program of Euler steps in one lane."""
        rates = np.empty_like(states)
        _rates(self.code, t, states, self.point(0.0, parameters, LONG_STEP)[:, 0], rates)
        return rates

    def carry(self, point: Floats, steps: int, columns: Floats) -> None:
        """`carry` for Python. `columns` has the shape (rows, `code.clock`, lanes)."""
        _carry(self.code, steps, pack(point), pack(columns))


@intrinsic
def _call(_: Any, address: Any, point: Any, count: Any, columns: Any, rows: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> None:
        word = ir.IntType(64)
        place = ir.IntType(8).as_pointer()
        shape = ir.FunctionType(ir.VoidType(), [place, word, place, word])
        arguments = [
            builder.bitcast(context.make_array(kind)(context, builder, value).data, place)
            if isinstance(kind, types.Array)
            else context.cast(builder, value, kind, types.int64)
            for kind, value in zip(signature.args[1:], values[1:], strict=True)
        ]
        builder.call(builder.inttoptr(values[0], shape.as_pointer()), arguments)

    return types.void(address, point, count, columns, rows), lower


@inline
def advance(code: Code, point: Array, steps: int) -> None:
    """Step the point in place. No steps at all bring its outputs up to date."""
    _call(code.advance, point, steps, point, 0)


@inline
def carry(code: Code, point: Array, steps: int, columns: Array) -> None:
    """`advance`, with the derivative of those steps applied to each of `columns`."""
    if code.stride == 1 or steps == 0:
        _call(code.tangent, point, steps, columns, len(columns))
        return
    size = code.clock + 2
    for taken in range(0, steps, code.stride):  # the point takes every step, a spare one strides
        count = min(code.stride, steps - taken)
        for i in range(size):
            point[size + i] = point[i]
        point[2 * size - 1] *= count
        _call(code.tangent, point[size:], 1, columns, len(columns))
        advance(code, point, count)


@kernel
def _path(code: Code, steps: int, points: Array, paths: Array) -> None:
    point = view(points)
    path = view(paths)
    advance(code, point, 0)
    for k in range(len(path)):
        for i in range(code.channels):
            path[k, i] = point[i]
        advance(code, point, steps)


@kernel
def _carry(code: Code, steps: int, point: Array, columns: Array) -> None:
    carry(code, view(point), steps, view(columns))


@kernel
def _rates(code: Code, t: Floats, states: Floats, point: Floats, rates: Floats) -> None:
    for k in range(len(states)):
        for i in range(code.variables):
            point[i] = states[k, i]
        point[code.clock] = t[k]
        advance(code, point, 1)
        for i in range(code.variables):
            rates[k, i] = (point[i] - states[k, i]) / LONG_STEP
