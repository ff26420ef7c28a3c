"""Benchmark instances given as bare matrices, beside the same with their coordinates."""

import random
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from statistics import fmean, stdev

import ttpqd_tui as ttp
from benchmarks.common import arguments, show
from instances.catalogue import benchmark


def _loss(name: str, seconds: float, seed: int) -> tuple[float, float]:
    """In z, in per cent, and the matrix's iterations over the usual ones."""
    usual = ttp.load(name)
    keys = "profits", "weights", "item_cities", "capacity", "rent"
    items = {key: getattr(usual, key) for key in keys}
    bare = ttp.Instance.from_arrays(distances=usual.cities.matrix, **items)
    one, other = (ttp.solve(each, time_limit=seconds, seed=seed) for each in (usual, bare))
    return 100 * (one.z - other.z) / abs(one.z), other.iterations / one.iterations


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--cities", type=int, nargs=2, default=(200, 2000), help="least and most")
    parser.add_argument("--sample", type=int, default=16)
    parser.add_argument("--seconds", type=float, default=5.0)
    options = parser.parse_args()
    low, high = options.cities
    # On dsj1000 z is near 0, so a share of it says nothing.
    entries = (e for e in benchmark.select("@all") if low <= e.cities <= high and e.rent > 0.05)
    names = random.Random(options.seed).sample([entry.name for entry in entries], options.sample)
    with ProcessPoolExecutor(options.jobs) as pool:
        found = list(pool.map(partial(_loss, seconds=options.seconds, seed=options.seed), names))
    rows = (
        [name, f"{z:+.2f}", f"{pace:.2f}"] for name, (z, pace) in zip(names, found, strict=True)
    )
    show([["instance", "z lost, %", "iterations, as a share"], *rows])
    losses = [z for z, _ in found]
    print(f"Mean loss: {fmean(losses):+.2f} ± {stdev(losses) / len(losses) ** 0.5:.2f} %")


if __name__ == "__main__":
    main()
