"""The lead over the best published value, for each instance of the benchmark."""

from collections.abc import Mapping

import matplotlib
import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from engine.model import InputError
from instances.catalogue import benchmark

_ITEMS_A_CITY = (1, 3, 5, 10)
_TYPES = {"bounded-strongly-corr": "bsc", "uncorr-similar-weights": "usw", "uncorr": "unc"}
_EDGES = (-1, -1e-12, 1e-12, 0.1, 1, 2.5, 5, 10)
_LABELS = (
    "below −1",
    "−1 to 0",
    "equal",
    "0 to 0.1",
    "0.1 to 1",
    "1 to 2.5",
    "2.5 to 5",
    "5 to 10",
    "above 10",
)


def draw_leads(leads: Mapping[str, float | None]) -> Figure:
    """A row for each map that has a record, by size, and a column for each kind of instance."""
    tried = {benchmark.entries()[name]: lead for name, lead in leads.items() if lead is not None}
    maps = [each for each in benchmark.maps().values() if any(entry.map == each for entry in tried)]
    if not maps:
        raise InputError("there is no record on these benchmark instances to draw")
    table = np.full((len(maps), 120), np.nan)
    for entry, lead in tried.items():
        group = 3 * _ITEMS_A_CITY.index(entry.items // (entry.cities - 1)) + list(_TYPES).index(
            entry.knapsack
        )
        table[maps.index(entry.map), 10 * group + entry.capacity_class - 1] = np.digitize(
            lead, _EDGES
        )
    figure = Figure((12, 1.9 + 0.22 * len(maps)), layout="constrained")
    axes = figure.subplots()
    blues = matplotlib.colormaps["Blues"](np.linspace(0.2, 1, 6))
    colours = ListedColormap(["#b34700", "#f5a263", "#b5b5b5", *map(tuple, blues)]).with_extremes(
        bad="white"
    )
    image = axes.imshow(table, colours, vmin=-0.5, vmax=len(_EDGES) + 0.5, aspect="auto")
    axes.set_yticks(range(len(maps)), [each.name for each in maps], fontsize=9)
    groups = [f"{count} {short}" for count in _ITEMS_A_CITY for short in _TYPES.values()]
    axes.set_xticks(np.arange(12) * 10 + 4.5, groups, fontsize=9)
    axes.vlines(np.arange(1, 12) * 10 - 0.5, -0.5, len(maps) - 0.5, color="black", lw=0.4)
    axes.tick_params(length=0)
    axes.set_xlabel(
        "items a city and knapsack type, each in capacity classes 1 to 10. White is untried"
    )
    bar = figure.colorbar(
        image, location="bottom", aspect=70, label="lead over the best published z, %"
    )
    bar.set_ticks(range(len(_LABELS)), labels=_LABELS)
    bar.ax.tick_params(which="both", length=0)
    return figure
