"""One tour, packed at a ladder of rents so that its profit falls into one band after another.

A *rung* is a packing that was made: the logarithm of the scale on the rent, the profit, and the
start price.
"""

import math

from engine.archive.cells import Cells
from engine.archive.offspring import Offspring, post
from engine.arrays import Floats
from engine.compiling.jit import inline, kernel
from engine.core.problem import Problem
from engine.packing.price import relax, round_down
from engine.runtime.workspace import Workspace

_SCALE, _PROFIT, _PRICE = range(3)
_WIDEST = 12.0  # the logarithm of the most that the rent is scaled by


@inline
def _next_scale(rungs: Floats, first: int, count: int, profit: float) -> tuple[float, float]:
    """The scale that should give this profit, and a guess of its start price."""
    under, over, lowest, highest = -1, -1, 0.0, -_WIDEST
    for k in range(first, count):
        lowest, highest = min(lowest, rungs[k, _SCALE]), max(highest, rungs[k, _SCALE])
        if rungs[k, _PROFIT] > profit:
            over = k if over < 0 or rungs[k, _PROFIT] < rungs[over, _PROFIT] else over
        elif under < 0 or rungs[k, _PROFIT] >= rungs[under, _PROFIT]:
            under = k
    if under < 0:
        return (0.0, 0.0) if over < 0 else (min(highest + 0.3, _WIDEST), rungs[over, _PRICE])
    if over < 0:
        return max(1.5 * lowest - 0.3, -_WIDEST), rungs[under, _PRICE]
    low, high = rungs[under], rungs[over]
    way = (profit - low[_PROFIT]) / (high[_PROFIT] - low[_PROFIT])
    scale = low[_SCALE] + way * (high[_SCALE] - low[_SCALE])
    return scale, low[_PRICE] + way * (high[_PRICE] - low[_PRICE])


@kernel
def sweep(
    problem: Problem,
    space: Workspace,
    cells: Cells,
    offspring: Offspring,
    maker: int,
    bands: Floats,
    rungs: Floats,
    tries: int,
    precision: float,
) -> int:
    """The rungs end with free room for every try. Returns how many of them it has used."""
    route, totals = space.route, space.route.totals
    count = inherited = len(rungs) - tries * len(bands)
    for band in range(len(bands)):
        low, high = bands[band, 0], bands[band, 1]
        for attempt in range(tries):
            # After a miss, this tour's own rungs say more than the others'.
            first = inherited if attempt > 1 else 0
            scale, totals.start_price = _next_scale(rungs, first, count, (low + high) / 2)
            relax(problem, route, space.packing.price, problem.rent * math.exp(scale), precision)
            round_down(problem, route, space.packing.price)
            post(problem, route, cells, offspring, maker)
            rung = rungs[count]
            rung[_SCALE], rung[_PROFIT], rung[_PRICE] = scale, totals.profit, totals.start_price
            count += 1
            if low <= totals.profit <= high:
                break
    return count - inherited
