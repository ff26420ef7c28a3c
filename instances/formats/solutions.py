"""Solution and tour files: what their lists mean for an instance."""

import contextlib
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from engine.arrays import Counts, Ints
from engine.model import InputError, InputWarning, Instance, Solution
from instances.evaluate import Infeasible, Overweight, Score, evaluate, tour_faults
from instances.files.faults import FileFault
from instances.formats.listings import Listing, Row, read_listings

FLAG_ORDERS = ("item", "visiting")
_DISTANCES = {
    "EXACT": "unrounded distances",
    "EUC_2D": "distances rounded to the nearest",
    "CEIL_2D": "distances rounded up",
}
_SINGLE_PRECISION = 2e-7  # of the profit and the rent together
_REPACKING_EFFORT = 1e8  # a tenth of a second


def format_lists(*lists: Ints | Counts) -> str:
    return "".join(f"[{','.join(map(str, numbers.tolist()))}]\n" for numbers in lists)


def format_solution(instance: Instance, solution: Solution) -> str:
    """The benchmark format."""
    return format_lists(solution.tour + 1, np.sort(solution.items) + instance.first_item_number)


class Hints(NamedTuple):
    """The user's word on a packing that can be read in two ways."""

    flag_order: str | None = None
    first_item: int | None = None  # what the solution calls the instance's first item


@dataclass(frozen=True)
class Entry:
    """One of a file's solutions. Each is judged alone, so that no fault hides another."""

    path: Path
    instance: Instance
    listing: Listing
    hints: Hints
    usual_order: str | None  # of such files, where the flags allow both

    @property
    def first_city(self) -> int:
        """What the file calls the first city: 0 or 1."""
        cities = self.listing.tour.numbers
        if 0 in cities and self.instance.city_count in cities:
            return int(cities[0] != 0)
        return int(0 not in cities)

    @property
    def has_packing(self) -> bool:
        return self.listing.packing is not None or self.instance.item_count == 0

    def _cities(self) -> list[int]:
        """Numbered from 0, and without the return to the start."""
        cities, first = self.listing.tour.numbers, self.first_city
        closed = len(cities) > 1 and cities[0] == cities[-1]
        return [city - first for city in (cities[:-1] if closed else cities)]

    def tour(self) -> Ints:
        """Rotated to start at the first city."""
        tour = self._cities()
        if 0 in tour:
            tour = tour[tour.index(0) :] + tour[: tour.index(0)]
        if faults := tour_faults(tour, self.instance.city_count, self.first_city):
            cause = f"this is not a tour of {self.instance.name}: {'; '.join(faults)}"
            raise FileFault(self.path, cause, self.listing.tour.line)
        return np.array(tour, np.int32)

    def solution(self) -> Solution:
        """Raises `Infeasible` for a wrong tour, in the file's numbers. See also `evaluate`."""
        instance, listing, cities = self.instance, self.listing, self._cities()
        if not self.has_packing:
            cause = (
                "there is a tour but no packing. Add a line of items ([] for none), or use `pack`"
            )
            raise FileFault(self.path, cause, listing.tour.line)
        packing = listing.packing or Row(0, [])
        are_flags = self._are_flags(packing)
        if faults := tour_faults(cities, instance.city_count, self.first_city):
            raise Infeasible("; ".join(faults))
        tour = np.array(cities, np.int32)
        if are_flags:
            return self._from_flags(tour, packing)
        items, own = np.array(packing.numbers, np.int32), instance.first_item_number
        if self._are_cities(items):
            return Solution(tour, np.flatnonzero(items).astype(np.int32))
        # A program that counts cities from 0 may count items so too.
        firsts = [own, 0] if self.first_city == 0 and len(items) else [own]
        firsts = firsts if self.hints.first_item is None else [self.hints.first_item]
        readings = {f"counted from {k}": Solution(tour, np.sort(items) - k) for k in firsts}
        return self._choose(readings, "the items", f"--first-item {own} or --first-item 0")

    def _are_cities(self, plan: Ints) -> bool:
        """A plan may hold 0 for an item that is left, and its city's number for one that is not."""
        m = self.instance.item_count
        is_plan = len(plan) == m and not np.array_equal(np.sort(plan), np.arange(m))
        return is_plan and bool(np.all((plan == 0) | (plan == self.instance.item_cities + 1)))

    def _are_flags(self, packing: Row) -> bool:
        numbers, m = packing.numbers, self.instance.item_count
        if not set(numbers) <= {0, 1}:
            return False
        if len(numbers) > 2 and len(numbers) != m:
            cause = f"there are {len(numbers)} flags for the instance's {m} items"
            raise FileFault(self.path, cause, packing.line)
        could_be_items = self.instance.first_item_number == 0 or 0 not in numbers
        is_list = self.listing.bracketed and len(set(numbers)) == len(numbers) and could_be_items
        return len(numbers) == m > 0 and not is_list

    def claim_holds(self, score: Score) -> bool:
        """To the file's last digit, or to single precision. True if it claims nothing."""
        claim = self.listing.claim
        unit = 0.0 if claim is None else 10.0 ** int(claim.as_tuple().exponent)
        slack = unit + _SINGLE_PRECISION * (2 * score.g - score.z)
        return claim is None or abs(score.z - float(claim)) <= slack

    def false_claim(self, score: Score) -> str | None:
        if self.claim_holds(score):
            return None
        cause = other_rounding([self], lambda scores: self.claim_holds(scores[0]))
        return f"claims z = {self.listing.claim:f}, but scores {score.z:.5f}{cause}"

    def _bears_out(self, solution: Solution) -> bool:
        with contextlib.suppress(Infeasible):
            return self.listing.claim is not None and self.claim_holds(
                evaluate(self.instance, solution)
            )
        return False

    def _from_flags(self, tour: Ints, flags: Row) -> Solution:
        chosen = np.flatnonzero(flags.numbers).astype(np.int32)
        visits = np.argsort(np.argsort(tour)[self.instance.item_cities], kind="stable")
        by_visit = np.sort(visits[chosen]).astype(np.int32)
        readings = {
            "in item order": Solution(tour, chosen),
            "in visiting order": Solution(tour, by_visit),
        }
        if self.hints.flag_order or np.array_equal(chosen, by_visit):
            return readings[f"in {self.hints.flag_order or 'item'} order"]
        if self.usual_order and not any(map(self._bears_out, readings.values())):
            return readings[f"in {self.usual_order} order"]
        ways = "--flag-order item or --flag-order visiting (the article's order)"
        return self._choose(readings, "the 0/1 flags", ways)

    def _choose(self, readings: dict[str, Solution], what: str, ways: str) -> Solution:
        """The one that has the claimed z, or else the only feasible one."""
        scores, faults = {}, []
        for name, reading in readings.items():
            if len(readings) == 1 or self._bears_out(reading):
                return reading
            try:
                scores[name] = evaluate(self.instance, reading).z
            except Infeasible as fault:
                faults.append(f"read {name}, {fault}")
        if not scores:
            raise Infeasible("; ".join(faults))
        if len(scores) > 1:
            both = " and ".join(f"{name} (z = {z:.2f})" for name, z in scores.items())
            line = self.listing.packing.line if self.listing.packing else None
            raise FileFault(
                self.path, f"{what} are feasible both {both}. Say which with {ways}", line
            )
        return readings[next(iter(scores))]


