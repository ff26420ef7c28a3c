import dataclasses
import json
import re
import shutil
from pathlib import Path

import pytest

from engine.model import Solution
from instances.catalogue import benchmark
from instances.locate import read
from instances.records import held
from instances.records.ledger import keep_if_better, ledger_folder
from instances.records.record import make_record
from instances.records.standing import BestKnown
from tests.support import FIXTURES, cli, random_instance, spawn, wait_until, write_instance
from ttpqd_tui.hunt.entries import hunt_entries_of, with_pioneers_first
from ttpqd_tui.hunt.hunter import Hunter, Listener
from ttpqd_tui.hunt.tours import TourPool
from ttpqd_tui.jobs.drive import Watcher
from ttpqd_tui.runs.request import Request
from ttpqd_tui.runs.solving import SearchOrder


@pytest.fixture
def towns():
    """Four instances on one map."""
    Path("towns").mkdir()
    base = random_instance(1, cities=30, items=50)
    for k in range(4):
        write_instance(Path(f"towns/t{k}.ttp"), dataclasses.replace(base, rent=base.rent * (1 + k)))
    return "towns/*.ttp"


def ledger():
    return {path: json.loads(path.read_text()) for path in ledger_folder().glob("*.json")}


def test_a_hunt_shares_tours_goes_past_broken_files_and_says_how_it_found_each(towns):
    Path("towns/broken.ttp").write_text("DIMENSION: many")
    outcome = cli("hunt", towns, "eil51_n50_uncorr_02", "--time-limit", 0.1, "--jobs", 1, "--json")
    assert outcome.code == 1 and "broken.ttp" in outcome.err and "cannot download" in outcome.err
    found = {line["instance"]: line for line in outcome.lines}
    assert found["broken"]["z"] is None and found["t0"]["standing"] is None
    assert found["eil51_n50_uncorr_02"]["benchmark"] == "eil51_n50_uncorr_02"
    starts = []
    for record in ledger().values():
        Path("solution").write_text(record["solution"])
        checked = cli("check", f"towns/{record['instance']}.ttp", "solution", "--json").json
        assert checked["z"] == record["z"] == found[record["instance"]]["z"]
        starts.append(
            int(
                re.fullmatch(
                    r"ttpqd-tui hunt .*  # 0.1 s, seed 1, (\d+) starts", record["command"]
                )[1]
            )
        )
    assert len(starts) == 4 and min(starts) == 0 < max(starts)


def test_after_kill_9_the_same_command_goes_on_and_a_later_pass_takes_those_that_fell(towns, home):
    flags = "hunt", towns, "--time-limit", 0.4, "--jobs", 1, "--passes", 2
    process = spawn(*flags)
    wait_until(lambda: list(home.glob("data/hunts/*.json")))
    assert "running already" in cli(*flags).err
    process.kill()
    process.communicate()
    (progress,) = home.glob("data/hunts/*.json")
    done, before = json.loads(progress.read_text())["passes"][0], ledger()
    assert None in done.values() and cli(*flags).code == 0
    first, second = json.loads(progress.read_text())["passes"]
    assert all(first[key] == gain for key, gain in done.items() if gain is not None)
    assert (len(first), len(second)) == (4, 4) and None not in [*first.values(), *second.values()]
    assert all(ledger()[path]["z"] >= record["z"] for path, record in before.items())


def test_a_later_pass_gives_long_runs_to_those_that_are_behind():
    entries = hunt_entries_of(["rat783_n782_uncorr_*"])
    hunter = Hunter(entries, None, Listener(Path, print, print))
    for k, hunted in enumerate(entries):
        standing, lead = ("below", -1.0) if k >= 7 else ("above", 1.0)
        hunter.standings[hunted.key] = {"published_standing": standing, "lead": lead}
    first, second = ({t.hunted: t.seconds for t in hunter._turns(number)} for number in (0, 1))
    hunter.close()
    assert len(first) == 10 and len(second) == 5
    assert min(second[hunted] for hunted in entries[7:]) > 3 * min(first.values())
    assert min(first.values()) < min(second.values()) < max(first.values())


def test_each_family_has_a_pioneer_and_every_other_run_follows_a_neighbour():
    entries, classes = hunt_entries_of(["rl1304_*"]), set()
    for seed in (1, 2, 3):
        ordered, count = with_pioneers_first(entries, seed)
        assert sorted(ordered, key=entries.index) == entries
        assert len({hunted.family for hunted in ordered[:count]}) == count == 12
        for place in range(count, 120):
            assert min(map(ordered[place].distance_to, ordered[:place])) == pytest.approx(1 / 11)
        classes.add(ordered[0].name[-2:])
    assert len(classes) == 3
    assert hunt_entries_of(["d18512_n18511_uncorr_01"])[0].seconds() > 3 * ordered[0].seconds()


