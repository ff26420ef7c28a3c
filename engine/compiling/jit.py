"""The one compilation policy.

Kernels release the GIL, never use fast-math (one ulp changes a rounded-up distance) and never
allocate: they work in arrays that Python hands them. That lets them run without reference
counting, which is costly, and which bundles do not support.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import config, types
from numba.core.compiler_lock import global_compiler_lock

from engine.compiling.cache import KernelCache
from engine.compiling.hooks import PIPELINE, while_compiling

Function = TypeVar("Function", bound=Callable[..., Any])


def _widen(argument: Any) -> Any:
    plain = types.unliteral(argument)
    return types.int64 if plain in (types.int32, types.uint32) else plain


def _dispatcher(function: Function, **options: bool | str) -> Any:
    dispatcher = numba.njit(  # type: ignore[call-overload]
        nogil=True,
        error_model="numpy",
        no_cfunc_wrapper=True,
        _nrt=False,
        pipeline_class=PIPELINE,
        **options,
    )(function)
    if not config.DISABLE_JIT:  # type: ignore[attr-defined]
        # Left alone, numba compiles a callee again for every constant and every width of integer.
        template = dispatcher.get_call_template
        dispatcher.get_call_template = lambda args, keywords: template(
            tuple(map(_widen, args)), keywords
        )
    return dispatcher


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the result on disk."""
    dispatcher = _dispatcher(function)
    if not config.DISABLE_JIT:  # type: ignore[attr-defined]
        cache = dispatcher._cache = KernelCache(function)
        load_or_compile = dispatcher.compile

        def compile_once(signature: Any) -> Any:
            with global_compiler_lock, cache.attempt(), while_compiling():
                return load_or_compile(signature)

        dispatcher.compile = compile_once
    return cast(Function, dispatcher)


def helper(function: Function) -> Function:
    """Compile a function that only other compiled functions may call."""
    return cast(Function, _dispatcher(function, no_cpython_wrapper=True))


def inline(function: Function) -> Function:
    """Like `helper`, for a function too small or too hot to pay for a call."""
    return cast(Function, _dispatcher(function, no_cpython_wrapper=True, forceinline=True))


def macro(function: Function) -> Function:
    """Like `inline`, for a thin layer over large helpers, which a call would optimise once more."""
    return cast(Function, _dispatcher(function, no_cpython_wrapper=True, inline="always"))
