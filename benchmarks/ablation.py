"""What each part of the memetic search adds: the same runs with one part switched off."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from dataclasses import fields
from statistics import fmean

from benchmarks.common import load, reference, search, show
from engine.memetic.parts import Parts

_GROUPS = {"up to 280 cities": (10, 16, 18), "575 to 4,461 cities": (21, 24, 29)}


def _run(number: int, without: str, seed: int, seconds: float) -> tuple[float, float, float]:
    parts = Parts(**{without: False} if without in Parts.__dataclass_fields__ else {})
    packing = "price" if without == "exact packing" else None
    instance = load(reference([number])[0]["instance"])
    snapshot = search(instance, parts, time_limit=seconds, seed=seed, packing=packing)
    return snapshot.best.z, snapshot.best.g - snapshot.best.z, snapshot.stats.coverage


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=8)
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    variants = ["nothing", *(field.name for field in fields(Parts)), "exact packing"]
    seeds = range(101, 101 + options.seeds)
    with ProcessPoolExecutor(options.jobs) as pool:
        futures = {
            (number, without, seed): pool.submit(_run, number, without, seed, options.seconds)
            for group in _GROUPS.values()
            for number in group
            for without in variants
            for seed in seeds
        }
    results = {key: future.result() for key, future in futures.items()}
    table = [["without", *(f"Δz in % of the rent, {name}" for name in _GROUPS), "coverage %"]]
    for without in variants:
        changes = [
            fmean(
                100
                * (results[n, without, s][0] - results[n, "nothing", s][0])
                / results[n, "nothing", s][1]
                for n in group
                for s in seeds
            )
            for group in _GROUPS.values()
        ]
        coverage = fmean(result[2] for key, result in results.items() if key[1] == without)
        table.append(
            [without.replace("_", " "), *(f"{c:+.2f}" for c in changes), f"{100 * coverage:.0f}"]
        )
    show(table)


if __name__ == "__main__":
    main()
