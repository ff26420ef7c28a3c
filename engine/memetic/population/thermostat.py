"""Steers the temperature so that a population's entropy runs out just when its budget does."""

from dataclasses import dataclass

_LOOK_AHEAD = 4  # generations in which to be back on the planned course


@dataclass
class Thermostat:
    heat: float  # the temperature, in a leg's cost
    first_entropy: float = 0.0
    entropy: float = 0.0
    loss: float = 0.0  # a running mean, for each generation
    progress: float = 0.0

    def adjust(self, entropy: float, progress: float, curve: float) -> None:
        """After each generation. The entropy is to follow this power of the budget that is left."""
        step = max(progress - self.progress, 1e-9)
        if self.first_entropy:
            self.loss = 0.5 * self.loss + 0.5 * (self.entropy - entropy)
            ahead = max(_LOOK_AHEAD * step, 0.03)
            planned = self.first_entropy * max(1 - progress - ahead, 0) ** curve
            wanted = max((entropy - planned) / ahead, 0.2 * self.first_entropy) * step
            self.heat *= min(max(self.loss / wanted, 0.3), 3) ** 0.3
            self.heat = min(max(self.heat, 1e-4), 30.0)
        self.first_entropy = self.first_entropy or entropy
        self.entropy, self.progress = entropy, progress
