"""What the parts of one search share."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from engine.arrays import Ints
from engine.core.pool import get_elite, maker_code, store
from engine.core.problem import Problem
from engine.operators import Role, in_use
from engine.packing.repack import DP, EA, PRICE, Packer
from engine.runtime.clock import Clock
from engine.runtime.workers import Workers
from engine.runtime.workspace import Workspace
from engine.settings import Settings
from engine.snapshot.elite import Elite
from engine.tours.construct import candidate_edges

DP_EFFORT = 3e8  # the most work for one packing inside a search
Variation = Callable[[Sequence[Elite], np.random.Generator], Ints]  # from parents to a tour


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
    variation: Variation | None = None  # a user's own, in place of the article's tour operator
    awaited: Collection[str] = ()  # operators that are still being compiled
    iterations: int = 0
    inexact_packings: int = 0  # how often the DP met its limits
    # Offspring made and kept, by tour operator and packing operator.
    tally: dict[tuple[str, str], tuple[int, int]] = field(default_factory=dict)

    @cached_property
    def edges(self) -> Ints:
        return candidate_edges(self.problem)

    @property
    def is_small(self) -> bool:
        """Whether one annealing chain can find a good layout from a fresh tour."""
        return self.problem.n <= 700 and self.problem.m <= 100_000

    @property
    def iterations_left(self) -> int:
        limit = self.settings.iterations
        return 1 << 62 if limit is None else limit - self.iterations

    @property
    def seconds_left(self) -> float:
        return (self.settings.time_limit or math.inf) - self.clock.reserve - self.clock.seconds

    @property
    def is_timed(self) -> bool:
        """Whether the clock may steer. Under an iteration limit, a seed must give one result."""
        return self.settings.time_limit is not None and self.settings.iterations is None

    @property
    def packer(self) -> Packer:
        """The chosen packing operator, as it is applied to a finished tour."""
        n, m = self.problem.n, self.problem.m
        return {
            "dp": Packer(DP, DP_EFFORT),
            "ea": Packer(EA, float(self.settings.ea_steps or (2 * m if m <= 100 else 3 * m))),
            "price": Packer(PRICE, 0.0),
            # On more items, a DP of this effort would seldom get to its end.
            "hybrid": Packer(DP, 5e6) if n + m <= 3000 else Packer(PRICE, 0.0),
        }[self.settings.packing]

    def operators(self, *roles: Role) -> list[str]:
        """Those that may be given a task, of these roles or of any."""
        return [name for name in in_use(self.settings.tour, *roles) if name not in self.awaited]

    def capture(self, space: Workspace, made_by: str) -> Elite:
        """The workspace's route as an elite."""
        store(self.problem, space.route, space.spare, 0, maker_code(made_by))
        return get_elite(space.spare, 0, self.item_numbers)

    def count(self, operators: tuple[str, str], made: int, survived: int) -> None:
        self.iterations += made
        old_made, old_survived = self.tally.get(operators, (0, 0))
        self.tally[operators] = old_made + made, old_survived + min(survived, made)
