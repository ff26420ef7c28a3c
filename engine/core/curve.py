"""A space-filling tour, which needs nothing but the coordinates."""

import numpy as np

from engine.arrays import Floats, Ints


def from_first_city(tour: Ints) -> Ints:
    return np.roll(tour, -int(np.argmin(tour))).astype(np.int32)


def hilbert_tour(xy: Floats) -> Ints:
    """The cities in the order of a Hilbert curve: instant, and the same on every run."""
    side = 1 << 16
    scale = (side - 1) / max(float(np.ptp(xy, axis=0).max()), 1e-9)
    x, y = ((xy - xy.min(axis=0)) * scale).astype(np.int64).T
    key = np.zeros(len(xy), np.int64)
    while side := side // 2:
        right, up = (x & side) > 0, (y & side) > 0
        key = 4 * key + ((3 * right) ^ up)
        mirror = right & ~up
        x, y = np.where(mirror, ~x, x), np.where(mirror, ~y, y)
        x, y = np.where(up, x, y), np.where(up, y, x)
    return from_first_city(np.argsort(key, kind="stable").astype(np.int32))
