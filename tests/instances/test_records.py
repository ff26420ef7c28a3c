import dataclasses
import json
import shutil
import threading
from pathlib import Path

import numpy as np
import pytest

import ttpqd_tui as ttp
from engine.model import InputError
from instances.catalogue import benchmark
from instances.evaluate import evaluate
from instances.formats.ttp import read_instance
from instances.records import held, ledger, shipped
from instances.records.record import Record
from instances.records.standing import BestKnown
from tests.support import FIXTURES, cli, random_instance, rows_of, write_instance

RECORD = Record("x", "c" * 64, 10.0, 1, 2, 3, 1_700_000_000, "command", "[1,2]\n[]\n")


def with_z(z):
    return dataclasses.replace(RECORD, z=z)


def test_a_worse_solution_never_replaces_a_better_one():
    assert [ledger.keep_if_better(with_z(z)) for z in (10, 9, 10, 11)] == [True, False, False, True]
    assert ledger.record_for(RECORD.checksum).z == 11


def test_parallel_writers_leave_the_best(monkeypatch):
    """The worse writer has compared its z, and is held up until the better one has had its turn."""
    compared, write = threading.Event(), ledger.write_json
    better = threading.Thread(target=ledger.keep_if_better, args=(with_z(20.0),))

    def slow_write(path, version, content):
        if not compared.is_set():
            compared.set()
            better.start()
            better.join(0.5)
        write(path, version, content)

    monkeypatch.setattr(ledger, "write_json", slow_write)
    ledger.keep_if_better(with_z(10.0))
    better.join()
    assert ledger.record_for(RECORD.checksum).z == 20


def test_a_damaged_record_is_set_aside_and_a_newer_format_is_left_alone():
    ledger.keep_if_better(RECORD)
    (path,) = ledger.ledger_folder().glob("*.json")
    path.write_text("{broken")
    assert "damaged" in cli("records", "list").err
    assert ledger.keep_if_better(with_z(1))
    assert [aside.read_text() for aside in path.parent.glob("*.damaged-*")] == ["{broken"]
    path.write_text('{"format": 99}')
    with pytest.raises(InputError, match="newer"):
        ledger.keep_if_better(with_z(50))
    assert path.read_text() == '{"format": 99}'


def test_a_published_value_is_passed_only_beyond_its_rounding():
    known = BestKnown(4269.36, "", 0.005)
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
    assert held.best_known(instance).z == stored["z"]


def test_the_catalogue_matches_the_reference_by_content(benchmark_data):
    newer = {row["instance"]: row for row in rows_of(benchmark_data / "newer-values.csv")}
    for row in rows_of(benchmark_data / "reference.csv"):
        row |= newer.get(row["instance"], {})
        instance = read_instance(benchmark_data / "instances" / f"{row['instance']}.ttp")
        entry = benchmark.entry_for(instance.checksum)
        assert entry.name == row["instance"]
        assert [entry.f_star, entry.g_star, entry.best_published] == [
            float(row[k]) for k in ("f_star", "g_star", "best_published")
        ]
        assert (
            benchmark.known_f_star(dataclasses.replace(instance, name="x", rent=1.0))
            == entry.f_star
        )
        assert benchmark.known_f_star(dataclasses.replace(instance, edge_type="EUC_2D")) is None


def test_the_shipped_records_reach_their_targets(benchmark_data):
    above = 0
    for row in rows_of(benchmark_data / "reference.csv")[:34]:
        instance = read_instance(benchmark_data / "instances" / f"{row['instance']}.ttp")
        record = shipped.record_for(benchmark.entry_for(instance.checksum))
        score = evaluate(instance, held.best_solution(instance))
        assert (score.z, score.f, score.g, score.weight) == pytest.approx(
            (record.z, record.f, record.g, record.weight)
        )
        assert record.command.startswith(("ttpqd-tui ", "python -m benchmarks."))
        assert round(score.z, 2) >= max(float(row["target"]), float(row["best_published"]))
        above += round(score.z, 2) > float(row["target"])
    assert above >= 12


