"""The help page."""

from pathlib import Path

from textual.app import ComposeResult
from textual.containers import VerticalScroll
from textual.widgets import Markdown

from engine.operators import OPERATORS, PACKINGS
from ttpqd_tui.app.dialogs.base import Dialog


def help_text() -> str:
    explanations = {operator.name: operator.explanation for operator in OPERATORS} | PACKINGS
    lines = (f"- **{name}** {explanation}" for name, explanation in explanations.items())
    page = (Path(__file__).parent / "help.md").read_text(encoding="utf-8")
    return page.replace("{operators}", "\n".join(lines))


class HelpDialog(Dialog[None]):
    BINDINGS = [("question_mark", "cancel", "Close")]

    def compose(self) -> ComposeResult:
        with self.frame("Help"):
            with VerticalScroll():
                yield Markdown(help_text())
            yield self.buttons()
