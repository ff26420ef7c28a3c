"""What the parts of one search share."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from engine.arrays import Ints
from engine.core.pool import get_elite, maker_code, store
from engine.core.problem import Problem
from engine.packing.repack import DP, EA, PRICE, Packer
from engine.parameters import Parameters
from engine.runtime.clock import Clock
from engine.runtime.winners import Winners
from engine.runtime.workers import Workers
from engine.runtime.workspace import Workspace
from engine.settings import Settings
from engine.snapshot.elite import Elite
from engine.tours.construct import candidate_edges

Variation = Callable[[Sequence[Elite], np.random.Generator], Ints]  # from parents to a tour


@dataclass
class Context:
    problem: Problem
    item_numbers: Ints
    settings: Settings
    parameters: Parameters
    rng: np.random.Generator
    workers: Workers
    clock: Clock
    known_f_star: float | None
    variation: Variation | None = None  # a user's own, in place of the article's tour operator
    iterations: int = 0
    inexact_packings: int = 0  # how often the DP met its limits
    # Offspring made and kept, by tour operator and packing operator.
    tally: dict[tuple[str, str], tuple[int, int]] = field(default_factory=dict)
    stalled_steps: int = 0  # offspring of the main operator since the best last rose notably
    # Plans are in effort: work, or nanoseconds if the run `is_timed`.
    effort: float = 0.0
    effort_per_work: float = 1.0
    refining_until: float = 0.0  # the effort at which an explorer will take over again
    handed_over: Elite | None = None  # what it has left to be refined until then
    refining_gain: float = 0.0  # what that added last time

    @cached_property
    def edges(self) -> Ints:
        return candidate_edges(self.problem)

    @cached_property
    def winners(self) -> Winners:
        return Winners(self.parameters.winners_kept)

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
    def effort_left(self) -> float:
        return 1e9 * max(self.seconds_left, 0.0) if self.is_timed else math.inf

    @property
    def packer(self) -> Packer:
        """The chosen packing operator, as it is applied to a finished tour."""
        parameters, hybrid = self.parameters, self.parameters.hybrid_dp_effort
        return {
            "dp": Packer(DP, parameters.dp_effort),
            "ea": Packer(EA, float(self.settings.ea_steps or parameters.ea_steps)),
            "price": Packer(PRICE, 0.0),
            "hybrid": Packer(DP if hybrid else PRICE, hybrid),
        }[self.settings.packing]

    @property
    def mating_effort(self) -> float:
        return self.parameters.mating_work * self.effort_per_work

    @property
    def least_epoch_effort(self) -> float:
        """Of the smallest population on the load profile that is worth running."""
        tuned = self.parameters
        return tuned.least_members * tuned.epoch_generations * self.mating_effort

    @property
    def is_too_late_to_evolve(self) -> bool:
        """Too little time is better spent on the tour at hand."""
        return self.effort_left < self.parameters.late_epochs * self.least_epoch_effort

    def hand_over(self, elite: Elite, effort: float) -> None:
        """An explorer rests for this long, and leaves its result to be refined."""
        self.winners.add(elite)
        self.handed_over, self.refining_until = elite, self.effort + effort

    def capture(self, space: Workspace, made_by: str) -> Elite:
        """The workspace's route as an elite."""
        store(self.problem, space.route, space.spare, 0, maker_code(made_by))
        return get_elite(space.spare, 0, self.item_numbers)

    def count(self, operators: tuple[str, str], made: int, survived: int) -> None:
        self.iterations += made
        old_made, old_survived = self.tally.get(operators, (0, 0))
        self.tally[operators] = old_made + made, old_survived + min(survived, made)
