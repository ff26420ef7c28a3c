"""A hunt beside the app: a thread hands out its runs, which other processes make."""

import contextlib
import threading
from collections.abc import Callable, Sequence
from typing import Any

from engine.limits import available_cores
from engine.model import InputError
from engine.settings import Settings
from instances.locate import read
from ttpqd_tui.hunt.entries import hunt_entry_of
from ttpqd_tui.hunt.hunter import Hunter, Listener
from ttpqd_tui.jobs.drive import Watcher
from ttpqd_tui.jobs.pool import LocalPool
from ttpqd_tui.jobs.watching import load_kernels


class BackgroundHunt:
    """`on_event` is called on another thread, and last with "done"."""

    def __init__(self, names: Sequence[str], on_event: Callable[[list[Any]], object]) -> None:
        self._names, self._on_event, self._stopping = names, on_event, threading.Event()
        threading.Thread(target=self._work, name="hunt", daemon=True).start()

    def stop(self) -> None:
        """Every finished run is kept."""
        self._stopping.set()

    def _tell(self, *event: object) -> None:
        self._on_event(list(event))

    def _show(self, text: str, share: float) -> None:
        if self._stopping.is_set():
            raise KeyboardInterrupt
        self._tell("progress", text, share)

    def _hunt(self) -> None:
        def report(done: int, total: int) -> None:
            self._show("downloading a map", done / (total or 1e18))

        def tell(news: str) -> None:
            if news.startswith("skipped"):
                self._tell("fault", news)

        listener = Listener(
            lambda source: read(source, report),
            Watcher(self._show, tell=tell),
            lambda name, z: self._tell("ended", name, z),
            lambda count: self._tell("failed", count),
        )
        load_kernels(self._show, Settings.of())
        entries = list(map(hunt_entry_of, self._names))
        pool = LocalPool(min(available_cores(), len(entries)), is_nice=True)
        with (
            contextlib.closing(pool),
            contextlib.closing(Hunter(entries, None, listener)) as hunter,
        ):
            hunter.run(pool, 1)

    def _work(self) -> None:
        try:
            with contextlib.suppress(KeyboardInterrupt):
                self._hunt()
        except Exception as error:
            self._tell("fault", str(error) if isinstance(error, InputError) else repr(error))
        self._tell("done")
