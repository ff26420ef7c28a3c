"""The archive as Python sees it: immutable elites, and a grid that can change without loss."""

import dataclasses
import weakref
from collections.abc import Iterable

import numpy as np

from engine.archive.cells import BEST, SHORTEST, Cells, offer
from engine.arrays import Counts, Floats, Ints, State
from engine.core.pool import Pool, get_elite, new_pool, put_elite
from engine.core.problem import Problem
from engine.snapshot.elite import Elite, restore_elites, save_elites
from engine.snapshot.grid import Cell, Grid
from engine.snapshot.voronoi import restore_grid

_SAMPLES = 1 << 14


def places_of(elites: Iterable[Elite]) -> Floats:
    return np.array([(elite.f, elite.g) for elite in elites]).reshape(-1, 2)


def bin_elites(grid: Grid, elites: Iterable[Elite]) -> dict[Cell, Elite]:
    """The best of the given elites in each cell."""
    binned: dict[Cell, Elite] = {}
    elites = list(elites)
    for elite, cell in zip(elites, grid.cells_of(places_of(elites)), strict=True):
        if cell is not None and (cell not in binned or elite.z > binned[cell].z):
            binned[cell] = elite
    return binned


def _distinct(elites: Iterable[Elite]) -> list[Elite]:
    """The best, the shortest and the members of the population are often copies of elites."""
    first: dict[tuple[float, float, float], Elite] = {}
    for elite in elites:
        first.setdefault((elite.z, elite.f, elite.g), elite)
    return list(first.values())


