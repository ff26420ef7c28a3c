"""What the keys, the clicks and the command palette do."""

import dataclasses
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from textual import on
from textual.binding import Binding
from textual.widgets import Tabs

from engine.model import InputError
from engine.settings import OPTIONS, Settings
from engine.snapshot.elite import by_falling_z
from instances.locate import name_to_type
from ttpqd_tui.app.choices import Pick, instance_picks, run_picks
from ttpqd_tui.app.dashboard import PANELS, Dashboard
from ttpqd_tui.app.dialogs.axes import AxesDialog
from ttpqd_tui.app.dialogs.export import ExportDialog
from ttpqd_tui.app.dialogs.picker import Picker
from ttpqd_tui.app.dialogs.prompts import CommandDialog, SeedPrompt
from ttpqd_tui.app.dialogs.settings import Choice, SettingsDialog
from ttpqd_tui.app.driver import Launch
from ttpqd_tui.app.exports import Exporter
from ttpqd_tui.app.palettes import PALETTES
from ttpqd_tui.app.preferences import APP_DEFAULTS
from ttpqd_tui.app.widgets.map_view import MapView

if TYPE_CHECKING:
    from ttpqd_tui.insight.diverse import DiverseRequest


def _after(value: str, values: Iterable[str]) -> str:
    ring = list(values)
    return ring[(ring.index(value) + 1) % len(ring)]


def _key(key: str, action: str, label: str, explanation: str, show: bool = False) -> Binding:
    return Binding(key, action, label, show=show, tooltip=explanation)


KEYS = (
    _key("question_mark", "app.help", "Help", "The problem, the map and the keys", True),
    _key("space", "pause", "Pause", "Pause the search", True),
    _key("space", "go_on", "Go on", "Go on with a paused search", True),
    _key("o", "open", "Open", "Pick an instance", True),
    _key("R", "app.records", "Records", "The whole benchmark: open, export or hunt", True),
    _key("s", "settings", "Setup", "Edit α, δ, limits and every other option", True),
    _key("e", "export", "Export", "Save solutions, or the map as CSV or a picture", True),
    _key("c", "compare", "Compare", "Run two settings side by side, or stop comparing"),
    _key("v", "next_panel", "View", "Show the next panel", True),
    _key("q", "app.quit", "Quit", "Save the run and leave", True),
    _key("w", "explain", "Why", "Explain the best solution, or the chosen cell's"),
    _key("n", "common", "Shared", "The edges and items of all elites near the best, or the tour"),
    _key("D", "diverse", "Diverse set", "Find good solutions that differ as much as can be"),
    _key("M", "maximise", "Maximise", "Give the chosen panel the whole screen, or end that"),
    _key("P", "prove", "Prove", "Bound how far from optimal the best is, or stop that"),
    _key("r", "restart", "Restart", "Start again with a seed"),
    _key("O", "open_run", "Open a saved run", "Look at an earlier run, and continue it"),
    _key("b", "command", "Batch command", "Show the --batch command for these settings"),
    _key("enter", "send", "Search this cell", "Give the chosen cell all the work, or stop that"),
    _key("left_square_bracket", "share(-5)", "Less map", "More time for the best solution"),
    _key("right_square_bracket", "share(5)", "More map", "More time for the map"),
    _key("p", "cycle('preset')", "Preset", "Ours, the article's, or a classic baseline"),
    _key("t", "cycle('tour')", "Tour operator", "Take the next one"),
    _key("k", "cycle('packing')", "Packing operator", "Take the next one"),
    _key("m", "cycle('survival')", "Survival", "MAP-Elites or (μ+1)"),
    _key("x", "cycle('grid')", "Grid", "Square cells, or Voronoi cells (CVT)"),
    _key("A", "axes", "Axes", "Choose what the map measures"),
    _key("f", "front", "Front", "Travel time against profit, or the tour again"),
    _key("1", "cycle('alpha1')", "Alpha 1", "The bound on length: fixed, relaxed or auto"),
    _key("2", "cycle('alpha2')", "Alpha 2", "The bound on profit: fixed, relaxed or auto"),
    _key("a", "widen", "Relax the map", "Widen both bounds until the best is in view"),
    _key("0", "reset", "Default settings", "Go back to the default search and map"),
    _key(
        "z",
        "colour_by",
        "Colour by",
        "z, gap, shared edges, load, operator, visits, age, or A less B",
    ),
    _key("g", "palette", "Palette", "Take the next colours for the map"),
    _key("d", "app.toggle_dark", "Dark or light", "Switch the theme"),
)


