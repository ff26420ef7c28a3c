"""Checks certificates of upper bounds for the Travelling Thief Problem.

    python checker.py INSTANCE.ttp CERTIFICATE.json [INSTANCE.ttp CERTIFICATE.json ...]

This file needs NumPy and numba, and nothing of ttpqd-tui. docs/proofs.md derives the bounds, and
docs/certificates.md has the format. In short: give each city of a tour any price P for a unit of
weight, and the tour's end a price λ >= 0. Then every packing of that tour has

    z <= λ C + the sum of each city's `surplus` at its price + the sum of each `leg_term`.       (1)

A certificate only suggests prices and other multipliers. Whatever they are, the sums below bound
z, so a wrong one can only fail. Every term is rounded up to a whole number of `unit`s, by `up`,
and all sums are of those integers. `verify`, at the end, is the place to start reading.
"""

import hashlib
import json
import math
import re
import sys
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numba
import numpy as np

FORMAT = 1
MOST_BYTES = 400 * 2**20  # of a certificate
MOST_STRETCHES, MOST_CUTS, MOST_DEPTH = 100, 10_000, 300
MOST_ARCS = 2**30  # steps times cities squared
MOST_LABELS, MOST_LABELS_A_STATE = 2**27, 2000
MOST_VISITS, MOST_PACKINGS = 10**9, 2**23  # of one listing, and of one tour's DP

# A term is a few operations in double precision, each of which errs by at most 2^-53 of its result.
# So the term errs by less than this share of its *size*, the sum of its parts' absolute values.
ERROR = 2.0**-48
LARGEST_TERM, LARGEST_SUM = 2**56, 2**61  # in units, so that no integer overflows
NOTHING = -(2**62)  # the value of no walk at all
OPEN, TAKEN, LEFT = range(3)  # what a case has decided about an item

Array = np.ndarray
Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    jit: Any = numba.njit(cache=__name__ != "__main__", nogil=True, error_model="numpy")
    return jit(function)  # type: ignore[no-any-return]


class Refusal(Exception):
    """Why a certificate does not hold."""


def require(condition: Any, reason: str) -> None:
    if not condition:
        raise Refusal(reason)


# ---------------------------------------------------------------------------------- the instance


class Instance(NamedTuple):
    """Cities and items count from 0."""

    xy: Array  # by city, if the distances are planar
    rounds_up: bool
    matrix: Array  # otherwise
    profit: Array  # by item, as are the next two
    weight: Array
    city: Array
    capacity: float
    min_speed: float
    max_speed: float
    rent: float


def matrix_of(kind: str, points: Array) -> Array:
    """By the definitions of TSPLIB, and for HAVERSINE in metres on a sphere of 6,371 km."""
    if kind == "GEO":
        points = 3.141592 * (np.trunc(points) + 5 * (points - np.trunc(points)) / 3) / 180
    x, y = (np.radians(points) if kind == "HAVERSINE" else points).T
    dx, dy = x[:, None] - x, y[:, None] - y
    if kind == "ATT":
        return np.ceil(np.sqrt((dx * dx + dy * dy) / 10))  # type: ignore[no-any-return]
    if kind == "GEO":
        cosine = ((1 + np.cos(dy)) * np.cos(dx) - (1 - np.cos(dy)) * np.cos(x[:, None] + x)) / 2
        return np.floor(6378.388 * np.arccos(np.clip(cosine, -1, 1)) + 1)  # type: ignore[no-any-return]
    require(kind == "HAVERSINE", f"the edge type {kind} is not known")
    share = np.sin(dx / 2) ** 2 + np.sin(dy / 2) ** 2 * np.outer(np.cos(x), np.cos(x))
    return np.floor(2 * 6_371_000.0 * np.arcsin(np.sqrt(np.minimum(share, 1))) + 0.5)  # type: ignore[no-any-return]


def read_instance(text: str) -> Instance:
    """From the benchmark's format, with any matrix as UPPER_ROW. ttpqd-tui writes that."""
    head, *parts = re.split(r"^(\w+)[_ ]SECTION.*$", text.replace("\nEOF", ""), flags=re.M)
    header = dict(re.findall(r"^(\w[\w ]*?)[ \t]*:[ \t]*(.*?)\s*$", head, flags=re.M))
    numbers = {k: np.array(v.split(), float) for k, v in zip(parts[::2], parts[1::2], strict=True)}
    kind, n = header["EDGE_WEIGHT_TYPE"], int(header["DIMENSION"])
    xy, matrix, items = np.zeros((n, 2)), np.zeros((0, 0)), numbers["ITEMS"].reshape(-1, 4)
    if kind == "EXPLICIT":
        require(header["EDGE_WEIGHT_FORMAT"] == "UPPER_ROW", "a matrix must be given as UPPER_ROW")
        matrix = np.zeros((n, n))
        matrix[~np.tri(n, dtype=bool)] = numbers["EDGE_WEIGHT"]
        matrix = matrix + matrix.T
    else:
        rows = numbers["NODE_COORD"].reshape(n, 3)
        require((rows[:, 0] == np.arange(1, n + 1)).all(), "the cities must be listed from 1")
        xy = rows[:, 1:].copy()
        if kind not in ("CEIL_2D", "EUC_2D"):
            matrix = matrix_of(kind, xy)
    keys = "CAPACITY OF KNAPSACK", "MIN SPEED", "MAX SPEED", "RENTING RATIO"
    capacity, slowest, fastest, rent = (float(header[key]) for key in keys)
    profit, weight, city = items[:, 1].copy(), items[:, 2].copy(), items[:, 3].astype(np.int64) - 1
    is_sound = n > 1 and 1e-6 * fastest <= 2 * slowest and 0 < slowest <= fastest
    has_no_minus = min(capacity, rent) >= 0 and (matrix >= 0).all() and (items >= 0).all()
    require(is_sound and has_no_minus and np.isin(city, range(n)).all(), "the instance is invalid")
    items_and_numbers = profit, weight, city, capacity, slowest, fastest, rent
    return Instance(xy, kind == "CEIL_2D", matrix, *items_and_numbers)


