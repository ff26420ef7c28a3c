"""Where orders are carried out. Both backends are executors of `execute`."""

import contextlib
import logging
import os
import pickle
import pkgutil
import queue
import signal
import subprocess
import sys
import threading
import uuid
from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ThreadPoolExecutor, wait
from subprocess import PIPE
from typing import Any, Protocol, TypeVar

from engine.limits import available_cores
from engine.model import InputError
from ttpqd_tui.signals import STOP_SIGNALS, stop_requests
from ttpqd_tui.version import __version__
from ttpqd_tui.workers.orders import Failure, Order, Result, execute, hurry

Task = TypeVar("Task")
SomeOrder = TypeVar("SomeOrder", bound=Order[Any])

_CONNECT_SECONDS, _HURRY_SECONDS = 10, 1.0
_LOCAL, _HURRY = "local", "hurry"  # a local worker's only sender, and the message besides orders
_WORKER = "import sys; sys.path[:] = {}; from ttpqd_tui.workers.backends import serve; serve()"


class Backend(Protocol):
    def slots(self) -> int:
        """How many runs to have under way."""

    def submit(self, order: Order[Result]) -> "Future[Result | Failure]": ...

    def hurry(self) -> None:
        """Ask the orders under way to end with what they have."""

    def was_lost(self, error: BaseException) -> bool:
        """Whether a task's exception means that its worker died, and not that the task failed."""

    def close(self) -> None:
        """Drop whatever is still under way."""


def serve() -> None:
    """A worker: orders come on stdin, and outcomes go to stdout. It ends with its parent."""
    import engine.search  # noqa: F401 - SciPy is loaded before any thread waits for input
    from engine.compiling.assistants import take_standard_input

    parent = take_standard_input()
    orders: queue.SimpleQueue[Order[Any]] = queue.SimpleQueue()
    # Whatever an order prints, from Python or from C, must not get among the answers.
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())

    def listen() -> None:
        try:
            while True:
                message = pickle.load(parent)
                hurry(_LOCAL) if message == _HURRY else orders.put(message)
        finally:
            os._exit(1)

    threading.Thread(target=listen, daemon=True).start()
    while True:
        pickle.dump(execute(orders.get(), _LOCAL, __version__), answers)
        answers.flush()


def _leave_signals_to_the_parent() -> None:
    """A process inherits this from the thread that starts it, so it holds from its first moment."""
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_BLOCK, STOP_SIGNALS)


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


class LocalBackend:
    """A process for each job, so that one that dies takes only its own run with it."""

    def __init__(self, jobs: int) -> None:
        _make_room_for(jobs)
        self._jobs, self._starting, self._is_closed = jobs, threading.Lock(), False
        self._threads = ThreadPoolExecutor(jobs, "worker", _leave_signals_to_the_parent)
        self._workers: dict[int, subprocess.Popen[bytes]] = {}  # by thread
        self._sending: dict[int, threading.Lock] = defaultdict(threading.Lock)  # by process
        self._futures: list[Future[Any]] = []

    def slots(self) -> int:
        return self._jobs

    def submit(self, order: Order[Result]) -> "Future[Result | Failure]":
        future = self._threads.submit(self._run, order)
        self._futures = [*(each for each in self._futures if not each.done()), future]
        return future

    def hurry(self) -> None:
        for worker in list(self._workers.values()):
            with contextlib.suppress(OSError, ValueError):  # it has ended
                self._send(worker, _HURRY)

    def _send(self, worker: Any, message: object) -> None:
        with self._sending[worker.pid]:
            worker.stdin.write(pickle.dumps(message))
            worker.stdin.flush()

    def _run(self, order: Order[Result]) -> Result | Failure:
        with self._starting:
            if (key := threading.get_ident()) not in self._workers and not self._is_closed:
                command = [sys.executable, "-c", _WORKER.format([str(p) for p in sys.path])]
                alone = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
                self._workers[key] = subprocess.Popen(
                    command, stdin=PIPE, stdout=PIPE, creationflags=alone
                )
        worker: Any = self._workers[key]
        try:
            self._send(worker, order)
            outcome: Result | Failure = pickle.load(worker.stdout)
            return outcome
        except (EOFError, OSError, pickle.UnpicklingError):
            self._end(self._workers.pop(key))
            raise ChildProcessError(f"it ended with code {worker.returncode}") from None

    @staticmethod
    def _end(worker: "subprocess.Popen[bytes]") -> None:
        with contextlib.suppress(OSError), worker:
            worker.kill()

    def was_lost(self, error: BaseException) -> bool:
        return isinstance(error, ChildProcessError)

    def close(self) -> None:
        with self._starting:
            self._is_closed = True
        self.hurry()  # so that orders can end their programs and remove their folders
        wait(self._futures, _HURRY_SECONDS)
        for worker in list(self._workers.values()):
            worker.kill()
        self._threads.shutdown(cancel_futures=True)
        for worker in self._workers.values():
            self._end(worker)


