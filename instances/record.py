"""A best solution with its provenance."""

from dataclasses import dataclass

from instances.recognise import Match, stored_match


def noise(z: float) -> float:
    """Differences below this may come from the order of a sum."""
    return 1e-9 * max(abs(z), 1000.0)


@dataclass(frozen=True)
class Record:
    instance: str
    checksum: str
    z: float
    f: float
    g: float
    weight: float
    found: int  # seconds since 1970
    command: str
    solution: str  # in the benchmark format
    release: str = "1.0.0"  # of the program that found it
    benchmark: str = ""  # the catalogue's name for it, which may rest on the header alone

    @property
    def match(self) -> Match | None:
        return stored_match(self.checksum, self.benchmark)

    def improves_on(self, z: float) -> bool:
        return self.z > z + noise(z)
