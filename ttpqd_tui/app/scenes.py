"""From snapshots to what the maps show."""

import time
from collections.abc import Sequence

from engine.model import Instance
from engine.snapshot import Cell, Snapshot
from engine.snapshot.elite import Elite
from engine.snapshot.grid import Grid
from engine.snapshot.snapshot import Birth
from ttpqd_tui.app.colouring import Painting, paint
from ttpqd_tui.app.map_image import MapScene

_FRESH_SECONDS = 0.5
_SAME = 0.02  # of its width: two maps whose ends lie closer have the same scale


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


def _marks_of(birth: Birth | None, grid: Grid) -> tuple[tuple[Cell, str], ...]:
    if birth is None:
        return ()
    places = [*((each.x, each.y) for each in birth.parents), (birth.x, birth.y)]
    glyphs = "12"[: len(birth.parents)] + "◉"
    cells = (grid.cell_of(*place) for place in places)
    return tuple((cell, glyph) for cell, glyph in zip(cells, glyphs, strict=True) if cell)


def _scene(
    snapshot: Snapshot, painting: Painting, fresh: frozenset[Cell], stands_apart: bool
) -> MapScene:
    assert snapshot.grid is not None
    values, scale, label, palette, is_negated, classes = painting
    return MapScene(
        snapshot.grid,
        values,
        scale,
        label,
        palette,
        snapshot.best_cell,
        fresh,
        is_negated,
        focus=snapshot.focus,
        classes=classes,
        marks=_marks_of(snapshot.birth, snapshot.grid),
        remark="★ is off the map: press a" if snapshot.best_cell is None else "",
        stands_apart=stands_apart,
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
    spans = [snapshot.grid.spans for snapshot in mapped if snapshot.grid]
    differ = len(spans) > 1 and not all(a.is_near(b, _SAME) for a, b in zip(*spans, strict=True))
    return [
        _scene(snapshot, next(paintings), improved, differ)
        if instance and snapshot and snapshot.grid
        else None
        for snapshot, improved in zip(snapshots, fresh, strict=True)
    ]
