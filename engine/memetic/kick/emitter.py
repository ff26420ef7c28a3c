"""`kick`: one cooling of an annealing chain."""

import math
from dataclasses import dataclass
from functools import cached_property, partial

from engine.archive.archive import Archive
from engine.archive.arrays import ArchiveArrays
from engine.archive.offspring import Offspring
from engine.core.pool import get_elite, load, new_pool, put_elite, store
from engine.memetic.emitter import MemeticEmitter
from engine.memetic.kick.journal import new_journal
from engine.memetic.kick.kernels import Stretch, anneal
from engine.memetic.kick.shared_chain import SharedChain
from engine.memetic.seeding import seed_into
from engine.packing.repack import DP
from engine.runtime.context import Context
from engine.runtime.emitter import Job
from engine.runtime.task import Manner, Task
from engine.runtime.workspace import Workspace
from engine.snapshot.elite import Elite
from engine.tours.moves import Goal

_DESCENT_WORK = 2000.0  # for each city
_MOST_DESCENTS = 5  # of all cities, to bring a tour into its column
_LEAST_TOLL = 0.2  # outside a column
_NO_JOURNAL = new_journal(0, 0)
# A longer cooling recovers from more, so its first temperature grows by a power of its work a city.
_USUAL_WORK, _TEMPERATURE_GROWTH = 2.5e4, 0.75
# Exploring chains differ at random, since no one setting suits every instance.
_EXPLORING_BOLD = 0.25, 0.95
_COLDEST_FRESH, _COLDEST, _HOTTEST = -2.0, -4.0, 2.5  # doublings of the exploring temperature
_EXACT_CHANCE = 0.4  # z is the better guide where single items matter
_REPACKING_CHANCE = 0.6
# Temperatures and losses are in the mean rent of a leg.
_HOTTEST_SHARED = 1.2  # jobs that share a hotter chain would undo each other's changes
_SHARED_WORK = 3e4  # for each city in a round. With more, the jobs' changes collide
_COOLING_CURVE = 2.5  # the power of the budget left that the temperature follows
_CELL_BOLD = 0.2  # the share of the work for trials that repack
_GENTLE_LOSS, _HOPE, _HOPELESS_LOSS = 1.5, 4.0, 300.0
_FADING = 0.65  # of the hope, in a cold chain. A warm one is more patient
_TOLL_FACTOR = 1.35  # by which the toll rises while a chain is outside its column


@dataclass
class _Memory:
    chain: Elite | None = None
    temperature: float = 0.0  # at the start
    bold_share: float = 0.0
    is_exact: bool = False  # whether it accepts by z, and not by the Lagrangian
    repacks: bool = True  # whether a city that moves chooses its items anew
    descended: int = 0  # positions, over all descents
    toll: float = 0.0  # outside the column


