"""A round: ask some emitters for jobs, run them on the threads, and deliver what they post."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.archive.archive import Archive
from engine.archive.offspring import Offspring, new_offspring
from engine.arrays import Floats
from engine.runtime.clock import WORK_A_SECOND
from engine.runtime.context import Context
from engine.runtime.emitter import Emitter, Job, split
from engine.runtime.task import THE_BEST
from engine.runtime.workspace import Workspace

WIDTH = 16  # the jobs of a round. Never by the threads, which must not change a result
_JOB_WORK = 5e4  # what Python adds to a job
_CALL_WORK = 3e4  # a guess at one call of a user's function
# A round is long enough for the threads' meeting and a solution's loading to cost little, and short
# enough for the app to answer. It grows with the run, to a share of the work so far. The longest is
# for each thread.
_WORK_A_CITY, _SHORTEST_ROUND, _LONGEST_ROUND, _SHARE_OF_RUN = 5e4, 1.5e7, 1.2e8, 0.03
_LEAST_WORK_A_NUMBER = 250.0  # for each city and item
_MOST_FOR_KEPT_BUFFERS = 400_000  # cities and items. Beyond, they cost more to hold than to make
_FIRST_ELITE = 0.002  # of its rent: the gain that filling an empty cell counts as


class Effect(NamedTuple):
    """Of one emitter's round."""

    emitter: Emitter
    work: float
    gain: float  # what it has added to the z of cells

    @property
    def is_last(self) -> bool:
        return self.work > 0 and self.emitter.is_done


@dataclass
class _Errand:
    """A job, with the buffer that it posts to."""

    emitter: Emitter
    job: Job
    buffer: Offspring
    work: float = 0.0

    def run(self, space: Workspace) -> None:
        if (made := self.job.run(self.buffer, space)) is not None:
            self.job.offspring = made
        self.work = float(space.route.totals.work)


def gain_since(before: Floats, archive: Archive) -> float:
    """`before` are earlier scores of the cells."""
    rose = np.flatnonzero(archive.scores > before)
    z, old = archive.scores[rose], before[rose]
    rent = archive.column("g")[rose] - z
    return float(np.where(old > -np.inf, z - old, _FIRST_ELITE * rent).sum())


class Rounds:
    def __init__(self, context: Context) -> None:
        self._context = context
        self._buffers: list[Offspring] = []
        self.fit_length(0.0, math.inf)

    def fit_length(self, work_so_far: float, work_left: float) -> None:
        problem, threads = self._context.problem, self._context.threads_to_plan_for or 1
        usual = max(_WORK_A_CITY * problem.n, _SHORTEST_ROUND, _SHARE_OF_RUN * work_so_far)
        longest = min(max(work_left, _LONGEST_ROUND), threads * _LONGEST_ROUND)
        self.work = max(min(usual, longest), _LEAST_WORK_A_NUMBER * (problem.n + problem.m))

    def run(self, archive: Archive, emitters: list[Emitter]) -> list[Effect]:
        """Near an iteration limit, the last emitters may get no turn."""
        context, share = self._context, self.work / len(emitters)
        allowed = 1 if context.is_stepping else context.iterations_left
        turns = zip(emitters, split(allowed, len(emitters)), strict=False)
        jobs = [(each, job) for each, most in turns for job in each.ask(archive, share, most)]
        while len(self._buffers) < len(jobs):
            self._buffers.append(new_offspring(context.problem))
        errands = [
            _Errand(*each, buffer) for each, buffer in zip(jobs, self._buffers, strict=False)
        ]
        is_blind = archive.measurer.gauge.asks_python
        for errand in errands:
            is_for_map = errand.emitter.task.target.cell != THE_BEST
            errand.buffer.counters.keeps_all = is_blind and is_for_map

        context.workers.run([errand.run for errand in errands], context.rng)

        effects = [self._deliver(archive, emitter, errands) for emitter in emitters]
        for emitter, work, _ in effects:
            emitter.task.spent += work
            if work:
                emitter.tell()
        if context.problem.n + context.problem.m > _MOST_FOR_KEPT_BUFFERS:
            self._buffers.clear()
        return effects

    def _deliver(self, archive: Archive, emitter: Emitter, errands: list[_Errand]) -> Effect:
        context, before = self._context, archive.scores.copy()
        own = [errand for errand in errands if errand.emitter is emitter]
        work, made, survivors = 0.0, 0, 0
        for errand in own:
            work += errand.work + _JOB_WORK
            if archive.measurer.gauge.asks_python:
                work += self._complete_measures(archive, errand.buffer)
            made += errand.job.offspring
            survivors += archive.deliver(errand.buffer, context.iterations + made)
        if own:
            context.count((emitter.task.operator, emitter.packing), made, survivors)
        return Effect(emitter, work, gain_since(before, archive) if survivors else 0.0)

    def _complete_measures(self, archive: Archive, offspring: Offspring) -> float:
        """Returns the work. Under a time limit, a slow function must not starve the best."""
        context = self._context
        began = context.clock.seconds
        calls = archive.complete_measures(offspring)
        if calls and context.is_timed:
            return WORK_A_SECOND * (context.clock.seconds - began)
        return _CALL_WORK * calls
