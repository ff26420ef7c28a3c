"""Pebble's process pool, set up for a library that scripts and a full-screen app call."""

import contextlib
import multiprocessing
import os
import signal
import sys
import threading
import types
from collections.abc import Callable, Iterator
from multiprocessing import resource_tracker
from multiprocessing.context import SpawnContext, SpawnProcess
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pebble import ProcessPool

STOP_SIGNALS = [getattr(signal, n) for n in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, n)]
_one_start, _are_forbidden = threading.Lock(), threading.Event()


@contextlib.contextmanager
def _replaced(mapping: Any, key: str, value: object) -> Iterator[None]:
    before, mapping[key] = mapping.get(key), value
    try:
        yield
    finally:
        if before is None:
            del mapping[key]
        else:
            mapping[key] = before


@contextlib.contextmanager
def _signals_left_to_the_parent() -> Iterator[None]:
    """A process inherits this from the thread that starts it, so it holds from its first moment."""
    if sys.platform == "win32":
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextlib.contextmanager
def _starting() -> Iterator[None]:
    """Python would run the user's script again in each worker, so it is shown an empty one.

    Its helper that cleans up after a killed pool is started first: quietly, and without Textual's
    stand-in for stderr, which it cannot inherit.
    """
    with _one_start, _replaced(sys.modules, "__main__", types.ModuleType("__main__")):
        if sys.platform != "win32":
            quiet = _replaced(os.environ, "PYTHONWARNINGS", "ignore")
            with quiet, _replaced(vars(sys), "stderr", sys.__stderr__):
                with _signals_left_to_the_parent():
                    resource_tracker.ensure_running()
        with _signals_left_to_the_parent():
            yield


class _Worker(SpawnProcess):
    def start(self) -> None:
        with _starting():
            super().start()

    def terminate(self) -> None:
        self.kill()  # it is deaf to SIGTERM


class _Context(SpawnContext):
    Process = _Worker

    def RLock(self) -> Any:
        with _starting():  # the first lock would start the helper
            return super().RLock()


def _prepare(on_start: Callable[[], object], if_orphaned: Callable[[], object]) -> None:
    def end_with_the_parent() -> None:
        parent = multiprocessing.parent_process()
        assert parent is not None
        parent.join()
        if_orphaned()
        os._exit(1)

    threading.Thread(target=end_with_the_parent, daemon=True).start()
    os.dup2(2, 1)  # whatever a task prints must not get among the command's output
    on_start()


def _nothing() -> None:
    pass


def forbid_processes() -> None:
    _are_forbidden.set()


def can_start_processes() -> bool:
    """A worker of Dask or of `multiprocessing.Pool` may have no children."""
    return not (_are_forbidden.is_set() or multiprocessing.current_process().daemon)


def process_pool(
    workers: int,
    on_start: Callable[[], object] = _nothing,
    if_orphaned: Callable[[], object] = _nothing,
) -> "ProcessPool":
    """A worker that dies fails only its own task, and none outlives this process."""
    from pebble import ProcessPool

    return ProcessPool(workers, 0, _prepare, (on_start, if_orphaned), _Context())
