"""`kick`: one cooling of an annealing chain."""

import math
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from engine.archive.archive import Archive
from engine.archive.arrays import ArchiveArrays
from engine.archive.offspring import Offspring
from engine.arrays import Floats
from engine.core.pool import get_elite, load, new_pool, put_elite, store
from engine.memetic.emitter import MemeticEmitter
from engine.memetic.kick.journal import new_journal
from engine.memetic.kick.kernels import Stretch, anneal
from engine.memetic.kick.shared_chain import SharedChain
from engine.memetic.seeding import seed_into
from engine.packing.repack import DP
from engine.runtime.context import Context
from engine.runtime.emitter import Job, split
from engine.runtime.task import Manner, Task
from engine.runtime.workspace import Workspace
from engine.snapshot.elite import Elite
from engine.tours.moves import Goal
from engine.tuning import Tuning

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


class Cooling(Tuning):
    """Temperatures and losses are in the mean rent of a leg."""

    exploring_temperature: float = 0.8
    refining_temperature: float = 0.04
    hottest_shared: float = 1.2  # jobs that share a hotter chain would undo each other's changes
    cooling_curve: float = 2.5  # the power of the budget left that the temperature follows
    racing_temperature: float = 7.0  # at which layouts change
    memory_of_standings: float = 0.9  # from round to round. A hot chain's z swings widely
    # The share of the work for trials that repack.
    racing_bold: float = 0.5
    refining_bold: float = 0.25
    cell_bold: float = 0.2
    shared_work: float = 3e4  # for each city in a round. With more, the jobs' changes collide
    shares_chains: int = 1  # 0 leaves a cool chain to one job, for an ablation
    gentle_loss: float = 1.5
    racing_loss: float = 2.5
    hope: float = 4.0
    fading: float = 0.65  # in a cold chain. A warm one is more patient
    hopeless_loss: float = 300.0
    column_margin: float = 0.12  # of its width. The chain hovers about that far inside its edge
    toll_factor: float = 1.35  # by which the toll rises while a chain is outside its column


@dataclass
class _Memory:
    chains: list[Elite] = field(default_factory=list)  # side by side, or one that the jobs share
    temperature: float = 0.0  # at the start
    bold_share: float = 0.0
    is_exact: bool = False  # whether it accepts by z, and not by the Lagrangian
    repacks: bool = True  # whether a city that moves chooses its items anew
    descended: int = 0  # positions, over all descents
    toll: float = 0.0  # outside the column
    standings: Floats | None = None  # by chain of a race: its recent mean


