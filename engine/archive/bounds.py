"""From the α settings, fixed, relaxed or auto, to the grid that is in force."""

from engine.arrays import Floats
from engine.settings import Alpha, Settings
from engine.snapshot.elite import Elite
from engine.snapshot.grid import Grid

_LEAST_RELAXED = 0.01  # percent: a P0 of equal solutions must not give a map of no width
_LADDER = (5.0, 7.5, 10.0, 15.0, 20.0, 30.0, 40.0, 50.0, 60.0, 80.0, 100.0, 200.0, 500.0, 1000.0)
_AUTO_RANGES = (5.0, 1000.0), (20.0, 100.0)  # by axis; they start at the article's values


def _gap_percent(value: float, optimum: float) -> float:
    return 100 * abs(value - optimum) / optimum if optimum > 0 else 0.0


def follow(current: float, gap: float, least: float, most: float) -> float:
    """An `auto` alpha that keeps a solution `gap` percent from the optimum well in view.

    It moves in steps, and narrows only by a wide margin, so that the map is rarely re-binned.
    """
    if least <= current <= most and current in _LADDER and 1.1 * gap <= current <= 2.5 * gap:
        return current
    return next((step for step in _LADDER if max(least, 1.2 * gap) <= step <= most), max(most, gap))


def fit_grid(
    settings: Settings, stars: tuple[float, float], p0: Floats, best: Elite, old: Grid | None
) -> Grid:
    """`stars` are f* and g*, and `p0` has rows that start with f and g."""
    alphas = settings.alpha1, settings.alpha2
    in_force = (old.alpha1, old.alpha2) if old else (0.0, 0.0)
    furthest = float(p0[:, 0].max()), float(p0[:, 1].min())

    def percent(axis: int, alpha: Alpha) -> float:
        if isinstance(alpha, float):
            return alpha
        if alpha == "relaxed":
            return max(_gap_percent(furthest[axis], stars[axis]), _LEAST_RELAXED)
        gap = _gap_percent((best.f, best.g)[axis], stars[axis])
        return follow(in_force[axis], gap, *_AUTO_RANGES[axis])

    return Grid(
        *stars, percent(0, alphas[0]), percent(1, alphas[1]), settings.delta1, settings.delta2
    )
