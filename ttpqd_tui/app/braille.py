"""A canvas of braille dots, two by four to a character.

It is vectorised because it shares the GIL with the search, and a tour may have 85,900 legs.
"""

from collections.abc import Sequence
from itertools import groupby

import numpy as np
from rich.segment import Segment
from rich.style import Style

from engine.arrays import Counts, Floats, Ints

_DOT_BITS = np.array([[1, 8], [2, 16], [4, 32], [64, 128]])


class Canvas:
    def __init__(self, columns: int, rows: int) -> None:
        self.width, self.height = 2 * columns, 4 * rows
        self._dots = np.zeros((rows, columns), np.int64)
        self._inks = np.zeros((rows, columns), np.int64)
        self._glyphs = np.zeros((rows, columns), np.int64)

    @property
    def inked(self) -> int:
        """How many characters hold a dot."""
        return int(np.count_nonzero(self._dots))

    def _pixels(self, x: Floats, y: Floats) -> tuple[Counts, Counts]:
        """x runs to the right and y upward, both from 0 to 1."""
        across = np.rint(np.clip(x, 0, 1) * (self.width - 1)).astype(np.int64)
        return across, np.rint(np.clip(1 - y, 0, 1) * (self.height - 1)).astype(np.int64)

    def fitted(self, coordinates: Floats) -> tuple[Floats, Floats]:
        """Their x and y, centred and as large as fits. Dots are square."""
        points = coordinates - coordinates.min(axis=0)
        room = np.array([self.width - 1, self.height - 1])
        points = points * (room / np.maximum(points.max(axis=0), 1e-9)).min()
        x, y = ((points + (room - points.max(axis=0)) / 2) / room).T
        return x, y

    def polyline(self, x: Floats, y: Floats, inks: Counts | int = 0) -> None:
        """Join the points. `inks` has a number for each leg."""
        self.edges(x, y, np.arange(len(x) - 1), np.arange(1, len(x)), inks)

    def edges(
        self, x: Floats, y: Floats, starts: Ints | Counts, ends: Ints | Counts, inks: Counts | int
    ) -> None:
        """Between these of the points. A later one's ink covers an earlier one's."""
        across, down = self._pixels(x, y)
        dx, dy = across[ends] - across[starts], down[ends] - down[starts]
        across, down = across[starts], down[starts]
        steps = np.maximum(np.abs(dx), np.abs(dy)) + 1
        leg = np.repeat(np.arange(len(steps)), steps)
        taken = np.arange(len(leg)) - (np.cumsum(steps) - steps)[leg]
        along = taken / np.maximum(steps - 1, 1)[leg]
        px = np.rint(across[leg] + along * dx[leg]).astype(np.int64)
        py = np.rint(down[leg] + along * dy[leg]).astype(np.int64)
        np.bitwise_or.at(self._dots, (py // 4, px // 2), _DOT_BITS[py % 4, px % 2])
        self._inks[py // 4, px // 2] = np.broadcast_to(inks, len(steps))[leg]

    def dots(self, x: Floats, y: Floats, ink: int = 0) -> None:
        across, down = self._pixels(x, y)
        self._inks[down // 4, across // 2] = ink
        np.bitwise_or.at(self._dots, (down // 4, across // 2), _DOT_BITS[down % 4, across % 2])

    def mark(self, x: Floats, y: Floats, glyph: str, inks: Counts | int) -> None:
        across, down = self._pixels(x, y)
        self._glyphs[down // 4, across // 2], self._inks[down // 4, across // 2] = ord(glyph), inks

    def lines(self, styles: Sequence[Style]) -> list[list[Segment]]:
        codes = np.where(
            self._glyphs > 0, self._glyphs, np.where(self._dots > 0, 0x2800 + self._dots, 32)
        )
        lines = []
        for row, inks in zip(codes.tolist(), self._inks.tolist(), strict=True):
            text, start, segments = "".join(map(chr, row)), 0, []
            for ink, run in groupby(inks):
                end = start + len(list(run))
                segments.append(Segment(text[start:end], styles[ink]))
                start = end
            lines.append(segments)
        return lines
