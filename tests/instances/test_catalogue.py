import dataclasses
import json
import random
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from benchmarks import build_catalogue, parts
from instances import catalogue
from instances.recognise import recognise
from instances.standing import BestKnown
from instances.ttp_format import format_instance, read_instance
from tests.support import cli, random_instance, rows_of, write_instance
from tests.ttpqd_tui.app.support import using

NAME = "eil76_n225_uncorr-similar-weights_04"


def write_unnamed(benchmark_data, *names):
    writer = benchmark_data.parent / "tools" / "write_instances.py"
    subprocess.run([sys.executable, writer, ".", *names], check=True)
    return [Path(f"{name}.ttp").rename(f"file{k}.txt") for k, name in enumerate(names)]


@pytest.fixture(scope="module")
def tables_without_eil76(tmp_path_factory):
    """The shipped tables, as they would be had that map not been at hand."""
    folder = tmp_path_factory.mktemp("catalogue")
    for table in catalogue.TABLES.iterdir():
        text = table.read_text()
        for entry in catalogue.select("eil76_*"):
            text = text.replace(entry.checksum, "").replace(entry.map.checksum, "")
        (folder / table.name).write_text(text)
    return folder


@pytest.fixture
def unchecked(benchmark_data, tables_without_eil76, monkeypatch):
    """A file of a map that the catalogue has no checksums for."""
    monkeypatch.setattr(catalogue, "TABLES", tables_without_eil76)
    for name in ("maps", "entries"):
        monkeypatch.setattr(catalogue, name, getattr(catalogue, name).__wrapped__)
    return write_unnamed(benchmark_data, NAME)[0]


def test_the_shipped_tables_are_what_the_script_builds(benchmark_data, tmp_path):
    build_catalogue.build(tmp_path / "built")
    for table in catalogue.TABLES.iterdir():
        assert (tmp_path / "built" / table.name).read_text() == table.read_text()


def test_every_published_value_is_held(benchmark_data):
    rows = rows_of(benchmark_data / "best-known.csv")
    assert len(rows) == len(catalogue.entries()) == 9720
    for row in rows:
        entry = catalogue.entries()[row["instance"]]
        held = entry.best_published, entry.source, entry.g_star
        assert held == (float(row["best_published"]), row["source"], float(row["g_star"]))
    assert sum(found.f_star is not None for found in catalogue.maps().values()) == 70


def test_one_entry_is_found_as_among_all():
    names = list(catalogue.entries())
    for name in [names[0], names[-1], "a280_n279_uncorr_01", *random.Random(0).sample(names, 50)]:
        assert catalogue.entry_named(name) == catalogue.entries()[name]
    assert not any(map(catalogue.entry_named, ["", "name", "a280", "a280_n279_uncorr_01,20491.00"]))


def test_a_sample_is_recognised_under_other_names(benchmark_data):
    names = random.Random(1).sample(
        [n for n in parts.listed() if int(n.split("_")[1][1:]) < 9999], 30
    )
    for name, path in zip(names, write_unnamed(benchmark_data, *names), strict=True):
        match = recognise(read_instance(path))
        assert (match.entry.name, match.by_checksum) == (name, True)


def edits_of(instance):
    def bumped(array):
        array = array.copy()
        array.flat[3] += 1
        return array

    return {
        "rent": instance.rent + 0.01,
        "coordinates": bumped(instance.coordinates),
        "profits": bumped(instance.profits),
        "weights": bumped(instance.weights),
        "item_cities": bumped(instance.item_cities),
        "capacity": instance.capacity + 1,
        "min_speed": 0.2,
        "edge_type": "EUC_2D",
    }


def test_an_edited_file_has_no_standing_even_under_the_right_name(benchmark_data):
    instance = parts.assemble(NAME)
    for field, value in edits_of(instance).items():
        edited = dataclasses.replace(instance, **{field: value})
        assert recognise(edited) is None
        assert (catalogue.known_f_star(edited) is None) == (field in ("coordinates", "edge_type"))
    assert (
        recognise(dataclasses.replace(random_instance(1, 52, 51), problem_name="berlin52")) is None
    )


def test_the_rules_hold_on_maps_that_the_item_lists_were_not_taken_from(
    benchmark_data, monkeypatch
):
    monkeypatch.setattr(catalogue, "entry_for", lambda checksum: None)
    named = catalogue.entry_named
    monkeypatch.setattr(
        catalogue, "entry_named", lambda n: dataclasses.replace(named(n), checksum="")
    )
    for path in parts.whole_files():
        assert recognise(read_instance(path)).entry.name == path.stem


