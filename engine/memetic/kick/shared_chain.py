"""Several jobs on one annealing chain.

Each takes a share of the trials from the same solution. Few trials are accepted, and on a long tour
those seldom meet, so the first job's result can take in nearly all that the others found.
"""

from functools import partial

import numpy as np

from engine.archive.arrays import ArchiveArrays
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

    def jobs(self, recipe: Recipe, kept: ArchiveArrays, stretch: Stretch) -> list[Job]:
        """The members' jobs, and last the one that waits for them and merges their work."""
        size = len(trials := split(stretch.trials, len(self._journals)))
        self._finished = [self.context.workers.new_latch() for _ in range(size)]
        stretch = stretch._replace(work=stretch.work / size)
        cuts = np.linspace(stretch.descend_from, stretch.descend_to, size + 1).astype(int).tolist()
        jobs = []
        for member in range(size):
            share = stretch._replace(
                trials=trials[member],
                descend_from=cuts[member],
                descend_to=cuts[member + 1],
                leads=False,
            )
            jobs.append(Job(partial(self._run_member, recipe, kept, member, share)))
        ending = stretch._replace(trials=0, descend_from=0, descend_to=0)
        return [*jobs, Job(partial(self._merge, recipe, kept, ending), 0)]

    def _run_member(
        self,
        recipe: Recipe,
        kept: ArchiveArrays,
        member: int,
        share: Stretch,
        offspring: Offspring,
        space: Workspace,
    ) -> int:
        problem, copies, journal = self.problem, self._copies, self._journals[member]
        try:
            copy_row(copies, member, self._chain, 0)
            return anneal(problem, space, recipe, kept, offspring, copies, member, share, journal)
        finally:
            self._finished[member].open()

    def _merge(
        self,
        recipe: Recipe,
        kept: ArchiveArrays,
        ending: Stretch,
        offspring: Offspring,
        space: Workspace,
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
        anneal(problem, space, recipe, kept, offspring, chain, 0, ending, self._journals[0])
