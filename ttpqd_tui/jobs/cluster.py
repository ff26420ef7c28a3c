"""A pool on Dask's workers, which need share no file system with the command."""

import contextlib
import logging
import pkgutil
import uuid
from collections import defaultdict
from concurrent.futures import CancelledError, Future
from typing import Any, NamedTuple

from engine.model import InputError
from ttpqd_tui.jobs.orders import Order, execute
from ttpqd_tui.progress import warn
from ttpqd_tui.version import __version__

_CONNECT_SECONDS = 10
# In a worker's process, by sender, as it may serve several at once.
_hurried: set[str] = set()
_posted: dict[str, dict[int, Any]] = defaultdict(dict)


class _Line(NamedTuple):
    sender: str

    def is_hurried(self) -> bool:
        return self.sender in _hurried

    def post(self, number: int, result: Any) -> None:
        _posted[self.sender][number] = result


def _hurry(sender: str) -> None:
    _hurried.add(sender)


def _take_posts(sender: str) -> dict[int, Any]:
    return _posted.pop(sender, {})


class DaskPool:
    """The scheduler itself gives the run of a lost worker to another."""

    def __init__(self, address: str) -> None:
        from distributed import Client

        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        self._address, self._sender = address, uuid.uuid4().hex
        self._is_known_empty = False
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

    def _threads(self) -> int:
        try:
            if self._client.status != "running":
                raise OSError
            return int(sum(self._client.nthreads().values()))
        except Exception:
            raise ConnectionError(
                f"the Dask scheduler at {self._address} is gone. The same command goes on from here"
            ) from None

    def slots(self) -> int:
        """Twice the threads hides the network, and leaves a queue for a cluster to grow by."""
        threads = self._threads()
        if not threads and not self._is_known_empty:
            warn(f"the Dask scheduler at {self._address} has no worker. The runs wait for one")
        self._is_known_empty = not threads
        return max(2 * threads, 4)

    def submit(self, order: Order[Any], number: int) -> "Future[Any]":
        line = _Line(self._sender)
        future: Future[Any] = self._executor.submit(execute, order, number, line, __version__)
        return future

    def _ask_workers(self, function: Any) -> list[Any]:
        if self._client.status == "running":
            with contextlib.suppress(Exception):  # the cluster is going, and the orders with it
                return list(self._client.run(function, self._sender, on_error="ignore").values())
        return []

    def posts(self) -> dict[int, Any]:
        return {k: found for each in self._ask_workers(_take_posts) for k, found in each.items()}

    def hurry(self) -> None:
        self._ask_workers(_hurry)

    def was_lost(self, error: BaseException) -> bool:
        from distributed import KilledWorker

        return isinstance(error, KilledWorker | CancelledError)

    def close(self) -> None:
        self.hurry()  # or the workers would go on with what nobody waits for
        self._client.close(timeout=2)
