import itertools
import json
import signal
from pathlib import Path

import moocore
import numpy as np
import pytest

import ttpqd_tui as ttp
from engine.dominance import non_dominated
from engine.front.measure import Box, hypervolume
from engine.front.subset import best_subset
from instances.catalogue.yardstick import yardstick
from instances.formats.ttp import read_instance
from tests.support import (
    all_packings,
    all_tours,
    cli,
    legs_of,
    random_instance,
    rows_of,
    spawn,
    wait_for_progress,
    write_instance,
)


def independent(points, box):
    flipped = np.asarray(points) * (1, -1)
    area = (box.time_max - box.time_min) * (box.profit_max - box.profit_min)
    return moocore.hypervolume(flipped, ref=(box.time_max, -box.profit_min)) / area


def test_hypervolume_dominance_and_the_best_subset():
    rng, box = np.random.default_rng(0), Box(0, 90, 5, 100)
    for _ in range(150):
        times = rng.integers(0, 100, 14)
        points = np.column_stack([times, times + rng.integers(0, 20, 14)]).astype(float)
        assert hypervolume(points, box) == pytest.approx(independent(points, box))
        front, size = points[non_dominated(points)], int(rng.integers(1, 5))
        assert set(map(tuple, front)) == set(
            map(tuple, points[moocore.is_nondominated(points * (1, -1))])
        )
        chosen = best_subset(front, size, box)
        most = max(
            independent(rows, box) for rows in itertools.combinations(front, min(size, len(front)))
        )
        assert len(chosen) <= size and independent(front[chosen], box) == pytest.approx(most)


@pytest.mark.parametrize("seed", range(8))
def test_small_instances_get_the_exact_front(seed):
    instance = random_instance(seed, cities=2 + seed % 6, items=9)
    flags, points = all_packings(instance), []
    for tour in all_tours(instance.city_count):
        carried = np.argsort(tour)[instance.item_cities][:, None] <= np.arange(len(tour))
        speeds = 1 - 0.9 * (flags @ (instance.weights[:, None] * carried)) / instance.capacity
        points.append(
            np.column_stack(
                [(legs_of(instance, tour) / speeds).sum(axis=1), flags @ instance.profits]
            )
        )
    points = np.unique(np.vstack(points).round(8), axis=0)
    truth = points[moocore.is_nondominated(points * (1, -1))]
    found = [(solution.time, solution.g) for solution in ttp.front(instance, points=1000)]
    np.testing.assert_allclose(found, truth, atol=1e-7)


def test_the_command_writes_true_files_and_continues_from_them(instance_file):
    flags = "front", instance_file, "--points", 12, "--out", "out", "--json"
    first = cli(*flags, "--iterations", 3000).json
    claimed, checked = (
        np.loadtxt(first["objectives"]),
        cli("check", instance_file, first["solutions"], "--json"),
    )
    assert first["points"] == len(claimed) == 12 and not checked.err
    np.testing.assert_allclose(
        [(line["time"], line["g"]) for line in checked.lines], claimed, atol=1e-8
    )
    box = yardstick(read_instance(instance_file)).box
    assert first["hypervolume"] == pytest.approx(independent(claimed, box))
    assert checked.lines[0]["hypervolume"] == pytest.approx(first["hypervolume"])
    assert len(rows_of("out/ttpqd_town.csv")) == 12 and Path("out/ttpqd_town.png").stat().st_size
    assert "--start" in cli(*flags, "--iterations", 0).err
    assert (
        cli(*flags, "--iterations", 0, "--start", first["solutions"]).json["hypervolume"]
        >= first["hypervolume"]
    )
    again = ttp.front(instance_file, points=12, iterations=3000, threads=2)
    assert [solution.g for solution in again] == claimed[:, 1].tolist()
    assert ttp.front(instance_file, points=12, iterations=0)[5].time != again[5].time


def test_check_names_dominated_points(instance_file):
    tour = list(range(1, 41))
    Path("two").write_text(f"{tour}\n[]\n{[1, *tour[2::2], *tour[1::2]]}\n[]\n")
    lines = cli("check", instance_file, "two", "--json").lines
    slower = int(lines[1]["time"] > lines[0]["time"])
    assert (lines[slower]["dominated_by"], lines[1 - slower]["dominated_by"]) == (2 - slower, None)
    assert f"dominated by {2 - slower}" in cli("check", instance_file, "two").out


def test_ctrl_c_saves_the_front_so_far(instance_file):
    process = spawn("front", instance_file, "--time-limit", 1000, "--out", "out", "--json")
    wait_for_progress(process, "hypervolume")
    process.send_signal(signal.SIGINT)
    result = json.loads(process.communicate()[0])
    assert process.returncode == 130 and cli("check", instance_file, result["solutions"]).code == 0


def test_the_competitions_instances_have_their_published_box(benchmark_data):
    row = rows_of(benchmark_data / "fronts.csv")[0]
    measure = yardstick(read_instance(benchmark_data / "instances" / f"{row['instance']}.ttp"))
    assert list(measure.box) == [float(row[key]) for key in Box._fields]
    assert (measure.points, measure.best_published) == (100, float(row["best_hypervolume"]))


def test_a_continued_front_keeps_its_points_and_is_never_replaced_by_a_worse():
    write_instance(Path("town.ttp"), random_instance(1, cities=60, items=400))
    flags = "front", "town.ttp", "--out", "out", "--json"
    first = cli(*flags, "--points", 130, "--iterations", 3000).json
    again = cli(*flags, "--start", first["solutions"], "--iterations", 0).json
    assert again["points"] >= first["points"] > 100 and again["solutions"] == first["solutions"]
    kept = Path(first["solutions"]).read_text()
    fewer = cli(*flags, "--start", first["solutions"], "--iterations", 0, "--points", 3)
    assert fewer.json["points"] == 3 and Path(fewer.json["solutions"]).name == "ttpqd-2_town.x"
    assert Path(first["solutions"]).read_text() == kept and "a better front" in fewer.err


def test_a_competitions_instance_also_gets_the_verifiers_file_names(maps):
    flags = "front", "a280_n279_bounded-strongly-corr_01", "--iterations", 0, "--out", "out"
    result = cli(*flags, "--team", "MY_TEAM", "--json").json
    assert [Path(path).name for path in result["entry"]] == [
        "MY-TEAM_a280-n279.x",
        "MY-TEAM_a280-n279.f",
    ]
    assert Path(result["entry"][0]).read_text() == Path(result["solutions"]).read_text()
    assert cli(*flags, "--team", "MY_TEAM", "--start", result["entry"][0]).code == 0
    assert cli("check", "out").code == 0
