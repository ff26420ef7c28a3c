"""The search for a map on a user's own axes, beside a *scaffold*: the usual map.

Most operators can only aim at a length and a profit. On the scaffold they work as in any run, and
whatever they find is then measured, and passed on to the user's map.
"""

from dataclasses import dataclass, field

import numpy as np

from engine.archive.archive import Archive
from engine.arrays import Floats
from engine.planning.map_lane import MapLane, MapMemory
from engine.planning.rounds import Rounds, gain_since
from engine.planning.shares import Account, book, most_due
from engine.runtime.clock import WORK_A_SECOND
from engine.runtime.context import Context
from engine.snapshot.elite import Elite

_SCAFFOLD, _OWN = "scaffold", "own"
_PASSING_WORK, _WORK_A_NUMBER = 6e4, 5.0  # a guess at passing one on, and for each city and item


@dataclass
class ScaffoldMemory:
    map: MapMemory = field(default_factory=MapMemory)
    accounts: dict[str, Account] = field(default_factory=dict)
    passed: Floats = field(default_factory=lambda: np.zeros(0))  # the z of those cells' elites
    spent: float = 0.0


class ScaffoldLane:
    def __init__(self, context: Context, rounds: Rounds, memory: ScaffoldMemory) -> None:
        self._context, self._rounds, self._memory = context, rounds, memory
        self._lane = MapLane(context, rounds, memory.map)

    def run_round(self, own: MapLane, archive: Archive, scaffold: Archive, left: float) -> float:
        """Of one map or the other, by what each has lately added to the user's.

        Returns the work.
        """
        memory, tuned, before = self._memory, self._context.tuned, archive.scores.copy()
        is_blind = archive.measurer.gauge.asks_python
        least = tuned.blind_scaffold_share if is_blind else tuned.scaffold_share
        floors = {_SCAFFOLD: least, _OWN: tuned.least_share}
        accounts = {name: memory.accounts.setdefault(name, Account()) for name in floors}
        if (turn := most_due(accounts)) == _OWN:
            work = own.run_round(archive, left)
        else:
            work = self._pass_on_cells(archive, scaffold)
            if work < self._rounds.work:
                work += self._lane.run_round(scaffold, least * left)
                work += self._pass_on_cells(archive, scaffold)
        book(accounts, floors, turn, work, gain_since(before, archive), memory.spent)
        memory.spent += work
        return work

    def share_the_best(self, archive: Archive, scaffold: Archive) -> float:
        """And the shortest tour, each way. Returns the work."""
        work = 0.0
        for giver, taker in ((scaffold, archive), (archive, scaffold)):
            if giver.best.z > taker.best.z + self._context.problem.tolerance:
                work += self._pass_on(giver.best, taker)
            if giver.shortest.f < taker.shortest.f:
                work += self._pass_on(giver.shortest, taker)
        return work

    def _pass_on_cells(self, archive: Archive, scaffold: Archive) -> float:
        """The new ones, best first, for a round at the most."""
        scores, work = scaffold.scores, 0.0
        is_done = np.isin(scores, self._memory.passed) | (scores == -np.inf)
        for cell in sorted(np.flatnonzero(~is_done).tolist(), key=lambda cell: -scores[cell]):
            if work < self._rounds.work:
                work += self._pass_on(scaffold.elite(cell), archive)
                is_done[cell] = True
        self._memory.passed = scores[is_done & (scores > -np.inf)]
        return work

    def _pass_on(self, elite: Elite, archive: Archive) -> float:
        context, began = self._context, self._context.clock.seconds
        archive.add(archive.measurer.measured(elite))
        if context.is_timed:
            return WORK_A_SECOND * (context.clock.seconds - began)
        return _PASSING_WORK + _WORK_A_NUMBER * (context.problem.n + context.problem.m)
