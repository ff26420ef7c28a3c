"""Where a study's runs are done. Both backends are executors of the one function `execute`."""

import logging
import multiprocessing
import os
import signal
import threading
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Protocol

from engine.limits import available_cores
from engine.model import InputError
from ttpqd_tui.study.work import Order, Outcome, execute

_CONNECT_SECONDS = 10


class Backend(Protocol):
    def slots(self) -> int:
        """How many runs to have under way."""

    def submit(self, order: Order) -> "Future[Outcome]": ...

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

    def close(self) -> None:
        self._client.close(timeout=2)


def open_backend(jobs: int | None, scheduler: str | None) -> Backend:
    return LocalBackend(jobs or available_cores()) if scheduler is None else DaskBackend(scheduler)
