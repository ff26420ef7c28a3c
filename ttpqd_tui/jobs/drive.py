"""The only loop that runs a job: limits, signals, progress, saving on the way, and rescue."""

import contextlib
import math
import tempfile
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Future, wait
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from engine.job import Job
from engine.model import InputError
from instances.files.storage import StorageError
from ttpqd_tui.jobs.output import Output
from ttpqd_tui.progress import Show, warn

Answer = TypeVar("Answer")
INTERRUPTED = "interrupted"
SAVE_SECONDS = 8.0  # between two saves on the way, where writing is quick
_SLICE = 0.1
_WRITING_SHARE, _LONGEST_UNSAVED = 0.02, 25.0


class Failed(InputError):
    """The input was sound, but the job has no result, or none where it was asked for."""


class Watcher(NamedTuple):
    """Whoever waits for a job."""

    show: Show = lambda text, share: None
    must_stop: Callable[[], bool] = lambda: False
    waited: Callable[[], float] = lambda: 0.0  # seconds that count towards the job's time limit
    tell: Callable[[str], None] = lambda news: None

    def spent_of(self, time_limit: float | None, least_work: float = 1.0) -> float:
        """Starting the program cannot use up the last seconds of a limit."""
        return min(self.waited(), max((time_limit or math.inf) - least_work, 0.0))


class Saver:
    """Saves on the way. The interval stretches where writing is slow, but not to half a minute."""

    def __init__(self, save: Callable[[], object], interval: float = SAVE_SECONDS) -> None:
        self._save, self._interval = save, interval
        self._due = time.monotonic() + interval / 4
        self._last_fault = ""

    def save_if_due(self) -> None:
        """A failed write does not end the job."""
        if (began := time.monotonic()) < self._due:
            return
        try:
            self._save()
        except InputError as fault:
            if str(fault) != self._last_fault:
                warn(f"{fault}. The work goes on, and saving will be tried again")
            self._last_fault = str(fault)
        stretched = min((time.monotonic() - began) / _WRITING_SHARE, _LONGEST_UNSAVED)
        self._due = began + max(self._interval, stretched)


def drive(
    job: Job[Any], watcher: Watcher, savers: Sequence[Saver] = (), seconds: float = _SLICE
) -> str:
    """In slices of so many seconds, until it ends or must stop. Returns the reason."""
    status = job.status()
    while status.stop_reason is None and not watcher.must_stop():
        job.advance(seconds)
        status = job.status()
        watcher.show(status.doing, status.progress)
        for saver in savers if status.stop_reason is None else ():
            saver.save_if_due()
    return status.stop_reason or INTERRUPTED


def save_or_rescue(
    output: Output | Callable[[], Output], save: Callable[[Output], Answer], last_words: str = ""
) -> Answer:
    """The last save. If that fails, the result goes where there is room, and `Failed` says where.

    A folder that is shared is given as a function that opens it.
    """
    try:
        with output() if callable(output) else contextlib.nullcontext(output) as opened:
            return save(opened)
    except InputError as fault:
        with contextlib.suppress(OSError, StorageError):
            with Output(Path(tempfile.mkdtemp(prefix="ttpqd-rescued-")), "rescued") as spare:
                save(spare)
            raise Failed(f"{fault}. The result is saved in {spare.path} instead") from None
        raise Failed(f"{fault}. {last_words}".strip()) from None


def on_a_thread(function: Callable[..., Answer], *arguments: Any) -> "Future[Answer]":
    """A daemon, so that the program can end even in the middle of a kernel."""
    future: Future[Answer] = Future()

    def run() -> None:
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(function(*arguments))
            except Exception as error:
                future.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return future


def interruptibly(function: Callable[..., Answer], *arguments: Any) -> Answer:
    """For one long call, since a running kernel would not notice Ctrl-C."""
    future = on_a_thread(function, *arguments)
    while not wait([future], _SLICE).done:
        pass
    return future.result()
