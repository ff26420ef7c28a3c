"""MAP-Elites' survival: each cell keeps the highest z that has fallen into it."""

from engine.archive.survivors import Survivors, admit
from engine.compiling.jit import inline
from engine.core.pool import Pool


@inline
def improves_cell(cells: Survivors, cell: int, z: float, tolerance: float) -> bool:
    return cell >= 0 and z > cells.pool.facts[cell].z + tolerance


@inline
def offer_to_cell(cells: Survivors, cell: int, source: Pool, row: int, tolerance: float) -> bool:
    survives = improves_cell(cells, cell, source.facts[row].z, tolerance)
    if survives:
        admit(cells, cell, source, row)
    return survives
