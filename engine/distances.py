"""The formula of each edge type, from two arrays of points to the legs between them."""

from collections.abc import Callable

import numpy as np

from engine.arrays import Floats

PLANAR = ("CEIL_2D", "EUC_2D")  # kernels compute these themselves, and look the others up
ON_THE_GLOBE = ("GEO", "HAVERSINE")  # whose points are a latitude and a longitude
EXPLICIT = "EXPLICIT"
EDGE_TYPES = (*PLANAR, "ATT", *ON_THE_GLOBE, EXPLICIT)
_TSPLIB_PI, _TSPLIB_KILOMETRES = 3.141592, 6378.388
_EARTHS_METRES = 6_371_000.0


def _square(one: Floats, other: Floats) -> Floats:
    dx, dy = one[..., 0] - other[..., 0], one[..., 1] - other[..., 1]
    return dx * dx + dy * dy


def in_degrees(degrees_and_minutes: Floats) -> Floats:
    """TSPLIB writes 16°47' as 16.47."""
    degrees = np.trunc(degrees_and_minutes)
    return degrees + 5 * (degrees_and_minutes - degrees) / 3


def _geo(one: Floats, other: Floats) -> Floats:
    one, other = (_TSPLIB_PI * in_degrees(points) / 180 for points in (one, other))
    across = np.cos(one[..., 1] - other[..., 1])
    apart, together = np.cos(one[..., 0] - other[..., 0]), np.cos(one[..., 0] + other[..., 0])
    cosine = ((1 + across) * apart - (1 - across) * together) / 2
    return np.floor(_TSPLIB_KILOMETRES * np.arccos(np.clip(cosine, -1, 1)) + 1)


def _haversine(one: Floats, other: Floats) -> Floats:
    one, other = np.radians(one), np.radians(other)
    up, across = (np.sin((one[..., k] - other[..., k]) / 2) ** 2 for k in range(2))
    share = up + across * (np.cos(one[..., 0]) * np.cos(other[..., 0]))
    return np.floor(2 * _EARTHS_METRES * np.arcsin(np.sqrt(np.minimum(share, 1))) + 0.5)


FORMULAS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "CEIL_2D": lambda one, other: np.ceil(np.sqrt(_square(one, other))),
    "EUC_2D": lambda one, other: np.floor(np.sqrt(_square(one, other)) + 0.5),
    "ATT": lambda one, other: np.ceil(np.sqrt(_square(one, other) / 10)),
    "GEO": _geo,
    "HAVERSINE": _haversine,
    # No instance has this one, but other programs may have used it.
    "EXACT": lambda one, other: np.sqrt(_square(one, other)),
}
