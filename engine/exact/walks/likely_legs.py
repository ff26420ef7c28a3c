"""For a graph too large to pass over at every descent: work on its likely legs alone.

Only the whole graph bounds z. Its other legs forget everything, so a pass over them needs no
labels and stores no arc. That pass also shows which legs the work is missing.
"""

import math
from dataclasses import replace

import numpy as np

from engine.arrays import Floats, Ints, Words
from engine.compiling.bundle import Bundle
from engine.compiling.jit import kernel
from engine.core.problem import Problem
from engine.exact.walks.case import Case, Shared
from engine.exact.walks.graph import all_walks, compiled_state_among_all, state_among_all
from engine.exact.walks.labels import Labels, Walks, label_states, new_labels
from engine.exact.walks.terms import Terms, leg_value
from engine.exact.walks.tightening import Tightener

_MOST_LEADING = 400_000  # arcs
_REACHES = [0.5**k for k in range(10)]  # of the usual one, until so many arcs are enough


class _OtherLegs(Bundle):
    steps: Ints  # by pair of cities. A likely leg has too many to be taken
    entry: Floats  # by city and steps: the visit there, and the best walk from there
    best: Floats  # by state: of a walk that begins with such a leg
    towards: Ints  # the city that this leg leads to


@kernel
def _try_other_legs(
    problem: Problem, terms: Terms, others: _OtherLegs, steps: int, ahead: Labels
) -> None:
    """For the states of these steps."""
    n, most = problem.n, len(terms.price) - 1
    for here in range(1 if steps else 0, n if steps else 1):
        state, best, towards = compiled_state_among_all(n, here, steps), -np.inf, 0
        rents, bonuses, leg_steps = terms.leg_rent[here], terms.bonus[here], others.steps[here]
        for there in range(n):
            far = np.uint32(steps + leg_steps[there])
            if far > most:
                continue
            rise, rest = terms.price[far] - terms.price[steps], others.entry[there, far]
            value = leg_value(problem, rents[there], rise, terms.heaviest[there])
            if value + bonuses[there] + rest > best:
                best, towards = value + bonuses[there] + rest, there
        others.best[state], others.towards[state], ahead.blank[state] = best, towards, best


class LikelyLegs(Tightener):
    """Its own `case` is the part on those legs, whose bound says nothing of the `whole`."""

    def __init__(self, shared: Shared, whole: Case, is_likely: np.ndarray, rng: Words) -> None:
        """The whole's graph is not used. Its ban is that on tours that are too short."""
        assert whole.ban is not None
        relaxation = shared.relaxation
        self._whole, self._ban, self._is_likely = whole, whole.ban, is_likely
        self._graph = all_walks(relaxation.leg_steps, relaxation.most_steps, is_likely)
        super().__init__(shared, replace(whole, graph=self._graph, bound=math.inf, trail=None), rng)
        self._lowest, self._next_look = math.inf, 1

    def lower_the_bound(self) -> None:
        """Until it all but stands still.

        The whole takes over the multipliers that gave the lowest.
        """
        for _ in self.rounds():
            pass
        self._bound_the_whole()

    def _after_descent(self) -> None:
        """While the whole lies well above the part, each descent is followed by a look at it."""
        if self._descents < self._next_look and not self.is_closed:
            return
        bound, missed = self._bound_the_whole()
        is_apart = bound - self._walks.bound > self._tuning.apart * self.gap
        self._next_look = self._descents + (1 if is_apart else self._tuning.descents_a_look)
        if missed.any():
            relaxation = self.shared.relaxation
            self._is_likely |= missed | missed.T
            self._graph = all_walks(relaxation.leg_steps, relaxation.most_steps, self._is_likely)
            self.case.graph, self.case.bound = self._ban.applied_to(self._graph), math.inf
            self._walks = self._walks_at(self.case.multipliers)

    def _bound_the_whole(self) -> tuple[float, np.ndarray]:
        """With the other legs that a leading walk would do well to take."""
        whole, part, (walks, others) = self._whole, self.case, self._whole_walks()
        whole.lower(walks.bound, part.multipliers, part.near, "bound")
        if walks.bound < self._lowest:
            self._lowest, whole.near, whole.multipliers = walks.bound, part.near, part.multipliers
            whole.warmth, whole.reach = part.warmth, part.reach
        return walks.bound, self._missed(walks, others)

    def _whole_walks(self) -> tuple[Walks, _OtherLegs]:
        relaxation, graph, part = self.shared.relaxation, self._graph, self.case
        n, most, states = relaxation.problem.n, relaxation.most_steps, len(graph.city)
        terms, visits, value, offset = relaxation.values(graph, part.decided, part.multipliers)
        others = _OtherLegs(
            steps=np.where(self._is_likely, most + 1, relaxation.leg_steps).astype(np.int32),
            entry=np.full((n, most + 1), -np.inf),
            best=np.full(states, -np.inf),
            towards=np.zeros(states, np.int32),
        )
        ahead = new_labels(graph)
        for steps in range(most, -1, -1):
            self.shared.check()
            first, end = state_among_all(n, 0, steps), state_among_all(n, 0, steps + 1)
            _try_other_legs(relaxation.problem, terms, others, steps, ahead)
            label_states(graph, part.near, value, ahead, first, end)
            if 0 < steps <= self._ban.last:  # too few for the tour's start, which is state `first`
                ahead.best[first] = ahead.blank[first] = -np.inf
            if steps:
                others.entry[:, steps] = visits.value[first:end] + ahead.best[first:end]
        return Walks(value, ahead, offset), others

    def _missed(self, walks: Walks, others: _OtherLegs) -> np.ndarray:
        """The first other leg of each of the whole graph's leading walks."""
        graph, n, temperature = self._graph, self._n, self.temperature
        leaders = self._few_leaders(graph, walks, _REACHES, _MOST_LEADING) or graph
        states = np.unique(state_among_all(n, leaders.city, leaders.steps))
        least = walks.ahead.blank[states] - self._tuning.missed_within * temperature
        states, missed = states[others.best[states] > least], np.zeros((n, n), bool)
        missed[graph.city[states], others.towards[states]] = True
        return missed
