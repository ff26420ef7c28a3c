"""Why a solution has its z, and how it differs from the shortest tour's or from another."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from engine.diversity.entropy import shares_edges
from engine.model import Instance, Solution
from instances.catalogue import benchmark
from instances.evaluate import Score, evaluate
from instances.records import shipped
from ttpqd_tui.insight.journey import Journey
from ttpqd_tui.runs.confirm import room_above
from ttpqd_tui.runs.summary import numbers_of, plain

DOING = "finding and packing the shortest tour, to measure the detour by"
_PACKING_EFFORT = 4e9  # a few seconds for each direction


class Account(NamedTuple):
    """z is the profit, less the rent of an empty thief, less what the load adds to that."""

    solution: Solution
    score: Score
    empty_rent: float

    @classmethod
    def of(cls, instance: Instance, solution: Solution) -> "Account":
        score = evaluate(instance, solution)
        return cls(solution, score, instance.rent * score.f / instance.max_speed)

    @property
    def rent(self) -> float:
        return self.score.g - self.score.z

    @property
    def load_rent(self) -> float:
        return max(self.rent - self.empty_rent, 0.0)

    def numbers(self) -> dict[str, Any]:
        rents = {"rent": self.rent, "empty_rent": self.empty_rent, "load_rent": self.load_rent}
        return {**numbers_of(self.score), "time": self.score.time, **rents}


class Shortest(NamedTuple):
    account: Account
    is_exact: bool  # whether its packing is proven optimal in both directions
    f_star: float | None  # of the catalogue


def shortest_tour_packed(instance: Instance, solution: Solution) -> Shortest:
    """The shortest of the shipped records' tours, the solution's own, and a brief search's."""
    from engine.core.geometry import reverse
    from engine.search.standalone import pack_tour, shortest_tour

    known, f_star = [solution.tour], benchmark.known_f_star(instance)
    if of_map := benchmark.map_with_cities_of(instance):
        known.append(
            shipped.tour_of(min(shipped.records(of_map.name), key=lambda r: r.f)).astype(np.int32)
        )
    tour = shortest_tour(instance, known, f_star)
    packed = [pack_tour(instance, way, effort=_PACKING_EFFORT) for way in (tour, reverse(tour))]
    best = max((Account.of(instance, found) for found, _ in packed), key=lambda each: each.score.z)
    if np.array_equal(tour, solution.tour):  # whose own packing may beat one that the DP left open
        best = max(best, Account.of(instance, solution), key=lambda each: each.score.z)
    return Shortest(best, not room_above(best.score, max(bound for _, bound in packed)), f_star)


@dataclass(frozen=True)
class Difference:
    """From one solution to another."""

    instance: Instance
    one: Account
    other: Account

    def _edges(self, of: Solution, against: Solution) -> list[list[int]]:
        edges = np.column_stack([of.tour, np.roll(of.tour, -1)]) + 1
        return list(edges[~shares_edges(of.tour, against.tour)].tolist())

    def _items(self, of: Solution, against: Solution) -> list[int]:
        return list(
            (np.setdiff1d(of.items, against.items) + self.instance.first_item_number).tolist()
        )

    @cached_property
    def numbers(self) -> dict[str, Any]:
        """Cities and items have the numbers of the instance's file."""
        one, other = self.one.solution, self.other.solution
        between = Account.of(self.instance, Solution(other.tour, one.items))
        lists: dict[str, list[Any]] = {
            "edges_removed": self._edges(one, other),
            "edges_added": self._edges(other, one),
            "items_removed": self._items(one, other),
            "items_added": self._items(other, one),
        }
        return {
            "edges_differing": len(lists["edges_removed"]),
            "items_differing": len(lists["items_removed"]) + len(lists["items_added"]),
            "z_change": self.other.score.z - self.one.score.z,
            "profit_change": plain(self.other.score.g - self.one.score.g),
            "rent_change": self.other.rent - self.one.rent,
            "rent_change_by_tour": between.rent - self.one.rent,
            "rent_change_by_items": self.other.rent - between.rent,
            **lists,
        }

    @property
    def is_turned_round(self) -> bool:
        """Whether most of the shared edges run the other way."""
        one, other = self.one.solution.tour, self.other.solution.tour
        same_way = np.count_nonzero(np.roll(other, -1)[np.argsort(other)][one] == np.roll(one, -1))
        return bool(2 * same_way < np.count_nonzero(shares_edges(one, other)))


@dataclass(frozen=True)
class Explanation:
    instance: Instance
    account: Account
    journey: Journey
    shortest: Shortest | None
    difference: Difference | None

    @classmethod
    def of(
        cls,
        instance: Instance,
        solution: Solution,
        other: Solution | None = None,
        detour: bool = True,
    ) -> "Explanation":
        """Only the `detour` needs kernels, and takes a few seconds."""
        account = Account.of(instance, solution)
        difference = Difference(instance, account, Account.of(instance, other)) if other else None
        shortest = shortest_tour_packed(instance, solution) if detour else None
        return cls(instance, account, Journey.of(instance, solution), shortest, difference)

    def numbers(self) -> dict[str, Any]:
        """By the keys of `--json`."""
        journey, own = self.journey, self.account
        found = {
            "instance": self.instance.name,
            **own.numbers(),
            "capacity_price": journey.capacity_price,
        }
        if shortest := self.shortest:
            found["detour"] = plain(own.score.f - shortest.account.score.f)
            found["detour_gain"] = own.score.z - shortest.account.score.z
            facts = {
                "exact": shortest.is_exact,
                "f_star": shortest.f_star and plain(shortest.f_star),
            }
            found["shortest"] = shortest.account.numbers() | facts
        if self.difference:
            found |= {"other": self.difference.other.numbers(), **self.difference.numbers}
        legs = {
            name: getattr(journey, name).tolist()
            for name in ("length", "to_go", "load", "speed", "price")
        }
        items = {
            "item": list(
                range(first := self.instance.first_item_number, first + len(journey.ratio))
            ),
            "ratio": [None if ratio == np.inf else ratio for ratio in journey.ratio.tolist()],
            "to_go": journey.item_to_go.tolist(),
            "price": journey.item_price.tolist(),
            "taken": journey.is_taken.tolist(),
        }
        return {**found, "legs": {"city": (own.solution.tour + 1).tolist(), **legs}, "items": items}
