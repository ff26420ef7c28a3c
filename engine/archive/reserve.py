"""Elites that the grid in force has no place for.

They wait for as long as they would lead a cell of any grid used so far. Going back to a grid, on
whatever axes, therefore restores it.
"""

import dataclasses
from collections.abc import Iterable
from dataclasses import dataclass, field

from engine.arrays import Counts
from engine.snapshot.elite import Elite, places_of
from engine.snapshot.grid import Cell, Grid


def bin_elites(grid: Grid, elites: Iterable[Elite]) -> dict[Cell, Elite]:
    """The best of the given elites in each cell."""
    binned: dict[Cell, Elite] = {}
    elites = list(elites)
    for elite, cell in zip(elites, grid.cells_of(places_of(elites)), strict=True):
        if cell is not None and (cell not in binned or elite.z > binned[cell].z):
            binned[cell] = elite
    return binned


@dataclass
class PastGrid:
    grid: Grid
    visits: Counts


@dataclass
class OtherAxes:
    grid: Grid  # the last on those axes
    elites: list[Elite]


@dataclass
class Reserve:
    elites: list[Elite] = field(default_factory=list)  # measured on the axes in force
    past_grids: list[PastGrid] = field(default_factory=list)
    other_axes: list[OtherAxes] = field(default_factory=list)

    def remember(self, grid: Grid, visits: Counts) -> None:
        self.past_grids.append(PastGrid(grid, visits.copy()))

    def leave_axes(self, grid: Grid, visits: Counts, everyone: list[Elite], new: Grid) -> None:
        self.remember(grid, visits)
        others = [other for other in self.other_axes if other.grid.axes != new.axes]
        self.other_axes = [*others, OtherAxes(grid, everyone)]

    def enter(self, grid: Grid, everyone: list[Elite]) -> Counts | int:
        """Keep those of `everyone` that a past grid needs. Returns the new grid's past visits.

        That includes those with a cell now, which they may lose to one from another past cell.
        """
        # A grid on an outdated optimum never comes back, so its shape is kept on the new one.
        visits = {_following(past.grid, grid): past.visits for past in self.past_grids}
        own = visits.pop(grid, 0)
        self.past_grids = [PastGrid(*pair) for pair in visits.items()]
        alike = (past for past in visits if past.axes == grid.axes)
        leaders = {elite for past in alike for elite in bin_elites(past, everyone).values()}
        self.elites = [elite for elite in everyone if elite in leaders]
        return own


def _following(past: Grid, new: Grid) -> Grid:
    across, up = past.across.following(new.across), past.up.following(new.up)
    return dataclasses.replace(past, across=across, up=up)
