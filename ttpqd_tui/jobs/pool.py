"""Many jobs at once, on Pebble's processes or on Dask."""

import contextlib
import itertools
import os
import pickle
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Future, wait
from functools import partial
from pathlib import Path
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

from engine.checks import whole
from engine.limits import available_cores
from engine.model import InputError
from engine.processes import process_pool
from instances.files.storage import StorageError, atomic_file
from ttpqd_tui.extras import require
from ttpqd_tui.jobs.cluster import DaskPool
from ttpqd_tui.jobs.drive import SAVE_SECONDS, Saver, Watcher
from ttpqd_tui.jobs.orders import Failure, Order, Unfinished, execute
from ttpqd_tui.jobs.signals import stop_requests
from ttpqd_tui.version import __version__

Task = TypeVar("Task")
SomeOrder = TypeVar("SomeOrder", bound=Order[Any])
_LOOK_SECONDS, _HURRY_SECONDS = 0.25, 10.0
_HURRY = "hurry"  # the name of a file


class Pool(Protocol):
    def slots(self) -> int:
        """How many runs to have under way."""

    def submit(self, order: Order[Any], number: int) -> "Future[Any]": ...

    def posts(self) -> dict[int, Any]:
        """The results on the way that have come since, by the numbers of their orders."""

    def hurry(self) -> None:
        """Ask the orders under way to end with what they have."""

    def was_lost(self, error: BaseException) -> bool:
        """Whether a task's exception means that its worker died, and not that the task failed."""

    def close(self) -> None:
        """Drop whatever is still under way."""


def _make_room_for(jobs: int) -> None:
    if sys.platform != "win32":
        import resource

        (soft, hard), needed = resource.getrlimit(resource.RLIMIT_NOFILE), 2 * jobs + 64
        if 0 <= hard < needed:
            raise InputError(
                f"{jobs} jobs need {needed} open files, and the limit is {hard}. Raise it with "
                f"`ulimit -n`, or use --jobs {max((hard - 64) // 2, 1)}"
            )
        if 0 <= soft < needed:
            resource.setrlimit(resource.RLIMIT_NOFILE, (needed, hard))


class _Line(NamedTuple):
    """Through files, since a worker that is killed could leave a queue locked."""

    folder: Path

    def is_hurried(self) -> bool:
        return (self.folder / _HURRY).exists()

    def post(self, number: int, result: Any) -> None:
        with contextlib.suppress(StorageError), atomic_file(self.folder / f"{number}.post") as file:
            pickle.dump(result, file)


class LocalPool:
    """A worker that dies takes only its own run with it."""

    def __init__(self, jobs: int, is_nice: bool = False) -> None:
        self._jobs, self._top = jobs, Path(tempfile.mkdtemp(prefix="ttpqd-"))
        self._line, self._is_nice = _Line(self._top), is_nice
        self._pool = self._new_pool()

    def _new_pool(self) -> Any:
        on_start = partial(getattr(os, "nice", int), 5 if self._is_nice else 0)
        return process_pool(self._jobs, on_start, partial(shutil.rmtree, self._top, True))

    def slots(self) -> int:
        return self._jobs

    def submit(self, order: Order[Any], number: int) -> "Future[Any]":
        if not self._pool.active:  # Pebble gives up when a worker dies between two tasks
            self._pool.stop()
            self._pool.join()
            self._pool = self._new_pool()
        future: Future[Any] = self._pool.schedule(execute, (order, number, self._line, __version__))
        return future

    def posts(self) -> dict[int, Any]:
        taken = [path.rename(path.with_suffix(".taken")) for path in [*self._top.glob("*.post")]]
        found = {int(path.stem): pickle.loads(path.read_bytes()) for path in taken}
        for path in taken:
            path.unlink()
        return found

    def hurry(self) -> None:
        (self._top / _HURRY).touch()

    def was_lost(self, error: BaseException) -> bool:
        from pebble import ProcessExpired

        return isinstance(error, ProcessExpired | BrokenExecutor)

    def close(self) -> None:
        self._pool.stop()
        self._pool.join()
        shutil.rmtree(self._top, ignore_errors=True)


