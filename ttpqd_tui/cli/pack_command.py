"""`pack`."""

import contextlib
from pathlib import Path

from engine.arrays import Ints
from engine.model import InputError, Instance, Solution
from instances.evaluate import evaluate
from instances.files.storage import write_text
from instances.formats.solutions import format_solution, read_solution, read_tours
from instances.formats.ttp import read_instance
from ttpqd_tui.cli.console import open_instance, print_json
from ttpqd_tui.cli.options import Json, Numbers
from ttpqd_tui.exit_codes import DONE
from ttpqd_tui.jobs.drive import interruptibly
from ttpqd_tui.jobs.watching import FIRST_TOURS, load_kernels
from ttpqd_tui.progress import progress, say
from ttpqd_tui.runs.confirm import room_above
from ttpqd_tui.runs.summary import numbers_of
from ttpqd_tui.wording import describe_score


def _z_in(out: Path | None, instance: Instance) -> float | None:
    """Of the solution that the file holds, if it holds one. An instance is refused."""
    if out is None or not out.is_file():
        return None
    try:
        read_instance(out, ignores_rules=True)
    except InputError:
        with contextlib.suppress(InputError):
            return evaluate(instance, read_solution(out, instance)).z
        return None
    raise InputError(f"{out} holds an instance. Choose another --out")


def _packed(instance: Instance, tours: list[Ints]) -> tuple[Solution, float, float]:
    """The best, a bound on any packing of these tours, and the z of the best one's reverse."""
    with progress() as show:
        load_kernels(show, FIRST_TOURS)
        from engine.core.geometry import reverse
        from engine.search.standalone import pack_tour

        packed = []
        for done, cities in enumerate(tours):
            show(f"packing tour {done + 1} of {len(tours)}", done / (len(tours) + 1))
            packed.append(interruptibly(pack_tour, instance, cities))
        best = max((each for each, _ in packed), key=lambda each: evaluate(instance, each).z)
        show("packing the reverse", len(tours) / (len(tours) + 1))
        turned = interruptibly(pack_tour, instance, reverse(best.tour))[0]
    return best, max(bound for _, bound in packed), evaluate(instance, turned).z


def pack(
    instance: str,
    tour: Path,
    /,
    *,
    out: Path | None = None,
    as_json: Json = False,
    numbers: Numbers | None = None,
) -> int:
    """Find the optimal packing for a tour, in the direction given.

    Parameters
    ----------
    instance
        A path or a catalogue name.
    tour
        A TSPLIB tour, Concorde's edge list, a list of cities, or solutions. Of several, the best.
    out
        Write the solution to this file and not to the screen, unless it holds a better one.
    """
    problem = open_instance(instance, numbers)
    tours, z_there = read_tours(tour, problem), _z_in(out, problem)
    solution, bound, reverse_z = _packed(problem, tours)
    score, text = evaluate(problem, solution), format_solution(problem, solution)
    if len(tours) > 1:
        say(f"This is the best of the file's {len(tours)} distinct tours.")
    if room_above(score, reverse_z):
        say(f"The same tour in reverse scores more: z = {reverse_z:.4f}.")
    if z_there is not None and room_above(score, z_there):
        cause = f"holds a better solution, with z = {z_there:.4f} against {score.z:.4f}"
        raise InputError(f"{out} {cause}. Choose another --out")
    if out is not None:
        write_text(out, text)
    if room := room_above(score, bound):
        say(f"The DP met its limits: a better packing could add up to {room:.4g}.")
    if as_json:
        gap = (100 * room / abs(score.z) if score.z else None) if room else 0.0
        extras = {"exact": not room, "tour_bound": score.z + room, "gap": gap, "solution": out}
        print_json(
            {"instance": problem.name, **numbers_of(score), **extras, "reverse_z": reverse_z}
        )
    elif out is not None:
        print(f"{describe_score(score, problem.capacity)}\nSolution: {out}")
    else:
        say(describe_score(score, problem.capacity))
        print(text, end="")
    return DONE
