"""A search's progress over time, in bounded memory."""

from engine.arrays import State
from engine.snapshot import Sample

_MOST_SAMPLES = 600


class History:
    """Samples at an interval that doubles whenever there are too many of them."""

    def __init__(self, best_z: float, seconds: float) -> None:
        self._best_z, self.best_seconds = best_z, seconds
        self.samples: list[Sample] = []
        self._interval = 0.02

    def note_best(self, z: float, seconds: float) -> None:
        if z != self._best_z:
            self._best_z, self.best_seconds = z, seconds

    def is_due(self, seconds: float) -> bool:
        return not self.samples or seconds >= self.samples[-1].seconds + self._interval

    def add(self, sample: Sample) -> None:
        self.samples.append(sample)
        if len(self.samples) > _MOST_SAMPLES:
            self.samples = self.samples[::2]
            self._interval *= 2

    def state(self) -> State:
        columns = {name: [getattr(s, name) for s in self.samples] for name in Sample._fields}
        return {**columns, "interval": self._interval, "best_seconds": self.best_seconds}

    def restore(self, state: State, best_z: float) -> None:
        rows = zip(*(state[name] for name in Sample._fields), strict=True)
        self.samples = [Sample(seconds, int(count), *rest) for seconds, count, *rest in rows]
        self._interval = state["interval"]
        self._best_z, self.best_seconds = best_z, state["best_seconds"]
