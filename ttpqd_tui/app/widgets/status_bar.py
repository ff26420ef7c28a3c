"""The top line: the instance, and what the search is doing."""

from rich.cells import cell_len, set_cell_size
from rich.segment import Segment

from engine.snapshot import EMPTY_MAP
from ttpqd_tui.app.driver import Status
from ttpqd_tui.app.numbers import clock, short
from ttpqd_tui.app.palettes import style
from ttpqd_tui.app.widgets.picture import Inks, Lines, Picture


def state_of(status: Status) -> str:
    snapshot = status.snapshot
    if status.error:
        return "✗ stopped"
    if snapshot is None:
        return "… starting"
    if snapshot.stop_reason:
        word = "■ empty map" if snapshot.stop_reason == EMPTY_MAP else "■ done"
    elif status.busy:
        word = f"… compiling {status.progress:.0%}"
    elif status.paused:
        word = "‖ paused"
    elif status.is_slow and snapshot.grid:
        word = "▷ slow motion"
    elif snapshot.focus is not None:
        word = "▶ on cell ({}, {})".format(*(index + 1 for index in snapshot.focus))
    else:
        word = "▶ running" if snapshot.phase == "search" else f"… {snapshot.phase}"
    return f"{word}  {clock(snapshot.seconds)}  {short(snapshot.iterations)} it"


class StatusBar(Picture):
    _status: Status | None = None

    _hunt_progress: float | None = None

    def show(self, status: Status, hunt_progress: float | None) -> None:
        self._status, self._hunt_progress = status, hunt_progress
        self.redraw()

    def draw(self, width: int, height: int, inks: Inks) -> Lines:
        status, brand = self._status, " ttpqd "
        if status is None:
            return [[Segment(brand, style(inks.primary, bold=True))]]
        instance, state = status.instance, f" {state_of(status)} "
        if self._hunt_progress is not None:
            state = f" hunting {self._hunt_progress:.0%} (R) ·{state}"
        name, room = instance.name if instance else "", max(width - len(brand) - len(state), 0)
        details = ""
        if instance:
            details = f"  {instance.city_count:,} cities · {instance.item_count:,} items"
            details += f" · seed {status.request.settings.seed}"
        if cell_len(name) > room:
            name = set_cell_size(name, max(room - 1, 0)) + "…"
        rest = max(room - cell_len(name), 0)
        return [
            [
                Segment(brand, style(inks.primary, bold=True)),
                Segment(name, style(inks.text, bold=True)),
                Segment((details if len(details) <= rest else "").ljust(rest), style(inks.dim)),
                Segment(state, style(inks.text)),
            ]
        ]
