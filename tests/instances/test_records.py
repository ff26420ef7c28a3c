import dataclasses
import json
import shutil
import threading

import pytest

from engine.model import InputError
from instances import catalogue, records, shipped
from instances.evaluate import evaluate
from instances.ttp_format import read_instance
from tests.support import FIXTURES, cli, rows_of

RECORD = records.Record("x", "c" * 64, 10.0, 1, 2, 3, 1_700_000_000, "command", "[1,2]\n[]\n")


def with_z(z):
    return dataclasses.replace(RECORD, z=z)


def test_a_worse_solution_never_replaces_a_better_one():
    assert [records.keep_if_better(with_z(z)) for z in (10, 9, 10, 11)] == [
        True,
        False,
        False,
        True,
    ]
    assert records.best_known(RECORD.checksum, None).z == 11


def test_parallel_writers_leave_the_best(monkeypatch):
    """The worse writer has compared its z, and is held up until the better one has had its turn."""
    compared, write = threading.Event(), records.write_json
    better = threading.Thread(target=records.keep_if_better, args=(with_z(20.0),))

    def slow_write(path, version, content):
        if not compared.is_set():
            compared.set()
            better.start()
            better.join(0.5)
        write(path, version, content)

    monkeypatch.setattr(records, "write_json", slow_write)
    records.keep_if_better(with_z(10.0))
    better.join()
    assert records.best_known(RECORD.checksum, None).z == 20


def test_a_damaged_record_is_set_aside_and_a_newer_format_is_left_alone():
    records.keep_if_better(RECORD)
    (path,) = records.ledger_folder().glob("*.json")
    path.write_text("{broken")
    assert "damaged" in cli("records", "list").err
    assert records.keep_if_better(with_z(1))
    assert [aside.read_text() for aside in path.parent.glob("*.damaged-*")] == ["{broken"]
    path.write_text('{"format": 99}')
    with pytest.raises(InputError, match="newer"):
        records.keep_if_better(with_z(50))
    assert path.read_text() == '{"format": 99}'


def test_a_published_value_is_passed_only_beyond_its_rounding():
    known = records.BestKnown(4269.36, "", 0.005)
    assert [known.standing(z) for z in (4269.35, 4269.3562, 4269.364, 4269.37)] == [
        "below",
        "equal",
        "equal",
        "above",
    ]


def test_a_run_that_passes_the_best_known_is_announced_under_any_file_name(instance_file, tmp_path):
    weak = cli("--batch", instance_file, "--iterations", 0, "--json")
    assert (weak.json["best_known"], weak.json["new_record"]) == (None, False)
    renamed = shutil.copy(instance_file, tmp_path / "renamed.txt")
    strong = cli("--batch", renamed, "--iterations", 3000, "--json")
    assert strong.json["best_known"] == pytest.approx(weak.json["z"])
    assert strong.json["new_record"] and "New record" in strong.err
    assert not cli("--batch", instance_file, "--iterations", 0, "--json").json["new_record"]
    assert cli("records", "list", "--mine", "--json").json["z"] == pytest.approx(strong.json["z"])
    assert cli("records", "export", "--mine", "--out", "out", "--algorithm", "mine").code == 0
    (row,) = rows_of("out/summary.csv")
    assert row["file"].startswith("renamed.ttp.mine.1")
    assert cli("check", instance_file, f"out/{row['file']}", "--json").json["standing"] == "equal"


def test_the_version_1_ledger_opens(home):
    shutil.copytree(FIXTURES / "version1" / "records", home / "data" / "records")
    (stored,) = (
        json.loads(path.read_text()) for path in (home / "data" / "records").glob("*.json")
    )
    listed = cli("records", "list", "--mine", "--json").json
    assert all(listed[key] == stored[key] for key in ("instance", "z", "f", "g", "command"))
    instance = read_instance(FIXTURES / "version1" / "run" / "instance.ttp.gz")
    assert records.best_known(instance.checksum, None).z == stored["z"]


def test_the_catalogue_matches_the_reference_by_content(benchmark_data):
    for row in rows_of(benchmark_data / "reference.csv"):
        instance = read_instance(benchmark_data / "instances" / f"{row['instance']}.ttp")
        entry = catalogue.entry_for(instance.checksum)
        assert entry.name == row["instance"] and entry.name in catalogue.benchmark_names()
        assert [entry.f_star, entry.g_star, entry.best_published] == [
            float(row[k]) for k in ("f_star", "g_star", "best_published")
        ]
        assert (
            catalogue.known_f_star(dataclasses.replace(instance, name="x", rent=1.0))
            == entry.f_star
        )
        assert catalogue.known_f_star(dataclasses.replace(instance, edge_type="EUC_2D")) is None


def test_the_shipped_records_reach_their_targets(benchmark_data):
    above = 0
    for row in rows_of(benchmark_data / "reference.csv")[:34]:
        instance = read_instance(benchmark_data / "instances" / f"{row['instance']}.ttp")
        record = shipped.record_for(instance.checksum)
        score = evaluate(instance, *records.solutions_of(record, instance))
        assert (score.z, score.f, score.g, score.weight) == pytest.approx(
            (record.z, record.f, record.g, record.weight)
        )
        assert record.command.startswith("ttpqd-tui ")
        assert round(score.z, 2) >= max(float(row["target"]), float(row["best_published"]))
        above += round(score.z, 2) > float(row["target"])
    assert above >= 12
