"""`check`."""

import functools
import re
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from engine.diversity.entropy import frequencies
from engine.front.measure import hypervolume
from engine.model import InputError, Instance, Solution
from instances.catalogue import benchmark
from instances.catalogue.recognise import recognise
from instances.catalogue.yardstick import competition_name, yardstick
from instances.evaluate import Infeasible, Score, evaluate
from instances.files.faults import printable
from instances.formats.fronts import OBJECTIVES_TOLERANCE, points_of, read_objectives
from instances.formats.solutions import Entry, Hints, is_front_file, other_rounding, read_entries
from instances.records.bounds import Bound, against_bound, bound_for
from instances.records.held import best_known
from instances.records.standing import BestKnown, against_published
from ttpqd_tui.cli.certificate_check import check_certificate
from ttpqd_tui.cli.console import open_instance, print_json, print_table
from ttpqd_tui.cli.options import Json, Numbers, Reading, hints_of
from ttpqd_tui.exit_codes import BAD_INPUT, DONE, FAILED
from ttpqd_tui.progress import progress, say
from ttpqd_tui.runs.summary import numbers_of, plain
from ttpqd_tui.wording import (
    describe_bound,
    describe_entropy,
    describe_gap,
    describe_hypervolume,
    describe_score,
    describe_standing,
    helpful,
    is_impossible,
)

_NO_SOLUTION = re.compile(
    r"\.(csv|md|png|svg|pdf|html|zip|toml|ttp|ttp\.gz)$|^(run\.json|readme)", re.I
)
_Held = tuple[benchmark.Entry | None, BestKnown | None, Bound | None]


@dataclass(frozen=True)
class _Verdict:
    entry: Entry
    score: Score | None
    reason: str = ""
    solution: Solution | None = None


def _judge(entry: Entry, name: str) -> _Verdict:
    try:
        score = evaluate(entry.instance, solution := entry.solution())
    except Infeasible as fault:
        say(f"{name} is infeasible: {fault}")
        return _Verdict(entry, None, str(fault))
    if false_claim := entry.false_claim(score):
        say(f"warning: {name} {false_claim}")
    return _Verdict(entry, score, solution=solution)


def _compare_objectives(path: Path, verdicts: list[_Verdict]) -> None:
    try:
        claims = read_objectives(path, len(verdicts))
    except InputError as fault:
        say(f"warning: {fault}")
        return
    scores = {row: verdict.score for row, verdict in enumerate(verdicts) if verdict.score}
    rows = np.array(list(scores), int)

    def wrong(scored: list[Score]) -> list[int]:
        return list(
            rows[np.abs(claims[rows] - points_of(scored)).max(axis=1) > OBJECTIVES_TOLERANCE]
        )

    if found := wrong(list(scores.values())):
        (time, profit), score = claims[found[0]], scores[found[0]]
        cause = other_rounding(
            [verdicts[row].entry for row in rows], lambda other: not wrong(other)
        )
        say(
            f"warning: {path} is wrong in {len(found)} of its lines. It claims time {time:.5f} and "
            f"profit {plain(profit)} for solution {found[0] + 1}, which has {score.time:.5f} and "
            f"{plain(score.g)}{cause}"
        )


def _dominators(scores: dict[int, Score]) -> dict[int, int]:
    """For each solution that another beats on time and profit, one that does."""
    found, richest = {}, None
    for number in sorted(scores, key=lambda k: (round(scores[k].time, 9), -scores[k].g)):
        if richest is None or scores[number].g > scores[richest].g:
            richest = number
        elif (
            scores[number].g < scores[richest].g
            or scores[number].time > scores[richest].time + 1e-9
        ):
            found[number] = richest
    return dict(sorted(found.items()))


def _as_json(
    verdict: _Verdict, match: benchmark.Entry | None, known: BestKnown | None, bound: Bound | None
) -> dict[str, Any]:
    score, claim = verdict.score, verdict.entry.listing.claim
    head = {"instance": verdict.entry.instance.name, "feasible": score is not None}
    if score is None:
        return {
            **head,
            **dict.fromkeys(("z", "f", "g", "weight", "time")),
            "reason": verdict.reason,
        }
    return {
        **head,
        **numbers_of(score),
        "time": score.time,
        "claimed": None if claim is None else float(claim),
        "best_known": known.z if known else None,
        "standing": known.standing(score.z) if known else None,
        **against_published(score.z, match),
        **against_bound(score.z, bound),
    }


