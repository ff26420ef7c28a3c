"""`prove` as users run it, and where its bounds then show."""

import json
import signal
from pathlib import Path

import numpy as np
import pytest

import ttpqd_tui as ttp
from engine.model import Instance
from instances.catalogue import benchmark
from instances.records import bounds, shipped
from instances.records.standing import BestKnown
from tests.support import (
    ROOT,
    best_z,
    cli,
    random_instance,
    rows_of,
    spawn,
    wait_until,
    write_instance,
)
from tests.ttpqd_tui.app.support import using

SMALL = random_instance(5, cities=7, items=8)
POOR = "[1,2,3,4,5,6,7]\n[]\n"


@pytest.fixture
def small():
    Path("poor.txt").write_text(POOR)
    return write_instance(Path("small.ttp"), SMALL)


def test_a_proof_is_kept_and_shown_everywhere(small):
    line = cli("prove", small, "--start", "poor.txt", "--out", "out", "--json").json
    assert line["z"] == pytest.approx(best_z(SMALL)) and line["optimal"] and line["gap"] == 0
    assert 0 <= line["upper_bound"] - line["z"] <= line["tolerance"] < 1e-6
    assert cli("check", small, line["solution"], "--json").json["optimal"]
    poor = cli("check", small, "poor.txt", "--json").json
    assert poor["gap"] == pytest.approx(100 * (line["z"] - poor["z"]) / abs(poor["z"]))
    assert (
        not poor["optimal"]
        and poor["gap"] > 10
        and "Bound" not in cli("check", small, "poor.txt").out
    )
    assert "optimal" in cli("--batch", small, "--iterations", 0, "--start", "@best").out
    assert cli("records", "standing", small, "--json").json["upper_bound"] == line["upper_bound"]
    assert "optimal" in cli("records", "list", "--mine").out
    assert "1 were proven before" in cli("prove", small, "--skip-proven").err
    hunted = cli("hunt", small, "--time-limit", 500, "--json")
    assert "proven optimal, and left out" in hunted.err and hunted.json["optimal"]


def test_a_bound_holds_for_another_order_of_the_items_and_for_no_other_instance(small):
    cli("prove", small, "--start", "poor.txt")
    fields = {key: vars(SMALL)[key] for key in Instance.__dataclass_fields__}
    turned = {key: fields[key][::-1] for key in ("profits", "weights", "item_cities")}
    assert bounds.bound_for(Instance(**fields | turned)) is not None
    assert bounds.bound_for(Instance(**fields | {"rent": SMALL.rent / 2})) is None


def test_an_edited_bound_is_not_believed_and_a_newer_one_is_not_replaced(small, home):
    cli("prove", small, "--start", "poor.txt")
    (path,) = home.glob("data/records/bounds/*.json")
    stored = json.loads(path.read_text())
    path.write_text(json.dumps({**stored, "upper_bound": -1e9}))
    checked = cli("check", small, "poor.txt", "--json")
    assert "damaged" in checked.err and checked.json["upper_bound"] is None
    assert cli("prove", small).code == 0 and bounds.bound_for(SMALL)
    path.write_text(newer := json.dumps({**stored, "format": 2}))
    assert "newer" in cli("prove", small).err and path.read_text() == newer


def test_limits_on_time_and_memory_end_with_a_bound(tmp_path):
    instance = ttp.load(write_instance(tmp_path / "large.ttp", random_instance(1, 150, 300)))
    start = ttp.pack(instance, np.arange(1, 151))
    timed = ttp.prove(instance, start=start, time_limit=0.3)
    cramped = ttp.prove(instance, start=start, memory=0.01, catalogue=False, time_limit=8)
    assert (timed.stop_reason, cramped.stop_reason) == ("time", "memory")
    better = ttp.solve(instance, iterations=2000).z
    assert start.z <= max(timed.z, better) < min(timed.upper_bound, cramped.upper_bound)
    assert not timed.optimal and timed.gap > 0


def test_from_nothing_in_python_writes_nothing(small, home):
    proof = ttp.prove(small, threads=2)
    assert proof.optimal and proof.solution.z == proof.z == pytest.approx(best_z(SMALL))
    assert not list(home.rglob("*.*"))


def test_several_on_workers_with_one_that_is_broken():
    for seed in range(3):
        write_instance(Path(f"t{seed}.ttp"), random_instance(seed, cities=6, items=6))
    Path("t3.ttp").write_text("nonsense")
    outcome = cli("prove", "t?.ttp", "--jobs", 2, "--json")
    assert outcome.code == 1 and "skipped t3" in outcome.err
    found = {line["instance"]: line["z"] for line in outcome.lines if line["optimal"]}
    assert found == pytest.approx({f"t{k}": best_z(random_instance(k, 6, 6)) for k in range(3)})


@pytest.mark.parametrize("jobs", [1, 2])
def test_ctrl_c_ends_with_the_bounds_so_far(jobs, home):
    for seed in range(2):
        write_instance(Path(f"t{seed}.ttp"), random_instance(seed, cities=120, items=200))
    Path("tour.txt").write_text(f"{list(range(1, 121))}\n[]\n")
    process = spawn("prove", "t?.ttp", "--start", "tour.txt", "--jobs", jobs, "--json")
    wait_until(lambda: len(list(home.glob("data/records/bounds/*.json"))) == jobs)
    process.send_signal(signal.SIGINT)
    out, err = process.communicate()
    lines = list(map(json.loads, out.splitlines()))
    assert process.returncode == 130 and len(lines) == jobs, err
    assert all(line["stop_reason"] == "interrupted" and line["gap"] > 0 for line in lines)
    assert len(list(home.glob("data/records/bounds/*.json"))) == jobs


@pytest.mark.parametrize(
    ("words", "cause"),
    [("", "name the instances"), ("small.ttp --memory 0", "memory"), ("no.ttp", "no.ttp")],
)
def test_bad_input(small, words, cause):
    outcome = cli("prove", *words.split())
    assert outcome.code == 2 and cause in outcome.err


def test_no_shipped_bound_lies_below_a_shipped_or_published_z():
    held, entries = bounds.shipped_bounds(), benchmark.entries()
    records = {record.instance: record.z for record in shipped.records()}
    assert {
        entry.name for name in ("@article", "@category") for entry in benchmark.select(name)
    } <= set(held)
    for name, bound in held.items():
        published = BestKnown.published(entries[name])
        assert bound.upper_bound >= max(records[name], published.z - published.margin), name


def test_published_optima_of_the_seal_study(benchmark_data):
    ours = {row["instance"]: row for row in rows_of(ROOT / "benchmarks/seal.csv")}
    known = [row for row in rows_of(benchmark_data / "seal.csv") if row["optimum"]]
    for row in known:
        assert float(ours[row["instance"]]["z"]) == pytest.approx(float(row["optimum"]), rel=1e-9)
    for row in known[5::60]:
        instance = ttp.load(benchmark_data / "seal" / f"{row['instance']}.ttp")
        proof = ttp.prove(
            instance, start=ttp.evaluate(instance, range(1, instance.city_count + 1), [])
        )
        assert proof.optimal and proof.z == pytest.approx(float(row["optimum"]), rel=1e-9)


async def test_a_key_proves_the_open_instance(small):
    async with using(small, iterations=3000) as user:
        await user.until(lambda: user.snapshot and user.snapshot.stop_reason)
        assert "optimal" not in user.text
        await user.press("P")
        await user.until(lambda: "is optimal" in user.notices)
        await user.sees("s: optimal")
        await user.press("v")
        await user.sees("gap           optimal")
    assert bounds.bound_for(SMALL).is_met_by(best_z(SMALL))
