"""A run's results as numbers and as tables. The JSON keys and the columns are a contract."""

import math
from collections.abc import Iterable, Sequence
from typing import Any

from engine.axes import LENGTH, PROFIT, Axis
from engine.operators import runs_alone
from engine.settings import Settings
from engine.snapshot import Cell, Sample, Snapshot
from engine.snapshot.elite import Elite
from engine.snapshot.grid import Grid
from instances.evaluate import Score
from instances.formats.tables import csv_text
from instances.records.bounds import BOUND_KEYS
from instances.records.standing import STANDING_KEYS

CENTROIDS = "centroids.csv"
_OWN_KEYS = """instance seed z f g weight f_star g_star alpha1 alpha2 iterations seconds
search_seconds cells coverage qd_score best_known solution map run_dir delta1 delta2 g_star_exact
inexact_packings stop_reason cpu_seconds new_record""".split()
_LATER_KEYS = "grid", "grid_cells", "map_share", "axes", "bounds"
RESULT_KEYS = (*_OWN_KEYS, *STANDING_KEYS, *_LATER_KEYS, *BOUND_KEYS, "stand_in")


def plain(value: float) -> int | float:
    """A whole number as one, so that it is written without a decimal point."""
    return int(value) if float(value).is_integer() and abs(value) < 2**53 else float(value)


def numbers_of(scored: Score | Elite) -> dict[str, Any]:
    return {
        "z": scored.z,
        "f": plain(scored.f),
        "g": plain(scored.g),
        "weight": plain(scored.weight),
    }


def alpha_of(grid: Grid | None, axis: Axis) -> float | None:
    alpha = grid.alpha_of(axis.name) if grid else None
    return None if alpha is None else plain(alpha)


def _share_in_force(settings: Settings) -> float | None:
    """A lone operator does not divide its work, and a population has no map to give any to."""
    if runs_alone(settings.tour):
        return None
    return plain(settings.map_share) if settings.shares_work else 0


def measures(snapshot: Snapshot) -> dict[str, Any]:
    """The results that the search alone determines."""
    best, grid, settings = snapshot.best, snapshot.grid, snapshot.settings
    shape = grid if grid and settings.grid == "square" else settings  # whole numbers may need fewer
    return {
        "seed": settings.seed,
        **numbers_of(best),
        "f_star": plain(snapshot.f_star),
        "g_star": plain(snapshot.g_star),
        "alpha1": alpha_of(grid, LENGTH),
        "alpha2": alpha_of(grid, PROFIT),
        "axes": [axis.name for axis in settings.axes],
        "bounds": [[plain(span.low), plain(span.high)] for span in grid.spans] if grid else None,
        "iterations": snapshot.iterations,
        "seconds": round(snapshot.seconds, 4),
        "search_seconds": round(snapshot.search_seconds, 4),
        "cells": snapshot.stats.cells,
        "coverage": snapshot.stats.coverage,
        "qd_score": snapshot.stats.qd_score,
        "delta1": shape.delta1,
        "delta2": shape.delta2,
        "grid": settings.grid,
        "grid_cells": grid.size if grid else settings.cell_count,
        "map_share": _share_in_force(settings),
        "g_star_exact": snapshot.g_star_exact,
        "inexact_packings": snapshot.inexact_packings,
        "stop_reason": snapshot.stop_reason or "interrupted",
        "stand_in": snapshot.is_stand_in,
    }


def placed_csv(placed: Iterable[tuple[Cell | None, Elite]]) -> str:
    rows: list[tuple[object, ...]] = [("i", "j", "f", "g", "z", "x", "y")]
    for cell, elite in placed:
        numbers = (cell[0] + 1, cell[1] + 1) if cell else (None, None)
        rows.append(
            (*numbers, plain(elite.f), plain(elite.g), elite.z, plain(elite.x), plain(elite.y))
        )
    return csv_text(rows)


def map_csv(snapshot: Snapshot) -> str:
    """The elites, or else every member of the population, with no cell if it is off the map."""
    if snapshot.grid is None or not snapshot.population:
        return placed_csv(sorted(snapshot.elites.items()))
    members = sorted(snapshot.population, key=lambda member: -member.z)
    return placed_csv((snapshot.grid.cell_of(member.x, member.y), member) for member in members)


def centroids_csv(grid: Grid) -> str | None:
    """Of a CVT, by the cell's number."""
    rows = [(k, *place) for k, place in enumerate(grid.from_unit_box(grid.sites).tolist(), 1)]
    return csv_text([("i", "x", "y"), *rows]) if rows else None


def history_csv(history: Iterable[Sequence[Any]]) -> str:
    """From rows that begin as a `Sample` does."""
    rows = [(round(seconds, 4), *rest) for seconds, *rest in history]
    return csv_text([Sample._fields, *rows])


def run_tables(snapshot: Snapshot) -> dict[str, str]:
    """The CSV files of a run folder, by name."""
    initial = [
        (plain(f), plain(g), z, *(None if math.isnan(value) else plain(value) for value in place))
        for f, g, z, *place in snapshot.initial.tolist()
    ]
    tables = {
        "map.csv": map_csv(snapshot),
        "history.csv": history_csv(snapshot.history),
        "initial.csv": csv_text([("f", "g", "z", "x", "y"), *initial]),
    }
    if snapshot.grid and (centroids := centroids_csv(snapshot.grid)):
        tables[CENTROIDS] = centroids
    if snapshot.population:
        tables["generated.csv"] = placed_csv(sorted(snapshot.generated.items()))
    return tables
