"""Drives a hunt: long runs on a few instances of a map, and short ones from their tours."""

import shlex
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from engine.model import InputError, Instance, Solution
from instances.catalogue import benchmark
from instances.catalogue.download import MapUnavailable
from instances.catalogue.recognise import recognise
from instances.locate import Source, name_to_type
from instances.records import bounds, held, ledger
from instances.records.record import Record, make_record
from instances.records.standing import BestKnown, standing
from ttpqd_tui.hunt.entries import HuntEntry, is_proven, with_pioneers_first
from ttpqd_tui.hunt.progress import Progress
from ttpqd_tui.hunt.prospects import likeliest_to_fall
from ttpqd_tui.hunt.tours import TourPool
from ttpqd_tui.jobs.drive import Watcher
from ttpqd_tui.jobs.orders import Failure
from ttpqd_tui.jobs.pool import Pool, work_through
from ttpqd_tui.runs.request import Request
from ttpqd_tui.runs.solving import Outcome, SearchOrder
from ttpqd_tui.version import __version__
from ttpqd_tui.wording import describe_standing, duration


@dataclass(frozen=True)
class _Turn:
    hunted: HuntEntry
    seconds: float
    number: int  # of the pass, from 0
    is_pioneer: bool


@dataclass(frozen=True)
class Listener:
    read: Callable[[Source], Instance]
    watcher: Watcher
    ended: Callable[[str, float | None], None] = lambda name, z: None  # z if it is a new record
    failed: Callable[[int], None] = lambda count: None  # the instances so far


