"""Turns Ctrl-C, SIGTERM, a closed terminal and a closed pipe into a request to save and stop."""

import contextlib
import select
import signal
import threading
from collections.abc import Iterator
from typing import TextIO

from engine.processes import STOP_SIGNALS


def heeded_signals() -> list[int]:
    """Under nohup a closed terminal is to be ignored."""
    hangup = getattr(signal, "SIGHUP", None)
    return [n for n in STOP_SIGNALS if n != hangup or signal.getsignal(n) != signal.SIG_IGN]


def has_hung_up(stream: TextIO, terminal: bool = False) -> bool:
    """Whether a pipe has lost its reader, or else whether a terminal has gone."""
    with contextlib.suppress(AttributeError, OSError, ValueError):  # not a file, or Windows
        (poll := select.poll()).register(stream.fileno(), 0)
        events = sum(event for _, event in poll.poll(0))
        return bool(events & select.POLLHUP) if terminal else events == select.POLLERR
    return False


@contextlib.contextmanager
def stop_requests(raises_afterwards: bool = False) -> Iterator[threading.Event]:
    """Inside, a signal that would raise `KeyboardInterrupt` sets the event instead.

    In a library call that is Ctrl-C alone, and the command line adds the others. A handler of the
    user's own stays in place.
    """
    is_main, asked = threading.current_thread() is threading.main_thread(), threading.Event()
    held = [
        n for n in STOP_SIGNALS if is_main and signal.getsignal(n) is signal.default_int_handler
    ]
    for number in held:
        signal.signal(number, lambda *_: asked.set())
    try:
        yield asked
    finally:
        for number in held:
            signal.signal(number, signal.default_int_handler)
    if raises_afterwards and asked.is_set():
        raise KeyboardInterrupt