def checksum(instance: Instance) -> str:
    parts = (np.ravel(np.asarray(part, "<f8") + 0.0).tobytes() for part in instance)
    return hashlib.sha256(b"".join(parts)).hexdigest()


@compiled
def distance(instance: Instance, a: int, b: int) -> float:
    if len(instance.matrix):
        return float(instance.matrix[a, b])
    dx, dy = instance.xy[a, 0] - instance.xy[b, 0], instance.xy[a, 1] - instance.xy[b, 1]
    exact = math.sqrt(dx * dx + dy * dy)
    return float(np.ceil(exact) if instance.rounds_up else np.floor(exact + 0.5))


@compiled
def legs_from(instance: Instance, city: int) -> Array:
    legs = np.empty(len(instance.xy))
    for other in range(len(legs)):
        legs[other] = distance(instance, city, other)
    return legs


def heaviest_load(instance: Instance) -> Fraction:
    """Fractional weights may exceed the capacity by 10^-10 of it, so that 0.1 + 0.2 fits 0.3."""
    are_whole = (instance.weight == np.floor(instance.weight)).all()
    return Fraction(instance.capacity) * (
        1 if are_whole else 1 + Fraction(1, 10**10) + Fraction(1, 2**51)
    )


def score(instance: Instance, tour: Array, items: Array) -> Fraction:
    """z in exact fractions, but for each leg's rent, which is rounded up in its 40th digit."""
    require(tour[0] == 0 and len(set(tour)) == len(tour), "the solution's tour is no tour")
    require(len(set(items)) == len(items), "the solution has an item twice")
    picked_up, z, load = [Fraction(0)] * len(tour), Fraction(0), Fraction(0)
    for item in items:
        picked_up[instance.city[item]] += Fraction(instance.weight[item])
        z += Fraction(instance.profit[item])
    require(sum(picked_up) <= heaviest_load(instance), "the solution is overweight")
    fastest, slowest, capacity = map(
        Fraction, (instance.max_speed, instance.min_speed, instance.capacity)
    )
    for city, following in zip(tour, np.roll(tour, -1), strict=True):
        load += picked_up[city]
        speed = fastest - (fastest - slowest) * load / (capacity or 1)
        rent = Fraction(instance.rent) * Fraction(distance(instance, city, following)) / speed
        z -= Fraction(math.ceil(rent * 10**40), 10**40)
    return z


# ------------------------------------------------------------------------------ the terms of (1)


class Thief(NamedTuple):
    """The weights are rounded down, so that their sums are exact. That can only raise any z."""

    profit: Array
    weight: Array
    decided: Array  # by item
    items: Array  # city c holds items[first[c] : first[c + 1]]
    first: Array
    capacity: float  # no packing weighs more
    max_speed: float
    slowdown: float  # for a unit of weight
    rent: float
    unit: float  # of z. It is a power of two


def new_thief(instance: Instance, bound: float) -> Thief:
    capacity = math.nextafter(float(heaviest_load(instance)), math.inf)
    grain = 2.0 ** (math.frexp(capacity + 1e-100)[1] - 51)
    weight = np.floor(instance.weight / grain) * grain
    is_useful = (weight <= capacity) & (instance.profit > 0)
    # If at most k items fit, no packing outweighs the k heaviest.
    fitting = np.sort(weight[weight <= capacity])
    count = int(np.searchsorted(np.cumsum(fitting), capacity, side="right"))
    capacity = min(capacity, float(fitting[len(fitting) - count :].sum()))
    items = np.argsort(instance.city, kind="stable")
    size = instance.profit[is_useful].sum() + abs(bound)
    size += instance.rent * np.median(legs_from(instance, 0)) / instance.max_speed
    return Thief(
        instance.profit,
        weight,
        np.where(is_useful, OPEN, LEFT),
        items,
        np.searchsorted(instance.city[items], np.arange(len(instance.xy) + 1)),
        capacity,
        instance.max_speed,
        (instance.max_speed - instance.min_speed) / (instance.capacity or math.inf),
        instance.rent,
        2.0 ** (math.frexp(size or 1.0)[1] - 50),
    )


@compiled
def up(value: float, size: float, unit: float) -> int:
    """A whole number of units that is no less than the exact value of a term."""
    units = (value + ERROR * size) / unit
    if not units < LARGEST_TERM:
        raise OverflowError
    return math.ceil(max(units, -float(LARGEST_TERM)))


@compiled
def added(one: int, other: int) -> int:
    if one + other > LARGEST_SUM:
        raise OverflowError
    return max(one + other, -LARGEST_SUM)


