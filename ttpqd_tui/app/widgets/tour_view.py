"""A tour in braille: by the load that the thief carries, or against other solutions."""

from collections.abc import Sequence

import numpy as np
from rich.segment import Segment

from engine.diversity.entropy import shares_edges
from engine.model import Instance, Solution
from engine.snapshot.elite import Elite
from engine.snapshot.snapshot import Birth
from ttpqd_tui.app.braille import Canvas
from ttpqd_tui.app.palettes import LEVELS, blend, ramp, style
from ttpqd_tui.app.widgets.picture import Inks, Lines, Picture
from ttpqd_tui.wording import share_text

_SHADES = 12
_SAME, _MARKED, _DROPPED, _START = range(4)  # the inks of a comparison


def against_the_best(
    instance: Instance, elite: Solution, best: Solution, canvas: Canvas, inks: Inks
) -> Lines:
    (x, y), is_shared = canvas.fitted(instance.cities.drawing), shares_edges(elite.tour, best.tour)
    for chosen, ink in ((is_shared, _SAME), (~is_shared, _MARKED)):
        canvas.edges(x, y, elite.tour[chosen], np.roll(elite.tour, -1)[chosen], ink)
    own, theirs = elite.items, best.items
    added, dropped = (
        instance.item_cities[np.setdiff1d(a, b)] for a, b in ((own, theirs), (theirs, own))
    )
    most = canvas.inked // 6  # more marks would hide the tour
    canvas.mark(x[dropped[:most]], y[dropped[:most]], "○", _DROPPED)
    canvas.mark(x[added[:most]], y[added[:most]], "●", _MARKED)
    canvas.mark(x[:1], y[:1], "◆", _START)
    styles = [
        style(inks.dim),
        style(inks.accent, bold=True),
        style(inks.primary),
        style(inks.text, bold=True),
    ]
    legend = [
        Segment(f"━ {np.count_nonzero(~is_shared):,} new ● {len(added):,} in ", styles[_MARKED]),
        Segment(f"○ {len(dropped):,} out", styles[_DROPPED]),
    ]
    return [*canvas.lines(styles), legend]


def _in_common(instance: Instance, elites: Sequence[Elite], canvas: Canvas, inks: Inks) -> Lines:
    """The first is the best. What any of the others lacks is left out."""
    (x, y), tour = canvas.fitted(instance.cities.drawing), elites[0].tour
    tours = {id(elite.tour): elite.tour for elite in elites}.values()
    in_all = np.logical_and.reduce([shares_edges(tour, other) for other in tours])
    canvas.dots(x, y)
    canvas.edges(x, y, tour[in_all], np.roll(tour, -1)[in_all], _MARKED)
    bits = np.bitwise_and.reduce([elite.bits for elite in elites])
    items = elites[0].item_numbers[np.unpackbits(bits, count=instance.item_count) == 1]
    homes = instance.item_cities[items[np.argsort(-instance.weights[items])][: canvas.inked // 4]]
    canvas.mark(x[homes], y[homes], "•", _DROPPED)
    canvas.mark(x[:1], y[:1], "◆", _START)
    styles = [style(inks.dim), style(inks.primary), style(inks.accent), style(inks.text, bold=True)]
    legend = [
        Segment(f"━ {share_text(in_all.mean())} of edges ", styles[_MARKED]),
        Segment(f"• {len(items):,} of {int(elites[0].picked.sum()):,} items", styles[_DROPPED]),
    ]
    return [*canvas.lines(styles), legend]


def _by_parent(instance: Instance, birth: Birth, canvas: Canvas, inks: Inks) -> Lines:
    """The child's edges, by who has handed them down."""
    (x, y), tour = canvas.fitted(instance.cities.drawing), birth.tour
    first, second = (shares_edges(tour, birth.parents[k].tour) for k in (0, -1))
    groups = {"both": first & second, "1": first & ~second, "2": second & ~first}
    groups = groups if len(birth.parents) > 1 else {"kept": first}
    groups["new"] = ~(first | second)
    colours = {"both": inks.faint, "kept": inks.dim, "1": inks.primary, "2": inks.accent}
    styles = [style(colours.get(name, inks.text), bold=name == "new") for name in groups]
    for index, chosen in enumerate(groups.values()):
        canvas.edges(x, y, tour[chosen], np.roll(tour, -1)[chosen], index)
    legend: list[Segment] = []
    for name, ink in zip(groups, styles, strict=True):
        legend += Segment("━", ink), Segment(f" {name} ", style(inks.dim))
    return [*canvas.lines(styles), legend]


class TourView(Picture):
    _shown: tuple[Instance, tuple[Elite, ...], bool, str] | None = None
    _birth: Birth | None = None

    def show_birth(self, birth: Birth | None) -> None:
        """In place of what `show` has given."""
        if birth is not self._birth:
            self._birth = birth
            self.redraw()

    def show(
        self, instance: Instance | None, elites: Sequence[Elite], are_peers: bool, palette: str
    ) -> None:
        """One solution; or one, and the best to set it against; or peers, for what they share."""
        shown = (instance, tuple(elites), are_peers, palette) if instance and elites else None
        if shown != self._shown:
            self._shown = shown
            self.redraw()

    def draw(self, width: int, height: int, inks: Inks) -> Lines:
        if self._shown is None or width < 4 or height < 3:
            return []
        (instance, elites, are_peers, palette), canvas = self._shown, Canvas(width, height - 1)
        if self._birth:
            return _by_parent(instance, self._birth, canvas, inks)
        if are_peers:
            return _in_common(instance, elites, canvas, inks)
        if len(elites) > 1:
            return against_the_best(instance, elites[0].solution, elites[1].solution, canvas, inks)
        elite, (x, y) = elites[0], canvas.fitted(instance.cities.drawing)
        items = elite.solution.items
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
