"""`kick`: one cooling of an annealing chain."""

from dataclasses import asdict, dataclass
from functools import partial

import numpy as np

from engine.archive.archive import Archive
from engine.archive.cells import Cells
from engine.archive.offspring import Offspring
from engine.arrays import State
from engine.core.pool import copy_row, get_elite, load, new_pool, put_elite, store
from engine.memetic.emitter import MemeticEmitter
from engine.memetic.kick.journal import new_journal
from engine.memetic.kick.kernels import Stretch, anneal
from engine.memetic.kick.shared_chain import SharedChain
from engine.memetic.recipe import Recipe
from engine.memetic.seeding import seed_into
from engine.packing.repack import DP
from engine.runtime.context import Context
from engine.runtime.emitter import Job, split
from engine.runtime.task import Task
from engine.runtime.workspace import Workspace
from engine.snapshot.elite import restore_elites, save_elites
from engine.tours.moves import Goal
from engine.tuning import Tuning

_DESCENT_WORK = 2000.0  # for each city
_MOST_DESCENTS = 5  # of all cities, to bring a tour into its column
_NO_JOURNAL = new_journal(0, 0)


class Cooling(Tuning):
    """Heats and losses are in the mean rent of a leg."""

    exploring_heat: float = 0.8
    refining_heat: float = 0.04  # at 25,000 of work a city. A longer cooling recovers from more
    hottest: float = 6.0
    cooling_curve: float = 2.5  # the power of the budget left that the heat follows
    refining_bold: float = 0.35  # the share of the work for steps that repack
    sharing_heat: float = 1.2  # above it, separate chains run, and the best replaces the worst:
    hot_chains: int = 4
    selections: int = 10
    cell_bold: float = 0.2
    gentle_loss: float = 1.5
    hopeless_loss: float = 300.0
    column_margin: float = 0.12  # of its width. The chain hovers about that far inside its edge
    toll_step: float = 1.35


@dataclass
class _Cycle:
    heat: float
    bold_share: float
    exact: bool = False  # whether it accepts by z, and not by the Lagrangian
    repacks: bool = True  # whether a city that moves chooses its items anew
    swept: int = 0  # positions, over all descents
    penalty: float = 0.0  # the toll outside the column
    chains: int = 1  # that run side by side, or else one that the jobs share
    selections: int = 0