class Archive:
    """The map, the best and the shortest solution, and under (μ+1) survival the population.

    Elites that a new grid has no place for wait in a reserve, for as long as they would lead a
    cell of any grid used so far. Going back to a grid therefore restores it.
    """

    def __init__(self, problem: Problem, item_numbers: Ints, grid: Grid, mu: int) -> None:
        self._problem, self._item_numbers = problem, item_numbers
        self._inbox = new_pool(problem, 1)
        self._reserve: list[Elite] = []
        self._past_grids: dict[Grid, Counts] = {}  # with their visits
        self._tours: weakref.WeakValueDictionary[float, Ints] = weakref.WeakValueDictionary()
        self._samples, self._sampled = np.zeros((_SAMPLES, 2)), np.zeros(1, np.int64)
        self._lay_out(grid, mu)

    def _lay_out(self, grid: Grid, mu: int) -> None:
        self.grid = grid
        self._read: dict[int, Elite] = {}
        self._describe(new_pool(self._problem, grid.size + 2), new_pool(self._problem, mu))

    def _describe(self, pool: Pool, population: Pool) -> None:
        """The grid for kernels. Every elite must have been read."""
        grid = self.grid
        columns, rows = grid.lattice
        middles = (grid.boxes[:, ::2] + grid.boxes[:, 1::2]) / 2
        across, up = np.minimum(middles * grid.lattice, (columns - 1, rows - 1)).astype(np.int64).T
        self.cells = Cells(
            pool=pool,
            population=population,
            changed=np.zeros(grid.size + 2, np.uint8),
            visits=np.zeros(grid.size, np.int64),
            filled=np.zeros(grid.size + 1, np.int32),
            bounds=np.array(grid.bounds),
            centroids=grid.sites,
            boxes=grid.boxes,
            columns=columns,
            rows=rows,
            cell_at=grid.raster(columns, rows).ravel(),
            spot_of=across * rows + up,
            samples=self._samples,
            sampled=self._sampled,
            tolerance=self._problem.tolerance,
        )

    def elite(self, row: int) -> Elite:
        """By its row of the pool."""
        if self.cells.changed[row]:
            self.cells.changed[row] = 0
            elite = get_elite(self.cells.pool, row, self._item_numbers)
            # A column's elites often have one tour, which is then held and saved once.
            tour = self._tours.setdefault(elite.f, elite.tour)
            is_shared = tour is not elite.tour and np.array_equal(tour, elite.tour)
            self._read[row] = dataclasses.replace(elite, tour=tour) if is_shared else elite
        return self._read[row]

    def _place(self, row: int, elite: Elite) -> None:
        if self._read.get(row) is not elite:
            put_elite(self.cells.pool, row, elite)
            self._read[row] = elite

    def _fill(self, elites: dict[Cell, Elite], best: Elite, shortest: Elite) -> None:
        rows = [column * self.grid.delta2 + row for column, row in elites]
        self.cells.filled[: len(rows)], self.cells.filled[-1] = rows, len(rows)
        for row, elite in zip(
            [*rows, BEST, SHORTEST], [*elites.values(), best, shortest], strict=True
        ):
            self._place(row, elite)

    @property
    def best(self) -> Elite:
        return self.elite(BEST)

    @property
    def shortest(self) -> Elite:
        return self.elite(SHORTEST)

    @property
    def mu(self) -> int:
        return len(self.cells.population.facts)

    @property
    def has_parents(self) -> bool:
        return self.mu > 0 or bool(self.cells.filled[-1])

    def elites(self) -> dict[Cell, Elite]:
        filled = self.cells.filled[: self.cells.filled[-1]].tolist()
        return {divmod(row, self.grid.delta2): self.elite(row) for row in filled}

    def population(self) -> list[Elite]:
        pool = self.cells.population
        rows = np.flatnonzero(pool.facts.z > -np.inf).tolist()
        return [get_elite(pool, row, self._item_numbers) for row in rows]

    @property
    def samples(self) -> Floats:
        """f and g of the latest solutions made."""
        return self._samples[: self._sampled[0]]

    def draw_parents(self, rng: np.random.Generator, count: int) -> tuple[list[int], list[Elite]]:
        """Uniformly from the survivors, with their rows of the `parent_pool`."""
        pool = self.cells.population
        if self.mu:
            rows = rng.choice(np.flatnonzero(pool.facts.z > -np.inf), count).tolist()
            return rows, [get_elite(pool, row, self._item_numbers) for row in rows]
        rows = self.cells.filled[rng.integers(self.cells.filled[-1], size=count)].tolist()
        return rows, [self.elite(row) for row in rows]

    def add(self, elite: Elite) -> None:
        put_elite(self._inbox, 0, elite)
        offer(self.cells, self._inbox, 0)

    def reserve_for_wider_maps(self, elites: Iterable[Elite]) -> None:
        """Keep solutions that are off the map for the next grid, which may have room for them."""
        self._reserve += [elite for elite in elites if not self.grid.cell_of(elite.f, elite.g)]

    def rebin(self, grid: Grid, mu: int, supersedes: bool = False) -> None:
        """Change the grid, or the size of the population, which starts from the best elites.

        A grid that `supersedes` the old one takes over its visits, and the old one is forgotten.
        """
        members, best, shortest = self.population(), self.best, self.shortest
        everyone = [*self.elites().values(), *self._reserve, best, shortest, *members]
        everyone = _distinct(everyone)
        self._past_grids[grid if supersedes else self.grid] = self.cells.visits.copy()
        # A grid on an outdated f* never comes back, so its shape is kept on the new one.
        self._past_grids = {
            dataclasses.replace(past, f_star=grid.f_star, g_star=grid.g_star): visits
            for past, visits in self._past_grids.items()
        }
        placed = bin_elites(grid, everyone)
        if (grid.delta1, grid.delta2, mu) == (self.grid.delta1, self.grid.delta2, self.mu):
            # As when f* falls. Most elites can stay in their rows.
            self.grid = grid
            self._describe(self.cells.pool, self.cells.population)
            for row in (
                set(self._read) - {i * grid.delta2 + j for i, j in placed} - {BEST, SHORTEST}
            ):
                self.cells.pool.facts.z[row] = -np.inf
                del self._read[row]
        else:
            self._lay_out(grid, mu)
        self.cells.visits[:] = self._past_grids.pop(grid, 0)
        self._fill(placed, best, shortest)
        leaders = {e for past in self._past_grids for e in bin_elites(past, everyone).values()}
        leaders -= set(placed.values())
        self._reserve = [elite for elite in everyone if elite in leaders]
        if len(members) != mu:
            members = sorted(members or everyone, key=lambda elite: -elite.z)[:mu]
        for row, member in enumerate(members):
            put_elite(self.cells.population, row, member)

    def state(self) -> State:
        return {
            "grid": dataclasses.asdict(self.grid),
            "mu": self.mu,
            "cells": np.array(list(self.elites()), np.int32),
            "elites": save_elites(list(self.elites().values())),
            "best": save_elites([self.best]),
            "shortest": save_elites([self.shortest]),
            "population": save_elites(self.population()),
            "reserve": save_elites(self._reserve),
            "visits": self.cells.visits,
            "samples": self.samples,
            "sampled": int(self._sampled[0]),
            "past_grids": [
                {"grid": dataclasses.asdict(grid), "visits": visits}
                for grid, visits in self._past_grids.items()
            ],
        }

    @classmethod
    def restore(cls, problem: Problem, item_numbers: Ints, state: State) -> "Archive":
        archive = cls(problem, item_numbers, restore_grid(state["grid"]), state["mu"])
        elites, best, shortest, members, archive._reserve = (
            restore_elites(state[key], item_numbers)
            for key in ("elites", "best", "shortest", "population", "reserve")
        )
        cells = [(column, row) for column, row in state["cells"].tolist()]
        archive._fill(dict(zip(cells, elites, strict=True)), best[0], shortest[0])
        for row, member in enumerate(members):
            put_elite(archive.cells.population, row, member)
        archive._samples[: len(state["samples"])] = state["samples"]
        archive._sampled[0] = state["sampled"]
        archive.cells.visits[:] = state["visits"]
        archive._past_grids = {
            restore_grid(past["grid"]): past["visits"] for past in state["past_grids"]
        }
        return archive
