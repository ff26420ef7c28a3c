"""From snapshots to what the maps show."""

import time
from collections.abc import Sequence

import numpy as np

from engine.arrays import Floats
from engine.snapshot import Cell, Snapshot
from engine.snapshot.elite import Elite
from engine.snapshot.grid import Grid
from ttpqd_tui.app.map_image import MapScene
from ttpqd_tui.colour_scale import ColourScale

COLOUR_MODES = {"z": "z", "visits": "hits", "age": "age"}  # with the colour bar's label
_FRESH_SECONDS = 0.5


def cell_values(snapshot: Snapshot, colour_by: str) -> Floats:
    """Higher is brighter, so age is negated: the newest elites stand out."""
    values = np.full(snapshot.visits.shape, np.nan)
    if snapshot.elites:
        cells, elites = tuple(np.array(list(snapshot.elites)).T), snapshot.elites.values()
        if colour_by == "visits":
            values[cells] = snapshot.visits[cells]
        else:
            values[cells] = [
                e.z if colour_by == "z" else e.born - snapshot.iterations for e in elites
            ]
    return values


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


def make_scenes(
    snapshots: Sequence[Snapshot | None],
    fresh: Sequence[frozenset[Cell]],
    colour_by: str,
    palette: str,
) -> list[MapScene | None]:
    """A scene for each snapshot that has a map, all on one colour scale."""
    values = [cell_values(s, colour_by) if s else np.zeros((0, 0)) for s in snapshots]
    scale = ColourScale.of(np.concatenate([grid[~np.isnan(grid)] for grid in values]))
    return [
        MapScene(
            s.grid,
            cells,
            scale,
            COLOUR_MODES[colour_by],
            palette,
            s.best_cell,
            improved,
            colour_by == "age",
        )
        if s and s.grid
        else None
        for s, cells, improved in zip(snapshots, values, fresh, strict=True)
    ]
