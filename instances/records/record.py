"""A best solution with its provenance."""

import contextlib
import time
from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Ints
from engine.model import Instance, Solution
from instances.catalogue import benchmark
from instances.catalogue.recipe import build, items_of
from instances.catalogue.recognise import identity, recognise, sorted_items
from instances.evaluate import evaluate
from instances.formats.solutions import format_lists, format_solution


def noise(z: float) -> float:
    """Differences below this may come from the order of a sum."""
    return 1e-9 * max(abs(z), 1000.0)


@dataclass(frozen=True)
class Record:
    instance: str
    checksum: str  # of the instance whose order of items `solution` has
    z: float
    f: float
    g: float
    weight: float
    found: int  # seconds since 1970
    command: str
    solution: str  # in the benchmark format
    release: str = "1.0.0"  # of the program that found it
    # Outside the benchmark, these two make it hold for every order of the items.
    identity: str = ""
    ranks: str = ""  # the picked items' places among `sorted_items`

    @property
    def entry(self) -> benchmark.Entry | None:
        """Only the real instance goes by a benchmark name: see `record_name`."""
        return benchmark.entries().get(self.instance)

    @property
    def key(self) -> str:
        return self.identity or self.checksum

    def improves_on(self, z: float) -> bool:
        return self.z > z + noise(z)

    def lists(self) -> list[Ints]:
        lines = (line.strip("[]").split(",") for line in self.solution.split())
        return [np.array(words * (words != [""]), np.int32) for words in lines]

    def counted_from_one(self) -> "Record":
        """Before format 3, a benchmark record had the item numbers of the user's file."""
        with contextlib.suppress(ValueError):
            (tour, numbers), entry = self.lists(), self.entry
            profits = items_of(entry.knapsack, entry.items)[0] if entry else np.zeros(0)
            if len(numbers) and len(profits):
                for first in (1, *range(numbers.max() + 1 - len(profits), numbers.min() + 1)):
                    with contextlib.suppress(IndexError):
                        if profits[numbers - first].sum() == self.g:
                            return replace(self, solution=format_lists(tour, numbers - first + 1))
        return self

    def solution_for(self, instance: Instance) -> Solution | None:
        """In this instance's order of items. None unless the evaluator gives the record's z."""
        # Before format 3, items had the numbers of a file that the record does not describe.
        for first in dict.fromkeys((1, instance.first_item_number, 0)):
            with contextlib.suppress(ValueError, IndexError):
                tour, numbers = self.lists()
                items = numbers - first
                if self.ranks:
                    items = sorted_items(instance)[np.array(self.ranks.split(), int)]
                elif self.checksum != instance.checksum and (entry := self.entry):
                    items = _renumbered(items, build(entry), instance)
                solution = Solution(tour - 1, np.sort(items).astype(np.int32))
                if abs(evaluate(instance, solution).z - self.z) <= noise(self.g + abs(self.z)):
                    return solution
        return None


def _renumbered(items: Ints, source: Instance, target: Instance) -> Ints:
    return np.sort(sorted_items(target)[np.argsort(sorted_items(source))[items]]).astype(np.int32)


def make_record(instance: Instance, solution: Solution, command: str, release: str) -> Record:
    """Scored afresh by the plain evaluator. A benchmark instance gets the benchmark's numbers."""
    entry, score, own = recognise(instance), evaluate(instance, solution), ("", "")
    if entry is None:
        ranks = np.argsort(sorted_items(instance))[solution.items].tolist()
        own = identity(instance), " ".join(map(str, ranks))
    else:
        given, instance = instance, build(entry, instance.coordinates)
        if given.checksum != entry.checksum:
            solution = Solution(solution.tour, _renumbered(solution.items, given, instance))
    numbers, text = (score.z, score.f, score.g, score.weight), format_solution(instance, solution)
    name = record_name(instance.name, instance.checksum)
    return Record(name, instance.checksum, *numbers, int(time.time()), command, text, release, *own)


def record_name(name: str, checksum: str) -> str:
    """The benchmark's name for the real instance, and never for an edited copy."""
    if entry := benchmark.entry_for(checksum):
        return entry.name
    return f"{name}-edited-{checksum[:6]}" if benchmark.entry_named(name) else name
