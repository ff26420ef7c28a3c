"""Our own search as a solver, under any preset."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, ClassVar, Self

from engine.model import Instance
from engine.operators import SUCCESSORS
from instances.files.text import read_text
from ttpqd_tui.runs.request import BEST_HELD, Request
from ttpqd_tui.runs.solving import SearchOrder
from ttpqd_tui.studies.solvers.solver import fingerprint_of

# Stored studies are found by a digest of these. A later option joins it only where it is set.
_FIRST_OPTIONS = """preset tour packing init alpha1 alpha2 survival delta1 delta2 population
ea_steps iterations time_limit target seed threads start flag_order catalogue""".split()


def _fingerprint(request: Request, **respelt: Any) -> str:
    options, defaults = request.options(), Request.of({"preset": request.settings.preset}).options()
    decisive = {
        **{k: v for k, v in options.items() if k in _FIRST_OPTIONS or v != defaults[k]},
        "seed": None,
        "start": [p if p == BEST_HELD else read_text(Path(p)) for p in request.start],
    }
    if request.settings.time_limit is None:
        decisive["threads"] = None
    return fingerprint_of(decisive | respelt)


@dataclass(frozen=True)
class OwnSearch:
    kind: ClassVar[str] = "search"
    request: Request
    keeps_elites: bool
    fingerprint: str

    @classmethod
    def of(cls, request: Request, keeps_elites: bool, digests: Sequence[str] = ()) -> Self:
        """`digests` are of the files behind any axes of the user's own."""
        sources = {"sources": list(digests)} if digests else {}
        return cls(request, keeps_elites, _fingerprint(request, **sources))

    def continuing(self, stored: Collection[str]) -> Self:
        """Runs that were stored under an operator's former name stay under that digest."""
        for former, successor in SUCCESSORS.items():
            digest = _fingerprint(self.request, tour=former)
            if successor == self.request.settings.tour and digest in stored:
                return replace(self, fingerprint=digest)
        return self

    @property
    def threads(self) -> int:
        return self.request.settings.threads

    @property
    def seconds(self) -> float | None:
        return self.request.settings.time_limit

    def options(self, seed: int) -> dict[str, Any]:
        return self.request.changed(seed=seed).options()

    def seeds(self, name: str, first: int, runs: int) -> Sequence[int]:
        return range(first, first + runs)

    def check(self, instance: Instance) -> None:
        self.request.read_starts(instance)

    def describe(self, name: str, seed: int) -> str:
        return self.request.changed(seed=seed).command(name)

    def order(self, instance: Instance, name: str, seed: int) -> SearchOrder:
        request = self.request.changed(seed=seed)
        return SearchOrder(
            instance, request, request.read_starts(instance), None, self.keeps_elites
        )
