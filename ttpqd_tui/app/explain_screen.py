"""Why one solution has its z."""

import numpy as np
from rich.segment import Segment
from textual import work
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Horizontal, Vertical, VerticalScroll
from textual.content import Content
from textual.screen import Screen
from textual.widgets import Footer, Static

from engine.model import Instance, Solution
from ttpqd_tui.app.background import in_the_background
from ttpqd_tui.app.braille import Canvas
from ttpqd_tui.app.palettes import style
from ttpqd_tui.app.widgets.picture import Inks, Lines, Picture
from ttpqd_tui.insight.explanation import Explanation
from ttpqd_tui.insight.words import paragraphs

_QUIET, _MAIN, _LINE = range(3)  # inks
_LABEL = 5


class _AlongTheTour(Picture):
    def __init__(self, title: str, explanation: Explanation) -> None:
        super().__init__(title)
        self.add_class("framed")
        self.border_subtitle = "from the start to the end"
        self._instance, self._journey = explanation.instance, explanation.journey

    def fill(self, canvas: Canvas) -> tuple[str, str, dict[str, int]]:
        """Returns the labels of the top and the bottom, and the legend's inks."""
        raise NotImplementedError

    def along(self, to_go: np.ndarray) -> np.ndarray:
        return np.asarray(1 - to_go / (self._journey.to_go[0] or 1))

    def draw(self, width: int, height: int, inks: Inks) -> Lines:
        if width < 2 * _LABEL or height < 3:
            return []
        canvas = Canvas(width - _LABEL - 1, height - 1)
        top, bottom, legend = self.fill(canvas)
        styles, labels = (
            [style(inks.faint), style(inks.primary), style(inks.accent)],
            {0: top, height - 2: bottom},
        )
        rows = [
            [Segment(f"{labels.get(y, ''):>{_LABEL}.{_LABEL}}│", style(inks.dim)), *row]
            for y, row in enumerate(canvas.lines(styles))
        ]
        styles[_QUIET] = style(inks.dim)
        return [*rows, [Segment(f" {name} ", styles[ink]) for name, ink in legend.items()]]


class _LoadView(_AlongTheTour):
    def fill(self, canvas: Canvas) -> tuple[str, str, dict[str, int]]:
        journey, instance = self._journey, self._instance
        x = np.repeat(self.along(np.append(journey.to_go, 0)), 2)[1:-1]
        canvas.polyline(x, np.repeat(journey.speed / instance.max_speed, 2), _LINE)
        canvas.polyline(x, np.repeat(journey.load / (instance.capacity or 1), 2), _MAIN)
        return "100%", "0", {"━ load": _MAIN, "━ speed": _LINE}


class _ItemsView(_AlongTheTour):
    def fill(self, canvas: Canvas) -> tuple[str, str, dict[str, int]]:
        journey, (low, high) = self._journey, self._journey.ratio_range

        def height(ratio: np.ndarray) -> np.ndarray:
            return np.asarray(np.log(ratio.clip(low, high) / low) / np.log(high / low))

        x, y = self.along(journey.item_to_go), height(journey.ratio)
        taken, left = journey.is_taken, ~journey.is_taken & (journey.ratio >= low)
        canvas.dots(x[left], y[left], _QUIET)
        canvas.dots(x[taken], y[taken], _MAIN)
        canvas.polyline(self.along(journey.to_go), height(journey.price), _LINE)
        if np.count_nonzero(taken) < canvas.width:  # more marks would hide the curve
            canvas.mark(x[taken], y[taken], "•", _MAIN)
        return f"{high:.3g}", f"{low:.2g}", {"• taken": _MAIN, "⠂ left": _QUIET, "━ price": _LINE}


class ExplainScreen(Screen[None]):
    BINDINGS = [
        Binding("escape,w", "app.pop_screen", "Back"),
        Binding("question_mark", "app.help", "Help"),
        Binding("q", "app.quit", "Quit"),
    ]

    def __init__(self, instance: Instance, solution: Solution, best: Solution | None) -> None:
        """`best` is given where the solution is not it."""
        super().__init__()
        self._given = instance, solution, best
        self._explanation = Explanation.of(*self._given, detour=False)
        self._prose = Static(self._words("Packing the shortest tour…"), id="words")

    def compose(self) -> ComposeResult:
        which = "this cell's solution" if self._given[2] else "the best solution"
        yield Static(
            f"Why {which} has z = {self._explanation.account.score.z:,.2f}", classes="heading"
        )
        with Horizontal():
            with VerticalScroll():
                yield self._prose
            with Vertical(id="drawings"):
                yield _LoadView("Load and speed", self._explanation)
                yield _ItemsView("Items: profit for weight", self._explanation)
        yield Footer(compact=True, show_command_palette=False)

    def on_mount(self) -> None:
        self._add_the_detour()

    def _words(self, of_detour: str = "") -> Content:
        found = [
            *paragraphs(self._explanation, "the best"),
            *([("The detour", of_detour)] if of_detour else []),
        ]
        parts = (Content.assemble((f"{title}. ", "bold $primary"), text) for title, text in found)
        return Content("\n\n").join(parts)

    @work
    async def _add_the_detour(self) -> None:
        try:
            self._explanation, news = await in_the_background(Explanation.of, *self._given), ""
        except Exception as error:
            news = f"It failed: {type(error).__name__}: {error}"
        self._prose.update(self._words(news))
