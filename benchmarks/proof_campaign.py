"""Tries one proof after another for some hours, always on the instance that seems easiest.

Ease differs more between city sets than any rule foresees, so it is measured: as the proofs that an
instance's kin have given for each second. `benchmarks.proofs ship` takes in what has been kept.
"""

import argparse
import json
import time
from collections import Counter
from collections.abc import Iterable
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from pathlib import Path
from typing import Any

from benchmarks.proofs import kept_proof
from instances.catalogue import benchmark
from instances.records import bounds, shipped

_HOPE = 45.0  # seconds: a city set, or a kind of items, begins with one proof in so many
_MOST_KIND_FACTOR = 2.0
_WORTH_REPEATING = 0.6  # of the limit: an earlier try that was shorter


def _groups(entry: benchmark.Entry) -> tuple[str, str, str]:
    """Its city set, its kind of items, and both together."""
    kind = f"{round(entry.items / entry.cities)} {entry.knapsack}"
    return entry.map.name, kind, f"{entry.map.name} {kind}"


class Tally:
    def __init__(self, limit: float) -> None:
        self._limit = limit
        self._proofs: Counter[str] = Counter()
        self._seconds: dict[str, float] = Counter()
        self.settled: set[str] = set()  # proven, or tried for long enough

    def note(self, name: str, gap: float, seconds: float) -> None:
        for group in ("all", *_groups(benchmark.entry_named(name))):
            self._proofs[group] += gap == 0
            self._seconds[group] += seconds if gap == 0 else max(seconds, self._limit)
        if gap == 0 or seconds > _WORTH_REPEATING * self._limit:
            self.settled.add(name)

    def note_kept(self, proof: dict[str, Any]) -> None:
        self.note(proof["instance"], proof["gap"], proof["bound"]["seconds"])

    def _rate(self, group: str, expected: float = 1 / _HOPE) -> float:
        return (self._proofs[group] + expected * _HOPE) / (self._seconds[group] + _HOPE)

    def easiest(self, entries: Iterable[benchmark.Entry]) -> benchmark.Entry | None:
        """Of equals, the one with the most room, as each item then matters less."""

        def ease(entry: benchmark.Entry) -> tuple[float, int]:
            city_set, kind, both = _groups(entry)
            factor = min(self._rate(kind) / self._rate("all"), _MOST_KIND_FACTOR)
            return self._rate(both, factor * self._rate(city_set)), entry.capacity_class

        return max((e for e in entries if e.name not in self.settled), key=ease, default=None)


def _tally_so_far(folder: Path, limit: float) -> Tally:
    tally, held = Tally(limit), bounds.shipped_bounds()
    proofs = [json.loads(path.read_text()) for path in folder.glob("*.json")]
    for name in held.keys() - {proof["instance"] for proof in proofs}:
        z = shipped.record_for(benchmark.entry_named(name)).z
        tally.note(name, held[name].gap(z), held[name].seconds)
    for proof in proofs:
        tally.note_kept(proof)
    return tally


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", type=Path, required=True, help="a folder to continue from")
    parser.add_argument("--hours", type=float, default=1.0, help="in which proofs are begun")
    parser.add_argument("--most-cities", type=int, default=160)
    parser.add_argument("--seconds", type=float, default=40, help="for each proof")
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    entries = [e for e in benchmark.select("@all") if e.cities <= options.most_cities]
    tally = _tally_so_far(options.keep, options.seconds)
    end = time.monotonic() + 3600 * options.hours
    running: set[Future[dict[str, Any]]] = set()
    with ProcessPoolExecutor(options.jobs) as pool:
        while True:
            entry = tally.easiest(entries) if time.monotonic() < end else None
            if entry and len(running) < options.jobs:
                tally.settled.add(entry.name)
                running.add(
                    pool.submit(kept_proof, options.keep, options.seconds, False, entry.name)
                )
                continue
            if not running:
                return
            ended, running = wait(running, return_when=FIRST_COMPLETED)
            for proof in (future.result() for future in ended):
                tally.note_kept(proof)
                print(f"{proof['instance']}: a gap of {proof['gap']:.2f} %", flush=True)


if __name__ == "__main__":
    main()
