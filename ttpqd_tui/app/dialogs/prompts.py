"""Small dialogs: a confirmation, a seed, and the `--batch` command."""

from textual import on
from textual.app import ComposeResult
from textual.widgets import Button, Input, Static

from engine.model import InputError
from engine.settings import Settings
from ttpqd_tui.app.dialogs.base import Dialog


class ConfirmOverwrite(Dialog[bool]):
    AUTO_FOCUS = "#cancel"
    BINDINGS = [("y", "dismiss(True)", "Overwrite"), ("n", "cancel", "Keep")]

    def __init__(self, path: str) -> None:
        super().__init__()
        self._path = path

    def compose(self) -> ComposeResult:
        with self.frame("Overwrite?"):
            yield Static(f"{self._path} exists. Overwrite it? (y/n)", markup=False)
            yield self.buttons(overwrite="Overwrite")

    @on(Button.Pressed, "#overwrite")
    def confirm(self) -> None:
        self.dismiss(True)


class SeedPrompt(Dialog[int]):
    def __init__(self, suggestion: int) -> None:
        super().__init__()
        self._suggestion = suggestion

    def compose(self) -> ComposeResult:
        with self.frame("Restart"):
            yield Static("The current run is saved first. Seed:")
            yield Input(str(self._suggestion), compact=True)
            yield Static(classes="complaint")
            yield self.buttons(restart="Restart")

    @on(Input.Submitted)
    @on(Button.Pressed, "#restart")
    def submit(self) -> None:
        text = self.query_one(Input).value.strip()
        try:
            self.dismiss(Settings.of(seed=int(text) if text.isdecimal() else text).seed)
        except InputError as error:
            self.complain(str(error))


class CommandDialog(Dialog[None]):
    def __init__(self, command: str) -> None:
        super().__init__()
        self.command = command

    def compose(self) -> ComposeResult:
        with self.frame("These settings, headless"):
            yield Static(self.command, markup=False, classes="command")
            yield self.buttons(copy="Copy")

    @on(Button.Pressed, "#copy")
    def copy(self) -> None:
        self.app.copy_to_clipboard(self.command)
        self.notify("Copied, if your terminal allows it.")
        self.dismiss(None)
