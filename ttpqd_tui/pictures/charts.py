"""A tour, a search's history and a front, each on one set of axes."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from engine.arrays import Floats, Ints
from engine.front.measure import Box
from engine.model import Instance, Solution
from engine.snapshot import Sample
from ttpqd_tui.pictures.heatmaps import literal

BLUE, ORANGE = "#0072B2", "#D55E00"


def scale_for(instance: Instance) -> float:
    """Of lines and marks, which must be finer on many cities."""
    return float(min(1.0, (300 / instance.city_count) ** 0.3))


def legs_of(instance: Instance, tour: Ints) -> Floats:
    return np.stack(
        [instance.cities.drawing[tour], instance.cities.drawing[np.roll(tour, -1)]], axis=1
    )


def draw_tour(instance: Instance, solution: Solution, title: str, axes: Axes) -> Axes:
    """Coloured by the load that the thief carries."""
    points, homes = instance.cities.drawing[solution.tour], instance.item_cities[solution.items]
    picked_up = np.bincount(homes, instance.weights[solution.items], instance.city_count)
    scale = scale_for(instance)
    legs = LineCollection(list(legs_of(instance, solution.tour)), linewidths=1.8 * scale)
    legs.set_array(np.cumsum(picked_up[solution.tour]))
    axes.add_collection(legs)
    stops = instance.cities.drawing[np.unique(homes)]
    axes.scatter(
        stops[:, 0], stops[:, 1], s=12 * scale**3, color="black", lw=0, zorder=2, label="picks"
    )
    axes.scatter(
        points[0, 0], points[0, 1], s=60, color=ORANGE, marker="D", zorder=3, label="start"
    )
    axes.figure.colorbar(legs, ax=axes, label="load")
    axes.set(aspect="equal", title=literal(title))
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.06), ncols=2, frameon=False)
    return axes


def draw_history(history: Sequence[Sample], title: str, axes: Axes) -> Axes:
    seconds, scores = [sample.seconds for sample in history], [sample.z for sample in history]
    axes.step(seconds, scores, where="post", color=BLUE)
    axes.set(xlabel="seconds", ylabel="best z", title=literal(title))
    axes.grid(alpha=0.25)
    return axes


def draw_front(points: Floats, box: Box, rent: float, title: str) -> Axes:
    """`points` are non-dominated rows of time and profit, by rising time."""
    axes = Figure((8, 5), layout="constrained").subplots()
    times, profits = points.T
    inside = times < box.time_max
    steps = np.append(times[inside], box.time_max), np.append(profits[inside], profits[inside][-1:])
    if inside.any():
        axes.fill_between(
            *steps, box.profit_min, step="post", color=BLUE, alpha=0.12, lw=0, label="dominated"
        )
    axes.plot(times, profits, "o", color=BLUE, markersize=3.5, label=f"{len(points)} solutions")
    best = int(np.argmax(profits - rent * times))
    axes.plot(
        *points[best], "*", color=ORANGE, markersize=13, label=f"the best at a rent of {rent:g}"
    )
    axes.set(xlabel="travel time", ylabel="profit", title=literal(title))
    axes.grid(alpha=0.25)
    axes.legend(loc="lower right")
    return axes