class Annealer(MemeticEmitter):
    memory: _Memory
    version = 3

    def __init__(self, context: Context, task: Task) -> None:
        super().__init__(context, task)
        self._tuned, self.memory = context.tuned, _Memory()
        self._rows = new_pool(self.problem, 1)  # the chain, in a round
        self._column = task.target.inner

    @cached_property
    def _shared(self) -> SharedChain:
        return SharedChain(self.context, self._rows, self.task.width)

    @property
    def _chain(self) -> Elite:
        assert self.memory.chain is not None
        return self.memory.chain

    def _to_explore(self, start: Elite) -> _Memory:
        rng, coldest = self.context.rng, _COLDEST if self.task.starts else _COLDEST_FRESH
        return _Memory(
            start,
            temperature=self._tuned.exploring_temperature * 2 ** rng.uniform(coldest, _HOTTEST),
            bold_share=rng.uniform(*_EXPLORING_BOLD),
            is_exact=self.context.packer.method == DP and rng.random() < _EXACT_CHANCE,
            repacks=rng.random() < _REPACKING_CHANCE,
        )

    def _to_refine(self, start: Elite) -> _Memory:
        task, tuned = self.task, self._tuned
        length = task.budget / self.problem.n / _USUAL_WORK
        temperature = tuned.refining_temperature * length**_TEMPERATURE_GROWTH
        temperature = min(temperature, _HOTTEST_SHARED)
        if task.target.is_cell:
            toll = max(abs(task.target.toll), _LEAST_TOLL)
            return _Memory(start, temperature, _CELL_BOLD, toll=toll)
        return _Memory(start, temperature, tuned.refining_bold)

    def _temperature_after(self, work: float) -> float:
        left = 1 - min((self.task.spent + work) / self.task.budget, 1)
        return float(self.memory.temperature * left**_COOLING_CURVE)

    @property
    def _is_astray(self) -> bool:
        return not self._column[0] <= self._chain.f <= self._column[1]

    @property
    def _must_descend(self) -> bool:
        """Once over all cities, and again at a higher toll while the tour is not in its column."""
        descents, rest = divmod(self.memory.descended, self.problem.n)
        return not descents or rest > 0 or (self._is_astray and descents < _MOST_DESCENTS)

    @property
    def is_done(self) -> bool:
        return self.task.progress >= 1 and not self._must_descend

    def ask(self, archive: Archive, work: float, most: int) -> list[Job]:
        task, is_first = self.task, self.memory.chain is None
        if is_first:
            begin = self._to_explore if task.manner is Manner.EXPLORE else self._to_refine
            self.memory = begin(task.starts[0] if task.starts else archive.best)
        put_elite(self._rows, 0, self._chain)
        if task.width > 1:
            stretch = self._next_stretch(min(work, _SHARED_WORK * self.problem.n), most)
            return self._shared.jobs(self.recipe, archive.arrays, stretch)
        return [Job(partial(self._run, archive.arrays, self._next_stretch(work, most), is_first))]

    def _next_stretch(self, work: float, most: int) -> Stretch:
        task, memory, n = self.task, self.memory, self.problem.n
        first = last = memory.descended % n
        if self._must_descend:
            last = min(first + int(work / _DESCENT_WORK) + 1, n)
        memory.descended += last - first
        true_leg_rent = self._chain.rent_paid / n
        leg_time = true_leg_rent / self.problem.rent if self.problem.rent else math.inf
        leg_rent = true_leg_rent * math.exp(task.target.log_scale)
        work = min(work, task.budget - task.spent)
        temperature = self._temperature_after(work)
        return Stretch(
            work=float(work),
            trials=most,
            temperature=temperature * leg_rent,
            bold_share=memory.bold_share,
            gentle_delay=_GENTLE_LOSS * leg_time,
            hope=_HOPE * leg_rent,
            fading=min(_FADING + temperature, 1.0),
            hopeless_loss=_HOPELESS_LOSS * leg_rent,
            exact=memory.is_exact,
            descend_from=first,
            descend_to=last,
            leads=True,
        )

    def _run(
        self,
        kept: ArchiveArrays,
        stretch: Stretch,
        is_first: bool,
        offspring: Offspring,
        space: Workspace,
    ) -> int:
        problem, rows, recipe, target = self.problem, self._rows, self.recipe, self.task.target

        def pack_for_row() -> None:
            self.pack_for(target, kept, offspring, space)
            store(problem, space.route, rows, 0, recipe.maker)

        if is_first and not self.task.starts:
            seed_into(self.context, space, recipe, rows, 0)
        elif is_first and target.is_cell:
            load(problem, space.route, rows, 0)
            pack_for_row()
        aimed = self.aimed
        penalty = self.memory.toll * (aimed.rent or 1.0) / problem.max_speed
        goal = Goal(recipe.goal.repacks and self.memory.repacks, *self._column, penalty)
        recipe = recipe._replace(goal=goal)
        trials = anneal(aimed, space, recipe, kept, offspring, rows, 0, stretch, _NO_JOURNAL)
        if target.is_cell:
            pack_for_row()
        return trials

    def tell(self) -> None:
        memory = self.memory
        memory.chain = get_elite(self._rows, 0, self.context.item_numbers)
        if memory.descended % self.problem.n == 0:
            # The least toll that holds the tour in its column leaves it the most room to trade.
            memory.toll *= _TOLL_FACTOR if self._is_astray else _TOLL_FACTOR**-0.5
        if self.is_done:
            self.outcome = memory.chain
