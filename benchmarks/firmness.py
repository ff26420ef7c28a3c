"""How hard the shipped records are to beat: a short run on each of a random sample.

It begins from the record, or with --from-nothing as a newcomer's would.
"""

import random
import warnings
from concurrent.futures import ThreadPoolExecutor

from benchmarks.common import arguments, kept_batch, show
from engine.search.warmup import warm_up
from instances.catalogue import benchmark


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--cities", type=int, nargs=2, default=(0, 500), help="least and most")
    parser.add_argument("--sample", type=int, default=24)
    parser.add_argument("--seconds", type=float, default=8.0)
    parser.add_argument("--from-nothing", action="store_true")
    options = parser.parse_args()
    warm_up()
    warnings.filterwarnings("ignore", ".* began from @best")
    low, high = options.cities
    names = [entry.name for entry in benchmark.select("@all") if low <= entry.cities <= high]
    names = random.Random(options.seed).sample(names, options.sample)

    def gain(name: str) -> float:
        start = () if options.from_nothing else ("--start", "@best")
        flags = *start, "--time-limit", options.seconds, "--seed", options.seed
        found = kept_batch(options.keep, name, *flags)
        record = found["best_known"]
        return 100 * (found["z"] - record) / abs(record) if found["new_record"] else 0.0

    gains = list(ThreadPoolExecutor(options.jobs).map(gain, names))
    fallen = [(name, f"{gain:.4f}") for name, gain in zip(names, gains, strict=True) if gain]
    show([("fell", "by, %"), *fallen])
    print(f"{len(fallen)} of {len(names)} fell.")


if __name__ == "__main__":
    main()
