"""What a search shows of itself between slices. Nothing in it changes afterwards."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.arrays import Counts, Floats, Ints
from engine.settings import Settings
from engine.snapshot.elite import Elite
from engine.snapshot.grid import Cell, Grid

# Reasons to stop, besides the limits.
EMPTY_MAP, FAILED_AXIS = "empty map", "failed axis"
PHASES = {
    "neighbours": "finding each city's neighbours",
    "g*": "solving the knapsack for g*",
    "f*": "finding short tours for f*",
    "P0": "packing the first tours",
    "search": "searching",
}


class Birth(NamedTuple):
    """One iteration of the article's loop."""

    parents: tuple[Elite, ...]
    tour: Ints  # the child's, as are the next three
    z: float
    x: float
    y: float
    held: float | None  # the z that its cell had, if it fell into a filled one
    has_survived: bool


class Sample(NamedTuple):
    """One point of a search's history."""

    seconds: float
    iterations: int
    z: float
    coverage: float
    qd_score: float


@dataclass(frozen=True)
class MapStats:
    cells: int  # how many hold an elite
    coverage: float  # their share of the grid, 0 to 1
    qd_score: float  # the sum of their z above the instance's offset; one below it counts as 0
    best_z: float | None

    @classmethod
    def of(cls, z: Floats, size: int, offset: float) -> "MapStats":
        if len(z) == 0:
            return cls(0, 0.0, 0.0, None)
        qd_score = float(np.maximum(z - offset, 0.0).sum())
        return cls(len(z), len(z) / size, qd_score, float(z.max()))


@dataclass(frozen=True)
class Snapshot:
    settings: Settings
    phase: str  # "neighbours", "g*", "f*", "P0" or "search"
    progress: float  # of the phase, or towards the nearest limit
    stop_reason: str | None  # "iterations", "time", "target", or one of those above
    iterations: int
    seconds: float
    search_seconds: float
    best: Elite
    is_stand_in: bool  # whether that is only there in case time runs out before P0 is ready
    best_seconds: float  # when it was found
    f_star: float
    g_star: float
    g_star_exact: bool
    grid: Grid | None  # None until P0 is ready
    elites: Mapping[Cell, Elite]  # the survivors: under (μ+1), the population on the grid
    generated: Mapping[Cell, Elite]  # the best ever made in each cell
    initial: Floats  # of P0: rows of f, g, z, x and y. The last two are NaN on later axes
    population: tuple[Elite, ...]
    visits: Counts  # by column and row
    stats: MapStats
    operators: Mapping[tuple[str, str], tuple[int, int]]  # made and survived, by tour and packing
    inexact_packings: int
    history: tuple[Sample, ...]
    focus: Cell | None = None  # a cell that has all the work
    reference: Ints | None = None  # the tour that novelty is counted from
    shortest: Elite | None = None
    birth: Birth | None = None  # after a single step of the article's loop

    @property
    def best_cell(self) -> Cell | None:
        return self.grid.cell_of(self.best.x, self.best.y) if self.grid else None

    def explain_empty_map(self) -> str:
        assert self.grid is not None
        wanted, found = [], []
        for span, value in zip(self.grid.spans, (self.best.x, self.best.y), strict=True):
            if span.optimum is None:
                wanted.append(f"{span.axis} from {span.low:g} to {span.high:g}")
                found.append(f"{span.axis} {value:g}")
            else:
                name = span.symbol
                wanted.append(f"{name} within {span.alpha:g} % of {name}*")
                found.append(f"{name} = {value / (span.optimum or 1):.3f} {name}*")
        return (
            f"The map is empty: no solution has {' and '.join(wanted)}. "
            f"The best has {' and '.join(found)}."
        )
