"""What to export, and where."""

import os
from pathlib import Path

from textual import on, work
from textual.app import ComposeResult
from textual.widgets import Button, Input, OptionList, Static
from textual.widgets.option_list import Option
from textual.worker import WorkerCancelled, get_current_worker

from engine.model import InputError
from ttpqd_tui.app.dialogs.base import Dialog
from ttpqd_tui.app.dialogs.prompts import ConfirmOverwrite
from ttpqd_tui.app.exports import Exporter, RecordsExporter


class ExportDialog(Dialog[Path]):
    """Stays open after a failure, so that another place can be tried."""

    def __init__(self, exporter: Exporter | RecordsExporter, kind: str) -> None:
        super().__init__()
        self._exporter, self._kind = exporter, kind

    def compose(self) -> ComposeResult:
        with self.frame("Export"):
            kinds = [
                Option(text, kind, not self._exporter.offers(kind))
                for kind, text in self._exporter.kinds.items()
            ]
            yield OptionList(*kinds, compact=True)
            yield Static("To:", classes="note", markup=False)
            yield Input(self._exporter.default_name(self._kind), compact=True)
            yield Static(classes="complaint")
            yield self.buttons(export="Export")

    def on_mount(self) -> None:
        self.query_one(OptionList).highlighted = list(self._exporter.kinds).index(self._kind)

    @on(OptionList.OptionHighlighted)
    def choose_kind(self, event: OptionList.OptionHighlighted) -> None:
        field, kind = self.query_one(Input), str(event.option.id)
        if field.value == self._exporter.default_name(self._kind):
            field.value = self._exporter.default_name(kind)
        self._kind = kind

    @on(OptionList.OptionSelected)
    def go_to_path(self) -> None:
        self.query_one(Input).focus()

    @on(Input.Submitted)
    @on(Button.Pressed, "#export")
    def submit(self) -> None:
        text, default = self.query_one(Input).value.strip(), self._exporter.default_name(self._kind)
        path = Path(os.path.expanduser(text or default)).absolute()  # noqa: PTH111 - never raises
        try:
            if path.is_dir() and self._kind != "all":
                path /= default
            taken = [
                str(each) for each in self._exporter.files_of(self._kind, path) if each.exists()
            ]
        except OSError as error:
            self.complain(f"cannot write {path}: {error.strerror}")
            return
        if taken:
            self.app.push_screen(
                ConfirmOverwrite(" and ".join(taken)), lambda yes: self._write_if(yes, path)
            )
        else:
            self._write(path)

    def _write_if(self, confirmed: bool | None, path: Path) -> None:
        if confirmed:
            self._write(path)

    @work(thread=True, exclusive=True)
    def _write(self, path: Path) -> None:
        worker, note = get_current_worker(), self.query_one(".note", Static)

        def tell(doing: str) -> None:
            if worker.is_cancelled:  # by closing the dialog
                raise WorkerCancelled
            self.app.call_from_thread(note.update, doing)

        try:
            self._exporter.write(self._kind, path, tell)
        except WorkerCancelled:
            return
        except Exception as error:
            known = isinstance(error, InputError)
            self.app.call_from_thread(
                self.complain, str(error) if known else f"The export failed: {error!r}"
            )
        else:
            self.app.call_from_thread(self._finish, path)

    def _finish(self, path: Path) -> None:
        self.notify(f"Saved to {path}", title="Exported", markup=False, timeout=8)
        if self.is_active:
            self.dismiss(path)
