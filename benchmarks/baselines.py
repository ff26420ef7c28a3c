"""Our S1, S5 and C5 beside their published values, on random instances of up to 2,000 cities."""

import random
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import fmean

from benchmarks.common import arguments, kept, load, save, search, show
from instances.catalogue import benchmark
from instances.catalogue.solvers import published_z

_INSTANCES, _MOST_CITIES, _SEEDS_OF_S1 = 30, 2000, 10
_PRESETS = ("s1", "s5", "c5")


def mean_z(keep: Path | None, seed: int, seconds: float, name: str, preset: str) -> float:
    """S1 is one random start, so it gets several seeds."""

    def measure() -> dict[str, float]:
        seeds = range(seed, seed + (_SEEDS_OF_S1 if preset == "s1" else 1))
        runs = (search(load(name), preset=preset, seed=each, time_limit=seconds) for each in seeds)
        return {"z": fmean(run.best.z for run in runs)}

    return kept(keep, f"{name} {preset} {seed} {seconds:g}", measure)["z"]


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--seconds", type=float, default=10)
    options, entries = parser.parse_args(), benchmark.entries().values()
    sample = random.Random(options.seed).sample(
        [e for e in entries if e.cities <= _MOST_CITIES], _INSTANCES
    )
    names = [entry.name for entry in sorted(sample, key=lambda entry: entry.cities)]
    runs = [(name, preset) for name in names for preset in _PRESETS]
    with ProcessPoolExecutor(options.jobs) as pool:
        each = partial(mean_z, options.keep, options.seed, options.seconds)
        ours = dict(zip(runs, pool.map(each, *zip(*runs, strict=True)), strict=True))
    theirs = {(name, preset): published_z(name)[preset.upper()] for name, preset in runs}
    save(
        "baselines",
        [
            ("instance", "preset", "z", "published"),
            *((*run, round(ours[run], 2), theirs[run]) for run in runs),
        ],
    )
    leads = {run: 100 * (ours[run] - theirs[run]) / abs(theirs[run]) for run in runs}
    rows = [[name, *(f"{leads[name, preset]:+.2f}" for preset in _PRESETS)] for name in names]
    means = (fmean(leads[name, preset] for name in names) for preset in _PRESETS)
    show(
        [
            ["instance", *(f"{p.upper()}, %" for p in _PRESETS)],
            *rows,
            ["mean", *(f"{m:+.2f}" for m in means)],
        ]
    )


if __name__ == "__main__":
    main()
