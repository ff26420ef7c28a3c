"""Several jobs on one annealing chain.

Each takes a share of the steps from the same solution. Few steps are accepted, and on a long tour
those seldom meet, so the first job's result can take in nearly all that the others found.
"""

from functools import partial

import numpy as np

from engine.archive.cells import Cells
from engine.archive.outbox import Outbox
from engine.archive.pool import Pool, load, new_pool
from engine.context import Context
from engine.latch import Latch
from engine.memetic.anneal import Stretch, anneal, replay
from engine.memetic.job import Job, split
from engine.memetic.journal import new_journal
from engine.memetic.plan import Plan
from engine.workspace import Workspace

_JOURNAL_ENTRIES = 1024


class Crew:
    def __init__(self, context: Context, chain: Pool) -> None:
        """`chain` has one row. The members' own copies and journals last for a round only."""
        self._context, self._chain = context, chain
        problem = context.problem
        size = 8 if problem.n < 4000 else 16  # never by the threads, which must not change a result
        self._copies = new_pool(problem, size)
        self._journals = [new_journal(_JOURNAL_ENTRIES, problem.m // 4) for _ in range(size)]
        self._finished: list[Latch] = []  # by member of this round

    def jobs(self, plan: Plan, cells: Cells, stretch: Stretch) -> list[Job]:
        """The members' jobs, and last the one that waits for them and merges their work."""
        sweeps = stretch.sweep_from < stretch.sweep_to
        size = len(self._journals) if sweeps else min(len(self._journals), stretch.steps)
        self._finished = [self._context.workers.new_latch() for _ in range(size)]
        steps = [*split(stretch.steps, size), *[0] * size]
        cuts = np.linspace(stretch.sweep_from, stretch.sweep_to, size + 1).astype(int).tolist()
        jobs = []
        for member in range(size):
            share = stretch._replace(
                steps=steps[member], sweep_from=cuts[member], sweep_to=cuts[member + 1], leads=False
            )
            run = partial(self._run_member, plan, cells, member, share)
            jobs.append(Job(run, share.steps, plan.operator))
        ending = stretch._replace(steps=0, sweep_from=0, sweep_to=0)
        return [*jobs, Job(partial(self._merge, plan, cells, ending), 0, plan.operator)]

    def _run_member(
        self,
        plan: Plan,
        cells: Cells,
        member: int,
        share: Stretch,
        outbox: Outbox,
        space: Workspace,
    ) -> None:
        problem, journal = self._context.problem, self._journals[member]
        try:
            for name, array in self._copies.as_dict().items():
                array[member] = getattr(self._chain, name)[0]
            anneal(problem, space, plan, cells, outbox, self._copies, member, share, journal)
        finally:
            self._finished[member].open()

    def _merge(
        self, plan: Plan, cells: Cells, ending: Stretch, outbox: Outbox, space: Workspace
    ) -> None:
        problem, chain = self._context.problem, self._chain
        self._finished[0].wait()
        tour, picked = self._copies.tours[:1], self._copies.picked[:1]
        merged = Pool(tour, picked, chain.facts)
        load(problem, space.route, merged, 0)
        for latch, journal in zip(self._finished[1:], self._journals[1:], strict=False):
            latch.wait()
            replay(problem, space, merged, 0, journal)
        # Only now has every member read the chain.
        chain.tours[:], chain.picked[:] = tour, picked
        anneal(problem, space, plan, cells, outbox, chain, 0, ending, self._journals[0])
