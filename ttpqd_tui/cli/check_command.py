"""`check`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from engine.front.measure import hypervolume
from engine.model import InputError
from instances.catalogue import benchmark
from instances.catalogue.recognise import recognise
from instances.catalogue.yardstick import yardstick
from instances.evaluate import Infeasible, Score, evaluate
from instances.formats.fronts import OBJECTIVES_TOLERANCE, points_of, read_objectives
from instances.formats.solutions import Entry, is_front_file, read_entries
from instances.records.held import best_known
from instances.records.standing import BestKnown, against_published
from ttpqd_tui.cli.console import Json, open_instance, print_json, print_table
from ttpqd_tui.exit_codes import DONE, FAILED
from ttpqd_tui.progress import say
from ttpqd_tui.runs.summary import numbers_of, plain
from ttpqd_tui.wording import describe_hypervolume, describe_score, describe_standing


@dataclass(frozen=True)
class _Verdict:
    entry: Entry
    score: Score | None
    reason: str = ""


def _judge(entry: Entry, name: str) -> _Verdict:
    try:
        score = evaluate(entry.instance, entry.solution())
    except Infeasible as fault:
        say(f"{name} is infeasible: {fault}")
        return _Verdict(entry, None, str(fault))
    if not entry.claim_holds(score.z):
        say(f"warning: {name} claims {entry.listing.claim:f}, but scores {score.z:.5f}")
    return _Verdict(entry, score)


def _compare_objectives(path: Path, verdicts: list[_Verdict]) -> None:
    try:
        claims = read_objectives(path, len(verdicts)).tolist()
    except InputError as fault:
        say(f"warning: {fault}")
        return
    for number, ((time, profit), verdict) in enumerate(zip(claims, verdicts, strict=True), 1):
        score = verdict.score
        if score and max(abs(time - score.time), abs(profit - score.g)) > OBJECTIVES_TOLERANCE:
            say(
                f"warning: {path} claims time {time:.5f} and profit {plain(profit)} for solution "
                f"{number}, which has {score.time:.5f} and {plain(score.g)}"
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
    verdict: _Verdict, match: benchmark.Entry | None, known: BestKnown | None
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
    }


def _print_standing(z: float, entry: benchmark.Entry | None, known: BestKnown | None) -> None:
    print(f"Standing: {describe_standing(z, known)}")
    if entry is None:
        return
    if known != (published := BestKnown.published(entry)):
        print(f"Published: {describe_standing(z, published, 'best published')}")
    print(f"Instance: {entry.name}")
    f_star = f"   f* = {plain(entry.f_star)}" if entry.f_star else ""
    print(f"Catalogue: g* = {plain(entry.g_star)}{f_star}")
    if entry.unconfirmed:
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


def check(
    instance: str, solution: Path, /, *, flag_order: str | None = None, as_json: Json = False
) -> int:
    """Score solutions, and compare them with the best known. Exits with 1 if one is infeasible.

    Parameters
    ----------
    instance
        A path or a catalogue name.
    solution
        A file of one or more solutions, a front's .x file, or a solver's log. - is standard input.
    flag_order
        item or visiting: the order of 0/1 flags, where both would be feasible.
    """
    problem = open_instance(instance)
    entries = read_entries(solution, problem, flag_order)
    is_front = len(entries) > 1 or is_front_file(solution)
    names = [f"solution {k} of {solution}" for k in range(1, len(entries) + 1)]
    verdicts = list(map(_judge, entries, names if is_front else [str(solution)]))
    if solution.suffix == ".x" and solution.with_suffix(".f").is_file():
        _compare_objectives(solution.with_suffix(".f"), verdicts)
    scores = {number: v.score for number, v in enumerate(verdicts, 1) if v.score}
    match = recognise(problem)
    known, dominators = best_known(problem), _dominators(scores)
    measure = yardstick(problem) if is_front else None
    volume = hypervolume(points_of([*scores.values()]), measure.box) if measure else 0.0
    if as_json:
        for number, verdict in enumerate(verdicts, 1):
            of_front = {"dominated_by": dominators.get(number), "hypervolume": volume}
            print_json({**_as_json(verdict, match, known), **(of_front if is_front else {})})
    elif scores:
        top = max(scores, key=lambda number: scores[number].z)
        if measure:
            _print_several(verdicts, dominators)
            print(describe_hypervolume(volume, len(entries), measure))
        label = f"Highest z, solution {top}" if is_front else "Feasible"
        print(f"{label}: {describe_score(scores[top], problem.capacity)}")
        _print_standing(scores[top].z, match, known)
    return DONE if len(scores) == len(verdicts) else FAILED
