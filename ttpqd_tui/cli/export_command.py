"""`export`."""

from pathlib import Path

from engine.model import InputError
from ttpqd_tui.cli.console import open_instance, print_json
from ttpqd_tui.cli.options import Json
from ttpqd_tui.exit_codes import DONE
from ttpqd_tui.progress import progress
from ttpqd_tui.runs.export import export_cells
from ttpqd_tui.runs.found import read_found
from ttpqd_tui.runs.summary import numbers_of
from ttpqd_tui.wording import counted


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
    given = open_instance(instance) if instance else None
    with progress(f"reading {run}") as show:
        found = read_found(run, given)
        if not found.elites or found.grid is None:
            raise InputError(found.lack or f"the run in {run} has no elite on its map")
        paths = export_cells(found.instance, found.elites, found.grid, out, "{}_{}.txt", show)
    if not as_json:
        print(f"Exported {counted(len(paths), 'elite')} to {out}")
        return DONE
    for (i, j), path in paths.items():
        elite = found.elites[i, j]
        place = {"i": i + 1, "j": j + 1, "x": elite.x, "y": elite.y}
        print_json({**place, **numbers_of(elite), "solution": str(path)})
    return DONE
