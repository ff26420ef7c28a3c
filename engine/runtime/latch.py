"""A signal between threads that keeps the waiting core awake for a while.

A round's waits last a millisecond or two. A core that sleeps through them, above all a virtual
one, is slow to come back, and two threads then do only 1.3 to 1.6 times the work of one.
"""

import threading
from typing import Any

import numpy as np
from numba.core import config, types
from numba.extending import intrinsic

from engine.arrays import Counts
from engine.compiling.jit import kernel

_LOOKS = 0 if config.DISABLE_JIT else 20_000_000  # type: ignore[attr-defined]  # 5 to 20 ms


@intrinsic
def _read_afresh(typing_context: Any, flag: Any) -> Any:
    """`flag[0]`, which the compiler may not move out of a loop."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(flag)(context, builder, arguments[0])
        return builder.load_atomic(array.data, "acquire", 8)

    return types.int64(flag), build


@kernel
def _watch(flag: Counts, looks: int) -> None:
    for _ in range(looks):
        if _read_afresh(flag):  # type: ignore[call-arg]
            return


class Latch:
    def __init__(self, stays_awake: bool) -> None:
        self._looks = _LOOKS if stays_awake else 0
        self._flag, self._event = np.zeros(1, np.int64), threading.Event()

    def open(self) -> None:
        self._event.set()
        self._flag[0] = 1

    def linger(self) -> None:
        """Return when it opens, or else after a short while."""
        if not self._event.is_set():
            _watch(self._flag, self._looks)

    def wait(self) -> None:
        self.linger()
        self._event.wait()
