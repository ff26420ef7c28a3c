"""The main loop: share each round's work among the operators, and run their jobs.

Shares are of work as the kernels count it, so a seed with an iteration limit gives one result.
"""

import pkgutil
from collections import defaultdict
from functools import partial

import numpy as np

from engine.archive.archive import Archive
from engine.archive.offspring import Offspring, deliver, new_offspring
from engine.arrays import State
from engine.operators import BY_NAME, MIX, Role, in_use
from engine.runtime.context import Context
from engine.runtime.emitter import Emitter, Job
from engine.snapshot.elite import restore_elites, save_elites


def emitter_class(name: str) -> type[Emitter]:
    kind: type[Emitter] = pkgutil.resolve_name(BY_NAME[name].emitter)
    return kind


class Scheduler:
    version = 2

    def __init__(self, context: Context) -> None:
        self._context = context
        self.emitters: dict[str, Emitter] = {}  # those that have been needed so far
        self._credit: dict[str, float] = defaultdict(float)
        self._last_gain = -1e300  # the best z when it last rose notably
        self._accounted = 0.0  # the clock at the end of the last round
        self._recent = 0.0, 0.0  # effort and work, fading
        self._job_work: dict[str, float] = {}  # a running mean, by operator
        self._buffers: list[Offspring] = []

    def emitter(self, name: str) -> Emitter:
        if name not in self.emitters:
            self.emitters[name] = emitter_class(name)(self._context, name)
        return self.emitters[name]

    def _shares(self, archive: Archive) -> tuple[dict[str, float], str | None]:
        """By operator in use, and the one that takes what the others leave."""
        tour, problem = self._context.settings.tour, self._context.problem
        names = [o.name for o in in_use(tour) if o.fits(problem.n, problem.m)]
        asked = {
            name: None if name == tour else self.emitter(name).share(archive) for name in names
        }
        shares = {name: share or 0.0 for name, share in asked.items()}
        main = next((name for name, share in asked.items() if share is None), None)
        if main is not None and tour == MIX:
            helping = sum(s for name, s in shares.items() if not BY_NAME[name].can_be_chosen)
            # What the helpers leave of their usual share goes to all alike.
            unused = max(1 - self._context.parameters.main_share - helping, 0.0)
            shares[main] = max(1 - sum(shares.values()) - unused, 0.0)
        elif main is not None:
            shares[main] = 1 - sum(shares.values())
        return {name: share / sum(shares.values()) for name, share in shares.items()}, main

    def run_round(self, archive: Archive) -> None:
        context, parameters = self._context, self._context.parameters
        shares, main = self._shares(archive)
        paces = (self.emitter(name).round_work(share) for name, share in shares.items() if share)
        work = next(filter(None, paces), parameters.round_work)
        turn = parameters.saved_turn * work
        asked: dict[str, list[Job]] = {}
        left = context.iterations_left
        for name, share in shares.items():
            emitter, earned = self.emitter(name), share * work
            # Credit cannot be hoarded: an operator that had nothing to do gets no long turn later.
            credit = self._credit[name] = min(self._credit[name] + earned, max(2 * earned, turn))
            if earned > 0 and left > 0 and credit >= emitter.least_credit(earned, work):
                allowed = max(min(credit, max(1.2 * earned, turn)), 0.0)
                asked[name] = emitter.ask(archive, allowed, left)
                left -= sum(job.offspring for job in asked[name])
        self._run([(name, job) for name, jobs in asked.items() for job in jobs], archive)
        self._account(sum(job.work for jobs in asked.values() for job in jobs))
        for name, jobs in asked.items():
            if BY_NAME[name].role is not Role.ARTICLE:
                self._credit[name] -= sum(job.work for job in jobs)
            self.emitters[name].tell(archive, jobs)
        context.stalled_steps += sum(job.offspring for job in asked.get(main or "", []))
        best = archive.best
        if best.z > self._last_gain + parameters.notable_gain * (best.g - best.z):
            self._last_gain, context.stalled_steps = best.z, 0

    def run_alone(self, name: str, archive: Archive, most: int) -> int:
        """One turn of an operator, whatever its share. Returns the offspring that it made."""
        jobs = self.emitter(name).ask(archive, self._context.parameters.round_work, most)
        self._run([(name, job) for job in jobs], archive)
        self.emitters[name].tell(archive, jobs)
        return sum(job.offspring for job in jobs)

    def _account(self, work: float) -> None:
        context, now = self._context, self._context.clock.seconds
        effort = 1e9 * (now - (self._accounted or now)) if context.is_timed else work
        context.effort, self._accounted = context.effort + effort, now
        spent, done = self._recent
        self._recent = 0.97 * spent + effort, 0.97 * done + work * (effort > 0)
        if all(self._recent):
            context.effort_per_work = self._recent[0] / self._recent[1]

    def _run(self, jobs: list[tuple[str, Job]], archive: Archive) -> None:
        context = self._context
        while len(self._buffers) < len(jobs):
            self._buffers.append(new_offspring(context.problem))
        buffers = self._buffers[: len(jobs)]
        tasks = [partial(job.run, buffer) for (_, job), buffer in zip(jobs, buffers, strict=True)]
        # Long jobs go first, so that short ones even out the threads at the end. One that makes
        # nothing may wait for the others.
        ranks = [(not job.offspring, -self._job_work.get(name, np.inf)) for name, job in jobs]
        order = sorted(range(len(jobs)), key=ranks.__getitem__)
        works = context.workers.run(tasks, context.rng, order)
        for (name, job), buffer, work in zip(jobs, buffers, works, strict=True):
            job.work = work
            self._job_work[name] = 0.8 * self._job_work.get(name, work) + 0.2 * work
            job.survivors += deliver(archive.cells, buffer, context.iterations + job.offspring)
            context.count((name, self.emitters[name].packing), job.offspring, job.survivors)

    def state(self) -> State:
        return {
            "credit": self._credit,
            "last_gain": self._last_gain,
            "stalled_steps": self._context.stalled_steps,
            "effort": [self._context.effort, self._context.effort_per_work],
            "recent": np.array(self._recent),
            "refining_until": self._context.refining_until,
            "handed_over": save_elites([handed] if (handed := self._context.handed_over) else []),
            "refining_gain": self._context.refining_gain,
            "winners": save_elites(self._context.winners.ranked),
        }

    def restore(self, state: State) -> None:
        context = self._context
        self._credit.update(state["credit"])
        self._last_gain, context.stalled_steps = state["last_gain"], state["stalled_steps"]
        context.effort, context.effort_per_work = state["effort"]
        self._recent = tuple(state["recent"].tolist())
        context.refining_until = state["refining_until"]
        context.handed_over = next(
            iter(restore_elites(state["handed_over"], context.item_numbers)), None
        )
        context.refining_gain = state["refining_gain"]
        context.winners.ranked = restore_elites(state["winners"], context.item_numbers)
