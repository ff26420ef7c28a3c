"""A small solver of one's own: noisy nearest-neighbour tours, each packed optimally."""

import time

import numpy as np

import ttpqd_tui as ttp


def noisy_tour(instance, rng):
    tour, left = [0], list(range(1, instance.city_count))
    while left:
        distances = np.linalg.norm(
            instance.coordinates[left] - instance.coordinates[tour[-1]], axis=1
        )
        tour.append(left.pop(np.argmin(distances * rng.uniform(1, 1.3, len(left)))))
    return [city + 1 for city in tour]


def solve(instance, seed, seconds):
    rng, deadline = np.random.default_rng(seed), time.monotonic() + seconds
    best = ttp.pack(instance, noisy_tour(instance, rng))
    while time.monotonic() < deadline:
        best = max(best, ttp.pack(instance, noisy_tour(instance, rng)), key=lambda found: found.z)
    return best
