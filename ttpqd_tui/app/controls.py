"""What the keys, the clicks and the command palette do."""

import dataclasses
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from textual import on
from textual.widgets import Tabs

from engine.axes import LENGTH, PROFIT
from engine.model import InputError
from engine.operators import is_the_articles
from engine.settings import OPTIONS, Settings
from engine.snapshot.elite import by_falling_z
from instances.locate import name_to_type
from ttpqd_tui.app.choices import Pick, instance_picks, run_picks
from ttpqd_tui.app.dashboard import PANELS, Dashboard
from ttpqd_tui.app.dialogs.axes import AxesDialog
from ttpqd_tui.app.dialogs.export import ExportDialog
from ttpqd_tui.app.dialogs.lists import ChoiceDialog, KeysDialog
from ttpqd_tui.app.dialogs.picker import Picker
from ttpqd_tui.app.dialogs.prompts import CommandDialog, SeedPrompt
from ttpqd_tui.app.dialogs.settings import Choice, SettingsDialog
from ttpqd_tui.app.driver import Launch
from ttpqd_tui.app.exports import Exporter
from ttpqd_tui.app.keys import KEYS
from ttpqd_tui.app.palettes import PALETTES
from ttpqd_tui.app.preferences import APP_DEFAULTS
from ttpqd_tui.app.widgets.map_view import MapView

if TYPE_CHECKING:
    from ttpqd_tui.insight.diverse import DiverseRequest

_ALPHAS = {
    "auto": "is auto: the map follows the best solution's {}",
    "relaxed": "is relaxed: the map covers the {} of the first solutions. That may be less than "
    "before, and need not include the best",
}


def _after(value: str, values: Iterable[str]) -> str:
    ring = list(values)
    return ring[(ring.index(value) + 1) % len(ring)]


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

    def action_choose(self, name: str) -> None:
        def apply(value: str | None) -> None:
            settings = self.side.request.settings
            if value is not None and name == "preset":
                self._change(settings.with_preset(value))
            elif value is not None:
                self._change(settings.replace(**{name: value}))

        self.app.push_screen(ChoiceDialog(name, getattr(self.side.request.settings, name)), apply)

    def action_alpha(self, number: int) -> None:
        axis, words = (LENGTH, "tour length") if number == 1 else (PROFIT, "profit")
        name = f"alpha{number}"
        if not self.side.request.settings.goes_by_alpha(axis):
            cause = (
                f"α{number} is how far the map reaches in {words}, which this map does not go by"
            )
            self.notify(f"{cause}. Press A for its axes and bounds.", severity="warning")
            return
        self.action_cycle(name)
        mode = getattr(self.side.request.settings, name)
        meaning = _ALPHAS.get(mode, f"is fixed at {mode} %").format(words)
        self.notify(f"α{number} {meaning}.")

    def action_keys(self) -> None:
        self.app.push_screen(KeysDialog())

    def action_follow_best(self) -> None:
        self.maps[self.chosen].action_follow_best()

    def action_step(self) -> None:
        if not self._has_ended():
            self.session.step()
            self._show_births()

    def action_slow(self) -> None:
        if not self._has_ended():
            self.session.toggle_slow()
            self._show_births()

    def _show_births(self) -> None:
        if is_the_articles(self.side.request.settings.tour) and not self.has_class("tall"):
            self.query_one(Tabs).active = "tab-tour"

    def _has_ended(self) -> bool:
        snapshot = self.side.status.snapshot
        if has_ended := bool(snapshot and snapshot.stop_reason in ("iterations", "time", "target")):
            self.notify("The run has reached its limit. Press s to raise it, or r to restart.")
        return has_ended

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
        self.query_one(Tabs).show("tab-proof")
        self.bring_up("proof")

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
        if not self._has_ended():
            self.session.toggle_pause()

    def action_colour_by(self) -> None:
        self.preferences.colour_by = _after(self.colour_by, self.colour_modes)
        self.draw()

    def action_palette(self) -> None:
        self.preferences.palette = _after(self.preferences.palette, PALETTES)
        self.draw_all()

    def action_next_panel(self) -> None:
        """While one is maximised, the maps take their turn after the last panel."""
        tabs = self.query_one(Tabs)
        names = [name for name in PANELS if name != "proof" or self.session.proof]
        if self.hides_the_panels:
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
        self.bring_up("tour")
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

    def action_table(self) -> None:
        from ttpqd_tui.app.table_screen import TableScreen

        status, chosen = self.side.status, self.chosen_elite
        if status.instance is None or status.snapshot is None:
            self.notify("There is no solution to list yet.", severity="warning")
            return
        title = "This cell's solution" if chosen else "The best solution"
        solution = (chosen or status.snapshot.best).solution
        self.app.push_screen(TableScreen(status.instance, solution, title))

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
        is_shown = self.query_one(Tabs).active == "tab-front" and not self.hides_the_panels
        self.bring_up("tour" if is_shown else "front")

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
                self.query_one(Tabs).active = "tab-plots"

        other = own.settings.with_preset("paper" if own.settings.preset == "memetic" else "memetic")
        self.app.push_screen(
            SettingsDialog(dataclasses.replace(own, settings=other), comparing=True), begin
        )
