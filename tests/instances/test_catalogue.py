import dataclasses
import random
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks import build_catalogue, recipe
from engine.model import InputWarning
from instances import locate
from instances.catalogue import benchmark
from instances.catalogue.recognise import recognise
from instances.formats.ttp import read_instance
from instances.records.standing import BestKnown
from tests.support import cli, rows_of, write_instance
from tests.ttpqd_tui.app.support import using

NAME = "eil76_n225_uncorr-similar-weights_04"


def write_unnamed(benchmark_data, *names):
    writer = benchmark_data.parent / "tools" / "write_instances.py"
    subprocess.run([sys.executable, writer, ".", *names], check=True)
    return [Path(f"{name}.ttp").rename(f"file{k}.txt") for k, name in enumerate(names)]


def test_the_shipped_tables_are_what_the_script_builds(benchmark_data, tmp_path):
    build_catalogue.build(tmp_path / "built", "eil|pr1002|fnl4461_n4460_")
    for table in benchmark.TABLES.iterdir():
        built = (tmp_path / "built" / table.name).read_text().splitlines()
        assert len(built) > 9 and set(built) <= set(table.read_text().splitlines())


def test_every_published_value_is_held(benchmark_data):
    rows = rows_of(benchmark_data / "best-known.csv")
    assert len(rows) == len(benchmark.entries()) == 9720
    newer = {row["instance"]: row for row in rows_of(benchmark_data / "newer-values.csv")}
    assert benchmark.entry_named("a280_n2790_uncorr_10").unconfirmed == 435_919
    for row in rows:
        row |= newer.get(row["instance"], {})
        entry = benchmark.entries()[row["instance"]]
        held = entry.best_published, entry.source, entry.g_star
        assert held == (float(row["best_published"]), row["source"], float(row["g_star"]))
    assert sum(found.f_star is not None for found in benchmark.maps().values()) == 70


def test_one_entry_is_found_as_among_all():
    names = list(benchmark.entries())
    for name in [names[0], names[-1], "a280_n279_uncorr_01", *random.Random(0).sample(names, 50)]:
        assert benchmark.entry_named(name) == benchmark.entries()[name]
    assert not any(map(benchmark.entry_named, ["", "name", "a280", "a280_n279_uncorr_01,20491.00"]))


def test_a_sample_is_built_as_the_independent_writer_writes_it(maps):
    names = random.Random(1).sample([e.name for e in benchmark.select("@all") if e.items < 4e4], 60)
    assert recipe.differing([*names, "pla85900_n85899_bounded-strongly-corr_01"]) == []


def test_the_published_files_are_built_exactly(maps, benchmark_data):
    paths = sorted((benchmark_data / "instances").iterdir())
    assert len(paths) == 40
    for path in paths:
        instance, built = read_instance(path), locate.read(path.stem)
        assert instance.checksum == built.checksum == recognise(instance).checksum
        assert instance.problem_name == built.problem_name


def test_the_category_set_is_the_literatures(benchmark_data):
    rows = rows_of(benchmark_data / "rents.csv")
    listed = {row["instance"]: row["category"] for row in rows if row["category"]}
    assert {entry.name: entry.category for entry in benchmark.select("@category")} == listed


def test_write_makes_files_and_replaces_no_other(maps):
    assert cli("instances", "write", "st70_n69_uncorr_0[12]", NAME, "--out", "out").code == 0
    written = {path.stem: read_instance(path) for path in Path("out").iterdir()}
    assert len(written) == 3 and all(recognise(i).name == name for name, i in written.items())
    assert cli("instances", "write", NAME, "--out", "out").code == 0
    Path(f"out/{NAME}.ttp").write_text("mine")
    assert "--force" in cli("instances", "write", NAME, "--out", "out").err
    assert Path(f"out/{NAME}.ttp").read_text() == "mine"
    assert "'st70_*'" in cli("instances", "write", "st70").err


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


