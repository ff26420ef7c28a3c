"""How often a set of solutions uses each edge and each item."""

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from engine.model import Instance
from ttpqd_tui.insight.diverse import DiverseSet
from ttpqd_tui.pictures.charts import BLUE, ORANGE, scale_for
from ttpqd_tui.pictures.heatmaps import literal

_COLOURS = "viridis_r"


def draw_frequencies(instance: Instance, diverse: DiverseSet) -> Figure:
    found, figure = diverse.found, Figure((13, 6.5), layout="constrained")
    axes = figure.subplot_mosaic([["edges", "items"], ["edges", "history"]], width_ratios=(3, 2))
    order = np.argsort(found.edge_uses, kind="stable")
    shares = found.edge_uses[order] / found.members
    widths = scale_for(instance) * (0.4 + 2.4 * shares)
    edges = LineCollection(
        list(instance.cities.drawing[found.edges[order]]),
        linewidths=widths,
        cmap=_COLOURS,
        norm=Normalize(0, 1),
    )
    edges.set_array(shares)
    axes["edges"].add_collection(edges)
    axes["edges"].plot(*instance.cities.drawing[0], "D", color=ORANGE, markersize=8)
    axes["edges"].set(
        aspect="equal", title=f"{len(order):,} edges, entropy {found.edge_entropy:.3f}"
    )
    figure.colorbar(
        edges, ax=axes["edges"], label="of the solutions", format=PercentFormatter(1), shrink=0.8
    )
    uses = np.sort(found.item_uses[found.item_uses > 0])[::-1] / found.members
    axes["items"].fill_between(
        np.arange(len(uses) + 1), np.append(uses, 0), step="post", color=BLUE, lw=0
    )
    title = f"{len(uses):,} of {instance.item_count:,} items, entropy {found.item_entropy:.3f}"
    axes["items"].set(
        title=title, xlabel="items, by falling use", ylabel="of the solutions", ylim=(0, 1)
    )
    axes["items"].yaxis.set_major_formatter(PercentFormatter(1))
    seconds, _, entropy = np.array(diverse.history).T
    axes["history"].plot(seconds, entropy, color=BLUE)
    axes["history"].set(xlabel="seconds", ylabel="entropy")
    axes["history"].grid(alpha=0.25)
    figure.suptitle(
        literal(f"{instance.name}: {found.members:,} solutions with z ≥ {diverse.floor:,.2f}")
    )
    return figure
