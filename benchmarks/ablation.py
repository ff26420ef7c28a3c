"""What each part of the default search adds: the same runs with one part switched off."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import fmean, stdev
from typing import NamedTuple

from benchmarks.common import kept, load, search, show

_OFF: dict[str, dict[str, float]] = {
    "nothing": {},
    "bridges": {"bridges": 0, "lk_bridges": 0},
    "populations": {"least_epoch": 1e9},
    "lk": {"shortening": 1e12},
    "hot chains": {"hottest": 1.0},
    "mutations": {"mutations": 0},
    "items in the cost": {"item_components": 0},
    "founders": {"founder_share": 0},
}


class Group(NamedTuple):
    title: str
    instances: tuple[str, ...]
    seconds: float


_GROUPS = (
    Group("1 item a city", ("u2152_n2151_uncorr_01", "pcb3038_n3037_bounded-strongly-corr_01"), 15),
    Group(
        "5 and 10 items",
        ("fnl4461_n22300_uncorr-similar-weights_05", "usa13509_n135080_uncorr_10"),
        15,
    ),
)


def _run(keep: Path | None, name: str, without: str, seed: int, seconds: float) -> dict[str, float]:
    def measure() -> dict[str, float]:
        snapshot = search(load(name), _OFF[without], time_limit=seconds, seed=seed)
        best = snapshot.best
        return {"z": best.z, "rent": best.g - best.z, "coverage": snapshot.stats.coverage}

    return kept(keep, f"ablation {name} {without} {seed} {seconds}", measure)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=_OFF, metavar="PART", help="default: all")
    parser.add_argument("--stretch", type=float, default=1, help="a factor on every run's time")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--keep", type=Path, help="a folder for the results, to continue from")
    options = parser.parse_args()
    seeds = range(101, 101 + options.seeds)
    parts = list(dict.fromkeys(["nothing", *(options.only or _OFF)]))
    with ProcessPoolExecutor(options.jobs) as pool:
        futures = {
            (name, without, seed): pool.submit(
                _run, options.keep, name, without, seed, group.seconds * options.stretch
            )
            for seed in seeds
            for group in _GROUPS
            for name in group.instances
            for without in parts
        }
    found = {key: future.result() for key, future in futures.items()}

    def cell(group: Group, without: str) -> str:
        pairs = [
            (found[n, without, s], found[n, "nothing", s]) for n in group.instances for s in seeds
        ]
        changes = [100 * (part["z"] - whole["z"]) / whole["rent"] for part, whole in pairs]
        change = f"{fmean(changes):+.2f} ± {stdev(changes) / len(changes) ** 0.5:.2f} "
        return (
            change * (without != "nothing")
            + f"({100 * fmean(p['coverage'] for p, _ in pairs):.0f})"
        )

    print("The change of z in % of the rent, with its standard error, and the coverage in %\n")
    rows = ([without, *(cell(group, without) for group in _GROUPS)] for without in parts)
    show([["without", *(group.title for group in _GROUPS)], *rows])


if __name__ == "__main__":
    main()
