import re
import shutil
from pathlib import Path
from statistics import fmean

import numpy as np
import pytest

from tests.support import FIXTURES, cli, random_instance, rows_of, usual_grid, write_instance
from ttpqd_tui.reports.maps import common_grid, mean_and_frequency, on_grid
from ttpqd_tui.reports.statistics import compare


def test_the_articles_notation():
    low, middle, high = (list(range(start, start + 10)) for start in (0, 1, 100))
    assert compare({1: high, 2: low, 3: middle}) == {1: "2+ 3+", 2: "1- 3*", 3: "1- 2*"}


def test_bonferronis_correction_is_applied():
    # Mean ranks of 5.5, 15.5 and 25.5 give z = 2.54 and p = 0.011 for neighbours: significant
    # for 3 pairs. With five groups z = 1.53, which is not, and two apart (3.07) still is.
    groups = {k: list(range(10 * k, 10 * k + 10)) for k in range(1, 6)}
    assert compare({k: groups[k] for k in (1, 2, 3)})[1] == "2- 3-"
    assert compare(groups)[1] == "2* 3- 4- 5-"
    # Three groups of seven: z = 2.11 and p = 0.035, which only the correction makes 0.10.
    assert compare({k: list(range(7 * k, 7 * k + 7)) for k in (1, 2, 3)})[1] == "2* 3-"


def test_equal_samples_and_rounding_noise_are_no_difference():
    assert compare({1: [5.0] * 10, 2: [5.0] * 10}) == {1: "2*", 2: "1*"}
    assert compare({1: [5.0] * 10, 2: [5.0 + 1e-14] * 10}) == {1: "2*", 2: "1*"}
    assert compare({1: [5.0] * 5}) == {1: ""}


def test_maps_are_put_on_common_bounds_before_they_are_averaged():
    grid = common_grid([usual_grid(100, 100, 10, 20, 2, 2), usual_grid(100, 100, 20, 40, 2, 2)])
    assert grid.bounds == pytest.approx((100, 120, 60, 100))
    narrow, wide = [(101, 95, 1.0), (108, 85, 3.0)], [(101, 95, 5.0), (115, 65, 7.0)]
    mean, frequency = mean_and_frequency([on_grid(grid, narrow), on_grid(grid, wide)])
    np.testing.assert_equal(mean, [[np.nan, 4], [7, np.nan]])
    np.testing.assert_equal(frequency, [[np.nan, 1], [0.5, np.nan]])


def test_a_studys_report():
    write_instance(Path("<b>$x_{$.ttp"), random_instance(1, cities=25, items=40))
    common = 'preset = "paper"\nalpha1 = "relaxed"\nalpha2 = "relaxed"\n'
    common += "population = 10\niterations = 200\n"
    Path("s.toml").write_text(
        'instances = ["*.ttp"]\nruns = 3\n[algorithms."=<i>&_"]\n'
        f'{common}[algorithms.mu]\n{common}survival = "mu+1"\n'
    )
    assert cli("study", "s.toml", "--out", "out", "--jobs", 1).code == 0
    shutil.move("out", "moved")
    assert cli("report", "moved").code == 0
    (row,) = rows_of("moved/report/scores.csv")
    scores = [float(r["z"]) for r in rows_of("moved/results.csv") if r["algorithm"] == "mu"]
    assert (row["mu (2) mean"], row["mu (2) best"]) == (
        f"{fmean(scores):.1f}",
        f"{max(scores):.1f}",
    )
    assert "'=<i>&_ (1) mean" in row
    assert r"=\textless{}i\textgreater{}\&\_" in Path("moved/report/scores.tex").read_text()
    figures = sorted(path.name for path in Path("moved/report/figures").iterdir())
    for kind in ("mean-z", "frequency", "survival-2", "convergence", "relaxed-alpha"):
        assert any(name.endswith(f"{kind}.png") for name in figures)
    page = Path("moved/report/index.html").read_text()
    assert "<i>" not in page and "&lt;i&gt;" in page
    assert re.findall(r'src="(.{15})', page) == ["data:image/png;"] * len(figures)


def test_the_report_of_a_single_run_folder():
    assert cli("report", FIXTURES / "version1" / "run", "--out", "report").code == 0
    assert (
        len(rows_of("report/scores.csv")) == 1 and len(list(Path("report/figures").iterdir())) == 3
    )
