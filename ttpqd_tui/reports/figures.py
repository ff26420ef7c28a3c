"""The report's figures: every kind in the article, and convergence curves."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, PercentFormatter
from matplotlib.transforms import offset_copy

from engine.arrays import Floats
from ttpqd_tui.pictures.heatmaps import draw_maps, literal
from ttpqd_tui.reports.across_instances import Ranking
from ttpqd_tui.reports.data import InstanceRuns
from ttpqd_tui.reports.maps import common_grid, mean_and_frequency, on_grid
from ttpqd_tui.reports.significance import LEVEL
from ttpqd_tui.reports.stored_run import StoredRun
from ttpqd_tui.reports.table import p_value

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#000000")
_DASHES = ("-", "--", ":", "-.")


class Illustration(NamedTuple):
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
    mapped = [name for name, run in first.items() if run.options.get("survival", "map") == "map"]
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
    """Common times, and each run's z, coverage and QD score at them. A run with no map has NaN."""
    histories = [run.history() for run in runs]
    start = max(max(history[0, 0] for history in histories), 1e-3)
    times = np.geomspace(start, max(max(h[-1, 0] for h in histories), 1.05 * start), 150)
    rows = np.array(
        [h[np.maximum(np.searchsorted(h[:, 0], times + 1e-9) - 1, 0), 2:] for h in histories]
    )
    rows[[not run.grid for run in runs], :, 1:] = np.nan
    return times, rows


def _label_seconds(plot: Axes) -> None:
    """A few plain numbers, however many powers of ten the axis spans."""
    low, high = plot.get_xlim()
    if high < 4 * low:
        plot.set_xscale("linear")
        plot.locator_params(axis="x", nbins=4)
        return
    plot.xaxis.set_major_locator(
        LogLocator(subs=(1, 2, 5) if high < 60 * low else (1,), numticks=9)
    )
    plot.xaxis.set_major_formatter(FuncFormatter(lambda seconds, _: f"{seconds:g}"))
    plot.xaxis.set_minor_formatter(NullFormatter())


def _convergence(instance: InstanceRuns, algorithms: list[str]) -> Illustration:
    has_maps = any(run.grid for runs in instance.runs.values() for run in runs)
    labels = ("best z", "coverage", "QD score") if has_maps else ("best z",)
    figure = Figure((2 + 3 * len(labels) + 1.5 * (not has_maps), 3.6), layout="constrained")
    axes, lines = figure.subplots(1, len(labels), squeeze=False)[0], []
    for name, runs in instance.runs.items():
        index, (times, values) = algorithms.index(name), _curves(runs)
        colour, dashes = _COLOURS[index % 7], _DASHES[index // 7 % 4]
        for plot, series in zip(axes, values.transpose(2, 0, 1), strict=False):
            (line,) = plot.plot(times, series.mean(axis=0), dashes, color=colour)
            plot.fill_between(
                times, *np.quantile(series, [0.25, 0.75], axis=0), color=colour, alpha=0.15, lw=0
            )
        lines.append(line)
    for plot, label in zip(axes, labels, strict=True):
        plot.set(xscale="log", xlabel="seconds", ylabel=label)
        plot.grid(alpha=0.25)
        _label_seconds(plot)
        if label == "coverage":
            plot.yaxis.set_major_formatter(PercentFormatter(1))
        else:
            plot.ticklabel_format(axis="y", useOffset=False)
    figure.legend(
        lines, [literal(name) for name in instance.runs], loc="outside right center", frameon=False
    )
    figure.suptitle(literal(instance.name), fontsize=11)
    caption = "Means over the runs that have a history, with the middle half shaded."
    return Illustration("convergence", caption, figure)


def instance_figures(instance: InstanceRuns, algorithms: list[str]) -> Iterator[Illustration]:
    for number, alike in enumerate(instance.by_axes(), 1):
        for draw in (_map_figures, _voronoi_figure, _survival_figures):
            for figure in draw(alike):
                yield figure if number == 1 else figure._replace(name=f"{figure.name}-axes{number}")
    timed = {name: [run for run in runs if run.has_history] for name, runs in instance.runs.items()}
    if timed := {name: runs for name, runs in timed.items() if runs}:
        yield _convergence(replace(instance, runs=timed), algorithms)


def _cliques(ranking: Ranking, names: list[str]) -> list[tuple[str, str]]:
    """The first and the last of each longest row of algorithms that are not told apart."""
    cliques: list[tuple[str, str]] = []
    for place, first in enumerate(names):
        last = [name for name in names[place:] if not ranking.are_apart(first, name)][-1]
        if last != first and (not cliques or cliques[-1][1] != last):
            cliques.append((first, last))
    return cliques


def rank_figure(ranking: Ranking) -> Illustration:
    """Demšar's diagram, with the critical difference as a ruler above the axis."""
    ranks, names = ranking.ranks, sorted(ranking.ranks, key=lambda name: ranking.ranks[name])
    cliques, half, count = _cliques(ranking, names), -(-len(names) // 2), len(names)
    top = 0.5 * len(cliques) + 0.7  # of the labels, in lines below the axis
    figure = Figure((7, 1.2 + 0.24 * (top + half)), layout="constrained")
    axes = figure.subplots()
    axes.set(
        xlim=(1, count),
        ylim=(top + half - 0.5, 0),
        xticks=range(1, count + 1, -(-count // 15)),
        yticks=[],
    )
    axes.spines[["left", "right", "bottom"]].set_visible(False)
    axes.xaxis.tick_top()
    for place, name in enumerate(names):
        is_left = place < half
        edge, depth = (1, top + place) if is_left else (count, top + count - 1 - place)
        colour = _COLOURS[list(ranks).index(name) % len(_COLOURS)]
        axes.plot(
            [ranks[name], ranks[name], edge], [0, depth, depth], color=colour, lw=1.2, clip_on=False
        )
        label, side = f"{literal(name)} ({ranks[name]:.2f})", "right" if is_left else "left"
        shift = -6 if is_left else 6, 0
        axes.annotate(
            label,
            (edge, depth),
            shift,
            textcoords="offset points",
            ha=side,
            va="center",
            annotation_clip=False,
        )
    for row, (first, last) in enumerate(cliques, 1):
        ends = [ranks[first], ranks[last]]
        axes.plot(
            ends, [0.5 * row] * 2, color="black", lw=3.5, solid_capstyle="projecting", clip_on=False
        )
    needed = ranking.test.critical_difference
    above = offset_copy(axes.transData, figure, y=26, units="points")
    axes.plot([1, 1 + min(needed, count - 1)], [0, 0], "k|-", lw=1, transform=above, clip_on=False)
    found = f"p = {p_value(ranking.test.p)}" + ", so no difference is shown" * (
        ranking.test.p >= LEVEL
    )
    axes.set_title(
        f"Mean rank. Critical difference: {needed:.2f}, {found}", fontsize=10, pad=36, loc="left"
    )
    caption = f"A bar joins algorithms that are not told apart. {ranking.verdict}"
    return Illustration("ranks", caption, figure)


def relaxed_alphas(instance: InstanceRuns) -> tuple[list[float], list[float]]:
    """Each relaxed α, once for each seed's P0."""
    runs = [run for runs in instance.runs.values() for run in runs if run.grid]

    def relaxed(key: str) -> list[float]:
        pairs = {(r.result["seed"], r.result[key]) for r in runs if r.options.get(key) == "relaxed"}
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