@compiled
def item_term(thief: Thief, item: int, price: float) -> int:
    if thief.decided[item] == LEFT:
        return 0
    profit, cost = thief.profit[item], price * thief.weight[item]
    if thief.decided[item] == OPEN and cost > 2 * profit:
        return 0
    term = up(profit - cost, profit + abs(cost), thief.unit)
    return term if thief.decided[item] == TAKEN else max(term, 0)


@compiled
def surplus(thief: Thief, city: int, price: float) -> int:
    """What the city's items are worth above the price of their weight."""
    total = 0
    for index in range(thief.first[city], thief.first[city + 1]):
        total = added(total, item_term(thief, thief.items[index], price))
    return total


@compiled
def leg_term(thief: Thief, length: float, fall: float, heaviest: float) -> int:
    """The most of `fall` times the load, less the leg's rent, for loads up to `heaviest`.

    `fall` is that of the price along the leg. For any q, 1 / speed >= 2 q - q² speed, which is
    linear in the load. So the most lies at one end. The choice of q only makes that tight.
    """
    rent, fastest = thief.rent * length, thief.max_speed
    strain, q = rent * thief.slowdown, 1 / fastest
    if fall > strain * q * q:
        q = min(math.sqrt(fall / strain), 1 / (fastest - thief.slowdown * heaviest))
    value = rent * q * (q * fastest - 2) + max(fall - strain * q * q, 0.0) * heaviest
    size = rent * abs(q) * (abs(q) * fastest + 2) + (abs(fall) + strain * q * q) * heaviest
    return up(value, size, thief.unit)


# --------------------------------------------------------------------- no tour is shorter than...


@compiled
def lightest_one_tree(instance: Instance, penalty: Array, unit: float) -> Array:
    """The costs of Prim's spanning tree of all cities but the first, and of two legs to that."""
    n = len(penalty)
    costs, cheapest, outside = np.empty(n, np.int64), np.full(n, LARGEST_SUM), np.arange(n)
    for left in range(n - 1, 1, -1):  # outside[1:left] are not in the tree yet
        newest, chosen = outside[left], 1
        for k in range(1, left):
            leg = int(distance(instance, newest, outside[k]) / unit)
            cheapest[k] = min(cheapest[k], leg + penalty[newest] + penalty[outside[k]])
            chosen = k if cheapest[k] < cheapest[chosen] else chosen
        costs[left], cheapest[chosen] = cheapest[chosen], cheapest[left - 1]
        outside[chosen], outside[left - 1] = outside[left - 1], outside[chosen]
    at_home = np.sort(
        (legs_from(instance, 0) / unit).astype(np.int64)[1:] + penalty[1:] + penalty[0]
    )
    costs[0], costs[1] = at_home[0], at_home[min(1, n - 2)]
    return costs


def shortest_length(instance: Instance, penalties: Array) -> float:
    """Held and Karp's bound: a tour is such a tree, and pays each city's penalty twice."""
    longest = (
        instance.matrix.max() if len(instance.matrix) else 2 * legs_from(instance, 0).max() + 2
    )
    unit = 2.0 ** (math.frexp(max(longest, np.abs(penalties).max(), 1e-100))[1] - 56)
    penalty = (penalties / unit).astype(np.int64)
    units = sum(lightest_one_tree(instance, penalty, unit).tolist()) - 2 * sum(penalty.tolist())
    if (instance.matrix == np.floor(instance.matrix)).all():  # then so is every tour's length
        return max(min(math.ceil(units * Fraction(unit)), 2.0**53), 0.0)
    return max(units * unit * (1 - ERROR), 0.0)


# ---------------------------------------------------------------------------- the bound by order


@compiled
def shortest_other_legs(instance: Instance, links: Array) -> Array:
    """For each city, its shortest leg that is not among the links."""
    ends = np.concatenate((links, links[:, ::-1]))
    ends, at = ends[np.argsort(ends[:, 0])], 0
    reach = np.empty(len(instance.xy))
    for city in range(len(reach)):
        legs = legs_from(instance, city)
        legs[city] = 1e100
        while at < len(ends) and ends[at, 0] == city:
            legs[ends[at, 1]], at = 1e100, at + 1
        reach[city] = legs.min()
    return reach


@compiled
def most_collected(
    instance: Instance, unit: float, prizes: Array, length: float, rate: float, split: Any
) -> int:
    """Of the prizes, by any path of this length that ends at the first city.

    The path gets `rate` for each unit of the length, and its cities pay that back for their parts
    of its legs. A link is split by its shift, and any other leg in halves.
    """
    links, shifts, reach = split
    paid = np.empty((len(prizes), 2), np.int64)  # by city: for its two smallest parts
    for city in range(len(prizes)):
        paid[city] = -up(-rate * reach[city] / 2, rate * reach[city], unit)
    for link in range(len(links)):
        half = distance(instance, links[link, 0], links[link, 1]) / 2
        for end, sign in ((0, 1.0), (1, -1.0)):
            size = rate * (half + abs(shifts[link]))
            part = -up(-rate * (half + sign * shifts[link]), size, unit)
            own = paid[links[link, end]]
            own[0], own[1] = min(own[0], part), min(own[1], max(own[0], part))
    total, at_the_ends = up(rate * length, rate * length, unit), 0
    for city in range(1, len(prizes)):
        within = max(prizes[city] - paid[city, 0] - paid[city, 1], 0)
        total = added(total, within)
        # The path's two ends have one leg each.
        at_the_ends = max(at_the_ends, prizes[city] - paid[city, 0] - within - paid[0, 0])
    return added(total, at_the_ends)


