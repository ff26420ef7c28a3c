"""Turns Ctrl-C, SIGTERM and a closed terminal into a request to save and stop."""

import contextlib
import signal
import threading
from collections.abc import Iterator

STOP_SIGNALS = [getattr(signal, n) for n in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, n)]


def heeded_signals() -> list[int]:
    """Under nohup a closed terminal is to be ignored."""
    hangup = getattr(signal, "SIGHUP", None)
    return [n for n in STOP_SIGNALS if n != hangup or signal.getsignal(n) != signal.SIG_IGN]


@contextlib.contextmanager
def stop_requests() -> Iterator[threading.Event]:
    requested = threading.Event()
    before = {n: signal.signal(n, lambda *_: requested.set()) for n in heeded_signals()}
    try:
        yield requested
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
