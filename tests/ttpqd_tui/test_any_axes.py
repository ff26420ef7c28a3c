"""Other axes than length and profit, in each way that a user reaches them."""

import json
import math
from pathlib import Path

import pytest

import ttpqd_tui as ttp
from tests.support import cli, rows_of
from tests.ttpqd_tui.app.support import using

AXES = "--axes", "weight,novelty"


def test_a_batch_run_its_files_its_report_and_its_resumption(instance_file):
    flags = *AXES, "--bounds", "0:2000,0:20", "--iterations", 3000, "--out", "run", "--json"
    result = cli("--batch", instance_file, *flags).json
    assert (result["axes"], result["bounds"]) == (["weight", "novelty"], [[0, 2000], [0, 20]])
    assert result["alpha1"] is result["alpha2"] is None
    cells = rows_of("run/map.csv")
    assert len(cells) == result["cells"] > 20
    for row in cells:
        wanted = min(float(row["x"]) // 100 + 1, 20), min(float(row["y"]) + 1, 20)
        assert (int(row["i"]), int(row["j"])) == wanted
    further = cli("--batch", "--resume", "run", "--iterations", 6000, "--json").json
    assert further["bounds"] == result["bounds"] and further["qd_score"] > result["qd_score"]
    assert cli("report", "run").code == 0 and list(Path("run/report/figures").glob("*.png"))
    assert "--axes" in cli("--batch", "--resume", "run", "--axes", "time,items").err


def test_a_study_compares_algorithms_on_different_axes(instance_file):
    Path("study.toml").write_text(
        f"instances = [{json.dumps(str(instance_file))}]\nruns = 2\n"
        "[algorithms.usual]\niterations = 500\n"
        '[algorithms.listed]\niterations = 500\naxes = ["weight", "time"]\n'
        "bounds = [[0, 2000], [0, 5000]]\n"
        '[algorithms.spelled]\niterations = 500\naxes = "items,novelty"\ngrid = "cvt"\n'
    )
    assert "6 of 6" in cli("study", "study.toml", "--out", "out", "--jobs", 1).out
    results = [json.loads(p.read_text())["result"] for p in Path("out/runs").rglob("run.json")]
    assert {result["axes"][0] for result in results} == {"length", "weight", "items"}
    assert cli("report", "out").code == 0


def last_third(solution):
    """A measure that no kernel knows."""
    return sum(solution.tour[-len(solution.tour) // 3 :]) / len(solution.tour)


@pytest.mark.parametrize("options", [{}, {"threads": 2}, {"grid": "cvt"}, {"preset": "paper"}])
def test_either_axis_may_be_ones_own(instance_file, options):
    result = ttp.solve(instance_file, axes=(last_third, "weight"), iterations=3000, **options)
    assert result.axes == ("last_third", "weight") and len(result.map) > 10
    for solution in result.map.values():
        assert solution.measures == pytest.approx((last_third(solution), solution.weight))
    assert result.plot_map().get_xlabel() == "last_third"


def test_both_may_be_and_a_solution_outside_the_bounds_has_no_cell(instance_file):
    axes, bounds = (lambda s: s.g % 10, lambda s: -len(s.items)), ((0, 4), (-60, 0))
    result = ttp.solve(instance_file, axes=axes, bounds=bounds, iterations=3000, delta1=4)
    assert result.bounds == bounds and {i for i, _ in result.map} == {1, 2, 3, 4}
    assert all(i == min(solution.g % 10 + 1, 4) for (i, _), solution in result.map.items())
    assert all(solution.g % 10 <= 4 for solution in result.map.values())


@pytest.mark.parametrize("good_calls", [0, 500])
@pytest.mark.parametrize(
    ("fail", "message"),
    [
        (lambda: 1 / 0, "the axis fickle raised ZeroDivisionError"),
        (lambda: math.nan, "must return a finite number, not nan"),
        (lambda: None, "not None"),
        (lambda: "7", "not '7'"),
    ],
)
def test_a_failing_axis_gets_one_message_and_the_result_is_kept(
    instance_file, fail, message, good_calls
):
    seen = []

    def fickle(solution):
        seen.append(solution.z)
        return solution.f if len(seen) <= good_calls else fail()

    with pytest.raises(ttp.AxisError, match=message) as caught:
        ttp.solve(instance_file, axes=("weight", fickle), iterations=10**6)
    result = caught.value.result
    assert len(seen) == good_calls + 1 and result.z >= max(seen) - 1e-6
    assert bool(result.map) == bool(good_calls)


def test_one_function_twice_is_refused(instance_file):
    with pytest.raises(ttp.InputError, match="not last_third twice"):
        ttp.solve(instance_file, axes=(last_third, last_third))


async def test_the_app_changes_the_axes_of_a_running_search(instance_file):
    async with using(instance_file, (120, 40)) as user:
        await user.sees("g/g*")
        await user.press("A")
        await user.sees("Across")
        await user.press("down", "enter")
        await user.press("enter", "enter")
        await user.sees("not profit twice")
        await user.press("shift+tab", "down", "enter")
        await user.fills("Input", "0:1,5:2")
        await user.press("enter")
        await user.sees("reversed")
        await user.fills("Input", "")
        await user.press("enter")
        await user.until(lambda: user.snapshot.grid.axes == ("profit", "weight"))
        await user.until(lambda: "f/f*" not in user.text and "weight" in user.text)
        made = user.snapshot.iterations
        await user.until(lambda: user.snapshot.iterations > made)


async def test_the_app_takes_a_former_operators_name_and_its_defaults_drop_the_bounds(
    instance_file,
):
    async with using(instance_file, tour="walk", axes="weight,time", bounds="0:9,0:9") as user:
        await user.until(lambda: user.snapshot and user.snapshot.grid)
        await user.press("s")
        await user.sees("walk")
        await user.press("escape")
        await user.chooses("tour", "kick")
        await user.until(lambda: user.snapshot.settings.tour == "kick")
        await user.press("0")
        await user.until(lambda: user.snapshot.grid.alpha_of("length") is not None)
