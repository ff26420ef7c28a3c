"""The main screen's layout, and how the searches' state reaches its widgets."""

import time
from dataclasses import dataclass
from pathlib import Path

from textual import events, on
from textual.app import ComposeResult
from textual.containers import Container, Horizontal, Vertical
from textual.content import Content
from textual.message import Message
from textual.screen import Screen
from textual.widgets import Tab, Tabs

from engine.snapshot import PHASES, Snapshot
from engine.snapshot.elite import Elite
from ttpqd_tui.app.colouring import COLOUR_MODES, DIFFERENCE
from ttpqd_tui.app.driver import Status
from ttpqd_tui.app.keys import Moment
from ttpqd_tui.app.numbers import bar
from ttpqd_tui.app.preferences import Preferences
from ttpqd_tui.app.scenes import make_scenes
from ttpqd_tui.app.session import Session, Side
from ttpqd_tui.app.widgets.best_panel import BestPanel
from ttpqd_tui.app.widgets.cell_panel import CellPanel
from ttpqd_tui.app.widgets.front_view import FrontView
from ttpqd_tui.app.widgets.key_bar import KeyBar
from ttpqd_tui.app.widgets.map_view import MapView
from ttpqd_tui.app.widgets.operator_panel import OperatorPanel
from ttpqd_tui.app.widgets.plots_view import PlotsView
from ttpqd_tui.app.widgets.proof_view import ProofView
from ttpqd_tui.app.widgets.settings_strip import SettingsStrip
from ttpqd_tui.app.widgets.status_bar import StatusBar
from ttpqd_tui.app.widgets.tour_view import TourView
from ttpqd_tui.wording import share_text

PANELS = {"best": "Best", "tour": "Tour", "plots": "Plots", "operators": "Ops", "front": "Front"}
PANELS["proof"] = "Proof"  # once there is one
_NEAR = 0.01
_POLL_SECONDS = 0.04
_SLOW_SECONDS = 1.5  # between redraws of the tour and the plots, which cost the search the most


def _progress(doing: str, share: float) -> str:
    return f"{doing[0].upper()}{doing[1:]}\n\n{''.join(bar(share, 24))} {100 * share:.0f} %"


def near_the_best(snapshot: Snapshot) -> list[Elite]:
    """The other elites within one per cent of its z."""
    best = snapshot.best.z
    return [e for e in snapshot.elites.values() if best - _NEAR * abs(best) <= e.z < best]


def notice_for(status: Status) -> str:
    """What stands in place of the map, if anything."""
    snapshot = status.snapshot
    if status.error:
        return f"{status.error}\n\nPress o to open an instance, or r to try again."
    if snapshot is None:
        return _progress(status.busy or "starting", status.progress)
    if snapshot.grid is None and snapshot.stop_reason:
        return f"Time ran out while {PHASES[snapshot.phase]}.\n\nPress s to raise the limit."
    if snapshot.grid is None:
        return _progress(PHASES[snapshot.phase], snapshot.progress)
    if not snapshot.elites:
        return f"{snapshot.explain_empty_map()}\n\nPress a, or click here, to relax the bounds."
    return ""


