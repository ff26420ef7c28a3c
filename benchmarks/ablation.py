"""What each part of the default search adds: the same runs with one part switched off."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import fmean, stdev
from typing import NamedTuple

from benchmarks.common import kept, load, search, show

_OFF: dict[str, dict[str, object]] = {
    "nothing": {},
    "annealing": {"annealing": False},
    "gentle steps": {"gentle_steps": False},
    "bold steps": {"bold_steps": False},
    "repacking moves": {"repacking_moves": False},
    "breeding on z": {"breeding": False},
    "evolving": {"evolving": False},
    "entropy": {"entropy": False},
    "mutations": {"mutations": 0},
    "items in the cost": {"item_components": 0},
    "judging by z": {"judging_interval": 0},
    "scouts": {"last_epoch_from": 0},
    "aiming": {"aiming": False},
    "sweeping": {"sweeping": False},
    "exact packing": {"polishing_share": 0, "hybrid_dp_effort": 0},
}
_OF_EVOLVING = ("evolving", "mutations", "items in the cost", "judging by z", "scouts")


class Group(NamedTuple):
    title: str
    instances: tuple[str, ...]
    seconds: float
    idle: tuple[str, ...]  # parts that these runs do not use


_GROUPS = (
    Group(
        "280 and 575 cities",
        ("a280_n279_uncorr_01", "rat575_n574_uncorr_01"),
        8,
        (*_OF_EVOLVING, "sweeping"),
    ),
    Group(
        "1 item a city",
        ("dsj1000_n999_uncorr_04", "pcb3038_n3037_bounded-strongly-corr_01"),
        15,
        ("breeding on z",),
    ),
    Group(
        "5 and 10 items",
        ("d2103_n21020_uncorr-similar-weights_07", "pcb3038_n15185_uncorr-similar-weights_05"),
        15,
        ("breeding on z",),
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
            if without not in group.idle
        }
    found = {key: future.result() for key, future in futures.items()}

    def cell(group: Group, without: str) -> str:
        if without in group.idle:
            return ""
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
