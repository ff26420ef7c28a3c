"""Runs, studies, reports and exports say what made them."""

import json
import shutil
from pathlib import Path

import pytest

from tests.support import FIXTURES, cli, rows_of
from tests.ttpqd_tui.app.support import using
from ttpqd_tui.version import __version__


def files_of(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("[!.]*") if path.is_file()}


async def test_viewing_a_finished_run_leaves_it_untouched(instance_file):
    cli("--batch", instance_file, "--iterations", 1500, "--out", "run")
    before = files_of("run")
    async with using(None, resume=Path("run")) as user:
        await user.sees("done")
        await user.chooses("preset", "paper")
        await user.press("m")
        await user.until(lambda: user.snapshot.population)
        await user.press("q")
    assert files_of("run") == before


async def test_a_run_that_changed_on_the_way_says_so_in_its_report(instance_file):
    async with using(instance_file, alpha2=60) as user:
        await user.until(lambda: user.snapshot and user.snapshot.iterations)
        await user.chooses("packing", "price")
        await user.until(lambda: any(packing == "price" for _, packing in user.snapshot.operators))
        await user.press("space")
        await user.sees("paused")
        await user.chooses("preset", "paper")  # which no iteration follows
        await user.press("q")
        folder = user.status.folder
    manifest = json.loads((folder / "run.json").read_text())
    (change,) = manifest["changes"]
    assert (change["from"], change["to"]) == ({"packing": "hybrid"}, {"packing": "price"})
    assert manifest["options"]["preset"] == "memetic" and change["iterations"] > 0
    assert cli("report", folder, "--out", "report").code == 0
    assert "mix-hybrid then mix-price" in Path("report/instances.csv").read_text()
    assert "packing from hybrid to price" in Path("report/index.html").read_text()
    cli("solve", "--resume", folder, "--iterations", manifest["result"]["iterations"] + 10)
    assert json.loads((folder / "run.json").read_text())["options"]["preset"] == "paper"


def test_a_run_that_two_releases_have_made_names_both():
    shutil.copytree(FIXTURES / "version3" / "run", "run")
    cli("--batch", "--resume", "run", "--iterations", 1600)
    assert f"1.2.0, {__version__}" in cli("report", "run").err


@pytest.fixture
def study():
    shutil.copytree(FIXTURES / "version3" / "study", ".", dirs_exist_ok=True)
    return next(Path("out/runs").glob("article*/*/seed1"))


def test_a_studys_run_cannot_be_resumed(study):
    before = files_of("out")
    outcome = cli("--batch", "--resume", study, "--iterations", 5000)
    assert outcome.code == 2 and "--start" in outcome.err and files_of("out") == before


def test_a_run_that_was_resumed_before_is_left_out_and_made_again(study):
    manifest = json.loads((study / "run.json").read_text())
    manifest["options"]["iterations"], manifest["result"]["z"] = 5000, 1e6
    (study / "run.json").write_text(json.dumps(manifest))
    assert "its iterations is 5000, and the study's is 100" in cli("report", "out").err
    assert rows_of("out/report/maps.csv")[0]["article (1) runs"] == "1"
    assert "made again" in cli("study", "study.toml", "--out", "out", "--jobs", 1).err
    assert [row["iterations"] for row in rows_of("out/results.csv")][:2] == ["100", "100"]
    assert len(list(study.parent.glob("seed1.changed-*"))) == 1


def test_releases_are_named_and_a_mix_is_warned_of(study):
    assert cli("study", "study.toml", "--out", "out").err == cli("report", "out").err == ""
    assert "All runs are of ttpqd-tui 1.2.0" in Path("out/report/scores.md").read_text()
    Path("study.toml").write_text(Path("study.toml").read_text().replace("runs = 2", "runs = 3"))
    assert "mixes runs" in cli("study", "study.toml", "--out", "out", "--jobs", 1).err
    assert [row["release"] for row in rows_of("out/results.csv")][1:3] == ["1.2.0", __version__]
    assert "different releases" in cli("report", "out").err
    assert "different releases" in Path("out/report/index.html").read_text()


def test_rows_added_to_the_results_are_warned_of_and_kept(study):
    with Path("out/results.csv").open("a") as file:
        file.write("mine,village,1,7000\n")
    assert "1 rows of results.csv" in cli("report", "out").err
    assert "1 rows of results.csv" in cli("study", "study.toml", "--out", "out").err
    (kept,) = Path("out").glob("results.edited-*.csv")
    assert "mine,village" in kept.read_text() and cli("report", "out").err == ""


def test_a_shipped_solution_under_another_name_is_warned_of():
    name = "eil51_n50_uncorr_01"
    assert "not found by 'mine'" in cli("records", "export", name, "--algorithm", "mine").err
    assert cli("records", "export", name).err == ""


def test_ones_own_runs_are_exported_whatever_the_best_known_is(instance_file):
    cli("--batch", instance_file, "--iterations", 3000)
    runs = cli("--batch", instance_file, "--iterations", 0, "--runs", 2, "--out", "runs", "--json")
    assert (
        cli("records", "export", "--run", "runs", "--algorithm", "mine", "--out", "out").err == ""
    )
    for row, run in zip(rows_of("out/summary.csv"), runs.lines, strict=True):
        assert row["file"].startswith("town.ttp.mine.")
        assert Path("out", row["file"]).read_text() == Path(run["solution"]).read_text()


@pytest.mark.parametrize("word", ["a280_n279_uncor_01", "a280", "a280n279_uncorr_01", "x.ttp"])
def test_a_mistyped_name_is_no_output_folder(word):
    assert cli("records", "export", word).code == 2 and not list(Path().iterdir())


def test_a_folder_of_instances_is_a_pattern_and_never_the_output(instance_file):
    cli("--batch", instance_file, "--iterations", 0)
    Path("data").mkdir()
    shutil.copy(instance_file, "data")
    assert "Exported 1 solution to records" in cli("records", "export", "data").out
    assert cli("records", "export", "entry", "--mine").code == 2 and not Path("entry").exists()
    for _ in range(2):
        assert "to entry" in cli("records", "export", "--out", "entry", "--mine").out


@pytest.mark.parametrize("words", [("bound", "x.ttp"), ("chek",), ("record", "list")])
def test_an_unknown_command_is_called_one(words):
    outcome = cli(*words)
    assert outcome.code == 2 and f"no such command: {words[0]}" in outcome.err
