"""A paper's tables, against worked examples, from CSV files as people save them."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

from engine.model import InputError
from instances.formats.tables import csv_text
from tests.support import FIXTURES, cli, rows_of
from ttpqd_tui.reports.sheet_values import read_sheet

HEADER = "algorithm", "instance", "seed", "z"


def report(case, *flags):
    """The command's outcome on one of the cases, and a reader of its tables."""
    outcome = cli("report", FIXTURES / "cases" / "tables" / f"{case}.csv", "--out", "out", *flags)
    return outcome, lambda table: rows_of(f"out/{table}.csv")


def test_rounding_is_no_win():
    _, table = report("rounded-published", "--published", "FLNS,MEA2P")
    assert [(r["wins"], r["ties"], r["losses"]) for r in table("pairs")] == [("0", "3", "0")] * 3
    assert {row["mean rank"] for row in table("ranks")} == {"2.000"}
    assert {row["MEA2P† mean or best"] for row in table("instances")} >= {"4269.0", "5885.0"}
    assert {row["MEA2P† lead %"] for row in table("instances")} == {"0.00"}
    assert Path("out/instances.md").read_text().count("**4269.") == 3


@pytest.mark.parametrize(
    ("case", "flags", "column", "values"),
    [
        ("z-star", (), "A mean", ["2700.0", "18000.0"]),
        ("z-std-first", ("--score", "z (mean)"), "A mean", ["2700.0"]),
        ("avg-column", ("--score", "avg"), "evo mean", ["35900.7"]),
        ("metric-value", ("--score", "MetricValue"), "evo mean", ["2700.5"]),
        ("same-file-name", (), "A mean", ["100.0", "90000.0"]),
        ("seconds", ("--columns", "mean,seconds"), "A CPU s", ["15.25"]),
        ("seconds", ("--columns", "mean,seconds"), "B CPU s", ["1.25"]),
        ("two-spellings", (), "evo mean", ["2700.5", "4700.5"]),
        ("wide", (), "memetic mean", ["2860.5", "4880.5", "5300.5"]),
        ("small", (), "B mean", ["0.0340", "0.0100"]),
        ("impossible", (), "A impossible", ["1"]),
    ],
)
def test_a_table_is_read_as_it_was_meant(case, flags, column, values):
    assert [row[column] for row in report(case, *flags)[1]("instances")] == values


@pytest.mark.parametrize(
    ("case", "causes"),
    [
        ("z-std-first", ["'z (std)', 'z (mean)'", "--score"]),
        ("avg-column", ["'best', 'worst', 'avg'", "--score"]),
        ("tabs-and-thousands", ["line 2", "18.100"]),
        ("mean-rows", ["line 4", "'mean'"]),
        ("letter-case", ["'eil51_n50_uncorr_01' and 'EIL51_n50_uncorr_01'"]),
        ("seed-spellings", ["line 3", "line 2 too"]),
        ("big", ["1e308"]),
    ],
)
def test_an_ambiguous_table_is_refused(case, causes):
    outcome, _ = report(case)
    assert outcome.code == 2 and all(cause in outcome.err for cause in causes)
    assert not Path("out/index.html").exists()


@pytest.mark.parametrize(("case", "p"), [("four-wins", 0.125), ("friedman-silent", 0.078)])
def test_no_difference_is_shown_that_the_test_of_all_has_not_found(case, p):
    report(case)
    found = re.search(r"p = ([\d.]+), so no difference", Path("out/ranks.md").read_text())
    assert float(found[1]) == pytest.approx(p, abs=0.01)


def test_both_tables_agree_on_tied_runs():
    _, table = report("tied-runs", "--columns", "mean,test")
    assert table("pairs")[0]["significant wins"] == "0"
    assert table("instances")[0]["A (1) test"] == "2*"


def test_an_impossible_z_is_marked_in_every_format():
    report("impossible")
    for name in ("instances.md", "instances.tex", "pairs.md", "pairs.tex", "index.html"):
        assert "above a proven bound" in Path("out", name).read_text()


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
    mine = [first[f"μ_{{mine}}$ {column}"] for column in ("mean", "sd", "median", "best", "lead %")]
    assert (
        mine == ["4266.0", "2.6", "4267.0", "4268.0", "-0.08"] and first["best known"] == "4269.4"
    )
    assert (first["S5† one run"], first["FLNS† lead %"], second["S5† one run"]) == (
        "3840.4",
        "0.00",
        "",
    )
    marked = Path("r-report/instances.md").read_text()
    assert "**4269.4**" in marked and "**4266.0**" not in marked and "**-13.0**" in marked
    page = Path("r-report/index.html").read_text()
    assert "another machine" in page and "&lt;b&gt;" in page
    assert cli("report", results, "--columns", "best, std").code == 0
    assert list(rows_of("r-report/instances.csv")[0])[2:4] == ["μ_{mine}$ best", "μ_{mine}$ sd"]
    assert Path("r-report/figures/ranks.pdf").exists()


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_the_latex_compiles_fits_the_page_and_breaks_across_pages(results):
    assert cli("report", results, "--published", "S5").code == report("latex-names")[0].code == 0
    for count, instances in ((2, 3), (3, 3), (4, 90)):
        rows = [
            (name, f"pla85900_n858990_bounded-strongly-corr_{k:02}", seed, 1.2e8 + 1e5 * seed)
            for k in range(instances)
            for name in ("ttpqd", "annealer", "memetic", "S5")[:count]
            for seed in (1, 2)
        ]
        Path(f"{count}.csv").write_text(csv_text([HEADER, *rows]))
        assert cli("report", f"{count}.csv").code == 0
    inputs = "".join(rf"\input{{{path}}}\par " for path in Path().glob("*/*.tex"))
    document = r"\documentclass{article}\usepackage{booktabs,longtable}\begin{document}"
    Path("paper.tex").write_text(document + inputs + r"\end{document}")
    for _ in range(2):  # a long table finds its widths in the first
        run = subprocess.run(["pdflatex", "-interaction=nonstopmode", "paper"], capture_output=True)
    assert run.returncode == 0 and inputs.count("input") == 13, run.stdout
    assert b"Overfull" not in run.stdout and b"Float too large" not in run.stdout, run.stdout
    assert b"/Type3" not in Path("4-report/figures/ranks.pdf").read_bytes()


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
    ((instance, samples),) = read_sheet(Path("r.csv"), None).samples.items()
    assert (instance, list(samples), samples["A"].z) == ("t", ["A"], [1234.5])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("algorithm,instance,seed\nA,t,1", "no column for z"),
        ("algorithm,instance,seed,z\nA,t,1,1234,5", "more cells than headings"),
        ("algorithm;instance;seed;z\nA;t;1;1,234", "decimals or a separator"),
        ("algorithm;instance;seed;z\nA;t;1;1,5\nA;t;2;1.5", "decimal mark"),
        ("algorithm,instance,seed,z\nA,t,1,5\nA,t,1,6", "in line 2 too"),
        ("algorithm,instance,seed,z\nA,t,1,fast", "not a number"),
        ("algorithm,instance,seed,z\nA,t,1,1e999", "too large"),
        ("algorithm,instance,seed,z\n", "no result"),
    ],
)
def test_what_is_unclear_is_refused(text, cause):
    Path("r.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_sheet(Path("r.csv"), None)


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
