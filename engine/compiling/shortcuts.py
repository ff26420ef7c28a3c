"""Spares numba the questions that it asks itself again and again while it compiles a kernel."""

import contextlib
import functools
from collections.abc import Iterator
from typing import Any

from numba.core.base import BaseContext
from numba.core.types.functions import BaseFunction


@contextlib.contextmanager
def remembered_answers() -> Iterator[None]:
    """Only under numba's compiler lock, so that no function of a user's is compiled meanwhile."""
    signature_of, size_of = BaseFunction.get_call_type, BaseContext.get_abi_sizeof

    @functools.cache
    def signature_for(function: Any, context: Any, args: tuple[Any, ...]) -> Any:
        return signature_of(function, context, args, {})

    def remembered_signature(function: Any, context: Any, args: Any, keywords: Any) -> Any:
        if keywords:
            return signature_of(function, context, args, keywords)
        return signature_for(function, context, tuple(args))

    # Each `a + b` or `a[i]` is tried against all its rules, in every pass over a function. And LLVM
    # is given a whole module to tell the size of one type.
    BaseFunction.get_call_type = remembered_signature  # type: ignore[assignment]
    BaseContext.get_abi_sizeof = functools.cache(size_of)  # type: ignore[assignment]
    try:
        yield
    finally:
        BaseFunction.get_call_type = signature_of  # type: ignore[method-assign]
        BaseContext.get_abi_sizeof = size_of  # type: ignore[method-assign]
