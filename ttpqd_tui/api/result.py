"""What a search gives back."""

import dataclasses
import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from engine.arrays import Floats, Ints
from engine.model import InputError, InputWarning, Instance
from engine.snapshot import Sample, Snapshot
from engine.snapshot.elite import Elite
from engine.snapshot.grid import Grid
from ttpqd_tui.api.instance import Instance as PublicInstance
from ttpqd_tui.api.instance import PathLike, as_instance
from ttpqd_tui.api.plotting import axes_for
from ttpqd_tui.api.solution import Solution
from ttpqd_tui.runs.confirm import confirm
from ttpqd_tui.runs.found import Found, read_found
from ttpqd_tui.runs.summary import (
    CENTROIDS,
    centroids_csv,
    history_csv,
    measures,
    placed_csv,
    plain,
)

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
    stand_in: bool = False
    axes: tuple[str, str] = ("length", "profit")
    bounds: tuple[tuple[float, float], ...] | None = None
    _grid: Grid | None = field(default=None, repr=False)
    _reference: Ints | None = field(default=None, repr=False)
    _shortest: Elite | None = field(default=None, repr=False)

    @property
    def centroids(self) -> Floats | None:
        """Under grid="cvt", a row of the two measures for each cell, by i - 1."""
        grid = self._grid
        return grid.from_unit_box(grid.sites) if grid and self.grid == "cvt" else None

    def write(self, path: PathLike) -> None:
        """Save the best solution in the benchmark format."""
        self.best.write(path)

    def rows(self) -> list[dict[str, Any]]:
        """A row for each elite, which `pandas.DataFrame` takes as they are."""
        return [
            {"i": i, "j": j, "z": s.z, "f": s.f, "g": s.g, "weight": s.weight}
            | dict(zip("xy", s.measures or (math.nan, math.nan), strict=True))
            | {"items": len(s.items)}
            for (i, j), s in self.map.items()
        ]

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
    return _result(instance, numbers, snapshot)


def stored_map(result: Result, instance: Instance) -> dict[str, Any] | None:
    """The numbers and the tables of a run folder. None unless it has a map of this instance."""
    grid, elites = result._grid, {(i - 1, j - 1): s._found for (i, j), s in result.map.items()}
    if grid is None or result.best._instance.checksum != instance.checksum:
        return None
    placed = [(cell, elite) for cell, elite in elites.items() if isinstance(elite, Elite)]
    for _, elite in placed:
        confirm(instance, elite)
    files = {"map.csv": placed_csv(placed), "history.csv": history_csv(result.history)}
    if centroids := centroids_csv(grid):
        files[CENTROIDS] = centroids
    keys = "f_star g_star alpha1 alpha2 iterations coverage qd_score grid axes bounds".split()
    shape = {"delta1": grid.delta1, "delta2": grid.delta2, "grid_cells": grid.size}
    numbers = {key: getattr(result, key) for key in keys} | shape | {"cells": len(placed)}
    return {"measures": numbers, "files": files}


def _result(instance: Instance, numbers: Mapping[str, Any], found: Snapshot | Found) -> Result:
    grid, elites = found.grid, found.elites
    given = {f.name: numbers[f.name] for f in dataclasses.fields(Result) if f.name in numbers}
    if grid:
        given |= {
            "axes": grid.axes,
            "bounds": tuple((plain(s.low), plain(s.high)) for s in grid.spans),
        }
    elif "axes" in given:
        given |= {"axes": tuple(given["axes"]), "bounds": None}
    return Result(
        best=Solution(instance, found.best),
        map={(i + 1, j + 1): Solution(instance, elite) for (i, j), elite in sorted(elites.items())},
        history=found.history,
        _grid=grid,
        _reference=found.reference,
        _shortest=found.shortest,
        **given,
    )


def load_run(folder: PathLike, instance: "PublicInstance | PathLike | None" = None) -> Result:
    """What a run folder of any release holds, with every elite. It searches and compiles nothing.

    `instance` is needed only if the run's own file has moved. A study's run that has kept no
    elites gives a warning, and a result with an empty map.
    """
    found = read_found(Path(folder), None if instance is None else as_instance(instance))
    if found.lack:
        warnings.warn(found.lack, InputWarning, stacklevel=2)
    required = (f.name for f in dataclasses.fields(Result) if f.default is dataclasses.MISSING)
    numbers = {**dict.fromkeys(set(required) - {"best", "map"}), **found.numbers}
    numbers.pop("map", None)  # which is a path there
    return _result(found.instance, numbers, found)
