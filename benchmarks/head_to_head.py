"""How soon the default search has the z that another checkout has after 30 s, on one thread.

The instances are drawn at random from 500 to 20,000 cities. Shown are our mean leads by class, with
their standard errors. Each instance goes into head_to_head.csv.
"""

import math
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import fmean, pstdev

from benchmarks.common import arguments, kept_batch, save, show
from benchmarks.sample import classes_of, draw
from engine.search.warmup import warm_up

_OTHERS_SECONDS = 30.0
_CLASSES = "all", "held out", "clustered", "even", "one item a city", "ten items a city"


def _mean_with_error(values: Sequence[float]) -> str:
    error = pstdev(values) / math.sqrt(max(len(values) - 1, 1))
    return f"{fmean(values):+.2f} ± {error:.2f}"


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("other", type=Path, help="the other checkout")
    parser.add_argument("--count", type=int, default=40)
    parser.add_argument("--limits", nargs="+", type=float, default=[8.0, 15.0, 30.0])
    options = parser.parse_args()
    warm_up()
    rivals = [(_OTHERS_SECONDS, options.other), *((limit, None) for limit in options.limits)]

    def run(name: str, seconds: float, other: Path | None) -> float:
        flags = "--time-limit", seconds, "--seed", options.seed
        return float(kept_batch(options.keep, name, *flags, other=other)["z"])

    # The rivals take turns, so that the machine's drift cancels.
    pool, names = ThreadPoolExecutor(options.jobs), draw(options.count, options.seed)
    runs = {name: [pool.submit(run, name, *rival) for rival in rivals] for name in names}
    columns = [f"in {seconds:g} s, %" for seconds in options.limits]
    table, leads = [["instance", "the other's z", *columns]], {}
    for name, futures in runs.items():
        others, *ours = (future.result() for future in futures)
        leads[name] = [100 * (z - others) / abs(others) for z in ours]
        table.append([name, f"{others:.0f}", *(f"{lead:+.2f}" for lead in leads[name])])
    save("head_to_head", table)
    summary: list[list[object]] = [["class", "instances", *columns]]
    for kind in _CLASSES:
        if rows := [leads[name] for name in names if kind in classes_of(name)]:
            summary.append([kind, len(rows), *map(_mean_with_error, zip(*rows, strict=True))])
    show(summary)


if __name__ == "__main__":
    main()
