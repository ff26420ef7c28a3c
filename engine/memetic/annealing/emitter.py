"""Chains of annealed kicks, each restarted from the map when it has cooled."""

from dataclasses import asdict, dataclass
from functools import partial

import numpy as np

from engine.archive.archive import Archive
from engine.archive.cells import Cells
from engine.archive.offspring import Offspring
from engine.arrays import State
from engine.core.pool import get_elite, new_pool, put_elite
from engine.memetic.annealing.journal import new_journal
from engine.memetic.annealing.kernels import StepRules, Stretch, anneal
from engine.memetic.annealing.shared_chain import SharedChain
from engine.memetic.emitter import MemeticEmitter
from engine.memetic.recipe import Recipe
from engine.memetic.seeding import seed_into
from engine.operators import BY_NAME, Role
from engine.packing.repack import DP
from engine.runtime.context import Context
from engine.runtime.emitter import Job, blend_cost, split
from engine.runtime.workspace import Workspace
from engine.snapshot.elite import Elite, restore_elites, save_elites


@dataclass
class _Cycle:
    """One cooling of a chain."""

    steps: int = 0
    done: int = 0
    heat: float = 0.0  # the first temperature, in mean rents of a leg
    bold_share: float = 0.0
    swept: int = 0
    exact: bool = False
    fresh: bool = False  # whether it has yet to make its first tour
    handed_z: float | None = None  # of what an explorer handed over, until the outcome is noted


