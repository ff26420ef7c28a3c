"""What the picker offers: instances and saved runs."""

import os
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from engine.model import InputError
from instances import locate
from instances.catalogue import benchmark
from instances.files import archives
from instances.files.faults import printable
from instances.formats.ttp import ENDINGS, instance_name
from instances.records.held import standings
from ttpqd_tui.runs.folder import MANIFEST, default_parent, read_manifest
from ttpqd_tui.wording import percent

_MOST_RUNS = 200


class Pick(NamedTuple):
    label: str
    note: str
    target: str  # a path, or a catalogue name
    is_run: bool = False
    detail: str = ""  # the standing of the benchmark instance of this name, or a run's whole name


def instance_picks(recent: Sequence[str]) -> list[Pick]:
    files = [(Path(path), "recent") for path in recent if os.path.isfile(path)]  # noqa: PTH113
    files += [(path, "bundled") for path in locate.files_in(locate.BUNDLED)]
    for folder in (Path.cwd(), *locate.instance_folders()):
        files += [(path, "local") for path in locate.files_in(folder)]
    picks = {name: Pick(name, "recent", name) for name in recent if benchmark.entry_named(name)}
    for path, note in files:
        picks.setdefault(str(path), Pick(instance_name(path), note, str(path)))
    here, held = {pick.label for pick in picks.values()}, standings(lambda warning: None)
    names = dict.fromkeys(
        [*(entry.name for entry in benchmark.select("@article")), *benchmark.entries()]
    )
    online = (Pick(name, "catalogue", name) for name in names if name not in here)
    return [p._replace(detail=_standing(p.label, held)) for p in (*picks.values(), *online)]


def _standing(name: str, held: dict[str, dict[str, Any]]) -> str:
    if (entry := benchmark.entries().get(name)) is None:
        return ""
    published = f"Best published: {entry.best_published:,.2f} ({entry.source})"
    if (facts := held.get(name)) is None:
        return f"{published}\nRecord: none yet"
    lead = f"{facts['published_standing']}, {percent(facts['lead'])}"
    return f"{published}\nRecord: {facts['z']:,.2f} ({lead})"


def run_picks() -> list[Pick]:
    """The newest first: those in this folder, then those that had no --out."""
    picks = []
    for parent in (Path.cwd(), default_parent()):
        for manifest_path in islice(sorted(parent.glob(f"*/{MANIFEST}"), reverse=True), _MOST_RUNS):
            try:
                result = read_manifest(manifest_path.parent).get("result")
            except InputError:
                continue
            note = f"z {result['z']:,.0f}" if result else "not begun"
            name = printable(manifest_path.parent.name)
            picks.append(Pick(name, note, str(manifest_path.parent), is_run=True, detail=name))
    return picks


def path_picks(typed: str) -> Iterator[Pick]:
    """The file or run at a typed path, or what that path could go on to."""
    path = Path(os.path.expanduser(typed))  # noqa: PTH111 - never raises
    try:
        holder = next(
            (p for p in (path, path.parent) if archives.ARCHIVE_NAME.search(p.name)), None
        )
        if holder is not None and holder.is_file():
            start = "" if holder == path else path.name
            for member in locate.files_in(holder):
                if member.name.startswith(start):
                    yield Pick(member.name, "file", str(member))
        elif path.is_file() or (path / MANIFEST).is_file():
            yield Pick(
                printable(typed), "file" if path.is_file() else "run", str(path), path.is_dir()
            )
        elif os.sep in typed:
            folder, start = (path, "") if typed.endswith(os.sep) else (path.parent, path.name)
            for child in sorted(c for c in folder.iterdir() if c.name.startswith(start)):
                if (child / MANIFEST).is_file():
                    yield Pick(printable(child.name), "run", str(child), True)
                elif child.is_dir():
                    yield Pick(printable(child.name) + os.sep, "folder", str(child) + os.sep)
                elif child.name.lower().endswith(ENDINGS) or archives.ARCHIVE_NAME.search(
                    child.name
                ):
                    yield Pick(printable(child.name), "file", str(child))
    except (OSError, ValueError):
        return
