"""The `kick` operator: chains of annealed kicks, each restarted from the map when it has cooled."""

from dataclasses import asdict, dataclass
from functools import partial

import numpy as np

from engine.archive.archive import Archive
from engine.archive.cells import Cells
from engine.archive.elite import Elite
from engine.archive.outbox import Outbox
from engine.archive.pool import G, Z, get_elite, new_pool, put_elite
from engine.arrays import State
from engine.context import Context
from engine.memetic.anneal import Stretch, anneal
from engine.memetic.crew import Crew
from engine.memetic.job import Job, blend_cost, split
from engine.memetic.journal import new_journal
from engine.memetic.parts import Parts
from engine.memetic.plan import Plan, make_plan
from engine.memetic.seeding import seed_into
from engine.memetic.winners import Winners
from engine.packing.repack import DP
from engine.workspace import Workspace

_MOST_CITIES_TO_EXPLORE = 700
_EXPLORING_CHAINS = 4
_FROM_BEST, _FROM_MAP, _FROM_WINNER = 0.1, 0.25, 0.55  # cumulative; the other cycles start fresh
_BOLD_SHARE = 0.15  # of the work, that refining settles at
_SWEEP = 2500  # positions that one round descends from
# These three are in mean rents of a leg.
_HOTTEST = 1.5
_GENTLE_LOSS = 1.5
_HOPELESS_LOSS = 300.0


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


