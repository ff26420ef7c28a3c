"""What the colours of a map can stand for."""

import weakref
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints
from engine.diversity.entropy import shares_edges
from engine.model import Instance
from engine.snapshot import Snapshot
from engine.snapshot.elite import Elite
from ttpqd_tui.app.palettes import LEVELS
from ttpqd_tui.colour_scale import ColourScale

DIFFERENCE = "A less B"
COLOUR_MODES = ("z", DIFFERENCE, "gap", "shared edges", "load", "operator", "visits", "age")
# Okabe and Ito's colours, which colour-blind readers can tell apart.
_CLASSES = "#0072B2 #E69F00 #009E73 #CC79A7 #56B4E9 #D55E00 #F0E442 #999999".split()
_B_TO_A = "#b35806", "#f1a340", "#e8e8e8", "#998ec3", "#542788"
_LEVEL_Z = 1e-9  # of z, so that two equal maps are drawn as equal
_WIDEST_DIFFERENCE = 0.9  # the quantile of the differences that takes the strongest colour

# By elite: the best tour that it was last compared with, and the per cent of edges that they share.
_shares: "weakref.WeakKeyDictionary[Elite, tuple[Ints, float]]" = weakref.WeakKeyDictionary()


class Painting(NamedTuple):
    values: Floats  # by column and row. Higher is brighter
    scale: ColourScale
    label: str
    palette: str | tuple[str, ...]
    is_negated: bool = False  # whether the bar should show the values' negatives
    classes: tuple[tuple[str, float], ...] = ()


def by_cell(snapshot: Snapshot, measure: Callable[[Elite], float]) -> Floats:
    values = np.full(snapshot.visits.shape, np.nan)
    for cell, elite in snapshot.elites.items():
        values[cell] = measure(elite)
    return values


def _shared_edges(best: Elite, elite: Elite) -> float:
    """It is remembered, since each takes a pass over the cities."""
    known = _shares.get(elite)
    if known is None or known[0] is not best.tour:
        known = _shares[elite] = best.tour, 100 * float(shares_edges(elite.tour, best.tour).mean())
    return known[1]


def _values(instance: Instance, snapshot: Snapshot, mode: str) -> tuple[Floats, str, bool]:
    """With the bar's label, and whether they are negated so that the best are bright."""
    best = snapshot.best
    match mode:
        case "gap":
            return (
                by_cell(snapshot, lambda e: 100 * (e.z - best.z) / (abs(best.z) or 1)),
                "gap%",
                True,
            )
        case "shared edges":
            return by_cell(snapshot, partial(_shared_edges, best)), "%", False
        case "load":
            return (
                by_cell(snapshot, lambda e: 100 * e.weight / (instance.capacity or 1)),
                "%",
                False,
            )
        case "visits":
            return by_cell(snapshot, lambda e: 0.0) + snapshot.visits, "hits", False
        case "age":
            return by_cell(snapshot, lambda e: e.born - snapshot.iterations), "age", True
    return by_cell(snapshot, lambda e: e.z), "z", False


def _operator_of(elite: Elite) -> str:
    return elite.made_by.partition(" + ")[0]


def _by_operator(snapshots: Sequence[Snapshot]) -> list[Painting]:
    """All that have made anything are counted, so that a colour seldom changes its meaning."""
    held = {_operator_of(elite) for each in snapshots for elite in each.elites.values()}
    tried = (tour for each in snapshots for tour, _ in each.operators)
    names = list(dict.fromkeys(["start", *tried, *sorted(held)]))
    levels = {
        name: float(k * (LEVELS - 1) // max(len(names) - 1, 1)) for k, name in enumerate(names)
    }
    colours = ["#000000"] * LEVELS
    for k, level in enumerate(levels.values()):
        colours[int(level)] = _CLASSES[k % len(_CLASSES)]
    scale = ColourScale.linear(0, LEVELS - 1)
    classes = tuple((k, levels[k]) for k in names if k in held)
    painted = (by_cell(each, lambda elite: levels[_operator_of(elite)]) for each in snapshots)
    return [Painting(values, scale, "by", tuple(colours), False, classes) for values in painted]


def _lead_over(own: Snapshot, rival: Snapshot) -> Floats:
    """In the cells of `own`, against the rival's best there. Infinite where only one has any."""
    assert own.grid and rival.grid
    theirs, ours = np.full(own.visits.shape, np.nan), by_cell(own, lambda elite: elite.z)
    for elite in rival.elites.values() if own.grid.axes == rival.grid.axes else ():
        if cell := own.grid.cell_of(elite.x, elite.y):
            theirs[cell] = np.fmax(theirs[cell], elite.z)
    has_one = np.isnan(ours) != np.isnan(theirs)
    return np.where(has_one, np.where(np.isnan(ours), -np.inf, np.inf), ours - theirs)


def _by_difference(a: Snapshot, b: Snapshot) -> list[Painting]:
    maps = _lead_over(a, b), -_lead_over(b, a)
    sizes = np.abs(np.concatenate([each[np.isfinite(each)] for each in maps]))
    widest = float(np.quantile(sizes, _WIDEST_DIFFERENCE)) if len(sizes) else 1.0
    widest = max(widest, _LEVEL_Z * (abs(a.best.z) or 1))
    scale = ColourScale.linear(-widest, widest)
    return [Painting(each.clip(-widest, widest), scale, "A-B", _B_TO_A) for each in maps]


def paint(
    instance: Instance, snapshots: Sequence[Snapshot], mode: str, palette: str
) -> list[Painting]:
    """Each must have a map. They get one scale."""
    if mode == "operator":
        return _by_operator(snapshots)
    if mode == DIFFERENCE and len(snapshots) == 2:
        return _by_difference(*snapshots)
    found = [_values(instance, snapshot, mode) for snapshot in snapshots]
    scale = ColourScale.of(np.concatenate([values[~np.isnan(values)] for values, _, _ in found]))
    return [
        Painting(values, scale, label, palette, is_negated) for values, label, is_negated in found
    ]
