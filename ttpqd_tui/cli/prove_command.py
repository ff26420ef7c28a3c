"""`prove`."""

import itertools
import shlex
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

from engine.job import MEMORY
from engine.model import InputError
from instances.changes import Changes, changed, changes_of
from instances.files.storage import data_folder
from instances.files.text import format_number, safe_name
from instances.locate import Source, name_of, name_to_type
from instances.records import bounds, held
from ttpqd_tui.cli.console import PROGRAM, print_json, print_table, read_source
from ttpqd_tui.cli.options import Jobs, Json, Numbers, ProofOptions, Scheduler, given_options
from ttpqd_tui.exit_codes import DONE, FAILED, INTERRUPTED
from ttpqd_tui.hunt.entries import hunt_entries_of
from ttpqd_tui.jobs.drive import save_or_rescue
from ttpqd_tui.jobs.orders import Failure
from ttpqd_tui.jobs.pool import Workers, work_through
from ttpqd_tui.jobs.watching import attended, watched
from ttpqd_tui.progress import say, warn
from ttpqd_tui.proofs.attempt import Attempt, ProofOrder, ProofRequest
from ttpqd_tui.proofs.certificates import claim_certificate, write_certificate
from ttpqd_tui.proofs.keeping import claim_solution, keep, proofs_output, write_solution
from ttpqd_tui.wording import STAND_IN, describe_gap, gap_text, tolerance_text

_MOST_PATHS = 10  # that are listed one by one


class _Proofs:
    def __init__(
        self, request: ProofRequest, numbers: Changes, out: Path | None, as_json: bool, skips: bool
    ) -> None:
        self._request, self._numbers = request, numbers
        self._as_json, self._skips_proven = as_json, skips
        self.certificate_of: Callable[[str], Path] | None = None  # by the instance's name
        self._out, self._is_users_folder = out or data_folder() / "proofs", out is not None
        self.lines: list[dict[str, Any]] = []
        self.failures = self.skipped = 0

    def fail(self, name: str, cause: str) -> None:
        self.failures += 1
        say(f"skipped {name}: {cause}")

    def claim(self, sources: Sequence[Source]) -> None:
        """Only the instances whose file is there need to be read for it."""
        there = [path.stem for path in self._out.glob("*.txt")] if self._is_users_folder else []
        for source in sources:
            if any(stem.startswith(safe_name(name_of(source))) for stem in there):
                instance = changed(read_source(source), self._numbers)
                with proofs_output(self._out, instance) as output:
                    claim_solution(output, instance)
        if self._is_users_folder:
            proofs_output(self._out, None).close()

    def _order_for(self, source: Source) -> ProofOrder | None:
        """None if it is proven, and those are to be skipped."""
        instance = changed(read_source(source), self._numbers)
        record, bound = held.best_record(instance), bounds.bound_for(instance)
        if self._skips_proven and record and bound and bound.is_met_by(record.z):
            self.skipped += 1
            return None
        if self.certificate_of:
            claim_certificate(self.certificate_of(instance.name), instance)
        return ProofOrder.of(instance, self._request, self._request.search.read_starts(instance))

    def orders(self, sources: Sequence[Source]) -> Iterator[tuple[Source, ProofOrder]]:
        for source in sources:
            try:
                if order := self._order_for(source):
                    yield source, order
            except InputError as fault:
                if len(sources) == 1:
                    raise
                self.fail(name_of(source), str(fault))

    def save(
        self, source: Source, order: ProofOrder, found: Attempt, is_last: bool = False
    ) -> Path:
        instance = order.instance
        words = ["ttpqd-tui", "prove", name_to_type(instance.origin or instance, source)]
        words += (f"--{key}={format_number(value)}" for key, value in changes_of(instance).items())
        try:
            keep(instance, found, shlex.join(words))
        except InputError as fault:
            warn(f"the ledger was not updated: {fault}")
        write = partial(write_solution, instance=instance, found=found, is_last=is_last)
        opened = partial(proofs_output, self._out, instance)
        if is_last:
            return save_or_rescue(opened, write)
        with opened() as output:
            return write(output)

    def take(self, source: Source, order: ProofOrder, found: Attempt | Failure) -> None:
        name = order.instance.name
        if isinstance(found, Failure):
            self.fail(name, found.reason)
            return
        try:
            path = self.save(source, order, found, is_last=True)
            certificate = self._save_certificate(order, found)
        except InputError as fault:
            self.fail(name, str(fault))
            return
        self._remark_on(order, found)
        line = {"instance": name, "z": found.z, **bounds.against_bound(found.z, found.bound)}
        line |= {"solution": path, "seconds": found.bound.seconds, "stand_in": found.is_stand_in}
        line |= {"tolerance": found.bound.tolerance, "stop_reason": found.stop_reason}
        line |= {"certificate": certificate} if certificate else {}
        self.lines.append(line)
        if self._as_json:
            print_json(line)

    def _save_certificate(self, order: ProofOrder, found: Attempt) -> Path | None:
        if not (self.certificate_of and found.certificate):
            return None
        path = self.certificate_of(order.instance.name)
        return write_certificate(path, order.instance, found.certificate, found.bound.upper_bound)

    def _remark_on(self, order: ProofOrder, found: Attempt) -> None:
        name, best = order.instance.name, bounds.bound_for(order.instance)
        if found.is_stand_in:
            say(f"{name}: the bound holds, but the solution is only a stand-in: {STAND_IN}.")
        if found.stop_reason == MEMORY:
            say(f"{name}: a tighter bound would take more than {self._request.memory:g} GiB.")
        if best and best.upper_bound < found.bound.upper_bound - found.bound.tolerance:
            gap = describe_gap(found.z, best)
            say(f"{name}: a tighter bound is held, {best.upper_bound:,.2f} ({gap}).")

    def print_summary(self) -> None:
        rows = [["instance", "z", "upper bound", "gap", "seconds"]]
        for line in self.lines:
            numbers = (f"{line[key]:,.2f}" for key in ("z", "upper_bound"))
            gap = gap_text(line["gap"], line["optimal"]) + tolerance_text(
                line["optimal"], line["tolerance"]
            )
            rows.append([line["instance"], *numbers, gap, f"{line['seconds']:.1f}"])
        print_table(rows)
        if len(self.lines) > _MOST_PATHS:
            proven = sum(line["optimal"] for line in self.lines)
            print(f"{proven:,} of {len(self.lines):,} are optimal. Solutions: {self._out}")
        else:
            for line, key in itertools.product(self.lines, ("solution", "certificate")):
                if key in line:
                    print(f"{key.capitalize()}: {line[key]}")


