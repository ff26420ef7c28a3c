"""Drives a hunt: long runs on a few instances of a map, and short ones from their tours."""

import contextlib
import math
import shlex
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from engine.arrays import Ints
from engine.model import InputError, Instance, Solution
from instances.catalogue import benchmark
from instances.catalogue.recognise import recognise
from instances.locate import Source, name_to_type
from instances.records import held, ledger, shipped
from instances.records.record import make_record
from instances.records.standing import against_published
from ttpqd_tui.hunt.diary import Diary
from ttpqd_tui.hunt.quarry import Quarry, with_pioneers_first
from ttpqd_tui.runs.request import Request
from ttpqd_tui.study.backends import Backend, work_through
from ttpqd_tui.study.work import Order, Outcome
from ttpqd_tui.version import __version__
from ttpqd_tui.wording import describe_standing

_SHARED_TOURS = 12  # at the least
_SCREENED = 800_000  # cities and items, over all the shared tours that a run packs
_REVISITED = 0.5  # the share of the instances that a later pass takes


@dataclass(frozen=True)
class _Turn:
    quarry: Quarry
    seconds: float
    number: int  # of the pass, from 0
    is_pioneer: bool


@dataclass(frozen=True)
class Listener:
    read: Callable[[Source], Instance]
    say: Callable[[str], None]
    show: Callable[[int, int, float], None]  # runs done and in all in this pass, and seconds left


def _tours_on_map(instance: Instance, names: set[str]) -> Iterator[tuple[str, Ints]]:
    """By checksum: the tours held for these names, and for its map if it is of the benchmark."""
    found, cities = benchmark.map_with_cities_of(instance), np.arange(instance.city_count)
    for record, _ in held.all_records(lambda warning: None):
        if record.instance in names or (found and record.instance.startswith(f"{found.name}_")):
            with contextlib.suppress(ValueError, IndexError):
                tour = shipped.with_solution(record).lists()[0] - 1
                if np.array_equal(np.sort(tour), cities) and tour[0] == 0:
                    yield record.checksum, tour


