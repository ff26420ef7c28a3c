"""Makes a report: tables in three formats, figures, and one page with all of it."""

import warnings
from collections import defaultdict
from collections.abc import Callable, Mapping
from pathlib import Path

from engine.model import InputWarning
from instances.files.storage import atomic_file, write_text
from instances.files.text import safe_name
from instances.formats.tables import csv_text, for_spreadsheets, markdown_cell, markdown_text
from ttpqd_tui.pictures.saving import save_picture
from ttpqd_tui.report.data import collect
from ttpqd_tui.report.figures import Illustration, alpha_figure, instance_figures, relaxed_alphas
from ttpqd_tui.report.latex import latex_text
from ttpqd_tui.report.page import Picture, page_parts
from ttpqd_tui.report.tables import Tables
from ttpqd_tui.runs.provenance import describe_change

MOST_ILLUSTRATED = 60  # instances; a page with more would not open


def _save(illustration: Illustration, folder: Path, prefix: str) -> Picture:
    path = folder / "figures" / f"{prefix}{illustration.name}.png"
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
        save_picture(illustration.figure, path, 100)
    return path, illustration.caption


def _name_releases(releases: Mapping[str, set[str]]) -> str:
    everything = sorted(set().union(*releases.values()))
    if len(everything) == 1:
        return f"All runs are of ttpqd-tui {everything[0]}."
    listed = "; ".join(f"{name}: {', '.join(sorted(own))}" for name, own in releases.items())
    doubt = f"The runs are of different releases, which may search differently ({listed})."
    warnings.warn(doubt, InputWarning, stacklevel=2)
    return doubt


def build_report(folder: Path, out: Path, show: Callable[[str, float], None]) -> Path:
    collection = collect(folder)
    algorithms = list(collection.algorithms)
    tables, runs = Tables(algorithms), 0
    sections: list[tuple[str, list[Picture]]] = []
    alphas = {}
    changes: list[str] = []
    releases: dict[str, set[str]] = defaultdict(set)
    for index, instance in enumerate(collection.instances()):
        show(instance.name, index / collection.instance_count)
        tables.add(instance)
        for name, of_algorithm in instance.runs.items():
            runs += len(of_algorithm)
            for run in of_algorithm:
                releases[name] |= run.releases
                changes += (f"{run.folder.name}: {describe_change(c)}" for c in run.changes)
        if index < MOST_ILLUSTRATED:
            prefix = f"{index + 1:02}-{safe_name(instance.name)}-"
            figures = instance_figures(instance, algorithms)
            sections.append((instance.name, [_save(figure, out, prefix) for figure in figures]))
            if any(relaxed := relaxed_alphas(instance)):
                alphas[instance.name] = relaxed
    if alphas:
        sections.insert(0, ("Relaxed bounds", [_save(alpha_figure(alphas), out, "")]))
    made_by = _name_releases(releases)
    for table in tables.all:
        write_text(out / f"{table.name}.csv", for_spreadsheets(csv_text(table.rows)))
        write_text(out / f"{table.name}.tex", latex_text(table.rows))
        heading = f"# {table.title}\n\n{table.note} {markdown_cell(made_by)}"
        write_text(out / f"{table.name}.md", f"{heading}\n\n{markdown_text(table.rows)}")
    count = len(tables.scores.rows) - 1
    note = f"Runs: {runs}. Instances: {count}. {made_by}"
    note += f" The first {MOST_ILLUSTRATED} have figures." if count > MOST_ILLUSTRATED else ""
    parts = page_parts(
        folder.resolve().name, collection.algorithms, tables.all, sections, note, changes
    )
    with atomic_file(out / "index.html") as file:
        for part in parts:
            file.write(f"{part}\n".encode(errors="replace"))
    return out / "index.html"
