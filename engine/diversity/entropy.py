"""How diverse a set is, after Nikfarjam, Neumann and Neumann (GECCO 2022). It loads no kernel."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Counts, Ints
from engine.model import Solution


class Frequencies(NamedTuple):
    edges: Counts  # a row of two cities for each edge that a member has
    edge_uses: Counts
    item_uses: Counts  # by item
    members: int

    @property
    def edge_entropy(self) -> float:
        """An edge counts once in each direction, so copies of one tour have ln 2n."""
        return _entropy(np.tile(self.edge_uses, 2))

    @property
    def item_entropy(self) -> float:
        return _entropy(self.item_uses)

    def numbers(self, best: Solution) -> dict[str, Any]:
        """By the keys of `--json`. `best` is the member with the highest z.

        The alternatives are the shares of its edges, and of its items, that another does without.
        """
        in_all = self.edges[self.edge_uses >= self.members] @ (len(best.tour), 1)
        is_optional = self.item_uses[best.items] < self.members
        return {
            "entropy": self.edge_entropy + self.item_entropy,
            "edge_entropy": self.edge_entropy,
            "item_entropy": self.item_entropy,
            "edge_alternatives": 1 - float(np.isin(edge_keys(best.tour), in_all).mean()),
            "item_alternatives": float(is_optional.mean()) if len(best.items) else None,
        }


def _entropy(uses: Counts) -> float:
    shares = uses[uses > 0] / max(uses.sum(), 1)
    return abs(float((shares * np.log(shares)).sum()))


def edge_keys(tour: Ints) -> Counts:
    """By position: a number for the edge that leaves it, which is the same in both directions."""
    here, there = tour.astype(np.int64), np.roll(tour, -1)
    return np.minimum(here, there) * len(tour) + np.maximum(here, there)


def shares_edges(tour: Ints, other: Ints) -> np.ndarray:
    """By position: whether the other tour has the edge that leaves it."""
    following = np.empty_like(other)
    following[other], there = np.roll(other, -1), np.roll(tour, -1)
    return np.asarray((following[tour] == there) | (following[there] == tour))


def frequencies(members: Sequence[Solution], item_count: int) -> Frequencies:
    keys, uses = np.unique([edge_keys(member.tour) for member in members], return_counts=True)
    picked = np.concatenate([member.items for member in members]).astype(np.int64)
    edges = np.column_stack(np.divmod(keys, len(members[0].tour)))
    return Frequencies(edges, uses, np.bincount(picked, minlength=item_count), len(members))
