"""`export`."""

from pathlib import Path

from engine.model import InputError
from instances.files.storage import write_text
from ttpqd_tui.cli.console import Json, open_instance, print_json
from ttpqd_tui.exit_codes import DONE
from ttpqd_tui.runs.cell_files import write_cells
from ttpqd_tui.runs.folder import MANIFEST, MAP
from ttpqd_tui.runs.found import read_found
from ttpqd_tui.runs.summary import CENTROIDS, centroids_csv, numbers_of, placed_csv

_CELL_FILE = "{}_{}.txt"


def _refuse_if_foreign(out: Path) -> None:
    """An export replaces an earlier one, and nothing else."""
    if (out / MANIFEST).exists():
        raise InputError(f"{out} is a run folder. Choose another --out")
    if not (out / MAP).exists() and (own := next(out.glob("[0-9]*_[0-9]*.txt"), None)):
        raise InputError(f"{out} holds a {own.name} that is not an export's. Choose another --out")


def export(run: Path, /, *, out: Path, instance: str | None = None, as_json: Json = False) -> int:
    """Write every elite of a run as <i>_<j>.txt, with their map.csv. It does not search.

    Parameters
    ----------
    run
        A run folder of any release, or one of a study that keeps its elites.
    out
        The folder to write to.
    instance
        The run's instance, if its file has moved.
    """
    found = read_found(run, open_instance(instance) if instance else None)
    if not found.elites or found.grid is None:
        raise InputError(found.lack or f"the run in {run} has no elite on its map")
    _refuse_if_foreign(out)
    write_text(out / MAP, placed_csv(sorted(found.elites.items())))
    if centroids := centroids_csv(found.grid):
        write_text(out / CENTROIDS, centroids)
    paths = write_cells(found.instance, found.elites, out.absolute(), _CELL_FILE)
    if not as_json:
        print(f"Exported {len(paths):,} elites to {out}")
        return DONE
    for (i, j), path in paths.items():
        elite = found.elites[i, j]
        place = {"i": i + 1, "j": j + 1, "x": elite.x, "y": elite.y}
        print_json({**place, **numbers_of(elite), "solution": str(path)})
    return DONE
