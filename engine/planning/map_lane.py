"""The search for the map. Each round goes to the operator that is most due, by its measured gain.

What an operator finds for a cell is then packed for the whole column, on that operator's account.
"""

import math
from dataclasses import dataclass, field

from engine.archive.archive import Archive
from engine.memetic.population.epoch import population_for
from engine.operators import BY_NAME, Skill
from engine.planning.cell_tasks import TaskMaker, epoch_budget
from engine.planning.lattice import Lattice
from engine.planning.needs import Needs, NeedsMemory
from engine.planning.rounds import WIDTH, Effect, Rounds
from engine.planning.shares import Account, book, most_due
from engine.runtime.context import Context
from engine.runtime.emitter import Emitter, new_emitter
from engine.runtime.generations import mating_work
from engine.runtime.task import Task

_WORK_AN_ITEM = 200.0  # in a cell's budget, for its packings
_TASKS_FOR_SMALL_GAINS = 200  # until the map has had this many, small gains wait
_MOST_PATIENCE = 20.0  # times the notable gain, at the start
_SLOT_WORK = 100.0  # for each city and item: the least of a round that a task gets
_EPOCHS_LEFT = 3  # a population begins only if this many would fit before the time limit
_MOST_POPULATIONS = 3
_AFTER_BREEDING = 0.2  # of its budget, for annealing the result


@dataclass
class Queue:
    running: list[Emitter] = field(default_factory=list)
    waiting: list[Task] = field(default_factory=list)  # that follow from finished ones


@dataclass
class MapMemory:
    plan: str = ""  # the operators and axes that the queues are for
    queues: dict[str, Queue] = field(default_factory=dict)  # by operator, as are the accounts
    accounts: dict[str, Account] = field(default_factory=dict)
    sweeps: Queue = field(default_factory=Queue)  # of a new best, and of a column's first tour
    packed_z: float = -math.inf  # of the best, when that was last done
    needs: NeedsMemory | None = None
    spent: float = 0.0
    epochs: int = 0


