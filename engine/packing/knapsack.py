"""g*, the plain knapsack optimum, by a DP over a core that grows around the greedy break item."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from engine.arrays import Flags, Floats, Ints
from engine.compiling.bundle import Bundle, Record
from engine.compiling.jit import kernel
from engine.core.problem import ALWAYS, NEVER, Problem

_STATES = 1 << 21
_DEPARTURES = 1 << 23
_STEP_EFFORT = 10_000_000
_MOST_STEPS = 100
_UNRECORDED = -2
_ITEM_EFFORT = 10  # besides its states
_NEARLY_ONE = 1 - 1e-6  # whole profits differ by at least this, whatever the rounding


class KnapsackOptimum(NamedTuple):
    profit: float
    exact: bool  # whether no packing can be better
    picked: Flags  # the best packing that could be traced back
    progress: float  # 1 in the last result, whether it is exact or the effort ran out


class _Progress(Record):
    left: int  # the next items to leave and to join the greedy packing
    right: int
    side: int  # which list of states is current
    states: int
    used: int
    best_trail: int
    idle_left: int  # the last item on that side, if it made no new state
    idle_right: int


class _Core(Bundle):
    profit: Floats  # by falling ratio
    weight: Floats
    load: Floats  # two lists of states, lightest first, used in turn
    value: Floats
    trail: Ints
    departures: Ints  # (item, the departure before it)
    progress: _Progress
    best: Floats


@kernel
def _grow_core(core: _Core, capacity: float, least_gain: float, effort: int) -> bool:
    """Let further items depart from the greedy packing. True once the optimum is proven."""
    progress, m = core.progress, len(core.profit)
    while effort > 0 and 2 * progress.states <= core.load.shape[1]:
        left, right, side, count = (progress.left, progress.right, progress.side, progress.states)
        if count == 0 or (left < 0 and right >= m):
            return True
        adding = left < 0 or (right < m and (right - left) % 2 == 1)
        item, sign = (right, 1.0) if adding else (left, -1.0)
        left, right = (left, right + 1) if adding else (left - 1, right)
        progress.left, progress.right = left, right
        weight, profit = sign * core.weight[item], sign * core.profit[item]
        # If an item made no new state, neither will its identical twin.
        twin = progress.idle_right if adding else progress.idle_left
        if twin >= 0 and (core.weight[twin], core.profit[twin]) == (abs(weight), abs(profit)):
            continue
        idle = item
        add_ratio = core.profit[right] / core.weight[right] if right < m else 0.0
        drop_ratio = core.profit[left] / core.weight[left] if left >= 0 else ALWAYS
        load, value, trail = core.load[side], core.value[side], core.trail[side]
        staying = moving = kept = 0
        top_value = -np.inf
        while staying < count or moving < count:
            moves = staying == count or (moving < count and load[moving] + weight < load[staying])
            if moves:
                next_load, next_value = load[moving] + weight, value[moving] + profit
                next_trail = trail[moving]
                moving += 1
            else:
                next_load, next_value, next_trail = load[staying], value[staying], trail[staying]
                staying += 1
            if next_value <= top_value:
                continue
            top_value = next_value
            room = capacity - next_load
            improves = room >= 0 and next_value > core.best[0]
            bound = next_value + room * (add_ratio if room >= 0 else drop_ratio)
            if bound < core.best[0] + least_gain and not improves:
                continue
            if moves:
                idle = -1
                used = progress.used
                if used < len(core.departures):
                    core.departures[used, 0], core.departures[used, 1] = item, next_trail
                    progress.used += 1
                next_trail = used if used < len(core.departures) else _UNRECORDED
            if improves:
                core.best[0] = next_value
                if next_trail != _UNRECORDED:
                    progress.best_trail = next_trail
            if kept > 0 and core.load[1 - side, kept - 1] == next_load:
                kept -= 1
            core.load[1 - side, kept], core.value[1 - side, kept] = next_load, next_value
            core.trail[1 - side, kept] = next_trail
            kept += 1
        progress.side, progress.states = 1 - side, kept
        if adding:
            progress.idle_right = idle
        else:
            progress.idle_left = idle
        effort -= count + _ITEM_EFFORT
    return False


def solve_knapsack(
    problem: Problem, is_late: Callable[[], bool] = lambda: False
) -> Iterator[KnapsackOptimum]:
    """Work in short steps, and yield the best so far after each."""
    picked = (problem.ratio == ALWAYS).astype(np.uint8)
    free_profit = float(problem.profit[picked == 1].sum())
    usable = np.flatnonzero((problem.ratio > NEVER) & (problem.ratio < ALWAYS))
    order = usable[np.lexsort((problem.weight[usable], -problem.ratio[usable]))]
    profit, weight = problem.profit[order], problem.weight[order]
    greedy = int(np.searchsorted(np.cumsum(weight), problem.capacity, side="right"))
    progress = _Progress.new()
    progress.left, progress.right, progress.states = greedy - 1, greedy, 1
    progress.best_trail = progress.idle_left = progress.idle_right = -1
    core = _Core(
        profit,
        weight,
        np.zeros((2, _STATES)),
        np.zeros((2, _STATES)),
        np.zeros((2, _STATES), np.int32),
        np.zeros((_DEPARTURES, 2), np.int32),
        progress,
        np.array([profit[:greedy].sum()]),
    )
    core.load[0, 0], core.value[0, 0], core.trail[0, 0] = weight[:greedy].sum(), core.best[0], -1
    least_gain = _NEARLY_ONE if np.all(profit == np.floor(profit)) else problem.tolerance
    picked[order[:greedy]] = 1
    for step in range(_MOST_STEPS):
        exact = _grow_core(core, problem.capacity, least_gain, _STEP_EFFORT)
        if exact or is_late():
            break
        yield KnapsackOptimum(free_profit + float(core.best[0]), False, picked, step / _MOST_STEPS)
    departure = core.progress.best_trail
    while departure >= 0:
        item, departure = core.departures[departure]
        picked[order[item]] ^= 1
    yield KnapsackOptimum(free_profit + float(core.best[0]), exact, picked, 1.0)