class Annealer:
    """On a few hundred cities, chains explore: each can find a good layout alone. On more, a crew
    of jobs refines the best solution.
    """

    def __init__(self, context: Context, parts: Parts, winners: Winners) -> None:
        self._context, self._parts, self._winners = context, parts, winners
        problem = context.problem
        self._explores = problem.n <= _MOST_CITIES_TO_EXPLORE and not context.is_large
        count = _EXPLORING_CHAINS if self._explores else 1
        self._chains = new_pool(problem, count)
        self._cycles = [_Cycle() for _ in range(count)]
        self._crew = None if self._explores else Crew(context, self._chains)
        self._no_journal = new_journal(0, 0)
        self._started = 0
        self._refined = -1e300  # the z of the best solution when a cycle last began from it
        self._cost = 5e4 + 20.0 * problem.n

    def _choose_start(self, archive: Archive) -> Elite | None:
        """An elite of the map or an earlier winner, or None for a fresh tour."""
        rng, parents, winners = self._context.rng, archive.parents(), self._winners.ranked
        choice = rng.random()
        if not self._explores or choice < _FROM_BEST or parents[0].z > self._refined:
            self._refined = parents[0].z
            return parents[0]
        if choice < _FROM_MAP:
            return parents[int(len(parents) * rng.random() ** 2)]
        if winners and choice < _FROM_WINNER:
            return winners[int(len(winners) * rng.random() ** 2)]
        return None

    def _restart(self, archive: Archive, chain: int) -> None:
        if self._explores and self._cycles[chain].done:
            self._winners.add(get_elite(self._chains, chain, self._context.item_numbers))
        start = self._choose_start(archive)
        put_elite(self._chains, chain, start or archive.best)
        self._cycles[chain] = self._exploring(start is None) if self._explores else self._refining()

    def _exploring(self, fresh: bool) -> _Cycle:
        context, problem, rng = self._context, self._context.problem, self._context.rng
        growth = (1 + self._started / _EXPLORING_CHAINS) ** 0.55
        return _Cycle(
            steps=int(3 * problem.n * growth) + 20,
            heat=(1.0 if fresh else 0.6) * 2 ** rng.uniform(-1, 1),
            bold_share=rng.uniform(0.45, 0.95),
            # z itself is the better guide where single items matter, and merit is the faster.
            exact=context.packer.method == DP and problem.m <= 500 and rng.random() < 0.6,
            fresh=fresh,
        )

    def _refining(self) -> _Cycle:
        n, number = self._context.problem.n, self._started
        steps = min(6 * n * (1 + number), 10_000 << min(number, 20))
        # The longer a cooling, the more heat it recovers from.
        heat = min(0.05 * (steps / n) ** 0.75, _HOTTEST)
        return _Cycle(
            steps=steps,
            heat=heat * 2 ** self._context.rng.uniform(-1.2, 0.5),
            # The layout can only change before the details have settled into it.
            bold_share=_BOLD_SHARE + 0.65 / number,
        )

    def plan(self, archive: Archive, work: float, most: int) -> list[Job]:
        plan = make_plan(self._context, self._parts, "kick")
        steps = min(max(int(work / self._cost), _EXPLORING_CHAINS), most)
        jobs = []
        for chain, count in enumerate(split(steps, len(self._cycles))):
            cooled = self._cycles[chain].done >= self._cycles[chain].steps
            if cooled or (not self._explores and self._is_overtaken(archive)):
                self._started += cooled  # later cycles are longer, so that a long run goes deeper
                self._restart(archive, chain)
            fresh, self._cycles[chain].fresh = self._cycles[chain].fresh, False
            stretch = self._next_stretch(chain, count)
            if self._crew is not None:
                return self._crew.jobs(plan, archive.cells, stretch)
            run = partial(self._run, plan, archive.cells, chain, fresh, stretch)
            jobs.append(Job(run, stretch.steps, plan.operator))
        return jobs

    def _next_stretch(self, chain: int, steps: int) -> Stretch:
        problem, parts, cycle = self._context.problem, self._parts, self._cycles[chain]
        facts = self._chains.facts[chain]
        leg_rent = float(facts[G] - facts[Z]) / problem.n
        sweep_to = min(cycle.swept + _SWEEP, problem.n)
        stretch = Stretch(
            steps=steps if sweep_to == problem.n else 1,
            temperature=cycle.heat * leg_rent * (1 - cycle.done / cycle.steps) ** 2,
            bold_share=cycle.bold_share * parts.bold_steps if parts.gentle_steps else 1.0,
            gentle_delay=_GENTLE_LOSS * leg_rent / problem.rent if problem.rent else np.inf,
            hopeless_loss=_HOPELESS_LOSS * leg_rent,
            exact=cycle.exact,
            sweep_from=cycle.swept,
            sweep_to=sweep_to,
            leads=True,
        )
        cycle.done, cycle.swept = cycle.done + stretch.steps, sweep_to
        return stretch

    def _is_overtaken(self, archive: Archive) -> bool:
        """Whether breeding has got well ahead of both the refining chain and its start.

        A hot chain lies below the best by itself, and must be left to cool.
        """
        best, own = archive.best, max(self._refined, self._chains.facts[0, Z])
        return best.made_by.startswith("eax-z") and best.z > own + 2e-3 * (best.g - best.z)

    def _run(
        self,
        plan: Plan,
        cells: Cells,
        chain: int,
        fresh: bool,
        stretch: Stretch,
        outbox: Outbox,
        space: Workspace,
    ) -> None:
        problem, chains = self._context.problem, self._chains
        if fresh:
            seed_into(self._context, space, plan, chains, chain)
        anneal(problem, space, plan, cells, outbox, chains, chain, stretch, self._no_journal)

    def review(self, archive: Archive, jobs: list[Job]) -> None:
        if sum(job.offspring for job in jobs) > len(self._cycles):  # not a sweep alone
            self._cost = blend_cost(self._cost, jobs)

    def state(self) -> State:
        return {
            "chains": self._chains.as_dict(),
            "cycles": [asdict(cycle) for cycle in self._cycles],
            "started": self._started,
            "refined": self._refined,
            "cost": self._cost,
        }

    def restore(self, state: State) -> None:
        for name, array in self._chains.as_dict().items():
            array[:] = state["chains"][name]
        self._cycles = [_Cycle(**cycle) for cycle in state["cycles"]]
        self._started, self._refined, self._cost = state["started"], state["refined"], state["cost"]