@compiled
def surpluses(thief: Thief, price: float) -> Array:
    return np.array([surplus(thief, city, price) for city in range(len(thief.first) - 1)])


def ceiling_by_order(instance: Instance, thief: Thief, order: Any, shortest: float) -> int:
    """No z exceeds this, less the rent of its tour's length at top speed.

    The price rises with the distance to the tour's end, linearly between some marks.
    """
    marks = np.minimum(numbers(order["marks"], "marks", most=MOST_STRETCHES + 1), shortest)
    prices = numbers(order["prices"], "prices", len(marks))
    rates = numbers(order["rates"], "rates", len(marks) - 1)
    are_rising = (np.diff(marks) >= 0).all() and (np.diff(prices, prepend=0) >= 0).all()
    require(
        marks[0] == 0 and are_rising and (rates >= 0).all(), "marks and prices must rise from 0"
    )
    links = indices(order["links"], "links", len(instance.xy)).reshape(-1, 2)
    require(len(order["shifts"]) == len(rates), "there must be shifts for each stretch")
    reach = shortest_other_legs(instance, links) if len(rates) else np.zeros(0)
    room, empty = prices[0] * thief.capacity, thief.rent * marks[-1] / thief.max_speed
    total, nearer = up(room + empty, room + empty, thief.unit), surpluses(thief, prices[0])
    for k, rate in enumerate(rates):
        farther, middle = surpluses(thief, prices[k + 1]), (marks[k] + marks[k + 1]) / 2
        shifts = numbers(order["shifts"][k], "shifts", len(links)).astype(np.float32).astype(float)
        prizes, split = np.maximum(nearer - farther, 0), (links, shifts, reach)
        total += most_collected(instance, thief.unit, prizes, middle, rate, split)
        total += leg_term(thief, marks[k + 1] - marks[k], prices[k + 1] - prices[k], thief.capacity)
        nearer = farther
    return total + int(sum(nearer.tolist()))


# ----------------------------------------------------------------------------- packing one tour


@compiled
def prices_along(thief: Thief, tour: Array, legs: Array, price: float) -> tuple[Array, float]:
    """From a price at the start: each next is lower by the rent of carrying a unit of weight."""
    prices, load = np.empty(len(tour) + 1), 0.0
    for k, city in enumerate(tour):
        prices[k] = price
        for index in range(thief.first[city], thief.first[city + 1]):
            item = thief.items[index]
            is_worth_it = thief.profit[item] > price * thief.weight[item]
            load += thief.weight[item] * (is_worth_it & (thief.decided[item] == OPEN))
        speed = thief.max_speed - thief.slowdown * min(load, thief.capacity)
        price -= thief.rent * thief.slowdown * legs[k] / (speed * speed)
    prices[-1] = price
    return prices, load


@compiled
def good_prices(thief: Thief, tour: Array, legs: Array, guess: float) -> Array:
    """They only make the DP quick.

    The start's is the least at which all fits, and none is negative.
    """
    low, high, stride = 0.0, np.inf, 0.01 * guess
    cheap, cheap_load = dear, dear_load = np.zeros(len(tour) + 1), 0.0
    for _ in range(200):
        prices, load = prices_along(thief, tour, legs, guess)
        if load > thief.capacity or prices[-1] < 0:
            low, cheap, cheap_load = guess, prices, load
        else:
            high, dear, dear_load = guess, prices, load
        if high - low < 1e-5 * guess:
            break
        stride *= 4
        guess = guess + stride if high == np.inf else max((low + high) / 2, high - stride)
    share = dear[-1] / (dear[-1] - cheap[-1]) if cheap[-1] < 0 else 1.0
    if cheap_load > thief.capacity:
        share = min(share, (thief.capacity - dear_load) / (cheap_load - dear_load))
    prices = dear + share * (cheap - dear)
    prices[-1] = max(prices[-1], 0.0)
    return prices  # type: ignore[no-any-return]


@compiled
def with_item(loads: Array, values: Array, weight: float, profit: int, capacity: float) -> Any:
    """The packings with and without it, by rising load, less those that a lighter one matches."""
    new_loads, new_values = np.empty(2 * len(loads)), np.empty(2 * len(loads), np.int64)
    count = without = taking = 0
    can_take = np.searchsorted(loads, capacity - weight + capacity * ERROR, side="right")
    while without < len(loads) or taking < can_take:
        if taking == can_take or (without < len(loads) and loads[without] < loads[taking] + weight):
            load, value, without = loads[without], values[without], without + 1
        else:
            load, value, taking = loads[taking] + weight, added(values[taking], profit), taking + 1
        if load <= capacity and (count == 0 or value > new_values[count - 1]):
            new_loads[count], new_values[count], count = load, value, count + 1
    return new_loads[:count], new_values[:count]


@compiled
def hopeful(loads: Array, values: Array, price: float, needed: int, unit: float) -> Any:
    """The packings whose value, less their load's price, exceeds what is needed."""
    count = 0
    for k in range(len(loads)):
        if values[k] + up(-price * loads[k], abs(price * loads[k]), unit) > needed:
            loads[count], values[count], count = loads[k], values[k], count + 1
    if count > MOST_PACKINGS:
        raise MemoryError
    return loads[:count], values[:count]


