"""An iterated local search in a few lines, from the building blocks."""

import numpy as np

import ttpqd_tui as ttp

instance = ttp.load("generated-random120_n357_uncorr_02")
rng, cities = np.random.default_rng(1), np.arange(1, instance.city_count + 1)

# The best of 10,000 random solutions. Overweight ones have a z of -inf.
tours = np.tile(cities, (10_000, 1))
tours[:, 1:] = rng.permuted(tours[:, 1:], axis=1)
packings = rng.random((10_000, instance.item_count)) < 0.15
row = ttp.evaluate_many(instance, tours, packings).z.argmax()
best = ttp.evaluate(instance, tours[row], packings[row])
print(f"At random: z = {best.z:.1f}")

for seed in range(1000):
    a, b, c, d = np.split(best.tour, np.sort(rng.choice(cities[:-1], 3, replace=False)))
    kicked = ttp.evaluate(instance, np.concatenate([a, c, b, d]), best.items)
    best = max(best, ttp.improve(kicked, seed=seed), key=lambda solution: solution.z)
print(f"After 1,000 kicks: z = {best.z:.1f}")
