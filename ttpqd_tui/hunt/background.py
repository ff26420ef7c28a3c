"""A hunt in a process of its own, for a program that must stay quick to answer meanwhile."""

import contextlib
import json
import os
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from typing import Any

from engine.model import InputError, Instance
from engine.settings import Settings
from instances.locate import Source, read
from ttpqd_tui.wording import duration

_START = "import sys; sys.path[:] = {}; from ttpqd_tui.hunt.background import serve; serve()"


def serve() -> None:
    """Reads a line of names, and prints events as JSON. It stops when stdin ends."""
    from engine.compiling.assistants import take_standard_input
    from engine.search.warmup import warm_up
    from ttpqd_tui.hunt.entries import hunt_entry_of
    from ttpqd_tui.hunt.hunter import Hunter, Listener
    from ttpqd_tui.workers.backends import open_backend

    parent = take_standard_input()
    names = parent.readline().decode().split()
    watcher = threading.Thread(target=parent.read, daemon=True)
    watcher.start()
    getattr(os, "nice", int)(5)

    def tell(*event: object) -> None:
        print(json.dumps(event), flush=True)

    def show(text: str, share: float) -> None:
        if not watcher.is_alive():
            raise KeyboardInterrupt
        tell("progress", text, share)

    def open_instance(source: Source) -> Instance:
        return read(source, lambda done, total: show("downloading a map", done / (total or 1e18)))

    listener = Listener(
        open_instance,
        lambda message: tell("fault", message) if message.startswith("skipped") else None,
        lambda done, total, left: show(
            f"{done:,} of {total:,} runs, {duration(left)} left", done / max(total, 1)
        ),
        lambda name, z: tell("ended", name, z),
        lambda count: tell("failed", count),
    )
    try:
        warm_up(Settings.of(), lambda what, share: show(f"compiling {what} (once)", share))
        with (
            contextlib.closing(open_backend(None, None)) as backend,
            contextlib.closing(Hunter(list(map(hunt_entry_of, names)), None, listener)) as hunter,
        ):
            hunter.run(backend, 1)
    except InputError as error:
        tell("fault", str(error))
    except KeyboardInterrupt:
        pass
    os._exit(0)  # the watcher holds stdin, which Python's own exit would wait for


class BackgroundHunt:
    """`on_event` is called on another thread, and last with "done" and the exit code."""

    def __init__(self, names: Sequence[str], on_event: Callable[[list[Any]], object]) -> None:
        command, pipe = (
            [sys.executable, "-c", _START.format(list(map(str, sys.path)))],
            subprocess.PIPE,
        )
        self._process: Any = subprocess.Popen(
            command,
            stdin=pipe,
            stdout=pipe,
            stderr=subprocess.DEVNULL,
            text=True,
            start_new_session=True,
        )
        threading.Thread(target=self._follow, args=(names, on_event), daemon=True).start()

    def _follow(self, names: Sequence[str], on_event: Callable[[list[Any]], object]) -> None:
        with contextlib.suppress(OSError, ValueError), self._process:
            print(*names, file=self._process.stdin, flush=True)
            for line in self._process.stdout:
                on_event(json.loads(line))
        on_event(["done", self._process.wait()])

    def stop(self) -> None:
        """Every finished run is kept."""
        with contextlib.suppress(OSError):
            self._process.stdin.close()
