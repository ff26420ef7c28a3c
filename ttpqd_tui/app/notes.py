"""What the app notices by watching one search's snapshots."""

from engine.snapshot import Snapshot
from engine.snapshot.grid import Grid


class Notes:
    def __init__(self) -> None:
        self.widened: list[float] = []  # the seconds at which an α grew
        self.steering = ""  # what the cell that has all the work has gained
        self._grid: Grid | None = None
        self._steered: tuple[object, float | None] | None = None  # its cell, and its first z

    def update(self, snapshot: Snapshot | None) -> None:
        if snapshot is None or snapshot.grid is None:
            return
        before, self._grid = self._grid or snapshot.grid, snapshot.grid
        spans = zip(before.spans, snapshot.grid.spans, strict=True)
        if any(a.axis == b.axis and (b.alpha or 0) > (a.alpha or float("inf")) for a, b in spans):
            self.widened.append(snapshot.seconds)
        self._follow_steering(snapshot)

    def _follow_steering(self, snapshot: Snapshot) -> None:
        if snapshot.focus is None:
            self._steered, self.steering = None, ""
            return
        elite = snapshot.elites.get(snapshot.focus)
        if self._steered is None or self._steered[0] != snapshot.focus:
            self._steered = snapshot.focus, elite.z if elite else None
        first = self._steered[1]
        if elite is None:
            self.steering = "steering: still empty"
        else:
            self.steering = (
                "steering: filled" if first is None else f"steering: {elite.z - first:+,.2f}"
            )
