"""All the scratch memory of one thread. No job depends on what an earlier one left in it."""

import numpy as np

from engine.arrays import Ints, Words
from engine.compiling.bundle import Bundle
from engine.core.pool import Pool, new_pool
from engine.core.problem import Problem
from engine.core.route import Route, new_route
from engine.packing.repack import PackingWork, new_packing_work
from engine.tours.eax import EaxWork, new_eax_work
from engine.tours.moves import MoveWork, new_move_work


class Workspace(Bundle):
    route: Route
    rng: Words
    moves: MoveWork
    packing: PackingWork
    eax: EaxWork
    chosen: Ints  # the pieces of the best child so far
    spare: Pool  # one row


def new_workspace(problem: Problem) -> Workspace:
    n, m = problem.n, problem.m
    return Workspace(
        route=new_route(n, m),
        rng=np.zeros(1, np.uint64),
        moves=new_move_work(n, m),
        packing=new_packing_work(m),
        eax=new_eax_work(n),
        chosen=np.zeros((n + 4, 2), np.int32),
        spare=new_pool(problem, 1),
    )
