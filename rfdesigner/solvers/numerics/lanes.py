"""Four doubles in one vector register, for compiled kernels.

The fills' innermost loops are too short for LLVM to vectorise by itself; written with Lanes they run about
three times as fast. Lanes add and subtract, and multiply by a float on the left. They exist only inside kernels.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

WIDTH = 4
Lanes = Any

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_FUSE = ("contract",)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array_type, index_type = signature.args[:2]
    if array_type.layout != "C" or array_type.dtype != types.float64:
        raise TypeError("Lanes need a contiguous array of doubles")
    array = context.make_array(array_type)(context, builder, arguments[0])
    parts = zip(cgutils.unpack_tuple(builder, arguments[1]), index_type, strict=True)
    index = [context.cast(builder, value, kind, types.intp) for value, kind in parts]
    return builder.bitcast(cgutils.get_item_pointer(context, builder, array_type, array, index), _VECTOR.as_pointer())


@intrinsic
def zeros(_: Any) -> Any:
    return _LANES(), lambda *_: ir.Constant(_VECTOR, [0.0] * WIDTH)


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """Return the four values that start at array[index]. Nothing checks the bounds."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_pointer(context, builder, signature, arguments), align=8)

    return _LANES(array, index), build


@intrinsic
def store(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _pointer(context, builder, signature, arguments), align=8)

    return types.none(array, index, lanes), build


@intrinsic
def lane(_: Any, lanes: Any, index: Any) -> Any:
    return types.float64(lanes, types.intp), lambda _, builder, __, arguments: builder.extract_element(*arguments)


@intrinsic
def blend(_: Any, ends: Any, middle: Any) -> Any:
    """Return the first and last lanes of `ends` round the two middle lanes of `middle`."""
    picks = ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), [0, 5, 6, 3])
    return _LANES(ends, middle), lambda _, builder, __, arguments: builder.shuffle_vector(*arguments, picks)


def _define(operation: Callable[[Any, Any], Any], instruction: str, left_type: Any) -> None:
    def build(_: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        left, right = arguments
        if left_type != _LANES:
            scalar, left = left, ir.Constant(_VECTOR, ir.Undefined)
            for index in range(WIDTH):
                left = builder.insert_element(left, scalar, ir.IntType(32)(index))
        return getattr(builder, instruction)(left, right, flags=_FUSE)

    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        return _LANES(left_type, _LANES), build

    @overload(operation)
    def choose(left, right):  # type: ignore[no-untyped-def]  # Numba wants the lambda's own signature
        return (lambda left, right: apply(left, right)) if right == _LANES else None


_define(operator.add, "fadd", _LANES)
_define(operator.iadd, "fadd", _LANES)
_define(operator.sub, "fsub", _LANES)
_define(operator.mul, "fmul", types.float64)
