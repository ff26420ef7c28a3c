"""The archive as kernels see it. It knows a solution's z and two measures, not what they mean."""

import numpy as np

from engine.archive.cells import improves_cell, offer_to_cell
from engine.archive.geometry import Gauge, Geometry, cell_of
from engine.archive.population import bar_to_join, offer_to_population
from engine.archive.survivors import Survivors, overwrite
from engine.arrays import Counts, Floats
from engine.compiling.bundle import Bundle
from engine.compiling.jit import inline, kernel
from engine.core.pool import Pool

BEST, SHORTEST = -2, -1  # the last two rows of the cells' pool, which belong to no cell


class ArchiveArrays(Bundle):
    gauge: Gauge
    geometry: Geometry
    cells: Survivors
    population: Survivors
    parents: Survivors  # one of those two
    visits: Counts  # by cell
    samples: Floats  # x and y of the latest solutions made, in a ring
    sampled: Counts  # how many there have been
    tolerance: float


@inline
def best_z(kept: ArchiveArrays) -> float:
    return float(kept.cells.pool.facts[BEST].z)


@kernel
def note_visit(kept: ArchiveArrays, x: float, y: float) -> None:
    """A solution has been made there."""
    if np.isnan(x + y):
        return
    slot = kept.sampled[0] % len(kept.samples)
    kept.samples[slot, 0], kept.samples[slot, 1] = x, y
    kept.sampled[0] += 1
    cell = cell_of(kept.geometry, x, y)
    if cell >= 0:
        kept.visits[cell] += 1


@inline
def bar_off_map(kept: ArchiveArrays) -> float:
    """The z that a solution has to beat to be kept without a cell."""
    return min(best_z(kept), bar_to_join(kept.population))


@inline
def is_shortest(kept: ArchiveArrays, f: float, z: float) -> bool:
    held = kept.cells.pool.facts[SHORTEST]
    return held.z == -np.inf or f < held.f or (f == held.f and z > held.z + kept.tolerance)


@inline
def is_wanted(kept: ArchiveArrays, z: float, f: float, x: float, y: float) -> bool:
    return (
        improves_cell(kept.cells, cell_of(kept.geometry, x, y), z, kept.tolerance)
        or z > bar_off_map(kept) + kept.tolerance
        or is_shortest(kept, f, z)
    )


@kernel
def offer(kept: ArchiveArrays, source: Pool, row: int) -> bool:
    """Keep a measured solution wherever it is better. True if it is a parent now, or a new best."""
    facts, tolerance = source.facts[row], kept.tolerance
    cell = cell_of(kept.geometry, facts.x, facts.y)
    has_cell = offer_to_cell(kept.cells, cell, source, row, tolerance)
    is_member = offer_to_population(kept.population, source, row, tolerance)
    if is_shortest(kept, facts.f, facts.z):
        overwrite(kept.cells, SHORTEST, source, row)
    if facts.z > best_z(kept) + tolerance:
        overwrite(kept.cells, BEST, source, row)
        return True
    return is_member if kept.population.count[0] > 0 else has_cell
