"""Loads or compiles kernels ahead of a search, by running tiny ones.

A kernel that this misses is still compiled off the clock, but holds up a run without a word.
"""

import contextlib
import functools
import gc
import os
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator

import numpy as np
from numba.core import config

from engine.compiling.cache import cache_root
from engine.compiling.stopwatch import STOPWATCH
from engine.core.geometry import fill_neighbours, hilbert_tour
from engine.core.problem import build_problem
from engine.core.route import set_route
from engine.limits import available_cores
from engine.model import Instance
from engine.operators import BY_NAME, KICK, in_use
from engine.packing.knapsack import solve_knapsack
from engine.planning.lane import new_emitter
from engine.runtime.latch import Latch
from engine.runtime.task import Target, Task
from engine.runtime.workspace import new_workspace
from engine.search.opening import short_tour
from engine.search.search import Search
from engine.settings import Settings
from engine.tours.construct import candidate_edges
from engine.tours.descent import descend
from engine.tours.moves import Goal

Report = Callable[[str, float], None]  # what is being compiled, and the share done

_OPENING, _TSP_STAGE = "packing and the first tours", "the article's first tours"
_ASSISTANT = "import sys; sys.path[:] = {}; from engine.search.warmup import assist; assist({})"
_TINY = Instance(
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
_lock = threading.Lock()
_assistants: list[subprocess.Popen[bytes]] = []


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


@functools.cache
def _rehearse(step: str) -> None:
    """An operator is asked directly, since in a tiny mix it might never get a turn."""
    init = "eax" if step == _TSP_STAGE else "quick"
    search = Search(_TINY, Settings.of(population=4, init=init, iterations=0, alpha2="relaxed"))
    search.advance(np.inf)
    search.change(search.settings.replace(iterations=10_000))
    context, archive = search.parts.context, search.parts.keeper.archive
    assert archive is not None
    for starts, width in (([search.best], 2), ([], 1)) if step in BY_NAME else ():
        starts = starts or [search.best] * (step != KICK)
        emitter = new_emitter(
            context, Task(step, 2e6, starts=starts, width=width, onward=[Target()])
        )
        for _ in range(30):
            search.parts.planner.rounds.run(archive, [emitter])
            if emitter.is_done:
                break
    search.close()
    Latch(stays_awake=False).linger()


def _steps(settings: Settings | None) -> list[str]:
    if settings is None:
        return [_OPENING, _TSP_STAGE, *BY_NAME]
    first = [_OPENING, _TSP_STAGE] if settings.init == "eax" else [_OPENING]
    return first + in_use(settings.tour) * (settings.iterations != 0)


def _start_assistant(steps: list[str]) -> None:
    """A second process that fills the same cache from the other end. It ends with this one."""
    if _assistants or available_cores() < 2 or cache_root() is None:
        return
    command = [sys.executable, "-c", _ASSISTANT.format([str(p) for p in sys.path], steps)]
    with contextlib.suppress(OSError):
        silent = subprocess.DEVNULL
        _assistants.append(
            subprocess.Popen(command, stdin=subprocess.PIPE, stdout=silent, stderr=silent)
        )


def assist(steps: list[str]) -> None:
    def end_with_parent() -> None:
        os.read(0, 1)
        os._exit(0)

    threading.Thread(target=end_with_parent, daemon=True).start()
    gc.disable()
    # The parent is busy with packing, which every search starts with. These do without it.
    problem, _ = build_problem(_TINY)
    deque(fill_neighbours(problem), maxlen=0)
    deque(solve_knapsack(problem), maxlen=0)
    deque(short_tour(problem, candidate_edges(problem), 0, 0.0, 0), maxlen=0)
    if len(steps) > 1:
        space = new_workspace(problem)
        set_route(problem, space.route, hilbert_tour(problem.xy), np.zeros(problem.m, np.uint8))
        descend(problem, space.route, space.moves, Goal(False, 0.0, np.inf, 0.0), 0, 0, 0.0)
    for step in reversed(steps):
        _rehearse(step)


def warm_up(
    settings: Settings | None = None,
    report: Report = lambda what, share: None,
    *,
    opening_only: bool = False,
    assisted: bool = True,
) -> None:
    """Make ready what these settings need, or else everything.

    `report` is called only if something has to be compiled. With `opening_only`, it returns as soon
    as a first map can be made, and the assistant goes on with the rest.
    """
    if config.DISABLE_JIT:  # type: ignore[attr-defined]
        return
    steps = _steps(settings)

    def on_compiling(index: int) -> None:
        gc.enable()  # compiling leaves much garbage
        if assisted:
            _start_assistant(steps)
        step = steps[index]
        report(BY_NAME[step].summary if step in BY_NAME else step, index / len(steps))

    with _lock, _without_collection():
        usual = STOPWATCH.on_start
        try:
            for index, step in enumerate(steps):
                STOPWATCH.on_start = functools.partial(on_compiling, index)
                if not (opening_only and step in BY_NAME):
                    _rehearse(step)
        finally:
            STOPWATCH.on_start = usual
