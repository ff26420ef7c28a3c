"""A paper's tables, against worked examples, from CSV files as people save them."""

import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from engine.model import InputError
from instances.formats.tables import csv_text
from tests.support import cli, rows_of
from ttpqd_tui.reports.ranking import a12, friedman, pairs
from ttpqd_tui.reports.sheet import read_sheet

HEADER = "algorithm", "instance", "seed", "z"


def test_friedmans_test_by_hand():
    # Rank sums of 5, 9 and 10 on four instances: 12 / 48 * (25 + 81 + 100) - 48 = 3.5.
    means = np.array([[9, 5, 1], [9, 1, 5], [90, 10, 50], [5, 9, 1], [1, np.nan, 2]])
    found = friedman("abc", means)
    assert found.instances == 4 and found.ranks == {"a": 1.25, "b": 2.25, "c": 2.5}
    assert (found.statistic, found.p) == pytest.approx((3.5, np.exp(-3.5 / 2)))


def test_the_critical_difference_of_demsars_example():
    # Four classifiers on 14 data sets: 2.569 * sqrt(4 * 5 / (6 * 14)) = 1.25 (JMLR 2006).
    means = np.random.default_rng(0).random((14, 4))
    assert friedman("abcd", means).critical_difference == pytest.approx(1.25, abs=0.005)


def test_a12_counts_a_tie_half():
    assert a12([1, 2, 3], [2, 2]) == 0.5 and a12([3, 4], [1, 3]) == 0.875
    assert a12([5.0], [5.0 + 1e-14]) == 0.5


def test_wilcoxon_and_holm_by_hand():
    # Of the 64 ways to sign six ranks, one has no loss, and two have at most the smallest one.
    samples = [[[100.0], [100.0 - k], [90.0 - k] if k > 1 else [99.5]] for k in range(1, 7)]
    ab, ac, bc = pairs("abc", [*samples, [[5.0], [5.0], []]])
    assert (ab.wins, ab.ties, ab.losses, bc.wins, bc.losses) == (6, 1, 0, 5, 1)
    assert (ab.p, ac.p, bc.p) == pytest.approx((2 / 64, 2 / 64, 4 / 64))
    assert (ab.holm_p, ac.holm_p, bc.holm_p) == pytest.approx((6 / 64, 6 / 64, 6 / 64))
    assert ab.a12 == pytest.approx(6.5 / 7)


def test_a_win_is_significant_only_with_enough_runs():
    low, high = [1.0, 2, 3, 4, 5], [6.0, 7, 8, 9, 10]
    (pair,) = pairs("ab", [[high, low], [high[:4], low[:4]], [low, [2.0, 3, 4, 5, 6]]])
    assert (pair.wins, pair.clear_wins, pair.losses, pair.clear_losses) == (2, 1, 1, 0)


@pytest.fixture
def results():
    rows = [
        (name, instance, seed, z - lag * seed)
        for instance, z in (("eil51_n50_bounded-strongly-corr_01", 4269), ("*50%_&<b>", -10))
        for name, lag in (("μ_{mine}$", 1), ("=rival", 10))
        for seed in (1, 2, 6)
    ]
    Path("r.csv").write_text(csv_text([HEADER, *rows]), encoding="utf-8")
    return "r.csv"


def test_the_table_by_instance(results):
    assert cli("report", results, "--published", "s5,FLNS").code == 0
    first, second = rows_of("r-report/instances.csv")
    mine = [first[f"μ_{{mine}}$ {column}"] for column in ("mean", "sd", "median", "best", "gap %")]
    assert mine == ["4266.0", "2.6", "4267.0", "4268.0", "0.08"] and first["best known"] == "4269.4"
    assert (first["S5† z"], first["FLNS† gap %"], second["S5† z"]) == ("3840.4", "0.00", "")
    marked = Path("r-report/instances.md").read_text()
    assert "**4269.4**" in marked and "**4266.0**" not in marked and "**-13.0**" in marked
    page = Path("r-report/index.html").read_text()
    assert "another machine" in page and "&lt;b&gt;" in page
    assert cli("report", results, "--columns", "best, std").code == 0
    assert list(rows_of("r-report/instances.csv")[0])[2:4] == ["μ_{mine}$ best", "μ_{mine}$ sd"]
    assert Path("r-report/figures/ranks.pdf").exists()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_latex_compiles(results):
    assert (
        cli("report", results, "--out", "t").code
        == cli("report", results, "--published", "S5").code
    )
    assert r"\multicolumn{5}{c}{=rival}" in Path("t/instances.tex").read_text()
    inputs = "".join(rf"\input{{{path}}}\par " for path in Path().glob("*/*.tex"))
    document = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
    document += inputs + r"\end{document}"
    Path("paper.tex").write_text(document)
    run = subprocess.run(["pdflatex", "-interaction=nonstopmode", "paper"], capture_output=True)
    assert run.returncode == 0 and inputs.count("input") == 7, run.stdout


@pytest.mark.parametrize(
    "text",
    [
        "algorithm,instance,seed,z\nA,t,1,1234.5\n",
        "\ufeffsep=;\r\nAlgorithm;Instance;Seed;Z\r\nA;t;1;1.234,5\r\n;;;\r\n",
        'My results\n\n"z"\t"Solver"\tnote\tinstance\n1 234.5\tA\t\tC:\\data\\t.ttp\n',
        ', algorithm , instance, seed, z\n0, A, data/t.ttp, 1, "1,234.50"\n# done\n',
        "algorithm,instance,seed,z\nalgorithm,instance,seed,z\nA,t,1,1.2345E+03\n",
    ],
)
def test_spellings_of_one_result(text):
    Path("r.csv").write_text(text, encoding="utf-8")
    (row,) = read_sheet(Path("r.csv"))
    assert (row.algorithm, row.instance, row.z) == ("A", "t", 1234.5)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("algorithm,instance,seed\nA,t,1", "z not found"),
        ("algorithm,instance,seed,z\nA,t,1,1234,5", "more cells than headings"),
        ("algorithm;instance;seed;z\nA;t;1;1,234", "decimals or a separator"),
        ("algorithm;instance;seed;z\nA;t;1;1,5\nA;t;2;1.5", "decimal mark"),
        ("algorithm,instance,seed,z\nA,t,1,5\nA,t,1,6", "in line 2 too"),
        ("algorithm,instance,seed,z\nA,t,1,fast", "not a number"),
        ("algorithm,instance,seed,z\nA,t,1,1e999", "not finite"),
        ("algorithm,instance,seed,z\n", "no result"),
    ],
)
def test_what_is_unclear_is_refused(text, cause):
    Path("r.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_sheet(Path("r.csv"))


def test_doubts_and_bad_options(results):
    Path("ranks.csv").write_text(
        Path(results).read_text() + "A,t,1,NA\nA,eil51_n50_bounded-strongly-corr_01,1,5000\n"
    )
    doubts = cli("report", "ranks.csv").err
    assert "have no z" in doubts and "above the proven bound" in doubts
    shutil.copy(results, "pairs.csv")
    for words, cause in {
        "--out .": "would replace",
        "--published S9": "S5",
        "--columns x": "median",
    }.items():
        outcome = cli("report", "pairs.csv", *words.split())
        assert outcome.code == 2 and cause in outcome.err
