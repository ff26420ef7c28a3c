"""From values to places on a palette, such that a few very poor cells do not flatten the rest."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from engine.arrays import Floats

_KNOTS = 17
_RANK_SHARE = 0.75


@dataclass(frozen=True)
class ColourScale:
    """Mostly by rank, so that every part of the palette is used, and partly by value."""

    values: Floats  # rising
    positions: Floats  # from 0 to 1

    @classmethod
    def of(cls, values: Floats) -> Self:
        if len(values) == 0 or values.min() == values.max():
            return cls(values[:1] if len(values) else np.zeros(1), np.ones(1))
        knots = np.unique(np.quantile(values, np.linspace(0, 1, _KNOTS)))
        by_value = (knots - knots[0]) / (knots[-1] - knots[0])
        return cls(
            knots, _RANK_SHARE * np.linspace(0, 1, len(knots)) + (1 - _RANK_SHARE) * by_value
        )

    @classmethod
    def linear(cls, low: float, high: float) -> Self:
        return cls(np.array([low, high], float), np.array([0.0, 1.0]))

    @property
    def low(self) -> float:
        return float(self.values[0])

    @property
    def high(self) -> float:
        return float(self.values[-1])

    def position(self, value: Any) -> Any:
        return np.interp(value, self.values, self.positions)

    def value(self, position: Any) -> Any:
        return np.interp(position, self.positions, self.values)
