"""A diverse set that starts from the run, as its edges spread."""

import asyncio
import threading
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from rich.segment import Segment
from textual import on, work
from textual.app import ComposeResult
from textual.binding import Binding
from textual.containers import Grid, Horizontal, Vertical
from textual.content import Content
from textual.screen import Screen
from textual.widgets import Button, Footer, Input, Label, Select, Static

from engine.diversity.entropy import Frequencies, frequencies
from engine.model import InputError, Instance, Solution
from engine.settings import Settings
from engine.snapshot.elite import Elite, one_for_each_length
from instances.evaluate import evaluate
from instances.files.storage import data_folder
from ttpqd_tui.app.background import in_the_background
from ttpqd_tui.app.braille import Canvas
from ttpqd_tui.app.dialogs.base import Dialog
from ttpqd_tui.app.explain_screen import ExplainScreen
from ttpqd_tui.app.numbers import clock
from ttpqd_tui.app.palettes import LEVELS, blend, ramp, style
from ttpqd_tui.app.table_screen import TableScreen
from ttpqd_tui.app.widgets.picture import Inks, Lines, Picture
from ttpqd_tui.app.widgets.tour_view import against_the_best
from ttpqd_tui.insight import diverse, set_files
from ttpqd_tui.insight.diverse import DiverseRequest, DiverseSet, Moment, Spreading
from ttpqd_tui.jobs.drive import Saver, Watcher, drive
from ttpqd_tui.jobs.output import Output, new_folder_in

_SHADES = 8
_FIRST_SLICE, _LONGEST_SLICE = 0.02, 0.5  # seconds. The set changes fastest at first
_STARTS = 40


class SetPrompt(Dialog[DiverseRequest]):
    def __init__(self, instance: Instance, settings: Settings) -> None:
        super().__init__()
        self._instance, self._settings = instance, settings

    def compose(self) -> ComposeResult:
        with self.frame("A diverse set"):
            with Grid():
                yield Label("Solutions")
                yield Input(str(diverse.USUAL_SIZE), compact=True, id="size")
                yield Label("Within % of the best")
                yield Input(f"{diverse.USUAL_WITHIN:g}", compact=True, id="within")
                yield Label("That differ in")
                kinds = ("edges and items", "both"), ("edges", "edges"), ("items", "items")
                yield Select(kinds, allow_blank=False, compact=True)
            yield Static("The search pauses meanwhile.", classes="note")
            yield Static(classes="complaint")
            yield self.buttons(start="Start")

    @on(Input.Submitted)
    @on(Button.Pressed, "#start")
    def submit(self) -> None:
        size, within = (field.value for field in self.query(Input))
        search = {"seed": self._settings.seed, "threads": self._settings.threads}
        try:
            request = DiverseRequest.of(size, within, None, self.query_one(Select).value, **search)
            diverse.check_size(self._instance, request.size)
        except InputError as error:
            self.complain(str(error))
        else:
            self.dismiss(request)


class _UsesView(Picture):
    """Each edge, brighter the more members have it."""

    found: Frequencies | None = None
    pair: tuple[Solution, Solution] | None = None  # or else one member, against the best

    def __init__(self, instance: Instance, palette: str) -> None:
        super().__init__("Edges", id="uses")
        self.add_class("framed")
        self._instance, self._palette = instance, palette

    def draw(self, width: int, height: int, inks: Inks) -> Lines:
        if self.found is None or width < 4 or height < 3:
            return []
        if self.pair:
            return against_the_best(self._instance, *self.pair, Canvas(width, height - 1), inks)
        canvas, order = Canvas(width, height - 1), np.argsort(self.found.edge_uses)
        x, y = canvas.fitted(self._instance.cities.drawing)
        shares = self.found.edge_uses[order] / self.found.members
        shades = np.minimum(shares * _SHADES, _SHADES - 1).astype(np.int64)
        canvas.edges(x, y, self.found.edges[order, 0], self.found.edges[order, 1], shades)
        canvas.mark(x[:1], y[:1], "◆", _SHADES)
        colours = [ramp(self._palette)[k] for k in np.linspace(0, LEVELS - 1, _SHADES).astype(int)]
        styles = [
            style(blend(c, inks.text, 0.15)) for c in (colours if inks.dark else colours[::-1])
        ]
        legend = [
            Segment("in one ", style(inks.dim)),
            *(Segment("━", s) for s in styles),
            Segment(" in all", style(inks.dim)),
        ]
        return [*canvas.lines([*styles, style(inks.text, bold=True)]), legend]


class _Curve(Picture):
    """Points whose x and y run from 0 to 1."""

    points: tuple[np.ndarray, np.ndarray] | None = None

    def draw(self, width: int, height: int, inks: Inks) -> Lines:
        if self.points is None or width < 2 or height < 1:
            return []
        (canvas := Canvas(width, height)).polyline(*self.points)
        return canvas.lines([style(inks.primary)])


