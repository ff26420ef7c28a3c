"""The archive as Python sees it: immutable elites, and a grid that can change without loss."""

import dataclasses
import weakref
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from engine.archive.arrays import BEST, SHORTEST, ArchiveArrays, note_visit, offer
from engine.archive.geometry import new_geometry
from engine.archive.measurer import Measurer
from engine.archive.offspring import Offspring, deliver, posted_rows
from engine.archive.reserve import Reserve, bin_elites
from engine.archive.survivors import Survivors, new_survivors
from engine.arrays import Counts, Floats, Ints
from engine.core.pool import get_elite, new_pool, put_elite
from engine.core.problem import Problem
from engine.snapshot.elite import Elite, by_falling_z
from engine.snapshot.grid import Cell, Grid

_SAMPLES = 1 << 14  # places of recent solutions, which Voronoi cells are fitted to


@dataclass
class Contents:
    """All that an archive holds. The names of the fields are a stored format."""

    grid: Grid
    mu: int  # the size of the population. 0 under MAP-Elites
    reference: Ints
    best: Elite
    shortest: Elite
    cells: Ints = field(default_factory=lambda: np.zeros((0, 2), np.int32))
    elites: list[Elite] = field(default_factory=list)  # of those cells
    population: list[Elite] = field(default_factory=list)
    visits: Counts | None = None
    samples: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    sampled: int = 0
    reserve: Reserve = field(default_factory=Reserve)


def _distinct(elites: Iterable[Elite]) -> list[Elite]:
    """The best, the shortest and the members of the population are often copies of elites."""
    first: dict[tuple[float, float, float], Elite] = {}
    for elite in elites:
        first.setdefault((elite.z, elite.f, elite.g), elite)
    return list(first.values())


