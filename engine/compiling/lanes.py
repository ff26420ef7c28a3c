"""Eight numbers that kernels add, subtract and multiply at once, by vector instructions.

Their sum is always taken in the same order, so every machine gets the same result. Without the
compiler they are a NumPy array.
"""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import config, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 8
Lanes = Any
_VECTOR, _INDEX = ir.VectorType(ir.DoubleType(), WIDTH), ir.IntType(32)
_LINE = 64  # bytes of the cache


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("Lanes")  # type: ignore[no-untyped-call]


_LANES = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _LanesType) -> None:
        super().__init__(manager, kind, _VECTOR)


def _define(operation: Any, instruction: str) -> None:
    @type_callable(operation)
    def typed(context: Any) -> Any:
        return lambda one, other: _LANES if one == other == _LANES else None

    @lower_builtin(operation, _LANES, _LANES)
    def lowered(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return getattr(builder, instruction)(*arguments)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")


def _row(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    vector = ir.VectorType(context.get_value_type(signature.args[0].dtype), WIDTH)
    return builder.gep(builder.bitcast(data, vector.as_pointer()), [arguments[1]])


def _shuffled(builder: Any, vector: Any, places: Any) -> Any:
    mask = ir.Constant(ir.VectorType(_INDEX, len(places)), list(places))
    return builder.shuffle_vector(vector, vector, mask)


@intrinsic
def _lanes_at(typing_context: Any, table: Any, row: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        loaded = builder.load(_row(context, builder, signature, arguments), align=4)
        return loaded if table.dtype == types.float64 else builder.fpext(loaded, _VECTOR)

    return _LANES(table, types.int64), build


@intrinsic
def _put_lanes(typing_context: Any, table: Any, row: Any, lanes: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        stored = arguments[2]
        if table.dtype == types.float32:
            stored = builder.fptrunc(stored, ir.VectorType(ir.FloatType(), WIDTH))
        builder.store(stored, _row(context, builder, signature, arguments), align=4)

    return types.void(table, types.int64, _LANES), build


@intrinsic
def _every_lane(typing_context: Any, value: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(ir.Constant(_VECTOR, None), arguments[0], _INDEX(0))
        return _shuffled(builder, first, [0] * WIDTH)

    return _LANES(types.float64), build


@intrinsic
def _total(typing_context: Any, lanes: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = arguments[0]
        for half in (4, 2, 1):
            halves = (_shuffled(builder, vector, range(k, k + half)) for k in (0, half))
            vector = builder.fadd(*halves)
        return builder.extract_element(vector, _INDEX(0))

    return types.float64(_LANES), build


def new_rows(count: int, kind: type = np.float64) -> Any:
    """A table of zeros with a row for each set of lanes, none of which straddles a cache line."""
    size = count * WIDTH * np.dtype(kind).itemsize
    memory = np.zeros(size + _LINE, np.uint8)
    start = -memory.ctypes.data % _LINE
    return memory[start : start + size].view(kind).reshape(count, WIDTH)


_IS_COMPILED = not config.DISABLE_JIT  # type: ignore[attr-defined]
lanes_at: Any = _lanes_at if _IS_COMPILED else lambda table, row: table[row].astype(float)
put_lanes: Any = _put_lanes if _IS_COMPILED else operator.setitem
every_lane: Any = _every_lane if _IS_COMPILED else lambda value: np.full(WIDTH, float(value))
total: Any = _total if _IS_COMPILED else np.sum
