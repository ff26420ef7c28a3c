"""A best solution with its provenance."""

import contextlib
import itertools
import math
import time
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Floats, Ints
from engine.model import Instance, Solution
from instances.catalogue import benchmark
from instances.catalogue.recipe import build, items_of
from instances.catalogue.recognise import identity, recognise, sorted_items
from instances.equality import NOISE, compare
from instances.evaluate import Infeasible, evaluate
from instances.formats.solutions import format_lists, format_solution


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

    @property
    def noise(self) -> float:
        """Differences in z below this may come from the order of a sum."""
        return NOISE * max(abs(self.z), min(self.g, 1000.0))

    def improves_on(self, z: float) -> bool:
        return compare(self.z, z, self.noise) > 0

    def lists(self) -> list[Ints]:
        lines = (line.strip("[]").split(",") for line in self.solution.split())
        return [np.array([] if words == [""] else words, np.int32) for words in lines]

    def counted_from_one(self) -> "Record":
        """Before format 3, a benchmark record had the item numbers of the user's file."""
        with contextlib.suppress(ValueError):
            (tour, numbers), entry = self.lists(), self.entry
            profits = items_of(entry.knapsack, entry.items)[0] if entry else np.zeros(0)
            for first in self._first_numbers(numbers, profits):
                return replace(self, solution=format_lists(tour, numbers - first + 1))
        return self

    def _first_numbers(self, numbers: Ints, profits: Floats) -> Iterator[int]:
        """What the first item may have been called, for these numbers to give the record's g."""
        if len(numbers) == 0:
            yield 1
            return
        possible = range(numbers.max() + 1 - len(profits), numbers.min() + 1)
        for first in itertools.chain([1], reversed(possible)):
            if first in possible and math.isclose(profits[numbers - first].sum(), self.g):
                yield first

    def readings_for(self, instance: Instance) -> Iterator[Solution]:
        """What its lists may mean in this instance's order of items."""
        with contextlib.suppress(ValueError, IndexError, OverflowError):
            tour, numbers = self.lists()
            if self.ranks:
                choices = [sorted_items(instance)[np.array(self.ranks.split(), int)]]
            elif self.checksum != instance.checksum and (entry := self.entry):
                choices = [_renumbered(numbers - 1, build(entry), instance)]
            else:  # before format 3, items had the numbers of a file that is not described
                choices = [numbers - k for k in self._first_numbers(numbers, instance.profits)]
            for items in choices:
                yield Solution(tour - 1, np.sort(items).astype(np.int32))

    def solution_for(self, instance: Instance) -> Solution | None:
        """In this instance's order of items. None unless the evaluator gives its numbers."""
        claimed, margin = (self.z, self.f, self.g, self.weight), NOISE * (self.g + abs(self.z))
        for solution in self.readings_for(instance):
            with contextlib.suppress(Infeasible):
                score = evaluate(instance, solution)
                if np.allclose((score.z, score.f, score.g, score.weight), claimed, NOISE, margin):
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
    checksum = record_checksum(instance)
    name = record_name(instance.name, checksum)
    return Record(name, checksum, *numbers, int(time.time()), command, text, release, *own)


def record_checksum(instance: Instance) -> str:
    """A variant's file may have a benchmark instance's numbers, but must not pass for it."""
    return identity(instance) if instance.ignored_lines else instance.checksum


def record_name(name: str, checksum: str) -> str:
    """The benchmark's name for the real instance, and never for an edited copy."""
    if entry := benchmark.entry_for(checksum):
        return entry.name
    return f"{name}-edited-{checksum[:6]}" if benchmark.entry_named(name) else name
