"""`pipeline.py` and `shortcuts.py` override private methods of numba, and only save compile time.

They are used on the releases of numba that they were tested on. On any other, and where the two
files are missing, numba compiles in its own way, with the same results.
"""

import contextlib
from collections.abc import Callable
from typing import Any

import numba
from numba.core.compiler import Compiler

_TESTED_ON = ("0.62.", "0.63.", "0.64.", "0.65.", "0.66.", "0.67.", "0.68.")


def _chosen() -> tuple[type, Callable[[], Any]]:
    with contextlib.suppress(ImportError):
        if numba.__version__.startswith(_TESTED_ON):
            from engine.compiling.pipeline import Pipeline
            from engine.compiling.shortcuts import remembered_answers

            return Pipeline, remembered_answers
    return Compiler, contextlib.nullcontext


PIPELINE, while_compiling = _chosen()
