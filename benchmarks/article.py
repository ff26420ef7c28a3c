"""Sets the results of the shipped studies beside the article's tables and claims.

Give it the folder that holds one study folder for each file in studies/, named like the file.
article_published.csv has the figures of the article's tables (Nikfarjam, Neumann and Neumann).
"""

import sys
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean, median

import numpy as np

from benchmarks.common import save
from benchmarks.data import ROOT, read_table
from instances.catalogue import benchmark
from ttpqd_tui.reports.data import collect
from ttpqd_tui.reports.maps import common_grid, mean_and_frequency, on_grid
from ttpqd_tui.reports.samples import Sample
from ttpqd_tui.reports.significance import marks as compare

PAIRS = ("eax-dp", "eax-ea", "2opt-dp", "2opt-ea")
SMALL, LARGE = range(1, 19), range(19, 35)

Key = tuple[int, str]  # the article's number of an instance, and an algorithm of the studies


class Results:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        numbers = {entry.name: entry.article_number for entry in benchmark.select("@article")}
        rows = read_table(ROOT / "benchmarks/article_published.csv")
        self.article = {(int(row["number"]), row["algorithm"]): row for row in rows}
        self.runs: dict[Key, dict[str, dict[str, str]]] = defaultdict(dict)  # by seed
        for path in folder.glob("*/results.csv"):
            for row in read_table(path):
                self.runs[numbers[row["instance"]], row["algorithm"]][row["seed"]] = row

    def values(self, number: int, name: str, key: str = "z") -> list[float]:
        return [float(row[key]) for row in self.runs[number, name].values()]

    def save_means(self) -> None:
        rows = (
            (*key, f"{fmean(self.values(*key)):.0f}", f"{float(row['mean']):.0f}")
            for key, row in sorted(self.article.items())
            if self.runs[key]
        )
        save("article", [("number", "algorithm", "mean z", "the article's"), *rows])

    def duel(self, numbers: Sequence[int], one: str, other: str) -> None:
        pairs = [(self.values(k, one), self.values(k, other)) for k in numbers]
        pairs = [(a, b) for a, b in pairs if a and b]
        if pairs:
            leads = [100 * (fmean(a) - fmean(b)) / abs(fmean(b)) for a, b in pairs]
            marks = [compare({1: Sample(a), 2: Sample(b)}).get(1, "")[-1:] for a, b in pairs]
            print(
                f"{one} against {other} on {len(pairs)} instances from {numbers[0]}: "
                f"mean higher on {sum(x > 1e-7 for x in leads)}, "
                f"lower on {sum(x < -1e-7 for x in leads)}; significantly {marks.count('+')} and "
                f"{marks.count('-')}; median {median(leads):+.2f} %, "
                f"from {min(leads):+.2f} to {max(leads):+.2f} %"
            )


def fidelity_and_speed(results: Results) -> None:
    gaps, ratios, ours, theirs = {}, {}, 0.0, 0.0
    for key in ((k, name) for k in SMALL for name in PAIRS if results.values(k, name)):
        row, seconds = results.article[key], fmean(results.values(*key, "cpu_seconds"))
        gaps[key] = round(100 * (fmean(results.values(*key)) / float(row["mean"]) - 1), 2)
        ratios[key] = float(row["cpu_seconds"]) / seconds
        ours, theirs = ours + seconds, theirs + float(row["cpu_seconds"])
    print(f"Fidelity of {len(gaps)} means: median {median(gaps.values()):+.2f} %")
    print(f"  lowest: {sorted(gaps.items(), key=lambda item: item[1])[:4]}")
    print(f"  more than 1 % below: { {key: gap for key, gap in gaps.items() if gap < -1} }")
    print(f"  more than 2 % above: { {key: gap for key, gap in gaps.items() if gap > 2} }")
    print(
        f"CPU time: 1/{theirs / ours:.0f} of the article's in all; by row from "
        f"1/{min(ratios.values()):.0f} to 1/{max(ratios.values()):.0f}, "
        f"median 1/{median(ratios.values()):.0f}"
    )


