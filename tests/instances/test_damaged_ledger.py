"""A ledger entry that is still JSON, but no longer true."""

import json
import math
import shutil
from pathlib import Path

import pytest

from instances.records import ledger
from tests.support import FIXTURES, cli, rows_of

VILLAGE = FIXTURES / "version3" / "study" / "village.ttp.gz"
DAMAGE = {
    "raised": lambda entry: {"z": entry["z"] + 100},
    "not a number": lambda entry: {"z": math.nan},
    "cut in the items": lambda entry: {"solution": entry["solution"][:-8]},
    "cut in the tour": lambda entry: {"solution": entry["solution"][:30]},
    "an item short": lambda entry: {"solution": entry["solution"].rpartition(",")[0] + "]\n"},
}


def spoil(name, damage):
    for path in ledger.ledger_folder().glob("*.json"):
        if (entry := json.loads(path.read_text()))["instance"] == name:
            path.write_text(json.dumps(entry | DAMAGE[damage](entry)))


@pytest.fixture
def format3():
    shutil.copytree(FIXTURES / "version3" / "records", ledger.ledger_folder())


@pytest.mark.parametrize("damage", DAMAGE)
def test_it_is_neither_listed_nor_exported_and_blocks_nothing(instance_file, damage):
    z = cli("--batch", instance_file, "--iterations", 0, "--json").json["z"]
    spoil("town", damage)
    outcome = cli("records", "export", "--mine", "--out", "out")
    assert "set aside" in outcome.err and not Path("out").exists()
    assert len(list(ledger.ledger_folder().glob("*.damaged-*"))) == 1
    cli("--batch", instance_file, "--iterations", 0)
    assert cli("records", "list", "--mine", "--json").json["z"] == pytest.approx(z)


@pytest.mark.parametrize("damage", DAMAGE)
def test_an_entry_of_format_3_is_scored_when_its_instance_is_opened(format3, damage):
    spoil("village", damage)
    outcome = cli("--batch", VILLAGE, "--iterations", 0, "--json")
    assert "set aside" in outcome.err and outcome.json["best_known"] is None


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_benchmark_entry_of_format_3_is_scored_on_its_map(format3, maps, damage):
    spoil("st70_n69_uncorr_01", damage)
    outcome = cli("records", "list", "--mine", "--json")
    assert {line["instance"] for line in outcome.lines} == {"village", "hamlet30"}
    assert "set aside" in outcome.err


def test_without_the_map_its_packing_is_still_checked(format3):
    spoil("st70_n69_uncorr_01", "an item short")
    assert "set aside" in cli("records", "list", "--mine").err


def test_a_sound_ledger_of_format_3_opens_whole_before_and_after_it_is_sealed(format3):
    stored = [json.loads(path.read_text()) for path in ledger.ledger_folder().glob("*.json")]
    for _ in range(2):
        assert cli("records", "export", "--mine", "--out", "out").err == ""
        files = {row["instance"]: row["file"] for row in rows_of("out/summary.csv")}
        for entry in stored:
            assert Path("out", files[entry["instance"]]).read_text() == entry["solution"]
        known = cli("--batch", VILLAGE, "--iterations", 0, "--json").json["best_known"]
        assert known in [entry["z"] for entry in stored]
    formats = [json.loads(p.read_text())["format"] for p in ledger.ledger_folder().glob("*.json")]
    assert sorted(formats) == [3, 3, 4]
