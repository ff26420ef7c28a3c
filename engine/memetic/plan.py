"""How the memetic kernels pack and descend, and the step that they all end with."""

from typing import NamedTuple

import numpy as np

from engine.archive.cells import Cells
from engine.archive.elite import operator_code
from engine.archive.outbox import Outbox, best_so_far, post
from engine.context import Context
from engine.jit import inline, macro
from engine.memetic.parts import Parts
from engine.packing.repack import EA, ROUND, Packer, repack
from engine.problem import Problem
from engine.route import merit, objective
from engine.tours.descent import descend
from engine.tours.moves import Goal
from engine.workspace import Workspace


class Plan(NamedTuple):
    rough: Packer  # packs a tour that is still being changed
    final: Packer  # packs a tour that is about to be judged or offered
    goal: Goal
    operator: int


def make_plan(context: Context, parts: Parts, origin: str) -> Plan:
    final, packing = context.packer, context.settings.packing
    by_price = packing in ("hybrid", "price")
    goal = Goal(
        parts.repacking_moves and context.problem.n > 400 and final.method != EA, 0.0, np.inf, 0.0
    )
    return Plan(
        Packer(ROUND, 0.0) if by_price else final, final, goal, operator_code(origin, packing)
    )


@macro
def pack(problem: Problem, space: Workspace, packer: Packer, to_beat: float) -> None:
    repack(problem, space.route, space.packing, space.rng, packer, problem.rent, to_beat)


@macro
def settle(problem: Problem, space: Workspace, goal: Goal) -> None:
    """Descend around the woken cities, for a bounded time."""
    descend(problem, space.route, space.moves, goal, 0, -1, 2e7)


@inline
def fitness(problem: Problem, space: Workspace, plan: Plan) -> float:
    """What a roughly packed route is worth."""
    if plan.rough.method == ROUND:
        return merit(problem, space.route)
    return objective(problem, space.route)


@macro
def finish(problem: Problem, space: Workspace, plan: Plan, cells: Cells, outbox: Outbox) -> None:
    """Offer the route, packed with care if it could be a new best."""
    best = best_so_far(cells, outbox)
    if plan.rough.method == ROUND and merit(problem, space.route) > best:
        fingerprint = objective(problem, space.route)
        slot = int(abs(fingerprint) * 1000.0) % len(outbox.examined)
        if outbox.examined[slot] != fingerprint:
            outbox.examined[slot] = fingerprint
            pack(problem, space, plan.final, best)
    post(problem, space.route, cells, outbox, plan.operator)
