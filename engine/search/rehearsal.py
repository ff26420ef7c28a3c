"""Tiny searches that call every kernel of one part, so that those are loaded or compiled."""

from collections import deque

import numpy as np

from engine.archive.archive import Archive
from engine.core.geometry import fill_neighbours
from engine.core.problem import build_problem
from engine.core.route import set_route
from engine.model import Instance
from engine.operators import BY_NAME, Skill
from engine.planning.rounds import Rounds
from engine.runtime.clock import Clock
from engine.runtime.context import Context
from engine.runtime.emitter import new_emitter
from engine.runtime.latch import Latch
from engine.runtime.task import Target, Task
from engine.runtime.workers import Workers
from engine.search.map_keeper import MapKeeper
from engine.search.search import Search
from engine.settings import Settings

OPENING, TSP_STAGE = "packing and the first tours", "the article's first tours"
_BUDGET, _MOST_ROUNDS, _ITERATIONS = 2e6, 30, 10_000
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
_SETTINGS = Settings.of(population=4, iterations=0, alpha2="relaxed")


def rehearse(part: str) -> None:
    """An operator's name, or one of the two above."""
    if part in BY_NAME:
        _rehearse_operator(part)
        return
    search = Search(_TINY, _SETTINGS.replace(init="eax" if part == TSP_STAGE else "quick"))
    search.advance(np.inf)
    search.close()
    Latch(stays_awake=False).linger()


def _rehearse_operator(name: str) -> None:
    """It is asked directly, since in a tiny mix it might never get a turn."""
    context, archive = _bare_map()
    rounds, best = Rounds(context), archive.best
    can_start_afresh = Skill.ANNEAL in BY_NAME[name].skills
    for starts, width in (([best], 2), ([] if can_start_afresh else [best], 1)):
        task = Task(name, _BUDGET, starts=starts, width=width, onward=[Target()])
        emitter = new_emitter(context, task)
        for _ in range(_MOST_ROUNDS):
            rounds.run(archive, [emitter])
            if emitter.is_done:
                break
    context.workers.close()


def _bare_map() -> tuple[Context, Archive]:
    """It needs few kernels, so an operator can be compiled while another process has the rest."""
    problem, item_numbers = build_problem(_TINY)
    deque(fill_neighbours(problem), maxlen=0)
    settings, workers = _SETTINGS.replace(iterations=_ITERATIONS), Workers(problem, 1)
    rng = np.random.default_rng(0)
    context = Context(problem, item_numbers, settings, {}, rng, workers, Clock(0.0), None)
    lightest = (problem.weight == problem.weight.min()).astype(np.uint8)
    set_route(problem, workers.own_space.route, problem.curve, lightest)
    keeper = MapKeeper(_TINY, context, 0.0)
    keeper.open([], [context.capture(workers.own_space, "given")], float(problem.profit.sum()))
    assert keeper.archive is not None
    return context, keeper.archive
