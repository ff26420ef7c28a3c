"""How the memetic kernels pack and descend, and the step that they all end with."""

from typing import NamedTuple

from engine.archive.arrays import ArchiveArrays
from engine.archive.offspring import Offspring, best_so_far, post
from engine.compiling.jit import inline, macro
from engine.core.problem import Problem
from engine.core.route import lagrangian, length, objective, outside
from engine.packing.repack import ROUND, Packer, repack
from engine.runtime.workspace import Workspace
from engine.tours.moves import Goal

DESCENT_EFFORT = 2e7


class Recipe(NamedTuple):
    rough: Packer  # packs a tour that is still being changed
    final: Packer  # packs a tour that is about to be judged or offered
    goal: Goal
    maker: int


@macro
def pack(problem: Problem, space: Workspace, packer: Packer, to_beat: float) -> None:
    repack(problem, space.route, space.packing, space.rng, packer, problem.rent, to_beat)


@inline
def fitness(problem: Problem, space: Workspace, recipe: Recipe) -> float:
    """What a roughly packed route is worth to its target."""
    route, goal = space.route, recipe.goal
    value = (
        lagrangian(problem, route) if recipe.rough.method == ROUND else objective(problem, route)
    )
    return value - goal.penalty * outside(length(problem, route), goal.shortest, goal.longest)


@macro
def finish(
    problem: Problem, space: Workspace, recipe: Recipe, kept: ArchiveArrays, offspring: Offspring
) -> None:
    """Offer the route, packed with care if it could be a new best."""
    best = best_so_far(kept, offspring)
    is_rough = recipe.rough.method == ROUND and problem.rent == problem.true_rent
    if is_rough and lagrangian(problem, space.route) > best:
        fingerprint = objective(problem, space.route)
        slot = int(abs(fingerprint) / problem.tolerance) % len(offspring.examined)
        if offspring.examined[slot] != fingerprint:
            offspring.examined[slot] = fingerprint
            pack(problem, space, recipe.final, best)
    post(problem, space.route, kept, offspring, recipe.maker)
