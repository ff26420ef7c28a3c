"""A proof at work: the bound falls, the best score rises, and where they meet it is optimal."""

import numpy as np
from rich.segment import Segment

from ttpqd_tui.app.numbers import clock
from ttpqd_tui.app.palettes import style
from ttpqd_tui.app.proving import BackgroundProof
from ttpqd_tui.app.widgets.picture import Inks, Lines, Picture
from ttpqd_tui.app.widgets.plots_view import plot
from ttpqd_tui.wording import describe_gap

_FIRST_SHARE = 0.1  # of the time: the bounds of those moments would flatten the rest


class ProofView(Picture):
    _proof: BackgroundProof | None = None

    def show(self, proof: BackgroundProof | None) -> None:
        self._proof = proof
        self.border_subtitle = "[$accent]━ bound[/] [$primary]━ best score[/]"
        self.redraw()

    def draw(self, width: int, height: int, inks: Inks) -> Lines:
        proof, plain, dim = self._proof, style(inks.text, bold=True), style(inks.dim)
        if proof is None or proof.bound is None:
            return [[Segment("Starting…" if proof else "Press P to prove the best.", dim)]]
        seconds, scores, bounds = np.array(proof.history).T
        z = float(scores[-1])
        state = "proving" if proof.is_running else "ended"
        lines = [
            [
                Segment(f"{state}, {clock(seconds[-1])}: ", dim),
                Segment(describe_gap(z, proof.bound), plain),
            ]
        ]
        if earlier := proof.tighter_earlier:
            text = f"earlier, {clock(earlier.seconds)}: {describe_gap(z, earlier)}"
            lines.append([Segment(text, dim)])
        if width < 14 or height < len(lines) + 3:
            return lines
        highest = np.interp(_FIRST_SHARE * seconds[-1], seconds, bounds)
        curves = [
            np.column_stack([seconds, each]) for each in (scores, np.minimum(bounds, highest))
        ]
        return lines + plot(curves, np.zeros(0), width, height - len(lines), inks)
