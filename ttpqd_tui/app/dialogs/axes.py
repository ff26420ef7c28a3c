"""What the map measures, across and up."""

from textual import on
from textual.app import ComposeResult
from textual.containers import Grid, Horizontal, Vertical
from textual.content import Content
from textual.widgets import Button, Input, Label, OptionList, Static

from engine.axes import BUILT_IN
from engine.checks import spell_bounds
from engine.model import InputError
from engine.settings import Settings
from ttpqd_tui.app.dialogs.base import Dialog

_SIDES = "Across", "Up"


class AxesDialog(Dialog[dict[str, object]]):
    """It answers with changes to the settings."""

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self._settings, self._bounds = settings, spell_bounds(settings.bounds) or ""
        self._axes = *BUILT_IN, *(axis for axis in settings.axes if axis.is_own)

    def compose(self) -> ComposeResult:
        with self.frame("Axes"):
            with Horizontal(classes="lists"):
                for side in _SIDES:
                    with Vertical():
                        yield Static(Content.styled(side, "bold"))
                        yield OptionList(*(Content(a.name) for a in self._axes), compact=True)
            with Grid():
                for side in _SIDES:
                    yield Label(side)
                    yield Static(id=side.lower(), markup=False)
                yield Label("Bounds")
                hint = "around the good solutions, or low:high,low:high"
                yield Input(self._bounds, hint, compact=True, id="bounds")
                yield Label("Or type")
                hint = "both axes, with your own function: my_module:measure,length"
                yield Input("", hint, compact=True, id="typed")
            yield Static("Enter goes on to the next. Going back restores a map.", classes="note")
            yield Static(classes="complaint")
            yield self.buttons(apply="Apply")

    @on(OptionList.OptionHighlighted)
    def describe(self) -> None:
        for side, options in zip(_SIDES, self.query(OptionList), strict=True):
            axis = self._axes[options.highlighted or 0]
            self.query_one(f"#{side.lower()}", Static).update(axis.summary or "your own function")

    def on_mount(self) -> None:
        for options, axis in zip(self.query(OptionList), self._settings.axes, strict=True):
            options.highlighted = self._axes.index(axis)

    @on(OptionList.OptionSelected)
    def go_on(self) -> None:
        self.focus_next()

    @on(Input.Submitted)
    @on(Button.Pressed, "#apply")
    def submit(self) -> None:
        chosen = tuple(self._axes[options.highlighted or 0] for options in self.query(OptionList))
        axes = self.query_one("#typed", Input).value.strip() or chosen
        bounds = self.query_one("#bounds", Input).value.strip()
        is_of_the_old_axes = bounds == self._bounds and axes != self._settings.axes
        changes: dict[str, object] = {
            "axes": axes,
            "bounds": None if is_of_the_old_axes else bounds or None,
        }
        try:
            self._settings.replace(**changes)
        except InputError as error:
            self.complain(str(error))
        else:
            self.dismiss(changes)
