"""The elite under the cursor."""

from rich.segment import Segment

from engine.snapshot import Cell, Snapshot
from ttpqd_tui.app.numbers import whole
from ttpqd_tui.app.palettes import style
from ttpqd_tui.app.widgets.picture import Inks, Lines, Picture


class CellPanel(Picture):
    _shown: tuple[Snapshot | None, Cell | None] = (None, None)
    _steering = ""  # what it has gained, if this cell has all the work

    def show(self, snapshot: Snapshot | None, cell: Cell | None, steering: str) -> None:
        self._shown, self._steering = (snapshot, cell), steering
        self.redraw()

    def draw(self, width: int, height: int, inks: Inks) -> Lines:
        snapshot, cell = self._shown
        dim, plain = style(inks.dim), style(inks.text)
        if snapshot is None or snapshot.grid is None or cell is None:
            return [[Segment("Choose a cell with the arrow keys or the mouse.", dim)]]

        def line(*pairs: tuple[str, str]) -> list[Segment]:
            return [
                part
                for label, value in pairs
                for part in (Segment(f"{label} ", dim), Segment(f"{value}  ", plain))
            ]

        grid, ranges = snapshot.grid, snapshot.grid.ranges(*cell)
        is_voronoi = len(grid.sites) > 0
        digits = 1 if max(ranges) < 1e5 else 0

        def extent(low: float, high: float) -> str:
            middle = f"around {(low + high) / 2:,.{digits}f}"
            return middle if is_voronoi else f"{low:,.{digits}f}–{high:,.{digits}f}"

        place = line(
            ("cell", f"{cell[0] + 1}" if is_voronoi else f"({cell[0] + 1}, {cell[1] + 1})"),
            (grid.across.symbol, extent(*ranges[:2])),
            (grid.up.symbol, extent(*ranges[2:])),
        )
        if self._steering and cell == snapshot.focus:
            place.append(Segment(f"◎ {self._steering}", style(inks.accent, bold=True)))
        else:
            place += line(("visits", f"{snapshot.visits[cell]:,}"))
        if (elite := snapshot.elites.get(cell)) is None:
            return [place, [Segment("empty", dim)]]
        measures = {grid.across.symbol: elite.x, grid.up.symbol: elite.y}
        measures |= {"f": elite.f, "g": elite.g, "weight": elite.weight}
        numbers = ((name, whole(value)) for name, value in measures.items())
        return [place, line(("z", f"{elite.z:,.2f}"), *numbers, ("by", elite.made_by))]
