"""`pack`."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from instances.evaluate import evaluate
from instances.files.storage import write_text
from instances.formats.solutions import format_solution, read_tours
from ttpqd_tui.cli.console import Json, load_kernels, open_instance, print_json
from ttpqd_tui.exit_codes import DONE
from ttpqd_tui.progress import say
from ttpqd_tui.runs.confirm import gap_of
from ttpqd_tui.runs.summary import numbers_of
from ttpqd_tui.wording import describe_score


def pack(instance: str, tour: Path, /, *, out: Path | None = None, as_json: Json = False) -> int:
    """Find the optimal packing for a tour, in the direction given.

    Parameters
    ----------
    instance
        A path or a catalogue name.
    tour
        A TSPLIB tour, Concorde's edge list, a list of cities, or solutions. Of several, the best.
    out
        Write the solution to this file and not to the screen.
    """
    problem = open_instance(instance)
    tours = read_tours(tour, problem)
    load_kernels()
    from engine.core.geometry import reverse
    from engine.search.standalone import pack_tour

    # On a thread of its own, as a running kernel would not notice Ctrl-C.
    thread = ThreadPoolExecutor(1)
    packed = [thread.submit(pack_tour, problem, cities).result() for cities in tours]
    solution = max((each for each, _ in packed), key=lambda each: evaluate(problem, each).z)
    score, text = evaluate(problem, solution), format_solution(problem, solution)
    bound = max(each for _, each in packed)
    if len(tours) > 1:
        say(f"This is the best of the file's {len(tours)} distinct tours.")
    turned = thread.submit(pack_tour, problem, reverse(solution.tour)).result()[0]
    reverse_z = evaluate(problem, turned).z
    if gap_of(score, reverse_z):
        say(f"The same tour in reverse scores more: z = {reverse_z:.4f}.")
    gap = gap_of(score, bound)
    if out is not None:
        write_text(out, text)
    if gap:
        say(
            "The DP met its limits, so this packing is not proven optimal: the gap is "
            f"at most {gap:.4g}."
        )
    if as_json:
        extras = {
            "exact": not gap,
            "gap": gap,
            "solution": out and str(out),
            "reverse_z": reverse_z,
        }
        print_json({"instance": problem.name, **numbers_of(score), **extras})
    elif out is not None:
        print(f"{describe_score(score, problem.capacity)}\nSolution: {out}")
    else:
        say(describe_score(score, problem.capacity))
        print(text, end="")
    return DONE