class Archive:
    def __init__(
        self, problem: Problem, item_numbers: Ints, measurer: Measurer, contents: Contents
    ) -> None:
        self._problem, self._item_numbers, self.measurer = problem, item_numbers, measurer
        self.reserve = contents.reserve
        self._inbox = new_pool(problem, 1)
        self._tours: weakref.WeakValueDictionary[float, Ints] = weakref.WeakValueDictionary()
        self._read: dict[int, Elite] = {}  # by row of the cells' pool
        self._samples, self._sampled = np.zeros((_SAMPLES, 2)), np.array([contents.sampled])
        self._samples[: len(contents.samples)] = contents.samples
        self._lay_out(contents.grid, new_survivors(problem, contents.grid.size + 2), contents.mu)
        placed = dict(zip(map(tuple, contents.cells.tolist()), contents.elites, strict=True))
        self._fill(placed, contents.best, contents.shortest, contents.population)
        if contents.visits is not None:
            self.arrays.visits[:] = contents.visits

    def contents(self) -> Contents:
        elites = self.elites()
        return Contents(
            self.grid,
            self.mu,
            self.measurer.reference,
            self.best,
            self.shortest,
            np.array(list(elites), np.int32).reshape(-1, 2),
            list(elites.values()),
            self.population(),
            self.arrays.visits,
            self.samples,
            int(self._sampled[0]),
            self.reserve,
        )

    def _lay_out(self, grid: Grid, cells: Survivors, mu: int) -> None:
        self.grid, self.mu = grid, mu
        population = new_survivors(self._problem, mu)
        self.arrays = ArchiveArrays(
            gauge=self.measurer.gauge,
            geometry=new_geometry(grid),
            cells=cells,
            population=population,
            parents=population if mu else cells,
            visits=np.zeros(grid.size, np.int64),
            samples=self._samples,
            sampled=self._sampled,
            tolerance=self._problem.tolerance,
        )

    def _fill(
        self, placed: dict[Cell, Elite], best: Elite, shortest: Elite, members: Sequence[Elite]
    ) -> None:
        """An elite that is in its row already, as most are when f* falls, is not copied again."""
        cells, population = self.arrays.cells, self.arrays.population
        by_row = {self.grid.index_of(cell): elite for cell, elite in placed.items()}
        cells.filled[: len(by_row)], cells.count[0] = list(by_row), len(by_row)
        by_row |= {BEST: best, SHORTEST: shortest}
        for row in self._read.keys() - by_row.keys():
            cells.pool.facts.z[row] = -np.inf
        for row, elite in by_row.items():
            if self._read.get(row) is not elite:
                put_elite(cells.pool, row, elite)
        self._read = by_row
        population.filled[:], population.count[0] = np.arange(self.mu), len(members)
        for row, member in enumerate(members):
            put_elite(population.pool, row, member)

    def elite(self, row: int) -> Elite:
        """Of a cell by its index, or else `BEST` or `SHORTEST`."""
        cells = self.arrays.cells
        if cells.changed[row]:
            cells.changed[row] = 0
            elite = get_elite(cells.pool, row, self._item_numbers)
            # A column's elites often have one tour, which is then held and saved once.
            tour = self._tours.setdefault(elite.f, elite.tour)
            is_shared = tour is not elite.tour and np.array_equal(tour, elite.tour)
            self._read[row] = dataclasses.replace(elite, tour=tour) if is_shared else elite
        return self._read[row]

    @property
    def best(self) -> Elite:
        return self.elite(BEST)

    @property
    def shortest(self) -> Elite:
        return self.elite(SHORTEST)

    def column(self, fact: str) -> Floats:
        """A field of `Facts` for each row of the cells' pool. It is a view, and keeps changing."""
        values: Floats = np.asarray(self.arrays.cells.pool.facts)[fact]
        return values

    @property
    def scores(self) -> Floats:
        """By cell, with -inf in an empty one."""
        return self.column("z")[: self.grid.size]

    def elites(self) -> dict[Cell, Elite]:
        """The best that has been made in each cell."""
        filled = self.arrays.cells.filled[: self.arrays.cells.count[0]].tolist()
        return {divmod(row, self.grid.delta2): self.elite(row) for row in filled}

    def population(self) -> list[Elite]:
        members = self.arrays.population
        return [get_elite(members.pool, row, self._item_numbers) for row in range(members.count[0])]

    def parents(self) -> list[Elite]:
        return self.population() or list(self.elites().values())

    def parents_by_cell(self) -> dict[Cell, Elite]:
        return bin_elites(self.grid, self.population()) if self.mu else self.elites()

    def parents_scores(self) -> Floats:
        """Of `parents_by_cell`, without reading the cells' tours."""
        if self.mu:
            return np.array([member.z for member in self.parents_by_cell().values()])
        return self.scores[self.scores > -np.inf]

    @property
    def has_parents(self) -> bool:
        return bool(self.arrays.parents.count[0])

    def draw_parents(self, rng: np.random.Generator, count: int) -> tuple[list[int], list[Elite]]:
        """Uniformly, with their rows."""
        parents = self.arrays.parents
        rows = parents.filled[rng.integers(parents.count[0], size=count)].tolist()
        return rows, [get_elite(parents.pool, row, self._item_numbers) for row in rows]

    @property
    def samples(self) -> Floats:
        """x and y of the latest solutions made."""
        return self._samples[: self._sampled[0]]

    def add(self, elite: Elite) -> bool:
        """One that is measured. True if it survives."""
        put_elite(self._inbox, 0, elite)
        return offer(self.arrays, self._inbox, 0)

    def complete_measures(self, offspring: Offspring) -> int:
        """Ask the user's own functions about what a job has posted. Returns how many that is."""
        rows = posted_rows(offspring) if self.measurer.gauge.asks_python else []
        facts = np.asarray(offspring.pool.facts)
        for row in rows:
            elite = get_elite(offspring.pool, row, self._item_numbers)
            x, y = facts["x"][row], facts["y"][row] = self.measurer.completed(
                elite, elite.x, elite.y
            )
            note_visit(self.arrays, x, y)
        return len(rows)

    def deliver(self, offspring: Offspring, iteration: int) -> int:
        """Returns how many survived."""
        return deliver(self.arrays, offspring, iteration)

    def everyone(self) -> list[Elite]:
        on_map = self.elites().values()
        return _distinct(
            [*on_map, *self.reserve.elites, self.best, self.shortest, *self.population()]
        )

    def rebin(self, grid: Grid, mu: int, supersedes: bool = False) -> None:
        """Change the grid, or the size of the population, which starts from the best elites.

        A grid that `supersedes` the old one takes over its visits, and the old one is forgotten.
        """
        self.reserve.remember(grid if supersedes else self.grid, self.arrays.visits)
        self._refill(grid, mu, self.everyone(), self.best, self.shortest, self.population())

    def change_axes(self, measurer: Measurer, everyone: list[Elite], grid: Grid, mu: int) -> None:
        """`everyone` has been measured anew, and includes those that were kept for other axes."""
        self.reserve.leave_axes(self.grid, self.arrays.visits, self.everyone(), grid)
        best, shortest, *members = map(
            measurer.measured, (self.best, self.shortest, *self.population())
        )
        self.measurer, self._sampled[0] = measurer, 0
        self._refill(grid, mu, _distinct(everyone), best, shortest, members)

    def _refill(
        self,
        grid: Grid,
        mu: int,
        everyone: list[Elite],
        best: Elite,
        shortest: Elite,
        members: list[Elite],
    ) -> None:
        cells, placed = self.arrays.cells, bin_elites(grid, everyone)
        if grid.size != self.grid.size:
            cells, self._read = new_survivors(self._problem, grid.size + 2), {}
        if len(members) != mu:
            members = by_falling_z(members or everyone)[:mu]
        self._lay_out(grid, cells, mu)
        self._fill(placed, best, shortest, members)
        self.arrays.visits[:] = self.reserve.enter(grid, everyone)
