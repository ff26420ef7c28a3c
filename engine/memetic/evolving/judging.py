"""Ranks members by their true z, since the position cost misjudges an unusual layout."""

from engine.compiling.bundle import Table
from engine.compiling.jit import kernel
from engine.core.problem import Problem
from engine.core.route import lagrangian, set_route
from engine.memetic.evolving.kernels import Members
from engine.packing.price import relax, round_down
from engine.runtime.workspace import Workspace


@kernel
def judge(
    problem: Problem,
    space: Workspace,
    members: Members,
    pairs: Table,
    start_price: float,
    precision: float,
) -> None:
    """Pack the outcome of each mating roughly. The last one is left in the route."""
    route = space.route
    for index in range(len(pairs)):
        pair = pairs[index]
        for item in range(problem.m):
            route.picked[item] = 0
        tour = members.tours[pair.nursery if pair.adopted else pair.first]
        set_route(problem, route, tour, route.picked)
        route.totals.start_price = start_price
        relax(problem, route, space.packing.price, problem.rent, precision)
        round_down(problem, route, space.packing.price)
        members.costs[pair.first % len(members.costs)] = -lagrangian(problem, route)
