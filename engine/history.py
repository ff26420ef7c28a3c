"""A search's progress over time, in bounded memory."""

import numpy as np

from engine.arrays import State
from engine.snapshot import Sample

_MOST_SAMPLES = 600


class History:
    """Samples at an interval that doubles whenever there are too many of them."""

    def __init__(self) -> None:
        self.samples: list[Sample] = []
        self._interval = 0.02

    def is_due(self, seconds: float) -> bool:
        return not self.samples or seconds >= self.samples[-1].seconds + self._interval

    def add(self, sample: Sample) -> None:
        self.samples.append(sample)
        if len(self.samples) > _MOST_SAMPLES:
            self.samples = self.samples[::2]
            self._interval *= 2

    def state(self) -> State:
        return {"samples": np.array(self.samples, float), "interval": self._interval}

    def restore(self, state: State) -> None:
        rows = state["samples"].tolist()
        self.samples = [Sample(seconds, int(count), *rest) for seconds, count, *rest in rows]
        self._interval = state["interval"]