def _print_standing(
    z: float, entry: benchmark.Entry | None, known: BestKnown | None, bound: Bound | None
) -> None:
    print(f"Standing: {describe_standing(z, known)}")
    if shown := helpful(bound, z):
        print(f"Bound: {describe_bound(z, shown)}")
    if entry is None:
        return
    if known != (published := BestKnown.published(entry)):
        print(f"Published: {describe_standing(z, published, 'best published')}")
    print(f"Instance: {entry.name}")
    f_star = f"   f* = {plain(entry.f_star)}" if entry.f_star else ""
    print(f"Catalogue: g* = {plain(entry.g_star)}{f_star}")
    if is_impossible(entry.unconfirmed, bound.upper_bound if bound else None):
        cause = "lies above the proven bound, so it must have used other distances"
        print(f"Impossible: the published {entry.unconfirmed:,.0f} {cause}")
    elif entry.unconfirmed:
        print(f"Unconfirmed: {entry.unconfirmed:,.2f} is listed without a solution, and left out")


def _print_several(verdicts: list[_Verdict], dominators: dict[int, int]) -> None:
    rows = [["solution", "z", "time", "f", "g", "weight", "remark"]]
    for number, verdict in enumerate(verdicts, 1):
        cells = [""] * 5 + ["infeasible"]
        if s := verdict.score:
            remark = f"dominated by {dominators[number]}" if number in dominators else ""
            cells = [
                f"{s.z:.5f}",
                f"{s.time:.5f}",
                *(str(plain(v)) for v in (s.f, s.g, s.weight)),
                remark,
            ]
        rows.append([str(number), *cells])
    print_table(rows)


def _check_objectives(problem: Instance, path: Path, as_json: bool) -> int:
    points, measure = read_objectives(path), yardstick(problem)
    volume = hypervolume(points, measure.box)
    if as_json:
        facts = {"points": len(points), "hypervolume": volume, "verified": False}
        print_json({"instance": problem.name, "file": str(path), **facts})
    else:
        print(describe_hypervolume(volume, len(points), measure))
        print(f"This is unverified, since {path} holds no solutions.")
    return DONE


class _Set:
    """The solutions of one instance, from files in a row. Their JSON waits for their entropy."""

    def __init__(self) -> None:
        self.instance: Instance | None = None
        self.lines: list[dict[str, Any]] = []
        self.scored: list[tuple[float, Solution]] = []
        self._held: _Held | None = None

    def held_for(self, instance: Instance, z: float | None) -> _Held:
        """It is looked up once, and again only for a z that breaks the bound."""
        bound = self._held[2] if self._held else None
        if self._held is None or (bound and z is not None and bound.is_broken_by(z)):
            self._held = recognise(instance), best_known(instance), bound_for(instance, z)
        return self._held

    def turn_to(self, instance: Instance | None, as_json: bool) -> None:
        if instance is self.instance:
            return
        facts: dict[str, Any] = {}
        if self.instance and len(self.scored) > 1:
            found = frequencies([solution for _, solution in self.scored], self.instance.item_count)
            facts = found.numbers(max(self.scored, key=lambda pair: pair[0])[1])
            if not as_json:
                print(f"As a set of {found.members:,}. {describe_entropy(facts)}")
        for line in self.lines:
            print_json(line | facts if line["feasible"] else line)
        self.instance, self.lines, self.scored, self._held = instance, [], [], None


