"""The lead over the best published value, for each instance of the benchmark."""

from collections.abc import Mapping

import numpy as np
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure

from engine.model import InputError
from instances.catalogue import benchmark
from ttpqd_tui.records.grid import BANDS, GROUPS, KINDS, band_of, kind_of


def draw_leads(leads: Mapping[str, float | None]) -> Figure:
    """A row for each map that has a record, by size, and a column for each kind of instance."""
    tried = {benchmark.entries()[name]: lead for name, lead in leads.items() if lead is not None}
    maps = [each for each in benchmark.maps().values() if any(entry.map == each for entry in tried)]
    if not maps:
        raise InputError("there is no record on these benchmark instances to draw")
    table = np.full((len(maps), KINDS), np.nan)
    for entry, lead in tried.items():
        table[maps.index(entry.map), kind_of(entry)] = band_of(lead)
    figure = Figure((12, 1.9 + 0.14 * len(maps)), layout="constrained")
    axes = figure.subplots()
    colours = ListedColormap(list(BANDS.values())).with_extremes(bad="white")
    image = axes.imshow(table, colours, vmin=-0.5, vmax=len(BANDS) - 0.5, aspect="auto")
    axes.set_yticks(range(len(maps)), [each.name for each in maps], fontsize=8)
    axes.set_xticks(np.arange(12) * 10 + 4.5, GROUPS, fontsize=9)
    axes.vlines(np.arange(1, 12) * 10 - 0.5, -0.5, len(maps) - 0.5, color="black", lw=0.4)
    axes.tick_params(length=0)
    axes.set_xlabel(
        "items a city and knapsack type, each in capacity classes 1 to 10"
        + (". White is untried" if np.isnan(table).any() else "")
    )
    bar = figure.colorbar(
        image, location="bottom", aspect=70, pad=0.01, label="lead over the best published z, %"
    )
    bar.set_ticks(range(len(BANDS)), labels=list(BANDS))
    bar.ax.tick_params(which="both", length=0)
    return figure
