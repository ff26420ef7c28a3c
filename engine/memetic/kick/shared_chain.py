"""Several jobs on one annealing chain.

Each takes a share of the steps from the same solution. Few steps are accepted, and on a long tour
those seldom meet, so the first job's result can take in nearly all that the others found.
"""

from functools import partial

import numpy as np

from engine.archive.cells import Cells
from engine.archive.offspring import Offspring
from engine.core.pool import Pool, copy_row, load, new_pool
from engine.memetic.kick.journal import new_journal
from engine.memetic.kick.kernels import Stretch, anneal, replay
from engine.memetic.recipe import Recipe
from engine.runtime.context import Context
from engine.runtime.emitter import Job, split
from engine.runtime.latch import Latch
from engine.runtime.workspace import Workspace

_JOURNAL_ENTRIES = 1024


class SharedChain:
    def __init__(self, context: Context, chain: Pool, size: int) -> None:
        """The chain is row 0. The members' own copies and journals last for a round only."""
        self.context, self.problem, self._chain = context, context.problem, chain
        self._copies = new_pool(self.problem, size)
        self._journals = [new_journal(_JOURNAL_ENTRIES, self.problem.m // 4) for _ in range(size)]
        self._finished: list[Latch] = []  # by member of this round

    def jobs(self, recipe: Recipe, cells: Cells, stretch: Stretch) -> list[Job]:
        """The members' jobs, and last the one that waits for them and merges their work."""
        size = len(steps := split(stretch.steps, len(self._journals)))
        self._finished = [self.context.workers.new_latch() for _ in range(size)]
        stretch = stretch._replace(work=stretch.work / size)
        cuts = np.linspace(stretch.sweep_from, stretch.sweep_to, size + 1).astype(int).tolist()
        jobs = []
        for member in range(size):
            share = stretch._replace(
                steps=steps[member], sweep_from=cuts[member], sweep_to=cuts[member + 1], leads=False
            )
            jobs.append(Job(partial(self._run_member, recipe, cells, member, share)))
        ending = stretch._replace(steps=0, sweep_from=0, sweep_to=0)
        return [*jobs, Job(partial(self._merge, recipe, cells, ending), 0)]

    def _run_member(
        self,
        recipe: Recipe,
        cells: Cells,
        member: int,
        share: Stretch,
        offspring: Offspring,
        space: Workspace,
    ) -> int:
        problem, copies, journal = self.problem, self._copies, self._journals[member]
        try:
            copy_row(copies, member, self._chain, 0)
            return anneal(problem, space, recipe, cells, offspring, copies, member, share, journal)
        finally:
            self._finished[member].open()

    def _merge(
        self, recipe: Recipe, cells: Cells, ending: Stretch, offspring: Offspring, space: Workspace
    ) -> None:
        problem, chain = self.problem, self._chain
        self._finished[0].wait()
        tour, bits = self._copies.tours[:1], self._copies.bits[:1]
        merged = Pool(tour, bits, chain.facts)
        load(problem, space.route, merged, 0)
        for latch, journal in zip(self._finished[1:], self._journals[1:], strict=False):
            latch.wait()
            replay(problem, space, merged, 0, journal)
        # Only now has every member read the chain.
        chain.tours[:1], chain.bits[:1] = tour, bits
        anneal(problem, space, recipe, cells, offspring, chain, 0, ending, self._journals[0])
