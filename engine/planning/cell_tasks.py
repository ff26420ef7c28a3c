"""The task that an operator gets on the map, by its skill."""

from engine.archive.archive import Archive
from engine.operators import BY_NAME, Skill
from engine.planning.needs import Needs
from engine.planning.rounds import WIDTH
from engine.runtime.context import Context
from engine.runtime.generations import mating_work
from engine.runtime.task import ANY_CELL, Target, Task
from engine.snapshot.elite import Elite, one_for_each_length

_DETOUR_TOLL = -1.5  # lengthens a tour by any detour, to give an empty cell its first elite
_DETOUR_BUDGET = 1 / 8  # of a cell's usual one
_NEARBY_FOUNDERS = 3
_EPOCH_GROWTH = 1.3  # of the work of each population over the last
_LAST_GROWTH = 30  # the population after which they grow no more
_LEFT_OF_BEST = 0.15, 0.5  # of the best's column: the range in which another layout is sought
_TOP_ROWS = 2
# For the first column: the least toll and the factor on the budget.
_SEEKING_F_STAR, _REACHING_COLUMN, _WITHIN_COLUMN = (100.0, 4), (15.0, 2), (4.0, 1)


def epoch_budget(context: Context, number: int) -> float:
    tuned = context.tuned
    growth = _EPOCH_GROWTH ** min(number, _LAST_GROWTH)
    return tuned.first_cell_epoch * mating_work(context.problem.n) * growth


class TaskMaker:
    """For one round. `focus` is a cell that gets every task."""

    def __init__(self, context: Context, archive: Archive, needs: Needs, focus: int | None) -> None:
        self._context, self._archive, self._needs, self._focus = context, archive, needs, focus
        self._rng, self._tuned = context.rng, context.tuned

    def roaming(self, operator: str) -> Task:
        """It has no budget, and so lasts one round."""
        if self._focus is None:
            return Task(operator, 0.0, Target(ANY_CELL), width=WIDTH)
        return Task(operator, 0.0, Target(self._focus), [self._near(self._focus)], WIDTH)

    def refining(self, operator: str, budget: float, busy_cells: list[int], is_long: bool) -> Task:
        """Waves come first. Where tasks are long, empty cells cannot wait for their turn."""
        needs, skills = self._needs, BY_NAME[operator].skills
        if self._focus is None and skills & (Skill.ANNEAL | Skill.MELT):
            is_waves_turn = self._rng.random() < self._tuned.wave_share
            wave = needs.wave(busy_cells, not is_waves_turn) if is_waves_turn or is_long else None
            if wave is not None:
                target = needs.target(wave.cell)
                if needs.is_empty[wave.cell] and target.toll < 0 and Skill.ANNEAL in skills:
                    target.toll, budget = _DETOUR_TOLL, _DETOUR_BUDGET * budget
                return Task(operator, budget, target, [self._archive.elite(wave.source)])
        if self._focus is None and Skill.SHORTEN in skills and is_long:
            if (column := needs.nearest_column_beyond_reach) is not None:
                return self._shortening(operator, budget, column)
        cell = needs.weak_cell(self._rng) if self._focus is None else self._focus
        return Task(operator, budget, needs.target(cell), [self._near(cell)])

    def _shortening(self, operator: str, budget: float, column: int) -> Task:
        """Of the shortest tour, for its length alone, by all the jobs of a round."""
        target = self._needs.target(self._needs.lattice.cells[column, self._needs.best_row])
        target.toll = _SEEKING_F_STAR[0]
        return Task(operator, budget, target, [self._archive.shortest], WIDTH)

    def breeding(self, operator: str, number: int) -> Task:
        """For cells that need another layout than the best's: a short tour, or a rich packing."""
        needs, rng, archive = self._needs, self._rng, self._archive
        lattice, budget = needs.lattice, epoch_budget(self._context, number)
        if self._focus is not None:
            target = needs.target(self._focus)
        elif number % 2 == 0 and lattice.has_toll:
            target = needs.target(lattice.cells[0, needs.best_row])
            toll, factor = self._for_the_first_column(target, number)
            target.toll, budget = max(target.toll, toll), factor * budget
        elif number % 4 == 1 and lattice.has_toll:
            column = int(needs.best_column * rng.uniform(*_LEFT_OF_BEST))
            target = needs.target(lattice.cells[column, needs.best_row])
        else:
            column = int(needs.best_column * rng.random())
            target = needs.target(rng.choice(lattice.cells[column, -_TOP_ROWS:]))
        nearby = [self._near(target.cell) for _ in range(_NEARBY_FOUNDERS)]
        founders = one_for_each_length([*nearby, archive.shortest, archive.best])
        return Task(operator, budget, target, founders)

    def _for_the_first_column(self, target: Target, number: int) -> tuple[float, float]:
        """Every other time, these seek f* too if it is not known."""
        if number % 4 == 0 and not self._context.known_f_star:
            return _SEEKING_F_STAR if number else (_SEEKING_F_STAR[0], _REACHING_COLUMN[1])
        return _WITHIN_COLUMN if self._archive.shortest.f < target.longest else _REACHING_COLUMN

    def packing_the_column(self, elite: Elite, row: int) -> list[Task]:
        """A measured elite's tour, from this row up and from it down."""
        operator, lattice = self._context.operator(Skill.PACK_COLUMN), self._needs.lattice
        if operator is None or not lattice.has_rent:
            return []
        column, tasks = lattice.column_through(elite), []
        for way in (column[row:], column[:row][::-1]):
            cells = [cell for cell in dict.fromkeys(way) if cell is not None]
            if onward := [self._needs.target(cell) for cell in cells]:
                tasks.append(Task(operator, 0.0, Target(ANY_CELL), [elite], onward=onward))
        return tasks

    def _near(self, cell: int) -> Elite:
        return self._archive.elite(self._needs.source_near(cell, self._rng))
