"""The memetic main loop: share each round's work among the operators, and run their jobs.

Work is counted by the kernels and never by the clock, so a seed gives one result.
"""

from functools import partial

import numpy as np

from engine.archive.archive import Archive
from engine.archive.elite import restore_elites, save_elites
from engine.archive.outbox import Outbox, deliver, new_outbox
from engine.arrays import State
from engine.context import Context
from engine.memetic.aimer import Aimer
from engine.memetic.annealer import Annealer
from engine.memetic.breeder import Breeder
from engine.memetic.job import Emitter, Job
from engine.memetic.parts import Parts
from engine.memetic.polisher import Polisher
from engine.memetic.shortener import Shortener
from engine.memetic.winners import Winners

_NOTABLE_GAIN = 1e-3  # of the rent
_MOST_BRED = 20_000  # cities and items


class MemeticLoop:
    def __init__(self, context: Context, parts: Parts) -> None:
        self._context, self._parts = context, parts
        self._winners = Winners()
        self._breeder = Breeder(context, parts, self._winners)
        self._last_gain = -1e300  # the best z when it last rose notably
        self._kicks_since_gain = 0
        # Long jobs come first, so that the threads finish a round together.
        self._emitters: dict[str, Emitter] = {
            "polish": Polisher(context),
            "lk": Shortener(context, parts),
            "kick": Annealer(context, parts, self._winners),
            "aim": Aimer(context, parts),
            "eax-z": self._breeder,
        }
        self._credit = dict.fromkeys(self._emitters, 0.0)
        self._outboxes: list[Outbox] = []

    def _shares(self, archive: Archive) -> dict[str, float]:
        context, parts, n = self._context, self._parts, self._context.problem.n
        polish = 0.02 * (context.settings.packing == "hybrid")
        if context.settings.tour != "mix":
            return {"polish": polish, context.settings.tour: 1 - polish}
        breeding = float(np.interp(n, [100, 300, 600, 1000], [0.15, 0.25, 0.4, 0.65]))
        breeding *= self._breeds()
        aiming = float(np.interp(n, [300, 1000], [0.18, 0.07]))
        may_be_shorter = archive.shortest.f > archive.grid.f_star or not context.knows_f_star
        shares = {
            "eax-z": breeding,
            "kick": (0.96 - breeding - aiming) * parts.annealing,
            "aim": aiming * (parts.aiming and not archive.mu),
            "lk": 0.02 * may_be_shorter,
            "polish": polish,
        }
        total = sum(shares.values())
        return {name: share / total for name, share in shares.items() if share > 0}

    def _breeds(self) -> bool:
        """Annealing pays at once, and a population only when it has converged, in work that grows
        about as n². So breeding waits until annealing has spent a part of that without a gain.
        """
        n, m = self._context.problem.n, self._context.problem.m
        # With very many items, matings cost too much for a population to converge in minutes.
        if not self._parts.breeding or self._context.is_large or (n > 1500 and n + m > _MOST_BRED):
            return False
        return self._kicks_since_gain > n**2 / 60 or not self._parts.annealing

    def _round_work(self, shares: dict[str, float]) -> float:
        """Long enough for the threads' meeting to cost little, and short enough to stop soon."""
        problem = self._context.problem
        usual = float(np.clip(3000 * (problem.n + problem.m), 1.5e7, 8e7))
        if "eax-z" not in shares or self._breeder.generation_work is None:
            return usual
        # A round holds one generation, so that sets the pace for the others.
        paced = self._breeder.generation_work / shares["eax-z"]
        return float(np.clip(paced, usual if shares["eax-z"] < 0.5 else 1e6, 1.5e8))

    def run_round(self, archive: Archive) -> None:
        context, shares = self._context, self._shares(archive)
        work = self._round_work(shares)
        planned: dict[str, list[Job]] = {}
        left = context.iterations_left
        for name, emitter in self._emitters.items():
            earned = shares.get(name, 0.0) * work
            # Credit cannot be hoarded: an operator that had nothing to do gets no long turn later.
            self._credit[name] = min(self._credit[name] + earned, max(2 * earned, work / 8))
            # A turn of lk ends with two packings, so it saves up. A generation may overdraw.
            least = work / 8 if name == "lk" else -earned if name == "eax-z" else 0.0
            if earned > 0 and left > 0 and self._credit[name] >= least:
                allowed = max(min(self._credit[name], max(1.2 * earned, work / 8)), 0.0)
                planned[name] = emitter.plan(archive, allowed, left)
                left -= sum(job.offspring for job in planned[name])
        self._run([job for jobs in planned.values() for job in jobs], archive)
        for name, jobs in planned.items():
            self._credit[name] -= sum(job.work for job in jobs)
            self._emitters[name].review(archive, jobs)
        self._kicks_since_gain += sum(job.offspring for job in planned.get("kick", []))
        best = archive.best
        if best.z > self._last_gain + _NOTABLE_GAIN * (best.g - best.z):
            self._last_gain, self._kicks_since_gain = best.z, 0

    def _run(self, jobs: list[Job], archive: Archive) -> None:
        context = self._context
        while len(self._outboxes) < len(jobs):
            self._outboxes.append(new_outbox(context.problem))
        boxed = list(zip(jobs, self._outboxes, strict=False))
        works = context.workers.run([partial(job.run, box) for job, box in boxed], context.rng)
        for (job, outbox), work in zip(boxed, works, strict=True):
            job.work = work
            survivors = deliver(archive.cells, outbox, context.iterations + job.offspring)
            context.record(job.operator, job.offspring, survivors)

    def state(self) -> State:
        emitters = {name: emitter.state() for name, emitter in self._emitters.items()}
        gain = [self._last_gain, self._kicks_since_gain]
        winners = save_elites(self._winners.ranked)
        return {"credit": self._credit, "gain": gain, "winners": winners, "emitters": emitters}

    def restore(self, state: State) -> None:
        self._credit = dict(state["credit"])
        self._last_gain, self._kicks_since_gain = state["gain"]
        self._winners.ranked = restore_elites(state["winners"], self._context.item_numbers)
        for name, emitter in self._emitters.items():
            emitter.restore(state["emitters"][name])
