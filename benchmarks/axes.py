"""Maps on other axes, beside a default run's elites and a plain MAP-Elites on the same grid.

The plain one needs the extra `bench`. It starts from the same first tours, and has the same time.
A map's *lack* is its mean regret against the best of the three in each cell.
"""

from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import fmean

import numpy as np

from benchmarks.common import arguments, kept, load, show
from benchmarks.plain_map_elites import plain_map
from benchmarks.reference_maps import Reference
from engine.archive.measurer import Measurer
from engine.archive.reserve import bin_elites
from engine.arrays import Floats
from engine.core.problem import build_problem
from engine.search import Search
from engine.search.warmup import warm_up
from engine.settings import Settings
from engine.snapshot.elite import Elite
from engine.snapshot.grid import Grid

_CASES = {
    "kroB100_n297_uncorr_02": ("weight,novelty", "time,items"),
    "a280_n1395_uncorr-similar-weights_05": ("length,mean-load", "items,length"),
    "rl1304_n6515_uncorr-similar-weights_05": ("profit,novelty", "weight,time"),
}


def _scores(grid: Grid, elites: list[Elite]) -> Floats:
    scores = np.full(grid.size, np.nan)
    for cell, elite in bin_elites(grid, elites).items():
        scores[grid.index_of(cell)] = elite.z
    return scores


def _measure(name: str, seed: int, seconds: float) -> dict[str, dict[str, float]]:
    warm_up()
    instance, usual = load(name), Settings.of(time_limit=seconds, seed=seed)

    def finished(settings: Settings) -> Search:
        search = Search(instance, settings)
        search.advance(np.inf)
        search.close()
        return search

    opening, default = finished(usual.replace(iterations=0)), finished(usual).snapshot()
    assert opening.shortest is not None
    starts = [e.solution for e in (opening.shortest, *opening.snapshot().elites.values())]
    found = {}
    for pair in _CASES[name]:
        ours = finished(usual.replace(axes=pair)).snapshot()
        grid, built_in = ours.grid, Settings.of(axes=pair).axes
        assert grid is not None
        measurer = Measurer(*build_problem(instance), built_in, starts[0].tour, {})
        rebinned = [measurer.measured(e) for e in (default.best, *default.elites.values())]
        maps = {
            "ours": _scores(grid, list(ours.elites.values())),
            "default": _scores(grid, rebinned),
            "plain": plain_map(instance, built_in, grid, starts, seconds, seed),
        }
        best = Reference(name, 0, 0, default.best.z, np.fmax.reduce(list(maps.values())))
        found[pair] = {"z": 100 * (ours.best.z / default.best.z - 1)}
        for title, scores in maps.items():
            found[pair][f"{title}: cells"] = int(np.isfinite(scores).sum())
            found[pair][f"{title}: lack %"] = float(np.nanmean(best.regret(scores)))
    return found


def _run(keep: Path | None, name: str, seed: int, seconds: float) -> dict[str, dict[str, float]]:
    return kept(keep, f"axes {name} {seed} {seconds}", lambda: _measure(name, seed, seconds))


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--seconds", type=float, default=10.0)
    parser.add_argument("--seeds", type=int, default=2)
    options = parser.parse_args()
    seeds = range(options.seed, options.seed + options.seeds)
    with ProcessPoolExecutor(options.jobs) as pool:
        futures = {
            name: [pool.submit(_run, options.keep, name, s, options.seconds) for s in seeds]
            for name in _CASES
        }
    table = []
    for name, pairs in _CASES.items():
        for pair in pairs:
            runs = [future.result()[pair] for future in futures[name]]
            means = {key: fmean(run[key] for run in runs) for key in runs[0]}
            z = means.pop("z")
            numbers = (f"{x:.0f}" if "cells" in key else f"{x:.2f}" for key, x in means.items())
            table.append([name.split("_")[0], pair, f"{z:+.2f}", *numbers])
    show([["map", "axes", "best z over a default run's %", *means], *table])


if __name__ == "__main__":
    main()
