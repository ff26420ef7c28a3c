"""Where a z stands against a value to beat."""

from dataclasses import dataclass
from typing import Any, Self

from instances.catalogue.benchmark import Entry
from instances.records.bounds import Bound, against_bound

STANDING_KEYS = ("benchmark", "match", "best_published", "source", "published_standing", "lead")


@dataclass(frozen=True)
class BestKnown:
    z: float
    source: str
    margin: float  # how much more it takes to pass it: published values are rounded

    @classmethod
    def published(cls, entry: Entry) -> Self:
        """Values have two decimals, but a whole one may have been rounded to that."""
        z = entry.best_published
        return cls(z, entry.source, 0.5 if z.is_integer() else 0.005)

    def is_passed_by(self, z: float) -> bool:
        return z > self.z + self.margin

    def standing(self, z: float) -> str:
        if self.is_passed_by(z):
            return "above"
        return "equal" if z >= self.z - self.margin else "below"

    def lead(self, z: float) -> float | None:
        """In per cent. A higher z leads, whatever the signs, and one within rounding does not."""
        if self.standing(z) == "equal":
            return 0.0
        return 100 * (z - self.z) / abs(self.z) if self.z else None


def against_published(z: float | None, entry: Entry | None) -> dict[str, Any]:
    """The `STANDING_KEYS` of every JSON output that has them."""
    if entry is None:
        return dict.fromkeys(STANDING_KEYS)
    known = BestKnown.published(entry)
    judged = (None, None) if z is None else (known.standing(z), known.lead(z))
    values = entry.name, "checksum", known.z, known.source, *judged
    return dict(zip(STANDING_KEYS, values, strict=True))


def standing(z: float | None, entry: Entry | None, bound: Bound | None) -> dict[str, Any]:
    """Against the best published value, and against the best possible one."""
    return {"z": z, **against_published(z, entry), **against_bound(z, bound)}
