"""A search's progress over time, in bounded memory."""

from dataclasses import dataclass, field

from engine.snapshot import Sample

_MOST_SAMPLES = 600


@dataclass
class History:
    """Samples at an interval that doubles whenever there are too many of them."""

    best_z: float
    best_seconds: float  # when it was found
    samples: list[Sample] = field(default_factory=list)
    interval: float = 0.02

    def note_best(self, z: float, seconds: float) -> None:
        if z != self.best_z:
            self.best_z, self.best_seconds = z, seconds

    def is_due(self, seconds: float) -> bool:
        return not self.samples or seconds >= self.samples[-1].seconds + self.interval

    def add(self, sample: Sample) -> None:
        self.samples.append(sample)
        if len(self.samples) > _MOST_SAMPLES:
            self.samples = self.samples[::2]
            self.interval *= 2
