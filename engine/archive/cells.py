"""The archive as kernels see it. It knows nothing of how solutions are made."""

import numpy as np

from engine.arrays import Counts, Flags, Floats, Ints
from engine.baselines.mu_plus_one import worst_member
from engine.compiling.bundle import Bundle
from engine.compiling.jit import helper, inline, kernel
from engine.core.pool import Pool, copy_row, is_empty
from engine.snapshot.grid import NO_WIDTH, cell_index

BEST, SHORTEST = -2, -1  # the last two rows of the pool, kept apart from the grid

_cell_index = inline(cell_index)


class Cells(Bundle):
    pool: Pool  # a row for each cell, then BEST and SHORTEST
    population: Pool  # the (μ+1) population; no rows under MAP-Elites survival
    changed: Flags  # rows of the pool that Python has yet to read
    visits: Counts
    filled: Ints  # the occupied cells, in the order they were filled, then their number
    bounds: Floats  # as in Grid.bounds
    centroids: Floats  # these and the next are the grid's, in the unit box
    boxes: Floats
    columns: int  # of the grid's lattice, which says which cells are neighbours
    rows: int
    cell_at: Counts  # by spot of the lattice
    spot_of: Counts  # by cell
    samples: Floats  # f and g of the latest solutions made, in a ring
    sampled: Counts  # how many there have been
    tolerance: float


@inline
def cell_of(cells: Cells, f: float, g: float) -> int:
    f_low, f_high, g_low, g_high = (
        cells.bounds[0],
        cells.bounds[1],
        cells.bounds[2],
        cells.bounds[3],
    )
    cell = _cell_index((f_low, f_high, g_low, g_high), cells.columns, cells.rows, f, g)
    if cell < 0 or len(cells.centroids) == 0:
        return cell
    x = min(max((f - f_low) / max(f_high - f_low, NO_WIDTH), 0.0), 1.0)
    return _nearest(
        cells.centroids, x, min(max((g - g_low) / max(g_high - g_low, NO_WIDTH), 0.0), 1.0)
    )


@helper
def _nearest(centroids: Floats, x: float, y: float) -> int:
    nearest, least = 0, np.inf
    for cell in range(len(centroids)):
        dx, dy = x - centroids[cell, 0], y - centroids[cell, 1]
        if dx * dx + dy * dy < least:
            nearest, least = cell, dx * dx + dy * dy
    return nearest


@inline
def note_visit(cells: Cells, f: float, g: float) -> None:
    """A solution has been made there."""
    slot = cells.sampled[0] % len(cells.samples)
    cells.samples[slot, 0], cells.samples[slot, 1] = f, g
    cells.sampled[0] += 1
    cell = cell_of(cells, f, g)
    if cell >= 0:
        cells.visits[cell] += 1


@inline
def has_population(cells: Cells) -> bool:
    return len(cells.population.facts) > 0


@inline
def parent_pool(cells: Cells) -> Pool:
    return cells.population if has_population(cells) else cells.pool


@inline
def bar_off_map(cells: Cells) -> float:
    """The z that a solution has to beat to be kept without a cell."""
    if has_population(cells):
        return cells.population.facts[worst_member(cells.population)].z
    return cells.pool.facts[BEST].z


@inline
def improves_cell(cells: Cells, cell: int, z: float) -> bool:
    return cell >= 0 and z > cells.pool.facts[cell].z + cells.tolerance


@inline
def is_shortest(cells: Cells, f: float, z: float) -> bool:
    kept = cells.pool.facts[SHORTEST]
    return kept.z == -np.inf or f < kept.f or (f == kept.f and z > kept.z + cells.tolerance)


@inline
def is_wanted(cells: Cells, z: float, f: float, g: float) -> bool:
    return (
        improves_cell(cells, cell_of(cells, f, g), z)
        or z > bar_off_map(cells) + cells.tolerance
        or is_shortest(cells, f, z)
    )


@inline
def _keep(cells: Cells, target_row: int, source: Pool, row: int) -> None:
    copy_row(cells.pool, target_row, source, row)
    cells.changed[target_row] = 1


@kernel
def offer(cells: Cells, source: Pool, row: int) -> bool:
    """Keep a solution wherever it is better. True if it survives or is a new best."""
    z, f, g = source.facts[row].z, source.facts[row].f, source.facts[row].g
    cell = cell_of(cells, f, g)
    survives = improves_cell(cells, cell, z)
    if survives:
        if is_empty(cells.pool, cell):
            cells.filled[cells.filled[-1]] = cell
            cells.filled[-1] += 1
        _keep(cells, cell, source, row)
    if has_population(cells):
        survives = z > bar_off_map(cells) + cells.tolerance
        if survives:
            copy_row(cells.population, worst_member(cells.population), source, row)
    if is_shortest(cells, f, z):
        _keep(cells, SHORTEST, source, row)
    if z > cells.pool.facts[BEST].z + cells.tolerance:
        _keep(cells, BEST, source, row)
        return True
    return survives
