"""`melt`: one cooling on the model of the load, by as many chains as its budget affords."""

from dataclasses import dataclass, field
from functools import partial
from itertools import cycle, islice

from engine.archive.archive import Archive
from engine.archive.arrays import ArchiveArrays
from engine.archive.offspring import Offspring
from engine.arrays import Floats
from engine.load_model.annealing import Furnace, melt, new_furnace
from engine.load_model.heat import Heat
from engine.load_model.model import Model, fit, new_model
from engine.load_model.profile import smoothed
from engine.memetic.modelled import ModelledEmitter
from engine.runtime.context import Context
from engine.runtime.emitter import Job
from engine.runtime.task import Task
from engine.runtime.workspace import Workspace
from engine.snapshot.elite import Elite

# A longer cooling recovers from more, so its first temperature grows by a power of its work a city.
_USUAL_WORK, _TEMPERATURE_GROWTH = 1e6, 0.2
_COOLING_CURVE = 1.6  # the power of the budget left that the temperature follows
_LAST_TEMPERATURE = 0.05  # as a share of the first, before it drops to 0
_FROZEN = 0.02  # the share of the work that is done at 0
# A *stint* is the work between two fittings of the model, which then take a tenth of the time.
_STINT, _STINT_A_CITY, _STINT_AN_ITEM, _MOST_STINTS = 2e6, 1000.0, 140.0, 100
_MOST_STRETCHED = 10  # the factor by which a round may grow, to give each chain a whole stint
_SMOOTHING = 0.04  # the share of the tour that a profile is averaged over
_GAIN_SLACK, _DETOUR_SLACK = 0.04, 0.3  # the second is added where a tour must grow longer
_TOLL_WARMTH = 0.5  # how much a toll counts beside the rent, in a leg's cost
_PENALTY = 2.5  # for length outside a cell's column, as a multiple of the rent and the toll


@dataclass
class _Chain:
    packed: Elite
    profile: Floats | None = None  # until its first job


@dataclass
class _Memory:
    chains: list[_Chain] = field(default_factory=list)


def _new_scratch(context: Context) -> tuple[Model, Furnace]:
    return new_model(context.curves), new_furnace(context.problem.n, context.tuned.window)


class Melter(ModelledEmitter):
    memory: _Memory
    version = 3

    def __init__(self, context: Context, task: Task) -> None:
        super().__init__(context, task)
        self._tuned, self.memory = context.tuned, _Memory()
        self._is_ending = False

    @property
    def is_done(self) -> bool:
        return self.outcome is not None

    def ask(self, archive: Archive, work: float, most: int) -> list[Job]:
        task, chains, problem = self.task, self.memory.chains, self.problem
        if not chains:
            chains += map(_Chain, islice(cycle(task.starts), self._chain_count()))
        stint = _STINT + _STINT_A_CITY * problem.n + _STINT_AN_ITEM * problem.m
        stint = max(stint * len(chains), task.budget / _MOST_STINTS)  # of all the chains
        left = max(task.budget - task.spent, 1.0)
        work = min(max(work, min(stint, _MOST_STRETCHED * work)), left)
        self._is_ending, count = work == left, max(round(work / stint), 1)
        ends = ((task.spent + work * (k + 1) / count) / (task.spent + left) for k in range(count))
        run = partial(self._run, archive.arrays, list(ends), work / count / len(chains))
        return [Job(partial(run, chain)) for chain in chains[:most]]

    def _chain_count(self) -> int:
        """It keeps every thread busy, unless an iteration limit must give one result."""
        task, threads = self.task, self.context.threads_to_plan_for or 2
        affordable = task.budget / (self._tuned.chain_work * self.problem.n)
        return min(threads * max(round(affordable / threads), 1), task.width)

    def _heat(self, progress: float, rent: float) -> Heat:
        tuned, task, chains, n = self._tuned, self.task, self.memory.chains, self.problem.n
        target, progress = task.target, min(progress, 1.0)
        first = tuned.cell_temperature if target.is_cell else tuned.melting_temperature
        first *= (task.budget / len(chains) / n / _USUAL_WORK) ** _TEMPERATURE_GROWTH
        first *= 1 + _TOLL_WARMTH * self.toll / rent
        share = _LAST_TEMPERATURE + (1 - _LAST_TEMPERATURE) * (1 - progress) ** _COOLING_CURVE
        return Heat(
            mean_leg=max(task.starts[0].f / n, 1e-9),
            temperature=first * share if progress < 1 - _FROZEN else 0.0,
            gain_slack=_GAIN_SLACK + _DETOUR_SLACK * max(-target.toll, 0.0),
            hope=tuned.hope,
            chord_slack=tuned.chord_slack,
            bridge_share=tuned.bridge_share,
            shortest=target.inner[0],
            longest=target.inner[1],
            penalty=_PENALTY * (rent + self.toll),
            window=tuned.window,
        )

    def _run(
        self,
        kept: ArchiveArrays,
        stints: list[float],
        work: float,
        chain: _Chain,
        offspring: Offspring,
        space: Workspace,
    ) -> None:
        """`stints` has the task's progress at the end of each."""
        problem, tuned, totals = self.problem, self._tuned, space.route.totals
        model, furnace = self.context.scratch(space, _new_scratch)
        if chain.profile is None:
            chain.packed, chain.profile = self.offer(
                chain.packed.tour, kept, offspring, space, steers=len(self.memory.chains) == 1
            )
        for progress in stints:
            profile, tour = smoothed(chain.profile, _SMOOTHING), chain.packed.tour.copy()
            totals.work += fit(problem, model, profile, tuned.item_weight)
            heat = self._heat(progress, float(model.means.rent))
            totals.work += melt(problem, model, furnace, space.rng, heat, work, tour)
            price = chain.packed.start_price
            chain.packed, profile = self.offer(tour, kept, offspring, space, price)
            chain.profile = chain.profile + tuned.damping * (profile - chain.profile)

    def tell(self) -> None:
        if self._is_ending:
            ended = (chain.packed for chain in self.memory.chains)
            self.outcome, *self.runners_up = sorted(ended, key=self.worth, reverse=True)
