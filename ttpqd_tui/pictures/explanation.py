"""An explanation as a picture."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from engine.diversity.entropy import shares_edges
from engine.model import Instance, Solution
from ttpqd_tui.insight.explanation import Account, Explanation
from ttpqd_tui.insight.journey import Journey
from ttpqd_tui.pictures.charts import BLUE, ORANGE, draw_tour, legs_of, scale_for
from ttpqd_tui.pictures.heatmaps import literal

_GREY, _GREEN = "#b4b9c2", "#009E73"
_LARGEST_DOT = 22
_MANY_POINTS = 5000  # beyond which a vector picture holds them as pixels
_BELOW = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.14), "ncols": 3, "frameon": False}


def _draw_load(journey: Journey, instance: Instance, axes: Axes) -> None:
    to_go, twin = np.append(journey.to_go, 0), axes.twinx()
    axes.fill_between(
        to_go, np.append(journey.load, journey.load[-1]), step="post", color=BLUE, alpha=0.3, lw=0
    )
    twin.step(to_go, np.append(journey.speed, journey.speed[-1]), where="post", color=ORANGE)
    axes.set(title="Load and speed", xlabel="distance to go", xlim=(to_go[0] or 1, 0))
    axes.set_ylim(0, 1.03 * (instance.capacity or 1))
    axes.set_ylabel("load", color=BLUE)
    twin.set_ylim(0, 1.03 * instance.max_speed)
    twin.set_ylabel("speed", color=ORANGE)


def _draw_items(journey: Journey, axes: Axes) -> None:
    size = float(np.clip(3000 / max(len(journey.ratio), 1), 0.5, _LARGEST_DOT))
    is_shown = np.isfinite(journey.ratio) & (journey.ratio > 0)
    for name, colour, is_taken in (("left", _GREY, False), ("taken", BLUE, True)):
        chosen = is_shown & (journey.is_taken == is_taken)
        places = journey.item_to_go[chosen], journey.ratio[chosen]
        axes.scatter(
            *places, s=size, color=colour, lw=0, label=name, rasterized=len(chosen) > _MANY_POINTS
        )
    axes.plot(journey.to_go, journey.price, color=ORANGE, label="price of carrying")
    axes.set(title="Items", xlabel="distance to go", ylabel="profit for weight")
    axes.set_xlim(1.02 * (journey.to_go[0] or 1), -0.02 * journey.to_go[0])
    low, high = journey.ratio_range
    axes.set(yscale="log", ylim=(low, high))
    axes.legend(markerscale=(_LARGEST_DOT / size) ** 0.5, **_BELOW)  # type: ignore[call-overload]


def _draw_difference(
    instance: Instance, one: Solution, other: Solution, name: str, axes: Axes
) -> None:
    width, is_shared = 1.8 * scale_for(instance), shares_edges(one.tour, other.tour)
    layers = {
        "both": (legs_of(instance, one.tour)[is_shared], _GREY),
        "only this": (legs_of(instance, one.tour)[~is_shared], BLUE),
        f"only {name}": (
            legs_of(instance, other.tour)[~shares_edges(other.tour, one.tour)],
            ORANGE,
        ),
    }
    for label, (legs, colour) in layers.items():
        axes.add_collection(
            LineCollection(list(legs), colors=colour, linewidths=width, label=label)
        )
    for of, against, colour in ((one, other, BLUE), (other, one, ORANGE)):
        homes = instance.cities.drawing[instance.item_cities[np.setdiff1d(of.items, against.items)]]
        size = _LARGEST_DOT * scale_for(instance) ** 3
        axes.scatter(homes[:, 0], homes[:, 1], s=size, color=colour, lw=0, zorder=3)
    axes.autoscale()
    axes.set(aspect="equal", title=f"Edges, and items as dots, against {name}")
    axes.legend(**_BELOW)  # type: ignore[call-overload]


def _draw_accounts(accounts: dict[str, Account], axes: Axes) -> None:
    rows, left = np.arange(len(accounts)), np.zeros(len(accounts))
    parts = {
        "rent when empty": ([a.empty_rent for a in accounts.values()], _GREY),
        "rent of the load": ([a.load_rent for a in accounts.values()], ORANGE),
    }
    axes.barh(
        rows - 0.18, [a.score.g for a in accounts.values()], 0.34, color=_GREEN, label="profit"
    )
    for label, (values, colour) in parts.items():
        axes.barh(rows + 0.18, values, 0.34, left, color=colour, label=label)
        left += values
    axes.set_yticks(rows, [f"{name}\nz = {a.score.z:,.2f}" for name, a in accounts.items()])
    axes.set(title="z is the profit less the rent", ylim=(len(rows) - 0.4, -0.6))
    axes.legend(**_BELOW)  # type: ignore[call-overload]


def draw_explanation(explanation: Explanation) -> Figure:
    instance, own = explanation.instance, explanation.account
    rivals = {"the shortest": explanation.shortest.account} if explanation.shortest else {}
    rivals |= {"the other": explanation.difference.other} if explanation.difference else {}
    figure = Figure((16, 9), layout="constrained")
    (tour, load, items), (accounts, *others) = figure.subplots(2, 3)
    draw_tour(instance, own.solution, "The tour", tour)
    _draw_load(explanation.journey, instance, load)
    _draw_items(explanation.journey, items)
    _draw_accounts({"this": own, **rivals}, accounts)
    for axes, (name, rival) in zip(others, rivals.items(), strict=False):
        _draw_difference(instance, own.solution, rival.solution, name, axes)
    for axes in others[len(rivals) :]:
        axes.remove()
    figure.suptitle(literal(f"{instance.name}: z = {own.score.z:,.2f}"))
    return figure
