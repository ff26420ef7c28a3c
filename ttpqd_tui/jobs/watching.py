"""What surrounds a job, on the command line and in a library call: kernels, progress and Ctrl-C."""

import contextlib
import sys
from collections.abc import Iterator
from typing import Any

from engine.runtime.clock import Clock
from engine.settings import Settings
from ttpqd_tui.jobs.drive import Watcher
from ttpqd_tui.jobs.signals import has_hung_up, stop_requests
from ttpqd_tui.progress import Show, progress, say

FIRST_TOURS = Settings.of(iterations=0)  # whose kernels also pack a tour


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a search. `result` is what the call would have returned so far."""

    def __init__(self, result: Any) -> None:
        super().__init__("the result so far is in .result; at a prompt, in sys.last_value.result")
        self.result = result


def load_kernels(show: Show, *needed: Settings, clock: Clock | None = None) -> None:
    """The clock counts loading them, but not compiling them."""

    def report(what: str, share: float) -> None:
        if clock:
            clock.stop()
        show(f"compiling {what}, which happens once on a machine", share)

    for settings in needed:
        from engine.search.warmup import warm_up

        warm_up(settings, report)
    if clock:
        clock.start()


@contextlib.contextmanager
def watched(*needed: Settings, shown: bool = True, clock: Clock | None = None) -> Iterator[Watcher]:
    """For one job.

    It loads these searches' kernels, and from then on a signal only asks to stop.
    """
    with attended(shown, clock) as watcher:
        load_kernels(watcher.show, *needed, clock=clock)
        with stop_requests() as asked:
            yield watcher._replace(must_stop=lambda: asked.is_set() or watcher.must_stop())


@contextlib.contextmanager
def attended(shown: bool = True, clock: Clock | None = None) -> Iterator[Watcher]:
    """For work that Ctrl-C may cut short at any point.

    A command gives the `clock` that has run since it began. It also stops when nobody reads it.
    """
    with progress(shown=shown) as show:
        watcher = Watcher(show, tell=say if shown else lambda news: None)
        if clock:
            watcher = watcher._replace(
                must_stop=lambda: has_hung_up(sys.stdout), waited=lambda: clock.seconds
            )
        yield watcher
