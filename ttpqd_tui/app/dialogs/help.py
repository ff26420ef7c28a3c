"""The help page."""

from pathlib import Path

from textual.app import ComposeResult
from textual.containers import VerticalScroll
from textual.widgets import Markdown

from ttpqd_tui.app.dialogs.base import Dialog


class HelpDialog(Dialog[None]):
    BINDINGS = [("question_mark", "cancel", "Close")]

    def compose(self) -> ComposeResult:
        with self.frame("Help"):
            with VerticalScroll():
                yield Markdown((Path(__file__).parent / "help.md").read_text(encoding="utf-8"))
            yield self.buttons()
