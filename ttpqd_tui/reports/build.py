"""Makes a report: tables in three formats, figures, and one page with all of it."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from engine.model import InputError
from engine.operators import is_the_articles
from instances.catalogue.solvers import kind_of_value, published_z
from instances.equality import rounding_of
from instances.files.text import format_number, safe_name
from instances.formats.tables import csv_text, for_spreadsheets, markdown_cell, markdown_text
from ttpqd_tui.jobs.output import LISTING, Content, Output
from ttpqd_tui.pictures.saving import picture_bytes
from ttpqd_tui.progress import Show, warn
from ttpqd_tui.reports import figures
from ttpqd_tui.reports.across_instances import AcrossInstances, Ranking
from ttpqd_tui.reports.article_tables import ArticleTables
from ttpqd_tui.reports.by_instance import PUBLISHED, Against, ByInstance
from ttpqd_tui.reports.data import Collection, InstanceRuns
from ttpqd_tui.reports.latex import latex_text
from ttpqd_tui.reports.page import SIGNATURE, Picture, page_text
from ttpqd_tui.reports.samples import TROUBLES, Sample
from ttpqd_tui.reports.table import Table
from ttpqd_tui.studies.solvers.solver import ALLOWANCE

MOST_ILLUSTRATED = 60  # instances; a page with more would not open
_PAGE, _MOST_REMARKS = "index.html", 500
_TABLES = ("instances", "ranks", "pairs", "scores", "maps", "common")
_USUAL_FILES = [_PAGE, *(f"{name}.{ending}" for name in _TABLES for ending in ("csv", "md", "tex"))]
_FIGURE = re.compile(
    r"(ranks|relaxed-alpha|\d\d-.+-(mean-z|frequency|cells|survival-\d+|convergence)(-axes\d)?)\.(png|pdf)"
)
_TROUBLE_NOTES = {
    "failed": "A failed run ranks below every feasible one, so fewer failures win before z does.",
    "late": f"A late run had to be ended, or overran its limit by {ALLOWANCE:g} s. It counts too.",
    "missing": "Missing runs take no part.",
    "impossible": "An impossible z lies above a proven bound, and counts as a failed run. "
    "It is shown only where there is no other.",
}
Files = Iterator[tuple[str, Content]]


def _name_releases(releases: Mapping[str, set[str]]) -> str:
    everything = sorted(set().union(*releases.values()))
    if len(everything) <= 1:
        return "".join(f"All runs are of ttpqd-tui {release}." for release in everything)
    listed = "; ".join(f"{name}: {', '.join(sorted(own))}" for name, own in releases.items())
    warn(doubt := f"The runs are of different releases, which may search differently ({listed}).")
    return doubt


def _name_limits(algorithms: Mapping[str, Mapping[str, Any]]) -> str:
    by_limit = defaultdict(list)
    for name, options in algorithms.items():
        seconds, iterations = options.get("time_limit"), options.get("iterations")
        limits = [f"{format_number(seconds)} s"] if seconds else []
        limits += [f"{iterations:,} iterations"] if iterations is not None else []
        by_limit[" or ".join(limits) or "not known"].append(name)
    if len(by_limit) == 1:
        return f"The limit of a run is {next(iter(by_limit))}."
    listed = "; ".join(f"{limit} for {', '.join(names)}" for limit, names in by_limit.items())
    return f"The limit of a run is {listed}."


class _Builder:
    """Takes one instance at a time, as there may be thousands."""

    def __init__(
        self, collection: Collection, columns: list[str] | None, published: list[str]
    ) -> None:
        self._collection, self._published = collection, published
        self._algorithms = algorithms = list(collection.algorithms)
        tours = (collection.algorithms[name]["tour"] for name in collection.searches)
        self._articles = ArticleTables(algorithms, any(map(is_the_articles, tours)))
        self._by_instance = ByInstance(algorithms, published, columns)
        self._across = AcrossInstances([*algorithms, *(name + PUBLISHED for name in published)])
        self._sections: list[tuple[str, list[Picture]]] = []
        self._alphas: dict[str, tuple[list[float], list[float]]] = {}
        self._remarks: list[str] = []
        self._releases: dict[str, set[str]] = defaultdict(set)
        self._runs = self._instances = self._with_published = 0
        self.ranking: Ranking | None = None
        self.tables: list[Table] = []

    def _section(
        self, title: str, drawn: Iterator[figures.Illustration], prefix: str = ""
    ) -> Files:
        pictures = []
        for name, caption, figure in drawn:
            pictures.append(Picture(picture_bytes(figure, "png", 100), caption))
            yield f"figures/{prefix}{name}.png", pictures[-1].png
            yield f"figures/{prefix}{name}.pdf", picture_bytes(figure, "pdf", 100)
        if pictures:
            self._sections.insert(len(self._sections) if prefix else 0, (title, pictures))

    def add(self, instance: InstanceRuns) -> Files:
        samples = [instance.samples[name] for name in self._algorithms]
        self._instances += 1
        self._runs += sum(sample.runs for sample in samples)
        self._remarks += instance.remarks
        theirs = published_z(instance.entry.name) if instance.entry and self._published else {}
        self._with_published += any(name in theirs for name in self._published)
        for name in self._published:
            samples.append(
                Sample([theirs[name]], margin=rounding_of(theirs[name]))
                if name in theirs
                else Sample()
            )
        self._by_instance.add(instance.name, Against(instance.best_known, instance.bound), samples)
        self._across.add(samples)
        self._articles.add(instance)
        for name in instance.runs.keys() & set(self._collection.searches):
            self._releases[name].update(*(run.releases for run in instance.runs[name]))
        if instance.runs and self._instances <= MOST_ILLUSTRATED:
            prefix = f"{self._instances:02}-{safe_name(instance.name)}-"
            yield from self._section(
                instance.name, figures.instance_figures(instance, self._algorithms), prefix
            )
            if any(relaxed := figures.relaxed_alphas(instance)):
                self._alphas[instance.name] = relaxed

    def _with_whole_note(self, table: Table, made_by: str) -> Table:
        notes = [table.note, _name_limits(self._collection.algorithms)]
        notes += (_TROUBLE_NOTES[name] for name in TROUBLES if name in table.columns)
        if self._published and table.name in _TABLES[:3]:
            kinds = ", ".join(f"{name}: {kind_of_value(name)}" for name in self._published)
            notes.append(
                f"{PUBLISHED} A published value ({kinds}), from another machine and other limits. "
                "It equals any z within its rounding."
            )
        return replace(table, note=" ".join(filter(None, [*notes, made_by])))

    def _page_note(self, made_by: str) -> str:
        note = f"Runs: {self._runs:,}. Instances: {self._instances:,}. {made_by}"
        if self._instances > MOST_ILLUSTRATED and self._releases:
            note += f" The first {MOST_ILLUSTRATED} have figures."
        if len(self._remarks) > _MOST_REMARKS:
            note += f" Of {len(self._remarks):,} remarks on runs, the first {_MOST_REMARKS} follow."
        return note

    def finish(self) -> Files:
        if self._published and not self._with_published:
            warn(
                f"no value of {', '.join(self._published)} is published for any of these instances"
            )
        if self._alphas:
            yield from self._section("Relaxed bounds", iter([figures.alpha_figure(self._alphas)]))
        self.ranking = ranking = self._across.ranking()
        if ranking:
            yield from self._section("Ranks", iter([figures.rank_figure(ranking)]))
        across = ranking and self._across.ranks_table(ranking), self._across.pairs_table()
        self.tables = [self._by_instance.table, *filter(None, across), *self._articles.tables]
        made_by = _name_releases(
            {n: self._releases[n] for n in self._algorithms if n in self._releases}
        )
        shown = [self._with_whole_note(table.for_reading(), made_by) for table in self.tables]
        for whole, table in zip(self.tables, shown, strict=True):
            yield f"{table.name}.csv", for_spreadsheets(csv_text(whole.rows))
            yield f"{table.name}.tex", latex_text(table)
            heading = f"# {table.title}\n\n{markdown_cell(table.note)}"
            yield f"{table.name}.md", f"{heading}\n\n{markdown_text(table.rows, table.bold)}"
        parts = shown, self._sections, self._page_note(made_by), self._remarks[:_MOST_REMARKS]
        yield _PAGE, page_text(self._collection, *parts)


def _retire_unlisted_report(output: Output) -> None:
    """An earlier release listed no files, so nothing shows that they are unchanged.

    They are kept.
    """
    page = output.path / _PAGE
    if not output.holds(LISTING) and page.is_file() and SIGNATURE.encode() in page.read_bytes():
        drawn = (
            f"figures/{p.name}" for p in output.path.glob("figures/*") if _FIGURE.fullmatch(p.name)
        )
        kept = output.retire([*_USUAL_FILES, *drawn])
        warn(f"the report that an earlier release made is kept in {kept}")


def build_report(
    collection: Collection, out: Path, columns: list[str] | None, published: list[str], show: Show
) -> tuple[Path, list[str], dict[str, float] | None]:
    """In place of an earlier one. Returns the page, the tables' names and the mean ranks."""
    builder = _Builder(collection, columns, published)

    def files() -> Files:
        for done, instance in enumerate(collection.instances()):
            show(instance.name, done / collection.instance_count)
            yield from builder.add(instance)
        show("writing the tables", 1.0)
        yield from builder.finish()

    with Output(out, "report") as output:
        if any(
            (output.path / name).resolve() == collection.path.resolve() for name in _USUAL_FILES
        ):
            raise InputError(f"the report would replace {collection.path}. Choose another --out")
        _retire_unlisted_report(output)
        output.claim(_USUAL_FILES)
        output.write(files(), drop=output.listed)
    return (
        out / _PAGE,
        [table.name for table in builder.tables],
        builder.ranking.ranks if builder.ranking else None,
    )
