"""The list of tour operators. Choices, help, the app's controls and the statistics follow it.

Emitters are named and not imported, so that reading the list does not load numba.
"""

from enum import Enum, auto
from typing import NamedTuple

MIX = "mix"  # the choice that leaves the operators to the planner
POLISH, SWEEP, LK, KICK, AIM = "polish", "sweep", "lk", "kick", "aim"
EAX_LOAD, EAX_Z = "eax-load", "eax-z"


class Role(Enum):
    REFINER = auto()  # improves the solution that it is given
    EXPLORER = auto()  # a population, which finds new layouts
    PACKER = auto()  # changes no tour. It runs beside any of those, and cannot be chosen
    ARTICLE = auto()  # runs alone, and needs a parent on the map


class Operator(NamedTuple):
    name: str
    emitter: str  # "module:Class"
    role: Role
    summary: str


OPERATORS = (
    Operator(POLISH, "engine.memetic.polish:Polisher", Role.PACKER, "the exact packing"),
    Operator(SWEEP, "engine.memetic.sweep:Sweeper", Role.PACKER, "packing for each row"),
    Operator(KICK, "engine.memetic.kick.emitter:Annealer", Role.REFINER, "annealing"),
    Operator(AIM, "engine.memetic.aim.emitter:Aimer", Role.REFINER, "one offspring for a cell"),
    Operator(LK, "engine.memetic.lk:Shortener", Role.REFINER, "Lin-Kernighan and bridges"),
    Operator(EAX_LOAD, "engine.memetic.eax_load:OnLoad", Role.EXPLORER, "breeding on the load"),
    Operator(EAX_Z, "engine.memetic.eax_z:OnZ", Role.EXPLORER, "breeding on z"),
    Operator("eax", "engine.paper.emitter:Crossover", Role.ARTICLE, "the article's crossover"),
    Operator("2opt", "engine.paper.emitter:Mutation", Role.ARTICLE, "the article's mutation"),
)
BY_NAME = {operator.name: operator for operator in OPERATORS}


def is_the_articles(tour: str) -> bool:
    return tour != MIX and BY_NAME[tour].role is Role.ARTICLE


def in_use(tour: str, *roles: Role) -> list[str]:
    """The operators that a choice of `--tour` may run, of these roles or of any."""
    beside = {Role.PACKER, *[Role.REFINER, Role.EXPLORER] * (tour == MIX)}
    used = (
        o for o in OPERATORS if o.name == tour or (o.role in beside and not is_the_articles(tour))
    )
    return [operator.name for operator in used if operator.role in (roles or Role)]
