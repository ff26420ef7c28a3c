"""A tour in braille, coloured by the load that the thief carries."""

import numpy as np
from rich.segment import Segment

from engine.model import Instance
from engine.snapshot.elite import Elite
from ttpqd_tui.app.braille import Canvas
from ttpqd_tui.app.palettes import LEVELS, blend, ramp, style
from ttpqd_tui.app.widgets.picture import Inks, Lines, Picture

_SHADES = 12


class TourView(Picture):
    _shown: tuple[Instance, Elite, str] | None = None

    def show(self, instance: Instance | None, elite: Elite | None, palette: str) -> None:
        shown = (instance, elite, palette) if instance and elite else None
        if shown != self._shown:
            self._shown = shown
            self.redraw()

    def draw(self, width: int, height: int, inks: Inks) -> Lines:
        if self._shown is None or width < 4 or height < 3:
            return []
        instance, elite, palette = self._shown
        canvas, items = Canvas(width, height - 1), elite.solution.items
        points = instance.coordinates - instance.coordinates.min(axis=0)
        room = np.array([canvas.width - 1, canvas.height - 1])
        points = points * (room / np.maximum(points.max(axis=0), 1e-9)).min()  # dots are square
        x, y = ((points + (room - points.max(axis=0)) / 2) / room).T
        homes = instance.item_cities[items]
        load = np.cumsum(np.bincount(homes, instance.weights[items], len(x))[elite.tour])
        shades = np.rint(load / max(load[-1], 1e-9) * (_SHADES - 1)).astype(np.int64)
        closed = np.append(elite.tour, 0)
        canvas.polyline(x[closed], y[closed], shades)
        stops = np.flatnonzero(np.isin(elite.tour, homes))
        # With more stops than room, marks would hide the tour: keep those of the heaviest pickups.
        stops = stops[np.argsort(-np.diff(load, prepend=0)[stops], kind="stable")]
        thinned, stops = len(stops) > canvas.inked // 4, stops[: canvas.inked // 4]
        canvas.mark(x[elite.tour[stops]], y[elite.tour[stops]], "•", shades[stops])
        canvas.mark(x[:1], y[:1], "◆", _SHADES)
        levels = np.linspace(LEVELS // 6, LEVELS - 1, _SHADES).astype(int)
        styles = [
            style(blend(ramp(palette)[k], inks.text, 0.15 if inks.dark else 0.3)) for k in levels
        ]
        picks = "big picks" if thinned else "picks"
        step = 1 if width > 44 else 3
        legend = [
            Segment(f"◆ start • {picks}  load ", style(inks.dim)),
            *(Segment("━", shade) for shade in styles[step - 1 :: step]),
        ]
        return [*canvas.lines([*styles, style(inks.text, bold=True)]), legend]
