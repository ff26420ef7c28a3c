"""What the parts of one search share."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from engine.archive.elite import Elite
from engine.archive.pool import get_elite, store
from engine.arrays import Ints
from engine.limits import is_large
from engine.packing.repack import DP, EA, PRICE, Packer
from engine.problem import Problem
from engine.settings import Settings
from engine.tours.construct import candidate_edges
from engine.workers import Workers
from engine.workspace import Workspace

DP_EFFORT = 3e8  # the most that one packing may take inside a search: a few tenths of a second


@dataclass
class Context:
    problem: Problem
    item_numbers: Ints
    settings: Settings
    rng: np.random.Generator
    workers: Workers
    knows_f_star: bool
    iterations: int = 0
    inexact_packings: int = 0  # how often the DP met its limits
    tally: dict[int, tuple[int, int]] = field(default_factory=dict)  # made, survived by operator

    @cached_property
    def edges(self) -> Ints:
        return candidate_edges(self.problem)

    @property
    def is_large(self) -> bool:
        return is_large(self.problem.n, self.problem.m)

    @property
    def iterations_left(self) -> int:
        limit = self.settings.iterations
        return 1 << 62 if limit is None else limit - self.iterations

    @property
    def packer(self) -> Packer:
        """The chosen packing operator, as it is applied to a finished tour."""
        m, size = self.problem.m, self.problem.n + self.problem.m
        return {
            "dp": Packer(DP, DP_EFFORT),
            "ea": Packer(EA, float(self.settings.ea_steps or (2 * m if m <= 100 else 3 * m))),
            "price": Packer(PRICE, 0.0),
            "hybrid": Packer(PRICE, 0.0) if size > 3000 else Packer(DP, 5e6),
        }[self.settings.packing]

    def capture(self, space: Workspace, operator: int) -> Elite:
        """The workspace's route as an elite."""
        store(self.problem, space.route, space.spare, 0, operator)
        return get_elite(space.spare, 0, self.item_numbers)

    def record(self, operator: int, made: int, survived: int) -> None:
        self.iterations += made
        old_made, old_survived = self.tally.get(operator, (0, 0))
        self.tally[operator] = old_made + made, old_survived + min(survived, made)