class MapLane:
    def __init__(self, context: Context, rounds: Rounds, memory: MapMemory) -> None:
        self._context, self._rounds, self._memory = context, rounds, memory
        self._tuned = context.tuned
        self._lattice: Lattice | None = None

    def run_round(self, archive: Archive, work_left: float, focus: int | None = None) -> float:
        """Returns the work done."""
        memory, needs = self._memory, self._look_at(archive)
        maker = TaskMaker(self._context, archive, needs, focus)
        floors = self._floors(needs, work_left)
        if not memory.sweeps.waiting:
            memory.sweeps.waiting = self._due_sweeps(archive, needs, maker)
        if memory.sweeps.waiting or memory.sweeps.running:
            work, _ = self._serve(archive, needs, maker, memory.sweeps, None)
        else:
            accounts = {name: memory.accounts.setdefault(name, Account()) for name in floors}
            operator = most_due(accounts)
            queue = memory.queues.setdefault(operator, Queue())
            work, gain = self._serve(archive, needs, maker, queue, operator)
            book(accounts, floors, operator, work, gain, memory.spent)
        memory.spent += work
        return work

    def _due_sweeps(self, archive: Archive, needs: Needs, maker: TaskMaker) -> list[Task]:
        """They go before all else, since nothing fills cells as cheaply."""
        memory, best = self._memory, archive.best
        if best.z > memory.packed_z + self._notable * best.rent_paid:
            memory.packed_z = best.z
            return maker.packing_the_column(best, needs.best_row)
        tasks = []
        for cell in [] if memory.sweeps.running else needs.take_columns_to_sweep():
            tasks += maker.packing_the_column(archive.elite(cell), needs.lattice.row_of[cell])
        return tasks

    def _look_at(self, archive: Archive) -> Needs:
        context, memory = self._context, self._memory
        if memory.plan != (plan := f"{context.settings.tour} on {archive.grid.axes}"):
            memory.plan, memory.queues, memory.accounts = plan, {}, {}
            memory.sweeps, memory.packed_z = Queue(), -math.inf
        if self._lattice is None or self._lattice.grid is not archive.grid:
            self._lattice = Lattice(archive.grid, archive.measurer.steering)
        f_star = min(archive.shortest.f, context.known_f_star or math.inf)
        needs = Needs(archive, self._lattice, memory.needs, f_star, self._notable)
        memory.needs = needs.memory
        return needs

    def _floors(self, needs: Needs, work_left: float) -> dict[str, float]:
        """The operators that can work on this map now, with their least shares."""
        context, tuned, lattice = self._context, self._tuned, needs.lattice
        floors = dict.fromkeys(context.operators(Skill.ROAM), tuned.least_share)
        if lattice.has_toll or lattice.has_rent or not floors:
            refiners = context.operators(Skill.REFINE)
            # Shortening only pays beyond the map's first column, unless it is all there is.
            general = [name for name in refiners if Skill.SHORTEN not in BY_NAME[name].skills]
            floors |= dict.fromkeys(general or refiners, tuned.least_share)
        if (melter := context.operator(Skill.MELT)) in floors:
            floors[str(melter)] = tuned.cell_melting_share
        annealer = context.operator(Skill.ANNEAL)
        if annealer and lattice.has_toll and needs.has_cells_to_fill:
            floors[annealer] = tuned.filling_share
        if breeder := context.operator(Skill.BREED):
            queue = self._memory.queues.get(breeder, Queue())
            fits = _EPOCHS_LEFT * epoch_budget(context, self._memory.epochs) < work_left
            if not floors or (lattice.has_toll and (fits or queue.running or queue.waiting)):
                floors[breeder] = tuned.cell_breeding_share
        shortener = context.operator(Skill.SHORTEN)
        if shortener and breeder not in floors and needs.nearest_column_beyond_reach is not None:
            floors[shortener] = tuned.cell_breeding_share
        return {name: floor / max(sum(floors.values()), 1.0) for name, floor in floors.items()}

    def _serve(
        self, archive: Archive, needs: Needs, maker: TaskMaker, queue: Queue, operator: str | None
    ) -> tuple[float, float]:
        """One round of a queue, which the operator fills up. Returns the work and the gain."""
        while len(queue.running) < self._slots:
            task = queue.waiting.pop() if queue.waiting else self._new_task(maker, queue, operator)
            if task is None:
                break
            queue.running.append(new_emitter(self._context, task))
        effects = self._rounds.run(archive, queue.running)
        for effect in effects:
            self._learn(needs, effect)
            if effect.is_last:
                queue.running.remove(effect.emitter)
                queue.waiting += self._follow_up(archive, needs, maker, effect.emitter)
        return sum(effect.work for effect in effects), sum(effect.gain for effect in effects)

    def _new_task(self, maker: TaskMaker, queue: Queue, operator: str | None) -> Task | None:
        """Tasks share a round, unless one has jobs enough for it."""
        if operator is None:
            return None
        skills = BY_NAME[operator].skills
        if Skill.REFINE in skills:
            if any(emitter.task.width > 1 for emitter in queue.running):
                return None
            busy = [emitter.task.target.cell for emitter in queue.running]
            budget = self._cell_budget
            return maker.refining(operator, budget, busy, is_long=budget > self._rounds.work)
        if Skill.ROAM in skills:
            return None if queue.running else maker.roaming(operator)
        if len(queue.running) >= self._populations_at_once:
            return None
        self._memory.epochs += 1
        return maker.breeding(operator, self._memory.epochs - 1)

    def _learn(self, needs: Needs, effect: Effect) -> None:
        task = effect.emitter.task
        skills = BY_NAME[task.operator].skills
        for target in task.passed:
            needs.learn(target, tried_to_fill=False)
        task.passed.clear()
        if effect.is_last and Skill.ROAM not in skills:
            needs.learn(task.target, tried_to_fill=Skill.ANNEAL in skills)

    def _follow_up(
        self, archive: Archive, needs: Needs, maker: TaskMaker, emitter: Emitter
    ) -> list[Task]:
        task, grid = emitter.task, archive.grid
        if emitter.outcome is None or not 0 <= task.target.cell < grid.size:
            return []
        outcome, tasks = archive.measurer.measured(emitter.outcome), []
        cell = grid.cell_of(outcome.x, outcome.y)
        held = archive.scores[grid.index_of(cell)] if cell else -math.inf
        if outcome.z > held - self._tuned.notable_gain * outcome.rent_paid:
            tasks += maker.packing_the_column(outcome, needs.lattice.row_of[task.target.cell])
        annealer = self._context.operator(Skill.ANNEAL)
        if annealer and Skill.BREED in BY_NAME[task.operator].skills:
            target = needs.target(task.target.cell)
            tasks.append(Task(annealer, _AFTER_BREEDING * task.budget, target, [outcome]))
        return tasks

    @property
    def _populations_at_once(self) -> int:
        """A population has at most a generation in a round, and a small one needs little of it."""
        context = self._context
        members = population_for(context, epoch_budget(context, self._memory.epochs))
        fitting = self._rounds.work / (members * mating_work(context.problem.n))
        return min(max(int(fitting), 1), _MOST_POPULATIONS)

    @property
    def _slots(self) -> int:
        problem = self._context.problem
        affordable = int(self._rounds.work / (_SLOT_WORK * (problem.n + problem.m)))
        return min(max(affordable, 2), WIDTH)

    @property
    def _cell_budget(self) -> float:
        tuned, problem = self._tuned, self._context.problem
        least = tuned.cell_budget * problem.n + _WORK_AN_ITEM * problem.m
        return max(least, tuned.cell_budget_share * self._memory.spent)

    @property
    def _notable(self) -> float:
        """As a share of the rent."""
        tasks_so_far = 1 + self._memory.spent / self._cell_budget
        patience = min(max(_TASKS_FOR_SMALL_GAINS / tasks_so_far, 1.0), _MOST_PATIENCE)
        return self._tuned.notable_gain * patience
