"""The members of a set, with the counts that make a change of its entropy cheap to judge."""

import math

import numpy as np

from engine.arrays import Flags, Floats, Ints, Words
from engine.compiling.bundle import Bundle, Record
from engine.compiling.jit import helper, inline, kernel
from engine.core.problem import Problem
from engine.core.rng import scramble


class _Sums(Record):
    picks: float  # F: the uses of all items
    crowding: float  # the sum of f ln f over the items


class Members(Bundle):
    tours: Ints  # a row for each
    picked: Flags
    fingerprints: Words
    partners: Ints  # by city: its two neighbours in each member's tour
    item_uses: Ints
    sums: _Sums
    growth: Floats  # by f: how much f ln f grows with one more use
    edge_weight: float  # 1 if that entropy counts, and else 0
    item_weight: float


def copies_of(tour: Ints, picked: Flags, size: int, of_edges: bool, of_items: bool) -> Members:
    crowding = np.arange(size + 2.0) * np.log(np.maximum(np.arange(size + 2.0), 1))
    partners, sums = np.empty((len(tour), 2), np.int32), _Sums.new()
    partners[tour] = np.column_stack([np.roll(tour, 1), np.roll(tour, -1)])
    sums.picks, sums.crowding = size * float(picked.sum()), crowding[size] * float(picked.sum())
    return Members(
        tours=np.tile(tour, (size, 1)),
        picked=np.tile(picked, (size, 1)),
        fingerprints=np.full(size, fingerprint(tour, picked), np.uint64),
        partners=np.tile(partners, size),
        item_uses=size * picked.astype(np.int32),
        sums=sums,
        growth=np.diff(crowding),
        edge_weight=1.0 if of_edges else 0.0,
        item_weight=1.0 if of_items else 0.0,
    )


@kernel
def fingerprint(tour: Ints, picked: Flags) -> np.uint64:
    mixed = np.uint64(0)
    for city in tour:
        mixed = scramble(mixed + np.uint64(city + 1))
    for item in range(len(picked)):
        if picked[item]:
            mixed = scramble(mixed + np.uint64(item + 1))
    return mixed


@inline
def is_anothers(members: Members, member: int, mark: np.uint64) -> bool:
    for other in range(len(members.fingerprints)):
        if other != member and members.fingerprints[other] == mark:
            return True
    return False


@inline
def edge_cost(members: Members, member: int, one: int, other: int) -> float:
    """The entropy that a member loses by this edge, against one that no other member has."""
    partners, uses = members.partners[one], np.int32(0)
    for column in range(len(partners)):
        uses += np.int32(1) if partners[column] == other else np.int32(0)
    for column in (2 * member, 2 * member + 1):
        uses -= np.int32(1) if partners[column] == other else np.int32(0)
    crowding = members.growth[min(int(uses), len(members.tours))]  # two cities have one edge twice
    return members.edge_weight * crowding / members.tours.size


@inline
def item_growth(members: Members, member: int, item: int) -> float:
    return members.growth[members.item_uses[item] - members.picked[member, item]]


@inline
def item_entropy(members: Members, picks: float, crowding: float) -> float:
    return members.item_weight * (math.log(picks) - crowding / picks) if picks > 0.5 else 0.0


@helper
def sums_with(members: Members, member: int, picked: Flags) -> tuple[float, float]:
    """The picks and the crowding, if the member had this packing."""
    picks, crowding = members.sums.picks, members.sums.crowding
    for item in range(len(picked)):
        if picked[item] != members.picked[member, item]:
            sign = 1.0 if picked[item] else -1.0
            picks += sign
            crowding += sign * item_growth(members, member, item)
    return picks, crowding


@kernel
def worth(problem: Problem, members: Members, member: int, tour: Ints, picked: Flags) -> float:
    """The set's entropy with this solution in the member's place, but for a constant."""
    picks, crowding = sums_with(members, member, picked)
    value = item_entropy(members, picks, crowding)
    for position in range(problem.n):
        value -= edge_cost(members, member, tour[position], tour[(position + 1) % problem.n])
    return value


@kernel
def replace(problem: Problem, members: Members, member: int, tour: Ints, picked: Flags) -> None:
    members.sums.picks, members.sums.crowding = sums_with(members, member, picked)
    for item in range(problem.m):
        members.item_uses[item] += np.int32(picked[item]) - np.int32(members.picked[member, item])
        members.picked[member, item] = picked[item]
    for position in range(problem.n):
        city, following = tour[position], tour[(position + 1) % problem.n]
        members.tours[member, position] = city
        members.partners[following, 2 * member] = city
        members.partners[city, 2 * member + 1] = following
    members.fingerprints[member] = fingerprint(tour, picked)
