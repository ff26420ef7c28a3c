"""The stretch of one axis that a map covers."""

from dataclasses import dataclass
from typing import Self

from engine.axes import LENGTH, PROFIT

_EDGE = 1e-9  # of a cell: a value that rounding leaves this far below an edge is on it
NO_WIDTH = 1e-100  # what a span of no width is divided by
FREE, AT_LOW, AT_HIGH = range(3)  # which end is an optimum


def slot_of(value: float, low: float, high: float, anchor: int, count: int) -> int:
    """Which of `count` equal parts holds a value, or -1. They are half-open but for the last.

    A value beyond an optimum counts as on that edge, which is about to move there. The kernels
    compile this very function.
    """
    width = max(high - low, NO_WIDTH)
    if anchor == AT_HIGH:
        place = min(count - (high - value) * count / width, float(count))
    else:
        place = (value - low) * count / width
    if anchor == AT_LOW and place < 0.0:
        place = 0.0
    if not -_EDGE <= place <= count + _EDGE:
        return -1
    return int(min(place + _EDGE, count - 1.0))


@dataclass(frozen=True)
class Span:
    axis: str
    low: float
    high: float
    anchor: int = FREE
    alpha: float | None = None  # in per cent: how far it reaches from its optimum

    @classmethod
    def from_optimum(cls, axis: str, optimum: float, alpha: float) -> Self:
        """Up from f*, or down from g*."""
        optimum = float(optimum)
        if axis == LENGTH.name:
            return cls(axis, optimum, optimum + optimum * alpha / 100, AT_LOW, alpha)
        return cls(axis, optimum - optimum * alpha / 100, optimum, AT_HIGH, alpha)

    @property
    def optimum(self) -> float | None:
        return {AT_LOW: self.low, AT_HIGH: self.high}.get(self.anchor)

    @property
    def symbol(self) -> str:
        return {LENGTH.name: "f", PROFIT.name: "g"}.get(self.axis, self.axis)

    @property
    def label(self) -> str:
        """Of the values that `shown_at` gives."""
        return self.axis if self.optimum is None else f"{self.symbol}/{self.symbol}*"

    @property
    def words(self) -> str:
        return "tour length" if self.axis == LENGTH.name else self.axis

    @property
    def title(self) -> str:
        """In words, and with the article's symbol if it has one."""
        symbol = self.symbol if self.optimum is None else self.label
        return self.words if symbol == self.axis else f"{self.words} ({symbol})"

    def shown_at(self, share: float) -> float:
        """For a scale: as a share of the optimum, if it has one."""
        if self.alpha is None:
            return self.value_at(share)
        return 1 + (share if self.anchor == AT_LOW else share - 1) * self.alpha / 100

    @property
    def width(self) -> float:
        return self.high - self.low

    def slot_of(self, value: float, count: int) -> int:
        return slot_of(value, self.low, self.high, self.anchor, count)

    def value_at(self, share: float) -> float:
        return self.low + share * self.width

    def following(self, other: "Span") -> "Span":
        """The same reach, from the optimum of the other."""
        if self.alpha is None or other.optimum is None or other.axis != self.axis:
            return self
        return Span.from_optimum(self.axis, other.optimum, self.alpha)

    def is_near(self, other: "Span", share: float) -> bool:
        """Whether both ends differ by at most this share of the width."""
        shift = max(abs(self.low - other.low), abs(self.high - other.high))
        return self.axis == other.axis and shift <= share * self.width
