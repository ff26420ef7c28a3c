"""A packed tour's profile: what length and weight cost at each position.

With many cities, good tours have nearly the same load, and so the same price of weight, at a given
position. So one tour's profile serves for all that are like it.
"""

import numpy as np
from scipy.ndimage import uniform_filter1d

from engine.arrays import Floats
from engine.core.problem import Problem
from engine.core.route import Route


def profile_of(problem: Problem, route: Route) -> Floats:
    """By position: the rent of a unit of length, and the price of a unit of weight."""
    pace = 1 / (problem.max_speed - problem.slowdown * route.load)
    strain = np.cumsum((route.leg * pace**2)[::-1])[::-1]
    price = route.totals.capacity_price + problem.rent * problem.slowdown * strain
    # Without rent any tour will do, and the map still wants short ones.
    return np.array([(problem.rent or 1.0) * pace, price])


def smoothed(profile: Floats, share: float) -> Floats:
    """Over a share of the tour. A step in one tour's load would hold all to that one's layout."""
    width = max(int(share * profile.shape[1]), 1)
    averaged: Floats = uniform_filter1d(profile, width, mode="nearest")
    return averaged
