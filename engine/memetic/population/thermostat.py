"""Steers the temperature so that a population's entropy runs out just when its budget does."""

from dataclasses import dataclass

_LOOK_AHEAD, _LEAST_AHEAD = 4, 0.03  # generations, or progress, in which to be back on course
_SLOWEST = 0.2  # of the first entropy: the least that is to be lost over a whole budget
_MOST_ERROR, _RESPONSE = 3.0, 0.3  # the temperature follows that power of the loss's error
_COLDEST, _HOTTEST = 1e-4, 30.0


@dataclass
class Thermostat:
    temperature: float  # in a leg's cost
    first_entropy: float = 0.0
    entropy: float = 0.0
    loss: float = 0.0  # a running mean, for each generation
    progress: float = 0.0

    def adjust(self, entropy: float, progress: float, curve: float) -> None:
        """After each generation. The entropy is to follow this power of the budget that is left."""
        stride = max(progress - self.progress, 1e-9)
        if self.first_entropy:
            self.loss = (self.loss + self.entropy - entropy) / 2
            ahead = max(_LOOK_AHEAD * stride, _LEAST_AHEAD)
            planned = self.first_entropy * max(1 - progress - ahead, 0) ** curve
            wanted = max((entropy - planned) / ahead, _SLOWEST * self.first_entropy) * stride
            error = min(max(self.loss / wanted, 1 / _MOST_ERROR), _MOST_ERROR)
            self.temperature = min(max(self.temperature * error**_RESPONSE, _COLDEST), _HOTTEST)
        self.first_entropy = self.first_entropy or entropy
        self.entropy, self.progress = entropy, progress
