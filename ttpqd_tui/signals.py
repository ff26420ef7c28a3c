"""Turns Ctrl-C, SIGTERM, a closed terminal and a closed pipe into a request to save and stop."""

import contextlib
import select
import signal
import sys
from collections.abc import Iterator
from typing import TextIO

STOP_SIGNALS = [getattr(signal, n) for n in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, n)]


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


class Stop:
    def __init__(self) -> None:
        self.was_asked = False

    def is_due(self) -> bool:
        self.was_asked = self.was_asked or has_hung_up(sys.stdout)
        return self.was_asked


@contextlib.contextmanager
def stop_requests() -> Iterator[Stop]:
    """Inside, a signal interrupts nothing."""
    stop = Stop()
    before = {
        n: signal.signal(n, lambda *_: setattr(stop, "was_asked", True)) for n in heeded_signals()
    }
    try:
        yield stop
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
