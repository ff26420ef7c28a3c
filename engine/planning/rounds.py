"""A round: ask some emitters for jobs, run them on the threads, and deliver what they post."""

from functools import partial
from typing import NamedTuple

import numpy as np

from engine.archive.archive import Archive
from engine.archive.offspring import Offspring, new_offspring
from engine.arrays import Floats
from engine.runtime.context import Context
from engine.runtime.emitter import Emitter, Job, split
from engine.runtime.task import THE_BEST
from engine.runtime.workspace import Workspace

WIDTH = 16  # the jobs of a round. Never by the threads, which must not change a result
_JOB_WORK = 5e4  # what Python adds to a job
_CALL_WORK = 3e4  # a guess at one call of a user's function
_NANOSECONDS = 1e9
# A round is long enough for the threads' meeting and a solution's loading to cost little, and short
# enough for the app to answer. It grows with the run, to a share of the work so far.
_WORK_A_CITY, _SHORTEST_ROUND, _LONGEST_ROUND, _SHARE_OF_RUN = 5e4, 1.5e7, 1.2e8, 0.03
_LEAST_WORK_A_NUMBER = 250.0  # for each city and item
_FIRST_ELITE = 0.002  # of its rent: the gain that filling an empty cell counts as


class Effect(NamedTuple):
    """Of one emitter's round."""

    emitter: Emitter
    work: float
    gain: float  # what it has added to the z of cells

    @property
    def is_last(self) -> bool:
        return self.work > 0 and self.emitter.is_done


def _run(job: Job, offspring: Offspring, space: Workspace) -> None:
    if (made := job.run(offspring, space)) is not None:
        job.offspring = made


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
        self.fit_length(0.0)

    def fit_length(self, work_so_far: float) -> None:
        problem = self._context.problem
        usual = max(_WORK_A_CITY * problem.n, _SHORTEST_ROUND, _SHARE_OF_RUN * work_so_far)
        self.work = max(min(usual, _LONGEST_ROUND), _LEAST_WORK_A_NUMBER * (problem.n + problem.m))

    def run(self, archive: Archive, emitters: list[Emitter]) -> list[Effect]:
        """Near an iteration limit, the last emitters may get no turn."""
        context, share = self._context, self.work / len(emitters)
        allowed = 1 if context.is_stepping else context.iterations_left
        turns = zip(emitters, split(allowed, len(emitters)), strict=False)
        jobs = [
            (emitter, job) for emitter, most in turns for job in emitter.ask(archive, share, most)
        ]
        while len(self._buffers) < len(jobs):
            self._buffers.append(new_offspring(context.problem))
        chores = []
        for (emitter, job), buffer in zip(jobs, self._buffers, strict=False):
            is_for_map = emitter.task.target.cell != THE_BEST
            buffer.counters.keeps_all = int(is_for_map and archive.measurer.gauge.asks_python)
            chores.append(partial(_run, job, buffer))
        works = context.workers.run(chores, context.rng)

        work_of, gain_of = dict.fromkeys(emitters, 0.0), dict.fromkeys(emitters, 0.0)
        for (emitter, job), buffer, work in zip(jobs, self._buffers, works, strict=False):
            work_of[emitter] += work + _JOB_WORK + self._complete_measures(archive, buffer)
            before = archive.scores.copy()
            survivors = archive.deliver(buffer, context.iterations + job.offspring)
            context.count((emitter.task.operator, emitter.packing), job.offspring, survivors)
            if survivors:
                gain_of[emitter] += gain_since(before, archive)
        for emitter, work in work_of.items():
            emitter.task.spent += work
            if work:
                emitter.tell()
        return [Effect(emitter, work_of[emitter], gain_of[emitter]) for emitter in emitters]

    def _complete_measures(self, archive: Archive, offspring: Offspring) -> float:
        """Returns the work. Under a time limit, a slow function must not starve the best."""
        context = self._context
        began = context.clock.seconds
        calls = archive.complete_measures(offspring)
        if calls and context.is_timed:
            return _NANOSECONDS * (context.clock.seconds - began)
        return _CALL_WORK * calls
