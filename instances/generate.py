"""New instances by the recipe of the benchmark (Polyakovskiy et al., GECCO 2014)."""

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np

from engine.arrays import Counts, Floats
from engine.checks import whole
from engine.cities import Cities
from engine.model import MAX_CITIES, MAX_ITEMS, InputError, Instance, Solution
from instances.evaluate import evaluate
from instances.files.text import safe_name
from instances.formats.ttp import instance_name, read_city_set

LAYOUTS = ("random", "clustered")
KNAPSACK_TYPES = {  # and what a header calls them
    "uncorr": "uncorrelated",
    "uncorr-similar-weights": "uncorrelated, similar weights",
    "bounded-strongly-corr": "bounded strongly corr",
}
# A kind of item comes in 1 to 10 copies, which are bundled in ones, twos, fours and the rest.
_BUNDLES = np.diff(np.minimum(np.arange(1, 11)[:, None], (0, 1, 3, 7, 10)))


def _require(name: str, value: int, least: int, most: int) -> None:
    if not least <= value <= most:
        raise InputError(f"{name} must be from {least} to {most:,}, not {value}")


def place_cities(count: int, layout: str, seed: int) -> Floats:
    _require("cities", count, 2, MAX_CITIES)
    _require("seed", seed, 0, 2**63 - 1)
    if layout not in LAYOUTS:
        raise InputError(f"layout must be one of {', '.join(LAYOUTS)}, not {layout!r}")
    rng = np.random.default_rng([seed, 0])
    side = 100 * np.sqrt(count)  # wide enough that rounding legs up hardly matters
    if layout == "random":
        return np.floor(rng.uniform(0, side, (count, 2)))
    centres = rng.uniform(0, side, (max(2, round(np.sqrt(count) / 2)), 2))
    spread = side / np.sqrt(len(centres)) / 6
    points = centres[rng.integers(len(centres), size=count)] + rng.normal(0, spread, (count, 2))
    return np.floor(points - points.min(axis=0))


def in_bundles(units: Floats, further_copies: Counts) -> tuple[Floats, Floats]:
    """The profits and weights of as many strongly correlated items as there are unit weights."""
    sizes = _BUNDLES[further_copies]
    kinds = np.nonzero(sizes)[0][: len(units)]
    sizes = sizes[sizes > 0][: len(units)]
    return sizes * (units[kinds] + 100), sizes * units[kinds]


def dealt(
    name: str, cities: Cities, knapsack: str, items: tuple[Floats, Floats], elevenths: int
) -> Instance:
    """The items go to all cities but the first in turn. The rent is 1.

    Planar distances are rounded up, as in the benchmark.
    """
    profits, weights = items
    return Instance(
        name=name,
        coordinates=cities.coordinates,
        distances=cities.distances,
        edge_type="CEIL_2D" if cities.is_planar else cities.edge_type,
        profits=profits,
        weights=weights,
        item_cities=1 + np.arange(len(profits), dtype=np.int32) % (len(cities) - 1),
        capacity=float(max(elevenths * weights.sum() // 11, weights.min())),
        min_speed=0.1,
        max_speed=1.0,
        rent=1.0,
        knapsack_type=KNAPSACK_TYPES[knapsack],
    )


def _draw_items(count: int, knapsack: str, rng: np.random.Generator) -> tuple[Floats, Floats]:
    profits, weights = rng.integers(1, 1001, (2, count)).astype(float)
    if knapsack == "uncorr-similar-weights":
        return profits, rng.integers(1000, 1010, count).astype(float)
    if knapsack == "bounded-strongly-corr":
        return in_bundles(weights, rng.integers(10, size=count))
    return profits, weights


@dataclasses.dataclass(frozen=True)
class Recipe:
    cities: Cities
    label: str  # of the cities
    items_per_city: int
    knapsack: str
    capacity_class: int
    seed: int

    def __post_init__(self) -> None:
        if self.knapsack not in KNAPSACK_TYPES:
            choices = ", ".join(KNAPSACK_TYPES)
            raise InputError(f"knapsack must be one of {choices}, not {self.knapsack!r}")
        _require("items-per-city", self.items_per_city, 1, MAX_ITEMS // (len(self.cities) - 1))
        _require("capacity-class", self.capacity_class, 1, 10)
        _require("seed", self.seed, 0, 2**63 - 1)

    @property
    def item_count(self) -> int:
        return (len(self.cities) - 1) * self.items_per_city

    @property
    def name(self) -> str:
        return f"generated-{self.label}_n{self.item_count}_{self.knapsack}_{self.capacity_class:02}"


def recipe_for(
    cities: Any,
    layout: str | None,
    tsplib: Path | None,
    items: Any,
    knapsack: str,
    elevenths: Any,
    seed: Any,
) -> Recipe:
    """From what a user gives."""
    names, whole_number = ("items-per-city", "capacity-class", "seed"), whole(0, 2**63 - 1)
    items, elevenths, seed = map(whole_number, names, (items, elevenths, seed))
    if tsplib is None:
        count = 100 if cities is None else whole_number("cities", cities)
        layout = layout or "random"
        points, label = Cities("CEIL_2D", place_cities(count, layout, seed)), f"{layout}{count}"
    elif cities is None and layout is None:
        points, label = read_city_set(tsplib), safe_name(instance_name(tsplib))
    else:
        raise InputError("tsplib gives the cities, so cities and layout cannot be used with it")
    return Recipe(points, label, items, knapsack, elevenths, seed)


def generate(recipe: Recipe) -> Instance:
    """An instance at whose rent the knapsack-optimal packing scores about 0 on a short tour,
    travelled in its faster direction.
    """
    from engine.search.standalone import short_tour_with_best_knapsack

    cities, knapsack, seed = recipe.cities, recipe.knapsack, recipe.seed
    items = _draw_items(recipe.item_count, knapsack, np.random.default_rng([seed, 1]))
    instance = dealt(recipe.name, cities, knapsack, items, recipe.capacity_class)
    solution = short_tour_with_best_knapsack(instance, seed)
    turned = Solution(np.roll(solution.tour[::-1], 1), solution.items)
    score = min((evaluate(instance, way) for way in (solution, turned)), key=lambda s: s.time)
    time = score.time
    # Significant digits, where the benchmark's two decimals round some rents down to nothing.
    return dataclasses.replace(instance, rent=float(f"{score.g / time:.5g}") if time else 0.0)
