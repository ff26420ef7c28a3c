"""Instructions that kernels cannot reach through plain Python, above all a dot product by vectors.

The compiler may not reorder a sum, and fast-math would let the order follow the processor. This one
has sixteen lanes everywhere, so every machine gets the same result.
"""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, config, types
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import intrinsic

from engine.arrays import Singles

_LANES = 16


def _plainly(values: Singles, new: Singles, old: Singles) -> float:
    return float(values @ (new[: len(values)] - old[: len(values)]))


@intrinsic
def _by_lanes(typing_context: Any, values: Any, new: Any, old: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        arrays = [
            context.make_array(kind)(context, builder, argument)
            for kind, argument in zip(signature.args, arguments, strict=True)
        ]
        count = arrays[0].nitems
        whole = builder.and_(count, count.type(-_LANES))

        def total(kind: Any, first: Any, last: Any, step: int) -> Any:
            running = cgutils.alloca_once_value(builder, ir.Constant(kind, None))
            with cgutils.for_range_slice(builder, first, last, count.type(step)) as (k, _):
                places = (
                    builder.bitcast(builder.gep(a.data, [k]), kind.as_pointer()) for a in arrays
                )
                value, plus, minus = (builder.load(place, align=4) for place in places)
                product = builder.fmul(value, builder.fsub(plus, minus))
                builder.store(builder.fadd(builder.load(running), product), running)
            return builder.load(running)

        lanes = total(ir.VectorType(ir.FloatType(), _LANES), count.type(0), whole, _LANES)
        result = total(ir.FloatType(), whole, count, 1)
        for lane in range(_LANES):
            result = builder.fadd(result, builder.extract_element(lanes, ir.IntType(32)(lane)))
        return builder.fpext(result, ir.DoubleType())

    return types.float64(values, new, old), build


@intrinsic
def _prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        place = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        word = cgutils.int32_t
        kind = ir.FunctionType(ir.VoidType(), [place.type, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [place, word(0), word(3), word(1)])  # data, to read and to keep

    return types.void(array, types.int64), build


def _lowest_bit_plainly(bits: int) -> int:
    return (bits & -bits).bit_length() - 1


_IS_COMPILED = not config.DISABLE_JIT  # type: ignore[attr-defined]
# The sum of values * (new - old), over the length of `values`.
dot_change: Any = _by_lanes if _IS_COMPILED else _plainly
# Begin to fetch an array's element, by its flat index. Any index is harmless.
prefetch: Any = _prefetch if _IS_COMPILED else lambda array, index: None
# The place of the lowest bit that is set.
lowest_bit: Any = trailing_zeros if _IS_COMPILED else _lowest_bit_plainly
