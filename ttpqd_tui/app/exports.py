"""Writes what the user asks to keep, from a snapshot or of the records."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

from engine.model import Instance
from engine.snapshot import Cell, Snapshot
from instances.files.storage import write_text
from instances.files.text import safe_name
from instances.records import held
from ttpqd_tui.app.colouring import by_cell
from ttpqd_tui.extras import require
from ttpqd_tui.pictures.saving import format_of, save_picture
from ttpqd_tui.records.export import OUR_NAME, export_records
from ttpqd_tui.records.holdings import Holding
from ttpqd_tui.runs.confirm import confirmed_text
from ttpqd_tui.runs.export import export_cells
from ttpqd_tui.runs.summary import centroids_csv, map_csv


@dataclass(frozen=True)
class Exporter:
    instance: Instance
    snapshot: Snapshot
    cell: Cell | None
    palette: str
    kinds: ClassVar = {
        "best": "The best solution",
        "cell": "The chosen cell's solution",
        "all": "Every cell's solution, in a folder",
        "csv": "The map as CSV",
        "picture": "The map as a picture (.png, .svg or .pdf)",
    }

    def offers(self, kind: str) -> bool:
        if kind == "cell":
            return self.cell in self.snapshot.elites
        return kind == "best" or bool(self.snapshot.elites)

    def default_name(self, kind: str) -> str:
        column, row = self.cell or (0, 0)
        endings = {
            "best": "best.txt",
            "cell": f"cell-{column + 1}-{row + 1}.txt",
            "all": "cells",
            "csv": "map.csv",
            "picture": "map.png",
        }
        return f"{safe_name(self.instance.name)}.{endings[kind]}"

    def write(self, kind: str, path: Path, tell: Callable[[str], None]) -> None:
        snapshot = self.snapshot
        if kind == "csv":
            self._write_map(path)
        elif kind == "picture":
            self._write_picture(path, tell)
        elif kind == "all":
            assert snapshot.grid is not None
            cells = snapshot.elites, snapshot.grid, path, "cell-{}-{}.txt"
            export_cells(self.instance, *cells, lambda doing, share: tell(doing))
        else:
            elite = snapshot.elites[self.cell] if kind == "cell" and self.cell else snapshot.best
            write_text(path, confirmed_text(self.instance, elite))

    def files_of(self, kind: str, path: Path) -> list[Path]:
        """The single files that it would write. A folder looks after itself."""
        has_centroids = kind == "csv" and self.snapshot.grid and centroids_csv(self.snapshot.grid)
        beside = path.with_name(f"{path.stem}.centroids.csv".replace("map.centroids", "centroids"))
        return [] if kind == "all" else [path, beside] if has_centroids else [path]

    def _write_map(self, path: Path) -> None:
        write_text(path, map_csv(self.snapshot))
        for beside in self.files_of("csv", path)[1:]:
            assert self.snapshot.grid is not None
            write_text(beside, centroids_csv(self.snapshot.grid) or "")

    def _write_picture(self, path: Path, tell: Callable[[str], None]) -> None:
        format_of(path)  # before anything is installed for it
        require("plot", tell)
        from ttpqd_tui.pictures.heatmaps import draw_maps

        assert self.snapshot.grid is not None
        title = f"best z = {self.snapshot.best.z:,.2f}"
        values = by_cell(self.snapshot, lambda elite: elite.z)
        panels = {title: (self.snapshot.grid, values)}
        save_picture(draw_maps(self.instance.name, panels, "z", palette=self.palette), path, 200)


class RecordsExporter:
    def __init__(self, names: list[str]) -> None:
        self._names = names
        what = names[0] if len(names) == 1 else f"{len(names):,} records"
        self.kinds = {"all": f"{what}, in a folder with a summary"}

    def offers(self, kind: str) -> bool:
        return True

    def default_name(self, kind: str) -> str:
        return "records"

    def files_of(self, kind: str, path: Path) -> list[Path]:
        return []

    def write(self, kind: str, path: Path, tell: Callable[[str], None]) -> None:
        best = {found[0].instance: found for found in held.all_records(tell)}
        wanted = [Holding(name, name, best[name][0].entry, *best[name]) for name in self._names]
        export_records(wanted, path, OUR_NAME, lambda doing, share: tell(doing))
