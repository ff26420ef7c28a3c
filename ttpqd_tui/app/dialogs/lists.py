"""Dialogs that only list: the keys, the past notices, and the values of one setting."""

from collections.abc import Mapping, Sequence
from itertools import zip_longest
from typing import NamedTuple

from textual import on
from textual.app import ComposeResult
from textual.containers import VerticalScroll
from textual.content import Content
from textual.widgets import OptionList, Static

from engine.operators import BY_NAME, MIX, PACKINGS
from engine.settings import CHOICES
from ttpqd_tui.app.dialogs.base import Dialog
from ttpqd_tui.app.keys import KEYS, MOVING, name_of

_EXPLANATIONS = {name: operator.explanation for name, operator in BY_NAME.items()} | {
    MIX: "the default: all of our operators, each where it gains most",
    "memetic": "the default: our own search, with its own operators",
    "paper": "the article's MAP-Elites: crossover, then an exact packing",
}
_TITLES = {"preset": "The method", "tour": "How tours change", "packing": "How items are picked"}


class KeysDialog(Dialog[None]):
    BINDINGS = [("K", "cancel", "Close")]

    def compose(self) -> ComposeResult:
        rows = [(name_of(key), key.tooltip) for key in KEYS if key.action != "go_on"] + [*MOVING]
        half, lines = -(-len(rows) // 2), []
        for pair in zip_longest(rows[:half], rows[half:], fillvalue=("", "")):
            cells = (((f"{name:>6} ", "bold $accent"), f"{text:<29}") for name, text in pair)
            lines.append(Content.assemble(*(part for cell in cells for part in cell)))
        with self.frame("Keys"), VerticalScroll():
            yield Static(Content("\n").join(lines))


class Entry(NamedTuple):
    """A past notice."""

    time: str
    severity: str
    text: str


class LogDialog(Dialog[None]):
    BINDINGS = [("L", "cancel", "Close")]

    def __init__(self, entries: Sequence[Entry]) -> None:
        super().__init__()
        self._entries = entries

    def compose(self) -> ComposeResult:
        inks = {"warning": "$warning", "error": "$error"}
        lines = (
            Content.assemble((f"{each.time}  ", "dim"), (each.text, inks.get(each.severity, "")))
            for each in reversed(self._entries)
        )
        with self.frame("Notices, the newest first"):
            with VerticalScroll():
                yield Static(Content("\n").join(lines) or "There are none yet.")
            yield self.buttons()


class ChoiceDialog(Dialog[str]):
    def __init__(self, setting: str, current: str) -> None:
        super().__init__()
        self._setting, self._current, self._values = setting, current, CHOICES[setting]

    def compose(self) -> ComposeResult:
        texts: Mapping[str, str] = PACKINGS if self._setting == "packing" else _EXPLANATIONS
        rows = (Content.assemble((f"{name:<9}", "bold"), texts[name]) for name in self._values)
        with self.frame(_TITLES[self._setting]):
            yield OptionList(*rows, compact=True)
            yield self.buttons()

    def on_mount(self) -> None:
        self.query_one(OptionList).highlighted = self._values.index(self._current)

    @on(OptionList.OptionSelected)
    def choose(self, event: OptionList.OptionSelected) -> None:
        self.dismiss(self._values[event.option_index])
