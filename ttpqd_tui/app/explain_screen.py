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
from ttpqd_tui.app.numbers import whole
from ttpqd_tui.app.palettes import style
from ttpqd_tui.app.table_screen import TableScreen
from ttpqd_tui.app.widgets.picture import Inks, Lines, Picture
from ttpqd_tui.insight.explanation import Explanation
from ttpqd_tui.insight.words import paragraphs
from ttpqd_tui.wording import share_text

_QUIET, _MAIN, _LINE = range(3)  # inks
_LABEL = 5
_PLAYING_SECONDS, _FRAME_SECONDS = 15.0, 0.1  # for the whole journey, and for one picture


class _AlongTheTour(Picture):
    def __init__(self, title: str, explanation: Explanation, id: str) -> None:
        super().__init__(title, id=id)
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
        styles = [style(inks.faint), style(inks.primary), style(inks.accent)]
        labels = {0: top, height - 2: bottom}
        rows = [
            [Segment(f"{labels.get(y, ''):>{_LABEL}.{_LABEL}}│", style(inks.dim)), *row]
            for y, row in enumerate(canvas.lines(styles))
        ]
        styles[_QUIET] = style(inks.dim)
        return [*rows, [Segment(f" {name} ", styles[ink]) for name, ink in legend.items()]]


class _LoadView(_AlongTheTour):
    leg: int | None = None  # that the thief is on, while the journey is played

    def fill(self, canvas: Canvas) -> tuple[str, str, dict[str, int]]:
        journey, instance = self._journey, self._instance
        x = np.repeat(self.along(np.append(journey.to_go, 0)), 2)[1:-1]
        canvas.polyline(x, np.repeat(journey.speed / instance.max_speed, 2), _LINE)
        canvas.polyline(x, np.repeat(journey.load / (instance.capacity or 1), 2), _MAIN)
        if (leg := self.leg) is not None:
            heights = (
                journey.speed[leg] / instance.max_speed,
                journey.load[leg] / (instance.capacity or 1),
            )
            canvas.mark(x[[2 * leg] * 2], np.array(heights), "●", np.array([_LINE, _MAIN]))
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


class _ThiefView(Picture):
    """The tour, as far as the thief has come at a share of the travel time."""

    share = 0.0

    def __init__(self, explanation: Explanation) -> None:
        super().__init__("The thief's journey", id="thief")
        self.add_class("framed")
        self._instance, journey = explanation.instance, explanation.journey
        self._journey, self._tour = journey, np.append(explanation.account.solution.tour, 0)
        times = np.append(0, (journey.length / journey.speed).cumsum())
        self._arrivals = times / times[-1] if times[-1] else np.linspace(0, 1, len(times))

    @property
    def leg(self) -> int:
        return (
            min(int(np.searchsorted(self._arrivals, self.share, "right")), len(self._tour) - 1) - 1
        )

    def move(self, legs: int) -> None:
        self.share = float(self._arrivals[np.clip(self.leg + legs, 0, len(self._tour) - 2)])

    def draw(self, width: int, height: int, inks: Inks) -> Lines:
        if width < 4 or height < 3:
            return []
        canvas, instance, leg = Canvas(width, height - 2), self._instance, self.leg
        x, y = (each[self._tour] for each in canvas.fitted(instance.cities.drawing))
        here = (np.interp([self.share], self._arrivals, each) for each in (x, y))
        canvas.polyline(x[leg:], y[leg:], _QUIET)
        canvas.polyline(x[: leg + 1], y[: leg + 1], _MAIN)
        canvas.mark(x[:1], y[:1], "◆", _MAIN)
        canvas.mark(next(here), next(here), "●", _LINE)
        load, speed = self._journey.load[leg], self._journey.speed[leg]
        texts = (
            f"leg {leg + 1:,} of {len(x) - 1:,}, from city {self._tour[leg] + 1:,}",
            f"load {whole(load)} ({share_text(load / (instance.capacity or 1))}), speed "
            f"{speed:.3g}",
        )
        lines = canvas.lines(
            [style(inks.faint), style(inks.primary), style(inks.accent, bold=True)]
        )
        return [*lines, *([Segment(f" {text}", style(inks.text))] for text in texts)]


class ExplainScreen(Screen[None]):
    BINDINGS = [
        Binding("escape,w", "app.pop_screen", "Back"),
        Binding("space", "play", "Play the thief"),
        Binding("left", "move(-1)", show=False, priority=True),
        Binding("right", "move(1)", "A leg on", key_display="←→", priority=True),
        Binding("i", "items", "Items"),
        Binding("T", "table", "Table"),
        Binding("question_mark", "app.help", "Help"),
        Binding("q", "app.quit", "Quit"),
    ]

    def __init__(self, instance: Instance, solution: Solution, best: Solution | None) -> None:
        """`best` is given where the solution is not it."""
        super().__init__()
        self._given = instance, solution, best
        self._explanation = Explanation.of(*self._given, detour=False)
        self._prose = Static(self._words("Packing the shortest tour…"), id="words")
        self._loads = _LoadView("Load and speed", self._explanation, "loads")
        self._thief = _ThiefView(self._explanation)
        self._is_playing = False

    def compose(self) -> ComposeResult:
        which = "this solution" if self._given[2] else "the best solution"
        yield Static(
            f"Why {which} has the score z = {self._explanation.account.score.z:,.2f}",
            classes="heading",
        )
        with Horizontal():
            with VerticalScroll():
                yield self._prose
            with Vertical(id="drawings"):
                yield self._loads
                yield _ItemsView("Items: profit for weight", self._explanation, "items")
                yield self._thief
        yield Footer(compact=True, show_command_palette=False)

    def on_mount(self) -> None:
        self._add_the_detour()
        self.set_interval(_FRAME_SECONDS, self._play_on)

    def action_play(self) -> None:
        self._is_playing = not self._is_playing
        self._thief.share %= 1  # from the start again, once it has arrived
        self._draw_the_thief()

    def action_move(self, legs: int) -> None:
        self._is_playing = False
        self._thief.move(legs)
        self._draw_the_thief()

    def action_items(self) -> None:
        self._is_playing, self._loads.leg = False, None
        self.remove_class("playing")
        self._loads.redraw()

    def action_table(self) -> None:
        self.app.push_screen(TableScreen(self._given[0], self._given[1], "This solution"))

    def _play_on(self) -> None:
        if self._is_playing:
            self._thief.share = min(self._thief.share + _FRAME_SECONDS / _PLAYING_SECONDS, 1.0)
            self._is_playing = self._thief.share < 1
            self._draw_the_thief()

    def _draw_the_thief(self) -> None:
        self.add_class("playing")
        self._loads.leg = self._thief.leg
        self._thief.redraw()
        self._loads.redraw()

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