@compiled
def can_exceed(thief: Thief, tour: Array, legs: Array, prices: Array, goal: int) -> bool:
    """By a DP over the items in the tour's order. (1) bounds the `rest` of each partial packing."""
    rest = up(prices[-1] * thief.capacity, prices[-1] * thief.capacity, thief.unit)
    for k, city in enumerate(tour):
        rest += surplus(thief, city, prices[k])
        rest += leg_term(thief, legs[k], prices[k] - prices[k + 1], thief.capacity)
        if abs(rest) > LARGEST_SUM:
            raise OverflowError
    if rest <= goal:
        return False
    loads, values = np.zeros(1), np.zeros(1, np.int64)
    for k, city in enumerate(tour):
        for item in thief.items[thief.first[city] : thief.first[city + 1]]:
            if thief.decided[item] == OPEN:
                rest -= item_term(thief, item, prices[k])
                profit = up(thief.profit[item], 0.0, thief.unit)
                loads, values = with_item(loads, values, thief.weight[item], profit, thief.capacity)
                loads, values = hopeful(loads, values, prices[k], goal - rest, thief.unit)
        rest -= leg_term(thief, legs[k], prices[k] - prices[k + 1], thief.capacity)
        for row in range(len(loads)):
            speed = thief.max_speed * (1 + ERROR) - thief.slowdown * loads[row]
            rent = thief.rent * legs[k] / speed
            values[row] = added(values[row], up(-rent, rent, thief.unit))
    return len(values) > 0 and values.max() > goal


# ---------------------------------------------------------------------------- the bound by walks
# Each leg has a whole number of *steps*, and the price depends on the steps to the tour's end. Read
# backwards, a tour is a path through *states* (steps, city), from (0, 0) to a later one of city 0.
# So are many other *walks*, and the best walk's value bounds every tour's z.


class Graph(NamedTuple):
    legs: Array  # by pair of cities, as are the steps
    steps: Array
    fewest: int  # steps of a tour
    is_arc: Array  # by steps, city and next city: whether a tour above the goal may go that way


class Memory(NamedTuple):
    """A walk remembers a city along certain legs, and may not return to it while it does.

    No tour returns to a city, so any choice of legs is valid. What a walk remembers is 64 bits.
    """

    bit: Array  # by city
    meaning: Array  # by city and bit: the one city that the bit stands for there, or -1
    keeps: Array  # by pair of cities: the bits that their leg keeps


class Values(NamedTuple):
    price: Array  # by steps
    visit: Array  # by steps and city: its surplus, less its fee
    bonus: Array  # by pair of cities: the weights of the cuts that their leg crosses
    heaviest: Array  # by city: the load that the thief can leave it with


class Labels(NamedTuple):
    """For each state the values and memories of its walks, best first, less the dominated ones."""

    first: Array  # by steps and city
    end: Array
    value: Array
    memory: Array


@compiled
def arc_value(thief: Thief, graph: Graph, values: Values, steps: int, here: int, there: int) -> int:
    far = steps + graph.steps[here, there]
    fall = values.price[far] - values.price[steps]
    leg = leg_term(thief, graph.legs[here, there], fall, values.heaviest[there])
    return int(leg + values.bonus[here, there] + values.visit[far, there])


@compiled
def label_all(thief: Thief, graph: Graph, memory: Memory, values: Values, way: int) -> Labels:
    """Of the walks from each state to the tour's start if `way` is 1, or to its end if it is -1."""
    layers, n, _ = graph.is_arc.shape
    first, end = np.zeros((layers, n), np.int64), np.zeros((layers, n), np.int64)
    room, used = min(MOST_LABELS_A_STATE * (layers * n + 1), MOST_LABELS), 0
    value, remembered = np.empty(room, np.int64), np.empty(room, np.uint64)
    offers = np.empty(n * MOST_LABELS_A_STATE + 1, np.int64)
    offered = np.empty(len(offers), np.uint64)
    for steps in range(layers - 1, -1, -1) if way == 1 else range(0, layers, 1):
        for city in range(n):
            is_origin = city == 0 and (steps >= graph.fewest if way == 1 else steps == 0)
            blank, count = 0 if is_origin else NOTHING, 1  # the best that remembers nothing
            for other in range(n):
                far = steps + way * graph.steps[city, other]
                arc = (steps, city, other) if way == 1 else (far, other, city)
                if not (
                    0 <= far < layers and graph.is_arc[arc] and first[far, other] < end[far, other]
                ):
                    continue
                gain = arc_value(thief, graph, values, arc[0], arc[1], arc[2])
                for label in range(first[far, other], end[far, other]):
                    total = added(value[label], gain)
                    if total <= blank:
                        break
                    carried = (remembered[label] | memory.bit[other]) & memory.keeps[other, city]
                    if carried == 0:
                        blank = total
                    elif not carried & memory.bit[city]:
                        offers[count], offered[count], count = total, carried, count + 1
            offers[0], offered[0], first[steps, city] = blank, 0, used
            if used + MOST_LABELS_A_STATE > room:
                raise MemoryError
            if count > 1 or blank > NOTHING:
                used += keep_best(offers[:count], offered[:count], value[used:], remembered[used:])
            end[steps, city] = used
    return Labels(first, end, value, remembered)


@compiled
def keep_best(offers: Array, offered: Array, value: Array, memory: Array) -> int:
    """Those that no better one matches with less memory. Where room ends, the next one forgets."""
    count, candidates = 0, np.flatnonzero(offers >= offers[0])
    for offer in candidates[np.argsort(-offers[candidates])]:
        rival = 0
        while rival < count and memory[rival] & ~offered[offer]:
            rival += 1
        if rival == count and offers[offer] > NOTHING:
            value[count], memory[count], count = offers[offer], offered[offer], count + 1
            if count == MOST_LABELS_A_STATE:
                memory[count - 1] = 0
                break
    return count