def other_rounding(entries: list[Entry], explains: Callable[[list[Score]], bool]) -> str:
    """The usual cause of wrong claims, as a further sentence, if it is the cause of these."""
    for edge_type, words in _DISTANCES.items() if entries[0].instance.cities.is_planar else ():
        if explains([evaluate(e.instance, e.solution(), edge_type) for e in entries]):
            return f". The times were taken with {words}, not by {entries[0].instance.edge_type}"
    return ""


def is_front_file(path: Path) -> bool:
    return ".x" in path.suffixes[-2:]


def read_entries(path: Path, instance: Instance, hints: Hints | None = None) -> list[Entry]:
    if (hints := hints or Hints()).flag_order not in (None, *FLAG_ORDERS):
        raise InputError(f"flag-order must be item or visiting, not {hints.flag_order!r}")
    listings = read_listings(path, instance.city_count)
    # Logs and fronts are in item order. Files in visiting order close their tours.
    are_open = all(len(listing.tour.numbers) <= instance.city_count for listing in listings)
    by_item = is_front_file(path) or (are_open and (listings[0].labelled or len(listings) > 1))
    entries = [Entry(path, instance, each, hints, "item" if by_item else None) for each in listings]
    return entries[-1:] if listings[0].labelled and _lead_up_to_the_last(entries) else entries


def _lead_up_to_the_last(entries: list[Entry]) -> bool:
    """Whether a log's earlier solutions are only progress: none is better, or falsely claimed."""
    scores = {}
    for index, entry in enumerate(entries if len(entries) > 1 else []):
        with contextlib.suppress(InputError):
            scores[index] = evaluate(entry.instance, entry.solution())
    last = scores.pop(len(entries) - 1).z if len(entries) - 1 in scores else -np.inf
    return all(s.z <= last and entries[index].claim_holds(s) for index, s in scores.items())


def read_solution(path: Path, instance: Instance, hints: Hints | None = None) -> Solution:
    """A file's last solution."""
    return read_entries(path, instance, hints)[-1].solution()


def read_tours(path: Path, instance: Instance) -> list[Ints]:
    """The distinct tours of any such file."""
    tours = (entry.tour() for entry in read_entries(path, instance))
    return list({tour.tobytes(): tour for tour in tours}.values())


def fitted(instance: Instance, start: Solution) -> Solution:
    """A start that is too heavy for a changed instance has its tour packed anew."""
    try:
        evaluate(instance, start)
    except Overweight:
        if instance.origin is None:
            raise
        from engine.search.standalone import pack_tour

        return pack_tour(instance, start.tour, effort=_REPACKING_EFFORT)[0]
    return start


def _start_of(entry: Entry) -> Solution:
    if not entry.has_packing:
        return Solution(entry.tour(), np.zeros(0, np.int32))
    if entry.instance.origin is not None:  # for which it was most likely written
        with contextlib.suppress(Infeasible):
            return replace(entry, instance=entry.instance.origin).solution()
    return entry.solution()


def read_starts(path: Path, instance: Instance, hints: Hints | None = None) -> list[Solution]:
    """Feasible solutions, or bare tours. Where there are any, the others are only warned of."""
    starts, faults = [], []
    for number, entry in enumerate(read_entries(path, instance, hints), 1):
        try:
            starts.append(fitted(instance, _start_of(entry)))
        except Infeasible as fault:
            cause = f"solution {number} is infeasible for {instance.name}: {fault}"
            faults.append(FileFault(path, cause, entry.listing.tour.line))
    if not starts:
        raise faults[0]
    for skipped in faults:
        warnings.warn(f"{skipped}. It is skipped", InputWarning, stacklevel=2)
    return starts