class Hunter:
    def __init__(
        self,
        entries: Sequence[HuntEntry],
        time_limit: float | None,
        listener: Listener,
        iterations: int | None = None,
        seed: int | None = None,
        threads: int = 1,
    ) -> None:
        self._entries, self._time_limit, self._listener = entries, time_limit, listener
        self.faults = {hunted.key: hunted.fault for hunted in entries if hunted.fault}
        self.standings: dict[str, dict[str, Any]] = {}  # by key, of the instances seen
        self._tours: dict[str, TourPool] = {}  # by map
        self._progress = Progress([hunted.key for hunted in entries], time_limit, iterations, seed)
        self._iterations, self._threads = iterations, threads
        self._pioneering: dict[str, set[str]] = defaultdict(set)  # by map, under way
        self._gains: dict[str, float] = defaultdict(float)  # of the runs under way, in per cent
        # Of the runs under way that have set a record: their z, and what they first passed.
        self._news: dict[HuntEntry, tuple[float, BestKnown]] = {}
        self._begun: dict[_Turn, float] = {}  # when each run was handed out
        self._reached: set[str] = set()  # the maps on which a run has ended
        for fault in self.faults.values():
            listener.watcher.tell(f"skipped: {fault}")
        self.proven = {hunted.key for hunted in entries if is_proven(hunted)}
        if self.proven:
            listener.watcher.tell(
                f"{len(self.proven):,} of the instances are proven optimal, and left out."
            )

    def close(self) -> None:
        for hunted in list(self._news):
            self._announce(hunted)
        self._progress.close()

    def standing_of(self, hunted: HuntEntry) -> dict[str, Any]:
        """Of the best solution held, whoever found it."""
        if hunted.key not in self.standings:
            entry = benchmark.entries().get(hunted.key)
            self.standings[hunted.key] = standing(None, entry, None)
            if hunted.key not in self.faults:
                self._open(hunted)
        return self.standings[hunted.key]

    def _open(self, hunted: HuntEntry) -> Instance | None:
        try:
            instance = self._listener.read(hunted.source)
        except MapUnavailable as fault:
            self._fail_map(hunted.map, str(fault))
            return None
        except InputError as fault:
            self._fail(hunted, str(fault))
            return None
        self._look_up_standing(hunted, instance)
        return instance

    def _look_up_standing(self, hunted: HuntEntry, instance: Instance) -> None:
        record = held.best_record(instance)
        z = record.z if record else None
        self.standings[hunted.key] = standing(z, recognise(instance), bounds.bound_for(instance, z))

    def _fail_map(self, name: str, cause: str) -> None:
        """All its instances that are built by name would fail alike."""
        lost = [q for q in self._entries if q.map == name and isinstance(q.source, str)]
        self.faults |= {hunted.key: cause for hunted in lost}
        self._listener.watcher.tell(f"skipped {len(lost):,} of the instances on {name}: {cause}")
        self._listener.failed(len(self.faults))

    def _fail(self, hunted: HuntEntry, cause: str) -> None:
        self.faults[hunted.key] = cause
        self._listener.watcher.tell(f"skipped {hunted.name}: {cause}")
        self._listener.failed(len(self.faults))

    def _is_open(self, hunted: HuntEntry) -> bool:
        return hunted.key not in self.faults and hunted.key not in self.proven

    def _is_behind(self, hunted: HuntEntry) -> bool:
        return bool(self.standing_of(hunted)["published_standing"] == "below")

    def _neediest(self) -> list[HuntEntry]:
        """Those below the published value, and those that are likeliest to fall."""
        sound = [hunted for hunted in self._entries if self._is_open(hunted)]
        others = [hunted for hunted in sound if not self._is_behind(hunted)]
        return [*filter(self._is_behind, sound), *likeliest_to_fall(others, self._progress.passes)]

    def _turns(self, number: int) -> list[_Turn]:
        progress = self._progress
        if number == len(progress.passes):
            chosen = self._neediest() if number else self._entries
            progress.passes.append(dict.fromkeys(hunted.key for hunted in chosen))
        planned, by_map = progress.passes[number], defaultdict(list)
        for hunted in sorted(self._entries, key=lambda each: each.cities):
            if hunted.key in planned and self._is_open(hunted):
                by_map[hunted.map].append(hunted)
        turns = []
        for of_map in by_map.values():
            ordered, pioneers = with_pioneers_first(of_map, progress.first_seed + number)
            for place, hunted in enumerate(ordered):
                if planned[hunted.key] is None:
                    is_pioneer = place < pioneers and number == 0
                    behind = number if number and self._is_behind(hunted) else 0
                    tries = sum(hunted.key in earlier for earlier in progress.passes[:number])
                    seconds = self._time_limit or hunted.seconds(is_pioneer, behind, tries)
                    turns.append(_Turn(hunted, seconds, number, is_pioneer))
        return turns

    def _orders(self, turns: Sequence[_Turn]) -> Iterator[tuple[_Turn, SearchOrder] | None]:
        """Each is made only when a worker is free, so that it has the newest tours.

        A map's other instances wait for its first pioneer, while other maps go ahead.
        """
        waiting = list(turns)
        while waiting:
            ready = (t for t in waiting if t.is_pioneer or not self._pioneering[t.hunted.map])
            if (turn := next(ready, None)) is None:
                yield None
                continue
            waiting.remove(turn)
            if turn.hunted.key not in self.faults and (instance := self._open(turn.hunted)):
                if turn.is_pioneer and turn.hunted.map not in self._reached:
                    self._pioneering[turn.hunted.map].add(turn.hunted.key)
                self._begun[turn] = time.monotonic()
                yield turn, self._order(turn, instance)
            if all(other.hunted.map != turn.hunted.map for other in waiting):
                self._tours.pop(turn.hunted.map, None)

    def _order(self, turn: _Turn, instance: Instance) -> SearchOrder:
        if (name := turn.hunted.map) not in self._tours:
            self._tours[name] = TourPool(instance, [q for q in self._entries if q.map == name])
        tours = self._tours[name].starts_for(turn.hunted)
        starts = [Solution(tour, np.zeros(0, np.int32)) for tour in tours]
        starts += filter(None, [held.best_solution(instance)])
        seconds = turn.seconds if self._iterations is None else self._time_limit
        options = {"time_limit": seconds, "iterations": self._iterations, "map_share": 0}
        options |= {
            "seed": (self._progress.first_seed + turn.number) % 2**63,
            "threads": self._threads,
            "delta1": 4,
            "delta2": 4,
        }
        # To meet a published value to the last digit is mostly to have met the optimum. A later
        # pass is there to doubt that.
        is_routine = turn.number == 0 and not turn.is_pioneer
        may_end_early = is_routine and not (self._time_limit or self._iterations)
        entry = recognise(instance) if may_end_early else None
        return SearchOrder(
            instance, Request.of(options), starts, BestKnown.published(entry) if entry else None
        )

    def _keep_if_better(self, turn: _Turn, order: SearchOrder, solution: Solution) -> Record:
        """Also for a run that is still under way."""
        hunted, instance = turn.hunted, order.instance
        limit = (
            f"{turn.seconds:g} s" if self._iterations is None else f"{self._iterations} iterations"
        )
        typed = shlex.quote(name_to_type(instance, hunted.source))
        how = f"{limit}, seed {order.request.settings.seed}, {len(order.starts)} starts"
        record = make_record(instance, solution, f"ttpqd-tui hunt {typed}  # {how}", __version__)
        old = held.best_record(instance)
        known = held.best_known(instance)
        if (old is None or record.improves_on(old.z)) and ledger.keep_if_better(record):
            gain = 100 * (record.z - old.z) / max(abs(old.z), 1e-9) if old else 1.0
            self._gains[hunted.key] += gain
            if known is not None and known.is_passed_by(record.z):
                _, passed = self._news.get(hunted, (None, known))
                self._news[hunted] = record.z, passed
        return record

    def _announce(self, hunted: HuntEntry) -> None:
        """Once for a run, however often it has been saved on the way."""
        if hunted in self._news:
            z, passed = self._news.pop(hunted)
            self._listener.watcher.tell(
                f"New record for {hunted.name}: z = {z:,.2f}, {describe_standing(z, passed)}."
            )

    def _keep(self, turn: _Turn, order: SearchOrder, outcome: Outcome | Failure) -> None:
        hunted, instance = turn.hunted, order.instance
        self._pioneering[hunted.map].discard(hunted.key)
        if isinstance(outcome, Failure):
            self._fail(hunted, outcome.reason)
            return
        self._reached.add(hunted.map)
        self._pioneering[hunted.map].clear()
        record = self._keep_if_better(turn, order, outcome.solution)
        self._announce(hunted)
        gain = self._gains.pop(hunted.key, 0.0)
        self._look_up_standing(hunted, instance)  # another hunt may have kept a better one
        if hunted.map in self._tours:
            self._tours[hunted.map].add(hunted, outcome.solution.tour)
        self._progress.passes[turn.number][hunted.key] = gain
        self._progress.save()
        self._listener.ended(record.instance, record.z if gain else None)

    def run(self, pool: Pool, passes: int) -> None:
        """Raises `StorageError` if the ledger cannot be written: the runs would be in vain."""
        self._progress.begin_anew_if_done(passes)
        passes = max(passes, len(self._progress.passes))  # one that was begun is finished
        for number in range(passes):
            turns = self._turns(number)
            work_through(
                pool,
                self._orders(turns),
                self._keep,
                self._keep_if_better,
                partial(self._show, turns, time.monotonic(), pool),
                self._listener.watcher,
            )
            for key in {*self.faults, *self.proven} & self._progress.passes[number].keys():
                self._progress.passes[number][key] = 0.0
            self._progress.save()

    def _show(self, turns: Sequence[_Turn], began: float, pool: Pool) -> None:
        now, passes = time.monotonic(), self._progress.passes
        tried = [turn for turn in turns if turn.hunted.key not in self.faults]
        waiting = [turn for turn in tried if passes[turn.number][turn.hunted.key] is None]
        spent = sum(turn.seconds for turn in tried) - sum(turn.seconds for turn in waiting)
        left = [max(t.seconds - now + self._begun.get(t, now), 0.0) for t in waiting]
        # By the pace so far, once there is one. No run is shared among workers.
        pace = (now - began) / spent if 9 * spent > sum(left) else 1 / pool.slots()
        seconds, done = max(sum(left) * pace, *left, 0.0), len(turns) - len(waiting)
        rest = f"about {duration(seconds)} left" if seconds >= 1 else "finishing"
        text = f"{done:,} of {len(turns):,} runs of this pass, {rest}"
        self._listener.watcher.show(text, done / max(len(turns), 1))
