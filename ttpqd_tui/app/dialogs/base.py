"""What all dialogs share."""

from typing import TypeVar

from textual.binding import Binding
from textual.containers import Horizontal, Vertical
from textual.content import Content
from textual.screen import ModalScreen
from textual.widgets import Button, Static

Answer = TypeVar("Answer")


class Dialog(ModalScreen[Answer | None]):
    BINDINGS = [Binding("escape", "cancel", "Close")]

    def frame(self, title: str) -> Vertical:
        frame = Vertical(classes="dialog")
        frame.border_title, frame.border_subtitle = title, "esc closes"
        return frame

    def buttons(self, **labels: str) -> Horizontal:
        """The first is the main one. They all come before Cancel."""
        row = [
            Button(label, "default" if index else "primary", id=name, compact=True)
            for index, (name, label) in enumerate(labels.items())
        ]
        cancel = Button(
            "Cancel" if labels else "Close", id="cancel", action="screen.cancel", compact=True
        )
        return Horizontal(*row, cancel, classes="buttons")

    def complain(self, message: str) -> None:
        complaint = self.query_one(".complaint", Static)
        complaint.update(Content(message))
        complaint.display = True

    def action_cancel(self) -> None:
        self.dismiss(None)
