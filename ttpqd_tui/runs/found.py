"""What a run has found, read from its folder with no lock and no kernel."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from engine.arrays import State
from engine.model import InputError, Instance, Solution
from engine.snapshot import Cell, Sample
from engine.snapshot.elite import Elite, by_falling_z, restore_elites
from engine.snapshot.grid import Grid
from engine.snapshot.span import Span
from engine.snapshot.voronoi import VoronoiGrid
from instances.evaluate import evaluate
from instances.files.faults import FileFault
from instances.formats.solutions import read_solution
from ttpqd_tui.runs import folder as layout
from ttpqd_tui.runs.confirm import confirm
from ttpqd_tui.runs.summary import numbers_of

_SAME_Z = 1e-9  # of z: two ways of summing it differ by less


class Found(NamedTuple):
    instance: Instance
    numbers: dict[str, Any]  # by the keys of `--json`
    best: Elite | Solution
    elites: Mapping[Cell, Elite] = {}
    history: tuple[Sample, ...] = ()
    grid: Grid | None = None
    lack: str | None = None  # why there are no elites


def _grid(stored: State) -> Grid:
    box = Span(**stored["across"]), Span(**stored["up"]), stored["delta1"], stored["delta2"]
    if "centroids" not in stored:
        return Grid(*box)
    return VoronoiGrid(*box, tuple(map(tuple, stored["centroids"])), stored["fitted_at"])


def _from_checkpoint(instance: Instance, numbers: dict[str, Any], durable: State) -> Found:
    def elites_in(stored: State) -> list[Elite]:
        return restore_elites(stored, durable["item_numbers"]) if stored else []

    archive, grid, elites = durable["archive"], None, {}
    (best,) = elites_in(archive["best"] if archive else durable["stand_in"])
    confirm(instance, best)
    if archive:
        grid = _grid(archive["grid"])
        elites = dict(
            zip(map(tuple, archive["cells"].tolist()), elites_in(archive["elites"]), strict=True)
        )
        if archive["mu"]:  # only the population survives
            rising = reversed(by_falling_z(elites_in(archive["population"])))
            elites = {cell: e for e in rising if (cell := grid.cell_of(e.x, e.y))}
    # A run that was killed may have a checkpoint that is newer than its other files.
    numbers |= {key: durable[key] for key in ("seconds", "iterations")} | numbers_of(best)
    numbers["coverage"] = len(elites) / grid.size if grid else 0.0
    last = Sample(*(numbers.get(name, 0.0) for name in Sample._fields))
    history = (*(Sample(**sample) for sample in durable["history"]["samples"]), last)
    return Found(instance, numbers, best, elites, history, grid)


def _with_newer_best(found: Found, folder: Path) -> Found:
    """best.txt is saved more often than the checkpoint."""
    try:
        saved = read_solution(folder / layout.SOLUTION, found.instance)
        score = evaluate(found.instance, saved)
    except InputError:
        return found
    if score.z <= found.numbers["z"] + _SAME_Z * abs(score.z):
        return found
    return found._replace(best=saved, numbers=found.numbers | numbers_of(score))


def read_found(folder: Path, instance: Instance | None = None) -> Found:
    manifest = layout.read_manifest(folder)
    if instance is None:
        advice = "Give the original file with --instance, or as load_run's second argument"
        instance = layout.find_instance(folder, manifest["instance"], None, advice)[0]
    elif instance.checksum != manifest["instance"]["checksum"]:
        raise InputError(f"{instance.name} is not the instance of the run in {folder}")
    numbers, damaged = {"stop_reason": "interrupted", **(manifest.get("result") or {})}, None
    for path, state in layout.checkpoints(folder):
        if state is not None:
            durable = layout.search_in(state, instance)["durable"]
            return _with_newer_best(_from_checkpoint(instance, numbers, durable), folder)
        damaged = damaged or path
    if damaged:
        raise FileFault(damaged, "the checkpoint is damaged, and there is no sound earlier one")
    if not (folder / layout.SOLUTION).exists():
        raise FileFault(folder, "this run has not saved any solution")
    best = read_solution(folder / layout.SOLUTION, instance)
    lack = f"{folder} holds only its best solution. A study keeps the elites of our own searches "
    lack += "with keep-elites = true"
    return Found(instance, numbers | numbers_of(evaluate(instance, best)), best, lack=lack)
