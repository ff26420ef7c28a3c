"""The elite under the cursor."""

from rich.segment import Segment

from engine.snapshot import Cell, Snapshot
from ttpqd_tui.app.numbers import whole
from ttpqd_tui.app.palettes import style
from ttpqd_tui.app.widgets.picture import Inks, Lines, Picture


class CellPanel(Picture):
    _shown: tuple[Snapshot | None, Cell | None] = (None, None)

    def show(self, snapshot: Snapshot | None, cell: Cell | None) -> None:
        self._shown = snapshot, cell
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

        f_low, f_high, g_low, g_high = snapshot.grid.ranges(*cell)
        digits = 1 if max(f_high, g_high) < 1e5 else 0
        is_voronoi = len(snapshot.grid.sites) > 0

        def extent(low: float, high: float) -> str:
            middle = f"around {(low + high) / 2:,.{digits}f}"
            return middle if is_voronoi else f"{low:,.{digits}f}–{high:,.{digits}f}"

        place = line(
            ("cell", f"{cell[0] + 1}" if is_voronoi else f"({cell[0] + 1}, {cell[1] + 1})"),
            ("f", extent(f_low, f_high)),
            ("g", extent(g_low, g_high)),
            ("visits", f"{snapshot.visits[cell]:,}"),
        )
        if (elite := snapshot.elites.get(cell)) is None:
            return [place, [Segment("empty", dim)]]
        numbers = ("z", f"{elite.z:,.2f}"), ("f", whole(elite.f)), ("g", whole(elite.g))
        return [place, line(*numbers, ("weight", whole(elite.weight)), ("by", elite.made_by))]
