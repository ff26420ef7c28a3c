"""Progress bars and Ctrl-C for a library call."""

import contextlib
import html
import signal
import sys
import threading
from collections.abc import Iterator
from typing import Any

from engine.settings import Settings
from ttpqd_tui.progress import Show, progress


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a search. `result` is what the call would have returned so far."""

    def __init__(self, result: Any) -> None:
        super().__init__("the result so far is in .result; at a prompt, in sys.last_value.result")
        self.result = result


@contextlib.contextmanager
def _notebook_bar() -> Iterator[Show]:
    display = sys.modules["IPython.display"]
    handle = display.display(display.HTML(""), display_id=True)
    bar = '<progress value="{:.3f}"></progress> {}'
    try:
        yield lambda text, share: handle.update(display.HTML(bar.format(share, html.escape(text))))
    finally:
        handle.update(display.HTML(""))


@contextlib.contextmanager
def watched(settings: Settings | None, shown: bool) -> Iterator[tuple[Show, threading.Event]]:
    """Load any search's kernels. Then Ctrl-C sets the event, to end the work between two steps."""
    # A library may have imported these without a kernel running.
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    in_notebook = getattr(shell, "kernel", None) is not None and "IPython.display" in sys.modules
    silent = contextlib.nullcontext(lambda text, share: None)
    with (_notebook_bar() if in_notebook else progress()) if shown else silent as show:
        if settings is not None:
            show("loading the search", 0.0)
            from engine.search.warmup import warm_up

            warm_up(settings, lambda what, share: show(f"compiling {what} (once)", share))
        stop = threading.Event()
        is_main = threading.current_thread() is threading.main_thread()
        defers = is_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        if defers:
            signal.signal(signal.SIGINT, lambda *_: stop.set())
        try:
            yield show, stop
        finally:
            if defers:
                signal.signal(signal.SIGINT, signal.default_int_handler)
