"""A file for each elite of a map, with their map.csv."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from engine.model import Instance
from engine.snapshot import Cell
from engine.snapshot.elite import Elite
from engine.snapshot.grid import Grid
from ttpqd_tui.jobs.output import Output
from ttpqd_tui.progress import Show
from ttpqd_tui.runs.confirm import confirmed_text
from ttpqd_tui.runs.folder import MAP
from ttpqd_tui.runs.summary import CENTROIDS, centroids_csv, placed_csv


def export_cells(
    instance: Instance, elites: Mapping[Cell, Elite], grid: Grid, out: Path, name: str, show: Show
) -> dict[Cell, Path]:
    """In place of an earlier export. `name` has a place each for the column and the row."""
    names = {(i, j): name.format(i + 1, j + 1) for i, j in sorted(elites)}
    tables = {MAP: placed_csv(sorted(elites.items()))}
    if centroids := centroids_csv(grid):
        tables[CENTROIDS] = centroids

    def files() -> Iterator[tuple[str, str]]:
        for done, (cell, file) in enumerate(names.items()):
            show(f"exporting {done + 1:,} of {len(names):,} elites", done / len(names))
            yield file, confirmed_text(instance, elites[cell])
        yield from tables.items()

    with Output(out, "export") as output:
        output.claim([*tables, *names.values()])
        output.write(files(), drop=output.listed)
    return {cell: output.path / file for cell, file in names.items()}