class Dashboard(Screen[None]):
    AUTO_FOCUS = "#map0"

    @dataclass
    class FolderMade(Message):
        folder: Path

    def __init__(self, session: Session, preferences: Preferences) -> None:
        super().__init__()
        self.session, self.preferences = session, preferences
        self.maps = [MapView(id="map0"), MapView(id="map1")]
        self.chosen = 0  # the side that keys and panels refer to
        self.shows_common = False  # in the tour panel: what the elites near the best share
        self._drawn: list[Status] = []
        self._drawn_session: tuple[bool, float | None] = False, None  # paused, and the hunt
        self._drawn_proof: object = None
        self._slow_due = 0.0
        self._drawn_z: float | None = None

    @property
    def side(self) -> Side:
        return self.session.sides[self.chosen]

    @property
    def colour_modes(self) -> list[str]:
        return [mode for mode in COLOUR_MODES if mode != DIFFERENCE or len(self.session.sides) > 1]

    @property
    def colour_by(self) -> str:
        wanted = self.preferences.colour_by
        return wanted if wanted in self.colour_modes else self.colour_modes[0]

    @property
    def chosen_elite(self) -> Elite | None:
        """None while the cursor follows the best, or is on an empty cell."""
        snapshot, view = self.side.status.snapshot, self.maps[self.chosen]
        return (
            snapshot.elites.get(view.cursor)
            if snapshot and view.has_choice and view.cursor
            else None
        )

    def compose(self) -> ComposeResult:
        yield StatusBar()
        yield SettingsStrip()
        with Container(id="body"):
            yield Horizontal(*self.maps, id="maps")
            with Vertical(id="side"):
                tabs = Tabs(*(Tab(label, id=f"tab-{name}") for name, label in PANELS.items()))
                tabs.can_focus = False
                yield tabs
                with Container(id="panels"):
                    yield BestPanel("Best solution", id="best")
                    yield TourView("Tour", id="tour")
                    yield FrontView("Time and profit", id="front")
                    yield ProofView("Proof", id="proof")
                    yield OperatorPanel("Operators", id="operators")
                    yield PlotsView("Progress", id="plots")
        yield CellPanel()
        yield KeyBar()

    def on_mount(self) -> None:
        self.set_interval(_POLL_SECONDS, self.poll)
        self.query_one(Tabs).hide("tab-proof")

    def on_resize(self, event: events.Resize) -> None:
        self.set_class(event.size.width >= 150 and event.size.height >= 38, "wide")
        self.set_class(event.size.height >= 36, "tall")

    @on(Tabs.TabActivated)
    def show_panel(self, event: Tabs.TabActivated) -> None:
        for name in PANELS:
            self.query_one(f"#{name}").set_class(event.tab.id == f"tab-{name}", "chosen")
        self.remove_class("only-maps")
        self.set_class(event.tab.id == "tab-best", "on-best")
        self.set_class(event.tab.id == "tab-front", "on-front")
        self.set_class(event.tab.id == "tab-proof", "on-proof")

    @property
    def hides_the_panels(self) -> bool:
        """As where two maps leave no room for them."""
        is_cramped = self.has_class("comparing") and not self.has_class("tall")
        return self.has_class("only-maps") or (is_cramped and not self.has_class("maximised"))

    def bring_up(self, panel: str) -> None:
        if self.hides_the_panels:
            self.maximise(panel)
        self.query_one(Tabs).active = f"tab-{panel}"

    def on_click(self, event: events.Click) -> None:
        """A double click maximises what is under it, or ends that."""
        if event.chain == 2 and (
            event.widget in self.maps or (event.widget and event.widget.id in PANELS)
        ):
            self.maximise(None if self.has_class("maximised") else event.widget.id)

    def maximise(self, name: str | None) -> None:
        """A panel, or a map's name for the maps. None restores the layout."""
        self.set_class(name is not None, "maximised")
        self.set_class(name is not None and name not in PANELS, "only-maps")
        if name in PANELS:
            self.query_one(Tabs).active = f"tab-{name}"
        self.maps[self.chosen].focus()
        self.call_after_refresh(self.draw_all)

    def on_descendant_focus(self, event: events.DescendantFocus) -> None:
        if event.widget in self.maps[: len(self.session.sides)]:
            self.chosen = int(event.widget is self.maps[1])
            self.draw_all()

    def poll(self) -> None:
        self._follow_searches()
        self._follow_proof()
        self._follow_session()
        self._pass_on_notices()

    def _follow_searches(self) -> None:
        statuses = [side.status for side in self.session.sides]
        if len(statuses) != len(self._drawn) or any(
            a is not b for a, b in zip(statuses, self._drawn, strict=True)
        ):
            for index, status in enumerate(statuses):
                self.status_changed(
                    self._drawn[index] if index < len(self._drawn) else None, status
                )
            self._drawn = statuses
            if self.is_current:
                self.draw()

    def _follow_proof(self) -> None:
        proof = self.session.proof
        if (proven := proof and (proof.bound, proof.is_running)) != self._drawn_proof:
            self._drawn_proof = proven
            self.query_one(BestPanel).show(self.side.status, proof)
            self.query_one(ProofView).show(proof)

    def _follow_session(self) -> None:
        self.query_one(KeyBar).show(self._moment())
        session = self.session.sides[0].paused, self.session.hunt_progress
        if session != self._drawn_session:
            self._drawn_session = session
            self.refresh_bindings()
            self.query_one(StatusBar).show(self.side.status, self.session.hunt_progress)

    def _pass_on_notices(self) -> None:
        for driver in (*self.session.retired, *(side.driver for side in self.session.sides)):
            while not driver.notices.empty():
                severity, message = driver.notices.get()
                self.notify(message, severity=severity, markup=False, timeout=10)

    def _moment(self) -> Moment:
        status, session = self.side.status, self.session
        return Moment(
            has_map=bool(status.snapshot and status.snapshot.grid),
            has_failed=bool(status.error),
            is_paused=session.sides[0].paused,
            is_slow=session.is_slow,
            has_cell=self.maps[self.chosen].has_choice,
            is_comparing=len(session.sides) > 1,
            is_proving=bool(session.proof and session.proof.is_running),
            is_maximised=self.has_class("maximised"),
        )

    def status_changed(self, old: Status | None, new: Status) -> None:
        if new.has_record and not (old and old.has_record):
            # It names no z, which would be out of date while it shows.
            news = "This run has passed the best known score. Its best is kept in your ledger."
            self.notify(news, title="New record", timeout=10)
        if new.folder and not (old and old.folder == new.folder):
            self.post_message(self.FolderMade(new.folder))
        if new.source and not (old and old.source == new.source):
            self.preferences.remember_instance(new.source)

    def on_screen_resume(self) -> None:
        self.draw_all()

    @on(MapView.CursorMoved)
    def draw_all(self) -> None:
        self._slow_due = 0.0
        self.draw()

    def draw(self) -> None:
        sides = self.session.sides
        if not sides:
            return
        self.chosen = min(self.chosen, len(sides) - 1)
        self.set_class(len(sides) > 1, "comparing")
        statuses = [side.status for side in sides]
        running = [
            bool(s.snapshot and not s.paused and not s.snapshot.stop_reason) for s in statuses
        ]
        fresh = [
            side.freshness.update(status.snapshot, live) if status.snapshot else frozenset()
            for side, status, live in zip(sides, statuses, running, strict=True)
        ]
        snapshots = [status.snapshot for status in statuses]
        for side, snapshot in zip(sides, snapshots, strict=True):
            side.notes.update(snapshot)
        scenes = make_scenes(
            statuses[0].instance, snapshots, fresh, self.colour_by, self.preferences.palette
        )
        self.maps[1 - self.chosen].follow(self.maps[self.chosen])
        for index, (status, scene) in enumerate(zip(statuses, scenes, strict=True)):
            self.maps[index].show(scene, notice_for(status))
            self._title_map(index, status)
        self._draw_panels(statuses[self.chosen], running[self.chosen])

    def _title_map(self, index: int, status: Status) -> None:
        settings, snapshot, view = status.request.settings, status.snapshot, self.maps[index]
        title = "Map of the best solutions" if settings.survival == "map" else "(μ+1) population"
        subtitle = f"colour by {self.colour_by} · {self.preferences.palette}"
        if len(self.session.sides) > 1:
            title = f"{'AB'[index]}: {' + '.join(settings.method)}, {settings.survival}"
            title += " ◂" if index == self.chosen else ""
            if snapshot is not None:
                subtitle = (
                    f"score {snapshot.best.z:,.1f} · {share_text(snapshot.stats.coverage)} filled"
                )
        if (view.border_title, view.border_subtitle) != (title, subtitle):
            view.border_title, view.border_subtitle = Content(title), Content(subtitle)

    def _draw_panels(self, status: Status, running: bool) -> None:
        snapshot, view = status.snapshot, self.maps[self.chosen]
        self.query_one(StatusBar).show(status, self.session.hunt_progress)
        self.query_one(SettingsStrip).show(
            self.side.request.settings, snapshot.grid if snapshot else None
        )
        self.query_one(BestPanel).show(status, self.session.proof)
        self.query_one(CellPanel).follows_the_cursor = view.has_choice
        self.query_one(CellPanel).show(snapshot, view.cursor, self.side.notes.steering)
        # A new best is shown everywhere at once, so that the screen never has two.
        z = snapshot.best.z if snapshot else None
        is_hurried = running and not status.is_slow and z == self._drawn_z
        if is_hurried and time.monotonic() < self._slow_due:
            return
        self._slow_due, self._drawn_z = time.monotonic() + _SLOW_SECONDS, z
        self.query_one(OperatorPanel).show(snapshot)
        self.query_one(FrontView).show(status.instance, snapshot)
        self._draw_tour(status)
        rivals = (side.status.snapshot for side in self.session.sides if side is not self.side)
        histories = [each.history for each in (snapshot, *rivals) if each]
        self.query_one(PlotsView).show(histories, self.side.notes.widened)

    def _draw_tour(self, status: Status) -> None:
        snapshot, chosen = status.snapshot, self.chosen_elite
        title, elites = "Best tour", [snapshot.best] if snapshot else []
        if snapshot and self.shows_common:
            elites += near_the_best(snapshot)
            title = f"Shared by {len(elites)} within 1 %"
        elif snapshot and chosen and chosen.z < snapshot.best.z:
            title, elites = "This cell against the best", [chosen, snapshot.best]
        tour, birth = self.query_one(TourView), snapshot.birth if snapshot and not chosen else None
        title = "The child, by parent" if birth else title
        tour.show_birth(birth)
        if tour.border_title != title:
            tour.border_title = title
        tour.show(status.instance, elites, self.shows_common, self.preferences.palette)
