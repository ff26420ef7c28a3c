"""How true the map is: its regret against the reference maps of the benchmark data.

The references are lower bounds, so it also shows how far the maps of two seeds differ.
"""

from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import fmean

import numpy as np

from benchmarks.common import arguments, kept, load, search, show
from benchmarks.reference_maps import Reference, references, scores_of
from engine.arrays import Floats

_CASES = {"small-10": ("small-maps", 10), "small-60": ("small-maps", 60), "large-60": ("maps", 60)}


def _draw(path: Path, reference: Reference, ours: Floats) -> None:
    from matplotlib.figure import Figure

    figure = Figure((10, 4), layout="constrained")
    box = 1, 1 + reference.alpha1 / 100, 1 - reference.alpha2 / 100, 1
    panels = ("z", ours, "viridis", {}), ("regret %", reference.regret(ours), "Reds", {"vmax": 5})
    for ax, (label, values, colours, scale) in zip(figure.subplots(1, 2), panels, strict=True):
        image = ax.imshow(values.T, colours, origin="lower", extent=box, aspect="auto", **scale)
        figure.colorbar(image, label=label)
        ax.set(xlabel="f / f*", ylabel="g / g*")
    figure.suptitle(reference.instance)
    figure.savefig(path, dpi=100)


def _run(keep: Path | None, reference: Reference, seconds: int, seed: int) -> Floats:
    def measure() -> dict[str, list[tuple[int, int, float]]]:
        grid = {"alpha1": reference.alpha1, "alpha2": reference.alpha2}
        snapshot = search(load(reference.instance), time_limit=seconds, seed=seed, **grid)
        return {"elites": [(i + 1, j + 1, elite.z) for (i, j), elite in snapshot.elites.items()]}

    return scores_of(kept(keep, f"regret {reference.instance} {seconds} {seed}", measure)["elites"])


def _row(reference: Reference, maps: list[Floats]) -> list[float]:
    regrets = (float(np.nanmean(reference.regret(scores))) for scores in maps)
    return [*regrets, float(np.nanmean(100 * abs(maps[0] - maps[1]) / reference.best_z))]


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("cases", nargs="*", default=list(_CASES), help=", ".join(_CASES))
    parser.add_argument("--picture", type=Path, help="of the map with the most regret")
    options = parser.parse_args()
    seeds, pool, made = (options.seed, options.seed + 1), ProcessPoolExecutor(options.jobs), []
    for folder, seconds in (_CASES[case] for case in options.cases):
        listed = references(folder)
        futures = [
            [pool.submit(_run, options.keep, each, seconds, s) for s in seeds] for each in listed
        ]
        rows = {}
        for reference, pair in zip(listed, futures, strict=True):
            maps = [future.result() for future in pair]
            rows[reference.instance] = _row(reference, maps)
            made.append((rows[reference.instance][0], reference, maps[0]))
        rows["mean"] = [fmean(column) for column in zip(*rows.values(), strict=True)]
        head = [f"{seconds} s", *(f"regret %, seed {seed}" for seed in seeds), "their difference %"]
        show([head, *([name, *(f"{x:.3f}" for x in row)] for name, row in rows.items())])
    if options.picture:
        _draw(options.picture, *max(made, key=lambda each: each[0])[1:])


if __name__ == "__main__":
    main()
