"""Solution and tour files: what their lists mean for an instance."""

import contextlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from engine.arrays import Counts, Ints
from engine.model import InputError, Instance, Solution
from instances.evaluate import Infeasible, evaluate, tour_faults
from instances.files.faults import FileFault
from instances.formats.listings import Listing, Row, read_listings

FLAG_ORDERS = ("item", "visiting")


def format_lists(*lists: Ints | Counts) -> str:
    return "".join(f"[{','.join(map(str, numbers.tolist()))}]\n" for numbers in lists)


def format_solution(instance: Instance, solution: Solution) -> str:
    """The benchmark format."""
    return format_lists(solution.tour + 1, np.sort(solution.items) + instance.first_item_number)


@dataclass(frozen=True)
class Entry:
    """One of a file's solutions. Each is judged alone, so that no fault hides another."""

    path: Path
    instance: Instance
    listing: Listing
    flag_order: str | None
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
        items = np.array(sorted(packing.numbers), np.int32)
        numbered = Solution(tour, items - instance.first_item_number)
        # A program that counts cities from 0 may count items so too.
        from_zero = Solution(tour, items)
        if self.first_city == 0 and not self._bears_out(numbered) and self._bears_out(from_zero):
            return from_zero
        return numbered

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

    def claim_holds(self, z: float) -> bool:
        """To the last digit that the file gives. True if it claims nothing."""
        claim = self.listing.claim
        unit = 0.0 if claim is None else 10.0 ** int(claim.as_tuple().exponent)
        return claim is None or abs(z - float(claim)) <= unit + 1e-9 * abs(z)

    def _bears_out(self, solution: Solution) -> bool:
        with contextlib.suppress(Infeasible):
            return self.listing.claim is not None and self.claim_holds(
                evaluate(self.instance, solution).z
            )
        return False

    def _from_flags(self, tour: Ints, flags: Row) -> Solution:
        chosen = np.flatnonzero(flags.numbers).astype(np.int32)
        visits = np.argsort(np.argsort(tour)[self.instance.item_cities], kind="stable")
        by_visit = np.sort(visits[chosen]).astype(np.int32)
        readings = {"item": Solution(tour, chosen), "visiting": Solution(tour, by_visit)}
        if self.flag_order is not None or np.array_equal(chosen, by_visit):
            return readings[self.flag_order or "item"]
        for reading in readings.values():
            if self._bears_out(reading):
                return reading
        if self.usual_order is not None:
            return readings[self.usual_order]
        scores, faults = {}, []
        for name, reading in readings.items():
            try:
                scores[name] = evaluate(self.instance, reading).z
            except Infeasible as fault:
                faults.append(f"read in {name} order, {fault}")
        if not scores:
            raise Infeasible("; ".join(faults))
        if len(scores) == 2:
            cause = (
                f"the 0/1 flags are feasible both in item order (z = {scores['item']:.2f}) and in "
                f"visiting order (z = {scores['visiting']:.2f}). Say which with --flag-order item "
                "or --flag-order visiting; the article's files are in visiting order"
            )
            raise FileFault(self.path, cause, flags.line)
        return readings[next(iter(scores))]


def is_front_file(path: Path) -> bool:
    return ".x" in path.suffixes[-2:]


def read_entries(path: Path, instance: Instance, flag_order: str | None = None) -> list[Entry]:
    """`flag_order` says how to read 0/1 flags where that is in doubt."""
    if flag_order not in (None, *FLAG_ORDERS):
        raise InputError(f"flag-order must be item or visiting, not {flag_order!r}")
    listings = read_listings(path, instance.city_count)
    # Logs and the competitions' fronts are in item order. The article's files close their tours.
    are_open = all(len(listing.tour.numbers) <= instance.city_count for listing in listings)
    by_item = listings[0].labelled or is_front_file(path) or (len(listings) > 1 and are_open)
    return [
        Entry(path, instance, each, flag_order, "item" if by_item else None) for each in listings
    ]


def read_solution(path: Path, instance: Instance, flag_order: str | None = None) -> Solution:
    """A file's last solution."""
    return read_entries(path, instance, flag_order)[-1].solution()


def read_tours(path: Path, instance: Instance) -> list[Ints]:
    """The distinct tours of any such file."""
    tours = (entry.tour() for entry in read_entries(path, instance))
    return list({tour.tobytes(): tour for tour in tours}.values())


def read_tour(path: Path, instance: Instance) -> Solution:
    """A file's last tour, with nothing packed."""
    return Solution(read_entries(path, instance)[-1].tour(), np.zeros(0, np.int32))


def read_starts(path: Path, instance: Instance, flag_order: str | None = None) -> list[Solution]:
    """Feasible solutions, or bare tours, for a search to begin from."""
    starts = []
    for entry in read_entries(path, instance, flag_order):
        try:
            bare = not entry.has_packing
            starts.append(
                Solution(entry.tour(), np.zeros(0, np.int32)) if bare else entry.solution()
            )
            evaluate(instance, starts[-1])
        except Infeasible as fault:
            cause = f"this solution is infeasible for {instance.name}: {fault}"
            raise FileFault(path, cause, entry.listing.tour.line) from None
    return starts
