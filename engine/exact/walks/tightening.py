"""Lowers the bound of one case, on one thread."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from engine.arrays import Singles, Words
from engine.exact.walks.case import Case, Shared
from engine.exact.walks.cuts import violated_cuts
from engine.exact.walks.descent import Descent
from engine.exact.walks.graph import Graph, subgraph, union
from engine.exact.walks.labels import Walks, arc_slacks
from engine.exact.walks.leaders import leading_walks
from engine.exact.walks.listing import tours_above
from engine.exact.walks.memory import commonest_cycles
from engine.exact.walks.relaxation import Multipliers

# The arcs of the leading walks grow by about this power of the reach.
_ARCS_BY_REACH, _MOST_WIDENING, _NARROWING, _LEAST_REACH = 4, 1.5, 0.7, 0.1
_LEADING_ARCS = 5000, 200_000  # the fewest and the most that are wanted
_SPARE_ROOM = 2  # for more leading arcs than are wanted

# How far a walk outside the leaders may overtake them after a descent, as a share of the reach.
_SMALL_ESCAPE, _LARGE_ESCAPE = 0.02, 0.25
_BOLDER, _WARIER, _MOST_CAUTION = 1 / 3, 2.5, 100.0
_ESCAPED_REACHES, _ESCAPED_SHARE = (0.6, 0.3, 0.1), 0.25  # of the reach, and of the leading arcs
_SHORTER_MOVES = (1.0, 0.4, 0.16)

_LISTED_SHARES = (0.15, 0.25, 0.35, 0.45, 0.55, 0.7, 0.85, 1.0)  # of the gap
_LISTING_GROWTH = 2  # at least, so a listing that took more than this share is the last
_QUICK_LISTING = 0.05  # the share of the usual effort for a try in passing
_SAMPLED_TOURS = 200  # of a listing that met its limit, in case one beats the incumbent


class Tightener:
    def __init__(self, shared: Shared, case: Case, rng: Words) -> None:
        self.shared, self.case, self.rng = shared, case, rng
        self._tuning, self._n = shared.tuning, shared.relaxation.problem.n
        self._earlier: list[Graph] = []  # walks that have led, and could again
        self._caution, self._descents = shared.tuning.first_caution, 0
        wanted = shared.tuning.leading_arcs_a_pair * self._n**2
        self._wanted_leading_arcs = int(np.clip(wanted, *_LEADING_ARCS))
        if case.ban:
            case.graph, case.ban = case.ban.applied_to(case.graph), None
        self._walks, self._pruned_at = self._walks_at(case.multipliers), math.inf

    @property
    def is_closed(self) -> bool:
        return self.case.bound <= self.shared.incumbent.cutoff

    @property
    def gap(self) -> float:
        """At the present multipliers. Above 0 even if another thread has just closed the case."""
        incumbent = self.shared.incumbent
        return max(self._walks.bound - incumbent.cutoff, incumbent.problem.tolerance)

    @property
    def temperature(self) -> float:
        return self.case.warmth * self.gap / self._n

    def run(self, rival: Callable[[], float]) -> bool:
        """True if the bound has all but stopped falling, short of closing the case.

        It also ends when the case lies well below the bound of its `rival`, which matters more.
        """
        for _ in self.rounds():
            cutoff = self.shared.incumbent.cutoff
            if self.case.bound - cutoff < self._tuning.giving_way * (rival() - cutoff):
                self._prune()
                return False
        if not self.is_closed:
            self._list_tours()
        return not self.is_closed

    def rounds(self) -> Iterator[None]:
        """Descend and strengthen, until the case is closed or its bound all but stands still."""
        tuning, gaps = self._tuning, [math.inf] * self._tuning.stall_rounds
        while (descent := self._settle()) is not None:
            yield
            # While caution holds the multipliers back, a small gain says nothing.
            if self._caution <= tuning.first_caution or self._descents >= tuning.most_descents:
                gaps.append(self.gap)
                if gaps[-1 - tuning.stall_rounds] - gaps[-1] < tuning.stall_gain * gaps[-1]:
                    return
            self._strengthen(descent)
            self.case.warmth = max(self.case.warmth * tuning.cooling, tuning.least_warmth)

    def leaders(self) -> Graph:
        """The walks near the best, as many as are quick to work on."""
        case, wanted = self.case, self._wanted_leading_arcs
        while case.reach > _LEAST_REACH:
            reach = case.reach * self.temperature
            graph = leading_walks(case.graph, case.near, self._walks, reach, _SPARE_ROOM * wanted)
            if graph is not None:
                widening = (wanted / max(len(graph.head), 1)) ** (1 / _ARCS_BY_REACH)
                case.reach = min(
                    case.reach * min(widening, _MOST_WIDENING), self._tuning.most_reach
                )
                return graph
            case.reach *= _NARROWING
        case.reach = self._tuning.first_reach
        return case.graph  # so many walks tie that no reach parts them

    def _walks_on(self, graph: Graph, multipliers: Multipliers) -> Walks:
        self.shared.check()
        return self.shared.relaxation.walks(graph, self.case.near, self.case.decided, multipliers)

    def _walks_at(self, multipliers: Multipliers) -> Walks:
        walks = self._walks_on(self.case.graph, multipliers)
        self.case.lower(walks.bound, multipliers, self.case.near, "bound")
        return walks

    def _prune(self) -> Singles:
        """Drop the arcs that hold nothing better. Returns the slacks of the others."""
        case, self._pruned_at = self.case, self.gap
        slack = arc_slacks(case.graph, case.near, self._walks, self.shared.incumbent.cutoff)
        stays = np.isfinite(slack)
        if case.trail:
            case.trail.note_pruning(case.multipliers, case.near)
        case.graph = subgraph(case.graph, stays)
        self._walks = self._walks_at(case.multipliers)
        return slack[stays]

    def _settle(self) -> Descent | None:
        """Descend until the mixture visits each city about once. None if that closes the case."""
        tuning = self._tuning
        for _ in range(tuning.most_uneven_descents):
            if self.is_closed:
                return None
            descent = self._descend()
            self._descents += 1
            self._after_descent()
            if np.abs(descent.mixture.visits - 1).mean() < self._tuning.even_visits:
                break
        return None if self.is_closed else descent

    def _after_descent(self) -> None:
        if not self.is_closed and self.gap < self._tuning.pruning_share * self._pruned_at:
            self._prune()
            cutoff = self.shared.incumbent.cutoff
            self._list_above(cutoff, self.case.graph, self._walks, _QUICK_LISTING)

    def _descend(self) -> Descent:
        """Move the multipliers on the leading walks, as far as the other walks allow.

        Far from good multipliers, each move lets other walks lead. Those are kept for the next
        descents, which could otherwise only creep.
        """
        case, tuning, temperature = self.case, self._tuning, self.temperature
        graph = union([self.leaders(), *self._earlier]) if self._earlier else self.leaders()
        descent = Descent(self.shared, graph, case.decided, temperature, self.rng)
        self._earlier = []
        start = case.multipliers
        move = descent.run(start, self._caution, tuning.descent_iterations).vector - start.vector
        for share in _SHORTER_MOVES:
            trial = start.moved_to(start.vector + share * move)
            walks = self._walks_at(trial)
            escape = (walks.bound - descent.best_walk(trial)) / (case.reach * temperature)
            if share == 1 and escape < _SMALL_ESCAPE:
                self._caution = max(self._caution * _BOLDER, tuning.least_caution)
            elif share == 1 and escape > _LARGE_ESCAPE:
                self._caution = min(self._caution * _WARIER, _MOST_CAUTION)
            if escape <= _LARGE_ESCAPE or walks.bound < self._walks.bound:
                case.multipliers, self._walks = trial, walks
                break
            few = int(_ESCAPED_SHARE * self._wanted_leading_arcs)
            if escaped := self._few_leaders(case.graph, walks, _ESCAPED_REACHES, few):
                self._earlier.append(escaped)
        if self._caution > tuning.first_caution:
            most = int(tuning.earlier_arcs * self._wanted_leading_arcs)
            self._earlier.append(descent.likeliest(case.multipliers, tuning.earlier_warming, most))
        return descent

    def _few_leaders(
        self, graph: Graph, walks: Walks, shares: Sequence[float], most_arcs: int
    ) -> Graph | None:
        """Within the first of these shares of the reach that leaves few enough arcs."""
        for share in shares:
            reach = share * self.case.reach * self.temperature
            if leaders := leading_walks(graph, self.case.near, walks, reach, most_arcs):
                return leaders
        return None

    def _strengthen(self, descent: Descent) -> None:
        """Rule out what the mixture does and no tour can."""
        case, tuning = self.case, self._tuning
        cuts = violated_cuts(descent.mixture.legs, case.multipliers.cuts)
        case.multipliers = case.multipliers.with_cuts(cuts)
        drawn = descent.walks(tuning.drawn_walks)
        if cycles := commonest_cycles(descent.graph, drawn, tuning.longest_cycle):
            commonest = cycles[: int(tuning.cycles_a_city * self._n)]
            case.near = case.near.without(commonest, tuning.largest_neighbourhood)
            self._earlier = []  # some of them have those cycles
            self._walks = self._walks_at(case.multipliers)

    def _list_tours(self) -> None:
        """From the top down, for as long as they are few."""
        case, top = self.case, self._walks.bound
        slack = self._prune()
        for share in _LISTED_SHARES:
            cutoff = self.shared.incumbent.cutoff
            floor = cutoff + (1 - share) * (top - cutoff)
            if self.is_closed or floor >= case.bound:
                continue
            graph = subgraph(case.graph, slack <= np.float64(top - floor))
            walks = self._walks_on(graph, case.multipliers)
            if _LISTING_GROWTH * self._list_above(floor, graph, walks, 1.0) > 1:
                return

    def _list_above(self, floor: float, graph: Graph, walks: Walks, effort: float) -> float:
        """Pack every tour whose bound exceeds the floor, which then bounds all the others.

        Returns the share of the effort that it took, which is 1 if that was not enough.
        """
        case, incumbent, check = self.case, self.shared.incumbent, self.shared.check
        most_visits = int(effort * self._tuning.listing_visits)
        most_tours = int(effort * self._tuning.listing_size / (self._n + incumbent.problem.m))
        tours, visits = tours_above(graph, case.near, walks, floor, most_visits, most_tours)
        if visits is None:
            incumbent.try_tours(tours[:_SAMPLED_TOURS], check)
            return 1.0
        case.lower(
            max(floor, incumbent.try_tours(tours, check)), case.multipliers, case.near, "list"
        )
        return max(visits / max(most_visits, 1), len(tours) / max(most_tours, 1))
