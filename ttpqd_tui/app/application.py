"""The Textual application: themes, the command palette, start and end."""

import asyncio
import contextlib
import signal
import time
from collections.abc import Iterable
from functools import partial
from typing import Any

from textual import on
from textual.app import App, SystemCommand
from textual.binding import Binding
from textual.screen import Screen

from engine.model import InputError
from ttpqd_tui.app.colouring import COLOUR_MODES
from ttpqd_tui.app.controls import MainScreen
from ttpqd_tui.app.dashboard import Dashboard
from ttpqd_tui.app.dialogs.lists import Entry, LogDialog
from ttpqd_tui.app.driver import Launch
from ttpqd_tui.app.keys import KEYS, name_of
from ttpqd_tui.app.palettes import PALETTES, THEMES
from ttpqd_tui.app.preferences import Preferences
from ttpqd_tui.app.session import Session
from ttpqd_tui.exit_codes import INTERRUPTED


class TtpqdApp(App[None]):
    TITLE = "ttpqd-tui"
    CSS_PATH = "app.tcss"
    BINDINGS = [Binding("ctrl+c", "interrupt", "Quit", show=False, priority=True)]

    def __init__(
        self, launch: Launch, preferences: Preferences, warning: str | None = None
    ) -> None:
        super().__init__()
        self.session, self.preferences = Session(), preferences
        self._warning = warning
        self._entries: list[Entry] = []
        self.problems: list[str] = []  # what could not be saved, to be said once it has closed
        if preferences.palette not in PALETTES or preferences.colour_by not in COLOUR_MODES:
            preferences.palette, preferences.colour_by = Preferences.palette, Preferences.colour_by
        for theme in THEMES:
            self.register_theme(theme)
        self.theme = (
            preferences.theme if preferences.theme in self.available_themes else THEMES[0].name
        )
        self.session.prepare(launch)
        self.main = MainScreen(self.session, preferences)

    def get_default_screen(self) -> Screen[Any]:
        return self.main

    def on_mount(self) -> None:
        # The first frame comes before the kernels load, which would hold the GIL.
        self.call_after_refresh(self.session.start)
        if self._warning:
            self.notify(self._warning, severity="warning", markup=False)
        if unusual := self.preferences.unusual_in(self.session.sides[0].request.settings):
            self.notify(f"As you left it: {unusual}. Press 0 for the defaults.", markup=False)
        if not self.is_headless:
            with contextlib.suppress(NotImplementedError):
                for number in (signal.SIGINT, signal.SIGTERM):
                    asyncio.get_running_loop().add_signal_handler(number, self.action_interrupt)

    def get_system_commands(self, screen: Screen[Any]) -> Iterable[SystemCommand]:
        if screen is self.main:
            for key in (key for key in KEYS if screen.check_action(key.action, ())):
                title = f"{key.description} ({name_of(key)})"
                yield SystemCommand(title, key.tooltip, partial(screen.run_action, key.action))

    def action_help(self) -> None:
        from ttpqd_tui.app.dialogs.help import HelpDialog  # Markdown is slow to import

        self.push_screen(HelpDialog())

    def notify(
        self, message: str, *, title: str = "", severity: Any = "information", **options: Any
    ) -> None:
        self.note(f"{title}: {message}" if title else message, severity)
        super().notify(message, title=title, severity=severity, **options)

    def note(self, text: str, severity: str = "information") -> None:
        """In the log alone."""
        self._entries.append(Entry(time.strftime("%H:%M:%S"), severity, text))

    @on(Dashboard.FolderMade)
    def note_folder(self, event: Dashboard.FolderMade) -> None:
        self.note(f"The run is kept in {event.folder}")

    def action_log(self) -> None:
        self.push_screen(LogDialog(self._entries))

    def action_records(self) -> None:
        from ttpqd_tui.app.records_screen import RecordsScreen

        if not self.is_screen_installed("records"):
            self.install_screen(RecordsScreen(self.session), "records")
        screen = self.get_screen("records")
        if isinstance(screen, RecordsScreen) and (entry := self.main.side.status.match):
            screen.open_on(entry.name)
        self.push_screen("records")

    def action_toggle_dark(self) -> None:
        self.theme = THEMES[self.current_theme.dark].name

    def action_interrupt(self) -> None:
        self.session.stop()
        self.exit(return_code=INTERRUPTED)

    async def action_quit(self) -> None:
        self.session.stop()
        self.exit()

    def on_unmount(self) -> None:
        self.save_everything()

    def save_everything(self) -> None:
        drivers = self.session.stop()
        for driver in drivers:
            driver.wait_until_saved()
        self.problems = [driver.save_error for driver in drivers if driver.save_error]
        self.preferences.theme = self.theme
        try:
            self.preferences.save()
        except (InputError, OSError) as error:
            self.problems.append(f"your settings were not saved: {error}")
