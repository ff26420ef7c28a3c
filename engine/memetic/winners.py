"""The outcomes of finished populations and chains, which later chains may start from."""

from engine.archive.elite import Elite

_MOST_KEPT = 30


class Winners:
    def __init__(self) -> None:
        self.ranked: list[Elite] = []  # best first

    def add(self, winner: Elite) -> None:
        """Keep it if it is among the best of distinct length."""
        by_length = {e.f: e for e in sorted([*self.ranked, winner], key=lambda e: e.z)}
        self.ranked = sorted(by_length.values(), key=lambda e: -e.z)[:_MOST_KEPT]
