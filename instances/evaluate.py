"""The objective, written out plainly. It shares nothing with the kernels, so it can judge them."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

from engine.model import InputError, Instance, Solution

ROUNDINGS: dict[str, Callable[[float], float]] = {
    "CEIL_2D": math.ceil,
    "EUC_2D": lambda exact: math.floor(exact + 0.5),
    "EXACT": float,  # no instance has this, but other programs may have used it
}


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
    faults = _faults("city", tour, city_count, first)
    if missing := sorted(set(range(city_count)) - set(tour)):
        faults.append(f"the tour misses city {_some([city + first for city in missing])}")
    elif tour[0] != 0:
        faults.append(f"the tour starts at city {tour[0] + first}, not at city {first}")
    return faults


def evaluate(instance: Instance, solution: Solution, edge_type: str = "") -> Score:
    """Score a solution, or raise `Infeasible` with every rule that it breaks."""
    tour, items = solution.tour.tolist(), solution.items.tolist()
    faults = tour_faults(tour, instance.city_count)
    faults += _faults("item", items, instance.item_count, instance.first_item_number)
    if faults:
        raise Infeasible("; ".join(faults))
    weights = instance.weights[items].tolist()
    weight = math.fsum(weights)
    if weight > instance.capacity + instance.allowance:
        raise Overweight(
            f"the items weigh {weight:.12g}, which is {weight - instance.capacity:.12g} over the "
            f"capacity of {instance.capacity:.12g}"
        )
    picked_up = [0.0] * instance.city_count
    for city, item_weight in zip(instance.item_cities[items].tolist(), weights, strict=True):
        picked_up[city] += item_weight
    points, speed_range = instance.coordinates.tolist(), instance.max_speed - instance.min_speed
    rounded = ROUNDINGS[edge_type or instance.edge_type]
    load = length = 0.0
    times = []
    for here, there in zip(tour, tour[1:] + tour[:1], strict=True):
        dx, dy = points[here][0] - points[there][0], points[here][1] - points[there][1]
        exact = math.sqrt(dx * dx + dy * dy)
        leg = rounded(exact)
        load += picked_up[here]
        fullness = load / instance.capacity if load else 0.0
        length += leg
        times.append(leg / (instance.max_speed - speed_range * fullness))
    profit = math.fsum(instance.profits[items].tolist())
    return Score(
        profit - instance.rent * math.fsum(times), length, profit, weight, math.fsum(times)
    )