PARTS = {"coordinates": "cities", "edge_type": "cities", "min_speed": "speeds"}
PARTS |= {"rent": "rent", "capacity": "capacity"}


@pytest.mark.parametrize("file", [f"{NAME}.ttp", "only-headed.ttp"])
def test_an_edited_file_has_no_standing_and_is_told_what_differs(maps, file):
    instance = locate.read(NAME)
    for field, value in edits_of(instance).items():
        path = write_instance(Path(file), dataclasses.replace(instance, **{field: value}))
        with pytest.warns(InputWarning, match=f"{NAME} in its {PARTS.get(field, 'items')}\\. "):
            edited = locate.read(path)
        assert recognise(edited) is None
        assert (benchmark.known_f_star(edited) is None) == (PARTS.get(field) == "cities")


def test_a_file_under_another_instances_name_is_told_which_it_is(maps):
    with pytest.warns(InputWarning, match=f"capacity and rent. It is {NAME}"):
        locate.read(write_instance(Path(f"{NAME[:-1]}5.ttp"), locate.read(NAME)))


def test_an_edited_copy_never_stands_for_the_real_one(maps):
    real = cli("records", "standing", NAME, "--json").json
    copy = write_instance(Path(f"{NAME}.ttp"), dataclasses.replace(locate.read(NAME), rent=0.01))
    run = cli("--batch", copy, "--iterations", 50, "--json")
    assert run.json["z"] > real["z"] and run.json["match"] is None
    assert run.err.count("in its rent") == 1
    for pattern in (NAME, f"{NAME}*", "@all"):
        rows = cli("records", "standing", pattern, "--json").lines
        assert [row for row in rows if NAME in (row["instance"], row["benchmark"])] == [real]
    cli("records", "export", f"{NAME}*", "--out", "out")
    (file,) = Path("out").glob(f"{NAME}.ttp.*")
    assert cli("check", NAME, file, "--json").json["z"] == pytest.approx(real["z"])
    assert len(list(Path("out").glob(f"{NAME}-edited-*"))) == 1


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
    known = BestKnown.published(benchmark.entry_named(name))
    assert (known.standing(z), known.lead(z)) == (standing, pytest.approx(lead))


def test_check_and_batch_give_the_standing_the_lead_and_the_source(benchmark_data):
    (path,) = write_unnamed(benchmark_data, NAME)
    entry = benchmark.entry_named(NAME)
    Path("poor").write_text(f"{list(range(1, 77))}\n[]\n")
    checked = cli("check", path, "poor", "--json").json
    lead = 100 * (checked["z"] / entry.best_published - 1)
    assert (checked["published_standing"], checked["lead"]) == ("below", pytest.approx(lead))
    assert f"({entry.source}): {lead:+.2f} %" in cli("check", path, "poor").out
    summary = cli("--batch", path, "--iterations", 0).out
    assert all(text in summary for text in (NAME, entry.source, "below", " %"))


async def test_the_app_shows_the_standing(benchmark_data):
    async with using(write_unnamed(benchmark_data, NAME)[0], iterations=0) as user:
        await user.until(lambda: user.snapshot and user.snapshot.stop_reason)
        entry = benchmark.entry_named(NAME)
        lead = 100 * (user.snapshot.best.z / entry.best_published - 1)
        await user.sees(f"{lead:+.2f} %: {entry.source}")
        await user.press("o")
        await user.fills("Input", "pla85900_n85899_uncorr_03")
        await user.sees(f"{benchmark.entry_named('pla85900_n85899_uncorr_03').best_published:,.2f}")


def test_the_list_takes_patterns_and_stays_short_without():
    def names(*patterns):
        return [row["name"] for row in cli("instances", "list", *patterns, "--json").lines]

    assert [len(names(p)) for p in ("@article", "@category", "u574_*", "KROa100", "@all")] == [
        34,
        60,
        120,
        120,
        9720,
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
