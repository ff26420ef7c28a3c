"""Make an instance from arrays, score a plan by hand, and see what packing and searching add."""

import numpy as np

import ttpqd_tui as ttp

rng = np.random.default_rng(1)
instance = ttp.Instance.from_arrays(
    coordinates=rng.uniform(0, 100, (30, 2)),
    profits=rng.integers(1, 100, 60),
    weights=rng.integers(1, 50, 60),
    item_cities=rng.integers(1, 30, 60),  # rows of the coordinates
    capacity=500,
    rent=1.0,
)

tour = list(range(1, 31))  # solutions count cities and items from 1, as files do
by_hand = ttp.evaluate(instance, tour, items=[1, 2, 3])
packed = ttp.pack(instance, tour)
solved = ttp.solve(instance, start=packed, iterations=3000)
print(f"by hand {by_hand.z:.1f}, packed {packed.z:.1f}, solved {solved.z:.1f}")