def best_cells(results: Results) -> None:
    """Where the cell of the highest mean z lies."""
    places = defaultdict(list)
    for instance in collect(results.folder / "operators").instances():
        for name, runs in instance.runs.items():
            grid = common_grid([run.grid for run in runs if run.grid])
            mean, _ = mean_and_frequency([on_grid(grid, run.solutions()) for run in runs])
            cell = np.unravel_index(np.nanargmax(mean), mean.shape)
            across, up = grid.middle_of((int(cell[0]), int(cell[1])))
            middle = grid.across.shown_at(across), grid.up.shown_at(up)
            places["memetic" if name == "memetic" else "paper"].append(middle)
    for preset, found in places.items():
        f, g = np.array(found).T
        print(
            f"Best cells of {len(f)} {preset} maps: {np.sum(f < 1.005)} below 1.005 f*, median "
            f"{np.median(f):.3f} f*; {np.sum((g > 0.9) & (g < 0.95))} at 0.90 to 0.95 g*, median "
            f"{np.median(g):.3f} g*"
        )


def relaxed_bounds(results: Results) -> None:
    """The α that P0 gives when the DP packs it, as in the article's figure."""
    alphas = []
    for instance in collect(results.folder / "operators").instances():
        for run in instance.runs["eax-dp"]:
            f, g, _ = run.solutions("initial.csv").T
            alphas.append((f.max() / run.result["f_star"] - 1, 1 - g.min() / run.result["g_star"]))
    for name, values in zip(("α1", "α2"), 100 * np.array(alphas).T, strict=True):
        spread = np.percentile(values, [0, 25, 50, 75, 100]).round(1)
        print(f"Relaxed {name} in %, least, quartiles and most: {spread}")


def draw_means() -> None:
    """Scaled by the best published z, since some of the article's means are near zero."""
    from matplotlib.figure import Figure

    scales = {e.article_number: abs(e.best_published) for e in benchmark.select("@article")}
    gaps = defaultdict(list)
    for number, name, ours, theirs in map(dict.values, read_table(ROOT / "benchmarks/article.csv")):
        gaps[name].append((int(number), 100 * (float(ours) - float(theirs)) / scales[int(number)]))
    figure = Figure((10, 4), layout="constrained")
    axes = figure.subplots()
    axes.set_yscale("symlog", linthresh=1)
    for (name, points), marker in zip(gaps.items(), "os^vDPX<>*", strict=False):
        axes.scatter(*zip(*points, strict=True), s=22, marker=marker, alpha=0.8, label=name)
    axes.axhline(0, color="grey", linewidth=0.8)
    axes.yaxis.set_major_formatter("{x:+g}")
    axes.set(xlabel="instance", xticks=range(1, 35))
    axes.set_ylabel("our mean z less the article's,\n% of the best published z")
    figure.legend(loc="outside right center", frameon=False)
    figure.savefig(ROOT / "screenshots/article.png", dpi=110)


def main() -> None:
    results = Results(Path(sys.argv[1]))
    results.save_means()
    draw_means()
    fidelity_and_speed(results)
    for numbers in (SMALL, LARGE):
        for one, other in (
            ("eax-dp", "2opt-dp"),
            ("eax-ea", "2opt-ea"),
            ("eax-ea", "eax-dp"),
            ("eax-dp", "mu-dp"),
            ("eax-ea", "mu-ea"),
            ("eax-ea-long", "mu-ea-long"),
            ("relaxed", "eax-ea"),
            ("relaxed-long", "eax-ea-long"),
            ("memetic", "eax-dp"),
            ("memetic", "eax-ea"),
        ):
            results.duel(numbers, one, other)
    relaxed_bounds(results)
    best_cells(results)


if __name__ == "__main__":
    main()
