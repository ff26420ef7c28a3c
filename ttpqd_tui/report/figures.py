"""The report's figures: every kind in the article, and convergence curves."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter
from scikit_posthocs import critical_difference_diagram

from engine.arrays import Floats
from ttpqd_tui.pictures.heatmaps import draw_maps, literal
from ttpqd_tui.report.data import InstanceRuns, StoredRun
from ttpqd_tui.report.maps import common_grid, mean_and_frequency, on_grid
from ttpqd_tui.report.ranking import Friedman

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#000000")
_DASHES = ("-", "--", ":", "-.")


@dataclass(frozen=True)
class Illustration:
    name: str
    caption: str
    figure: Figure


def _map_figures(instance: InstanceRuns) -> Iterator[Illustration]:
    grids = [run.grid for runs in instance.runs.values() for run in runs if run.grid]
    grid = common_grid(grids)
    averaged = {
        name: mean_and_frequency([on_grid(grid, run.solutions()) for run in runs])
        for name, runs in instance.runs.items()
    }
    common = (
        "" if len(set(grids)) == 1 else " The runs' bounds differ, so all were put on common ones."
    )
    yield Illustration(
        "mean-z",
        f"Mean z by cell, over the runs that filled it. The star is the best cell.{common}",
        draw_maps(
            instance.name, {name: (grid, pair[0]) for name, pair in averaged.items()}, "mean z"
        ),
    )
    frequencies = {name: (grid, pair[1]) for name, pair in averaged.items()}
    yield Illustration(
        "frequency",
        f"How often each cell is filled.{common}",
        draw_maps(instance.name, frequencies, "share of runs", shares=True),
    )


def _voronoi_figure(instance: InstanceRuns) -> Iterator[Illustration]:
    first = {name: (runs[0].own_grid, runs[0]) for name, runs in instance.runs.items()}
    panels = {
        name: (grid, on_grid(grid, run.solutions())) for name, (grid, run) in first.items() if grid
    }
    if any(len(grid.sites) for grid, _ in panels.values()):
        caption = "The first run of each algorithm, in its own cells."
        yield Illustration("cells", caption, draw_maps(instance.name, panels, "z"))


def _likeness(one: StoredRun, other: StoredRun) -> int:
    return sum(other.options.get(key) == value for key, value in one.options.items())


def _survival_figures(instance: InstanceRuns) -> Iterator[Illustration]:
    first = {name: runs[0] for name, runs in instance.runs.items() if runs[0].grid}
    mapped = [name for name, run in first.items() if run.options["survival"] == "map"]
    for number, (name, run) in enumerate(first.items(), 1):
        if name in mapped or not (run.folder / "generated.csv").exists():
            continue
        solutions = {
            f"{name}: initial": run.solutions("initial.csv"),
            f"{name}: all generated": run.solutions("generated.csv"),
            f"{name}: final": run.solutions(),
        }
        shown = [run]
        if mapped:
            rival = max(mapped, key=lambda other: _likeness(run, first[other]))
            solutions[f"{rival}: final"] = first[rival].solutions()
            shown.append(first[rival])
        grid = common_grid([each.grid for each in shown if each.grid])
        panels = {title: (grid, on_grid(grid, rows)) for title, rows in solutions.items()}
        yield Illustration(
            f"survival-{number}",
            f"The solutions of one (μ+1) run, seed {run.result['seed']}, beside the map.",
            draw_maps(instance.name, panels, "z"),
        )


def _curves(runs: list[StoredRun]) -> tuple[Floats, Floats]:
    """Common times, and each run's z, coverage and QD score at them."""
    histories = [run.history() for run in runs]
    start = max(max(history[0, 0] for history in histories), 1e-3)
    times = np.geomspace(start, max(max(h[-1, 0] for h in histories), 1.05 * start), 150)
    rows = [h[np.maximum(np.searchsorted(h[:, 0], times + 1e-9) - 1, 0), 2:] for h in histories]
    return times, np.array(rows)


