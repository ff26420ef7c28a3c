import inspect
import os
import runpy
import shutil
import signal
import subprocess
import sys
import time
import types
from pathlib import Path

import matplotlib
import numpy as np
import pytest

import ttpqd_tui as ttp
from tests.support import FIXTURES, ROOT, best_z_for_tour
from ttpqd_tui.runs.request import RUN_OPTIONS

matplotlib.use("Agg")
HAMLET = ttp.load(FIXTURES / "hamlet.ttp")
NAMES = (
    "coordinates",
    "profits",
    "weights",
    "item_cities",
    "capacity",
    "rent",
    "min_speed",
    "max_speed",
)
ARRAYS = {name: getattr(HAMLET, name) for name in NAMES}


def test_an_instance_from_arrays_is_the_one_from_its_file():
    made = ttp.Instance.from_arrays(**{k: np.asarray(v).tolist() for k, v in ARRAYS.items()})
    assert made.checksum == HAMLET.checksum and isinstance(HAMLET, ttp.Instance)
    solution = ttp.evaluate(made, [1, 2, 3, 4], {3, 1})
    assert (solution.z, solution.time, solution.items) == (74, 23, [1, 3])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"weights": [1, -2, 3, 4]}, "item 1 has a negative weight"),
        ({"item_cities": [0, 1, 2, 4]}, "item 3 is at city 4, but the cities are 0 to 3"),
        ({"profits": [1, 2, 3]}, "one length, not 3, 4, 4"),
        ({"profits": [1, 2, np.nan, 4]}, r"profits\[2\] is not a finite"),
        ({"coordinates": [1, 2, 3]}, "x and y for each city"),
        ({"coordinates": [[0, 0]], "item_cities": [0] * 4}, "the number of cities must be"),
        ({"weights": "heavy"}, "weights must be an array of numbers"),
        ({"min_speed": 0}, "min_speed is 0"),
        ({"capacity": None}, "capacity is 'None'"),
        ({"edge_type": "MAN_2D"}, "'MAN_2D' is not supported"),
    ],
)
def test_arrays_are_checked_as_files_are(change, cause):
    with pytest.raises(ttp.InputError, match=cause):
        ttp.Instance.from_arrays(**{**ARRAYS, **change})


@pytest.mark.parametrize(
    ("tour", "items", "cause"),
    [
        ([0, 1, 2, 3], [], "there is no city 0"),
        ([2, 1, 3, 4], [], "starts at city 2"),
        ([1, 2, 3, 4], [1, 2], "over the capacity"),
        ([1, 2, 3.5, 4], [], "whole numbers, not 3.5"),
        ([], [], "misses city 1"),
    ],
)
def test_evaluate_names_what_is_wrong(tour, items, cause):
    with pytest.raises(ttp.InputError, match=cause):
        ttp.evaluate(HAMLET, tour, items)


def test_pack_is_optimal():
    assert ttp.pack(HAMLET, [3, 2, 1, 4]).z == pytest.approx(best_z_for_tour(HAMLET, [0, 3, 2, 1]))


def test_solutions_as_starts_and_any_librarys_numbers(instance_file):
    strong = ttp.solve(
        instance_file, iterations=np.int64(3000), seed=np.int64(3), alpha1=np.float32(8)
    )
    for start in (strong.best, strong, [strong.best], strong.map.values()):
        assert (
            ttp.solve(instance_file, start=start, iterations=0).z
            >= max(s.z for s in strong.map.values()) - 1e-6
        )
    for start, cause in (
        (strong.best.tour, "makes a solution"),
        (strong.best, "infeasible for hamlet"),
    ):
        with pytest.raises(ttp.InputError, match=cause):
            ttp.solve(HAMLET, start=start)
    with pytest.raises(ttp.InputError, match="seed must be a whole number"):
        ttp.solve(HAMLET, seed=1.5)


def test_every_option_is_a_documented_keyword():
    keywords = inspect.signature(ttp.solve).parameters
    assert all(name in keywords and name in ttp.solve.__doc__ for name in RUN_OPTIONS)


def test_a_callback_watches_and_stops_without_changing_the_result(instance_file):
    seen = []
    watched = ttp.solve(instance_file, iterations=3000, callback=seen.append)
    assert watched.qd_score == ttp.solve(instance_file, iterations=3000).qd_score
    assert (seen[-1].z, seen[-1].iterations, seen[-1].coverage) == (
        watched.z,
        3000,
        watched.coverage,
    )
    stopped = ttp.solve(instance_file, time_limit=1000, callback=lambda now: now.iterations > 500)
    assert stopped.stop_reason == "callback" and stopped.history[-1].iterations > 500


def test_ctrl_c_keeps_the_result_so_far(instance_file):
    def interrupt(now):
        if now.iterations:
            os.kill(os.getpid(), signal.SIGINT)

    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt) as caught:
        ttp.solve(instance_file, time_limit=1000, callback=interrupt)
    assert signal.signal(signal.SIGINT, usual) is signal.default_int_handler
    result = caught.value.result
    assert result.stop_reason == "interrupted" and result.map
    assert ttp.evaluate(instance_file, result.best.tour, result.best.items).z == pytest.approx(
        result.z
    )