class Annealer(MemeticEmitter):
    def __init__(self, context: Context, task: Task) -> None:
        super().__init__(context, task)
        self._tuned = Cooling.of(context.tuning)
        self._chain = new_pool(self.problem, self._tuned.hot_chains)
        self._shared: SharedChain | None = None
        self._cycle: _Cycle | None = None
        target = task.target
        margin = (
            self._tuned.column_margin * (target.longest - target.shortest)
            if target.cell >= 0
            else 0
        )
        self._column = target.shortest + margin, target.longest - margin

    def _new_cycle(self) -> _Cycle:
        task, tuned, rng = self.task, self._tuned, self.context.rng
        if task.explores:
            # z itself is the better guide where single items matter, and the Lagrangian the faster.
            can_be_exact = self.context.packer.method == DP and self.problem.m <= 500
            heat, (exact, repacks) = tuned.exploring_heat * 2 ** rng.uniform(-1, 1), rng.random(2)
            return _Cycle(
                heat,
                rng.uniform(0.45, 0.95),
                bool(can_be_exact and exact < 0.6),
                bool(repacks < (self.problem.n / 500) ** 3),
            )
        heat = min(
            tuned.refining_heat * (task.budget / self.problem.n / 2.5e4) ** 0.75, tuned.hottest
        )
        if task.target.cell < 0:
            # Jobs that share a hot chain would undo each other's changes.
            is_hot = task.width > 1 and heat > tuned.sharing_heat
            return _Cycle(heat, tuned.refining_bold, chains=tuned.hot_chains if is_hot else 1)
        return _Cycle(heat, tuned.cell_bold, penalty=max(abs(task.target.toll), 0.2))

    @property
    def _is_astray(self) -> bool:
        return not self._column[0] <= self._chain.facts.item(0)[1] <= self._column[1]

    @property
    def _must_descend(self) -> bool:
        """Once over all cities, and again at a higher toll while the tour is not in its column."""
        assert self._cycle is not None
        descents, rest = divmod(self._cycle.swept, self.problem.n)
        return not descents or rest > 0 or (self._is_astray and descents < _MOST_DESCENTS)

    @property
    def is_done(self) -> bool:
        return self.task.progress >= 1 and not self._must_descend

    def ask(self, archive: Archive, work: float, most: int) -> list[Job]:
        task, n, is_first = self.task, self.problem.n, self._cycle is None
        cycle = self._cycle = self._cycle or self._new_cycle()
        for row in range(cycle.chains * is_first):
            put_elite(self._chain, row, task.starts[0] if task.starts else archive.best)
        first = last = cycle.swept % n
        if self._must_descend:
            last = min(first + int(work / _DESCENT_WORK) + 1, n)
        cycle.swept += last - first
        z, _, g, *_ = self._chain.facts.item(0)
        leg_time = (g - z) / n / self.problem.rent if self.problem.rent else np.inf
        leg_rent = (g - z) / n * np.exp(task.target.log_scale)
        work = min(work, task.budget - task.spent)
        stretch = Stretch(
            work=float(work),
            steps=most,
            temperature=cycle.heat
            * leg_rent
            * (1 - min((task.spent + work) / task.budget, 1)) ** self._tuned.cooling_curve,
            bold_share=cycle.bold_share,
            gentle_delay=self._tuned.gentle_loss * leg_time,
            hopeless_loss=self._tuned.hopeless_loss * leg_rent,
            exact=cycle.exact,
            sweep_from=first,
            sweep_to=last,
            leads=True,
        )
        if task.width > 1 and cycle.chains == 1:
            self._shared = self._shared or SharedChain(self.context, self._chain, task.width)
            return self._shared.jobs(self.recipe, archive.cells, stretch)
        shares = (
            stretch._replace(work=work / cycle.chains, steps=steps)
            for steps in split(most, cycle.chains)
        )
        return [
            Job(partial(self._run, cycle, archive.cells, row, share, is_first))
            for row, share in enumerate(shares)
        ]

    def _run(
        self,
        cycle: _Cycle,
        cells: Cells,
        row: int,
        stretch: Stretch,
        is_first: bool,
        offspring: Offspring,
        space: Workspace,
    ) -> int:
        problem, chain, recipe, target = self.problem, self._chain, self.recipe, self.task.target

        def pack_for_row() -> None:
            self.pack_for(target, cells, offspring, space)
            store(problem, space.route, chain, 0, recipe.maker)

        if is_first and not self.task.starts:
            seed_into(self.context, space, recipe, chain, 0)
        elif is_first and target.cell >= 0:
            load(problem, space.route, chain, 0)
            pack_for_row()
        aimed = self.aimed
        penalty = cycle.penalty * (aimed.rent or 1.0) / problem.max_speed
        goal = Goal(recipe.goal.repacks and cycle.repacks, *self._column, penalty)
        recipe = Recipe(recipe.rough, recipe.final, goal, recipe.maker)
        steps = anneal(aimed, space, recipe, cells, offspring, chain, row, stretch, _NO_JOURNAL)
        if target.cell >= 0:
            pack_for_row()
        return steps

    def tell(self) -> None:
        cycle = self._cycle
        assert cycle is not None
        if cycle.swept % self.problem.n == 0:
            # The least toll that holds the tour in its column leaves it the most room to trade.
            cycle.penalty *= self._tuned.toll_step ** (1 if self._is_astray else -0.5)
        facts = self._chain.facts[: cycle.chains]
        worth = facts.z + facts.capacity_price * (self.problem.capacity - facts.weight)
        if int(self.task.progress * self._tuned.selections) > cycle.selections:
            cycle.selections += 1
            copy_row(self._chain, int(worth.argmin()), self._chain, int(worth.argmax()))
        if self.is_done:
            self.outcome = get_elite(self._chain, int(worth.argmax()), self.context.item_numbers)

    def state(self) -> State:
        rows = range(self._cycle.chains if self._cycle else 0)
        chain = [get_elite(self._chain, row, self.context.item_numbers) for row in rows]
        return {"chain": save_elites(chain), "cycle": self._cycle and asdict(self._cycle)}

    def restore(self, state: State) -> None:
        for row, elite in enumerate(restore_elites(state["chain"], self.context.item_numbers)):
            put_elite(self._chain, row, elite)
            self._cycle = _Cycle(**state["cycle"])