def _check_file(
    problem: Instance, path: Path, hints: Hints, as_json: bool, in_brief: bool, together: _Set
) -> int:
    together.turn_to(None if path.suffix == ".f" else problem, as_json)
    if path.suffix == ".f":
        return _check_objectives(problem, path, as_json)
    entries = read_entries(path, problem, hints)
    is_front = len(entries) > 1 or is_front_file(path)
    names = [f"solution {k} of {path}" for k in range(1, len(entries) + 1)]
    verdicts = list(map(_judge, entries, names if is_front else [str(path)]))
    if path.suffix == ".x" and path.with_suffix(".f").is_file():
        _compare_objectives(path.with_suffix(".f"), verdicts)
    scores = {number: v.score for number, v in enumerate(verdicts, 1) if v.score}
    highest = max((score.z for score in scores.values()), default=None)
    (match, known, bound), dominators = together.held_for(problem, highest), _dominators(scores)
    together.scored += ((v.score.z, v.solution) for v in verdicts if v.score and v.solution)
    measure = yardstick(problem) if is_front else None
    volume = hypervolume(points_of([*scores.values()]), measure.box) if measure else 0.0
    top = max(scores, key=lambda number: scores[number].z, default=0)
    if as_json:
        for number, verdict in enumerate(verdicts, 1):
            of_front = {"dominated_by": dominators.get(number), "hypervolume": volume}
            together.lines.append(
                {
                    **_as_json(verdict, match, known, bound),
                    "file": str(path),
                    **(of_front if is_front else {}),
                }
            )
    elif scores and in_brief:
        z = scores[top].z
        summary = (
            describe_hypervolume(volume, len(entries), measure)
            if measure
            else describe_standing(z, known)
        )
        summary += f", {describe_gap(z, shown)}" if (shown := helpful(bound, z)) else ""
        print(f"{printable(str(path))}: z = {z:,.4f}, {summary}")
    elif scores:
        if measure:
            _print_several(verdicts, dominators)
            print(describe_hypervolume(volume, len(entries), measure))
        label = f"Highest z, solution {top}" if is_front else "Feasible"
        print(f"{label}: {describe_score(scores[top], problem.capacity)}")
        _print_standing(scores[top].z, match, known, bound)
    return DONE if len(scores) == len(verdicts) else FAILED


def _solution_files(given: Path) -> list[Path]:
    """A folder's, without what a run, an export or a front writes beside them."""
    if not given.is_dir():
        return [given]
    files = [path for path in sorted(given.iterdir()) if path.is_file() and path.name[0] != "."]
    wanted = [
        p
        for p in files
        if not _NO_SOLUTION.search(p.name)
        and not (p.suffix == ".f" and p.with_suffix(".x") in files)
    ]
    if not wanted:
        raise InputError(f"{given} holds no solution files")
    return wanted


def _instance_named_by(path: Path) -> str | None:
    """As in <instance>.ttp.<algorithm>.<time>, or in a front's <team>_<map>-n<items>.x."""
    for name, *_ in benchmark.rows("fronts.csv"):
        if path.stem.endswith(f"_{competition_name(name)}"):
            return name
    found = re.search(r"[a-zA-Z]+\d+_n\d+_[a-z-]+_\d\d(?![\w-])|^.+(?=\.ttp\.)", path.name)
    return found[0] if found else None


def check(
    instance: str,
    /,
    *solutions: Path,
    certificate: Path | None = None,
    as_json: Json = False,
    numbers: Numbers | None = None,
    reading: Reading | None = None,
) -> int:
    """Score solutions, and compare them with the best known. Exits with 1 if one is infeasible.

    Parameters
    ----------
    instance
        A path or a catalogue name. Or only a folder of files named after their instances.
    solutions
        Solutions, fronts' .x or .f files, logs, or folders of them. - is standard input.
    certificate
        Verify this certificate of a bound instead. Exits with 1 if it does not hold.
    """
    if certificate is not None:
        if solutions:
            raise InputError("a certificate holds its own solution, so check others apart from it")
        return check_certificate(open_instance(instance, numbers), certificate, as_json)
    if not solutions and not Path(instance).is_dir():
        raise InputError("check needs an instance and its solutions, or a folder of solutions")
    opened = functools.lru_cache(1)(lambda given: open_instance(given, numbers))
    hints = hints_of(reading)
    problem = opened(instance) if solutions else None
    files = [file for given in solutions or [Path(instance)] for file in _solution_files(given)]
    codes, together = [], _Set()

    def instance_for(file: Path) -> Instance:
        """A folder may hold an entry for many of the benchmark's instances."""
        named = _instance_named_by(file) if file not in solutions else None
        if problem is None and named is None:
            raise InputError(f"{file} is not named after an instance: give that before the folder")
        entry, base = benchmark.entry_named(named or ""), problem and (problem.origin or problem)
        is_other = base is None or (entry and entry.name != base.name and entry != recognise(base))
        own = opened(named) if named and is_other else problem
        assert own is not None
        return own

    # On a terminal, its own lines show how far it has come.
    with progress(shown=as_json or not sys.stdout.isatty()) as show:
        for done, file in enumerate(files):
            show(f"checking {file}", done / len(files))
            try:
                own = instance_for(file)
                codes.append(_check_file(own, file, hints, as_json, len(files) > 1, together))
            except InputError as fault:
                say(f"error: {fault}")
                codes.append(BAD_INPUT)
    together.turn_to(None, as_json)
    if len(files) > 1:
        say(f"{codes.count(DONE)} of the {len(files)} files are in order.")
    return max(codes)
