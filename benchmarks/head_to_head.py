"""How soon the default search has the z that another checkout has after 60 s, on one thread.

Shown are the means, with their standard errors. Without --only, each instance goes into
head_to_head.csv.
"""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import fmean, pstdev

from benchmarks.common import arguments, kept_batch, save, show
from engine.search.warmup import warm_up
from instances.catalogue import benchmark
from instances.records.standing import BestKnown

_OTHERS_SECONDS, _FEWEST_CITIES = 60.0, 1000


def _lead(z: float, other: float) -> float:
    return 100 * (z - other) / abs(other)


def _mean_with_error(values: Sequence[float]) -> str:
    error = pstdev(values) / math.sqrt(max(len(values) - 1, 1))
    return f"{fmean(values):+.2f} ± {error:.2f}"


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("other", type=Path, help="the other checkout")
    parser.add_argument("--only", nargs="+", default=["@category"], metavar="PATTERN")
    parser.add_argument("--limits", nargs="+", type=float, default=[30.0, 40.0, 60.0])
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    warm_up()
    entries = (entry for pattern in options.only for entry in benchmark.select(pattern))
    rivals = [(_OTHERS_SECONDS, options.other), *((limit, None) for limit in options.limits)]

    def run(name: str, seed: int, seconds: float, other: Path | None) -> float:
        flags = "--time-limit", seconds, "--seed", seed
        return float(kept_batch(options.keep, name, *flags, other=other)["z"])

    # The rivals take turns, so that the machine's drift cancels.
    pool = ThreadPoolExecutor(options.jobs)
    seeds = range(options.seed, options.seed + options.seeds)
    runs = {
        entry: [[pool.submit(run, entry.name, seed, *rival) for rival in rivals] for seed in seeds]
        for entry in entries
        if entry.cities >= _FEWEST_CITIES
    }
    columns = [f"in {seconds:g} s, %" for seconds in options.limits]
    table, leads = [["instance", "the other's mean z", *columns]], {}
    for entry, by_seed in runs.items():
        by_rival = zip(*by_seed, strict=True)
        others, *ours = (fmean(run.result() for run in own) for own in by_rival)
        leads[entry] = [_lead(z, others) for z in ours]
        leads[entry] += (_lead(z, BestKnown.published(entry).z) for z in ours)
        table.append([entry.name, f"{others:.0f}", *(f"{x:+.2f}" for x in leads[entry])])
    table[0] += (f"over the best published, {column}" for column in columns)
    if options.only == parser.get_default("only"):
        save("head_to_head", table)
    else:
        show(table)
    groups = {name: [leads[e] for e in leads if e.category == name] for name in ("A", "B", "C")}
    summary: list[list[object]] = [["category", "instances", *table[0][2:]]]
    for name, rows in (*groups.items(), ("all", list(leads.values()))):
        if rows:
            summary.append([name, len(rows), *map(_mean_with_error, zip(*rows, strict=True))])
    show(summary)


if __name__ == "__main__":
    main()
