"""A searchable list of instances or saved runs."""

from itertools import chain, islice

from rich.cells import cell_len, set_cell_size
from textual import on
from textual.app import ComposeResult
from textual.content import Content
from textual.widgets import Input, OptionList, Static

from ttpqd_tui.app.choices import Pick, path_picks
from ttpqd_tui.app.dialogs.base import Dialog

_MOST_SHOWN = 60
_LABEL, _TAIL = 57, 30


def _fitted(label: str) -> str:
    """Names tend to differ at their ends, so a long one loses its middle."""
    if cell_len(label) > _LABEL:
        label = f"{set_cell_size(label, _LABEL - _TAIL - 1)}…{label[-_TAIL:]}"
    return set_cell_size(label, _LABEL)


class Picker(Dialog[Pick]):
    BINDINGS = [("down", "step(1)", "Next"), ("up", "step(-1)", "Previous")]

    def __init__(self, title: str, picks: list[Pick]) -> None:
        super().__init__()
        self._heading, self._picks = title, picks
        self.shown: list[Pick] = []

    def compose(self) -> ComposeResult:
        with self.frame(self._heading):
            yield Input(
                placeholder="Search by words, or type a path", compact=True, select_on_focus=False
            )
            yield OptionList(compact=True)
            yield Static(classes="note", id="standing", markup=False)
            yield Static(classes="complaint")
            yield self.buttons()

    def on_mount(self) -> None:
        self._filter("")

    def _filter(self, typed: str) -> None:
        words = typed.lower().split()
        matches = (p for p in self._picks if all(w in f"{p.label} {p.note}".lower() for w in words))
        self.shown = list(islice(chain(path_picks(typed) if typed else (), matches), _MOST_SHOWN))
        options = self.query_one(OptionList)
        options.set_options(
            Content.assemble(_fitted(pick.label), (f"{pick.note:>13}", "dim"))
            for pick in self.shown
        )
        options.highlighted = 0 if self.shown else None
        self.show_standing()
        self.complain("" if self.shown else "Nothing matches.")

    @on(Input.Changed)
    def search(self, event: Input.Changed) -> None:
        self._filter(event.value.strip())

    @on(OptionList.OptionHighlighted)
    def show_standing(self) -> None:
        index = self.query_one(OptionList).highlighted
        self.query_one("#standing", Static).update(
            "" if index is None else self.shown[index].detail
        )

    def action_step(self, step: int) -> None:
        options = self.query_one(OptionList)
        if options.highlighted is not None:
            options.highlighted = (options.highlighted + step) % len(self.shown)

    @on(Input.Submitted)
    @on(OptionList.OptionSelected)
    def choose(self) -> None:
        index = self.query_one(OptionList).highlighted
        if index is None:
            return
        if (pick := self.shown[index]).note != "folder":
            self.dismiss(pick)
            return
        field = self.query_one(Input)
        field.value = pick.target
        field.focus().action_end()
