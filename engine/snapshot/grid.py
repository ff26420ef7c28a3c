"""The map's geometry. Column 0 holds the shortest tours, and row 0 the lowest profits."""

from dataclasses import dataclass

_EDGE = 1e-9  # of a cell: a value that rounding leaves this far below an edge is on it

Cell = tuple[int, int]  # column and row, from 0
Bounds = tuple[float, float, float, float]  # lowest and highest f, lowest and highest g


def cell_index(bounds: Bounds, columns: int, rows: int, f: float, g: float) -> int:
    """column * rows + row, or -1 off the map. Cells are half-open but for the outer edges.

    A solution beyond f* or g* counts as on that edge. The kernels compile this very function.
    """
    f_low, f_high, g_low, g_high = bounds
    across = (f - f_low) * columns / max(f_high - f_low, 1e-9)
    down = (g_high - g) * rows / max(g_high - g_low, 1e-9)
    if across > columns + _EDGE or down > rows + _EDGE:
        return -1
    column = int(min(max(across + _EDGE, 0.0), columns - 1.0))
    return column * rows + int(min(max(rows - down + _EDGE, 0.0), rows - 1.0))


@dataclass(frozen=True)
class Grid:
    """delta1 columns over [f*, (1 + alpha1 %) f*], and delta2 rows over [(1 - alpha2 %) g*, g*]."""

    f_star: float
    g_star: float
    alpha1: float
    alpha2: float
    delta1: int
    delta2: int

    @property
    def size(self) -> int:
        return self.delta1 * self.delta2

    @property
    def bounds(self) -> Bounds:
        f, g = float(self.f_star), float(self.g_star)
        return f, f + f * self.alpha1 / 100, g - g * self.alpha2 / 100, g

    def cell_of(self, f: float, g: float) -> tuple[int, int] | None:
        index = cell_index(self.bounds, self.delta1, self.delta2, f, g)
        return None if index < 0 else divmod(index, self.delta2)

    def ranges(self, column: int, row: int) -> Bounds:
        f_low, f_high, g_low, g_high = self.bounds
        width, height = (f_high - f_low) / self.delta1, (g_high - g_low) / self.delta2
        left, bottom = f_low + column * width, g_low + row * height
        return left, left + width, bottom, bottom + height
