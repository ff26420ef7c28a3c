"""Instructions that kernels cannot reach through plain Python."""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, config, types
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import intrinsic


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
# Begin to fetch an array's element, by its flat index. Any index is harmless.
prefetch: Any = _prefetch if _IS_COMPILED else lambda array, index: None
# The place of the lowest bit that is set.
lowest_bit: Any = trailing_zeros if _IS_COMPILED else _lowest_bit_plainly
