"""A report as users ask for one. Importing this needs none of the extra's packages."""

from pathlib import Path
from typing import NamedTuple

from instances.catalogue.solvers import solvers_named
from ttpqd_tui.extras import require
from ttpqd_tui.progress import Show


class Report(NamedTuple):
    """The keys of `report --json`."""

    page: Path
    tables: list[str]  # the stems of their files
    ranks: dict[str, float] | None


def make_report(
    results: Path,
    out: Path | None,
    published: str | None,
    columns: str | None,
    score: str | None,
    show: Show,
) -> Report:
    require("report")
    from ttpqd_tui.reports.build import build_report
    from ttpqd_tui.reports.by_instance import columns_named
    from ttpqd_tui.reports.data import collect

    solvers = solvers_named(published) if published is not None else []
    usual = results / "report" if results.is_dir() else results.with_name(f"{results.stem}-report")
    wanted = None if columns is None else columns_named(columns)
    return Report(*build_report(collect(results, score), out or usual, wanted, solvers, show))
