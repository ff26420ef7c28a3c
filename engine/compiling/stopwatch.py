"""Keeps compilation off every search's clock, whenever and why ever it happens."""

import contextlib
import time
from collections.abc import Callable, Iterator


class Stopwatch:
    """Numba compiles under one lock, so only one thread runs it at a time."""

    def __init__(self) -> None:
        self.on_start: Callable[[], None] = lambda: None
        self.around: Callable[[], contextlib.AbstractContextManager[object]] = (
            contextlib.nullcontext
        )
        self._reading: tuple[float, float | None] = 0.0, None  # seconds so far, and running since

    @property
    def seconds(self) -> float:
        banked, since = self._reading
        return banked if since is None else banked + time.monotonic() - since

    @property
    def is_running(self) -> bool:
        return self._reading[1] is not None

    @contextlib.contextmanager
    def running(self) -> Iterator[None]:
        if self.is_running:  # a callee of the kernel that is being compiled
            yield
            return
        self._reading = self.seconds, time.monotonic()
        try:
            self.on_start()
            with self.around():
                yield
        finally:
            self._reading = self.seconds, None


STOPWATCH = Stopwatch()


def working_time() -> float:
    """A monotonic clock that stands still while kernels compile."""
    return time.monotonic() - STOPWATCH.seconds
