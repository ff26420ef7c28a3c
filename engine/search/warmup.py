"""Loads or compiles kernels ahead of a search, by running tiny ones.

A kernel that this misses is still compiled off the clock, but holds up a run without a word.
"""

import contextlib
import gc
import threading
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, wait

import numpy as np
from numba.core import config

from engine.compiling.assistants import Assistants, serve
from engine.compiling.cache import cache_root
from engine.compiling.pipeline import Pipeline
from engine.compiling.stopwatch import STOPWATCH
from engine.core.geometry import fill_neighbours
from engine.core.problem import build_problem
from engine.core.route import set_route
from engine.limits import available_cores
from engine.model import Instance
from engine.operators import BY_NAME, KICK, LK, Role, in_use
from engine.packing.knapsack import solve_knapsack
from engine.planning.lane import emitter_class, new_emitter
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
_TOURS = "tours"  # an assistant's head start on what the others need, while one of them packs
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
_assistants = Assistants(__name__)
_ready: set[str] = set()  # the steps that this process has loaded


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


def _rehearse_tours() -> None:
    """All this does without packing, which every search starts with."""
    problem, _ = build_problem(_TINY)
    deque(fill_neighbours(problem), maxlen=0)
    deque(solve_knapsack(problem), maxlen=0)
    deque(short_tour(problem, candidate_edges(problem), 0, 0.0, 0), maxlen=0)
    space = new_workspace(problem)
    set_route(problem, space.route, problem.curve, np.zeros(problem.m, np.uint8))
    descend(problem, space.route, space.moves, Goal(False, 0.0, np.inf, 0.0), 0, 0, 0.0)


def assist() -> None:
    serve(lambda step: _rehearse_tours() if step == _TOURS else _rehearse(step))


def missing(settings: Settings | None) -> list[str]:
    """The steps that are still to be loaded. `lk` is the first that can search, being the least."""
    operators = list(BY_NAME) if settings is None else in_use(settings.tour)
    operators.sort(key=lambda name: (BY_NAME[name].role is not Role.PACKER, name != LK))
    steps = [_OPENING, *[_TSP_STAGE] * (settings is None or settings.init == "eax")]
    steps += operators * (settings is None or settings.iterations != 0)
    return [step for step in steps if step not in _ready and not config.DISABLE_JIT]  # type: ignore[attr-defined]


def _load(step: str, on_miss: Callable[[], None]) -> None:
    with _lock, _without_collection():
        usual, own = STOPWATCH.on_start, threading.get_ident()
        STOPWATCH.on_start = lambda: on_miss() if threading.get_ident() == own else None
        try:
            if step not in _ready:
                _rehearse(step)
                _ready.add(step)
        finally:
            STOPWATCH.on_start = usual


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
        return [step for step in missing(settings) if not (opening_only and step in BY_NAME)]

    def tell(step: str) -> None:
        share = len(_assistants.compiled) / len(Pipeline.functions)
        report(BY_NAME[step].summary if step in BY_NAME else step, min(share, 1.0))

    def on_miss() -> None:
        if assisted and cache_root() and step not in futures:
            steps = missing(settings)
            for name in BY_NAME.keys() & steps:
                emitter_class(name)  # which declares its functions
            _assistants.take(
                [steps[0], *[_TOURS] * (_OPENING in steps), *steps[1:]], available_cores()
            )
            raise _NotInCache
        gc.enable()  # compiling leaves much garbage
        tell(step)

    while steps := wanted():
        if step := next((s for s in steps if s not in futures or futures[s].done()), ""):
            with contextlib.suppress(_NotInCache):
                _load(step, on_miss)
        else:
            tell(steps[0])
            wait([futures[each] for each in steps], 0.2, FIRST_COMPLETED)
