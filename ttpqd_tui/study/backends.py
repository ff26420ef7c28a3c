"""Where the runs of a study or a hunt are done. Both backends are executors of `execute`."""

import logging
import multiprocessing
import os
import pkgutil
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from typing import Protocol, TypeVar

from engine.limits import available_cores
from engine.model import InputError
from ttpqd_tui.study.work import Order, Outcome, execute
from ttpqd_tui.version import __version__

Task = TypeVar("Task")

_CONNECT_SECONDS = 10


class Backend(Protocol):
    def slots(self) -> int:
        """How many runs to have under way."""

    def submit(self, order: Order) -> "Future[Outcome]": ...

    def was_lost(self, error: BaseException) -> bool:
        """Whether a task's exception means that its worker died, and not that the task failed."""

    def close(self) -> None:
        """Drop whatever is still under way."""


def _serve_parent() -> None:
    """Leave Ctrl-C to the parent, and end with it, however it ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


class LocalBackend:
    """A pool for each process, so that one that dies takes only its own run with it."""

    def __init__(self, jobs: int) -> None:
        self._jobs = jobs
        self._pools: dict[ProcessPoolExecutor, Future[Outcome]] = {}

    def slots(self) -> int:
        return self._jobs

    def submit(self, order: Order) -> "Future[Outcome]":
        for pool in [pool for pool, future in self._pools.items() if future.done()]:
            try:
                self._pools[pool] = pool.submit(execute, order)
                return self._pools[pool]
            except BrokenProcessPool:
                del self._pools[pool]
        pool = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), _serve_parent)
        self._pools[pool] = pool.submit(execute, order)
        return self._pools[pool]

    def was_lost(self, error: BaseException) -> bool:
        return isinstance(error, BrokenProcessPool)

    def close(self) -> None:
        for pool in self._pools:
            for process in list((pool._processes or {}).values()):
                process.kill()
            pool.shutdown(cancel_futures=True)
        self._pools.clear()


class DaskBackend:
    """The scheduler itself gives the run of a lost worker to another."""

    def __init__(self, address: str) -> None:
        from distributed import Client

        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        self._address = address
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"cannot reach a Dask scheduler at {address} ({error}). Start one with "
                "`dask scheduler`, or leave out --scheduler to run on this machine"
            ) from None
        self._executor = self._client.get_executor(pure=False)
        if faults := self._other_releases():
            self.close()
            raise InputError(
                f"the Dask scheduler and its workers need ttpqd-tui {__version__}, but "
                f"{'; '.join(faults[:3])}"
            )

    def _other_releases(self) -> list[str]:
        """The scheduler unpacks the tasks too. The question uses only the standard library."""
        question = pkgutil.resolve_name, "ttpqd_tui:__version__"
        answers = self._client.run(*question, on_error="return")
        try:
            answers["the scheduler"] = self._client.run_on_scheduler(*question)
        except (ImportError, AttributeError) as error:
            answers["the scheduler"] = error
        return [
            f"{who} has {answer}" if isinstance(answer, str) else f"{who} cannot import it"
            for who, answer in answers.items()
            if answer != __version__
        ]

    def slots(self) -> int:
        try:
            if self._client.status != "running":
                raise OSError
            # Twice the threads hides the network, and leaves a queue for a cluster to grow by.
            return max(2 * sum(self._client.nthreads().values()), 4)
        except Exception:
            raise ConnectionError(
                f"the Dask scheduler at {self._address} is gone. The same command "
                "continues the study"
            ) from None

    def submit(self, order: Order) -> "Future[Outcome]":
        future: Future[Outcome] = self._executor.submit(execute, order)
        return future

    def was_lost(self, error: BaseException) -> bool:
        from distributed import KilledWorker

        return isinstance(error, KilledWorker | CancelledError)

    def close(self) -> None:
        self._client.close(timeout=2)


def open_backend(jobs: int | None, scheduler: str | None, threads: int = 1) -> Backend:
    """`threads` is the most that one run takes, with 0 for every core."""
    if scheduler is not None:
        return DaskBackend(scheduler)
    return LocalBackend(jobs or max(available_cores() // (threads or available_cores()), 1))


def work_through(
    backend: Backend, orders: Iterator[tuple[Task, Order]]
) -> Iterator[tuple[Task, Order, Outcome] | None]:
    """Yields each run as it ends, and None now and then. A lost run gets one more try."""
    running: dict[Future[Outcome], tuple[Task, Order, bool]] = {}
    ended: list[tuple[Task, Order, Outcome]] = []
    while True:
        slots = backend.slots()
        while len(running) < slots and (following := next(orders, None)):
            running[backend.submit(following[1])] = *following, False
        # The workers have new runs before the old ones are written, so they do not wait.
        while ended:
            yield ended.pop()
        yield None
        if not running:
            return
        for future in wait(running, timeout=0.5, return_when=FIRST_COMPLETED).done:
            task, order, retried = running.pop(future)
            try:
                ended.append((task, order, future.result()))
            except (Exception, CancelledError) as error:
                backend.slots()  # fails if the whole cluster is gone
                cause = f"{type(error).__name__}: {error}"
                if not backend.was_lost(error):
                    ended.append((task, order, Outcome(cause)))
                elif retried:
                    ended.append((task, order, Outcome(f"its worker was lost twice ({cause})")))
                else:
                    running[backend.submit(order)] = task, order, True
