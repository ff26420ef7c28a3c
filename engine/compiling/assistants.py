"""Processes that fill the kernel cache, one for each core, while this one stays free to work."""

import contextlib
import gc
import os
import queue
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from pathlib import Path
from typing import IO, Any

from engine.compiling.pipeline import Pipeline

_START = "import sys; sys.path[:] = {}; from {} import assist; assist()"


def take_standard_input() -> IO[bytes]:
    """Move it to a descriptor of its own, for a thread that will wait on it.

    On Windows, loading SciPy's libraries queries descriptor 0, and hangs while that is being read.
    """
    private = os.fdopen(os.dup(0), "rb")
    with Path(os.devnull).open("rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    return private


def serve(do: Callable[[str], None]) -> None:
    """An assistant: it reads steps, names each function that it compiles, and ends with stdin."""
    steps: queue.SimpleQueue[str] = queue.SimpleQueue()

    parent = take_standard_input()

    def listen() -> None:
        for line in parent:
            steps.put(line.decode().strip())
        os._exit(0)

    threading.Thread(target=listen, daemon=True).start()
    gc.disable()  # it costs time, for memory that the process's end gives back
    Pipeline.announce = staticmethod(lambda name: print(name, flush=True))
    while True:
        do(steps.get())
        print(flush=True)


class Assistants:
    """A step's future also ends if its assistant fails. Whoever needs it then compiles it."""

    def __init__(self, module: str) -> None:
        self._command = [sys.executable, "-c", _START.format(list(map(str, sys.path)), module)]
        self._waiting: deque[str] = deque()
        self.futures: dict[str, Future[None]] = {}
        self.compiled: set[str] = set()  # functions

    def take(self, steps: Iterable[str], most: int) -> None:
        new = {step: Future[None]() for step in steps if step not in self.futures}
        self.futures |= new
        self._waiting += new
        for _ in range(min(most, len(new))):
            threading.Thread(target=self._lead, daemon=True).start()

    def _lead(self) -> None:
        process: Any = None
        with contextlib.suppress(IndexError, OSError), contextlib.ExitStack() as stack:
            while step := self._waiting.popleft():
                with contextlib.suppress(OSError):
                    process = process or stack.enter_context(self._start())
                    print(step, file=process.stdin, flush=True)
                    while name := process.stdout.readline().strip():
                        self.compiled.add(name)
                self.futures[step].set_result(None)

    def _start(self) -> "subprocess.Popen[str]":
        pipe, silent = subprocess.PIPE, subprocess.DEVNULL
        return subprocess.Popen(
            self._command, stdin=pipe, stdout=pipe, stderr=silent, text=True, start_new_session=True
        )
