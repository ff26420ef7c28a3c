"""Loads or compiles kernels ahead of a search, a part at a time.

A kernel that this misses is still compiled off the clock, but holds up a run without a word.
"""

import contextlib
import gc
import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait

from numba.core import config

from engine.compiling.cache import cache_root
from engine.compiling.stopwatch import STOPWATCH
from engine.limits import available_cores
from engine.operators import BY_NAME, OPERATORS, Skill, has_skill, in_use
from engine.processes import can_start_processes, process_pool
from engine.search.rehearsal import OPENING, TSP_STAGE, rehearse
from engine.settings import Settings

Report = Callable[[str, float], None]  # what is being compiled, and the share done
_REPORT_SECONDS = 0.2
_lock = threading.Lock()
_handed_out: dict[str, Future[None]] = {}  # the parts that other processes compile
_ready: set[str] = set()  # the parts that this process has loaded


class _NotInCache(Exception):
    pass


@contextlib.contextmanager
def _without_collection() -> Iterator[None]:
    """Loading makes many objects that all stay, so seeking garbage only costs time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _become_an_assistant() -> None:
    """If it fails, whoever needs the part compiles it, and meets the fault there."""
    gc.disable()  # it costs time, for memory that the process's end gives back
    nowhere = os.open(os.devnull, os.O_WRONLY)
    for descriptor in (1, 2):
        os.dup2(nowhere, descriptor)


def missing(settings: Settings | None) -> list[str]:
    """The parts that are still to be loaded, for these settings or for any."""
    parts = [OPENING]
    if settings is None or settings.init == "eax":
        parts.append(TSP_STAGE)
    # A baseline makes P0 too.
    if settings is None or settings.iterations != 0 or has_skill(settings.tour, Skill.BASELINE):
        parts += (operator.name for operator in (in_use(settings.tour) if settings else OPERATORS))
    return [part for part in parts if part not in _ready and not config.DISABLE_JIT]  # type: ignore[attr-defined]


def _load(part: str, on_miss: Callable[[], None]) -> None:
    with _lock, _without_collection():
        usual, own = STOPWATCH.on_start, threading.get_ident()
        STOPWATCH.on_start = lambda: on_miss() if threading.get_ident() == own else None
        try:
            if part not in _ready:
                rehearse(part)
                _ready.add(part)
        finally:
            STOPWATCH.on_start = usual


def _hand_to_assistants(parts: list[str]) -> None:
    """A process for each core fills the cache, while this one stays free to work."""
    parts = [part for part in parts if part not in _handed_out]
    pool = process_pool(min(available_cores(), len(parts)), _become_an_assistant)
    futures = {part: pool.schedule(rehearse, [part]) for part in parts}
    _handed_out.update(futures)

    def dismiss() -> None:
        wait(futures.values())
        pool.stop()
        pool.join()

    threading.Thread(target=dismiss, daemon=True).start()


def warm_up(
    settings: Settings | None = None,
    report: Report = lambda what, share: None,
    *,
    opening_only: bool = False,
    assisted: bool = True,
) -> None:
    """Make ready what these settings need, or else everything.

    `report` is called only if something has to be compiled. With `opening_only`, it returns as soon
    as a first map can be made, and the assistants go on with the rest.
    """
    futures = _handed_out

    def wanted() -> list[str]:
        return [part for part in missing(settings) if not (opening_only and part in BY_NAME)]

    def tell(part: str) -> None:
        share = sum(future.done() for future in futures.values()) / max(len(futures), 1)
        report(BY_NAME[part].summary if part in BY_NAME else part, share)

    def on_miss() -> None:
        if assisted and cache_root() and can_start_processes() and part not in futures:
            with contextlib.suppress(OSError):  # as in a sandbox that has no semaphores
                _hand_to_assistants(missing(settings))
                raise _NotInCache
        gc.enable()  # compiling leaves much garbage
        tell(part)

    while parts := wanted():
        if part := next(
            (each for each in parts if each not in futures or futures[each].done()), ""
        ):
            with contextlib.suppress(_NotInCache):
                _load(part, on_miss)
        else:
            tell(parts[0])
            wait([futures[each] for each in parts], _REPORT_SECONDS, FIRST_COMPLETED)
