"""Where a z stands against a value to beat."""

from dataclasses import dataclass
from typing import Any, Self

from instances.catalogue.benchmark import Entry
from instances.equality import compare, rounding_of
from instances.records.bounds import Bound, against_bound

STANDING_KEYS = ("benchmark", "match", "best_published", "source", "published_standing", "lead")


@dataclass(frozen=True)
class BestKnown:
    z: float
    source: str
    margin: float  # how much more it takes to pass it: published values are rounded

    @classmethod
    def published(cls, entry: Entry) -> Self:
        return cls(entry.best_published, entry.source, rounding_of(entry.best_published))

    def is_passed_by(self, z: float) -> bool:
        return compare(z, self.z, self.margin) > 0

    def standing(self, z: float) -> str:
        return ("below", "equal", "above")[1 + compare(z, self.z, self.margin)]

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
