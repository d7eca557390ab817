"""A number type for kernels: several non-negative numbers, one in each SIMD lane.

A lane is one candidate source, so a kernel reads as scalar code and runs on a whole block.
A *narrow* number is a float64. A *wide* one has a 64-bit exponent of its own, so it cannot
underflow, and costs several times more. One kernel source compiles for each `Format`.

The types and their machine code are in `lane_code`.
"""

import math
import operator
from functools import cache
from typing import Any

import numpy as np
from numba import extending, types
from numba.core import cgutils
from numba.extending import overload, register_jitable
from numba.np.arrayobj import populate_array

from . import lane_code as code
from .lane_code import FormatType, Lanes

BLOCK = 8  # float64s fill a cache line, and an AVX-512 register
_CACHE_LINE = 8  # in float64s
_LOG_2 = math.log(2.0)
_format_type = cache(FormatType)

# An intrinsic is called without its first argument, which type checkers cannot follow.
intrinsic: Any = extending.intrinsic


class Format:
    """Tells a kernel which numbers to compute with."""

    def __init__(self, width: int, wide: bool) -> None:
        self.width = width
        self.wide = wide
        self.itemsize = 8 * width * (2 if wide else 1)
        self._numba_type_ = _format_type(width, wide)

    def storage(self, count: int) -> np.ndarray:
        """Memory for `count` numbers, for `numbers_in` to interpret."""
        return np.empty(count * self.itemsize // 8 + _CACHE_LINE)


def _operation(result: Lanes, emit: Any, *operands: Any) -> tuple[Any, Any]:
    """An intrinsic that first brings every operand to the type of the result."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        same = [code.convert(builder, v, t, result) for v, t in zip(values, operands, strict=True)]
        return emit(builder, result, *same)

    return result(*operands), generate


def _common(*operands: Any) -> Lanes | None:
    numbers = [x for x in operands if isinstance(x, Lanes)]
    if not numbers or not all(isinstance(x, Lanes) or x == types.float64 for x in operands):
        return None
    return Lanes(max(x.width for x in numbers), any(x.wide for x in numbers))


def _define(emit: Any, *operators: Any) -> None:
    @intrinsic
    def apply(typing: Any, a: Any, b: Any) -> Any:
        result = _common(a, b)
        return result and _operation(result, emit, a, b)

    for python_operator in operators:

        @overload(python_operator, inline="never")
        def _(a: Any, b: Any) -> Any:
            def implementation(a: Any, b: Any) -> Any:
                return apply(a, b)

            # Sums and products would share a symbol but for a counter, which differs between
            # processes. Kernels cached by two of them could then call each other's.
            implementation.__qualname__ = emit.__name__
            return implementation if _common(a, b) else None


_define(code.add, operator.add, operator.iadd)
_define(code.multiply, operator.mul, operator.imul)


@intrinsic
def number(typing: Any, fmt: Any, value: Any) -> Any:
    """A float or a number, in the given format."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return code.convert(builder, values[1], value, fmt.number)

    return fmt.number(fmt, value), generate


@intrinsic
def reciprocal(typing: Any, x: Any) -> Any:
    """1 / x, and 0 for 0, so that an impossible lane stays zero and never turns NaN."""
    return _operation(x, code.reciprocal, x)


@intrinsic
def pack(typing: Any, chance: Any, complement: Any) -> Any:
    """Two numbers that sum to one, in the room of one and with the precision of both."""
    return _operation(chance, code.pack, chance, complement)


@intrinsic
def unpack(typing: Any, packed: Any) -> Any:
    """The chance and its complement that `pack` stored."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pair = code.unpack(builder, packed, values[0])
        return context.make_tuple(builder, signature.return_type, pair)

    return types.UniTuple(packed, 2)(packed), generate


@intrinsic
def widen(typing: Any, x: Any) -> Any:
    """The same value as a wide number."""
    return _operation(Lanes(x.width, True), lambda builder, kind, value: value, x)


@intrinsic
def _parts(typing: Any, x: Any, lane: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pair = code.parts(builder, x, *values)
        return context.make_tuple(builder, signature.return_type, pair)

    return types.Tuple((types.float64, types.int64))(x, types.int64), generate


@intrinsic
def _with_parts(typing: Any, x: Any, lane: Any, mantissa: Any, exponent: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return code.with_parts(builder, x, *values)

    return x(x, types.int64, types.float64, types.int64), generate


@intrinsic
def value(typing: Any, x: Any, lane: Any) -> Any:
    """One lane as a float."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        narrow = code.convert(builder, values[0], x, Lanes(x.width, False))
        return builder.extract_element(narrow, values[1])

    return types.float64(x, types.int64), generate


@register_jitable
def is_positive(x: Any, lane: int) -> bool:
    """Whether one lane is above zero."""
    return _parts(x, lane)[0] > 0.0


@register_jitable
def log_value(x: Any, lane: int) -> float:
    """The logarithm of one lane."""
    mantissa, exponent = _parts(x, lane)
    return math.log(mantissa) + exponent * _LOG_2 if mantissa > 0.0 else -math.inf


@register_jitable
def with_log_value(x: Any, lane: int, logarithm: float) -> Any:
    """`x` with one lane set to exp(logarithm)."""
    if logarithm == -math.inf:
        return _with_parts(x, lane, 0.0, 0)
    exponent = math.floor(logarithm / _LOG_2) if abs(logarithm) > 500.0 else 0
    return _with_parts(x, lane, math.exp(logarithm - exponent * _LOG_2), exponent)


@intrinsic
def width(typing: Any, fmt: Any) -> Any:
    """The number of lanes."""
    return types.int64(fmt), lambda context, *_: context.get_constant(types.int64, fmt.number.width)


@intrinsic
def single(typing: Any, fmt: Any) -> Any:
    """The one-lane format of the same range, for factors that all lanes share."""
    return FormatType(1, fmt.number.wide)(fmt), lambda context, *_: context.get_dummy_value()


@intrinsic
def _floats_in(typing: Any, fmt: Any) -> Any:
    size = fmt.number.width * (2 if fmt.number.wide else 1)
    return types.int64(fmt), lambda context, *_: context.get_constant(types.int64, size)


@intrinsic
def _cast(typing: Any, fmt: Any, floats: Any, count: Any) -> Any:
    array_type = types.Array(fmt.number, 1, "C")

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        source = context.make_array(floats)(context, builder, values[1])
        result = context.make_array(array_type)(context, builder)
        item = context.get_data_type(fmt.number)
        size = context.get_constant(types.intp, context.get_abi_sizeof(item))
        populate_array(
            result,
            data=builder.bitcast(source.data, item.as_pointer()),
            shape=cgutils.pack_array(builder, [values[2]]),
            strides=cgutils.pack_array(builder, [size]),
            itemsize=size,
            meminfo=source.meminfo,
        )
        context.nrt.incref(builder, array_type, result._getvalue())
        return result._getvalue()

    return array_type(fmt, floats, types.intp), generate


@register_jitable
def numbers_in(fmt: Any, storage: np.ndarray) -> Any:
    """The array of numbers in `storage`, aligned so that no load spans two cache lines."""
    skip = (-(np.int64(storage.ctypes.data) // 8)) % _CACHE_LINE
    return _cast(fmt, storage[skip:], (storage.size - _CACHE_LINE) // _floats_in(fmt))


@register_jitable
def empty(fmt: Any, count: int) -> Any:
    """A new array of numbers."""
    return numbers_in(fmt, np.empty(count * _floats_in(fmt) + _CACHE_LINE))


@intrinsic
def pointer(typing: Any, array: Any) -> Any:
    """A contiguous array without its reference count and its checks for negative indices.

    Inner loops run up to twice as fast. The kernel's caller must keep the array alive.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return context.make_array(array)(context, builder, values[0]).data

    return (types.CPointer(array.dtype)(array), generate) if array.layout == "C" else None


@intrinsic
def prefetch(typing: Any, numbers: Any, index: Any) -> Any:
    """Ask for a number to be brought into the cache. Any index is harmless."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        code.prefetch(builder, builder.gep(values[0], [values[1]]))
        return context.get_dummy_value()

    return types.none(numbers, types.int64), generate
