"""Puts what a proof has found into the ledger, and its solution into a folder."""

import contextlib
import itertools
from pathlib import Path

from engine.model import InputError, Instance
from instances.equality import compare
from instances.evaluate import evaluate
from instances.files.text import safe_name
from instances.formats.solutions import format_solution, read_solution
from instances.records import bounds, held, ledger
from instances.records.record import make_record
from ttpqd_tui.jobs.output import Output
from ttpqd_tui.progress import warn
from ttpqd_tui.proofs.attempt import Attempt
from ttpqd_tui.version import __version__

_PATIENCE = 30.0  # seconds to wait for the folder, which proofs share and lock only to write


def keep(instance: Instance, found: Attempt, command: str) -> None:
    """Raises `InputError` if the ledger cannot be written."""
    bounds.bound_for(instance, found.z)  # a false one would be the tighter
    bounds.keep_if_tighter(instance, found.bound)
    record = make_record(instance, found.solution, command, __version__)
    old = held.best_record(instance)
    if not found.is_stand_in and (old is None or record.improves_on(old.z)):
        ledger.keep_if_better(record)


def proofs_output(folder: Path, instance: Instance | None) -> Output:
    return Output(folder, f"proof {instance and instance.checksum}", _PATIENCE)


def _z_in(path: Path, instance: Instance) -> float | None:
    with contextlib.suppress(InputError):
        return evaluate(instance, read_solution(path, instance)).z
    return None


def claim_solution(output: Output, instance: Instance) -> None:
    """A solution of this instance is in nobody's way, and nor is that of a namesake's proof."""
    name = f"{safe_name(instance.name)}.txt"
    if (
        output.holds(name)
        and not output.lists(name)
        and _z_in(output.path / name, instance) is None
    ):
        output.claim([name])


def write_solution(output: Output, instance: Instance, found: Attempt, is_last: bool) -> Path:
    """As <instance>.txt, or with a number where that is another's file or a better solution."""
    stem = safe_name(instance.name)
    for number in itertools.count(1):
        name = f"{stem}.txt" if number == 1 else f"{stem}-{number}.txt"
        path = output.path / name
        z = _z_in(path, instance) if output.holds(name) else None
        if z is not None and compare(z, found.z) == 0:
            return path
        if z is not None and z > found.z:
            if not is_last:  # it may yet catch up
                return path
            warn(f"{path} holds a better solution, with z = {z:,.2f}, so it is left as it is")
        elif output.owns(name) or not output.holds(name):
            output.write({name: format_solution(instance, found.solution)})
            return path
    raise AssertionError
