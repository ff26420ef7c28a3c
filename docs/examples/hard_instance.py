"""Evolves an instance that is hard for the baseline S1, by moving a few cities at a time."""

import numpy as np

import ttpqd_tui as ttp

first = ttp.generate(cities=20, items_per_city=2, capacity_class=3, seed=1)
items = {key: getattr(first, key) for key in ("profits", "weights", "item_cities", "capacity")}
rng, side = np.random.default_rng(1), first.coordinates.max()


def hardness(instance: ttp.Instance) -> float:
    """How far S1 ends below the default search, as a share of the profit."""
    ours = ttp.solve(instance, iterations=100, map_share=0)
    return (ours.z - ttp.solve(instance, preset="s1").z) / ours.g


hardest, most = first, hardness(first)
print(f"At first, S1 lacks {most:.1%}")
for _ in range(40):
    points = hardest.coordinates.copy()
    points[rng.choice(len(points), 2)] = rng.integers(side, size=(2, 2))
    child = ttp.Instance.from_arrays(coordinates=points, rent=first.rent, name="hard", **items)
    if (value := hardness(child)) >= most:
        hardest, most = child, value
print(f"In the end, {most:.1%}")
hardest.write("hard.ttp")

before, after = first.features(), hardest.features()
for feature in ("distance_cv", "nearest_cv", "tree_length", "hull_share"):
    print(f"{feature}: from {before[feature]:.2f} to {after[feature]:.2f}")
