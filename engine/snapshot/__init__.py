"""What a search shows of itself, as plain data that never changes."""

from engine.snapshot.grid import Cell
from engine.snapshot.snapshot import EMPTY_MAP, FAILED_AXIS, PHASES, MapStats, Sample, Snapshot

__all__ = ["EMPTY_MAP", "FAILED_AXIS", "PHASES", "Cell", "MapStats", "Sample", "Snapshot"]