@compiled
def best_without(labels: Labels, steps: int, city: int, seen: np.uint64) -> int:
    """The best of a state's walks that remember none of these cities."""
    for label in range(labels.first[steps, city], labels.end[steps, city]):
        if not labels.memory[label] & seen:
            return int(labels.value[label])
    return NOTHING


@compiled
def prune(
    thief: Thief, graph: Graph, memory: Memory, values: Values, ahead: Labels, goal: int
) -> None:
    """Drop each arc through which no walk exceeds the goal."""
    behind = label_all(thief, graph, memory, values, -1)
    layers, n, _ = graph.is_arc.shape
    for steps, here, there in np.ndindex(layers, n, n):
        if not graph.is_arc[steps, here, there]:
            continue
        graph.is_arc[steps, here, there], far = False, steps + graph.steps[here, there]
        needed = goal - arc_value(thief, graph, values, steps, here, there)
        most = best_without(ahead, far, there, np.uint64(0))
        for label in range(behind.first[steps, here], behind.end[steps, here]):
            if behind.value[label] + most <= needed:
                break
            seen = (behind.memory[label] | memory.bit[here]) & memory.keeps[here, there]
            rest = NOTHING if seen & memory.bit[there] else best_without(ahead, far, there, seen)
            if rest > NOTHING and behind.value[label] + rest > needed:
                graph.is_arc[steps, here, there] = True
                break


