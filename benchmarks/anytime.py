"""What a run with no limit holds after 60 s, against one that was planned for 60 s."""

from concurrent.futures import ThreadPoolExecutor
from statistics import fmean

from benchmarks.common import arguments, kept_batch, show
from engine.search.warmup import warm_up

_NAMES = """d2103_n21020_uncorr_10 brd14051_n140500_uncorr-similar-weights_06
pla33810_n338090_uncorr_10""".split()
# Beside an iteration limit, the time only cuts the search off, and does not steer it.
_PLANNED, _ENDLESS = (), ("--iterations", 10**15)


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("instances", nargs="*", default=_NAMES)
    parser.add_argument("--seeds", type=int, default=2)
    options = parser.parse_args()
    warm_up()

    def run(name: str, seed: int, plan: tuple[object, ...]) -> float:
        flags = "--time-limit", 60.0, "--seed", seed, *plan
        return float(kept_batch(options.keep, name, *flags)["z"])

    pool = ThreadPoolExecutor(options.jobs)
    seeds = range(options.seed, options.seed + options.seeds)
    runs = {
        name: [
            [pool.submit(run, name, seed, plan) for plan in (_PLANNED, _ENDLESS)] for seed in seeds
        ]
        for name in options.instances
    }
    table = [["instance", "mean z with a limit of 60 s", "with none, %"]]
    for name, by_seed in runs.items():
        by_plan = zip(*by_seed, strict=True)
        planned, endless = (fmean(run.result() for run in own) for own in by_plan)
        table.append([name, f"{planned:,.0f}", f"{100 * (endless / planned - 1):+.2f}"])
    show(table)


if __name__ == "__main__":
    main()
