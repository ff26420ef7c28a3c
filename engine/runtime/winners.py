"""The outcomes of finished populations and chains, which later chains may start from."""

from engine.snapshot.elite import Elite


class Winners:
    def __init__(self, most: int) -> None:
        self._most = most
        self.ranked: list[Elite] = []  # best first

    def add(self, winner: Elite) -> None:
        """Keep it if it is among the best of distinct length."""
        by_length = {e.f: e for e in sorted([*self.ranked, winner], key=lambda e: e.z)}
        self.ranked = sorted(by_length.values(), key=lambda e: -e.z)[: self._most]
