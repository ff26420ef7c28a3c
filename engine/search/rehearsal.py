"""Tiny searches that call every kernel of one part, so that those are loaded or compiled."""

from collections import deque

import numpy as np

from engine.core.geometry import fill_neighbours
from engine.core.problem import build_problem
from engine.core.route import set_route
from engine.model import Instance
from engine.operators import BY_NAME, Skill
from engine.packing.knapsack import solve_knapsack
from engine.runtime.emitter import new_emitter
from engine.runtime.latch import Latch
from engine.runtime.task import Target, Task
from engine.runtime.workspace import new_workspace
from engine.search.opening import short_tour
from engine.search.search import Search
from engine.settings import Settings
from engine.tours.construct import candidate_edges
from engine.tours.descent import descend
from engine.tours.moves import Goal

OPENING, TSP_STAGE = "packing and the first tours", "the article's first tours"
TOURS = "tours"  # an assistant's head start on what the others need, while one of them packs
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
    """An operator's name, or one of the three above."""
    if part == TOURS:
        _rehearse_tours()
        return
    search = Search(_TINY, _SETTINGS.replace(init="eax" if part == TSP_STAGE else "quick"))
    search.advance(np.inf)
    if part in BY_NAME:
        _rehearse_operator(search, part)
    search.close()
    Latch(stays_awake=False).linger()


def _rehearse_operator(search: Search, name: str) -> None:
    """It is asked directly, since in a tiny mix it might never get a turn."""
    search.change(search.settings.replace(iterations=_ITERATIONS))
    parts, can_start_afresh = search._parts, Skill.ANNEAL in BY_NAME[name].skills
    archive = parts.keeper.archive
    assert archive is not None
    for starts, width in (([search.best], 2), ([] if can_start_afresh else [search.best], 1)):
        task = Task(name, _BUDGET, starts=starts, width=width, onward=[Target()])
        emitter = new_emitter(parts.context, task)
        for _ in range(_MOST_ROUNDS):
            parts.planner.rounds.run(archive, [emitter])
            if emitter.is_done:
                break


def _rehearse_tours() -> None:
    """All this does without packing, which every search starts with."""
    problem, _ = build_problem(_TINY)
    deque(fill_neighbours(problem), maxlen=0)
    deque(solve_knapsack(problem), maxlen=0)
    deque(short_tour(problem, candidate_edges(problem), 0, 0.0, 0), maxlen=0)
    space = new_workspace(problem)
    set_route(problem, space.route, problem.curve, np.zeros(problem.m, np.uint8))
    descend(problem, space.route, space.moves, Goal(False, 0.0, np.inf, 0.0), 0, 0, 0.0)
