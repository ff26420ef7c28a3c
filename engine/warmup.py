"""Compiles or loads every kernel ahead of a search, so that its time limit does not pay."""

import threading
from collections.abc import Callable

import numpy as np

from engine.cache import kernel_folder
from engine.model import Instance
from engine.settings import Settings

Report = Callable[[str, float], None]

_lock = threading.Lock()
_loaded: set[str] = set()
# Short searches that between them call every kernel, with about the share of the time they take.
_EXERCISES = (
    ("the packing and tour operators", 0.0, {"preset": "memetic", "iterations": 0}),
    ("the article's loop", 0.3, {"preset": "paper", "alpha1": "auto", "alpha2": "auto"}),
    ("breeding", 0.45, {"tour": "eax-z"}),
    ("annealing", 0.7, {"tour": "kick"}),
    ("aiming at cells", 0.85, {"tour": "aim"}),
)


def is_compiled() -> bool:
    """Whether the one-off compilation has been done. Asking does not import numba."""
    folder = kernel_folder()
    return bool(_loaded) or (folder is not None and (folder / "complete").exists())


def warm_up(report: Report = lambda what, share: None) -> None:
    with _lock:
        if _loaded:
            return
        from engine.search import Search

        rng = np.random.default_rng(0)
        instance = Instance(
            "warm-up",
            rng.integers(0, 99, (8, 2)).astype(float),
            np.arange(9.0, 2.0, -1),
            np.arange(1.0, 8.0),
            np.arange(1, 8, dtype=np.int32),
            12.0,
            0.1,
            1.0,
            0.02,
        )
        for what, share, options in _EXERCISES:
            report(what, share)
            search = Search(
                instance, Settings.of(**{"iterations": 100, "population": 4, **options})
            )
            search.advance(np.inf)
            search.close()
        _loaded.add("all")
        if (folder := kernel_folder()) is not None:
            try:
                (folder / "complete").touch()
            except OSError:
                pass
