"""The best solutions of the user's own runs, as records, whatever the best known is."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from engine.model import InputError, InputWarning
from instances.changes import changes_of
from instances.formats.solutions import read_solution
from instances.locate import name_to_type
from instances.records.held import YOURS
from instances.records.record import make_record
from ttpqd_tui.records.holdings import Holding
from ttpqd_tui.runs.folder import MANIFEST, SOLUTION, find_instance, read_manifest
from ttpqd_tui.runs.provenance import release_of
from ttpqd_tui.runs.request import BEST_HELD, Request


def _run_folders(given: Path) -> list[Path]:
    found = sorted(
        path.parent for path in given.rglob(SOLUTION) if path.with_name(MANIFEST).exists()
    )
    if not found:
        raise InputError(f"{given} holds no run: give a run folder, or a folder of runs or a study")
    return found


def _holding(folder: Path) -> Holding:
    manifest = read_manifest(folder)
    instance, source = find_instance(folder, manifest["instance"], None)
    request, solution = Request.of(manifest["options"]), folder / SOLUTION
    if BEST_HELD in request.start:
        doubt = f"{folder} began from {BEST_HELD}, so its result may be a shipped solution"
        warnings.warn(doubt, InputWarning, stacklevel=2)
    command = request.command(
        name_to_type(instance.origin or instance, source), changes_of(instance)
    )
    record = make_record(instance, read_solution(solution, instance), command, release_of(manifest))
    record = replace(record, found=int(solution.stat().st_mtime))
    return Holding(record.instance, source, record.entry, record, YOURS)


def holdings_of_runs(folders: Sequence[Path]) -> Iterator[Holding]:
    for given in folders:
        yield from map(_holding, _run_folders(given))
