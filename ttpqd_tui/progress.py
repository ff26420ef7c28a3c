"""Messages and progress on stderr. They are never read as markup."""

import contextlib
import functools
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from engine.model import InputWarning
from instances.files.faults import printable

Show = Callable[[str, float], None]  # a description, and the share done


class Watcher(NamedTuple):
    """Of a long piece of work."""

    show: Show = lambda text, share: None
    must_stop: Callable[[], bool] = lambda: False


def say(message: str) -> None:
    with contextlib.suppress(OSError):  # a closed terminal must not stop a run from being saved
        print("\n".join(map(printable, message.split("\n"))), file=sys.stderr, flush=True)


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
def progress(log_every: float = 5.0, log_first: bool = True) -> Iterator[Show]:
    """A bar on a terminal; in a log, a plain line now and then."""
    if not sys.stderr.isatty():
        last = -float("inf") if log_first else time.monotonic()

        def log(description: str, share: float) -> None:
            nonlocal last
            if time.monotonic() - last >= log_every:
                last = time.monotonic()
                say(f"{share:4.0%} {description}")

        yield log
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn
    from rich.table import Column

    text = TextColumn(
        "{task.description}", markup=False, table_column=Column(no_wrap=True, ratio=1)
    )
    bar = Progress(
        BarColumn(12),
        TaskProgressColumn(),
        text,
        console=Console(stderr=True),
        transient=True,
        expand=True,
        redirect_stdout=False,
        refresh_per_second=4,
    )
    task = bar.add_task("", total=1.0)
    bar.start()
    try:
        yield lambda description, share: bar.update(task, description=description, completed=share)
    finally:
        with contextlib.suppress(OSError):
            bar.stop()