class Annealer(MemeticEmitter):
    memory: _Memory
    version = 2

    def __init__(self, context: Context, task: Task) -> None:
        super().__init__(context, task)
        self._tuned, self.memory, target = Cooling.of(context.tuning), _Memory(), task.target
        self._rows = new_pool(self.problem, max(len(task.starts), 1))  # the chains, in a round
        width = target.longest - target.shortest
        margin = self._tuned.column_margin * width if width < math.inf else 0.0
        self._column = target.shortest + margin, target.longest - margin

    @cached_property
    def _shared(self) -> SharedChain:
        return SharedChain(self.context, self._rows, self.task.width)

    def _to_explore(self, start: Elite) -> _Memory:
        rng, coldest = self.context.rng, _COLDEST if self.task.starts else _COLDEST_FRESH
        return _Memory(
            [start],
            temperature=self._tuned.exploring_temperature * 2 ** rng.uniform(coldest, _HOTTEST),
            bold_share=rng.uniform(*_EXPLORING_BOLD),
            is_exact=self.context.packer.method == DP and rng.random() < _EXACT_CHANCE,
            repacks=rng.random() < _REPACKING_CHANCE,
        )

    def _to_refine(self, start: Elite) -> _Memory:
        task, tuned = self.task, self._tuned
        length = task.budget / self.problem.n / _USUAL_WORK
        temperature = tuned.refining_temperature * length**_TEMPERATURE_GROWTH
        temperature = min(temperature, tuned.hottest_shared)
        if task.target.is_cell:
            toll = max(abs(task.target.toll), _LEAST_TOLL)
            return _Memory([start], temperature, tuned.cell_bold, toll=toll)
        return _Memory([start], temperature, tuned.refining_bold)

    def _to_race(self) -> _Memory:
        """A chain for each start. The worst drop out as they cool, and the jobs share the last."""
        tuned = self._tuned
        return _Memory(list(self.task.starts), tuned.racing_temperature, tuned.refining_bold)

    def _temperature_after(self, work: float) -> float:
        left = 1 - min((self.task.spent + work) / self.task.budget, 1)
        return float(self.memory.temperature * left**self._tuned.cooling_curve)

    @property
    def _is_astray(self) -> bool:
        return not self._column[0] <= self.memory.chains[0].f <= self._column[1]

    @property
    def _must_descend(self) -> bool:
        """Once over all cities, and again at a higher toll while the tour is not in its column."""
        descents, rest = divmod(self.memory.descended, self.problem.n)
        return not descents or rest > 0 or (self._is_astray and descents < _MOST_DESCENTS)

    @property
    def is_done(self) -> bool:
        return self.task.progress >= 1 and not self._must_descend

    def ask(self, archive: Archive, work: float, most: int) -> list[Job]:
        task, is_first = self.task, not self.memory.chains
        if is_first and task.manner is Manner.RACE:
            self.memory = self._to_race()
        elif is_first:
            begin = self._to_explore if task.manner is Manner.EXPLORE else self._to_refine
            self.memory = begin(task.starts[0] if task.starts else archive.best)
        chains = self.memory.chains
        is_shared = task.width > 1 and len(chains) == 1 and self._tuned.shares_chains
        if is_shared:
            work = min(work, self._tuned.shared_work * self.problem.n)
        stretch = self._next_stretch(work, most)
        for row, chain in enumerate(chains):
            put_elite(self._rows, row, chain)
        if is_shared:
            return self._shared.jobs(self.recipe, archive.arrays, stretch)
        shares = (
            stretch._replace(work=stretch.work / len(chains), trials=trials)
            for trials in split(most, len(chains))
        )
        return [
            Job(partial(self._run, archive.arrays, row, share, is_first))
            for row, share in enumerate(shares)
        ]

    def _next_stretch(self, work: float, most: int) -> Stretch:
        task, tuned, memory, n = self.task, self._tuned, self.memory, self.problem.n
        first = last = memory.descended % n
        if self._must_descend:
            last = min(first + int(work / _DESCENT_WORK) + 1, n)
        memory.descended += last - first
        true_leg_rent = memory.chains[0].rent_paid / n
        leg_time = true_leg_rent / self.problem.rent if self.problem.rent else math.inf
        leg_rent = true_leg_rent * math.exp(task.target.log_scale)
        work = min(work, task.budget - task.spent)
        temperature, is_racing = self._temperature_after(work), len(memory.chains) > 1
        return Stretch(
            work=float(work),
            trials=most,
            temperature=temperature * leg_rent,
            bold_share=tuned.racing_bold if is_racing else memory.bold_share,
            gentle_delay=(tuned.racing_loss if is_racing else tuned.gentle_loss) * leg_time,
            hope=tuned.hope * leg_rent,
            fading=min(tuned.fading + temperature, 1.0),
            hopeless_loss=tuned.hopeless_loss * leg_rent,
            exact=memory.is_exact,
            descend_from=first,
            descend_to=last,
            leads=True,
        )

    def _run(
        self,
        kept: ArchiveArrays,
        row: int,
        stretch: Stretch,
        is_first: bool,
        offspring: Offspring,
        space: Workspace,
    ) -> int:
        problem, rows, recipe, target = self.problem, self._rows, self.recipe, self.task.target

        def pack_for_row() -> None:
            self.pack_for(target, kept, offspring, space)
            store(problem, space.route, rows, row, recipe.maker)

        if is_first and not self.task.starts:
            seed_into(self.context, space, recipe, rows, row)
        elif is_first and target.is_cell:
            load(problem, space.route, rows, row)
            pack_for_row()
        aimed = self.aimed
        penalty = self.memory.toll * (aimed.rent or 1.0) / problem.max_speed
        goal = Goal(recipe.goal.repacks and self.memory.repacks, *self._column, penalty)
        recipe = recipe._replace(goal=goal)
        trials = anneal(aimed, space, recipe, kept, offspring, rows, row, stretch, _NO_JOURNAL)
        if target.is_cell:
            pack_for_row()
        return trials

    def tell(self) -> None:
        memory, tuned, numbers = self.memory, self._tuned, self.context.item_numbers
        chains = [get_elite(self._rows, row, numbers) for row in range(len(memory.chains))]
        memory.chains = chains
        if memory.descended % self.problem.n == 0:
            # The least toll that holds the tour in its column leaves it the most room to trade.
            memory.toll *= tuned.toll_factor if self._is_astray else tuned.toll_factor**-0.5
        if len(chains) > 1:
            self._drop_the_worst()
        if self.is_done:
            self.outcome = memory.chains[0]

    def _drop_the_worst(self) -> None:
        """A race's chains halve with its temperature."""
        memory, tuned, temperature = self.memory, self._tuned, self._temperature_after(0.0)
        now = np.array([chain.lagrangian(self.problem.capacity) for chain in memory.chains])
        before = now if memory.standings is None else memory.standings
        standings = now + tuned.memory_of_standings * (before - now)
        # In pairs, as an odd chain would leave one of two threads idle.
        pairs = math.ceil(len(self.task.starts) / 2 * temperature / memory.temperature)
        kept = np.argsort(-standings, kind="stable")
        kept = kept[: 2 * pairs if temperature > tuned.hottest_shared else 1]
        memory.chains, memory.standings = [memory.chains[row] for row in kept], standings[kept]
