"""`diverse` and `explain` as users run them."""

import signal
from pathlib import Path

import numpy as np
import pytest

import ttpqd_tui as ttp
from tests.support import (
    all_tours,
    best_z_for_tour,
    cli,
    edges_of,
    legs_of,
    random_instance,
    rows_of,
    spawn,
    write_instance,
)

SMALL = random_instance(3, cities=7, items=9)


def test_a_set_is_written_and_check_agrees(instance_file):
    words = "diverse", instance_file, "--size", 8, "--within", 5, "--iterations", 40, "--json"
    made = cli(*words, "--out", "set").json
    assert made["floor"] == pytest.approx(made["z"] - 0.05 * abs(made["z"])) and made["size"] == 8
    checked = cli("check", instance_file, "set", "--json").lines
    assert [line["file"] for line in checked] == [
        str(Path(p).relative_to(Path.cwd())) for p in made["solutions"]
    ]
    assert min(line["z"] for line in checked) >= made["floor"]
    for key in ("entropy", "edge_entropy", "item_entropy"):
        assert checked[0][key] == pytest.approx(made[key])
    assert 0 < checked[0]["edge_alternatives"] <= 1
    assert float(rows_of("set/entropy.csv")[-1]["entropy"]) == pytest.approx(made["entropy"])
    assert Path(made["picture"]).stat().st_size > 10_000
    assert "already holds" in cli(*words, "--out", "set").err
    again = ttp.diverse(instance_file, size=8, within=5, iterations=40, threads=2)
    assert again.entropy == made["entropy"] and again.solutions[0].z == checked[0]["z"]


def test_too_few_solutions_are_said_and_kept():
    path = write_instance(Path("small.ttp"), SMALL)
    start = ttp.pack(
        SMALL, np.array(max(all_tours(7), key=lambda t: best_z_for_tour(SMALL, t))) + 1
    )
    start.write("best.txt")
    outcome = cli(
        "diverse", path, "--start", "best.txt", "--within", 0, "--iterations", 60, "--json"
    )
    assert outcome.code == 1 and "Only 1 of the 50" in outcome.err
    assert len(outcome.json["solutions"]) == 1
    with pytest.warns(UserWarning, match="Only 1 of the 5"):
        ttp.diverse(SMALL, size=5, within=0, iterations=10, start=start)
    with pytest.raises(ttp.InputError, match="no solution was found"):
        ttp.diverse(SMALL, floor=start.z + 1, time_limit=0.2)
    assert (
        cli("diverse", path, "--floor", -500.5, "--iterations", 100, "--json").json["floor"]
        == -500.5
    )


def test_ctrl_c_keeps_the_set(instance_file):
    process = spawn("diverse", instance_file, "--floor", 0, "--time-limit", 500, "--out", "set")
    while "entropy" not in process.stderr.readline():
        assert process.poll() is None
    process.send_signal(signal.SIGINT)
    process.communicate()
    assert process.returncode == 130 and Path("set/entropy.csv").exists()
    assert cli("check", instance_file, "set").code == 0


@pytest.mark.parametrize(
    ("words", "cause"),
    [("--size 0", "size"), ("--within 5 --floor 1", "exclude"), ("--entropy all", "edges")],
)
def test_bad_requests(instance_file, words, cause):
    outcome = cli("diverse", instance_file, *words.split())
    assert outcome.code == 2 and cause in outcome.err


def test_an_explanation_adds_up():
    one, other = ttp.pack(SMALL, [1, 5, 2, 7, 3, 4, 6]), ttp.evaluate(SMALL, range(1, 8), [2])
    why = ttp.explain(SMALL, one, other)
    assert why.z == one.z == pytest.approx(why.g - why.empty_rent - why.load_rent)
    assert why.empty_rent == pytest.approx(-ttp.evaluate(SMALL, one.tour, []).z)
    legs = why.legs
    assert why.rent == pytest.approx(SMALL.rent * (np.array(legs["length"]) / legs["speed"]).sum())
    lengths = {tour: legs_of(SMALL, tour).sum() for tour in all_tours(7)}
    shortest = [tour for tour in lengths if lengths[tour] == min(lengths.values())]
    packed = {tour: best_z_for_tour(SMALL, tour) for tour in shortest}
    either_way = [max(packed[tour], packed[(0, *tour[:0:-1])]) for tour in shortest]
    assert why.shortest["exact"]
    assert any(why.shortest["z"] == pytest.approx(z) for z in either_way)
    assert why.edges_differing == len(edges_of(one.tour) - edges_of(other.tour))
    assert why.items_differing == len(set(one.items) ^ {2})
    assert why.z_change == pytest.approx(
        why.profit_change - why.rent_change_by_tour - why.rent_change_by_items
    )
    assert why.rent_change_by_tour == pytest.approx(
        one.z - ttp.evaluate(SMALL, other.tour, one.items).z
    )
    assert f"{one.z:,.2f}" in str(why) and len(why.plot().axes) >= 6


def test_the_price_is_what_a_little_more_weight_costs():
    arrays = {
        "coordinates": SMALL.coordinates,
        "profits": [900, 0],
        "weights": [50, 1e-4],
        "item_cities": [2, 4],
    }
    instance = ttp.Instance.from_arrays(**arrays, capacity=100, rent=1)
    light, heavy = (ttp.evaluate(instance, range(1, 8), items) for items in ([1], [1, 2]))
    items = ttp.explain(instance, light).items
    assert items["price"][1] == pytest.approx((light.z - heavy.z) / 1e-4, rel=1e-4)
    assert items["taken"] == [True, False]


@pytest.mark.parametrize(
    "changes", [{}, {"rent": 0.0}, {"weights": np.zeros(9)}, {"capacity": 0.0}]
)
def test_the_command_in_words_json_and_a_picture(changes):
    instance = random_instance(3, cities=7, items=9, **changes)
    path = write_instance(Path("$a_{.ttp"), instance)
    ttp.pack(instance, range(1, 8)).write("one.txt")
    said = cli("explain", path, "one.txt", "one.txt", "--picture", "why.svg")
    assert said.code == 0 and "The detour" in said.out and Path("why.svg").exists()
    assert cli("explain", path, "one.txt", "one.txt", "--json").json["edges_differing"] == 0
    Path("bad.txt").write_text("[1,2]\n[]")
    assert "infeasible" in cli("explain", path, "bad.txt").err
