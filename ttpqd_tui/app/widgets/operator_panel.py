"""How often each operator's offspring survive."""

from collections import defaultdict

from rich.segment import Segment

from engine.snapshot import Snapshot
from ttpqd_tui.app.numbers import bar, short
from ttpqd_tui.app.palettes import style
from ttpqd_tui.app.widgets.picture import Inks, Lines, Listing


def success_rates(snapshot: Snapshot, axis: int) -> dict[str, tuple[int, float]]:
    """Offspring made and the share kept, by tour operator (axis 0) or packing operator (1)."""
    totals: dict[str, list[int]] = defaultdict(lambda: [0, 0])
    for names, (made, survived) in snapshot.operators.items():
        totals[names[axis]][0] += made
        totals[names[axis]][1] += survived
    return {name: (made, kept / made) for name, (made, kept) in sorted(totals.items()) if made}


class OperatorPanel(Listing):
    _snapshot: Snapshot | None = None

    def show(self, snapshot: Snapshot | None) -> None:
        self._snapshot = snapshot
        self.redraw()

    def lines(self, width: int, inks: Inks) -> Lines:
        if self._snapshot is None:
            return []
        dim, lines = style(inks.dim), Lines()
        if population := self._snapshot.population:  # first, since the rest may not all fit
            distinct = len({(member.f, member.g, member.z) for member in population})
            text = f"μ = {len(population)}, {distinct} distinct"
            lines.append([Segment(text, style(inks.accent))])
        for axis, title in enumerate(("tour", "packing")):
            rates = success_rates(self._snapshot, axis)
            highest = max((rate for _, rate in rates.values()), default=0.0) or 1.0
            lines.append([Segment(f"{title:<8}{'made':>7}{'kept':>9}", dim)])
            for name, (made, rate) in rates.items():
                numbers = f"{name:<8}{short(made):>7}{100 * rate:>7.2f} % "
                full, _ = bar(rate / highest, max(width - len(numbers), 0))
                lines.append(
                    [Segment(numbers, style(inks.text)), Segment(full, style(inks.primary))]
                )
        return lines
