"""Raises a set's entropy, a round of turns at a time.

The turns of a round all see the same set, and are taken in in their order, so a seed with a limit
on the turns gives one result on any number of threads.
"""

import math
import time
from collections import deque
from collections.abc import Sequence
from enum import IntEnum
from functools import partial

import numpy as np

from engine.arrays import Flags, Ints
from engine.core.geometry import fill_neighbours, reverse
from engine.core.problem import build_problem
from engine.core.route import set_route, z_of
from engine.diversity import counts
from engine.diversity.annealing import Finding, Turn, anneal, new_finding
from engine.diversity.entropy import frequencies
from engine.job import ITERATIONS, Status
from engine.memetic.walk.item_moves import new_item_lists
from engine.model import Instance, Solution
from engine.packing.repack import ROUND, Packer, repack
from engine.runtime.workers import Workers
from engine.runtime.workspace import Workspace
from engine.tuning import Tuning

_MOST_TURNS, _MEMBERS_A_TURN = 8, 8  # of a round. Turns that run together want the same rare edges
_HASTY_TURNS, _HASTY_SHARE = 2, 0.05  # of each member, and of the usual work
_LEAST_GAIN = 1e-12


class Spreading(Tuning):
    work_a_city: float = 6e4  # of a turn
    most_work: float = 2e7
    coolest_turn: float = 0.05  # in the entropy of one edge
    hottest_turn: float = 0.5  # in that of one edge or item, whichever is more
    steering: float = 30.0
    share_of_tour_moves: float = 0.6
    item_draws: int = 6
    least_chance: float = 0.04  # of an origin, however little it has gained
    origin_memory: float = 0.97


class Origin(IntEnum):
    """Of a turn's first state."""

    ITSELF = 0
    A_MEMBER = 1
    TURNED_ROUND = 2  # a member in the other direction, packed again
    A_START = 3