class Annealer(MemeticEmitter):
    """On a few hundred cities, chains explore: each can find a good layout alone. On more, several
    jobs share one chain, which refines the best solution.
    """

    version = 2
    rehearsal = 4, {"explores": False}

    def __init__(self, context: Context, name: str) -> None:
        super().__init__(context, name)
        problem = context.problem
        self._explores = self.parameters.explores
        count = self.parameters.exploring_chains if self._explores else 1
        self._chains = new_pool(problem, count)
        self._cycles = [_Cycle() for _ in range(count)]
        self._shared = None if self._explores else SharedChain(context, self._chains)
        self._no_journal = new_journal(0, 0)
        self._rules = self.parameters.view(StepRules)
        self._started = 0
        self._refined = -1e300  # the z of the best solution when a cycle last began from it
        self._cost = 5e4 + 20.0 * problem.n

    def _choose_start(self, archive: Archive) -> Elite | None:
        """An elite of the map or an earlier winner, or None for a fresh tour."""
        rng, best, winners = self.context.rng, archive.best, self.context.winners.ranked
        choice, handed, self.context.handed_over = rng.random(), self.context.handed_over, None
        # The last cycle goes to whichever promises more: a best that is refined already gains less.
        is_last = self.context.refining_until - self.context.effort > 0.9 * self.context.effort_left
        if handed and not (is_last and handed.z + self.context.refining_gain < best.z):
            self._refined = max(self._refined, best.z)
            return handed
        if not self._explores or choice < self.parameters.from_best or best.z > self._refined:
            self._refined = best.z
            return best
        if choice < self.parameters.from_map:
            parents = archive.parents()
            return parents[int(len(parents) * rng.random() ** 2)]
        if winners and choice < self.parameters.from_winner:
            return winners[int(len(winners) * rng.random() ** 2)]
        return None

    def _restart(self, archive: Archive, chain: int) -> None:
        if self._explores and self._cycles[chain].done:
            self.context.winners.add(get_elite(self._chains, chain, self.context.item_numbers))
        start = self._choose_start(archive)
        put_elite(self._chains, chain, start or archive.best)
        self._cycles[chain] = self._exploring(start is None) if self._explores else self._refining()
        if start and self._is_resting and not self._explores:
            self._cycles[chain].handed_z = start.z

    def _exploring(self, fresh: bool) -> _Cycle:
        tuned, rng = self.parameters, self.context.rng
        growth = (1 + self._started / tuned.exploring_chains) ** tuned.exploring_growth
        can_be_exact = self.context.packer.method == DP and tuned.exact_share > 0
        return _Cycle(
            steps=int(tuned.exploring_steps * self.problem.n * growth) + 20,
            heat=(tuned.fresh_heat if fresh else tuned.restart_heat) * 2 ** rng.uniform(-1, 1),
            bold_share=rng.uniform(tuned.least_exploring_bold, tuned.most_exploring_bold),
            # z itself is the better guide where single items matter, and the Lagrangian the faster.
            exact=can_be_exact and rng.random() < tuned.exact_share,
            fresh=fresh,
        )

    def _refining(self) -> _Cycle:
        tuned, n, number = self.parameters, self.problem.n, self._started
        most_steps = tuned.first_refining_steps << min(number, 20)
        steps: float = min(tuned.refining_steps * n * (1 + number), most_steps)
        if self._steps_left() < np.inf:
            steps = self._steps_left() if self._is_resting else min(steps, self._steps_left())
        # The longer a cooling, the more heat it recovers from.
        heat = min(tuned.refining_heat * (steps / n) ** tuned.heat_growth, tuned.hottest)
        return _Cycle(
            steps=int(steps),
            heat=heat
            * (
                tuned.resting_heat if self._is_resting else 2 ** self.context.rng.uniform(-1.2, 0.5)
            ),
            # The layout can only change before the details have settled into it.
            bold_share=tuned.resting_bold
            if self._is_resting
            else tuned.settled_bold + tuned.early_bold / number,
        )

    @property
    def _is_resting(self) -> bool:
        """Whether an explorer has left its result to be refined for a while."""
        return self.context.effort < self.context.refining_until

    def _steps_left(self) -> float:
        """Until the explorer takes over or time runs out. A cycle must have cooled by then."""
        context = self.context
        left = context.refining_until - context.effort if self._is_resting else np.inf
        step = self._cost * context.effort_per_work / self.parameters.refining_portion
        return max(min(left, context.effort_left) / step, 1.0)

    def share(self, archive: Archive) -> float | None:
        return None if self.parameters.annealing else 0.0

    def ask(self, archive: Archive, work: float, most: int) -> list[Job]:
        recipe = self.recipe
        steps = min(max(int(work / self._cost), self.parameters.exploring_chains), most)
        jobs = []
        for chain, count in enumerate(split(steps, len(self._cycles))):
            cycle = self._cycles[chain]
            cooled = cycle.done >= cycle.steps
            if not (cooled or self._explores):
                fitted = cycle.done + self._steps_left()
                cycle.steps = int(fitted if self._is_resting else min(cycle.steps, fitted))
            is_new_rest = self.context.handed_over is not None
            if cooled or is_new_rest or (not self._explores and self._is_overtaken(archive)):
                self._started += (
                    cooled or is_new_rest
                )  # later cycles are longer, so that a long run goes deeper
                self._restart(archive, chain)
            fresh, self._cycles[chain].fresh = self._cycles[chain].fresh, False
            stretch = self._next_stretch(chain, count)
            if self._shared is not None:
                return self._shared.jobs(recipe, archive.cells, stretch)
            run = partial(self._run, recipe, archive.cells, chain, fresh, stretch)
            jobs.append(Job(run, stretch.steps))
        return jobs

    def _next_stretch(self, chain: int, steps: int) -> Stretch:
        problem, tuned, cycle = self.problem, self.parameters, self._cycles[chain]
        z, _, g, *_ = self._chains.facts.item(chain)
        leg_rent = (g - z) / problem.n
        sweep_to = min(cycle.swept + tuned.sweep_positions, problem.n)
        stretch = Stretch(
            rules=self._rules,
            steps=steps if sweep_to == problem.n else 1,
            temperature=cycle.heat * leg_rent * (1 - cycle.done / cycle.steps) ** 2,
            bold_share=cycle.bold_share * tuned.bold_steps if tuned.gentle_steps else 1.0,
            gentle_delay=tuned.gentle_loss * leg_rent / problem.rent if problem.rent else np.inf,
            hopeless_loss=tuned.hopeless_loss * leg_rent,
            exact=cycle.exact,
            sweep_from=cycle.swept,
            sweep_to=sweep_to,
            leads=True,
        )
        cycle.done, cycle.swept = cycle.done + stretch.steps, sweep_to
        return stretch

    def _is_overtaken(self, archive: Archive) -> bool:
        """Whether an explorer has got well ahead of both the refining chain and its start.

        A hot chain lies below the best by itself, and must be left to cool.
        """
        best, own = archive.best, max(self._refined, self._chains.facts[0].z)
        maker = BY_NAME.get(best.made_by.split()[0])
        lead = self.parameters.overtaking_gain * (best.g - best.z)
        return maker is not None and maker.role is Role.EXPLORER and best.z > own + lead

    def _run(
        self,
        recipe: Recipe,
        cells: Cells,
        chain: int,
        fresh: bool,
        stretch: Stretch,
        offspring: Offspring,
        space: Workspace,
    ) -> None:
        problem, chains = self.problem, self._chains
        if fresh:
            seed_into(self.context, space, recipe, chains, chain)
        anneal(problem, space, recipe, cells, offspring, chains, chain, stretch, self._no_journal)

    def tell(self, archive: Archive, jobs: list[Job]) -> None:
        if sum(job.offspring for job in jobs) > len(self._cycles):  # not a sweep alone
            self._cost = blend_cost(self._cost, jobs)
        cycle = self._cycles[0]
        if cycle.handed_z is not None and (cycle.done >= cycle.steps or not self._is_resting):
            outcome = get_elite(self._chains, 0, self.context.item_numbers)
            self.context.winners.add(outcome)
            self.context.refining_gain, cycle.handed_z = max(outcome.z - cycle.handed_z, 0.0), None

    def state(self) -> State:
        begun = [chain for chain, cycle in enumerate(self._cycles) if cycle.steps]
        numbers = self.context.item_numbers
        return {
            "chains": save_elites([get_elite(self._chains, chain, numbers) for chain in begun]),
            "cycles": [asdict(cycle) for cycle in self._cycles],
            "started": self._started,
            "refined": self._refined,
            "cost": self._cost,
        }

    def restore(self, state: State) -> None:
        for chain, elite in enumerate(restore_elites(state["chains"], self.context.item_numbers)):
            put_elite(self._chains, chain, elite)
        self._cycles = [_Cycle(**cycle) for cycle in state["cycles"]]
        self._started, self._refined, self._cost = state["started"], state["refined"], state["cost"]
