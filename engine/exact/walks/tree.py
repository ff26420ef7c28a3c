"""Branch and bound over the cases of a proof, the highest bound first. Threads may share it."""

import heapq
import itertools
import math
import threading
from collections.abc import Sequence

from engine.core.rng import new_stream
from engine.exact.walks.branching import branch
from engine.exact.walks.case import Case, Shared
from engine.exact.walks.root import working_bytes
from engine.exact.walks.tightening import Tightener

_WAIT = 0.05  # seconds between an idle thread's looks at whether to stop


def _bytes_to_work_on(case: Case) -> int:
    return working_bytes(len(case.graph.head), len(case.graph.city))


class Tree:
    def __init__(self, shared: Shared, root: Case, memory: float) -> None:
        self._shared, self._memory = shared, memory
        self._waiting: list[tuple[float, int, Case]] = [(-root.bound, 0, root)]
        self._working: dict[Case, int] = {}  # with the bytes that each may take
        self._undecidable: list[float] = []  # the bounds of single tours that the DP cannot finish
        self._held = root.size  # bytes, of the waiting cases
        self._numbers, self._changed = itertools.count(1), threading.Condition()
        self.cases, self.is_out_of_memory = 0, False

    @property
    def bound(self) -> float:
        """On every solution."""
        with self._changed:
            bounds = [case.bound for case in self._working] + self._undecidable
            return max(self._shared.incumbent.cutoff, self._highest_waiting(), *bounds)

    @property
    def spare_memory(self) -> float:
        return self._memory - self._held

    def work(self, seed: int, most_cases: float) -> None:
        """Until so many cases have been begun, or none is left that fits in memory.

        A case that is interrupted keeps its bound.
        """
        rng = new_stream(seed)
        while self.cases < most_cases and (case := self._take()):
            tightener = Tightener(self._shared, case, rng)
            parts: Sequence[Case] | None
            if tightener.run(self._highest_waiting):
                parts = branch(tightener)
            else:
                parts = [] if tightener.is_closed else [case]
            del tightener  # its labels are large
            with self._changed:
                if parts is None:
                    self._undecidable.append(case.bound)
                for part in parts or ():
                    heapq.heappush(self._waiting, (-part.bound, next(self._numbers), part))
                    self._held += part.size
                del self._working[case]
                self._changed.notify_all()

    def _highest_waiting(self) -> float:
        with self._changed:
            return self._waiting[0][2].bound if self._waiting else -math.inf

    def _take(self) -> Case | None:
        with self._changed:
            while True:
                self._shared.check()
                if self._waiting and self._waiting[0][2].bound <= self._shared.incumbent.cutoff:
                    self._waiting, self._held = [], 0
                if self._waiting and self._has_room_for(case := self._waiting[0][2]):
                    heapq.heappop(self._waiting)
                    self._held -= case.size
                    self._working[case] = _bytes_to_work_on(case)
                    self.cases += 1
                    return case
                if not self._working:
                    self.is_out_of_memory = bool(self._waiting)
                    return None
                self._changed.wait(_WAIT)

    def _has_room_for(self, case: Case) -> bool:
        taken = self._held - case.size + sum(self._working.values())
        return taken + _bytes_to_work_on(case) <= self._memory
