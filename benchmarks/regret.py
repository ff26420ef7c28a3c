"""How true the map is: its regret against the reference maps of the benchmark data, after 60 s.

A cell's regret is its lack of z in per cent of the reference's best, from 0 to 10, and 10 if empty.
"""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.common import arguments, kept_batch, show
from benchmarks.data import rows_of
from engine.arrays import Floats
from engine.search.warmup import warm_up


def _grid(cells: list[tuple[int, int, float]]) -> Floats:
    scores = np.full((20, 20), np.nan)
    for i, j, z in cells:
        scores[i - 1, j - 1] = z
    return scores


def _regret(row: dict[str, str], ours: Floats) -> Floats:
    listed = rows_of(f"maps/{row['instance']}.csv")
    reference = _grid([(int(cell["i"]), int(cell["j"]), float(cell["z"])) for cell in listed])
    lack = 100 * (reference - np.nan_to_num(ours, nan=-np.inf)) / float(row["best_z"])
    return np.clip(lack, 0, 10)


def _draw(path: Path, row: dict[str, str], ours: Floats) -> None:
    from matplotlib.figure import Figure

    figure = Figure((10, 4), layout="constrained")
    box = 1, 1 + float(row["alpha1"]) / 100, 1 - float(row["alpha2"]) / 100, 1
    panels = ("z", ours, "viridis", {}), ("regret %", _regret(row, ours), "Reds", {"vmax": 5})
    for ax, (label, values, colours, scale) in zip(figure.subplots(1, 2), panels, strict=True):
        image = ax.imshow(values.T, colours, origin="lower", extent=box, aspect="auto", **scale)
        figure.colorbar(image, label=label)
        ax.set(xlabel="f / f*", ylabel="g / g*")
    figure.suptitle(row["instance"])
    figure.savefig(path, dpi=100)


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--picture", type=Path, help="of the map with the most regret")
    options, rows = parser.parse_args(), rows_of("maps.csv")
    warm_up()

    def run(row: dict[str, str], *more: object) -> dict[str, Any]:
        grid = "--alpha1", row["alpha1"], "--alpha2", row["alpha2"], "--seed", options.seed
        return kept_batch(options.keep, row["instance"], *grid, *more)

    pool = ThreadPoolExecutor(options.jobs)
    known, unknown = pool.map(run, rows), pool.map(lambda row: run(row, "--no-catalogue"), rows)
    table = [["instance", "regret %", "cells over 1 %", "coverage %", "f* without the catalogue"]]
    found = []
    for row, result, uncatalogued in zip(rows, known, unknown, strict=True):
        regret = _regret(row, ours := _grid(result["elites"]))
        found.append((float(np.nanmean(regret)), row, ours))
        gap = f"{100 * (uncatalogued['f_star'] / float(row['f_star']) - 1):+.2f} %"
        counts = str((regret > 1).sum()), f"{100 * result['coverage']:.0f}"
        table.append([row["instance"], f"{found[-1][0]:.2f}", *counts, gap])
    show([*table, ["mean", f"{np.mean([each[0] for each in found]):.2f}", "", "", ""]])
    if options.picture:
        _draw(options.picture, *max(found, key=lambda each: each[0])[1:])


if __name__ == "__main__":
    main()
