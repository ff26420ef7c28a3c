"""What the parts of one search share."""

import math
import sys
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any, NamedTuple, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from engine.archive.measurer import Measures
from engine.arrays import Ints
from engine.core.pool import get_elite, maker_code, store
from engine.core.problem import Problem
from engine.core.route import set_route
from engine.load_model.model import Curves, new_curves
from engine.operators import Skill, in_use
from engine.packing.repack import DP, EA, PRICE, Packer
from engine.parameters import Parameters
from engine.runtime.clock import Clock
from engine.runtime.workers import Workers
from engine.runtime.workspace import Workspace
from engine.settings import Settings
from engine.snapshot.elite import Elite
from engine.snapshot.snapshot import Birth
from engine.tours.construct import candidate_edges

DP_EFFORT = 3e8  # the most work for one packing inside a search
_HYBRID_EFFORT = 5e6  # for a DP on each finished tour
_HYBRID_SIZE = 3000  # cities and items. On more, a DP of that effort would seldom get to its end
_FEW_ITEMS = 100  # up to which the article's means need two mutations an item, and else three
_SMALL_ITEMS = 100_000
Scratch = TypeVar("Scratch")
Variation = Callable[[Sequence[Elite], np.random.Generator], Ints]  # from parents to a tour
Repacking = Callable[[Elite, np.random.Generator], Ints]  # to the instance's numbers of the items


class OwnOperators(NamedTuple):
    """A user's functions, for the article's loop."""

    tour: Variation | None = None
    packing: Repacking | None = None


@cache
def _able(tour: str, skills: Skill) -> list[str]:
    return [operator.name for operator in in_use(tour) if operator.skills & skills]


@dataclass
class Context:
    problem: Problem
    item_numbers: Ints
    settings: Settings
    tuning: Mapping[str, float]  # changes to the parts' `Tuning`
    rng: np.random.Generator
    workers: Workers
    clock: Clock
    known_f_star: float | None
    own: OwnOperators = OwnOperators()
    without: Collection[str] = ()  # operators that an ablation leaves out
    measures: Measures = field(default_factory=dict)  # for the user's own axes
    iterations: int = 0
    inexact_packings: int = 0  # how often the DP met its limits
    # Offspring made and kept, by tour operator and packing operator.
    tally: dict[tuple[str, str], tuple[int, int]] = field(default_factory=dict)
    is_stepping: bool = False  # whether a round is to make a single offspring
    birth: Birth | None = None  # of the last such round
    _scratch: WeakKeyDictionary[Workspace, dict[object, Any]] = field(
        default_factory=WeakKeyDictionary
    )

    @cached_property
    def tuned(self) -> Parameters:
        return Parameters.of(self.tuning)

    @cached_property
    def curves(self) -> Curves:
        return new_curves(self.problem.n)

    @cached_property
    def edges(self) -> Ints:
        return candidate_edges(self.problem)

    @property
    def is_small(self) -> bool:
        """Whether one annealing chain can find a good layout from a fresh tour."""
        return self.problem.n <= self.tuned.small_cities and self.problem.m <= _SMALL_ITEMS

    @property
    def iterations_left(self) -> int:
        limit = self.settings.iterations
        return sys.maxsize if limit is None else limit - self.iterations

    @property
    def seconds_left(self) -> float:
        return (self.settings.time_limit or math.inf) - self.clock.reserve - self.clock.seconds

    @property
    def is_timed(self) -> bool:
        """Whether the clock may steer. Under an iteration limit, a seed must give one result."""
        return self.settings.time_limit is not None and self.settings.iterations is None

    @property
    def threads_to_plan_for(self) -> int | None:
        """None under an iteration limit, where the threads must not change the result."""
        return self.workers.threads if self.settings.iterations is None else None

    @property
    def packer(self) -> Packer:
        """The chosen packing operator, as it is applied to a finished tour."""
        n, m = self.problem.n, self.problem.m
        match self.settings.packing:
            case "dp":
                return Packer(DP, DP_EFFORT)
            case "ea":
                usual = 2 * m if m <= _FEW_ITEMS else 3 * m
                return Packer(EA, float(self.settings.ea_steps or usual))
            case "hybrid" if n + m <= _HYBRID_SIZE:
                return Packer(DP, _HYBRID_EFFORT)
        return Packer(PRICE, 0.0)

    def operators(self, skills: Skill) -> list[str]:
        """Those in use that have any of these skills."""
        return [name for name in _able(self.settings.tour, skills) if name not in self.without]

    def operator(self, *skills: Skill) -> str | None:
        """The first with the first of these skills that any has."""
        return next((name for skill in skills for name in self.operators(skill)), None)

    def scratch(self, space: Workspace, make: Callable[["Context"], Scratch]) -> Scratch:
        """An operator's memory for one job at a time. It lasts as long as the workspace."""
        of_space = self._scratch.setdefault(space, {})
        if make not in of_space:
            of_space[make] = make(self)
        made: Scratch = of_space[make]
        return made

    def capture(self, space: Workspace, made_by: str) -> Elite:
        """The workspace's route as an elite."""
        store(self.problem, space.route, space.spare, 0, maker_code(made_by))
        return get_elite(space.spare, 0, self.item_numbers)

    def pack_by_own(self, space: Workspace) -> None:
        """Give the workspace's route the packing that the user's function makes for it."""
        assert self.own.packing is not None
        picked = np.zeros(self.problem.m, np.uint8)
        picked[self.own.packing(self.capture(space, "given"), self.rng)] = 1
        set_route(self.problem, space.route, space.route.tour.copy(), picked[self.item_numbers])

    def count(self, operators: tuple[str, str], made: int, survived: int) -> None:
        self.iterations += made
        old_made, old_survived = self.tally.get(operators, (0, 0))
        self.tally[operators] = old_made + made, old_survived + min(survived, made)