class Diversifier:
    """A `Job`. The first of the `starts` must lie above the floor. The others suggest layouts."""

    def __init__(
        self,
        instance: Instance,
        starts: Sequence[Solution],
        floor: float,
        *,
        size: int,
        most_turns: float = math.inf,
        of_edges: bool = True,
        of_items: bool = True,
        seed: int = 1,
        threads: int = 1,
        tuning: dict[str, float] | None = None,
    ) -> None:
        problem, self._item_numbers = build_problem(instance)
        deque(fill_neighbours(problem), maxlen=0)
        self._problem, self._tuned = problem, Spreading.of(tuning or {})
        self._workers, self._rng = Workers(problem, threads), np.random.default_rng(seed)
        self._starts = [self._arrays_of(start) for start in starts]
        self._members = counts.copies_of(*self._starts[0], size, of_edges, of_items)
        width = min(1 + size // _MEMBERS_A_TURN, _MOST_TURNS)
        self._findings = [new_finding(problem, new_item_lists(problem.m)) for _ in range(width)]
        set_route(problem, route := self._workers.own_space.route, *self._starts[0])
        # So that any way of summing z agrees. But solutions that tie with the start are let in.
        self._floor = min(floor + problem.tolerance, z_of(problem, route) - problem.tolerance)
        z_a_city = (2 * route.totals.profit - z_of(problem, route)) / (2 * problem.n) or 1.0
        self._edge_entropy = 1 / (problem.n * size)  # of one use
        self._usual_price = self._edge_entropy / z_a_city
        self._prices, self._gains = np.full(size, self._usual_price), np.ones(len(Origin))
        first = frequencies(starts[:1], problem.m)
        self.entropy = self._members.edge_weight * first.edge_entropy
        self.entropy += self._members.item_weight * first.item_entropy
        self.turns, self._most_turns = 0, most_turns

    def advance(self, seconds: float) -> None:
        deadline = time.monotonic() + seconds
        while self.turns < self._most_turns:
            self._run_round(int(min(self._most_turns - self.turns, len(self._prices))))
            if time.monotonic() >= deadline:
                return

    def status(self) -> Status:
        reason = ITERATIONS if self.turns >= self._most_turns else None
        return Status(f"entropy {self.entropy:.4f}", self.turns / (self._most_turns or 1), reason)

    @property
    def distinct_members(self) -> int:
        return len(np.unique(self._members.fingerprints))

    def result(self) -> list[Solution]:
        """The distinct members. At first they are all copies of one."""
        members = self._members
        rows = np.sort(np.unique(members.fingerprints, return_index=True)[1])
        items = (np.sort(self._item_numbers[members.picked[row] == 1]) for row in rows)
        return list(map(Solution, members.tours[rows], items))

    def close(self) -> None:
        self._workers.close()

    def _run_round(self, most_turns: int) -> None:
        findings, size = self._findings[:most_turns], len(self._prices)
        order = [(self.turns + index) % size for index in range(min(len(findings), size))]
        origins, found = [self._draw_origin(member) for member in order], set[int]()
        chores = [
            partial(
                self._take_turn,
                self._plan(member),
                self._first_state(member, origin),
                origin,
                finding,
                found,
            )
            for member, origin, finding in zip(order, origins, findings, strict=False)
        ]
        self._workers.run(chores, self._rng)
        for member, origin, finding in zip(order, origins, findings, strict=False):
            gain = self._take_in(member, finding) if member in found else 0.0
            self._gains[origin] += (1 - self._tuned.origin_memory) * (
                max(gain, 0.0) / self._edge_entropy - self._gains[origin]
            )
            if gain or origin is Origin.ITSELF:
                self._prices[member] = finding.numbers.price
        self.turns += len(order)

    def _arrays_of(self, solution: Solution) -> tuple[Ints, Flags]:
        picked = np.zeros(self._problem.m, np.uint8)
        picked[solution.items] = 1
        return np.array(solution.tour, np.int32), picked[self._item_numbers]

    def _is_a_copy(self, member: int) -> bool:
        fingerprints = self._members.fingerprints
        return bool(np.count_nonzero(fingerprints == fingerprints[member]) > 1)

    def _is_hasty(self, member: int) -> bool:
        """The first turns are short and safe, so that the members soon all differ."""
        return self.turns < _HASTY_TURNS * len(self._prices) and self._is_a_copy(member)

    def _draw_origin(self, member: int) -> Origin:
        if self._is_hasty(member):
            return Origin.ITSELF
        chances = self._gains / (self._gains.sum() or 1.0) + self._tuned.least_chance
        return Origin(self._rng.choice(len(Origin), p=chances / chances.sum()))

    def _first_state(self, member: int, origin: Origin) -> tuple[Ints, Flags]:
        if origin is Origin.A_START:
            return self._starts[self._rng.integers(len(self._starts))]
        row = member if origin is Origin.ITSELF else self._rng.integers(len(self._prices))
        tour = self._members.tours[row]
        return reverse(tour) if origin is Origin.TURNED_ROUND else tour, self._members.picked[row]

    def _plan(self, member: int) -> Turn:
        """A turn that is short for its cities stays cool, as it could not mend what heat does."""
        tuned, wanted = self._tuned, self._tuned.work_a_city * self._problem.n
        work = min(wanted, tuned.most_work) * (_HASTY_SHARE if self._is_hasty(member) else 1)
        coarsest = max(self._edge_entropy, 1 / max(self._members.sums.picks, len(self._prices)))
        heats = (
            math.log(tuned.coolest_turn * self._edge_entropy),
            math.log(tuned.hottest_turn * coarsest),
        )
        return Turn(
            member=member,
            floor=self._floor,
            work=work,
            temperature=math.exp(self._rng.uniform(*heats)) * work / wanted,
            usual_price=self._usual_price,
            steering=tuned.steering,
            tour_share=tuned.share_of_tour_moves,
            most_draws=tuned.item_draws,
        )

    def _worth_to_beat(self, member: int) -> float:
        """Anything is better than a copy of another member."""
        members = self._members
        if self._is_a_copy(member):
            return -math.inf
        return self._worth(member, members.tours[member], members.picked[member]) + _LEAST_GAIN

    def _worth(self, member: int, tour: Ints, picked: Flags) -> float:
        return counts.worth(self._problem, self._members, member, tour, picked)

    def _take_turn(
        self,
        turn: Turn,
        first: tuple[Ints, Flags],
        origin: Origin,
        finding: Finding,
        found: set[int],
        space: Workspace,
    ) -> None:
        problem = self._problem
        set_route(problem, space.route, *first)
        if origin is Origin.TURNED_ROUND:
            repack(
                problem,
                space.route,
                space.packing,
                space.rng,
                Packer(ROUND, 0.0),
                problem.rent,
                -np.inf,
            )
        finding.numbers.price = self._prices[turn.member]
        finding.numbers.worth = self._worth_to_beat(turn.member)
        if anneal(problem, space, self._members, turn, finding):
            found.add(turn.member)

    def _take_in(self, member: int, finding: Finding) -> float:
        """If it is still new and better after the round's earlier turns. Returns the gain."""
        members, tour, picked = self._members, finding.tour, finding.picked
        worth = self._worth(member, tour, picked)
        if (
            worth <= self._worth_to_beat(member)
            or np.uint64(counts.fingerprint(tour, picked)) in members.fingerprints
        ):
            return 0.0
        gain = worth - self._worth(member, members.tours[member], members.picked[member])
        counts.replace(self._problem, members, member, tour, picked)
        self.entropy += gain
        return gain
