"""Tasks that run side by side, a round at a time."""

import pkgutil
from abc import ABC, abstractmethod
from functools import partial

import numpy as np

from engine.archive.archive import Archive
from engine.archive.offspring import Offspring, deliver, new_offspring
from engine.arrays import Floats, State
from engine.compiling.bundle import Table
from engine.operators import BY_NAME, in_use
from engine.runtime.context import Context
from engine.runtime.emitter import Emitter, Job, split
from engine.runtime.task import Task
from engine.runtime.workspace import Workspace

WIDTH = 8  # the jobs of a round. Never by the threads, which must not change a result
_JOB_WORK = 5e4  # what Python adds


def emitter_class(name: str) -> type[Emitter]:
    kind: type[Emitter] = pkgutil.resolve_name(BY_NAME[name].emitter)
    return kind


def new_emitter(context: Context, task: Task) -> Emitter:
    return emitter_class(task.operator)(context, task)


def _run(job: Job, offspring: Offspring, space: Workspace) -> None:
    if (made := job.run(offspring, space)) is not None:
        job.offspring = made


def _gain(facts: Table, before: Floats) -> float:
    """Since `before`, which is brought up to date. A first tenant counts as 0.2 % of its rent."""
    rose = np.flatnonzero(facts["z"] > before)
    z, old = facts["z"][rose], before[rose]
    before[rose] = z
    return float(np.where(old > -np.inf, z - old, 0.002 * (facts["g"][rose] - z)).sum())


class Rounds:
    def __init__(self, context: Context) -> None:
        self._context, problem = context, context.problem
        self._buffers: list[Offspring] = []
        # Long enough for the threads' meeting and a solution's loading to cost little.
        self.work = max(min(max(1e5 * problem.n, 1.5e7), 6e7), 250.0 * (problem.n + problem.m))

    def run(self, archive: Archive, emitters: list[Emitter]) -> list[tuple[float, float]]:
        """One round. Returns each emitter's work, and what it has added to the z of cells."""
        context, facts = self._context, np.asarray(archive.cells.pool.facts)[: archive.grid.size]
        asked = zip(emitters, split(context.iterations_left, len(emitters)), strict=False)
        jobs = [
            (e, job) for e, most in asked for job in e.ask(archive, self.work / len(emitters), most)
        ]
        self._buffers += (new_offspring(context.problem) for _ in jobs[len(self._buffers) :])
        chores = [
            partial(_run, job, buffer)
            for (_, job), buffer in zip(jobs, self._buffers, strict=False)
        ]
        works, done = context.workers.run(chores, context.rng), np.zeros((len(emitters), 2))
        before = facts["z"].copy()
        for (emitter, job), buffer, work in zip(jobs, self._buffers, works, strict=False):
            job.survivors += deliver(archive.cells, buffer, context.iterations + job.offspring)
            context.count((emitter.task.operator, emitter.packing), job.offspring, job.survivors)
            gain = _gain(facts, before) if job.survivors else 0.0
            done[emitters.index(emitter)] += work + _JOB_WORK, gain
        for emitter, (work, _) in zip(emitters, done.tolist(), strict=True):
            emitter.task.spent += work
            if work:
                emitter.tell()
        return [(work, gain) for work, gain in done.tolist()]


class Lane(ABC):
    def __init__(self, context: Context, rounds: Rounds) -> None:
        self.context, self.rounds = context, rounds
        self.running: list[Emitter] = []

    def begin(self, task: Task) -> None:
        self.running.append(new_emitter(self.context, task))

    @abstractmethod
    def plan(self, archive: Archive) -> list[Emitter]:
        """Begin the tasks that are due. Returns those for this round."""

    @abstractmethod
    def note(
        self, archive: Archive, emitter: Emitter, work: float, gain: float, is_done: bool
    ) -> None:
        """After each of a task's rounds."""

    def run_round(self, archive: Archive) -> float:
        """Returns the work done."""
        allowed = in_use(self.context.settings.tour)
        self.running = [emitter for emitter in self.running if emitter.task.operator in allowed]
        emitters = self.plan(archive)
        results = self.rounds.run(archive, emitters)
        for emitter, (work, gain) in zip(emitters, results, strict=True):
            if is_done := bool(work and emitter.is_done):
                self.running.remove(emitter)
            self.note(archive, emitter, work, gain, is_done)
        return sum(work for work, _ in results)

    def state(self) -> State:
        return {"running": [[e.task.state(), e.version, e.state()] for e in self.running]}

    def restore(self, state: State) -> list[str]:
        """Returns the operators whose tasks are dropped, because they have changed."""
        dropped = []
        for task, version, private in state["running"]:
            if task["operator"] in BY_NAME and emitter_class(task["operator"]).version == version:
                self.begin(Task.restore(task, self.context.item_numbers))
                self.running[-1].restore(private)
            else:
                dropped.append(task["operator"])
        return dropped
