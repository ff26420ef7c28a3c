"""The base of the widgets that draw themselves line by line."""

from dataclasses import dataclass
from itertools import zip_longest

from rich.segment import Segment
from rich.style import Style
from textual.geometry import Region, Size
from textual.strip import Strip
from textual.widget import Widget

from ttpqd_tui.app.palettes import blend, style

Lines = list[list[Segment]]


@dataclass(frozen=True)
class Inks:
    """The theme's colours, as the drawings use them."""

    text: str
    dim: str
    faint: str
    paper: str
    accent: str
    primary: str
    dark: bool
    colourless: bool  # NO_COLOR is set


class Picture(Widget):
    """Only the lines that changed are repainted: painting holds the GIL, which the search needs."""

    ALLOW_SELECT = False

    def __init__(self, title: str = "", *, id: str | None = None) -> None:
        super().__init__(id=id)
        self.border_title = title
        self._look: tuple[Size, Style, Inks] | None = None  # None until the next full paint
        self._lines: Lines = []

    def draw(self, width: int, height: int, inks: Inks) -> Lines:
        raise NotImplementedError

    def redraw(self) -> None:
        if self._look is None or not self.display or self._look[0] != self.size:
            self.repaint()
            return
        size, _, inks = self._look
        old, self._lines = self._lines, self.draw(*size, inks)
        pairs = enumerate(zip_longest(old, self._lines))
        if changed := [Region(0, y, size.width, 1) for y, (a, b) in pairs if a != b]:
            self.refresh(*changed)

    def repaint(self) -> None:
        self._look = None
        self.refresh()

    def on_resize(self) -> None:
        self.repaint()

    def notify_style_update(self) -> None:
        super().notify_style_update()
        self._look = None

    def _inks(self) -> Inks:
        paper, text = self.background_colors[1].hex6, self.colors[3].hex6
        theme = self.app.current_theme
        accent, primary = (
            c if c and c.startswith("#") else text for c in (theme.accent, theme.primary)
        )
        dim, faint = blend(text, paper, 0.38), blend(text, paper, 0.75)
        return Inks(text, dim, faint, paper, accent, primary, theme.dark, self.app.no_color)

    def render_line(self, y: int) -> Strip:
        if self._look is None:
            self._look = self.size, self.rich_style, self._inks()
            self._lines = self.draw(*self.size, self._look[2])
        size, base, _ = self._look
        line = self._lines[y] if y < len(self._lines) else []
        return Strip(Segment.apply_style(line, base)).adjust_cell_length(size.width, base)


class Listing(Picture):
    """Lines of text.

    Those that do not fit are counted in the last, and the wheel scrolls to them.
    """

    _first = 0

    def lines(self, width: int, inks: Inks) -> Lines:
        raise NotImplementedError

    def draw(self, width: int, height: int, inks: Inks) -> Lines:
        lines = self.lines(width, inks)
        if len(lines) <= height or height < 2:
            return lines
        self._first = min(self._first, len(lines) - height + 1)
        below = len(lines) - height + 1 - self._first
        marks = f"▲ {self._first} " * (self._first > 0) + f"▼ {below} " * (below > 0)
        shown = lines[self._first : self._first + height - 1]
        return [*shown, [Segment(f"{marks}more: scroll, or M", style(inks.accent))]]

    def on_mouse_scroll_down(self) -> None:
        self._first += 1
        self.redraw()

    def on_mouse_scroll_up(self) -> None:
        self._first = max(self._first - 1, 0)
        self.redraw()
