"""What a search shows of itself between slices. Nothing in it changes afterwards."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.arrays import Counts, Floats
from engine.settings import Settings
from engine.snapshot.elite import Elite
from engine.snapshot.grid import Cell, Grid

EMPTY_MAP = "empty map"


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
    stop_reason: str | None  # "iterations", "time", "target" or EMPTY_MAP
    iterations: int
    seconds: float
    search_seconds: float
    best: Elite
    best_seconds: float  # when it was found
    f_star: float
    g_star: float
    g_star_exact: bool
    grid: Grid | None  # None until P0 is ready
    elites: Mapping[Cell, Elite]  # the survivors: under (μ+1), the population on the grid
    generated: Mapping[Cell, Elite]  # the best ever made in each cell
    initial: tuple[tuple[float, float, float], ...]  # f, g and z of P0
    population: tuple[Elite, ...]
    visits: Counts  # by column and row
    stats: MapStats
    operators: Mapping[tuple[str, str], tuple[int, int]]  # made and survived, by tour and packing
    inexact_packings: int
    history: tuple[Sample, ...]
    focus: Cell | None = None  # a cell that has all the work

    def explain_empty_map(self) -> str:
        grid, best = self.grid, self.best
        assert grid is not None
        return (
            f"The map is empty: no solution has f within {grid.alpha1:g} % of f* and g within "
            f"{grid.alpha2:g} % of g*. The best has f = {best.f / (grid.f_star or 1):.3f} f* and "
            f"g = {best.g / (grid.g_star or 1):.3f} g*."
        )
