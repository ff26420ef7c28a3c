"""The list of tour operators. Choices, help, the app's controls and the statistics follow it.

Emitters are named and not imported, so that reading the list does not load numba.
"""

import functools
import math
from enum import Enum, auto
from typing import NamedTuple

MIX = "mix"  # the choice that shares the work among the operators


class Role(Enum):
    MEMETIC = auto()  # part of the mix, and can be chosen alone
    EXPLORER = auto()  # the same, and its finds are worth leaving a refinement for
    HELPER = auto()  # part of the mix only
    COMPANION = auto()  # runs beside the mix and beside any memetic operator
    ARTICLE = auto()  # runs alone, and needs a parent on the map


class Operator(NamedTuple):
    name: str
    emitter: str  # "module:Class"
    role: Role
    summary: str
    most_cities: float = math.inf
    most_items: float = math.inf

    @property
    def can_be_chosen(self) -> bool:
        return self.role not in (Role.HELPER, Role.COMPANION)

    def fits(self, cities: int, items: int) -> bool:
        return cities <= self.most_cities and items <= self.most_items


# A round's jobs start in this order. Long ones come first, so that the threads finish together.
# fmt: off
OPERATORS = (
    Operator("polish", "engine.memetic.polishing:Polisher", Role.COMPANION, "the exact packing"),
    Operator("lk", "engine.memetic.shortening:Shortener", Role.HELPER, "Lin-Kernighan on length"),
    Operator("sweep", "engine.memetic.sweeping.emitter:Sweeper", Role.HELPER, "filling columns"),
    Operator("kick", "engine.memetic.annealing.emitter:Annealer", Role.MEMETIC, "annealing"),
    Operator("aim", "engine.memetic.aiming.emitter:Aimer", Role.MEMETIC, "filling the map"),
    Operator("eax-load", "engine.memetic.evolving.emitter:Evolver", Role.EXPLORER, "breeding on the load profile"),  # noqa: E501
    Operator("eax-z", "engine.memetic.breeding.emitter:Breeder", Role.EXPLORER, "breeding on z", 6000, 100_000),  # noqa: E501
    Operator("eax", "engine.paper.emitter:Crossover", Role.ARTICLE, "the article's crossover"),
    Operator("2opt", "engine.paper.emitter:Mutation", Role.ARTICLE, "the article's mutation"),
)
# fmt: on
BY_NAME = {operator.name: operator for operator in OPERATORS}


def is_the_articles(tour: str) -> bool:
    return tour != MIX and BY_NAME[tour].role is Role.ARTICLE


@functools.cache
def in_use(tour: str) -> list[Operator]:
    """The operators that a choice of `--tour` may run."""
    if tour == MIX:
        return [operator for operator in OPERATORS if operator.role is not Role.ARTICLE]
    accompanied = not is_the_articles(tour)
    return [o for o in OPERATORS if o.name == tour or (accompanied and o.role is Role.COMPANION)]
