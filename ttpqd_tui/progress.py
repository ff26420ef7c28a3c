"""Messages and progress on stderr. They are never read as markup."""

import contextlib
import functools
import html
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any

from engine.model import InputWarning
from instances.files.faults import printable

Show = Callable[[str, float], None]  # a description, and the share done
_TICK, _SILENT_SECONDS, _LOG_SECONDS = 0.2, 1.5, 5.0


def say(message: str) -> None:
    with contextlib.suppress(OSError):  # a closed terminal must not stop a run from being saved
        print("\n".join(map(printable, message.split("\n"))), file=sys.stderr, flush=True)


def warn(message: str) -> None:
    """Each front end shows it in its own way."""
    warnings.warn(message, InputWarning, stacklevel=3)


@contextlib.contextmanager
def warnings_to(tell: Callable[[str], None]) -> Iterator[None]:
    """Each `InputWarning` once, as plain words. Others are shown as Python shows them."""
    usual, once = warnings.showwarning, functools.cache(tell)

    def show(message: Warning | str, category: type[Warning], *args: Any, **kwargs: Any) -> None:
        once(str(message)) if category is InputWarning else usual(
            message, category, *args, **kwargs
        )

    with warnings.catch_warnings(action="always", category=InputWarning):
        warnings.showwarning = show
        yield


@contextlib.contextmanager
def _log_lines() -> Iterator[Show]:
    last = -float("inf")

    def log(text: str, share: float) -> None:
        nonlocal last
        if time.monotonic() - last >= _LOG_SECONDS:
            last = time.monotonic()
            say(f"{share:4.0%} {text}")

    yield log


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
def _terminal_bar() -> Iterator[Show]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn, TaskProgressColumn, TextColumn
    from rich.table import Column

    text = TextColumn(
        "{task.description}", markup=False, table_column=Column(no_wrap=True, ratio=1)
    )
    columns = SpinnerColumn("line"), BarColumn(12), TaskProgressColumn(), text
    console = Console(stderr=True)
    bar = Progress(
        *columns,
        console=console,
        transient=True,
        expand=True,
        redirect_stdout=sys.stdout.isatty(),
        auto_refresh=False,
    )
    task = bar.add_task("", total=1.0)
    bar.start()
    try:
        yield lambda text, share: bar.update(task, description=text, completed=share, refresh=True)
    finally:
        with contextlib.suppress(OSError):
            bar.stop()


def _display() -> contextlib.AbstractContextManager[Show]:
    # A library may have imported these without a kernel running.
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    if getattr(shell, "kernel", None) is not None and "IPython.display" in sys.modules:
        return _notebook_bar()
    return _terminal_bar() if sys.stderr.isatty() else _log_lines()


@contextlib.contextmanager
def progress(doing: str = "starting", shown: bool = True) -> Iterator[Show]:
    """A bar in a terminal or a notebook, and in a log a plain line now and then.

    A thread draws it, after a moment. So quick work shows nothing, and work that is stuck
    in one long call still shows what it is.
    """
    latest, has_ended = (doing, 0.0), threading.Event()

    def show(text: str, share: float) -> None:
        nonlocal latest
        latest = text, share

    def keep_drawing() -> None:
        if not has_ended.wait(_SILENT_SECONDS):
            with _display() as draw:
                while not has_ended.is_set():
                    draw(printable(latest[0]), latest[1])
                    has_ended.wait(_TICK)

    drawer = threading.Thread(target=keep_drawing, daemon=True)
    if shown:
        drawer.start()
    try:
        yield show
    finally:
        has_ended.set()
        if shown:
            drawer.join()
