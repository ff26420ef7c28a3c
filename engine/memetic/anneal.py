"""A stretch of one annealing chain: kick, descend, repack, and accept by temperature."""

import math
from typing import NamedTuple

import numpy as np

from engine.archive.cells import Cells
from engine.archive.outbox import Outbox, post
from engine.archive.pool import Pool, load, store
from engine.jit import helper, inline, kernel
from engine.memetic.plan import Plan, finish, fitness, pack, settle
from engine.packing.repack import ROUND
from engine.problem import Problem
from engine.rng import uniform
from engine.route import (
    CAPACITY_PRICE,
    CHANGED_FROM,
    CHANGED_TO,
    REPACKED,
    START_PRICE,
    WORK,
    Route,
    copy_into,
    length,
    objective,
    update_legs,
    update_loads,
    update_packing,
)
from engine.tours.descent import descend
from engine.tours.kicks import kick
from engine.workspace import Workspace


class Stretch(NamedTuple):
    steps: int
    temperature: float
    far_share: float  # of the kicks
    chaining: float  # the chance that one more kick follows before the descent
    repack_share: float  # of the kicks: the others keep the packing but for the cities they move
    exact: bool  # accept by z after the final packing, not by merit
    sweep_from: int  # positions to descend from before the first kick
    sweep_to: int


@inline
def _forget_changes(problem: Problem, route: Route) -> None:
    route.totals[CHANGED_FROM], route.totals[CHANGED_TO] = problem.n, -1
    route.totals[REPACKED] = 0


@helper
def _conclude(problem: Problem, route: Route, chains: Pool, row: int, accepted: bool) -> None:
    """Bring the chain's row and the route into line again, over the part that changed."""
    first, last = int(route.totals[CHANGED_FROM]), int(route.totals[CHANGED_TO])
    saved, current = chains.tours[row, first : last + 1], route.tour[first : last + 1]
    repacked = route.totals[REPACKED] > 0
    if accepted:
        copy_into(saved, current, len(saved))
        if repacked:
            copy_into(chains.picked[row], route.picked, problem.m)
    elif first <= last:
        copy_into(current, saved, len(saved))
        update_legs(problem, route, first, last)
        if repacked:
            copy_into(route.picked, chains.picked[row], problem.m)
            update_packing(problem, route)
        else:
            update_loads(problem, route, first, last)
    _forget_changes(problem, route)


@kernel
def anneal(
    problem: Problem,
    space: Workspace,
    plan: Plan,
    cells: Cells,
    outbox: Outbox,
    chains: Pool,
    row: int,
    stretch: Stretch,
) -> None:
    route, rng = space.route, space.rng
    load(problem, route, chains, row)
    _forget_changes(problem, route)
    if stretch.sweep_from <= stretch.sweep_to:
        descend(problem, route, space.moves, plan.goal, stretch.sweep_from, stretch.sweep_to, 2e8)
        pack(problem, space, plan.rough, -np.inf)
        _conclude(problem, route, chains, row, True)
    for _ in range(stretch.steps):
        old_z, old_length = objective(problem, route), length(problem, route)
        old_prices = route.totals[CAPACITY_PRICE], route.totals[START_PRICE]
        current = old_z if stretch.exact else fitness(problem, space, plan)
        threshold = current + stretch.temperature * math.log(uniform(rng)) - problem.tolerance
        repacks = uniform(rng) < stretch.repack_share
        far = uniform(rng) < (stretch.far_share if repacks else 0.1 * stretch.far_share)
        kick(problem, route, space.moves, rng, far)
        while repacks and uniform(rng) < stretch.chaining:
            kick(problem, route, space.moves, rng, far)
        if repacks and (far or uniform(rng) < 0.5):
            pack(problem, space, plan.rough, -np.inf)
        settle(problem, space, plan.goal)
        route.totals[WORK] += 500
        if length(problem, route) == old_length and objective(problem, route) == old_z:
            accepted = False  # back where it was
        elif stretch.exact:
            pack(problem, space, plan.final, threshold)
            accepted = objective(problem, route) >= threshold
            post(problem, route, cells, outbox, plan.operator)
        else:
            if repacks or plan.rough.method != ROUND:
                pack(problem, space, plan.rough, -np.inf)
            accepted = fitness(problem, space, plan) >= threshold
        _conclude(problem, route, chains, row, accepted)
        if not accepted:
            route.totals[CAPACITY_PRICE], route.totals[START_PRICE] = old_prices
        elif repacks and not stretch.exact:
            old_prices = route.totals[CAPACITY_PRICE], route.totals[START_PRICE]
            finish(problem, space, plan, cells, outbox)
            _conclude(problem, route, chains, row, False)
            route.totals[CAPACITY_PRICE], route.totals[START_PRICE] = old_prices
    if not stretch.exact:
        pack(problem, space, plan.rough, -np.inf)
    store(problem, route, chains, row, plan.operator)
    finish(problem, space, plan, cells, outbox)
