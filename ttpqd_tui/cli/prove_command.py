"""`prove`."""

import contextlib
import shlex
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

from engine.model import InputError
from instances.files.storage import data_folder, write_text
from instances.files.text import safe_name
from instances.formats.solutions import format_solution
from instances.locate import Source, name_of, name_to_type
from instances.records import bounds, held
from ttpqd_tui.cli.console import (
    Count,
    Json,
    Seconds,
    Whole,
    print_json,
    print_table,
    read_source,
    rescue_folder,
)
from ttpqd_tui.cli.study_commands import check_workers
from ttpqd_tui.exit_codes import DONE, FAILED, INTERRUPTED
from ttpqd_tui.hunt.entries import hunt_entries_of
from ttpqd_tui.progress import Show, Watcher, progress, say
from ttpqd_tui.proofs.attempt import MEMORY, Attempt, ProofOrder, ProofRequest, attempt
from ttpqd_tui.proofs.keeping import keep
from ttpqd_tui.signals import Stop, stop_requests
from ttpqd_tui.wording import describe_gap, gap_text
from ttpqd_tui.workers.orders import Failure

_MOST_PATHS = 10  # that are listed one by one


class _Proofs:
    def __init__(self, request: ProofRequest, out: Path | None, as_json: bool, skips: bool) -> None:
        self._request, self._as_json, self._skips_proven = request, as_json, skips
        self._out, self._file_names = out or data_folder() / "proofs", set[str]()
        self.lines: list[dict[str, Any]] = []
        self.failures = self.skipped = 0

    def fail(self, name: str, cause: str) -> None:
        self.failures += 1
        say(f"skipped {name}: {cause}")

    def order_for(self, source: Source) -> ProofOrder | None:
        """None if it is proven, and those are to be skipped."""
        instance = read_source(source)
        record, bound = held.best_record(instance), bounds.bound_for(instance)
        if self._skips_proven and record and bound and bound.is_met_by(record.z):
            self.skipped += 1
            return None
        starts = self._request.search.read_starts(instance)
        return ProofOrder(instance, self._request, starts, held.best_solution(instance))

    def orders(self, sources: Sequence[Source], stop: Stop) -> Iterator[tuple[Source, ProofOrder]]:
        for source in sources:
            if stop.is_due():
                return
            try:
                if order := self.order_for(source):
                    yield source, order
            except InputError as fault:
                if len(sources) == 1:
                    raise
                self.fail(name_of(source), str(fault))

    def take(self, source: Source, order: ProofOrder, found: Attempt | Failure) -> None:
        instance = order.instance
        if isinstance(found, Failure):
            self.fail(instance.name, found.reason)
            return
        try:
            keep(instance, found, f"ttpqd-tui prove {shlex.quote(name_to_type(instance, source))}")
        except InputError as fault:
            say(f"warning: the ledger was not updated: {fault}")
        self._remark_on(order, found)
        line = {
            "instance": instance.name,
            "z": found.z,
            **bounds.against_bound(found.z, found.bound),
        }
        line |= {"solution": str(self._write(order, found)), "seconds": found.bound.seconds}
        line |= {"tolerance": found.bound.tolerance, "stop_reason": found.stop_reason}
        self.lines.append(line)
        if self._as_json:
            print_json(line)

    def _remark_on(self, order: ProofOrder, found: Attempt) -> None:
        name, best = order.instance.name, bounds.bound_for(order.instance)
        if found.stop_reason == MEMORY:
            say(f"{name}: a tighter bound would take more than {self._request.memory:g} GiB.")
        if best and best.upper_bound < found.bound.upper_bound - found.bound.tolerance:
            gap = describe_gap(found.z, best)
            say(f"{name}: a tighter bound is held, {best.upper_bound:,.2f} ({gap}).")

    def _write(self, order: ProofOrder, found: Attempt) -> Path:
        """Different instances may have one name."""
        stem, text = safe_name(order.instance.name), format_solution(order.instance, found.solution)
        if stem.lower() in self._file_names:
            stem += f"-{order.instance.checksum[:6]}"
        self._file_names.add(stem.lower())
        try:
            write_text(path := self._out.absolute() / f"{stem}.txt", text)
        except InputError as fault:
            write_text(path := rescue_folder() / f"{stem}.txt", text)
            say(f"error: {fault}. The solution is saved in {path} instead.")
            self.failures += 1
        return path

    def print_summary(self) -> None:
        rows = [["instance", "z", "upper bound", "gap", "seconds"]]
        for line in self.lines:
            numbers = (f"{line[key]:,.2f}" for key in ("z", "upper_bound"))
            gap = gap_text(line["gap"], line["optimal"])
            rows.append([line["instance"], *numbers, gap, f"{line['seconds']:.1f}"])
        print_table(rows)
        if len(self.lines) > _MOST_PATHS:
            proven = sum(line["optimal"] for line in self.lines)
            print(f"{proven:,} of {len(self.lines):,} are optimal. Solutions: {self._out}")
        else:
            print(*(f"Solution: {line['solution']}" for line in self.lines), sep="\n")