class DaskBackend:
    """The scheduler itself gives the run of a lost worker to another."""

    def __init__(self, address: str) -> None:
        from distributed import Client

        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        self._address, self._sender = address, uuid.uuid4().hex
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
                f"the Dask scheduler at {self._address} is gone. The same command goes on from here"
            ) from None

    def submit(self, order: Order[Result]) -> "Future[Result | Failure]":
        future: Future[Any] = self._executor.submit(execute, order, self._sender, __version__)
        return future

    def hurry(self) -> None:
        if self._client.status == "running":
            with contextlib.suppress(Exception):  # the cluster is going, and the orders with it
                self._client.run(hurry, self._sender, on_error="ignore")

    def was_lost(self, error: BaseException) -> bool:
        from distributed import KilledWorker

        return isinstance(error, KilledWorker | CancelledError)

    def close(self) -> None:
        self.hurry()  # or the workers would go on with what nobody waits for
        self._client.close(timeout=2)


def usual_jobs(threads: int) -> int:
    return max(available_cores() // (threads or available_cores()), 1)


def open_backend(jobs: int | None, scheduler: str | None, threads: int = 1) -> Backend:
    """`threads` is the most that one run takes, with 0 for every core."""
    if scheduler is not None:
        return DaskBackend(scheduler)
    return LocalBackend(jobs or usual_jobs(threads))


def work_through(
    backend: Backend,
    orders: Iterator[tuple[Task, SomeOrder] | None],
    keep: Callable[[Task, SomeOrder, Any], None],
    tick: Callable[[], None],
    heeds_signals: bool = True,
) -> None:
    """An order of None says to wait for a run to end. A lost run gets one more try.

    However this ends, each finished run has been passed to `keep`, which no signal interrupts.
    A caller that holds the signals back itself passes `heeds_signals=False`.
    """
    running: dict[Future[Any], tuple[Task, SomeOrder, bool]] = {}

    def collect(future: "Future[Any]") -> None:
        task, order, retried = running.pop(future)
        try:
            outcome = future.result()
        except (Exception, CancelledError) as error:
            backend.slots()  # fails if the whole cluster is gone
            cause = f"{type(error).__name__}: {error}"
            if backend.was_lost(error) and not retried:
                running[backend.submit(order)] = task, order, True
                return
            outcome = Failure(
                f"its worker was lost twice ({cause})" if backend.was_lost(error) else cause
            )
        keep(task, order, outcome)

    try:
        while True:
            slots = backend.slots()
            while len(running) < slots and (following := next(orders, None)):
                running[backend.submit(following[1])] = *following, False
            tick()
            if not running:
                return
            done = wait(running, timeout=0.5, return_when=FIRST_COMPLETED).done
            with stop_requests() if heeds_signals else contextlib.nullcontext() as stop:
                for future in done:
                    collect(future)
            if stop and stop.is_due():
                raise KeyboardInterrupt
    except (KeyboardInterrupt, ConnectionError):
        with stop_requests():
            for future in [each for each in running if each.done() and not each.cancelled()]:
                if future.exception() is None:
                    collect(future)
        raise
