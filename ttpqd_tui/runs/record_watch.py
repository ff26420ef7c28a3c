"""Notices when a run passes the best known solution, and keeps the ledger up to date."""

from typing import Any

from engine.model import Instance, Solution
from instances.catalogue.recognise import recognise
from instances.records import bounds, held, ledger
from instances.records.record import Record, make_record
from instances.records.standing import against_published
from ttpqd_tui.version import __version__


class RecordWatch:
    """The search itself never sees these values."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self.match = recognise(instance)
        # As it was when the run began.
        self.best_known = held.best_known(instance)
        self.bound = bounds.bound_for(instance)
        self.record: Record | None = None  # what this run has beaten it with
        self._offered = -float("inf")

    def wants(self, z: float) -> bool:
        known = self.best_known
        return z > self._offered and (known is None or known.is_passed_by(z))

    def offer(self, solution: Solution, z: float, command: str) -> None:
        """The first result on an instance with no known value is kept, but is no record."""
        known = self.best_known
        if not self.wants(z):
            return
        record = make_record(self._instance, solution, command, __version__)
        if known and not known.is_passed_by(record.z):
            return
        self._offered = z
        if ledger.keep_if_better(record) and known:
            self.record = record

    def announcement(self) -> str | None:
        if self.record is None or self.best_known is None:
            return None
        known = self.best_known
        return (
            f"New record for {self._instance.name}: z = {self.record.z:,.2f}, above "
            f"{known.z:,.2f} ({known.source}). It is saved in your ledger."
        )

    def facts(self, z: float) -> dict[str, Any]:
        """The keys of a result that compare it with others."""
        if self.bound and self.bound.is_broken_by(z):
            self.bound = bounds.bound_for(self._instance, z)
        return {
            "best_known": self.best_known.z if self.best_known else None,
            "new_record": self.record is not None,
            **against_published(z, self.match),
            **bounds.against_bound(z, self.bound),
        }