class DiverseScreen(Screen[None]):
    """It works until it is left, and then saves the set."""

    BINDINGS = [
        Binding("escape,D", "leave", "Save, back"),
        Binding("space", "pause", "Pause or go on"),
        Binding("left", "browse(-1)", show=False),
        Binding("right", "browse(1)", "Members", key_display="←→"),
        Binding("w", "explain", "Explain"),
        Binding("T", "table", "Table"),
        Binding("question_mark", "app.help", "Help"),
        Binding("q", "app.quit", "Quit"),
    ]

    def __init__(
        self, instance: Instance, request: DiverseRequest, elites: Sequence[Elite], palette: str
    ) -> None:
        """`elites` are the run's, the best first."""
        super().__init__()
        self._instance = instance
        self._request = request
        self._floor = request.floor_below(elites[0].z)
        self._starts = [elite.solution for elite in one_for_each_length(elites)[:_STARTS]]
        self._uses = _UsesView(instance, palette)
        self._items = _Curve("Items, by use")
        self._entropy = _Curve("Entropy")
        self._heading = Static(
            "A diverse set: starting (its kernels are compiled once)", classes="heading"
        )
        self._job: Spreading | None = None
        self._output: Output | None = None
        self._working, self._is_left = threading.Lock(), False
        self._history: list[Moment] = []
        self._is_paused = False
        self._members: list[Solution] = []  # as last drawn
        self._ranked: list[tuple[float, Solution]] = []  # with their z, best first, while browsing
        self._place = 0

    def compose(self) -> ComposeResult:
        yield self._heading
        with Horizontal():
            yield self._uses
            with Vertical(id="details"):
                yield self._items.add_class("framed")
                yield self._entropy.add_class("framed")
        yield Footer(compact=True, show_command_palette=False)

    def on_mount(self) -> None:
        self._spread()

    def on_unmount(self) -> None:
        """Also when the app is closing."""
        self._is_left = True
        with self._working:
            try:
                found = self._save()
            except InputError as error:
                self.app.notify(str(error), severity="error", markup=False)
            else:
                if found and self._output:
                    where = f"{len(found.members):,} solutions are in {self._output.path}"
                    self.app.notify(where, markup=False, timeout=15)
            if self._job:
                self._job.close()
            if self._output:
                self._output.close()

    def _save(self) -> DiverseSet | None:
        found = self._job.result() if self._job else None
        if found is None or len(found.members) < 2:
            return None
        if self._output is None:
            name, seed = self._instance.name, self._request.search.settings.seed
            self._output = set_files.set_output(
                new_folder_in(data_folder() / "diverse", name, seed)
            )
        set_files.write_set(self._instance, found, self._output)
        return found

    def action_leave(self) -> None:
        self.app.pop_screen()

    def action_pause(self) -> None:
        self._is_paused, self._ranked, self._uses.pair = not self._is_paused, [], None
        self._uses.border_title = "Edges"
        self._uses.redraw()

    def action_browse(self, step: int) -> None:
        """The set stands still meanwhile."""
        if not self._members:
            return
        if not self._ranked:
            scored = ((evaluate(self._instance, member).z, member) for member in self._members)
            self._ranked = sorted(scored, key=lambda pair: -pair[0])
            self._place = 0
            step = min(step, 0)
        self._is_paused, self._place = True, (self._place + step) % len(self._ranked)
        z, member = self._ranked[self._place]
        self._uses.pair = member, self._ranked[0][1]
        self._uses.border_title = (
            f"Member {self._place + 1} of {len(self._ranked)}, score {z:,.2f}, against the best"
        )
        self._uses.redraw()

    def action_explain(self) -> None:
        self.action_browse(0)
        if pair := self._uses.pair:
            self.app.push_screen(
                ExplainScreen(self._instance, pair[0], pair[1] if self._place else None)
            )

    def action_table(self) -> None:
        self.action_browse(0)
        if pair := self._uses.pair:
            self.app.push_screen(TableScreen(self._instance, pair[0], f"Member {self._place + 1}"))

    def _start(self) -> None:
        """Its first slice compiles, and leaving the screen does not wait for that."""
        unbounded = replace(self._request, search=self._request.search.changed(time_limit=None))
        job = Spreading(self._instance, unbounded, self._starts)
        job.advance(0.0)
        self._job = job

    def _advance(self, job: Spreading, saver: Saver) -> tuple[Frequencies, Moment]:
        until = job.now().seconds + min(_FIRST_SLICE + job.now().seconds / 2, _LONGEST_SLICE)
        watcher = Watcher(must_stop=lambda: self._is_left or job.now().seconds >= until)
        with self._working:
            drive(job, watcher, [saver], _FIRST_SLICE)
            job.pause()
            self._members = job.members()
            return frequencies(self._members, self._instance.item_count), job.now()

    @work
    async def _spread(self) -> None:
        try:
            await in_the_background(self._start)
            saver = Saver(self._save)
            while True:
                if not self._is_paused:
                    found, now = await in_the_background(self._advance, self._job, saver)
                    self._history.append(now)
                    self._draw(found)
                await asyncio.sleep(_FIRST_SLICE)
        except Exception as error:
            self._heading.update(Content(f"The set failed: {type(error).__name__}: {error}"))

    def _draw(self, found: Frequencies) -> None:
        seconds, _, entropy = np.array(self._history).T
        self._heading.update(
            f"{found.members:,} of {self._request.size:,} solutions with z ≥ {self._floor:,.2f} · "
            f"entropy {found.edge_entropy + found.item_entropy:.3f} · {clock(seconds[-1])}"
        )
        uses = np.append(np.sort(found.item_uses[found.item_uses > 0])[::-1], 0) / found.members
        self._uses.found, self._items.points = found, (np.linspace(0, 1, len(uses)), uses)
        self._entropy.points = (
            seconds / seconds[-1],
            (entropy - entropy.min()) / (np.ptp(entropy) or 1),
        )
        self._uses.border_subtitle = (
            f"{len(found.edges):,} in use · entropy {found.edge_entropy:.3f}"
        )
        self._items.border_subtitle = f"{len(uses) - 1:,} in use · {found.item_entropy:.3f}"
        self._entropy.border_subtitle = f"{entropy[0]:.2f} to {entropy[-1]:.2f}"
        for view in (self._uses, self._items, self._entropy):
            view.redraw()