@compiled
def cities_ahead(graph: Graph) -> Array:
    """By state, the set of cities on any path from it, in words of 64."""
    layers, n, _ = graph.is_arc.shape
    found = np.zeros((layers, n, n // 64 + 1), np.uint64)
    for back, here in np.ndindex(layers, n):
        steps = layers - 1 - back
        found[steps, here, here // 64] = np.uint64(1) << np.uint64(here % 64)
        for there in range(n):
            for word in range(found.shape[2] if graph.is_arc[steps, here, there] else 0):
                found[steps, here, word] |= found[steps + graph.steps[here, there], there, word]
    return found


@compiled
def has_better_tour(
    thief: Thief,
    packer: Thief,
    graph: Graph,
    memory: Memory,
    values: Values,
    goals: tuple[int, int],
) -> bool:
    """List the tours whose walks exceed the first goal, and try to pack each above the second."""
    ahead, reachable = label_all(thief, graph, memory, values, 1), cities_ahead(graph)
    n, depth, visits, price = len(graph.legs), 0, 0, 1.0
    path, steps, behind, tried = np.zeros((4, n), np.int64)  # by depth
    unvisited, seen = np.zeros(n // 64 + 1, np.uint64), np.zeros(n, np.uint64)
    known = np.zeros((n, n), np.uint64)  # the row's bit, at each city where that stands for it
    for city, bit in np.ndindex(n, 64):
        if memory.meaning[city, bit] >= 0:
            known[memory.meaning[city, bit], city] = np.uint64(1) << np.uint64(bit)
    for city in range(n):
        unvisited[city // 64] |= np.uint64(1) << np.uint64(city % 64)
    while depth >= 0:
        here, there = path[depth], tried[depth]
        while there < n and not graph.is_arc[steps[depth], here, there]:
            there += 1
        tried[depth] = there + 1
        if there >= n:  # go back
            unvisited[here // 64] ^= np.uint64(1) << np.uint64(here % 64)
            seen ^= known[here]
            depth -= 1
            continue
        far, is_possible = steps[depth] + graph.steps[here, there], True
        for word in range(len(unvisited)):
            is_possible &= not unvisited[word] & ~reachable[far, there, word]
        if not (is_possible and unvisited[there // 64] >> np.uint64(there % 64) & np.uint64(1)):
            continue
        reached = added(behind[depth], arc_value(thief, graph, values, steps[depth], here, there))
        rest = best_without(ahead, far, there, seen[there])
        if rest == NOTHING or reached + rest <= goals[0]:
            continue
        if (visits := visits + 1) > MOST_VISITS:
            raise MemoryError
        if there == 0:  # nothing else lies ahead of that, so all cities have been visited
            tour = np.roll(path[::-1], 1)
            legs = np.array([graph.legs[tour[k], tour[(k + 1) % n]] for k in range(n)])
            prices = good_prices(packer, tour, legs, price)
            if can_exceed(packer, tour, legs, prices, goals[1]):
                return True
            price = prices[0] if prices[0] > 0 else 1.0
        else:
            depth += 1
            path[depth], steps[depth], behind[depth], tried[depth] = there, far, reached, 0
            unvisited[there // 64] ^= np.uint64(1) << np.uint64(there % 64)
            seen ^= known[there]
    return False


def first_graph(instance: Instance, step: float, shortest: float, longest: float) -> Graph:
    """With every tour between these lengths. Rounding moves one leg from each city."""
    n = len(instance.xy)
    require(n**3 <= MOST_ARCS and step > 0, "there are too many cities for walks, or the step is 0")
    legs = np.array([legs_from(instance, city) for city in range(n)])
    is_leg = ~np.eye(n, dtype=bool)
    steps = np.maximum(np.round(legs / step), 1)
    rounding = (steps - legs / step)[is_leg].reshape(n, -1)
    # Half a step covers floating point, since no leg of a tour here has more than `MOST_ARCS`.
    most = min(longest / step + rounding.max(axis=1).sum(), steps.max(axis=1).sum()) + 0.5
    fewest = min(shortest / step + rounding.min(axis=1).sum() - 0.5, MOST_ARCS)
    require(most * n * n <= MOST_ARCS, "the steps are too fine: the graph would be too large")
    layers = max(math.floor(most), 0) + 1
    steps = np.minimum(steps, layers).astype(np.int64)
    is_arc = (steps < np.arange(layers, 0, -1)[:, None, None]) & is_leg
    is_arc[0, 1:] = is_arc[1:, 0] = False
    return Graph(legs, steps, max(math.ceil(fewest), 1), is_arc)


def with_memories(memory: Memory, listed: Any) -> Memory:
    """Each three numbers are a city, and the two ends of a leg that keeps its memory."""
    city, one, other = indices(listed, "memories", len(memory.bit)).reshape(-1, 3).T
    meaning, keeps = memory.meaning.copy(), memory.keeps.copy()
    place = np.log2(memory.bit[city].astype(float)).round().astype(np.int64)
    for here, there in ((one, other), (other, one)):
        is_free = (meaning[here, place] == -1) | (meaning[here, place] == city)
        meaning[here, place] = city
        is_clear = is_free & (meaning[here, place] == city) & (city > 0)
        require(is_clear.all(), "a memory is of the first city, or shares its bit with another")
        np.bitwise_or.at(keeps, (here, there), memory.bit[city])
    return Memory(memory.bit, meaning, keeps)


@compiled
def visit_values(thief: Thief, price: Array, fees: Array) -> Array:
    visit = np.empty((len(price), len(fees)), np.int64)
    for steps, city in np.ndindex(visit.shape):
        visit[steps, city] = surplus(thief, city, price[steps]) - fees[city]
    return visit


def values_of(thief: Thief, graph: Graph, knots: Array, step: Any) -> tuple[Values, int]:
    """And the part of the bound that is the same for all walks.

    A tour pays each city's fee once, and gets them all back. It crosses the border of each cut at
    least twice, so it earns no less than twice the cut's weight, which it pays.
    """
    n = len(graph.legs)
    price = np.interp(
        np.arange(len(graph.is_arc)), knots, numbers(step["prices"], "prices", len(knots))
    )
    fees = numbers(step["fees"], "fees", n) / thief.unit
    weights = numbers(step["cut_weights"], "cut_weights", most=MOST_CUTS) / thief.unit
    require(price[0] >= 0 and (weights >= 0).all(), "the end's price or a cut's weight is negative")
    if max(np.abs(fees).max(), weights.sum()) > LARGEST_TERM:
        raise OverflowError
    fees = fees.astype(np.int64)
    weights = weights.astype(np.int64)
    bonus = np.zeros((n, n), np.int64)
    for weight, cut in zip(weights, step["cuts"], strict=True):
        is_inside = np.bincount(indices(cut, "a cut", n), minlength=n) > 0
        require(is_inside.any() and not is_inside.all(), "a cut must leave cities on both sides")
        bonus += weight * (is_inside[:, None] != is_inside)
    heaviest, at_home = np.full(n, thief.capacity), thief.items[: thief.first[1]]
    heaviest[0] = min(heaviest[0], thief.weight[at_home[thief.decided[at_home] != LEFT]].sum())
    room = up(price[0] * thief.capacity, price[0] * thief.capacity, thief.unit)
    offset = room + sum(fees.tolist()) - 2 * sum(weights.tolist())
    if abs(offset) > LARGEST_TERM * 8:
        raise OverflowError
    return Values(price, visit_values(thief, price, fees), bonus, heaviest), offset


class Walker(NamedTuple):
    """What all cases share."""

    packer: Thief  # with nothing decided
    knots: Array  # the steps at which a certificate gives its prices
    goal: int

    def close(self, case: Any, thief: Thief, graph: Graph, memory: Memory, name: str) -> None:
        """Show that no solution of a case exceeds the goal. It changes the graph."""
        require(name.count(".") < MOST_DEPTH, "the cases are nested too deeply")
        ending, best = case["end"], math.inf
        for number, step in enumerate(case["steps"], 1):
            memory = with_memories(memory, step["memories"])
            values, offset = values_of(thief, graph, self.knots, step)
            ahead = label_all(thief, graph, memory, values, 1)
            best = best_without(ahead, 0, 0, np.uint64(0)) + offset
            if best <= self.goal:
                return
            if number < len(case["steps"]) or ending != "bound":
                prune(thief, graph, memory, values, ahead, self.goal - offset)
            del ahead
        if ending == "list" and case["steps"]:
            goals = self.goal - offset, self.goal
            is_beaten = has_better_tour(thief, self.packer, graph, memory, values, goals)
            require(not is_beaten, f"case {name} has a tour that can be packed above the bound")
            return
        reached = f"{best * thief.unit:,.6f}"
        require(ending == "split", f"the multipliers of case {name} only bound z by {reached}")
        require(len(case["parts"]) == 2, f"case {name} is split in two, but a part is missing")
        for side, part in enumerate(case["parts"]):
            own_thief, own_graph = _part_of(case, thief, graph, side)
            self.close(part, own_thief, own_graph, memory, f"{name}.{side + 1}")


def _part_of(case: Any, thief: Thief, graph: Graph, side: int) -> tuple[Thief, Graph]:
    """The item is taken, or left. Or the city lies within so many steps of the end, or beyond."""
    is_arc, decided = graph.is_arc.copy(), thief.decided.copy()
    if "item" in case:
        (item,) = indices([case["item"]], "the item", len(decided))
        require(decided[item] == OPEN, "a case is split on an item that is already decided")
        decided[item] = (TAKEN, LEFT)[side]
    else:
        (city,) = indices([case["city"]], "the city", len(graph.legs))
        (within,) = indices([case["within"]], "the steps", MOST_ARCS, first=0)
        is_near = np.arange(len(is_arc))[:, None] + graph.steps[:, city] <= within
        is_arc[:, :, city] &= ~is_near if side else is_near
    return thief._replace(decided=decided), graph._replace(is_arc=is_arc)


# -------------------------------------------------------------------------------- the certificate


def numbers(given: Any, name: str, count: int | None = None, most: int = 10**8) -> Array:
    found = np.array(given, float)
    is_sound = found.ndim == 1 and len(found) <= most and count in (None, len(found))
    require(is_sound and (np.abs(found) < 1e100).all(), f"{name}: too few, too many, or not finite")
    return found


def indices(given: Any, name: str, limit: int, first: int = 1) -> Array:
    """Whole numbers from `first` in the certificate, as indices from 0."""
    found = numbers(given, name) - first
    is_sound = (found == np.floor(found)) & (found >= 0) & (found < limit)
    require(is_sound.all(), f"{name}: a number is out of range")
    return found.astype(np.int64)


def check_bound(instance: Instance, certificate: Any, bound: float) -> None:
    n, thief = len(instance.xy), new_thief(instance, bound)
    goal, unit = math.floor(bound / thief.unit), Fraction(thief.unit)
    shortest = shortest_length(instance, numbers(certificate["penalties"], "penalties", n))
    ceiling = ceiling_by_order(instance, thief, certificate["order"], shortest) * unit
    if certificate["most_profit"] is not None:  # a tour of no length shows that none has more
        (profit,) = numbers([certificate["most_profit"]], "the profit")
        tour = np.arange(n)
        legs = np.zeros(n)
        most = up(profit, profit, thief.unit)
        prices = good_prices(thief, tour, legs, 1.0)
        require(not can_exceed(thief, tour, legs, prices, most), "a packing exceeds `most_profit`")
        ceiling = min(ceiling, most * unit)
    rent = Fraction(instance.rent) / Fraction(instance.max_speed)  # of a unit of length, at least
    if (by_order := ceiling - rent * Fraction(shortest)) <= bound:
        return
    walks = certificate["walks"]
    require(walks, f"the prices by order only bound z by {float(by_order):,.6f}")
    longest = float((ceiling - Fraction(bound)) / rent) if rent else math.inf
    graph = first_graph(instance, float(walks["step"]), shortest, longest)
    places = indices(numbers(walks["bits"], "bits", n), "bits", 64, first=0)
    meaning = np.full((n, 64), -1)
    meaning[np.arange(n), places] = np.arange(n)
    bits = np.uint64(1) << places.astype(np.uint64)
    memory = Memory(bits, meaning, np.zeros((n, n), np.uint64))
    Walker(thief, numbers(walks["knots"], "knots"), goal).close(
        walks["case"], thief, graph, memory, "1"
    )


def verify(instance: Instance, content: bytes) -> tuple[float, float]:
    """Returns the z of the certificate's solution, and its bound on every z. Raises `Refusal`."""
    require(len(content) <= MOST_BYTES, f"it is larger than {MOST_BYTES >> 20} MiB")
    try:
        certificate = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise Refusal(f"it is cut off, damaged or not JSON: {error}") from None
    try:
        require(certificate["format"] == FORMAT, f"its format is not {FORMAT}")
        require(certificate["checksum"] == checksum(instance), "it is for another instance")
        n, (bound,) = len(instance.xy), numbers([certificate["upper_bound"]], "the bound").tolist()
        tour = indices(numbers(certificate["tour"], "the tour", n), "the tour", n)
        z = score(instance, tour, indices(certificate["items"], "the items", len(instance.city)))
        require(z <= bound, f"its own solution has z = {float(z):,.6f}, which is above its bound")
        check_bound(instance, certificate, bound)
    except (KeyError, IndexError, TypeError, ValueError) as error:
        raise Refusal(f"it is malformed: {type(error).__name__}: {error}") from None
    except OverflowError:
        raise Refusal("its multipliers are too large to sum") from None
    except MemoryError:
        raise Refusal("it needs more labels, tours or packings than the limits allow") from None
    return float(z), bound


def main(paths: list[str]) -> int:
    if not paths or len(paths) % 2:
        print(__doc__.split("\n\n")[1], file=sys.stderr)
        return 2
    refused = 0
    for instance_path, path in zip(paths[::2], paths[1::2], strict=True):
        try:
            instance = read_instance(Path(instance_path).read_text(encoding="utf-8"))
            z, bound = verify(instance, Path(path).read_bytes())
            print(
                f"{path} holds: z = {z!r}, and no solution has more than {bound - z:.6g} above that"
            )
        except Refusal as refusal:
            print(f"{path} does not hold: {refusal}")
            refused = 1
        except (OSError, KeyError, ValueError) as error:
            print(f"{instance_path} or {path} cannot be read: {error!r}", file=sys.stderr)
            return 2
    return refused


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
