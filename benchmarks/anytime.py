"""What a run holds after 60 s, if its limit is 60 s, 600 s, or none at all."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import ttpqd_tui as ttp
from benchmarks.common import arguments, kept, kept_batch, show
from engine.search.warmup import warm_up

_NAMES = "d2103_n21020_uncorr_10", "brd14051_n140500_uncorr_10", "pla33810_n338090_uncorr_10"
_LIMITS = {"60 s": {"time_limit": 60}, "600 s": {"time_limit": 600}, "none": {"iterations": 10**15}}


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--beside", type=Path, help="a checkout to compare a whole 600 s run with")
    options = parser.parse_args()
    warm_up()

    def after_a_minute(name: str, limit: str) -> float:
        def measure() -> dict[str, float]:
            ends = {"seed": options.seed, "callback": lambda now: now.seconds >= 60}
            return {"z": ttp.solve(name, **_LIMITS[limit], **ends).z}

        return kept(options.keep, f"anytime {name} {limit} {options.seed}", measure)["z"]

    def whole(other: Path | None) -> float:
        flags = "--time-limit", 600.0, "--seed", options.seed
        return kept_batch(options.keep, _NAMES[1], *flags, other=other)["z"]

    pool = ThreadPoolExecutor(options.jobs)  # the kernels release the GIL
    ends = pool.map(whole, [None, options.beside] if options.beside else [])
    runs = {
        name: [pool.submit(after_a_minute, name, limit) for limit in _LIMITS] for name in _NAMES
    }
    table = [["instance", "z with a limit of 60 s", "with 600 s, %", "with none, %"]]
    for name, futures in runs.items():
        base, *others = (future.result() for future in futures)
        table.append([name, f"{base:.0f}", *(f"{100 * (z / base - 1):+.2f}" for z in others)])
    show(table)
    if options.beside:
        print("{} after 600 s: {:.0f}, and {:.0f} in the other checkout".format(_NAMES[1], *ends))


if __name__ == "__main__":
    main()
