"""A number type for kernels that holds `WIDTH` floats and computes on all of them at once.

A kernel is written once, for one experiment. Given plain arrays it compiles to scalar
code; given packed arrays, whose last axis runs over `WIDTH` experiments, the same source
compiles to vector instructions. Both do the same IEEE operations in the same order, so
they agree to the bit.

A kernel opens each packed array, or named tuple of them, with `view`. It uses `where` in place of
`if` for anything that may differ between experiments.
"""

import math
import operator
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from lorenz_core.support.jit import Array, Floats, Real, inline

WIDTH = 16
"""Four AVX2 registers a value: enough independent work to hide the latency of each step."""

Arrays = TypeVar("Arrays", bound=tuple[Floats, ...])

_PACKED = np.dtype([("lanes", np.float64, WIDTH)])
_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_BITS = ir.VectorType(ir.IntType(1), WIDTH)


def zeros(*shape: int) -> Floats:
    """An array that starts on a cache line, so that no vector load straddles two."""
    size = math.prod(shape)
    spare = np.zeros(size + 8)
    skip = -spare.ctypes.data % 64 // 8
    return spare[skip : skip + size].reshape(shape)


def aligned(values: Floats) -> Floats:
    """A copy, in `zeros`."""
    copy = zeros(*values.shape)
    copy[...] = values
    return copy


def pack(array: Floats) -> Array:
    """Fold the last axis, of length 1 or `WIDTH`, into the element type. Shares memory."""
    return (array if array.shape[-1] == 1 else array.view(_PACKED))[..., 0]


def pack_each(arrays: Arrays) -> Arrays:
    """`pack`, applied to each field of a named tuple."""
    return type(arrays)(*map(pack, arrays))


class _Vector(types.Type):
    """`WIDTH` floats, or `WIDTH` truth values."""


_LANES = _Vector("Lanes")
_MASK = _Vector("Mask")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, _DOUBLES if kind == _LANES else _BITS)


def _widen(context: Any, builder: Any, value: Any, kind: Any, to: Any = types.float64) -> Any:
    """Repeat a scalar in every lane; leave a vector as it is."""
    if isinstance(kind, _Vector):
        return value
    value = context.cast(builder, value, kind, to)
    blank = ir.VectorType(value.type, WIDTH)(ir.Undefined)
    first = builder.insert_element(blank, value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, blank, ir.VectorType(ir.IntType(32), WIDTH)(None))


def _binary(op: Any, operand: _Vector, result: _Vector, emit: Callable[..., Any]) -> None:
    scalar = types.float64 if operand == _LANES else types.boolean
    type_callable(op)(lambda _: lambda a, b: result if operand in (a, b) else None)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(_widen(context, builder, *pair, scalar) for pair in pairs))

    for other in (_Vector, types.Number, types.Boolean):
        lower_builtin(op, _Vector, other)(lower)
        if other is not _Vector:
            lower_builtin(op, other, _Vector)(lower)


def _unary(op: Any, operand: _Vector, emit: Callable[..., Any]) -> None:
    type_callable(op)(lambda _: lambda a: a if a == operand else None)
    lower_builtin(op, _Vector)(lambda context, builder, signature, values: emit(builder, *values))


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, value: Any) -> Any:
        shape = ir.FunctionType(_DOUBLES, [_DOUBLES])
        function = cgutils.get_or_insert_function(builder.module, shape, f"llvm.{name}.v{WIDTH}f64")
        return builder.call(function, [value])

    return emit


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(sign, a, b)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _op in (_name, f"i{_name}"):
        _binary(getattr(operator, _op), _LANES, _LANES, getattr(ir.IRBuilder, _instruction))
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "=="}.items():
    _binary(getattr(operator, _name), _LANES, _MASK, _comparison(_sign))
_binary(operator.and_, _MASK, _MASK, ir.IRBuilder.and_)
_binary(operator.or_, _MASK, _MASK, ir.IRBuilder.or_)
_unary(operator.neg, _LANES, ir.IRBuilder.fneg)
_unary(abs, _LANES, _llvm("fabs"))
_unary(math.sqrt, _LANES, _llvm("sqrt"))


