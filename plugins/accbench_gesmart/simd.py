"""A vector of `LANES` floats as a value in compiled code.

One small matrix is too short for the compiler to vectorise well. With one problem in each lane,
plain scalar algorithms solve `LANES` problems at once, and no lane affects another. LLVM maps the
vector to whatever registers the processor has.

Arrays are C-contiguous, of shape (rows, columns, LANES). Indices are not checked.
"""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 16
_CACHE_LINE = 64


def zeros(rows: int, columns: int, dtype: Any) -> np.ndarray:
    """An array in which no vector straddles two cache lines."""
    size = rows * columns * LANES * np.dtype(dtype).itemsize
    raw = np.zeros(size + _CACHE_LINE, np.uint8)
    skip = -raw.ctypes.data % _CACHE_LINE
    return raw[skip : skip + size].view(dtype).reshape(rows, columns, LANES)


class _Vector(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"accbench_gesmart.Vector({dtype})")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: _Vector) -> None:
        element = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, LANES))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind = signature.args[0]
    array = context.make_array(kind)(context, builder, arguments[0])
    vectors = builder.bitcast(array.data, context.get_value_type(_Vector(kind.dtype)).as_pointer())
    columns = builder.extract_value(array.shape, 1)
    return builder.gep(vectors, [builder.add(builder.mul(arguments[1], columns), arguments[2])])


def _call(builder: Any, name: str, signature: Any, arguments: Any) -> Any:
    kind = ir.FunctionType(arguments[0].type, [argument.type for argument in arguments])
    name = f"llvm.{name}.v{LANES}f{signature.return_type.dtype.bitwidth}"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


@intrinsic
def load(_: Any, array: Any, row: Any, column: Any) -> Any:
    """array[row, column, :]"""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return _Vector(array.dtype)(array, types.intp, types.intp), emit


@intrinsic
def store(_: Any, array: Any, row: Any, column: Any, vector: Any) -> Any:
    """array[row, column, :] = vector, rounded if the array's precision is lower."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        address = _address(context, builder, signature, arguments)
        value = builder.fptrunc(arguments[3], context.get_value_type(_Vector(array.dtype)))
        builder.store(value, address, align=4)

    return types.void(array, types.intp, types.intp, vector), emit


@intrinsic
def fill(_: Any, like: Any, number: Any) -> Any:
    """`number` in every lane, at the precision of the array `like`."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = ir.Constant(context.get_value_type(signature.return_type), ir.Undefined)
        for lane in range(LANES):
            vector = builder.insert_element(vector, arguments[1], ir.IntType(32)(lane))
        return vector

    return _Vector(like.dtype)(like, like.dtype), emit


@intrinsic
def muladd(_: Any, a: Any, b: Any, c: Any) -> Any:
    """a * b + c"""
    return a(a, a, a), lambda _, builder, *call: _call(builder, "fmuladd", *call)


@intrinsic
def maximum(_: Any, a: Any, b: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *arguments), *arguments)

    return a(a, a), emit


@intrinsic
def exceeds(_: Any, a: Any, b: Any) -> Any:
    """1 where a > b, and 0 elsewhere."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = arguments[0].type
        return builder.select(
            builder.fcmp_ordered(">", *arguments), kind([1.0] * LANES), kind([0.0] * LANES)
        )

    return a(a, a), emit


@intrinsic
def sqrt(_: Any, a: Any) -> Any:
    return a(a), lambda _, builder, *call: _call(builder, "sqrt", *call)


def _define(function: Any, instruction: str) -> None:
    @type_callable(function)
    def _type(_: Any) -> Any:
        return lambda a, b: a if isinstance(a, _Vector) and a == b else None

    @lower_builtin(function, _Vector, _Vector)
    def _emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*arguments)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")
