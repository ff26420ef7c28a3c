"""What a case has rested on so far, for a certificate. Its lists count cities and items from 1."""

from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Ints
from engine.exact.walks.memory import Neighbourhoods
from engine.exact.walks.relaxation import Multipliers


class _Step(NamedTuple):
    """One set of multipliers, kept small, since a proof may have many thousands."""

    multipliers: Multipliers  # with its cuts in bits
    memories: Ints  # new since the step before: rows of a city, and a leg that keeps its memory

    def listed(self) -> dict[str, Any]:
        fees, weights, knots, cuts = self.multipliers
        sets = np.unpackbits(cuts.astype(np.uint8), axis=1, count=len(fees))
        return {
            "fees": fees.tolist(),
            "prices": knots.tolist(),
            "cuts": [(np.flatnonzero(cut) + 1).tolist() for cut in sets],
            "cut_weights": weights.tolist(),
            "memories": (self.memories + 1).ravel().tolist(),
        }


class _Ending(NamedTuple):
    bound: float
    steps: tuple[_Step, ...]
    how: str  # "bound" or "list"


class Trail:
    """Another thread may read it at any time, so each change is one assignment."""

    def __init__(self, near: Neighbourhoods) -> None:
        """`near` holds the memories that earlier cases have listed."""
        self._near, self._prunings = near, tuple[_Step, ...]()
        self._lowest: _Ending | None = None
        self._split: tuple[dict[str, int], list[Trail]] | None = None

    def _step(self, multipliers: Multipliers, near: Neighbourhoods) -> _Step:
        fees, weights, knots, cuts = multipliers.valid()
        bits: Any = np.packbits(cuts[weights > 0].astype(bool), axis=1)
        new = np.triu(near.common & ~self._near.common, 1)
        one, other = np.nonzero(new)
        leg, city = np.nonzero(near.holds[one] & (new[one, other, None] & near.bit != 0))
        memories = np.column_stack([city, one[leg], other[leg]]).astype(np.int32)
        return _Step(Multipliers(fees, weights[weights > 0], knots, bits), memories)

    def note_pruning(self, multipliers: Multipliers, near: Neighbourhoods) -> None:
        self._prunings, self._near = (*self._prunings, self._step(multipliers, near)), near

    def note_bound(
        self, bound: float, multipliers: Multipliers, near: Neighbourhoods, how: str
    ) -> None:
        """A new lowest one."""
        step, before = self._step(multipliers, near), self._prunings
        if how == "list" and before and _are_alike(before[-1], step):  # a listing prunes first
            self._lowest = _Ending(bound, before, how)
        else:
            self._lowest = _Ending(bound, (*before, step), how)

    def split(self, decision: dict[str, int]) -> list["Trail"]:
        self._split = decision, [Trail(self._near), Trail(self._near)]
        return self._split[1]

    def listed(self, bound: float, item_numbers: Ints) -> dict[str, Any]:
        """As much of the tree below it as this bound needs."""
        lowest = self._lowest
        if lowest and lowest.bound <= bound:
            return {"steps": [step.listed() for step in lowest.steps], "end": lowest.how}
        assert self._split is not None
        decision, parts = self._split
        if "item" in decision:
            decision = {"item": int(item_numbers[decision["item"]]) + 1}
        else:
            decision = {**decision, "city": decision["city"] + 1}
        steps = [step.listed() for step in self._prunings]
        below = [part.listed(bound, item_numbers) for part in parts]
        return {"steps": steps, "end": "split", **decision, "parts": below}


def _are_alike(earlier: _Step, later: _Step) -> bool:
    pairs = zip(earlier.multipliers, later.multipliers, strict=True)
    return len(later.memories) == 0 and all(np.array_equal(*pair) for pair in pairs)
