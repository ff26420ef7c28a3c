"""Loads or compiles kernels ahead of a search, a part at a time.

A kernel that this misses is still compiled off the clock, but holds up a run without a word.
"""

import contextlib
import gc
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, wait

from numba.core import config

from engine.compiling.assistants import Assistants, serve
from engine.compiling.cache import cache_root
from engine.compiling.pipeline import Pipeline
from engine.compiling.stopwatch import STOPWATCH
from engine.limits import available_cores
from engine.operators import BY_NAME, OPERATORS, Skill, has_skill, in_use
from engine.runtime.emitter import emitter_class
from engine.search.rehearsal import OPENING, TSP_STAGE, rehearse
from engine.settings import Settings

Report = Callable[[str, float], None]  # what is being compiled, and the share done
_REPORT_SECONDS = 0.2
_lock = threading.Lock()
_assistants = Assistants(__name__)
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


def assist() -> None:
    serve(rehearse)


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
    for name in BY_NAME.keys() & parts:
        emitter_class(name)  # which declares its functions
    _assistants.take(parts, available_cores())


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
    futures = _assistants.futures

    def wanted() -> list[str]:
        return [part for part in missing(settings) if not (opening_only and part in BY_NAME)]

    def tell(part: str) -> None:
        share = len(_assistants.compiled) / len(Pipeline.functions)
        report(BY_NAME[part].summary if part in BY_NAME else part, min(share, 1.0))

    def on_miss() -> None:
        if assisted and cache_root() and part not in futures:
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
