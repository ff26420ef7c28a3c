"""One entry to all the packing operators."""

from typing import NamedTuple

import numpy as np

from engine.arrays import Flags, Words
from engine.compiling.bundle import Bundle
from engine.compiling.jit import kernel
from engine.core.problem import Problem
from engine.core.route import (
    TIME,
    Route,
    copy_into,
    lagrangian,
    packed_weight,
    sum_before,
    update_packing,
)
from engine.packing.dp import DpWork, new_dp_work, pack_exactly
from engine.packing.ea import EaWork, evolve_packing, new_ea_work
from engine.packing.price import PriceWork, fill_up, new_price_work, pack_roughly

# ROUND takes the relaxation's whole items, come what may. The others never make z worse.
ROUND, PRICE, DP, EA = range(4)
_SEARCH_STATES = 1 << 17  # of the DP, in each thread of a search


class Packer(NamedTuple):
    """A packing method and its effort: work for the DP, mutations for the EA."""

    method: int
    effort: float


class PackingWork(Bundle):
    price: PriceWork
    dp: DpWork
    ea: EaWork
    previous: Flags


def new_packing_work(m: int, dp_states: int = _SEARCH_STATES) -> PackingWork:
    return PackingWork(
        new_price_work(m), new_dp_work(m, dp_states), new_ea_work(m), np.zeros(m, np.uint8)
    )


@kernel
def repack(
    problem: Problem,
    route: Route,
    work: PackingWork,
    rng: Words,
    packer: Packer,
    rent: float,
    to_beat: float,
) -> float:
    """Leave the route with a feasible packing that is good at the given rent.

    The DP looks only for packings above `to_beat`. It returns a proven upper bound on z; the
    other methods return infinity.
    """
    feasible = packed_weight(problem, route) <= problem.capacity
    if packer.method == EA and feasible:
        evolve_packing(problem, route, work.ea, rng, int(packer.effort))
        return np.inf
    n = problem.n
    before = route.totals.profit - rent * sum_before(route, TIME, n) if feasible else -np.inf
    if packer.method != ROUND:
        copy_into(work.previous, route.picked, problem.m)
    pack_roughly(problem, route, work.price, rent, packer.method == DP)
    if packer.method == ROUND:
        return np.inf
    if rent == problem.rent and lagrangian(problem, route) > to_beat:
        fill_up(problem, route)
    after = route.totals.profit - rent * sum_before(route, TIME, n)
    if after < before:
        copy_into(route.picked, work.previous, problem.m)
        update_packing(problem, route)
    if packer.method != DP:
        return np.inf
    to_beat = max(to_beat, before, after)
    return pack_exactly(problem, route, work.price, work.dp, rent, to_beat, packer.effort)
