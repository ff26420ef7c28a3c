"""The map, its cell cursor, and what is said in its place when there is none to show."""

import textwrap

import numpy as np
from rich.segment import Segment
from textual import events
from textual.binding import Binding
from textual.message import Message

from engine.arrays import Floats
from engine.snapshot import Cell
from ttpqd_tui.app.map_image import MapScene, draw_map
from ttpqd_tui.app.map_layout import Layout
from ttpqd_tui.app.palettes import style
from ttpqd_tui.app.widgets.picture import Inks, Lines, Picture

_INSIDE = 1 - 1e-9  # of the unit box


class MapView(Picture, can_focus=True):
    BINDINGS = [
        Binding("left", "move(-1, 0)", "Cursor left", show=False),
        Binding("right", "move(1, 0)", "Cursor right", show=False),
        Binding("up", "move(0, 1)", "Cursor up", show=False),
        Binding("down", "move(0, -1)", "Cursor down", show=False),
        Binding("shift+left", "move(-5, 0)", show=False),
        Binding("shift+right", "move(5, 0)", show=False),
        Binding("shift+up", "move(0, 5)", show=False),
        Binding("shift+down", "move(0, -5)", show=False),
        Binding("home,escape", "follow_best", "Cursor follows the best", show=False),
    ]

    class CursorMoved(Message):
        pass

    class NoticeClicked(Message):
        pass

    def __init__(self, *, id: str) -> None:
        super().__init__(id=id)
        self.scene: MapScene | None = None
        self.notice = ""
        self._chosen: Cell | None = None
        self._fitted: Layout | None = None
        self._values: Floats = np.zeros((0, 0))  # those that `_fitted` shows

    @property
    def cursor(self) -> Cell | None:
        """The chosen cell. Until one is chosen, the cursor follows the best."""
        if self.scene is None or self._chosen is None:
            return self.scene.best if self.scene else None
        grid = self.scene.grid
        return min(self._chosen[0], grid.delta1 - 1), min(self._chosen[1], grid.delta2 - 1)

    @property
    def has_choice(self) -> bool:
        return self._chosen is not None

    def show(self, scene: MapScene | None, notice: str) -> None:
        old, new = self.scene and self.scene.grid, scene and scene.grid
        if self._chosen and old and new and old is not new and len(old.sites) + len(new.sites):
            # Voronoi cells are numbered anew, so the cursor keeps its place and not its number.
            self._chosen = new.cell_at(*old.middle_of(self.cursor or self._chosen))
        self.scene, self.notice = scene, notice
        self.redraw()

    def _choose(self, cell: Cell | None) -> None:
        self._chosen = cell
        self.redraw()
        self.post_message(self.CursorMoved())

    def follow(self, other: "MapView") -> None:
        """Put the cursor on the same values as the other map's, or as near as this one reaches."""
        self._chosen = None
        if other.has_choice and other.scene and other.cursor and self.scene:
            theirs, own = other.scene.grid, self.scene.grid
            place = theirs.middle_of(other.cursor)
            if theirs.axes == own.axes:
                place = tuple(
                    own.in_unit_box(theirs.from_unit_box(np.array([place])))[0].clip(0, _INSIDE)
                )
            self._chosen = own.cell_at(*place)

    def action_move(self, across: int, up: int) -> None:
        if self.scene is not None:
            grid = self.scene.grid
            self._choose(grid.step(self.cursor or (0, grid.delta2 - 1), across, up))

    def action_follow_best(self) -> None:
        self._choose(None)

    def cells_under(self, event: events.MouseEvent) -> list[Cell]:
        offset = event.get_content_offset(self)
        if offset is None or self._fitted is None:
            return []
        return self._fitted.cells_at(offset.x, offset.y, self._values)

    def on_click(self, event: events.Click) -> None:
        if self.notice:
            self.post_message(self.NoticeClicked())
        elif cells := self.cells_under(event):
            # A character may show two cells: a second click takes the other.
            self._choose(cells[-1] if self.cursor == cells[0] else cells[0])

    def draw(self, width: int, height: int, inks: Inks) -> Lines:
        if self.notice or self.scene is None:
            room = max(min(width - 4, 60), 8)
            rows = [
                r for part in self.notice.split("\n") for r in textwrap.wrap(part, room) or [""]
            ]
            blank: Lines = [[] for _ in range(max(height - len(rows), 0) // 2)]
            return blank + [[Segment(row.center(width), style(inks.text))] for row in rows]
        self._fitted = Layout.fit(self.scene.grid, width, height, inks.colourless)
        self._values = self.scene.values
        return draw_map(self.scene, self._fitted, inks, self.cursor if self.has_choice else None)