def _builtin(definition: Callable[..., Any]) -> Callable[..., Real]:
    return intrinsic(definition)  # type: ignore[no-any-return]


def _opened_type(kind: Any) -> Any:
    if isinstance(kind, types.BaseNamedTuple):
        return types.BaseTuple.from_types(
            [_opened_type(part) for part in kind], kind.instance_class
        )
    if kind.dtype == types.float64:
        return kind
    return types.Array(_LANES, kind.ndim, kind.layout, aligned=False)


def _open(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if isinstance(kind, types.BaseNamedTuple):
        parts = zip(kind, cgutils.unpack_tuple(builder, value, len(kind)), strict=True)
        opened = [_open(context, builder, *part) for part in parts]
        return context.make_tuple(builder, _opened_type(kind), opened)
    source = context.make_array(kind)(context, builder, value)
    target = context.make_array(_opened_type(kind))(context, builder)
    for field in ("nitems", "itemsize", "shape", "strides"):  # borrowed: no owner is set
        setattr(target, field, getattr(source, field))
    target.data = builder.bitcast(source.data, target.data.type)
    return target._getvalue()


@_builtin
def view(_: Any, packed: Any) -> Any:
    """Open the result of `pack` or of `pack_each` for indexing."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _open(context, builder, packed, values[0])

    return _opened_type(packed)(packed), lower


@_builtin
def where(_: Any, condition: Any, a: Any, b: Any) -> Any:
    """`a if condition else b`, lane by lane."""
    result = _LANES if condition == _MASK or _LANES in (a, b) else types.float64

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values[1:], (a, b), strict=True)
        if result == _LANES:
            choices = [_widen(context, builder, *pair) for pair in pairs]
        else:
            choices = [context.cast(builder, *pair, result) for pair in pairs]
        return builder.select(values[0], *choices)

    return result(condition, a, b), lower


@_builtin
def like(_: Any, model: Any, value: Any) -> Any:
    """The scalar `value` in as many lanes as `model` has."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if model == _LANES:
            return _widen(context, builder, values[1], value)
        return context.cast(builder, values[1], value, model)

    return model(model, value), lower


@_builtin
def any_lane(_: Any, condition: Any) -> Any:
    """Whether the condition holds in at least one lane."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if condition != _MASK:
            return values[0]
        word = ir.IntType(WIDTH)
        return builder.icmp_unsigned("!=", builder.bitcast(values[0], word), word(0))

    return types.boolean(condition), lower


@_builtin
def _split(_: Any, number: Any) -> Any:
    """A positive normal number as (m, e), with number = m·2^e and 1 ≤ m < 2."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        floats = values[0].type
        word = ir.IntType(64)
        words = ir.VectorType(word, WIDTH) if number == _LANES else word
        bits = builder.bitcast(values[0], words)
        mantissa = builder.or_(builder.and_(bits, words(2**52 - 1)), words(1023 << 52))
        # The exponent's bits, placed under those of 2^52, read as 2^52 + exponent + 1023.
        shifted = builder.or_(builder.lshr(bits, words(52)), words(1075 << 52))
        exponent = builder.fsub(builder.bitcast(shifted, floats), floats(2.0**52 + 1023))
        parts = [builder.bitcast(mantissa, floats), exponent]
        return context.make_tuple(builder, signature.return_type, parts)

    return types.UniTuple(number, 2)(number), lower


@inline
def log(number: Real) -> Real:
    """The natural logarithm of a positive number, to 1e-9. The C library's has no lanes."""
    mantissa, exponent = _split(number)
    s = (mantissa - math.sqrt(2.0)) / (mantissa + math.sqrt(2.0))
    q = s * s
    series = s * (2.0 + q * (2 / 3 + q * (2 / 5 + q * (2 / 7 + q * (2 / 9)))))
    return (exponent + 0.5) * math.log(2.0) + series
