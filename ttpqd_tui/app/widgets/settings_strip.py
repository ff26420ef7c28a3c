"""The settings in force, each with its key. A click on one changes it."""

from rich.segment import Segment
from textual import events

from engine.axes import LENGTH, PROFIT, USUAL_AXES
from engine.checks import Alpha, spell_axes
from engine.settings import Settings
from engine.snapshot.grid import Grid
from ttpqd_tui.app.palettes import style
from ttpqd_tui.app.widgets.picture import Inks, Lines, Picture


def _alpha(setting: Alpha, in_force: float | None) -> str:
    if isinstance(setting, float):
        return f"fixed {setting:.3g}%"
    return setting if in_force is None else f"{setting} {in_force:.3g}%"


class SettingsStrip(Picture):
    _shown: tuple[Settings, Grid | None] | None = None
    _ends: tuple[tuple[int, str], ...] = ()  # where each chip ends, and its action

    def show(self, settings: Settings, grid: Grid | None) -> None:
        if (settings, grid) != self._shown:
            self._shown = settings, grid
            self.redraw()

    def draw(self, width: int, height: int, inks: Inks) -> Lines:
        if self._shown is None:
            return []
        settings, grid = self._shown
        square = f"{(grid or settings).delta1}×{(grid or settings).delta2}"
        cells = square if settings.grid == "square" else f"cvt {settings.cell_count}"
        chips = [
            ("p", "preset ", settings.preset, "choose('preset')"),
            ("t", "tour ", settings.tour, "choose('tour')"),
            ("k", "packing ", settings.packing, "choose('packing')"),
            ("m", "survival ", "map" if settings.survival == "map" else "μ+1", "cycle('survival')"),
        ]
        if settings.axes != USUAL_AXES:
            chips.append(("A", "axes ", spell_axes(settings.axes), "axes"))
        for key, axis, alpha in (("1", LENGTH, settings.alpha1), ("2", PROFIT, settings.alpha2)):
            if settings.goes_by_alpha(axis):
                text = _alpha(alpha, grid.alpha_of(axis.name) if grid else None)
                chips.append((key, "", f"α{key} {text}", f"alpha({key})"))
        chips.append(("x", "grid ", cells, "cycle('grid')"))
        if settings.shares_work:
            chips.append(("[]", "map share ", f"{settings.map_share:g}%", "share(5)"))
        line, ends, used = [], [], 0
        for key, label, value, action in chips:
            label = label if width >= 130 else ""
            line += [
                Segment(f"{'  ' if width >= 130 else ' '}{key} ", style(inks.accent, bold=True)),
                Segment(label, style(inks.dim)),
                Segment(value, style(inks.text)),
            ]
            used += sum(len(segment.text) for segment in line[-3:])
            if used > width:
                del line[-3:]
                break
            ends.append((used, action))
        self._ends = tuple(ends)
        return [line]

    async def on_click(self, event: events.Click) -> None:
        if action := next((action for end, action in self._ends if event.x < end), None):
            await self.screen.run_action(action)
