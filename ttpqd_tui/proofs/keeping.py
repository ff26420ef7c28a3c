"""Puts what a proof has found into the ledger."""

from engine.model import Instance
from instances.records import bounds, held, ledger
from instances.records.record import make_record
from ttpqd_tui.proofs.attempt import Attempt
from ttpqd_tui.version import __version__


def keep(instance: Instance, found: Attempt, command: str) -> None:
    """Raises `InputError` if the ledger cannot be written."""
    bounds.keep_if_tighter(instance, found.bound)
    record, old = (
        make_record(instance, found.solution, command, __version__),
        held.best_record(instance),
    )
    if old is None or record.improves_on(old.z):
        ledger.keep_if_better(record)
