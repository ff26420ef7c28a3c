"""The default search on one thread, against the best published values or another checkout.

The instances are drawn at random from 500 to 20,000 cities. Shown are our mean leads by class, with
their standard errors. Against the published values, each instance goes into head_to_head.csv.
"""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.common import arguments, kept_batch, mean_with_error, save, show
from benchmarks.sample import classes_of, draw
from engine.search.warmup import warm_up
from instances.catalogue import benchmark

_CLASSES = "all", "held out", "clustered", "even", "one item a city", "ten items a city"


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--other", type=Path, help="a checkout, to be the rival")
    parser.add_argument("--others-limit", type=float, default=30.0)
    parser.add_argument("--count", type=int, default=40)
    parser.add_argument("--limits", nargs="+", type=float, default=[15.0])
    options = parser.parse_args()
    warm_up()

    def run(name: str, seconds: float, other: Path | None = None) -> float:
        flags = "--time-limit", seconds, "--seed", options.seed
        return float(kept_batch(options.keep, name, *flags, other=other)["z"])

    def race(name: str) -> list[float]:
        """The rival's z and ours. They take turns, so that the machine's drift cancels."""
        published = benchmark.entries()[name].best_published
        rival = run(name, options.others_limit, options.other) if options.other else published
        return [rival, *(run(name, seconds) for seconds in options.limits)]

    names = draw(options.count, options.seed)
    results = ThreadPoolExecutor(options.jobs).map(race, names)
    columns = [f"in {seconds:g} s, %" for seconds in options.limits]
    table, leads = [["instance", "the rival's z", *columns]], {}
    for name, (rival, *ours) in zip(names, results, strict=True):
        leads[name] = [100 * (z - rival) / abs(rival) for z in ours]
        table.append([name, f"{rival:.0f}", *(f"{lead:+.2f}" for lead in leads[name])])
    if not options.other:
        save("head_to_head", table)
    summary: list[list[object]] = [["class", "instances", *columns]]
    for kind in _CLASSES:
        if rows := [leads[name] for name in names if kind in classes_of(name)]:
            summary.append([kind, len(rows), *map(mean_with_error, zip(*rows, strict=True))])
    show(summary)


if __name__ == "__main__":
    main()
