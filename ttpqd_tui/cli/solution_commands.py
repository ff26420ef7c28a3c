"""`check` and `pack`."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

from engine.model import Instance
from instances.catalogue import known_f_star
from instances.evaluate import Infeasible, Score, evaluate
from instances.recognise import HEADER_CAVEAT, Match, recognise
from instances.records import best_known
from instances.solution_format import format_solution, read_solution, read_tour
from instances.standing import BestKnown, against_published
from instances.storage import write_text
from ttpqd_tui.cli.console import load_kernels, open_instance, print_json, say
from ttpqd_tui.exit_codes import DONE, FAILED
from ttpqd_tui.runs.summary import plain
from ttpqd_tui.wording import describe_standing

Json = Annotated[bool, Parameter(name="--json", help="Print one JSON object and nothing else.")]


def _numbers(score: Score) -> dict[str, Any]:
    return {"z": score.z, "f": plain(score.f), "g": plain(score.g), "weight": plain(score.weight)}


def _line(score: Score, capacity: float) -> str:
    return (
        f"z = {score.z:.4f}   f = {plain(score.f)}   g = {plain(score.g)}   "
        f"weight = {plain(score.weight)} of {plain(capacity)}"
    )


def check(
    instance: str, solution: Path, /, *, flag_order: str | None = None, as_json: Json = False
) -> int:
    """Score a solution, and compare it with the best known. Exits with 1 if it is infeasible.

    Parameters
    ----------
    instance
        A path or a catalogue name.
    solution
        A solution in the benchmark format, or a tour with 0/1 flags.
    flag_order
        item or visiting: the order of 0/1 flags, where both would be feasible.
    """
    problem = open_instance(instance)
    try:
        score = evaluate(problem, read_solution(solution, problem, flag_order))
    except Infeasible as fault:
        if as_json:
            blank = dict.fromkeys(("z", "f", "g", "weight"))
            print_json({"instance": problem.name, "feasible": False, **blank, "reason": str(fault)})
        say(f"{solution} is infeasible: {fault}")
        return FAILED
    match = recognise(problem)
    known = best_known(problem.checksum, match)
    if as_json:
        print_json(
            {
                "instance": problem.name,
                "feasible": True,
                **_numbers(score),
                "best_known": known.z if known else None,
                "standing": known.standing(score.z) if known else None,
                **against_published(score.z, match),
            }
        )
        return DONE
    print(f"Feasible: {_line(score, problem.capacity)}")
    print(f"Standing: {describe_standing(score.z, known)}")
    if match is not None:
        if known != (published := BestKnown.published(match.entry)):
            print(f"Published: {describe_standing(score.z, published, 'best published')}")
        _print_catalogue_facts(problem, match)
    return DONE


def _print_catalogue_facts(instance: Instance, match: Match) -> None:
    entry = match.entry
    print(f"Instance: {entry.name}" + ("" if match.by_checksum else f", {HEADER_CAVEAT}"))
    optima = f"g* = {plain(entry.g_star)}"
    if entry.f_star is not None:
        unverified = " (if these are the benchmark's cities)" * (known_f_star(instance) is None)
        optima += f"   f* = {plain(entry.f_star)}{unverified}"
    print(f"Catalogue: {optima}")
    if entry.unconfirmed:
        print(f"Unconfirmed: {entry.unconfirmed:,.2f} is listed without a solution, and left out")


def pack(instance: str, tour: Path, /, *, out: Path | None = None, as_json: Json = False) -> int:
    """Find the optimal packing for a tour, in the direction given.

    Parameters
    ----------
    instance
        A path or a catalogue name.
    tour
        A TSPLIB tour, Concorde's edge list, a list of cities, or a solution.
    out
        Write the solution to this file and not to the screen.
    """
    problem = open_instance(instance)
    cities = read_tour(tour, problem).tour
    load_kernels()
    from engine.search.standalone import pack_tour

    # On a thread of its own, as a running kernel would not notice Ctrl-C.
    solution, bound = ThreadPoolExecutor(1).submit(pack_tour, problem, cities).result()
    score, text = evaluate(problem, solution), format_solution(problem, solution)
    gap = bound - score.z
    exact = gap <= 1e-9 * (1 + score.g + abs(score.z))
    if out is not None:
        write_text(out, text)
    if not exact:
        say(
            "The DP met its limits, so this packing is not proven optimal: the gap is "
            f"at most {gap:.4g}."
        )
    if as_json:
        extras = {"exact": exact, "gap": 0.0 if exact else gap, "solution": out and str(out)}
        print_json({"instance": problem.name, **_numbers(score), **extras})
    elif out is not None:
        print(f"{_line(score, problem.capacity)}\nSolution: {out}")
    else:
        say(_line(score, problem.capacity))
        print(text, end="")
    return DONE