def _one_by_one(proofs: _Proofs, sources: Sequence[Source]) -> None:
    for source, order in proofs.orders(sources):
        with watched(*order.searches, clock=PROGRAM) as watcher:
            found = order.run(watcher, partial(proofs.save, source, order))
            proofs.take(source, order, found)
        PROGRAM.restart()
        if watcher.must_stop():
            raise KeyboardInterrupt


def _side_by_side(
    proofs: _Proofs, sources: Sequence[Source], workers: Workers, threads: int
) -> None:
    def tick() -> None:
        ended = len(proofs.lines) + proofs.skipped
        proven = sum(line["optimal"] for line in proofs.lines) + proofs.skipped
        watcher.show(
            f"{ended:,} of {len(sources):,} ended, {proven:,} optimal", ended / len(sources)
        )

    with attended(clock=PROGRAM) as watcher, workers.pool(len(sources), threads) as pool:
        work_through(pool, proofs.orders(sources), proofs.take, proofs.save, tick, watcher)


def prove(
    *patterns: str,
    out: Path | None = None,
    memory: Annotated[str | None, Parameter(metavar="GIB")] = None,
    skip_proven: bool = False,
    certificate: Path | None = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
    numbers: Numbers | None = None,
    options: ProofOptions | None = None,
) -> int:
    """Prove a solution optimal, or bound how far from optimal it can be.

    It begins from the best solution held, or else from a short search. The time limit is for each
    instance.

    Parameters
    ----------
    patterns
        Paths, benchmark names, globs over either such as 'eil51_*', @article, @category or @all.
    out
        The folder for the solutions. Default: proofs/ in the data folder.
    memory
        For one proof, besides the program itself. Default: 3.
    skip_proven
        Leave out the instances whose best solution is known to be optimal.
    certificate
        Write the evidence for the bound to this file, for `check --certificate`. For several
        instances it is a folder.
    """
    if not patterns:
        raise InputError("name the instances to prove, such as eil51_n50_uncorr_01 or 'eil51_*'")
    workers = Workers.of(jobs, scheduler)
    request = ProofRequest.of(memory, certificate is not None, **given_options(options))
    entries = hunt_entries_of(patterns)
    proofs = _Proofs(request, given_options(numbers), out, as_json, skip_proven)
    if certificate is not None:
        is_folder = len(entries) > 1 or certificate.is_dir()
        proofs.certificate_of = lambda name: (
            certificate / f"{safe_name(name)}.json" if is_folder else certificate
        )
    for entry in (entry for entry in entries if entry.fault):
        proofs.fail(entry.name, str(entry.fault))
    proofs.claim(sources := [entry.source for entry in entries if not entry.fault])
    try:
        if scheduler is None and (len(sources) == 1 or workers.jobs == 1):
            _one_by_one(proofs, sources)
        else:
            _side_by_side(proofs, sources, workers, request.threads)
    except KeyboardInterrupt:
        say("Interrupted. The bounds so far hold, and are kept.")
        return INTERRUPTED
    finally:
        if proofs.lines and not as_json:
            proofs.print_summary()
        if proofs.skipped:
            say(f"{proofs.skipped:,} were proven before.")
    return FAILED if proofs.failures else DONE
