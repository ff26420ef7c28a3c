"""Every option of a run, on one form."""

import shlex
from dataclasses import dataclass
from itertools import chain, zip_longest
from typing import Any

from textual import events, on
from textual.app import ComposeResult
from textual.containers import Grid, VerticalScroll
from textual.widget import Widget
from textual.widgets import Button, Input, Label, Select, Static

from engine.model import InputError
from engine.settings import ALGORITHM, CHOICES, PRESETS, Option
from ttpqd_tui.app.dialogs.base import Dialog
from ttpqd_tui.runs.request import RUN_OPTIONS, Request

_MENUS = {
    **CHOICES,
    "flag_order": ("ask", "item", "visiting"),
    "catalogue": ("catalogue", "compute"),
}
_FOLDER = Option("Folder", "", hint="automatic", at_start=True)

HINTS = {
    "preset": "A whole method: ours, the article's, or a classic baseline.",
    "tour": "How new tours are made from those on the map.",
    "packing": "How the items for a tour are chosen.",
    "init": "How the first tours are made: quickly, or by a genetic algorithm.",
    "axes": "What the map measures, across and up.",
    "bounds": "The range of each axis. Leave it empty to let the search choose.",
    "alpha1": "How much longer than the shortest a tour on the map may be.",
    "alpha2": "How much poorer than the richest a packing on the map may be.",
    "survival": "Keep the best of each cell (map), or only the best of all (mu+1).",
    "delta1": "The number of cells across the map.",
    "delta2": "The number of cells up the map.",
    "grid": "Square cells, or Voronoi cells (cvt) where solutions really fall.",
    "cells": "The number of Voronoi cells.",
    "map_share": "The share of the work for the map. The rest is for the best score.",
    "population": "The number of first tours under eax, and of survivors under mu+1.",
    "ea_steps": "How many random changes the packing operator ea tries.",
    "iterations": "Stop after so many new solutions.",
    "time_limit": "Stop after so many seconds.",
    "target": "Stop once a solution has this score.",
    "seed": "The start of the random numbers. Another seed gives another run.",
    "threads": "How many cores search at once. 0 uses all of them.",
    "start": "Files of solutions to begin from, or @best for the best one held.",
    "flag_order": "Whether a start file's 0/1 flags go by item or by visiting order.",
    "first_item": "What a start file calls the first item, if its cities count from 0.",
    "catalogue": "Look up the shortest tour's length, or always compute it.",
    "out": "The folder that the run is saved in.",
}


def _in_reading_order() -> dict[str, Option]:
    """Over two columns: the algorithm beside the map and the limits, then what needs a restart."""
    options = {**RUN_OPTIONS, "out": _FOLDER}
    live = [name for name, option in options.items() if not option.at_start]
    left = [name for name in live if options[name].group == ALGORITHM]
    rows = zip_longest(left, [name for name in live if name not in left])
    return {name: options[name] for name in (*chain.from_iterable(rows), *options) if name}


_FIELDS = _in_reading_order()


@dataclass(frozen=True)
class Choice:
    request: Request
    out: str
    restart: bool


def _text(value: Any) -> str:
    if isinstance(value, list):
        return shlex.join(value)
    return "" if value is None else f"{value:.15g}" if isinstance(value, float) else str(value)


class SettingsDialog(Dialog[Choice]):
    AUTO_FOCUS = "#preset"

    def __init__(self, request: Request, comparing: bool = False) -> None:
        super().__init__()
        self._request, self._comparing = request, comparing
        self._preset = request.settings.preset

    def _control(self, name: str, hint: str, value: Any) -> Widget:
        if name not in _MENUS:
            return Input(_text(value), hint, id=name, compact=True)
        value = {None: "ask", True: "catalogue", False: "compute"}.get(value, value)
        return Select(
            [(c, c) for c in _MENUS[name]], value=value, allow_blank=False, id=name, compact=True
        )

    def compose(self) -> ComposeResult:
        options = self._request.options()
        with self.frame("Compare with" if self._comparing else "Settings"):
            with VerticalScroll(can_focus=False), Grid():
                for name, option in _FIELDS.items():
                    yield Label(f"{option.label} †" if option.at_start else option.label)
                    yield self._control(name, option.hint, options.get(name))
            yield Static(id="hint")
            note, labels = "Both runs start anew.", {"apply": "Compare"}
            if not self._comparing:
                note = "† restarts the run. The rest applies at once."
                labels = {"apply": "Apply", "restart": "Restart"}
            yield Static(note, classes="note")
            yield Static(classes="complaint")
            yield self.buttons(**labels)

    def on_descendant_focus(self, event: events.DescendantFocus) -> None:
        names = (node.id for node in event.widget.ancestors_with_self if node.id in HINTS)
        self.query_one("#hint", Static).update(HINTS.get(next(names, None) or "", ""))

    @on(Select.Changed, "#preset")
    def fill_in_preset(self, event: Select.Changed) -> None:
        if event.value != self._preset:
            self._preset = str(event.value)
            for name, value in PRESETS[self._preset].items():
                self._field(name).value = _text(value)

    def _field(self, name: str) -> Any:
        return self.query_one(f"#{name}")

    def _read(self, restart: bool) -> Choice:
        texts = {name: str(self._field(name).value).strip() for name in _FIELDS}
        out = texts.pop("out")
        try:
            start = shlex.split(texts.pop("start"))
        except ValueError:
            raise InputError("a quote in the start files is not closed") from None
        options: dict[str, Any] = {name: text or None for name, text in texts.items()}
        options["start"] = start
        options["catalogue"] = texts["catalogue"] == "catalogue"
        options["flag_order"] = None if texts["flag_order"] == "ask" else texts["flag_order"]
        request = Request.of(options)
        new, old = request.options(), self._request.options()
        at_start = any(new[key] != old[key] for key in new if RUN_OPTIONS[key].at_start)
        return Choice(request, out, restart or at_start or bool(out))

    @on(Input.Submitted)
    @on(Button.Pressed, "#apply, #restart")
    def submit(self, event: Input.Submitted | Button.Pressed) -> None:
        try:
            self.dismiss(self._read(event.control.id == "restart"))
        except InputError as error:
            self.complain(str(error))
