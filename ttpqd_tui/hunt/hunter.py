"""Drives a hunt: long runs on a few instances of a map, and short ones from their tours."""

import contextlib
import math
import shlex
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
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
        self, quarries: Sequence[Quarry], time_limit: float | None, listener: Listener
    ) -> None:
        self._quarries, self._time_limit, self._listener = quarries, time_limit, listener
        self.faults = {quarry.key: quarry.fault for quarry in quarries if quarry.fault}
        self.standings: dict[str, dict[str, Any]] = {}  # by key, of the instances seen
        self._tours: dict[str, dict[str, Ints]] = defaultdict(dict)  # by cities, then by instance
        self._diary = Diary([quarry.key for quarry in quarries], time_limit)
        for fault in self.faults.values():
            listener.say(f"skipped: {fault}")

    def close(self) -> None:
        self._diary.close()

    def standing_of(self, quarry: Quarry) -> dict[str, Any]:
        """Of the best solution held, whoever found it."""
        if quarry.key not in self.standings:
            # One that cannot be had is still an untried instance of its map.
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
                    turns.append(_Turn(quarry, self._time_limit or quarry.seconds(is_long), number))
        return turns

    def _shared_tours(self, quarry: Quarry, instance: Instance) -> list[Ints]:
        """The latest, which are of instances like this one, and a spread of the earlier ones."""
        if instance.cities_checksum not in self._tours:
            self._tours.clear()  # the map before is done
            self._tours[instance.cities_checksum] = dict(
                _tours_on_map(instance, self._siblings(quarry))
            )
        tours = list(
            {
                tour.tobytes(): tour for tour in self._tours[instance.cities_checksum].values()
            }.values()
        )
        half = max(_SHARED_TOURS, _SCREENED // (quarry.cities + quarry.items)) // 2
        return tours[:half] + tours[half:-half][:: max(len(tours) // 3, 1)] + tours[half:][-half:]

    def _siblings(self, quarry: Quarry) -> set[str]:
        return {other.name for other in self._quarries if other.map == quarry.map}

    def _orders(self, turns: Sequence[_Turn]) -> Iterator[tuple[_Turn, Order]]:
        """Each is made only when a worker is free, so that it has the newest tours."""
        for turn in turns:
            if (instance := self._open(turn.quarry)) is None:
                continue
            starts = [
                Solution(tour, np.zeros(0, np.int32))
                for tour in self._shared_tours(turn.quarry, instance)
            ]
            starts += filter(None, [held.best_solution(instance)])
            seed = self._diary.first_seed + turn.number
            request = Request.of(
                {"time_limit": turn.seconds, "seed": seed, "delta1": 4, "delta2": 4, "map_share": 0}
            )
            yield turn, Order(instance, request, starts)

    def _keep(self, turn: _Turn, order: Order, outcome: Outcome) -> None:
        quarry, instance = turn.quarry, order.instance
        if outcome.best is None:
            self._fail(quarry, str(outcome.error))
            return
        typed = shlex.quote(name_to_type(instance, quarry.source))
        how = f"{turn.seconds:g} s, seed {order.request.settings.seed}, {len(order.starts)} starts"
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
        if instance.cities_checksum in self._tours:
            self._tours[instance.cities_checksum][instance.checksum] = outcome.best.tour
        self._diary.passes[turn.number][quarry.key] = gain
        self._diary.save()

    def run(self, backend: Backend, passes: int) -> None:
        """Raises `StorageError` if the ledger cannot be written: the runs would be in vain."""
        self._diary.begin_anew_if_done(passes)
        for number in range(passes):
            turns = self._turns(number)
            waiting = {turn.quarry.key: turn.seconds for turn in turns}
            began, planned = time.monotonic(), sum(waiting.values())
            for ended in work_through(backend, self._orders(turns)):
                if ended is not None:
                    self._keep(*ended)
                    del waiting[ended[0].quarry.key]
                left = [seconds for key, seconds in waiting.items() if key not in self.faults]
                spent = sum(t.seconds for t in turns if t.quarry.key not in waiting)
                # By the pace so far, once there is one.
                pace = (
                    (time.monotonic() - began) / spent
                    if spent > 0.1 * planned
                    else 1 / backend.slots()
                )
                self._listener.show(len(turns) - len(left), len(turns), sum(left) * pace)
            for key in self.faults.keys() & self._diary.passes[number].keys():
                self._diary.passes[number][key] = 0.0
            self._diary.save()