def renumbered(instance, path, first):
    order = np.random.default_rng(first).permutation(instance.item_count)
    items = {k: getattr(instance, k)[order] for k in ("profits", "weights", "item_cities")}
    return write_instance(
        Path(path), dataclasses.replace(instance, **items, first_item_number=first)
    )


@pytest.mark.parametrize("first", [0, 1, 7])
def test_a_shipped_record_holds_for_any_numbering_of_the_items(maps, first):
    name = "eil76_n225_bounded-strongly-corr_04"
    real, file = ttp.best_known(name), renumbered(ttp.load(name), "shuffled.ttp", first)
    ttp.best_known(file).write("best.txt")
    cli("records", "export", file, "--out", "out")
    for solution in ("best.txt", *Path("out").glob("*.ttp.*")):
        checked = cli("check", file, solution, "--json").json
        assert checked["z"] == pytest.approx(real.z) and checked["standing"] == "equal"
        assert (checked["benchmark"], checked["match"]) == (name, "checksum")


@pytest.mark.parametrize("name", ["st70_n207_uncorr_03", "own"])
def test_a_record_found_on_one_numbering_serves_every_other(maps, monkeypatch, name):
    monkeypatch.setattr(shipped, "record_for", lambda entry: None)
    instance = random_instance(2, 30, 60) if name == "own" else ttp.load(name)
    one, other = renumbered(instance, "one.ttp", 0), renumbered(instance, "other.ttp", 5)
    assert ttp.best_known(other) is None
    z = cli("hunt", one, "--time-limit", 0.2, "--jobs", 1, "--json").json["z"]
    best = ttp.best_known(other)
    assert ttp.evaluate(other, best.tour, best.items).z == pytest.approx(z)
    again = cli("--batch", other, "--start", "@best", "--iterations", 0, "--json").json
    assert again["z"] >= z - 1e-6 and again["best_known"] >= z - 0.5
    row = cli("records", "list", "--mine", "--json").json
    cli("records", "export", "--mine", "--out", "out")
    (file,) = Path("out").glob("*.ttp.*")
    given = name if name != "own" else f"{row['instance']}.ttp"
    assert cli("check", given, file, "--json").json["z"] == pytest.approx(row["z"])


def test_every_front_end_starts_from_the_best_held(maps, instance_file):
    name = "u574_n573_uncorr_01"
    z = ttp.best_known(name).z - 1e-6
    assert ttp.solve(name, start="@best", iterations=0).z >= z > ttp.solve(name, iterations=0).z
    assert max(point.z for point in ttp.front(name, start="@best", iterations=1, points=999)) >= z
    Path("s.toml").write_text(
        f'instances = ["{name[:-1]}[1]*"]\n[algorithms.a]\nstart = "@best"\niterations = 0'
    )
    assert cli("study", "s.toml", "--out", "study", "--jobs", 1).code == 0
    assert float(rows_of("study/results.csv")[0]["z"]) >= z
    cold = cli("--batch", instance_file, "--start", "@best", "--iterations", 0)
    assert cold.code == 0 and "no solution of town is held" in cold.err


def test_records_kept_under_a_header_match_count_where_they_are_real(home, maps, monkeypatch):
    """Of the three, one is of an edited copy, and one of a file that counts its items from 0."""
    monkeypatch.setattr(shipped, "record_for", lambda entry: None)
    shutil.copytree(FIXTURES / "version2" / "records", home / "data" / "records")
    assert len(cli("records", "list", "--mine", "--json").lines) == 4
    rows = cli("records", "standing", "st70_n69_uncorr_0[123]", "--mine", "--json").lines
    assert [row["standing"] for row in rows] == ["equal", None, "equal"]
    for row in rows[::2]:
        assert ttp.best_known(row["instance"]).z == pytest.approx(row["z"])
    cli("records", "export", "st70_n69_uncorr_03", "--mine", "--out", "out")
    (file,) = Path("out").glob("*.ttp.*")
    assert cli("check", "st70_n69_uncorr_03", file, "--json").json["z"] == pytest.approx(
        rows[2]["z"]
    )
