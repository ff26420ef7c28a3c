"""The optimum of an instance with few cities, by a DP over the sets of cities visited.

A *state* is such a set and its last city. Its *front* has a label for each way of getting there
that no other beats in both weight and value, which is profit less rent. The more items fit, the
longer the fronts, so this suits just those instances on which the bound by walks is weakest.
"""

from collections.abc import Callable

import numpy as np

from engine.arrays import Floats, Ints
from engine.compiling.bundle import Bundle
from engine.compiling.jit import helper, kernel
from engine.core.geometry import distances
from engine.core.problem import Problem, distance, speed
from engine.exact.rounding import rounding_margin, slowest_speed

_BYTES_A_LABEL, _FEWEST_LABELS_A_STATE = 20, 4
_SETS_AT_ONCE = 256


class _Labels(Bundle):
    """The fronts one after another, each by rising weight and so by rising value."""

    weight: Floats
    value: Floats
    parent: Ints  # the label at the city before
    first: Ints  # by state, which is its set times the cities, plus its city. City 0 has no bit


@helper
def _merge(
    problem: Problem,
    labels: _Labels,
    start: int,
    end: int,
    source: tuple[int, int],
    change: tuple[float, float, float],
) -> int:
    """Join the front from `start` to `end` with the source's labels, after a change of each.

    That is a leg's length, and an item's weight and profit. Returns the new end, or -1 for no room.
    """
    (other, other_end), (leg, added_weight, profit) = source, change
    own, joined, highest = start, end, -np.inf
    if 2 * end - start + other_end - other > len(labels.weight):
        return -1
    while own < end or other < other_end:
        weight = labels.weight[other] + added_weight if other < other_end else np.inf
        if own < end and labels.weight[own] <= weight:
            weight, value, parent = labels.weight[own], labels.value[own], labels.parent[own]
            own += 1
        elif weight > problem.capacity:
            break
        else:
            value = labels.value[other] + profit - problem.rent * leg / speed(problem, weight)
            parent = labels.parent[other] if other >= start else np.int32(other)
            other += 1
        if value > highest:
            if joined > end and labels.weight[joined - 1] == weight:
                joined -= 1
            labels.weight[joined], labels.value[joined] = weight, value
            labels.parent[joined], highest = parent, value
            joined += 1
    for k in range(joined - end):
        labels.weight[start + k] = labels.weight[end + k]
        labels.value[start + k] = labels.value[end + k]
        labels.parent[start + k] = labels.parent[end + k]
    return start + joined - end


@helper
def _arrive(problem: Problem, labels: _Labels, before: int, city: int, start: int) -> int:
    """The front on reaching a city from the set before it. Returns its end, or -1."""
    end = start
    for last in range(problem.n):
        state = before * problem.n + last
        source = int(np.int64(labels.first[state])), int(np.int64(labels.first[state + 1]))
        if end >= 0 and source[0] < source[1]:
            change = distance(problem, last, city), 0.0, 0.0
            end = _merge(problem, labels, start, end, source, change)
    return end


@kernel
def _label_sets(problem: Problem, labels: _Labels, sets: tuple[int, int]) -> bool:
    """From the first of these to before the second. False if the labels run out."""
    for visited in range(*sets):
        for city in range(problem.n):
            state, bit = visited * problem.n + city, (1 << city) >> 1
            start = end = int(np.int64(labels.first[state]))
            if state == 0:
                end = 1
            elif visited & bit:
                end = _arrive(problem, labels, visited ^ bit, city, start)
            for item in range(problem.first_item[city], problem.first_item[city + 1]):
                if end > start:
                    change = 0.0, problem.weight[item], problem.profit[item]
                    end = _merge(problem, labels, start, end, (start, end), change)
            if end < 0:
                return False
            labels.first[state + 1] = end
    return True


@kernel
def _return_home(problem: Problem, labels: _Labels, everywhere: int) -> int:
    """The best label of all, or -1 if there is no room."""
    return max(_arrive(problem, labels, everywhere, 0, labels.first[-1]) - 1, -1)


def best_by_subsets(
    problem: Problem, memory: float, check: Callable[[], None]
) -> tuple[Ints, float] | None:
    """The best tour, and a bound on every z. None if that takes more bytes than `memory`."""
    n, sets = problem.n, 2 ** (problem.n - 1)
    room = int(min(memory / _BYTES_A_LABEL, np.iinfo(np.int32).max)) - sets * n
    if room < _FEWEST_LABELS_A_STATE * sets * n:
        return None
    first = np.zeros(sets * n + 1, np.int32)
    labels = _Labels(np.zeros(room), np.zeros(room), np.zeros(room, np.int32), first)
    for visited in range(0, sets, _SETS_AT_ONCE):
        check()
        if not _label_sets(problem, labels, (visited, min(visited + _SETS_AT_ONCE, sets))):
            return None
    if (label := _return_home(problem, labels, sets - 1)) < 0:
        return None
    longest = n * distances(problem, *np.indices((n, n))).max()
    size = np.abs(problem.profit).sum() + problem.rent * longest / slowest_speed(problem)
    bound, tour = labels.value[label] + rounding_margin(problem, size), np.zeros(n, np.int32)
    for place in range(n - 1, 0, -1):
        label = labels.parent[label]
        tour[place] = (np.searchsorted(first, np.int32(label), side="right") - 1) % n
    return tour, float(bound)
