"""The options and the releases that a run has searched with, if they have changed."""

from collections.abc import Mapping
from typing import Any

from engine.settings import flag_name
from ttpqd_tui.runs.request import Request
from ttpqd_tui.version import __version__

RELEASE = "release"
Change = dict[str, Any]  # "iterations" and "seconds" until then, and "from" and "to" by option


def release_of(manifest: Mapping[str, Any]) -> str:
    """The one that saved the run last."""
    versions = manifest.get("versions")
    return str(versions.get("ttpqd-tui", "unknown")) if isinstance(versions, dict) else "unknown"


def changes_of(manifest: Mapping[str, Any]) -> list[Change]:
    """Format 1 kept none."""
    return list(manifest.get("changes", []))


def describe_change(change: Change) -> str:
    moves = (f"{flag_name(k)} from {old} to {change['to'][k]}" for k, old in change["from"].items())
    return f"after {change['iterations']:,} iterations, {', '.join(moves)}"


class Provenance:
    def __init__(self, manifest: Mapping[str, Any] | None = None) -> None:
        self.changes = changes_of(manifest or {})
        self._in_use: dict[str, Any] | None = None
        if manifest is not None and manifest.get("result"):
            options = Request.of(manifest["options"]).options()
            self._in_use = {**options, RELEASE: release_of(manifest)}

    def note(self, request: Request, iterations: int, seconds: float) -> None:
        """Just before the search goes on under this request."""
        old, new = self._in_use, {**request.options(), RELEASE: __version__}
        if old is not None and old != new:
            names = [name for name in new if new[name] != old[name]]
            self.changes.append(
                {
                    "iterations": iterations,
                    "seconds": round(seconds, 4),
                    "from": {name: old[name] for name in names},
                    "to": {name: new[name] for name in names},
                }
            )
        self._in_use = new
