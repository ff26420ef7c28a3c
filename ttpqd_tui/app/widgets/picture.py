"""The base of the widgets that draw themselves line by line."""

from dataclasses import dataclass

from rich.segment import Segment
from textual.strip import Strip
from textual.widget import Widget

from ttpqd_tui.app.palettes import blend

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
    ALLOW_SELECT = False

    def __init__(self, title: str = "", *, id: str | None = None) -> None:
        super().__init__(id=id)
        self.border_title = title
        self._strips: list[Strip] | None = None

    def draw(self, width: int, height: int, inks: Inks) -> Lines:
        raise NotImplementedError

    def redraw(self) -> None:
        self._strips = None
        self.refresh()

    def on_resize(self) -> None:
        self.redraw()

    def notify_style_update(self) -> None:
        super().notify_style_update()
        self._strips = None

    def _inks(self) -> Inks:
        paper, text = self.background_colors[1].hex6, self.colors[3].hex6
        theme = self.app.current_theme
        accent, primary = (
            c if c and c.startswith("#") else text for c in (theme.accent, theme.primary)
        )
        dim, faint = blend(text, paper, 0.38), blend(text, paper, 0.75)
        return Inks(text, dim, faint, paper, accent, primary, theme.dark, self.app.no_color)

    def render_line(self, y: int) -> Strip:
        width, base = self.size.width, self.rich_style
        if self._strips is None:
            lines = self.draw(width, self.size.height, self._inks())
            self._strips = [
                Strip(line).apply_style(base).adjust_cell_length(width, base) for line in lines
            ]
        return self._strips[y] if y < len(self._strips) else Strip.blank(width, base)