class Hunter:
    def __init__(
        self,
        quarries: Sequence[Quarry],
        time_limit: float | None,
        listener: Listener,
        iterations: int | None = None,
        seed: int | None = None,
    ) -> None:
        self._quarries, self._time_limit, self._listener = quarries, time_limit, listener
        self.faults = {quarry.key: quarry.fault for quarry in quarries if quarry.fault}
        self.standings: dict[str, dict[str, Any]] = {}  # by key, of the instances seen
        self._tours: dict[str, dict[str, Ints]] = {}  # by map, then by instance
        self._diary = Diary([quarry.key for quarry in quarries], time_limit, iterations, seed)
        self._iterations = iterations
        self._pioneering: dict[str, set[str]] = defaultdict(set)  # by map, under way
        self._reached: set[str] = set()  # the maps on which a run has ended
        for fault in self.faults.values():
            listener.say(f"skipped: {fault}")

    def close(self) -> None:
        self._diary.close()

    def standing_of(self, quarry: Quarry) -> dict[str, Any]:
        """Of the best solution held, whoever found it."""
        if quarry.key not in self.standings:
            entry = benchmark.entries().get(quarry.key)
            self.standings[quarry.key] = {"z": None, **against_published(None, entry)}
            if quarry.key not in self.faults:
                self._open(quarry)
        return self.standings[quarry.key]

    def _open(self, quarry: Quarry) -> Instance | None:
        try:
            instance = self._listener.read(quarry.source)
        except InputError as fault:
            self._fail(quarry, str(fault))
            return None
        record = held.best_record(instance)
        z = record.z if record else None
        self.standings[quarry.key] = {"z": z, **against_published(z, recognise(instance))}
        return instance

    def _fail(self, quarry: Quarry, cause: str) -> None:
        self.faults[quarry.key] = cause
        self._listener.say(f"skipped {quarry.name}: {cause}")

    def _is_behind(self, quarry: Quarry) -> bool:
        return bool(self.standing_of(quarry)["published_standing"] == "below")

    def _neediest(self) -> list[Quarry]:
        """Those below the published value, the worst first, and then those that gained most."""
        gains = {key: gain for done in self._diary.passes for key, gain in done.items()}

        def need(quarry: Quarry) -> tuple[bool, float]:
            facts = self.standing_of(quarry)
            if self._is_behind(quarry):
                return True, -(facts["lead"] or 0.0)
            return False, (gains.get(quarry.key) or 0.0) + 1e-6 * (
                facts["published_standing"] == "equal"
            )

        ranked = sorted(
            (q for q in self._quarries if q.key not in self.faults), key=need, reverse=True
        )
        behind = sum(need(quarry)[0] for quarry in ranked)
        return ranked[: max(math.ceil(_REVISITED * len(ranked)), behind)]

    def _turns(self, number: int) -> list[_Turn]:
        diary = self._diary
        if number == len(diary.passes):
            chosen = self._neediest() if number else self._quarries
            diary.passes.append(dict.fromkeys(quarry.key for quarry in chosen))
        planned, by_map = diary.passes[number], defaultdict(list)
        for quarry in sorted(self._quarries, key=lambda each: each.cities):
            if quarry.key in planned and quarry.key not in self.faults:
                by_map[quarry.map].append(quarry)
        turns = []
        for of_map in by_map.values():
            ordered, pioneers = with_pioneers_first(of_map)
            for place, quarry in enumerate(ordered):
                if planned[quarry.key] is None:
                    is_long = place < pioneers or (number > 0 and self._is_behind(quarry))
                    turns.append(
                        _Turn(
                            quarry,
                            self._time_limit or quarry.seconds(is_long),
                            number,
                            place < pioneers,
                        )
                    )
        return turns

    def _shared_tours(self, quarry: Quarry, instance: Instance) -> list[Ints]:
        """The latest, which are of instances like this one, and a spread of the earlier ones."""
        if quarry.map not in self._tours:
            self._tours[quarry.map] = dict(_tours_on_map(instance, self._siblings(quarry)))
        tours = list({tour.tobytes(): tour for tour in self._tours[quarry.map].values()}.values())
        half = max(_SHARED_TOURS, _SCREENED // (quarry.cities + quarry.items)) // 2
        return tours[:half] + tours[half:-half][:: max(len(tours) // 3, 1)] + tours[half:][-half:]

    def _siblings(self, quarry: Quarry) -> set[str]:
        return {other.name for other in self._quarries if other.map == quarry.map}

    def _orders(self, turns: Sequence[_Turn]) -> Iterator[tuple[_Turn, Order] | None]:
        """Each is made only when a worker is free, so that it has the newest tours.

        A map's other instances wait for its first pioneer, while other maps go ahead.
        """
        waiting = list(turns)
        while waiting:
            ready = (t for t in waiting if t.is_pioneer or not self._pioneering[t.quarry.map])
            if (turn := next(ready, None)) is None:
                yield None
                continue
            waiting.remove(turn)
            if instance := self._open(turn.quarry):
                if turn.is_pioneer and turn.quarry.map not in self._reached:
                    self._pioneering[turn.quarry.map].add(turn.quarry.key)
                yield turn, self._order(turn, instance)
            if all(other.quarry.map != turn.quarry.map for other in waiting):
                self._tours.pop(turn.quarry.map, None)

    def _order(self, turn: _Turn, instance: Instance) -> Order:
        tours = self._shared_tours(turn.quarry, instance)
        starts = [Solution(tour, np.zeros(0, np.int32)) for tour in tours]
        starts += filter(None, [held.best_solution(instance)])
        seconds = turn.seconds if self._iterations is None else self._time_limit
        options = {"time_limit": seconds, "iterations": self._iterations, "map_share": 0}
        options |= {
            "seed": (self._diary.first_seed + turn.number) % 2**63,
            "delta1": 4,
            "delta2": 4,
        }
        return Order(instance, Request.of(options), starts)

    def _keep(self, turn: _Turn, order: Order, outcome: Outcome) -> None:
        quarry, instance = turn.quarry, order.instance
        self._pioneering[quarry.map].discard(quarry.key)
        if outcome.best is None:
            self._fail(quarry, str(outcome.error))
            return
        self._reached.add(quarry.map)
        self._pioneering[quarry.map].clear()
        limit = (
            f"{turn.seconds:g} s" if self._iterations is None else f"{self._iterations} iterations"
        )
        typed = shlex.quote(name_to_type(instance, quarry.source))
        how = f"{limit}, seed {order.request.settings.seed}, {len(order.starts)} starts"
        record = make_record(
            instance, outcome.best.solution, f"ttpqd-tui hunt {typed}  # {how}", __version__
        )
        match, old = recognise(instance), held.best_record(instance)
        known, gain = held.best_known(instance), 0.0
        if (old is None or record.improves_on(old.z)) and ledger.keep_if_better(record):
            gain = 100 * (record.z - old.z) / max(abs(old.z), 1e-9) if old else 1.0
            self.standings[quarry.key] = {"z": record.z, **against_published(record.z, match)}
            if known is not None and known.is_passed_by(record.z):
                self._listener.say(
                    f"New record for {quarry.name}: z = {record.z:,.2f}, "
                    f"{describe_standing(record.z, known)}."
                )
        if quarry.map in self._tours:
            self._tours[quarry.map][instance.checksum] = outcome.best.tour
        self._diary.passes[turn.number][quarry.key] = gain
        self._diary.save()

    def run(self, backend: Backend, passes: int) -> None:
        """Raises `StorageError` if the ledger cannot be written: the runs would be in vain."""
        self._diary.begin_anew_if_done(passes)
        for number in range(max(passes, len(self._diary.passes))):  # one that was begun is finished
            turns = self._turns(number)
            work_through(
                backend,
                self._orders(turns),
                self._keep,
                partial(self._show, turns, time.monotonic(), backend),
            )
            for key in self.faults.keys() & self._diary.passes[number].keys():
                self._diary.passes[number][key] = 0.0
            self._diary.save()

    def _show(self, turns: Sequence[_Turn], began: float, backend: Backend) -> None:
        tried = (t for t in turns if t.quarry.key not in self.faults)
        runs = [(t.seconds, self._diary.passes[t.number][t.quarry.key] is None) for t in tried]
        left = [seconds for seconds, is_waiting in runs if is_waiting]
        spent = sum(seconds for seconds, _ in runs) - sum(left)
        # By the pace so far, once there is one.
        pace = (time.monotonic() - began) / spent if 9 * spent > sum(left) else 1 / backend.slots()
        self._listener.show(len(turns) - len(left), len(turns), sum(left) * pace)
