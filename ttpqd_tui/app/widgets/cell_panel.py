"""The elite under the cursor."""

from rich.segment import Segment

from engine.snapshot import Cell, Snapshot
from engine.snapshot.grid import Grid
from engine.snapshot.snapshot import Birth
from ttpqd_tui.app.numbers import whole
from ttpqd_tui.app.palettes import style
from ttpqd_tui.app.widgets.picture import Inks, Lines, Picture


def story_of(birth: Birth, grid: Grid) -> tuple[str, str]:
    """In two lines: its parents, and its fate."""
    parents = (f"{number} ({each.z:,.1f})" for number, each in enumerate(birth.parents, 1))
    start = "Parents {} and {} make" if len(birth.parents) > 1 else "Parent {} makes"
    made = f"{start.format(*parents)} a child ◉ that scores {birth.z:,.1f}."
    if (cell := grid.cell_of(birth.x, birth.y)) is None:
        fate = "is kept all the same" if birth.has_survived else "is dropped"
        return made, f"It falls outside the map, and {fate}."
    if birth.held is None:
        fate = "which was empty"
    else:
        verb = "beats" if birth.z > birth.held else "does not beat"
        fate = f"and {verb} the {birth.held:,.1f} there"
    ending = "It is kept" if birth.has_survived else "It is dropped"
    return made, f"It lands in cell ({cell[0] + 1}, {cell[1] + 1}), {fate}. {ending}."


class CellPanel(Picture):
    _shown: tuple[Snapshot | None, Cell | None] = (None, None)
    follows_the_cursor = False  # whether a cell is chosen, which then comes before a step's story
    _steering = ""  # what it has gained, if this cell has all the work

    def show(self, snapshot: Snapshot | None, cell: Cell | None, steering: str) -> None:
        self._shown, self._steering = (snapshot, cell), steering
        self.redraw()

    def draw(self, width: int, height: int, inks: Inks) -> Lines:
        snapshot, cell = self._shown
        dim, plain = style(inks.dim), style(inks.text)
        if snapshot is None or snapshot.grid is None:
            return []

        if snapshot.birth and not self.follows_the_cursor:
            return [[Segment(text, plain)] for text in story_of(snapshot.birth, snapshot.grid)]

        if cell is None:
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
            (grid.across.words, extent(*ranges[:2])),
            (grid.up.words, extent(*ranges[2:])),
        )
        if self._steering and cell == snapshot.focus:
            place.append(Segment(f"◎ {self._steering}", style(inks.accent, bold=True)))
        else:
            place += line(("visits", f"{snapshot.visits[cell]:,}"))
        if (elite := snapshot.elites.get(cell)) is None:
            return [place, [Segment("empty", dim)]]
        measures = {grid.across.words: elite.x, grid.up.words: elite.y}
        measures |= {"tour length": elite.f, "profit": elite.g, "weight": elite.weight}
        numbers = ((name, whole(value)) for name, value in measures.items())
        return [place, line(("score", f"{elite.z:,.2f}"), *numbers, ("by", elite.made_by))]