def test_a_map_without_checksums_is_recognised_by_its_header_and_rules(unchecked):
    instance = read_instance(unchecked)
    match = recognise(instance)
    assert (match.entry.name, match.by_checksum, match.entry.f_star) == (NAME, False, 585)
    assert catalogue.known_f_star(instance) is None
    Path("copy").write_text(format_instance(instance))
    assert recognise(read_instance(Path("copy"))) == match
    edits = {**edits_of(instance), "problem_name": "town"}
    unnoticed = [k for k, v in edits.items() if recognise(dataclasses.replace(instance, **{k: v}))]
    assert unnoticed == ["rent", "coordinates"]


def test_a_header_match_says_so_wherever_it_is_shown(unchecked):
    instance = read_instance(unchecked)
    shrunk = dataclasses.replace(instance, coordinates=np.floor(instance.coordinates / 2))
    outcome = cli(
        "--batch", write_instance(Path("shrunk"), shrunk), "--iterations", 50, "--out", "run"
    )
    assert "header match" in outcome.out and "header alone" in outcome.err
    result = json.loads(Path("run/run.json").read_text())["result"]
    assert (result["benchmark"], result["match"]) == (NAME, "header")
    checked = cli("check", "shrunk", "run/best.txt").out
    assert "header alone" in checked and "f* = 585 (if these" in checked
    assert cli("records", "list", "--mine", "--json").json["match"] == "header"


@pytest.mark.parametrize(
    ("name", "z", "standing", "lead"),
    [
        ("dsj1000_n999_uncorr_02", -42562.17 / 2, "above", 50),
        ("dsj1000_n999_uncorr_02", -42562.17 * 2, "below", -100),
        ("a280_n279_uncorr_01", 20491.49, "equal", 0),  # published as a whole number
        ("a280_n279_uncorr_01", 20491.51, "above", 51 / 20491),
        ("eil51_n50_uncorr_01", 2871.37, "above", 1 / 2871.36),
    ],
)
def test_the_standing_follows_the_sign_and_the_rounding(name, z, standing, lead):
    known = BestKnown.published(catalogue.entry_named(name))
    assert (known.standing(z), known.lead(z)) == (standing, pytest.approx(lead))


def test_check_and_batch_give_the_standing_the_lead_and_the_source(benchmark_data):
    (path,) = write_unnamed(benchmark_data, NAME)
    entry = catalogue.entry_named(NAME)
    Path("poor").write_text(f"{list(range(1, 77))}\n[]\n")
    checked = cli("check", path, "poor", "--json").json
    lead = 100 * (checked["z"] / entry.best_published - 1)
    assert (checked["published_standing"], checked["lead"]) == ("below", pytest.approx(lead))
    assert f"({entry.source}): {lead:+.2f} %" in cli("check", path, "poor").out
    summary = cli("--batch", path, "--iterations", 0).out
    assert all(text in summary for text in (NAME, entry.source, "below", " %"))


async def test_the_app_shows_the_standing(benchmark_data):
    async with using(write_unnamed(benchmark_data, NAME)[0], iterations=0) as user:
        await user.sees(f"below: {catalogue.entry_named(NAME).source}")
        await user.press("o")
        await user.fills("Input", "pla85900_n85899_uncorr_03")
        await user.sees(f"{catalogue.entry_named('pla85900_n85899_uncorr_03').best_published:,.2f}")


def test_the_list_takes_patterns_and_stays_short_without():
    def names(*patterns):
        return [row["name"] for row in cli("instances", "list", *patterns, "--json").lines]

    assert [len(names(p)) for p in ("@article", "@category", "u574_*", "KROa100")] == [
        34,
        47,
        120,
        120,
    ]
    assert names("st70_n69_uncorr_0[12]", "st70_n69_uncorr_02") == [
        "st70_n69_uncorr_01",
        "st70_n69_uncorr_02",
    ]
    assert cli("instances", "list").out.count("\n") < 100
    assert cli("instances", "list", "--all").out.count("\n") > 9720
    row = cli("instances", "list", "dsj1000_n999_uncorr_02", "--json").json
    assert row["best_published"] < row["z"] < 0 < row["lead"]
    assert cli("instances", "list", "@nothing").code == 2