def _one_by_one(proofs: _Proofs, sources: Sequence[Source], stop: Stop, show: Show) -> None:
    def show_for(name: str, text: str, share: float) -> None:
        show(f"{text} ({name})", share)

    for source, order in proofs.orders(sources, stop):
        watcher = Watcher(partial(show_for, order.instance.name), stop.is_due)
        proofs.take(
            source,
            order,
            attempt(order.instance, order.request, order.starts, order.record, watcher),
        )


def prove(
    *patterns: str,
    time_limit: Seconds = None,
    start: Annotated[list[str] | None, Parameter(metavar="FILE")] = None,
    catalogue: Annotated[bool, Parameter(negative="--no-catalogue", show_default=False)] = True,
    out: Path | None = None,
    threads: Count = None,
    memory: Annotated[str | None, Parameter(metavar="GIB")] = None,
    skip_proven: bool = False,
    seed: Count = None,
    jobs: Whole | None = None,
    scheduler: str | None = None,
    as_json: Json = False,
) -> int:
    """Prove a solution optimal, or bound how far from optimal it can be.

    Parameters
    ----------
    patterns
        Paths, benchmark names, globs over either such as 'eil51_*', @article, @category or @all.
    time_limit
        Seconds for each instance. Default: 60.
    start
        Begin from this solution or tour. Default: the best one held, or else a short search.
    catalogue
        Take the shortest tour's length from the catalogue where it is proven (the default).
    out
        The folder for the solutions. Default: proofs/ in the data folder.
    threads
        For one proof. 0 is one for each core. Default: 1.
    memory
        For one proof, besides the program itself. Default: 3.
    skip_proven
        Leave out the instances whose best solution is known to be optimal.
    seed
        Of the short search.
    jobs
        Local processes for several instances. Default: as many as the cores have room for.
    scheduler
        The address of a Dask scheduler to run on instead.
    """
    from ttpqd_tui.workers.backends import open_backend, work_through

    if not patterns:
        raise InputError("name the instances to prove, such as eil51_n50_uncorr_01 or 'eil51_*'")
    check_workers(jobs, scheduler)
    options = {"time_limit": time_limit, "threads": threads, "seed": seed, "catalogue": catalogue}
    request = ProofRequest.of(memory, start=start, **options)
    entries, proofs = hunt_entries_of(patterns), _Proofs(request, out, as_json, skip_proven)
    for entry in (entry for entry in entries if entry.fault):
        proofs.fail(entry.name, str(entry.fault))
    sources = [entry.source for entry in entries if not entry.fault]
    with contextlib.ExitStack() as stack:
        stop, show = stack.enter_context(stop_requests()), stack.enter_context(progress())
        if scheduler is None and (len(sources) == 1 or jobs == 1):
            _one_by_one(proofs, sources, stop, show)
        else:
            backend = open_backend(jobs, scheduler, request.threads)
            stack.callback(backend.close)

            def tick() -> None:
                ended = len(proofs.lines) + proofs.skipped
                proven = sum(line["optimal"] for line in proofs.lines) + proofs.skipped
                show(
                    f"{ended:,} of {len(sources):,} ended, {proven:,} optimal", ended / len(sources)
                )
                if stop.is_due():
                    backend.hurry()

            work_through(
                backend, proofs.orders(sources, stop), proofs.take, tick, heeds_signals=False
            )
    if proofs.lines and not as_json:
        proofs.print_summary()
    if proofs.skipped:
        say(f"{proofs.skipped:,} were proven before.")
    if stop.was_asked:
        say("Interrupted. The bounds so far hold, and are kept.")
        return INTERRUPTED
    return FAILED if proofs.failures else DONE