class Workers(NamedTuple):
    """Where a user wants the runs made."""

    jobs: int | None = None
    scheduler: str | None = None

    @classmethod
    def of(cls, jobs: Any = None, scheduler: str | None = None) -> "Workers":
        if scheduler is not None:
            if jobs is not None:
                raise InputError("--jobs cannot be used with --scheduler")
            require("cluster")
        return cls(None if jobs is None else whole(1, 100_000)("jobs", jobs), scheduler)

    def count(self, threads: int) -> int:
        """On this machine, for runs that take so many threads, with 0 for every core."""
        return self.jobs or max(available_cores() // (threads or available_cores()), 1)

    def pool(self, runs: int, threads: int = 1) -> contextlib.closing[Pool]:
        if self.scheduler is not None:
            return contextlib.closing(DaskPool(self.scheduler))
        _make_room_for(self.count(threads))
        return contextlib.closing(LocalPool(max(min(self.count(threads), runs), 1)))


class _Sent(NamedTuple, Generic[Task, SomeOrder]):
    task: Task
    order: SomeOrder
    number: int
    is_retry: bool = False


def work_through(
    pool: Pool,
    orders: Iterator[tuple[Task, SomeOrder] | None],
    keep: Callable[[Task, SomeOrder, Any], None],
    keep_post: Callable[[Task, SomeOrder, Any], object],
    tick: Callable[[], None],
    watcher: Watcher,
) -> None:
    """An order of None says to wait for a run to end. A lost run gets one more try.

    `keep` gets each result, and no signal interrupts it. When it must stop, the runs under way
    are hurried, what they return is kept, and `KeyboardInterrupt` is raised.
    """
    running: dict[Future[Any], _Sent[Task, SomeOrder]] = {}
    numbers, is_hurried = itertools.count(), False

    def collect(future: "Future[Any]") -> None:
        sent = running.pop(future)
        try:
            outcome = future.result()
        except (Exception, CancelledError) as error:
            if is_hurried:
                return
            pool.slots()  # fails if the whole cluster is gone
            cause, was_lost = f"{type(error).__name__}: {error}", pool.was_lost(error)
            if was_lost and not sent.is_retry:
                running[pool.submit(sent.order, sent.number)] = sent._replace(is_retry=True)
                return
            outcome = Failure(f"its worker was lost twice ({cause})" if was_lost else cause)
        if isinstance(outcome, Unfinished):
            keep_post(sent.task, sent.order, outcome.so_far)
        elif outcome is not None:
            keep(sent.task, sent.order, outcome)

    def take_posts() -> None:
        posts = pool.posts()
        for sent in (each for each in running.values() if each.number in posts):
            keep_post(sent.task, sent.order, posts[sent.number])

    def collect_for(seconds: float) -> None:
        done = wait(running, seconds, FIRST_COMPLETED).done
        with stop_requests(raises_afterwards=True):
            for future in done:
                collect(future)
            saver.save_if_due()

    saver = Saver(take_posts, SAVE_SECONDS / 4)
    try:
        while True:
            slots = pool.slots()
            while len(running) < slots and (following := next(orders, None)):
                sent = _Sent(*following, next(numbers))
                running[pool.submit(sent.order, sent.number)] = sent
            tick()
            if watcher.must_stop():
                raise KeyboardInterrupt
            if not running:
                return
            collect_for(_LOOK_SECONDS)
    except (KeyboardInterrupt, ConnectionError) as cause:
        is_hurried, patience = True, _HURRY_SECONDS if isinstance(cause, KeyboardInterrupt) else 0.0
        pool.hurry()
        collect_for(0.0)
        deadline = time.monotonic() + patience
        while running and time.monotonic() < deadline:
            collect_for(_LOOK_SECONDS)
        raise
