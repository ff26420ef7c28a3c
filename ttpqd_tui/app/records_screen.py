"""The records of the whole benchmark: to look at, to open, to export and to hunt."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from textual import on, work
from textual.app import ComposeResult
from textual.binding import Binding
from textual.message import Message
from textual.screen import Screen
from textual.widgets import Footer, Static

from engine.snapshot import Cell
from instances.catalogue import benchmark
from instances.records import bounds, held, shipped
from instances.records.standing import BestKnown
from ttpqd_tui.app.choices import Pick, instance_picks
from ttpqd_tui.app.dialogs.export import ExportDialog
from ttpqd_tui.app.dialogs.picker import Picker
from ttpqd_tui.app.exports import RecordsExporter
from ttpqd_tui.app.hunting import BackgroundHunt
from ttpqd_tui.app.numbers import bar
from ttpqd_tui.app.session import Session
from ttpqd_tui.app.widgets.leads_view import MAPS, LeadsView
from ttpqd_tui.records.grid import KINDS, band_of, kind_of
from ttpqd_tui.wording import describe_gap, describe_standing, helpful

_KINDS = "bsc: bounded strongly correlated · usw: similar weights · unc: uncorrelated"


class RecordsScreen(Screen[None]):
    """It lives as long as the app, so a hunt goes on while an instance is open."""

    BINDINGS = [
        Binding("enter", "open", "Open", tooltip="Search on from this instance's best solution"),
        Binding("e", "export", "Export", tooltip="Write the selection's solutions"),
        Binding("h", "hunt", "Hunt", tooltip="Hunt the selection, or stop the hunt"),
        Binding("slash", "search", "Find", tooltip="Go to an instance by its name"),
        Binding("n", "next_below", "Next", tooltip="Go to the next below its published value"),
        Binding("b", "select_below", "Below", tooltip="Select all below their published values"),
        Binding("escape,R", "app.pop_screen", "Back"),
        Binding("question_mark", "app.help", "Help", show=False),
        Binding("q", "app.quit", "Quit", show=False),
    ]

    @dataclass
    class HuntEvent(Message):
        words: list[Any]

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self.view, rows = session, LeadsView(), {m: k for k, m in enumerate(MAPS)}
        entries = benchmark.entries().values()
        self._cells = {entry.name: (kind_of(entry), rows[entry.map.name]) for entry in entries}
        self._names = np.empty((KINDS, len(MAPS)), object)
        self._names[tuple(np.array(list(self._cells.values())).T)] = list(self._cells)
        self._z: dict[str, float] = {}
        self._bounds = bounds.shipped_bounds()
        self._bands = np.full(self._names.shape, np.nan)
        self._hunt: BackgroundHunt | None = None
        self._improved: set[Cell] = set()
        self._last: Cell | None = None  # whose run has just ended
        self._news, self._faults, self._opened_on = "", 0, ""
        self._take({record.instance: record.z for record in shipped.records()})

    def compose(self) -> ComposeResult:
        yield Static(id="tally", markup=False)
        yield Static(_KINDS, id="kinds")
        yield self.view
        yield Static(id="facts", markup=False)
        yield Footer(compact=True, show_command_palette=False)

    def on_screen_resume(self) -> None:
        self._draw()
        self._read_ledger()

    def on_unmount(self) -> None:
        if self._hunt:
            self._hunt.stop()

    @work(thread=True, exclusive=True)
    def _read_ledger(self) -> None:
        """It may be large, and the search behind this screen may have added to it."""
        found = held.all_records(partial(self.notify, severity="warning", markup=False), mine=True)
        self._bounds = bounds.benchmark_bounds()
        self.post_message(self.HuntEvent(["held", {r.instance: r.z for r, _ in found if r.entry}]))

    def _take(self, values: dict[str, float]) -> None:
        for name, z in values.items():
            if z > self._z.get(name, -np.inf):
                lead = BestKnown.published(benchmark.entries()[name]).lead(z)
                self._z[name], self._bands[self._cells[name]] = z, band_of(lead or 0.0)

    @property
    def _selected(self) -> list[str]:
        return list(self._names.T[::-1][self.view.selection.T[::-1]])

    @property
    def _current(self) -> str:
        return str(self._names[self.view.cursor or (0, -1)])

    def _is_optimal(self, name: str) -> bool:
        return name in self._bounds and self._bounds[name].is_met_by(self._z.get(name, -np.inf))

    def _draw(self) -> None:
        self.view.show_bands(self._bands, frozenset(self._improved), self._last)
        self._describe()

    @on(LeadsView.CursorMoved)
    def _describe(self) -> None:
        bands, name = self._bands[self.view.selection], self._current
        title, bands = ("Selected", bands) if bands.size > 1 else ("Records", self._bands)
        names = self._selected if title == "Selected" else self._bounds
        optimal = sum(map(self._is_optimal, names))
        self.query_one("#tally", Static).update(
            f"{title}: {bands.size:,} · {(bands > 1).sum():,} above published · "
            f"{(bands == 1).sum():,} equal · {(bands == 0).sum():,} below · {optimal:,} optimal",
            layout=False,
        )
        z, known = self._z.get(name), BestKnown.published(benchmark.entries()[name])
        lines = [f"{name}: no record yet", ""]
        if z is not None:
            lines = [f"{name}: z = {z:,.2f}", describe_standing(z, known, "published")]
            if bound := helpful(self._bounds.get(name), z):
                lines[0] += f", {describe_gap(z, bound)}"
        self.query_one("#facts", Static).update("\n".join([*lines, self._news]), layout=False)

    @on(LeadsView.Opened)
    def action_open(self) -> None:
        self._session.open(self._current, ("@best",) if self._current in self._z else ())
        self.app.pop_screen()

    def open_on(self, name: str) -> None:
        """Unless that was the instance last time too: the user may have moved on from it."""
        if name != self._opened_on:
            self._opened_on = name
            self.view.go_to(self._cells[name])

    def action_search(self) -> None:
        def go_to(pick: Pick | None) -> None:
            if pick and pick.target in self._cells:
                self.view.go_to(self._cells[pick.target])
            elif pick:
                self.notify("That is not one of the benchmark's instances.", severity="warning")

        picks = [pick for pick in instance_picks([]) if pick.target in self._cells]
        self.app.push_screen(Picker("Find an instance", picks), go_to)

    def _are_below(self) -> np.ndarray | None:
        if not (mask := self._bands == 0).any():
            self.notify("No record is below its published value.")
            return None
        return np.asarray(mask)

    def action_next_below(self) -> None:
        if (mask := self._are_below()) is not None:
            in_order = list(self._names.T[::-1].flat)
            after = in_order.index(self._current) + 1
            following = (self._cells[name] for name in in_order[after:] + in_order[:after])
            self.view.go_to(next(cell for cell in following if mask[cell]))

    def action_select_below(self) -> None:
        if (mask := self._are_below()) is not None:
            self.view.select(mask)

    def action_export(self) -> None:
        if names := [name for name in self._selected if name in self._z]:
            self.app.push_screen(ExportDialog(RecordsExporter(names), "all"))
        else:
            self.notify("The selection has no record yet. Press h to hunt it.")

    def action_hunt(self) -> None:
        if self._hunt:
            self._hunt.stop()
            return
        if not self._session.sides[0].paused:
            self._session.toggle_pause()  # the hunt takes every core
        self._news, self._faults, self._improved = "Hunting: starting. h stops", 0, set()
        self._session.hunt_progress = 0.0
        self._hunt = BackgroundHunt(
            self._selected, lambda words: self.post_message(self.HuntEvent(words))
        )
        self._draw()

    @on(HuntEvent)
    def _follow(self, event: HuntEvent) -> None:
        match event.words:
            case ["held", values]:
                self._take(values)
            case ["progress", text, share]:
                self._news = f"Hunting {''.join(bar(share, 10))} {text} · {self._outcome}. h stops"
                self._session.hunt_progress = share
                self._describe()
                return
            case ["ended", name, z]:
                self._last = self._cells[name]
                if z is not None:
                    self._take({name: z})
                    self._improved.add(self._last)
            case ["fault", message]:
                if self._faults == 0:  # without a network, every map fails alike
                    self.notify(message, severity="error", markup=False, timeout=20)
            case ["failed", count]:
                self._faults = count
            case ["done"]:
                self._session.hunt_progress = None
                self._hunt = None
                self._last = None
                self._news = f"The hunt has ended: {self._outcome}"
        self._draw()

    @property
    def _outcome(self) -> str:
        improved = f"{len(self._improved):,} improved"
        return f"{improved}, {self._faults:,} failed" if self._faults else improved
