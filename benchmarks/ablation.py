"""What each part of the memetic search adds: the same runs with one part switched off."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from statistics import fmean, stdev
from typing import NamedTuple

from benchmarks.common import load, reference, search, show


class Group(NamedTuple):
    title: str
    rows: tuple[int, ...]  # of reference.csv
    seconds: float
    idle: tuple[str, ...] = ()  # parts that these runs do not use


class Outcome(NamedTuple):
    z: float
    rent: float
    coverage: float


_GROUPS = (
    Group("280 and 575 cities", (18, 21), 15),
    Group("1,000 cities", (22, 24), 20),
    Group("4,461 cities", (29, 38), 10, ("breeding", "entropy")),
)
_PARTS = (
    *"breeding entropy annealing gentle_steps bold_steps repacking_moves aiming".split(),
    "exact_packing",
)


def _run(row: int, without: str | None, seed: int, seconds: float) -> Outcome:
    parts = {without: False} if without not in (None, "exact_packing") else {}
    packing = "price" if without == "exact_packing" else None
    instance = load(reference([row])[0]["instance"])
    snapshot = search(instance, parts, time_limit=seconds, seed=seed, packing=packing)
    return Outcome(snapshot.best.z, snapshot.best.g - snapshot.best.z, snapshot.stats.coverage)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stretch", type=float, default=1, help="a factor on every run's time")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--parts", nargs="+", choices=_PARTS, default=_PARTS)
    options = parser.parse_args()
    seeds = range(101, 101 + options.seeds)
    with ProcessPoolExecutor(options.jobs) as pool:
        futures = {
            (row, without, seed): pool.submit(
                _run, row, without, seed, group.seconds * options.stretch
            )
            for group in _GROUPS
            for row in group.rows
            for seed in seeds
            for without in (None, *options.parts)
            if without not in group.idle
        }
    outcomes = {key: future.result() for key, future in futures.items()}

    def change(group: Group, without: str) -> str:
        if without in group.idle:
            return ""
        pairs = [(outcomes[r, without, s], outcomes[r, None, s]) for r in group.rows for s in seeds]
        changes = [100 * (part.z - whole.z) / whole.rent for part, whole in pairs]
        return f"{fmean(changes):+.2f} ± {stdev(changes) / len(changes) ** 0.5:.2f}"

    def coverage(without: str | None) -> str:
        if any(without in group.idle for group in _GROUPS):  # other runs, so not comparable
            return ""
        runs = [key for key in outcomes if key[1] == without]
        return f"{100 * fmean(outcomes[key].coverage for key in runs):.0f}"

    print("The change of z in % of the rent, with its standard error\n")
    show(
        [
            ["without", *(group.title for group in _GROUPS), "coverage %"],
            ["nothing", *[""] * len(_GROUPS), coverage(None)],
            *(
                [part.replace("_", " "), *(change(g, part) for g in _GROUPS), coverage(part)]
                for part in options.parts
            ),
        ]
    )


if __name__ == "__main__":
    main()
