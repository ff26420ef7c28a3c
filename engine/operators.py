"""The list of tour operators. Choices, help, the app's controls and the statistics follow it.

The planner asks for a skill, and never for a name. Emitters are named here and not imported, so
that reading the list does not load numba.
"""

from enum import Flag, auto
from typing import NamedTuple

MIX = "mix"  # the choice that leaves the operators to the planner


class Skill(Flag):
    REFINE = auto()  # improves the solution that it is given, for the best or for a cell
    SHORTEN = auto()  # and does so quickly, by length and load alone
    MELT = auto()  # and in a long task finds new layouts
    ANNEAL = auto()  # and can also lengthen a tour by detours, or start from a fresh tour
    ROAM = auto()  # finds the weak cells by itself, on any axes
    BREED = auto()  # a population, which finds new layouts
    PACK_BEST = auto()
    PACK_COLUMN = auto()
    ARTICLE = auto()  # runs alone, and needs a parent on the map
    BASELINE = auto()  # runs alone, makes P0 its own way, and needs no parent
    ONE_START = auto()  # and ends with P0


_PACKING = Skill.PACK_BEST | Skill.PACK_COLUMN
_ALONE = Skill.ARTICLE | Skill.BASELINE
BASELINE_PACKING, OWN_PACKING = "PackIterative", "your own"  # in place of a packing operator


class Operator(NamedTuple):
    name: str
    emitter: str  # "module:Class"
    skills: Skill
    summary: str
    explanation: str  # a line of help

    @property
    def changes_tours(self) -> bool:
        """The others run beside whichever is chosen."""
        return not self.skills & _PACKING


# Of several with a skill, the mix takes the first. They are compiled in this order too.
OPERATORS = (
    Operator(
        "walk",
        "engine.memetic.walk.emitter:Walker",
        Skill.ROAM,
        "cheap random moves",
        "makes small random changes, and drifts to the weakest cells",
    ),
    Operator(
        "polish",
        "engine.memetic.polish:Polisher",
        Skill.PACK_BEST,
        "the exact packing",
        "finds the best packing for the best tour",
    ),
    Operator(
        "sweep",
        "engine.memetic.sweep:Sweeper",
        Skill.PACK_COLUMN,
        "packing for each row",
        "packs one tour for every row of its column",
    ),
    Operator(
        "kick",
        "engine.memetic.kick.emitter:Annealer",
        Skill.REFINE | Skill.ANNEAL,
        "annealing",
        "breaks a part of a tour, mends it, and may accept a loss",
    ),
    Operator(
        "lk",
        "engine.memetic.lk:Shortener",
        Skill.REFINE | Skill.SHORTEN,
        "Lin-Kernighan",
        "shortens a tour by chains of exchanges, minding the load",
    ),
    Operator(
        "melt",
        "engine.memetic.melt:Melter",
        Skill.REFINE | Skill.MELT,
        "annealing on the load",
        "moves whole stretches of a tour to where they cost least",
    ),
    Operator(
        "eax-load",
        "engine.memetic.population.evolver:Evolver",
        Skill.BREED,
        "breeding on the load",
        "breeds tours for a new layout, judged by a model of the load",
    ),
    Operator(
        "eax",
        "engine.paper.emitter:Crossover",
        Skill.ARTICLE,
        "the article's crossover",
        "swaps a cycle of edges between two tours, as the article does",
    ),
    Operator(
        "2opt",
        "engine.paper.emitter:Mutation",
        Skill.ARTICLE,
        "the article's mutation",
        "reverses a random stretch of a tour, as the article does",
    ),
    Operator(
        "s1",
        "engine.baselines.emitter:Restarter",
        Skill.BASELINE | Skill.ONE_START,
        "the baseline S1",
        "packs one short tour greedily: the classic baseline",
    ),
    Operator(
        "s5",
        "engine.baselines.emitter:Restarter",
        Skill.BASELINE,
        "the baseline S5",
        "repeats s1, and keeps the best",
    ),
    Operator(
        "c5",
        "engine.baselines.emitter:Climber",
        Skill.BASELINE,
        "the baseline C5",
        "repeats s1, each time flipping items and moving cities",
    ),
)
PACKINGS = {
    "hybrid": "uses price, and then dp on the tours that are finished",
    "price": "takes each item that is worth the rent of carrying it home",
    "dp": "finds the optimal packing by dynamic programming",
    "ea": "flips items at random and keeps what gains, as the article does",
}
BY_NAME = {operator.name: operator for operator in OPERATORS}
SUCCESSORS = {"aim": "walk", "eax-z": "eax-load"}  # of the names that only stored work still holds


def chosen_by(tour: str) -> Operator | None:
    return None if tour == MIX else BY_NAME[tour]


def has_skill(tour: str, skills: Skill) -> bool:
    """Whether a choice of `--tour` is one operator, with any of these."""
    chosen = chosen_by(tour)
    return chosen is not None and bool(skills & chosen.skills)


def is_the_articles(tour: str) -> bool:
    return has_skill(tour, Skill.ARTICLE)


def runs_alone(tour: str) -> bool:
    """Without the plan, and without other operators."""
    return has_skill(tour, _ALONE)


def in_use(tour: str) -> list[Operator]:
    """The operators that a choice of `--tour` may run."""
    chosen = chosen_by(tour)
    if chosen is None:
        return [operator for operator in OPERATORS if not operator.skills & _ALONE]
    if runs_alone(tour):
        return [chosen]
    return [operator for operator in OPERATORS if operator is chosen or not operator.changes_tours]