class MainScreen(Dashboard):
    BINDINGS = list(KEYS)

    def _change(self, settings: Settings) -> None:
        try:
            self.side.change(settings)
        except InputError as error:
            self.notify(str(error), severity="error", markup=False)
            return
        self.preferences.remember_search(settings)
        self.draw_all()

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        is_paused = bool(self.session.sides) and self.session.sides[0].paused
        return {"pause": not is_paused, "go_on": is_paused}.get(action, True)

    def action_reset(self) -> None:
        options = self.side.request.settings.as_dict()
        kept = {name: options[name] for name in options if OPTIONS[name].of_one_run}
        self._change(Settings.of(**APP_DEFAULTS | kept | {"bounds": None}))

    def action_cycle(self, name: str) -> None:
        self._change(self.side.with_next(name))

    def action_share(self, step: float) -> None:
        settings = self.side.request.settings
        self._change(settings.replace(map_share=min(max(settings.map_share + step, 0), 100)))

    def action_send(self) -> None:
        snapshot, cell = self.side.status.snapshot, self.maps[self.chosen].cursor
        if snapshot is None or snapshot.grid is None:
            return
        if not snapshot.settings.shares_work:
            self.notify("Only the memetic operators aim at a cell, and not under μ+1.")
        else:
            self.side.driver.focus_on(None if cell == snapshot.focus else cell)

    def action_prove(self) -> None:
        if self.side.status.snapshot is None:
            self.notify("There is no solution to prove yet.", severity="warning")
            return
        self.session.toggle_proof(self.side)
        self.query_one(Tabs).active = "tab-best"

    def action_widen(self) -> None:
        """Relaxed bounds cover P0, which mends an empty map. Only auto is sure to show the best."""
        settings, snapshot = self.side.request.settings, self.side.status.snapshot
        untried = (settings.alpha1, settings.alpha2) != ("relaxed", "relaxed")
        mode = "relaxed" if snapshot and not snapshot.elites and untried else "auto"
        self._change(settings.replace(alpha1=mode, alpha2=mode, bounds=None))

    def action_axes(self) -> None:
        def apply(changes: dict[str, object] | None) -> None:
            if changes is not None:
                self._change(self.side.request.settings.replace(**changes))
                self.maps[self.chosen].action_follow_best()

        self.app.push_screen(AxesDialog(self.side.request.settings), apply)

    @on(MapView.NoticeClicked)
    def act_on_notice(self) -> None:
        status = self.side.status
        if status.error:
            self.action_open()
        elif status.snapshot and status.snapshot.grid:
            self.action_widen()

    def action_go_on(self) -> None:
        self.action_pause()

    def action_pause(self) -> None:
        snapshot = self.side.status.snapshot
        if snapshot and snapshot.stop_reason in ("iterations", "time", "target"):
            self.notify("The run has reached its limit. Press s to raise it, or r to restart.")
        else:
            self.session.toggle_pause()

    def action_colour_by(self) -> None:
        self.preferences.colour_by = _after(self.colour_by, self.colour_modes)
        self.draw()

    def action_palette(self) -> None:
        self.preferences.palette = _after(self.preferences.palette, PALETTES)
        self.draw_all()

    def action_next_panel(self) -> None:
        """While one is maximised, the maps take their turn after the last panel."""
        tabs, names = self.query_one(Tabs), list(PANELS)
        if self.has_class("only-maps"):
            self.maximise(names[0])
        elif self.has_class("maximised") and tabs.active == f"tab-{names[-1]}":
            self.maximise(self.maps[0].id)
        else:
            tabs.action_next_tab()

    def action_maximise(self) -> None:
        chosen = self.query_one(Tabs).active.removeprefix("tab-")
        self.maximise(None if self.has_class("maximised") else chosen)

    def action_common(self) -> None:
        self.shows_common = not self.shows_common
        self.query_one(Tabs).active = "tab-tour"
        self.draw_all()

    def action_explain(self) -> None:
        from ttpqd_tui.app.explain_screen import ExplainScreen

        status, chosen = self.side.status, self.chosen_elite
        if status.instance is None or status.snapshot is None:
            self.notify("There is no solution to explain yet.", severity="warning")
            return
        best = status.snapshot.best
        is_other = chosen is not None and chosen.z < best.z
        solutions = (
            (chosen.solution, best.solution) if chosen and is_other else (best.solution, None)
        )
        self.app.push_screen(ExplainScreen(status.instance, *solutions))

    def action_diverse(self) -> None:
        from ttpqd_tui.app.diverse_screen import DiverseScreen, SetPrompt

        def begin(request: "DiverseRequest | None") -> None:
            status = self.side.status
            if request and status.instance and status.snapshot:
                if not self.session.sides[0].paused:
                    self.session.toggle_pause()  # the set takes the search's threads
                elites = by_falling_z([status.snapshot.best, *status.snapshot.elites.values()])
                self.app.push_screen(
                    DiverseScreen(status.instance, request, elites, self.preferences.palette)
                )

        instance = self.side.status.instance
        if instance is None or self.side.status.snapshot is None:
            self.notify("There is no solution to start from yet.", severity="warning")
        else:
            self.app.push_screen(SetPrompt(instance, self.side.request.settings), begin)

    def action_front(self) -> None:
        tabs = self.query_one(Tabs)
        tabs.active = "tab-tour" if tabs.active == "tab-front" else "tab-front"

    def action_command(self) -> None:
        status, name = self.side.status, self.side.instance or "INSTANCE"
        if status.instance and status.source:
            name = name_to_type(status.instance, status.source)
        self.app.push_screen(CommandDialog(self.side.request.command(name)))

    def action_export(self) -> None:
        status, view = self.side.status, self.maps[self.chosen]
        if status.instance is None or status.snapshot is None:
            self.notify("There is nothing to export yet.", severity="warning")
            return
        exporter = Exporter(status.instance, status.snapshot, view.cursor, self.preferences.palette)
        kind = "cell" if view.has_choice and exporter.offers("cell") else "best"
        self.app.push_screen(ExportDialog(exporter, kind))

    def action_open(self) -> None:
        self.app.push_screen(
            Picker("Open an instance", instance_picks(self.preferences.recent)), self._open
        )

    def action_open_run(self) -> None:
        self.app.push_screen(Picker("Open a saved run", run_picks()), self._open)

    def _open(self, pick: Pick | None) -> None:
        if pick is None:
            return
        if pick.is_run:
            self.session.begin(
                Launch(None, self.side.request_for_another, resume=Path(pick.target), paused=True)
            )
        else:
            self.session.open(pick.target)
        self.maps[0].focus().action_follow_best()

    def action_restart(self) -> None:
        def restart(seed: int | None) -> None:
            if seed is not None:
                self.session.restart(
                    [side.request.changed(seed=seed) for side in self.session.sides]
                )

        status, seed = self.side.status, self.side.request.settings.seed
        if status.error and status.instance is None:
            self.session.try_again()
        else:
            self.app.push_screen(SeedPrompt(seed if status.error else seed + 1), restart)

    def action_settings(self) -> None:
        def apply(choice: Choice | None) -> None:
            if choice is None:
                return
            if not choice.restart and not self.side.status.error:
                self._change(choice.request.settings)
                return
            self.preferences.remember_search(choice.request.settings)
            requests = [
                choice.request if side is self.side else side.request for side in self.session.sides
            ]
            self.session.restart(requests, choice.out, self.chosen)

        self.app.push_screen(SettingsDialog(self.side.request), apply)

    def action_compare(self) -> None:
        if len(self.session.sides) > 1:
            self.session.keep_only(self.chosen)
            self.maps[0].focus()
            self.draw_all()
            return
        own = self.side.request

        def begin(choice: Choice | None) -> None:
            if choice is not None:
                self.session.restart([own, choice.request], choice.out, 1)

        other = own.settings.with_preset("paper" if own.settings.preset == "memetic" else "memetic")
        self.app.push_screen(
            SettingsDialog(dataclasses.replace(own, settings=other), comparing=True), begin
        )
