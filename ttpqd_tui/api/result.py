"""What a search gives back."""

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from engine.arrays import Floats
from engine.model import InputError, Instance
from engine.snapshot import Sample, Snapshot
from engine.snapshot.grid import Grid
from ttpqd_tui.api.instance import PathLike
from ttpqd_tui.api.plotting import axes_for
from ttpqd_tui.api.solution import Solution
from ttpqd_tui.runs.confirm import confirm
from ttpqd_tui.runs.summary import measures

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class MapArrays(NamedTuple):
    """By [i - 1, j - 1], with NaN in an empty cell."""

    z: Floats
    f: Floats
    g: Floats


@dataclass(frozen=True, kw_only=True)
class Result:
    """What a search found. The numbers mean what the keys of `--json` mean."""

    best: Solution
    map: Mapping[tuple[int, int], Solution] = field(repr=False)  # by (i, j), from 1
    history: tuple[Sample, ...] = field(default=(), repr=False)
    z: float
    f: float
    g: float
    weight: float
    f_star: float
    g_star: float
    alpha1: float | None
    alpha2: float | None
    iterations: int
    seconds: float
    coverage: float
    qd_score: float
    stop_reason: str
    grid: str = "square"
    g_star_exact: bool = False
    axes: tuple[str, str] = ("length", "profit")
    bounds: tuple[tuple[float, float], ...] | None = None
    _grid: Grid | None = field(default=None, repr=False)

    @property
    def centroids(self) -> Floats | None:
        """Under grid="cvt", a row of the two measures for each cell, by i - 1."""
        grid = self._grid
        return grid.from_unit_box(grid.sites) if grid and self.grid == "cvt" else None

    def write(self, path: PathLike) -> None:
        """Save the best solution in the benchmark format."""
        self.best.write(path)

    def map_arrays(self) -> MapArrays:
        grid = self._grid
        arrays = np.full((3, grid.delta1, grid.delta2) if grid else (3, 0, 0), np.nan)
        for (i, j), solution in self.map.items():
            arrays[:, i - 1, j - 1] = solution.z, solution.f, solution.g
        return MapArrays(*arrays)

    def plot_map(self, ax: "Axes | None" = None) -> "Axes":
        """Each cell's z. The star is the best cell."""
        if self._grid is None:
            raise InputError("there is no map: the search ended before its first tours were ready")
        ax = axes_for(ax)
        from ttpqd_tui.pictures.heatmaps import draw_map

        return draw_map(self.best._instance.name, self._grid, self.map_arrays().z, ax)

    def plot_tour(self, ax: "Axes | None" = None) -> "Axes":
        """The best tour, coloured by the load."""
        return self.best.plot(ax)

    def plot_history(self, ax: "Axes | None" = None) -> "Axes":
        """The best z over time."""
        ax = axes_for(ax)
        from ttpqd_tui.pictures.charts import draw_history

        return draw_history(self.history, self.best._instance.name, ax)


def result_of(instance: Instance, snapshot: Snapshot, otherwise: str) -> Result:
    """`otherwise` is why it stopped, if it reached no limit."""
    confirm(instance, snapshot.best)
    numbers = {**measures(snapshot), "stop_reason": snapshot.stop_reason or otherwise}
    numbers["axes"] = tuple(numbers["axes"])
    numbers["bounds"] = numbers["bounds"] and tuple(map(tuple, numbers["bounds"]))
    return Result(
        best=Solution(instance, snapshot.best),
        map={
            (i + 1, j + 1): Solution(instance, e) for (i, j), e in sorted(snapshot.elites.items())
        },
        history=snapshot.history,
        _grid=snapshot.grid,
        **{f.name: numbers[f.name] for f in dataclasses.fields(Result) if f.name in numbers},
    )