def _convergence(instance: InstanceRuns, algorithms: list[str]) -> Illustration:
    figure = Figure((11, 3.6), layout="constrained")
    axes = figure.subplots(1, 3)
    lines = []
    for name, runs in instance.runs.items():
        index, (times, values) = algorithms.index(name), _curves(runs)
        colour, dashes = _COLOURS[index % 7], _DASHES[index // 7 % 4]
        for plot, series in zip(axes, values.transpose(2, 0, 1), strict=True):
            (line,) = plot.plot(times, series.mean(axis=0), dashes, color=colour)
            plot.fill_between(
                times, *np.quantile(series, [0.25, 0.75], axis=0), color=colour, alpha=0.15, lw=0
            )
        lines.append(line)
    for plot, label in zip(axes, ("best z", "coverage", "QD score"), strict=True):
        plot.set(xscale="log", xlabel="seconds", ylabel=label)
        plot.grid(alpha=0.25)
    axes[1].yaxis.set_major_formatter(PercentFormatter(1))
    figure.legend(
        lines, [literal(name) for name in instance.runs], loc="outside right center", frameon=False
    )
    figure.suptitle(literal(instance.name), fontsize=11)
    return Illustration("convergence", "Means over the runs, with the middle half shaded.", figure)


def instance_figures(instance: InstanceRuns, algorithms: list[str]) -> Iterator[Illustration]:
    for number, alike in enumerate(instance.by_axes(), 1):
        for draw in (_map_figures, _voronoi_figure, _survival_figures):
            for figure in draw(alike):
                yield figure if number == 1 else replace(figure, name=f"{figure.name}-axes{number}")
    if searches := {name: runs for name, runs in instance.runs.items() if runs[0].is_search}:
        yield _convergence(replace(instance, runs=searches), algorithms)


def rank_figure(ranked: Friedman) -> Illustration:
    ranks = pandas.Series({literal(name): rank for name, rank in ranked.ranks.items()})
    are_apart = np.abs(np.subtract.outer(*2 * [ranks.to_numpy()])) > ranked.critical_difference
    p_values = pandas.DataFrame(np.where(are_apart, 0.0, 1.0), ranks.index, ranks.index)
    figure = Figure((8, 1.3 + 0.22 * len(ranks)), layout="constrained")
    axes = figure.subplots()
    colours = {name: _COLOURS[k % len(_COLOURS)] for k, name in enumerate(ranks.index)}
    critical_difference_diagram(ranks, p_values, ax=axes, color_palette=colours)
    axes.set_title(
        f"Mean rank. Critical difference: {ranked.critical_difference:.2f}", fontsize=11, pad=12
    )
    caption = "A bar joins algorithms that Nemenyi's test does not tell apart at 5 %."
    return Illustration("ranks", caption, figure)


def relaxed_alphas(instance: InstanceRuns) -> tuple[list[float], list[float]]:
    """Each relaxed α, once for each seed's P0."""
    runs = [run for runs in instance.runs.values() for run in runs if run.grid]

    def relaxed(key: str) -> list[float]:
        pairs = {(r.result["seed"], r.result[key]) for r in runs if r.options[key] == "relaxed"}
        return [alpha for _, alpha in pairs if alpha is not None]

    return relaxed("alpha1"), relaxed("alpha2")


def alpha_figure(alphas: Mapping[str, tuple[list[float], list[float]]]) -> Illustration:
    figure = Figure((10, 1.3 + 0.28 * len(alphas)), layout="constrained")
    axes = figure.subplots(1, 2, sharey=True)
    for axis, plot in enumerate(axes):
        plot.boxplot([pair[axis] for pair in alphas.values()], orientation="horizontal", widths=0.6)
        plot.set_xlabel(f"relaxed α{axis + 1} (%)")
        plot.grid(axis="x", alpha=0.25)
    axes[0].set_yticks(range(1, len(alphas) + 1), [literal(name) for name in alphas], fontsize=9)
    axes[0].invert_yaxis()
    return Illustration(
        "relaxed-alpha", "The bounds that the first solutions gave the relaxed map, by run.", figure
    )
