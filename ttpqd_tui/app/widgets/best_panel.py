"""The best solution in numbers."""

import math
from textwrap import shorten

from rich.segment import Segment

from instances.records.bounds import tightest
from instances.records.standing import BestKnown
from ttpqd_tui.app.driver import Status
from ttpqd_tui.app.numbers import bar, clock, gap, short, whole
from ttpqd_tui.app.palettes import contrasting, style
from ttpqd_tui.app.proving import BackgroundProof
from ttpqd_tui.app.widgets.picture import Inks, Lines, Listing
from ttpqd_tui.wording import describe_gap, helpful, is_impossible, percent, share_text

_LABEL = 14


class BestPanel(Listing):
    _status: Status | None = None
    _proof: BackgroundProof | None = None

    def show(self, status: Status, proof: BackgroundProof | None) -> None:
        self._status, self._proof = status, proof
        self.redraw()

    def lines(self, width: int, inks: Inks) -> Lines:
        status = self._status
        if status is None or status.snapshot is None or status.instance is None:
            return []
        snapshot, best, known = status.snapshot, status.snapshot.best, status.best_known
        dim, plain = style(inks.dim), style(inks.text)

        def row(label: str, value: str, note: str = "", strong: bool = False) -> list[Segment]:
            ink = style(inks.accent, bold=True) if strong else plain
            room = width - _LABEL - len(value)
            rest = note.rjust(room) if len(note) < room else ""
            return [Segment(label.ljust(_LABEL), dim), Segment(value, ink), Segment(rest, dim)]

        def remark(text: str) -> list[Segment]:
            return [Segment("  " + shorten(text, max(width - 2, 9), placeholder="…"), dim)]

        def against(label: str, value: BestKnown) -> Lines:
            standing = value.standing(best.z)
            lead = "equal" if standing == "equal" else percent(value.lead(best.z)) or standing
            return [row(label, f"{value.z:,.2f}"), remark(f"{lead}: {value.source}")]

        lines = [row("score z", f"{best.z:,.2f}", strong=True)]
        if status.has_record:
            banner = style(contrasting(inks.accent), inks.accent, bold=True)
            lines.append([Segment("★ NEW RECORD, saved ★".center(width), banner)])
        proof = self._proof
        bound = tightest(status.bound, proof.bound if proof else None)
        doing = "proving" if proof and proof.is_running else ""
        if bound and bound.is_met_by(best.z):
            lines.append(row("gap", "optimal", "proven", strong=True))
        elif bound and (proof or helpful(bound, best.z)):
            text = describe_gap(best.z, bound).removeprefix("gap ")
            lines.append(row("gap", text, doing or f"≤ {math.ceil(bound.upper_bound):,}"))
        elif doing:
            lines.append(row("gap", "…", doing))
        entry = status.match
        published = entry and BestKnown.published(entry)
        if entry and published:
            lines += against("published", published)
            if entry.unconfirmed:
                is_false = is_impossible(entry.unconfirmed, bound.upper_bound if bound else None)
                word = "impossible" if is_false else "unconfirmed"
                lines.append(remark(f"{word} claim: {entry.unconfirmed:,.0f}"))
        if known is None:
            lines.append(row("best known", "none yet"))
        elif known != published:
            lines += against("best known", known)
        listed = entry and entry.f_star
        other_f_star = f"listed {whole(listed)}" if listed and listed != snapshot.f_star else ""
        lines += [
            row("tour length f", whole(best.f), gap(best.f, snapshot.f_star)),
            row("  shortest f*", whole(snapshot.f_star), other_f_star),
            row("profit g", whole(best.g), gap(best.g, snapshot.g_star)),
            row(
                "  richest g*", whole(snapshot.g_star), "" if snapshot.g_star_exact else "at least"
            ),
        ]
        use = best.weight / status.instance.capacity if status.instance.capacity else 0.0
        full, empty = bar(use, max(width - _LABEL - 8, 1))
        lines += [
            [
                Segment("knapsack".ljust(_LABEL), dim),
                Segment(full, style(inks.primary)),
                Segment(empty, dim),
                Segment(f"{100 * use:6.1f} %", plain),
            ],
            remark(f"weight {whole(best.weight)} of {whole(status.instance.capacity)}"),
            row("found", f"at {clock(snapshot.best_seconds)}"),
            row("  by", best.made_by),
            row("cells filled", f"{snapshot.stats.cells:,}", share_text(snapshot.stats.coverage)),
            row("QD score", short(snapshot.stats.qd_score)),
        ]
        return lines
