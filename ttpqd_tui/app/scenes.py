"""From snapshots to what the maps show."""

import time
from collections.abc import Sequence

from engine.model import Instance
from engine.snapshot import Cell, Snapshot
from engine.snapshot.elite import Elite
from engine.snapshot.grid import Grid
from ttpqd_tui.app.colouring import Painting, paint
from ttpqd_tui.app.map_image import MapScene

_FRESH_SECONDS = 0.5


class Freshness:
    """Remembers which cells of one map have just improved."""

    def __init__(self) -> None:
        self._seen: dict[Cell, Elite] = {}
        self._grid: Grid | None = None
        self._since: dict[Cell, float] = {}

    def update(self, snapshot: Snapshot, running: bool) -> frozenset[Cell]:
        now = time.monotonic()
        if snapshot.grid != self._grid or not running:  # moving to another cell is no improvement
            self._since = {}
        else:
            for cell, elite in snapshot.elites.items():
                if cell not in self._seen or elite.z > self._seen[cell].z:
                    self._since[cell] = now
        self._seen, self._grid = dict(snapshot.elites), snapshot.grid
        self._since = {
            cell: at
            for cell, at in self._since.items()
            if now - at < _FRESH_SECONDS and cell in self._seen
        }
        return frozenset(self._since)


def _scene(snapshot: Snapshot, painting: Painting, fresh: frozenset[Cell]) -> MapScene:
    assert snapshot.grid is not None
    values, scale, label, palette, is_negated, classes = painting
    marks = snapshot.best_cell, fresh, is_negated
    return MapScene(
        snapshot.grid, values, scale, label, palette, *marks, focus=snapshot.focus, classes=classes
    )


def make_scenes(
    instance: Instance | None,
    snapshots: Sequence[Snapshot | None],
    fresh: Sequence[frozenset[Cell]],
    colour_by: str,
    palette: str,
) -> list[MapScene | None]:
    """A scene for each snapshot that has a map, all on one colour scale."""
    mapped = [snapshot for snapshot in snapshots if snapshot and snapshot.grid]
    paintings = iter(paint(instance, mapped, colour_by, palette) if instance and mapped else [])
    return [
        _scene(snapshot, next(paintings), improved)
        if instance and snapshot and snapshot.grid
        else None
        for snapshot, improved in zip(snapshots, fresh, strict=True)
    ]
