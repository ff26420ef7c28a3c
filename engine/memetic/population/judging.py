"""Ranks members by their true z, since the model of the load misjudges an unusual layout."""

from engine.arrays import Ints
from engine.compiling.bundle import Table
from engine.compiling.jit import kernel
from engine.core.problem import Problem
from engine.core.route import lagrangian, length, set_route
from engine.packing.price import pack_roughly
from engine.runtime.workspace import Workspace


@kernel
def judge(
    problem: Problem, space: Workspace, tours: Ints, pairs: Table, start_price: float, toll: float
) -> None:
    """Pack the outcome of each mating roughly."""
    route = space.route
    for index in range(len(pairs)):
        pair = pairs[index]
        for item in range(problem.m):
            route.picked[item] = 0
        set_route(problem, route, tours[pair.nursery if pair.adopted else pair.first], route.picked)
        route.totals.start_price = start_price
        pack_roughly(problem, route, space.packing.price, problem.rent, False)
        pair.cost = toll * length(problem, route) - lagrangian(problem, route)
