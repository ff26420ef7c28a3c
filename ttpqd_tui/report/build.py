"""Makes a report: tables in three formats, figures, and one page with all of it."""

import warnings
from collections import defaultdict
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import NamedTuple

from engine.model import InputError, InputWarning
from instances.catalogue.solvers import published_z
from instances.files.storage import atomic_file, write_text
from instances.files.text import safe_name
from instances.formats.tables import csv_text, for_spreadsheets, markdown_cell, markdown_text
from ttpqd_tui.pictures.saving import save_picture
from ttpqd_tui.report.comparison import Comparison, Runs
from ttpqd_tui.report.data import Collection, InstanceRuns, collect
from ttpqd_tui.report.figures import (
    Illustration,
    alpha_figure,
    instance_figures,
    rank_figure,
    relaxed_alphas,
)
from ttpqd_tui.report.latex import latex_text
from ttpqd_tui.report.page import Picture, page_parts
from ttpqd_tui.report.table import Table
from ttpqd_tui.report.tables import ArticleTables
from ttpqd_tui.runs.provenance import describe_change

MOST_ILLUSTRATED = 60  # instances; a page with more would not open


class Report(NamedTuple):
    page: Path
    tables: list[str]  # the stems of their files
    ranks: dict[str, float] | None


def _save(
    illustration: Illustration, folder: Path, prefix: str = "", ending: str = "png"
) -> Picture:
    path = folder / "figures" / f"{prefix}{illustration.name}.{ending}"
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a name in a script that the font lacks
        save_picture(illustration.figure, path, 100)
    return path, illustration.caption


def _name_releases(releases: Mapping[str, set[str]]) -> str:
    everything = sorted(set().union(*releases.values()))
    if len(everything) <= 1:
        return "".join(f"All runs are of ttpqd-tui {release}." for release in everything)
    listed = "; ".join(f"{name}: {', '.join(sorted(own))}" for name, own in releases.items())
    doubt = f"The runs are of different releases, which may search differently ({listed})."
    warnings.warn(doubt, InputWarning, stacklevel=2)
    return doubt


def _write_table(table: Table, out: Path, made_by: str) -> None:
    write_text(out / f"{table.name}.csv", for_spreadsheets(csv_text(table.rows)))
    write_text(out / f"{table.name}.tex", latex_text(table))
    heading = f"# {table.title}\n\n{markdown_cell(table.note)} {markdown_cell(made_by)}".rstrip()
    write_text(out / f"{table.name}.md", f"{heading}\n\n{markdown_text(table.rows, table.bold)}")


class _Builder:
    """Takes one instance at a time, as there may be thousands."""

    def __init__(self, collection: Collection, out: Path, columns: list[str], published: list[str]):
        self._algorithms, self._out, self._published = list(collection.algorithms), out, published
        self.articles = ArticleTables(self._algorithms, collection.searches)
        self.comparison = Comparison(self._algorithms, published, columns)
        self.sections: list[tuple[str, list[Picture]]] = []
        self.alphas: dict[str, tuple[list[float], list[float]]] = {}
        self.remarks: list[str] = []  # on single runs
        self.releases: dict[str, set[str]] = defaultdict(set)
        self.runs = self.instances = self.with_published = 0

    def add(self, instance: InstanceRuns) -> None:
        self.instances += 1
        self.articles.add(instance)
        self._compare(instance)
        for name, runs in instance.runs.items():
            self.runs += len(runs)
            for run in runs:
                self.releases[name] |= run.releases
                self.remarks += (f"{run.folder.name}: {describe_change(c)}" for c in run.changes)
                if run.result.get("late"):
                    self.remarks.append(
                        f"{name} on {instance.name}, seed {run.result['seed']}: late"
                    )
        if self.instances <= MOST_ILLUSTRATED:
            prefix = f"{self.instances:02}-{safe_name(instance.name)}-"
            figures = instance_figures(instance, self._algorithms)
            if pictures := [_save(figure, self._out, prefix) for figure in figures]:
                self.sections.append((instance.name, pictures))
            if any(relaxed := relaxed_alphas(instance)):
                self.alphas[instance.name] = relaxed

    def _compare(self, instance: InstanceRuns) -> None:
        known, samples = instance.best_known, []
        for name in self._algorithms:
            results = [run.result for run in instance.runs.get(name, [])]
            seconds = [r["cpu_seconds"] for r in results if r.get("cpu_seconds") is not None]
            samples.append(Runs([result["z"] for result in results], seconds, known))
        theirs = published_z(instance.entry.name) if instance.entry else {}
        self.with_published += int(any(name in theirs for name in self._published))
        samples += (Runs([theirs[n]] if n in theirs else [], [], known) for n in self._published)
        self.comparison.add(instance.name, known, samples)


def _describe(collection: Collection, built: _Builder, made_by: str) -> str:
    note = f"Runs: {built.runs}. Instances: {built.instances}. {made_by}"
    if built.instances > MOST_ILLUSTRATED and collection.searches:
        note += f" The first {MOST_ILLUSTRATED} have figures."
    if others := [name for name in collection.algorithms if name not in collection.searches]:
        note += " Left out of the maps and the curves, as they have no map or history: "
        note += f"{', '.join(others)}."
    return note


def build_report(
    results: Path,
    out: Path,
    show: Callable[[str, float], None],
    columns: list[str],
    published: list[str],
) -> Report:
    collection = collect(results)
    built = _Builder(collection, out, columns, published)
    for instance in collection.instances():
        show(instance.name, built.instances / collection.instance_count)
        built.add(instance)
    if published and not built.with_published:
        doubt = f"no value of {', '.join(published)} is published for any of these instances"
        warnings.warn(doubt, InputWarning, stacklevel=2)
    if built.alphas:
        built.sections.insert(0, ("Relaxed bounds", [_save(alpha_figure(built.alphas), out)]))
    if ranked := built.comparison.friedman():
        _save(figure := rank_figure(ranked), out, ending="pdf")
        built.sections.insert(0, ("Ranks", [_save(figure, out)]))
    made_by = _name_releases({name: built.releases[name] for name in collection.searches})
    tables = [
        built.comparison.by_instance,
        *built.comparison.across_instances(ranked),
        *built.articles.all,
    ]
    for table in tables:
        if (out / f"{table.name}.csv").resolve() == results.resolve():
            raise InputError(f"the report would replace {results}. Choose another --out")
    for table in tables:
        _write_table(table, out, made_by)
    note, title = _describe(collection, built, made_by), results.resolve().name
    with atomic_file(out / "index.html") as file:
        for part in page_parts(title, collection, tables, built.sections, note, built.remarks):
            file.write(f"{part}\n".encode(errors="replace"))
    return Report(
        out / "index.html", [table.name for table in tables], ranked.ranks if ranked else None
    )
