"""A solution leg by leg and item by item."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from engine.arrays import Counts, Floats
from engine.model import Instance, Solution

_SHOWN_QUANTILES, _LOW_PRICE = (0.02, 0.99), 0.1
_MOST_BELOW, _MARGIN = 3.0, 1.1  # factors by which the axis reaches beyond the items


@dataclass(frozen=True)
class Journey:
    # By leg, in the order of the tour:
    length: Floats
    to_go: Floats  # from its start to the tour's end
    load: Floats
    speed: Floats
    price: Floats  # what one more unit of weight would cost, if it were picked up at its start
    capacity_price: float  # the part of that which is for room in the knapsack
    # By item:
    stop: Counts  # the place of its city in the tour
    item_to_go: Floats
    ratio: Floats  # profit for weight, which is infinite where it weighs nothing
    item_price: Floats
    is_taken: np.ndarray

    @classmethod
    def of(cls, instance: Instance, solution: Solution) -> Self:
        length, weights = instance.cities.legs_of(solution.tour), instance.weights
        place = np.argsort(solution.tour)[instance.item_cities]
        is_taken = np.zeros(len(weights), bool)
        is_taken[solution.items] = True
        load = np.bincount(place[is_taken], weights[is_taken], len(length)).cumsum(dtype=np.float64)
        slowdown = (instance.max_speed - instance.min_speed) / (instance.capacity or np.inf)
        speed = instance.max_speed - slowdown * load
        carrying = (instance.rent * slowdown * length / speed**2)[::-1].cumsum()[::-1]
        ratio = np.divide(
            instance.profits, weights, out=np.full(len(weights), np.inf), where=weights > 0
        )
        room = _capacity_price(instance, ratio - carrying[place])
        to_go, price = length[::-1].cumsum()[::-1], carrying + room
        by_item = place, to_go[place], ratio, price[place], is_taken
        return cls(length, to_go, load, speed, price, room, *by_item)

    @property
    def ratio_range(self) -> tuple[float, float]:
        """For a logarithmic axis: most of the items, and the price along most of the tour."""
        ratios = self.ratio[np.isfinite(self.ratio) & (self.ratio > 0)]
        low, high = np.quantile(ratios, _SHOWN_QUANTILES) if len(ratios) else (1.0, 1.0)
        low = min(low, max(float(np.quantile(self.price, _LOW_PRICE)), low / _MOST_BELOW))
        return float(low) / _MARGIN, _MARGIN * float(
            np.clip(self.price[0], high, _MOST_BELOW * high)
        )

    @property
    def on_their_side(self) -> int:
        """The items that are taken above the price curve, or left below it."""
        return int(np.count_nonzero(self.is_taken == (self.ratio > self.item_price)))


def _capacity_price(instance: Instance, margins: Floats) -> float:
    """The margin of the first item that would not fit, if those with the best go first."""
    ranked = np.argsort(-margins)
    ranked = ranked[instance.weights[ranked] <= instance.capacity]
    beyond = ranked[instance.weights[ranked].cumsum() > instance.capacity + instance.allowance]
    return max(float(margins[beyond[0]]), 0.0) if len(beyond) else 0.0
