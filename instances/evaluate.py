"""The objective, written out plainly. It shares nothing with the kernels, so it can judge them."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from engine.arrays import Counts, Ints
from engine.model import InputError, Instance, Solution


class Infeasible(InputError):
    """A well-formed solution that breaks a rule of the problem."""


class Overweight(Infeasible):
    """Its only fault is that its items do not fit."""


@dataclass(frozen=True)
class Score:
    z: float  # the objective: profit less rent
    f: float  # the tour's length
    g: float  # the profit
    weight: float
    time: float  # of the journey


def _some(numbers: list[int]) -> str:
    shown = ", ".join(map(str, numbers[:5]))
    return shown if len(numbers) <= 5 else f"{shown} and {len(numbers) - 5} more"


def _faults(noun: str, listed: list[int], count: int, first: int) -> list[str]:
    unknown = [number + first for number in listed if not 0 <= number < count]
    repeated = [number + first for number, times in Counter(listed).items() if times > 1]
    faults = [f"{noun} {_some(repeated)} is listed more than once"] if repeated else []
    if unknown:
        known = f"they are numbered {first} to {first + count - 1}" if count else "there are none"
        faults.append(f"there is no {noun} {_some(unknown)} ({known})")
    return faults


def tour_faults(tour: list[int], city_count: int, first: int = 1) -> list[str]:
    """The messages count cities from `first`."""
    if tour[:1] == [0] and sorted(tour) == list(range(city_count)):
        return []
    faults = _faults("city", tour, city_count, first)
    if missing := sorted(set(range(city_count)) - set(tour)):
        faults.append(f"the tour misses city {_some([city + first for city in missing])}")
    elif tour[0] != 0:
        faults.append(f"the tour starts at city {tour[0] + first}, not at city {first}")
    return faults


def _are_distinct_and_below(numbers: Ints | Counts, count: int) -> bool:
    return bool((np.diff(np.sort(numbers), prepend=-1, append=count) > 0).all())


def evaluate(instance: Instance, solution: Solution, edge_type: str = "") -> Score:
    """Score a solution, or raise `Infeasible` with every rule that it breaks."""
    tour, items, n = solution.tour, solution.items.astype(np.int64), instance.city_count
    is_tour = len(tour) == n and tour[0] == 0 and _are_distinct_and_below(tour, n)
    if not (is_tour and _are_distinct_and_below(items, instance.item_count)):
        faults = tour_faults(tour.tolist(), n)
        faults += _faults("item", items.tolist(), instance.item_count, instance.first_item_number)
        raise Infeasible("; ".join(faults))
    weight = math.fsum(instance.weights[items].tolist())
    if weight > instance.capacity + instance.allowance:
        raise Overweight(
            f"the items weigh {weight:.12g}, which is {weight - instance.capacity:.12g} over the "
            f"capacity of {instance.capacity:.12g}"
        )
    legs = instance.cities.legs_of(tour, edge_type)
    picked_up = np.bincount(instance.item_cities[items], instance.weights[items], n)
    fullness = np.cumsum(picked_up[tour]) / (instance.capacity or 1.0)
    speeds = instance.max_speed - (instance.max_speed - instance.min_speed) * fullness
    time, profit = math.fsum((legs / speeds).tolist()), math.fsum(instance.profits[items].tolist())
    return Score(profit - instance.rent * time, math.fsum(legs.tolist()), profit, weight, time)
