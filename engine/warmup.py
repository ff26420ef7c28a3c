"""Compiles or loads every kernel ahead of a search, so that its time limit does not pay."""

import contextlib
import gc
import threading
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from engine.cache import completion_mark
from engine.model import Instance
from engine.settings import Settings

Report = Callable[[str, float], None]

_lock = threading.Lock()
_loaded = threading.Event()
# Short searches that between them call every kernel, and the share of the time gone before each.
_EXERCISES: tuple[tuple[str, float, dict[str, Any]], ...] = (
    ("the packing and tour operators", 0.0, {"tour": "kick", "iterations": 4}),
    ("breeding", 0.6, {"tour": "eax-z", "iterations": 41}),
    ("aiming at cells", 0.75, {"tour": "aim", "iterations": 1}),
    ("the article's loop", 0.85, {"tour": "eax", "init": "eax", "iterations": 1}),
)


def is_compiled() -> bool:
    """Whether the one-off compilation has been done. Asking does not import numba."""
    mark = completion_mark()
    return _loaded.is_set() or (mark is not None and mark.exists())


@contextlib.contextmanager
def without_collection() -> Iterator[None]:
    """Loading a library makes many objects that all stay, so seeking garbage only costs time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _small_instance() -> Instance:
    return Instance(
        name="warm-up",
        coordinates=np.random.default_rng(0).integers(0, 99, (12, 2)).astype(float),
        profits=np.arange(9.0, 2.0, -1),
        weights=np.arange(1.0, 8.0),
        item_cities=np.arange(1, 8, dtype=np.int32),
        capacity=12.0,
        min_speed=0.1,
        max_speed=1.0,
        rent=0.02,
    )


def _exercise(options: dict[str, Any]) -> None:
    from engine.search import Search

    # Packing by price leaves out the polish, which would use up these few iterations.
    search = Search(_small_instance(), Settings.of(population=4, packing="price", **options))
    search.advance(np.inf)
    search.close()


def _exercise_teamwork() -> None:
    """A search calls these kernels only with threads, or on instances too large to warm up on."""
    from engine.archive.pool import new_pool
    from engine.latch import Latch
    from engine.memetic.anneal import replay
    from engine.memetic.journal import new_journal
    from engine.problem import build_problem
    from engine.workspace import new_workspace

    problem, _ = build_problem(_small_instance())
    replay(problem, new_workspace(problem), new_pool(problem, 1), 0, new_journal(0, 0))
    Latch(stays_awake=False).linger()


def load_opening() -> None:
    """Only what a first map needs, from the cache. `warm_up` can follow once that is shown."""
    with _lock, without_collection():
        _exercise({"iterations": 0})


def warm_up(report: Report = lambda what, share: None) -> None:
    with _lock:
        if _loaded.is_set():
            return
        with without_collection() if is_compiled() else contextlib.nullcontext():
            for what, share, options in _EXERCISES:
                report(what, share)
                _exercise(options)
            _exercise_teamwork()
        _loaded.set()
        if (mark := completion_mark()) is not None:
            with contextlib.suppress(OSError):
                mark.touch()
