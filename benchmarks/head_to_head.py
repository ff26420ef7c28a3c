"""How soon the default search has the z that another checkout has after 60 s, on one thread."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import fmean

from benchmarks.common import arguments, kept_batch, show
from engine.search.warmup import warm_up
from instances.catalogue import benchmark

_OTHERS_SECONDS, _FEWEST_CITIES = 60.0, 1000


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("other", type=Path, help="the other checkout")
    parser.add_argument("--only", nargs="+", default=["@category"], metavar="PATTERN")
    parser.add_argument("--limits", nargs="+", type=float, default=[30.0, 40.0, 60.0])
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    warm_up()
    entries = (entry for pattern in options.only for entry in benchmark.select(pattern))
    names = [entry.name for entry in entries if entry.cities >= _FEWEST_CITIES]
    rivals = [(_OTHERS_SECONDS, options.other), *((limit, None) for limit in options.limits)]

    def run(name: str, seed: int, seconds: float, other: Path | None) -> float:
        flags = "--time-limit", seconds, "--seed", seed
        return float(kept_batch(options.keep, name, *flags, other=other)["z"])

    # The rivals take turns, so that the machine's drift cancels.
    pool = ThreadPoolExecutor(options.jobs)
    seeds = range(options.seed, options.seed + options.seeds)
    runs = {
        name: [[pool.submit(run, name, seed, *rival) for rival in rivals] for seed in seeds]
        for name in names
    }
    table = [["instance", "the other's mean z", *(f"in {s:g} s, %" for s in options.limits)]]
    leads = []
    for name, by_seed in runs.items():
        by_rival = zip(*by_seed, strict=True)
        others, *ours = (fmean(run.result() for run in own) for own in by_rival)
        leads.append([100 * (z - others) / abs(others) for z in ours])
        table.append([name, f"{others:,.0f}", *(f"{lead:+.2f}" for lead in leads[-1])])
    table.append(["mean", "", *(f"{fmean(column):+.2f}" for column in zip(*leads, strict=True))])
    show(table)


if __name__ == "__main__":
    main()
