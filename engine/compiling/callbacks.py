"""Lets a cached kernel call a function that is compiled later, by its address."""

from typing import Any

from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic

_TABLE = ir.IntType(64).as_pointer()
_FUNCTION = ir.FunctionType(ir.DoubleType(), [_TABLE, _TABLE])


@intrinsic
def _call_at(typing_context: Any, address: Any, bundle: Any, other_address: Any) -> Any:
    """A C function from two bundles to a number. The second bundle is given by its address too."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        function = builder.inttoptr(arguments[0], _FUNCTION.as_pointer())
        return builder.call(function, [arguments[1], builder.inttoptr(arguments[2], _TABLE)])

    return types.float64(types.int64, bundle, types.int64), generate


call_at: Any = _call_at
