import re
import shutil
from pathlib import Path
from statistics import fmean

import numpy as np
import pytest

from tests.support import FIXTURES, cli, random_instance, rows_of, usual_grid, write_instance
from ttpqd_tui.reports.maps import common_grid, mean_and_frequency, on_grid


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
    assert r"\&\_" in Path("moved/report/scores.tex").read_text()
    figures = sorted(path.name for path in Path("moved/report/figures").glob("*.png"))
    for name in figures:
        assert b"/Type3" not in Path("moved/report/figures", name).with_suffix(".pdf").read_bytes()
    for kind in ("mean-z", "frequency", "survival-2", "convergence", "relaxed-alpha"):
        assert any(name.endswith(f"{kind}.png") for name in figures)
    page = Path("moved/report/index.html").read_text()
    assert "<i>" not in page and "&lt;i&gt;" in page
    assert re.findall(r'src="(.{15})', page) == ["data:image/png;"] * len(figures)


def test_the_report_of_a_single_run_folder():
    assert cli("report", FIXTURES / "version1" / "run", "--out", "report").code == 0
    assert len(rows_of("report/instances.csv")) == 1
    assert len(list(Path("report/figures").glob("*.png"))) == 3
