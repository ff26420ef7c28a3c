"""A run's folder, as far as a report reads it."""

import csv
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.axes import LENGTH, PROFIT
from engine.operators import Skill, has_skill
from engine.snapshot.grid import Grid
from engine.snapshot.span import Span
from engine.snapshot.voronoi import voronoi_grid
from instances.files.faults import FileFault
from ttpqd_tui.runs.provenance import RELEASE, Change, changes_of, release_of
from ttpqd_tui.runs.summary import CENTROIDS
from ttpqd_tui.studies.solvers.search import OwnSearch
from ttpqd_tui.studies.stored import kind_of


@dataclass(frozen=True)
class StoredRun:
    folder: Path
    options: dict[str, Any]
    result: dict[str, Any]
    changes: list[Change]
    releases: set[str]
    is_search: bool  # of ours

    @classmethod
    def of(cls, folder: Path, manifest: dict[str, Any]) -> "StoredRun":
        changes = changes_of(manifest)
        earlier = {change["from"][RELEASE] for change in changes if RELEASE in change["from"]}
        releases = {release_of(manifest), *earlier}
        is_search = kind_of(manifest) == OwnSearch.kind
        return cls(folder, manifest["options"], manifest["result"], changes, releases, is_search)

    @property
    def grid(self) -> Grid | None:
        """A baseline's map only files what it finds, and so says nothing."""
        result = self.result
        if self.is_search and has_skill(self.options["tour"], Skill.BASELINE):
            return None
        if result.get("alpha1") is None and not result.get("bounds"):
            return None
        return Grid(self._span(0), self._span(1), result["delta1"], result["delta2"])

    @property
    def axes(self) -> tuple[str, ...]:
        return tuple(self.result.get("axes", (LENGTH.name, PROFIT.name)))

    def _span(self, side: int) -> Span:
        result, axis = self.result, self.axes[side]
        keys = {LENGTH.name: ("f_star", "alpha1"), PROFIT.name: ("g_star", "alpha2")}.get(axis)
        if keys and result[keys[1]] is not None:
            return Span.from_optimum(axis, result[keys[0]], result[keys[1]])
        return Span(axis, *result["bounds"][side])

    @property
    def _place_columns(self) -> tuple[str, str]:
        """Format 1 had one pair of axes."""
        return ("x", "y") if "axes" in self.result else ("f", "g")

    @property
    def own_grid(self) -> Grid | None:
        """`grid` is square whatever the run had, so that maps can be compared."""
        box = self.grid
        if box is None or self.result.get("grid", self.options.get("grid")) != "cvt":
            return box
        return voronoi_grid(box, box.in_unit_box(self._table(CENTROIDS, *self._place_columns)))

    def _table(self, name: str, *columns: str) -> Floats:
        try:
            with (self.folder / name).open(newline="", encoding="utf-8") as file:
                rows = [
                    [float(row[column] or "nan") for column in columns]
                    for row in csv.DictReader(file)
                ]
            return np.array(rows).reshape(-1, len(columns))
        except (OSError, ValueError, KeyError, TypeError, csv.Error):
            raise FileFault(self.folder / name, "the file is missing or damaged") from None

    def solutions(self, name: str = "map.csv") -> Floats:
        """Rows of x, y and z."""
        return self._table(name, *self._place_columns, "z")

    @property
    def has_history(self) -> bool:
        return (self.folder / "history.csv").exists()

    def history(self) -> Floats:
        """Rows of seconds, iterations, best z, coverage and QD score."""
        return self._table("history.csv", "seconds", "iterations", "z", "coverage", "qd_score")