def test_the_nearest_capacities_lend_their_tours_first(maps):
    (hunted,) = hunt_entries_of(["rat783_n782_uncorr_05"])
    lent = TourPool(read(hunted.name), [hunted]).starts_for(hunted)[:2]
    nearest = (held.best_solution(read(f"rat783_n782_uncorr_0{k}")).tour for k in (4, 6))
    assert sorted(map(list, lent)) == sorted(map(list, nearest))


def test_a_run_ends_early_only_if_it_is_level_with_the_published_value(maps):
    instance = read("eil51_n50_uncorr_01")
    known, starts = (
        BestKnown.published(benchmark.entry_named(instance.name)),
        [held.best_solution(instance)],
    )
    for enough, limit in ((known, 600), (BestKnown(0, "", 0.5), 0.8)):
        order = SearchOrder(instance, Request.of({"time_limit": limit}), starts, enough)
        outcome = order.run(Watcher(), lambda solution: None)
        assert (outcome.measures["seconds"] >= limit) == (enough is not known)


def test_only_the_first_pass_is_content_with_the_published_value(maps):
    entries = hunt_entries_of(["kroA150_n149_uncorr_0*"])
    hunter = Hunter(entries, None, Listener(read, print, print))
    first, second = (hunter._turns(number)[-1] for number in (0, 1))
    orders = [hunter._order(turn, read(turn.hunted.name)) for turn in (first, second)]
    hunter.close()
    assert [order.enough is not None for order in orders] == [True, False]


def test_the_standing_by_map_and_its_picture():
    lines = cli("records", "standing", "@article", "--json").lines
    assert len(lines) == 34
    for line in lines:
        margin = line["z"] - line["best_published"]
        assert line["standing"] == ("above" if margin > 0.5 else "equal")
    above = sum(line["standing"] == "above" for line in lines)
    table = cli("records", "standing", "@article", "--picture", "lead.png").out
    assert table.splitlines()[-1].split()[:6] == [
        "all",
        "34",
        str(above),
        str(34 - above),
        "0",
        "0",
    ]
    whole = cli("records", "standing").out.splitlines()
    assert len(whole) < 24 and max(map(len, whole)) <= 80 and "from 10,000 cities" in whole[-5]
    assert "pla33810" in cli("records", "standing", "--by-map").out
    assert Path("lead.png").read_bytes().startswith(b"\x89PNG")
    assert cli("records", "standing", "--mine").out.splitlines()[-1].split()[-1] == "9,720"


def test_export_takes_patterns_and_needs_no_instance():
    assert cli("records", "export", "rat575_n574_uncorr*_01", "--out", "out").code == 0
    assert (
        len(list(Path("out").glob("rat575*.ttp.ttpqd.*")))
        == 2
        == len(list(Path("out").glob("*.ttp.*")))
    )


def test_a_hunt_that_another_has_overtaken_reports_the_better_z(towns, monkeypatch):
    keep = Hunter._keep

    def overtaken(hunter, turn, order, outcome):
        cli("--batch", "towns/t0.ttp", "--iterations", 3000)
        keep(hunter, turn, order, outcome)

    monkeypatch.setattr(Hunter, "_keep", overtaken)
    found = cli("hunt", "towns/t0.ttp", "--iterations", 1, "--jobs", 1, "--json").json
    assert [found["z"]] == [record["z"] for record in ledger().values()]


@pytest.mark.parametrize("ends", [True, False])
def test_a_run_announces_its_record_once_and_with_its_whole_gain(towns, ends):
    (hunted,), told = hunt_entries_of(["towns/t0.ttp"]), []
    instance = read(hunted.source)
    hunter = Hunter([hunted], None, Listener(read, Watcher(tell=told.append)), iterations=300)
    (turn,) = hunter._turns(0)
    order = hunter._order(turn, instance)
    outcome = order.run(Watcher(), lambda solution: None)
    tour, items = outcome.solution.tour, outcome.solution.items
    old = make_record(instance, Solution(tour, items[:0]), "", "")
    keep_if_better(old)

    for count in (1, len(items)):
        new = hunter._keep_if_better(turn, order, Solution(tour, items[:count]))
        assert held.best_record(instance).z == new.z > old.z
    if ends:
        hunter._keep(turn, order, outcome)
    assert len(told) == ends
    hunter.close()

    (news,) = told
    assert f"z = {new.z:,.2f}, {new.z - old.z:,.2f} above" in news


def test_a_hunt_of_release_1_2_goes_on(home, maps):
    shutil.copytree(FIXTURES / "version3" / "hunts", home / "data" / "hunts")
    assert cli("hunt", "st70_n69_uncorr_0[123]", "--iterations", 300, "--jobs", 1).code == 0
    (stored,) = home.glob("data/hunts/*.json")
    assert json.loads(stored.read_text())["first_seed"] == 2
