"""What a run has found, read from its folder with no lock and no kernel."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from engine.arrays import Ints, State
from engine.axes import LENGTH, PROFIT
from engine.core.curve import hilbert_tour
from engine.model import InputError, Instance, Solution
from engine.snapshot import Cell, MapStats, Sample
from engine.snapshot.elite import Elite, by_falling_z, restore_elites
from engine.snapshot.grid import Grid
from engine.snapshot.span import Span
from engine.snapshot.voronoi import VoronoiGrid
from instances.changes import changed
from instances.equality import compare
from instances.evaluate import Score, evaluate
from instances.files.faults import FileFault
from instances.formats.solutions import read_solution
from ttpqd_tui.progress import warn
from ttpqd_tui.runs import folder as layout
from ttpqd_tui.runs.confirm import confirm
from ttpqd_tui.runs.summary import alpha_of, numbers_of, plain

_SAME_MOMENT = 1.0  # seconds


class Found(NamedTuple):
    instance: Instance
    numbers: dict[str, Any]  # by the keys of `--json`
    best: Elite | Solution
    elites: Mapping[Cell, Elite] = {}
    history: tuple[Sample, ...] = ()
    grid: Grid | None = None
    lack: str | None = None  # why there are no elites
    reference: Ints | None = None  # the tour that novelty is counted from
    shortest: Elite | None = None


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
    drift = abs(numbers.get("seconds", math.inf) - durable["seconds"])
    if numbers.get("iterations") != durable["iterations"] or drift > _SAME_MOMENT:
        numbers = _numbers_at(instance, durable, grid, elites)
    numbers |= {key: durable[key] for key in ("seconds", "iterations")} | numbers_of(best)
    last = Sample(*(numbers[name] for name in Sample._fields))
    history = (*(Sample(**sample) for sample in durable["history"]["samples"]), last)
    found = Found(instance, numbers, best, elites, history, grid)
    if not archive:
        return found
    return found._replace(
        reference=archive["reference"], shortest=elites_in(archive["shortest"])[0]
    )


def _numbers_at(
    instance: Instance, durable: State, grid: Grid | None, elites: Mapping[Cell, Elite]
) -> dict[str, Any]:
    """Of a checkpoint that is from another moment than run.json."""
    archive, curve = durable["archive"], hilbert_tour(instance.cities.plane)
    offset = evaluate(instance, Solution(curve, np.zeros(0, np.int32))).z
    stats = MapStats.of(np.array([e.z for e in elites.values()]), grid.size if grid else 1, offset)
    shortest = (archive["shortest"] if archive else durable["stand_in"])["f"][0]
    return {
        "f_star": plain(min(shortest, durable["known_f_star"] or math.inf)),
        "g_star": plain(durable["g_star"]),
        "g_star_exact": bool(durable["knapsack"] and durable["knapsack"]["exact"]),
        "alpha1": alpha_of(grid, LENGTH),
        "alpha2": alpha_of(grid, PROFIT),
        "grid": "cvt" if isinstance(grid, VoronoiGrid) else "square",
        "coverage": stats.coverage,
        "qd_score": stats.qd_score,
        "stop_reason": "interrupted",
        "stand_in": not archive and durable["stand_in"]["made_by"][0] != "given",
    }


def _later_best(found: Found, folder: Path) -> tuple[Solution, Score] | None:
    """best.txt is saved more often than the checkpoint."""
    try:
        saved = read_solution(folder / layout.SOLUTION, found.instance)
        score = evaluate(found.instance, saved)
    except InputError:
        return None
    return (saved, score) if compare(score.z, found.numbers["z"]) > 0 else None


def _as_of_one_moment(found: Found, folder: Path, damaged: Path | None) -> Found:
    later, numbers = _later_best(found, folder), found.numbers
    moment = f"after {numbers['iterations']:,} iterations and {numbers['seconds']:.1f} s"
    if damaged:
        besides = (
            f". {layout.SOLUTION} is from later, and has z = {later[1].z:,.2f}" if later else ""
        )
        warn(f"{damaged} is damaged, so this is the run as it was earlier, {moment}{besides}")
    elif later:
        warn(f"the map of {folder} was last saved {moment}. Only its best solution is from later")
        return found._replace(best=later[0], numbers=numbers | numbers_of(later[1]))
    return found


def read_found(folder: Path, instance: Instance | None = None) -> Found:
    manifest = layout.read_manifest(folder)
    if instance is None:
        advice = "Give the original file with --instance, or as load_run's second argument"
        instance = layout.find_instance(folder, manifest["instance"], None, advice)[0]
    elif (
        instance := changed(instance, manifest["instance"].get("changes", {}))
    ).checksum != manifest["instance"]["checksum"]:
        raise InputError(f"{instance.name} is not the instance of the run in {folder}")
    numbers, damaged = {"stop_reason": "interrupted", **(manifest.get("result") or {})}, None
    for path, state in layout.checkpoints(folder):
        if state is not None:
            durable = layout.search_in(state, instance)["durable"]
            found = _from_checkpoint(instance, {} if damaged else numbers, durable)
            return _as_of_one_moment(found, folder, damaged)
        damaged = damaged or path
    if damaged:
        raise FileFault(damaged, "the checkpoint is damaged, and there is no sound earlier one")
    if not (folder / layout.SOLUTION).exists():
        raise FileFault(folder, "this run has not saved any solution")
    best = read_solution(folder / layout.SOLUTION, instance)
    lack = f"{folder} holds only its best solution. A study keeps the elites of our own searches "
    lack += "with keep-elites = true"
    return Found(instance, numbers | numbers_of(evaluate(instance, best)), best, lack=lack)