def test_progress_goes_to_stderr_or_to_the_notebook(capsys, monkeypatch):
    def solve(**options):
        ttp.solve(HAMLET, iterations=5, callback=lambda _: time.sleep(0.5), **options)

    monkeypatch.setattr("ttpqd_tui.progress._SILENT_SECONDS", 0)
    solve()
    assert capsys.readouterr() == ("", "")
    solve(progress=True)
    assert "% " in capsys.readouterr().err
    shown = []
    handle = types.SimpleNamespace(update=shown.append)
    monkeypatch.setitem(sys.modules, "ipykernel", types.ModuleType("ipykernel"))
    display = types.SimpleNamespace(HTML=str, display=lambda *_, **__: handle)
    monkeypatch.setitem(sys.modules, "IPython.display", display)
    shell = types.SimpleNamespace(kernel=None)
    monkeypatch.setitem(sys.modules, "IPython", types.SimpleNamespace(get_ipython=lambda: shell))
    solve(progress=True)
    assert not shown and capsys.readouterr().err  # imported, but no kernel runs
    shell.kernel = object()
    solve(progress=True)
    assert '<progress value="1.000"></progress> z = ' in shown[-2] and not capsys.readouterr().err


@pytest.mark.parametrize("grid", ["square", "cvt"])
def test_the_map_as_arrays_and_the_plots(instance_file, grid):
    result = ttp.solve(instance_file, iterations=800, grid=grid, delta1=6, delta2=5)
    arrays = result.map_arrays()
    assert arrays.z.shape == ((6, 5) if grid == "square" else (30, 1))
    assert {(i + 1, j + 1): arrays.g[i, j] for i, j in np.argwhere(arrays.z > -np.inf)} == {
        cell: solution.g for cell, solution in result.map.items()
    }
    assert result.plot_map().collections[0].get_array().count() == len(result.map)
    assert len(result.plot_tour().collections[0].get_segments()) == 40
    assert result.plot_history().lines[0].get_ydata()[-1] == result.z


@pytest.mark.parametrize("survival", ["map", "mu+1"])
def test_ones_own_operator_runs_in_the_articles_loop(instance_file, survival):
    made = []

    def reversal(parents, rng):
        tour, (a, b) = parents[0].tour, sorted(rng.integers(1, 40, 2))
        made.append(tour[:a] + tour[a:b][::-1] + tour[b:])
        return made[-1]

    options = {"tour": reversal, "survival": survival, "population": 20}
    opened, result, again = (
        ttp.solve(instance_file, iterations=count, **options) for count in (0, 300, 300)
    )
    assert len(made) == 600 and made[:300] == made[300:] and result.qd_score == again.qd_score
    first = [solution.tour for solution in (opened.best, *opened.map.values())]
    new = [s for s in result.map.values() if s.tour in made and s.tour not in first]
    assert new and all(
        ttp.evaluate(instance_file, s.tour, s.items).z == pytest.approx(s.z) for s in new
    )


@pytest.mark.parametrize(
    ("child", "cause"),
    [(None, "returned None"), ([1, 2, 2, 4], "city 2 is listed more"), ("abc", "array of numbers")],
)
def test_what_an_operator_returns_is_checked(child, cause):
    with pytest.raises(
        ttp.InputError, match=f"<lambda> must return each of the cities 1 to 4 once.*{cause}"
    ):
        ttp.solve(HAMLET, tour=lambda parents, rng: child, iterations=5)


@pytest.mark.parametrize(
    ("name", "printed"),
    [
        ("solve_and_plot", "of the map filled"),
        ("own_search", "After 1,000 kicks"),
        ("hard_instance", "In the end"),
        ("road_trip/road_trip", "Route: Paris"),
        ("from_arrays", "solved"),
        ("own_axis", "half full at"),
        ("own_operator", "EAX: z ="),
    ],
)
def test_the_examples_run(name, printed, capsys):
    runpy.run_path(str(ROOT / "docs" / "examples" / f"{name}.py"), run_name="__main__")
    assert printed in capsys.readouterr().out


def test_solve_follows_a_new_setting():
    """In a copy of the engine that has one more field."""
    shutil.copytree(ROOT / "engine", "engine")
    source, field = Path("engine/settings.py"), '    spice: int = _option(1, "", "", whole(0, 9))\n'
    source.write_text(
        source.read_text().replace("    threads: int =", f"{field}    threads: int =")
    )
    program = (
        "import ttpqd_tui as t; from tests.support import random_instance as r;"
        "t.solve(r(1), iterations=0); t.solve(r(1), iterations=0, spice=10)"
    )
    outcome = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert "spice must be a whole number from 0 to 9" in outcome.stderr
