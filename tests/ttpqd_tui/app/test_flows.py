import json
import shlex
from pathlib import Path

import numpy as np
import pytest

from tests.support import cli, random_instance, rows_of, write_instance
from tests.ttpqd_tui.app.support import using
from ttpqd_tui.app.driver import Driver
from ttpqd_tui.app.widgets.map_view import MapView
from ttpqd_tui.colour_scale import ColourScale


def scores(snapshot):
    return {cell: elite.z for cell, elite in snapshot.elites.items()}


async def test_the_map_fills_live_and_pauses_and_the_run_is_saved(instance_file):
    async with using(instance_file) as user:
        await user.sees("g/g*")
        first = user.snapshot.iterations
        await user.until(
            lambda: user.snapshot.iterations > first and user.app.main.maps[0].scene.fresh
        )
        await user.press("space")
        await user.sees("paused")
        paused = user.snapshot
        await user.pilot.pause(0.4)
        assert (user.snapshot.iterations, user.snapshot.seconds) == (
            paused.iterations,
            paused.seconds,
        )
        await user.sees(f"{paused.best.z:,.2f}")
        await user.press("space")
        await user.until(lambda: user.snapshot.iterations > paused.iterations)
        folder = user.status.folder
        await user.press("q")
    assert json.loads((folder / "run.json").read_text())["result"]["iterations"] > paused.iterations


async def test_the_figures_are_final_as_soon_as_it_says_paused(instance_file, monkeypatch):
    before_saving, save = [], Driver._save

    def note_and_save(driver, run):
        before_saving.append(driver.status)
        save(driver, run)

    monkeypatch.setattr(Driver, "_save", note_and_save)
    async with using(instance_file) as user:
        await user.sees("running")
        await user.press("space")
        await user.until(lambda: before_saving)
        folder = user.status.folder
        await user.press("q")
    shown, saved = before_saving[0], json.loads((folder / "run.json").read_text())["result"]
    assert shown.paused
    assert shown.snapshot.iterations == saved["iterations"]
    assert shown.snapshot.seconds == pytest.approx(saved["seconds"], abs=1e-3)


async def test_the_app_and_its_batch_command_give_one_result(instance_file):
    async with using(instance_file, iterations=1500, seed=4, alpha1=8) as user:
        await user.sees("done")
        await user.press("b")
        await user.sees("ttpqd-tui --batch")
        command, snapshot = user.app.screen.command, user.snapshot
    result = cli(*shlex.split(command)[1:], "--json").json
    assert (result["z"], result["qd_score"]) == (snapshot.best.z, snapshot.stats.qd_score)


async def test_the_cursor_by_keys_and_mouse_and_the_export_of_its_cell(instance_file):
    async with using(instance_file, (200, 50), iterations=6000) as user:
        await user.sees("done")
        view = user.app.screen.query_one(MapView)
        column, row = view.cursor
        await user.press("down")
        await user.sees(f"cell ({column + 1}, {row})")
        layout = view._fitted
        across, up = layout.box((10, 8))
        await user.click(
            view, offset=(1 + layout.left + across[0], 1 + layout.top + layout.line_of(up[-1]))
        )
        await user.sees("cell (11, 9)")
        elite = user.snapshot.elites[10, 8]
        assert f"score {elite.z:,.2f}" in user.text and elite.made_by in user.text
        await user.press("e", "enter", "enter")
        await user.until(lambda: "town.cell-11-9.txt" in user.notices)
    assert cli("check", instance_file, "town.cell-11-9.txt", "--json").json["z"] == pytest.approx(
        elite.z
    )


async def test_every_export_and_the_question_before_overwriting(instance_file):
    Path("town.best.txt").write_text("precious")
    async with using(instance_file, iterations=1000) as user:
        await user.sees("done")
        await user.press("e", "enter", "enter")
        await user.sees("Overwrite it?")
        await user.press("n")
        assert Path("town.best.txt").read_text() == "precious"
        await user.fills("Input", "town.best.txt/below")
        await user.press("enter")
        await user.sees("cannot write")
        await user.fills("Input", "town.best.txt")
        await user.press("enter", "y")
        for steps, name in ((2, "town.cells"), (3, "town.map.csv"), (4, "town.map.png")):
            await user.until(lambda: user.app.screen is user.app.main)
            await user.press("e", *["down"] * steps, "enter", "enter")
            await user.until(lambda name=name: name in user.notices)
        snapshot = user.snapshot
    assert cli("check", instance_file, "town.best.txt", "--json").json["z"] == pytest.approx(
        snapshot.best.z
    )
    assert (
        len(rows_of("town.map.csv"))
        == len(list(Path("town.cells").glob("cell-*")))
        == snapshot.stats.cells
    )
    assert Path("town.map.png").read_bytes().startswith(b"\x89PNG")


async def test_operators_change_while_it_runs_and_mu_plus_one_collapses(instance_file):
    async with using(instance_file, (200, 50), population=8) as user:
        await user.sees("g/g*")
        await user.chooses("preset", "paper")
        await user.until(lambda: ("eax", "dp") in user.snapshot.operators)
        await user.chooses("tour", "2opt")
        await user.chooses("packing", "ea")
        await user.until(lambda: ("2opt", "ea") in user.snapshot.operators)
        await user.chooses("preset", "paper")
        await user.press("m")
        await user.sees("(μ+1) population")
        await user.sees("μ = 8, 1 distinct")
        assert user.snapshot.stats.cells <= 1 < len(user.snapshot.generated)
        assert "2opt" in user.text and "kept" in user.text


async def test_alpha_toggles_and_edits_rebin_and_lose_nothing(instance_file):
    async with using(instance_file, iterations=3000, alpha1=12, alpha2=30) as user:
        await user.sees("done")
        before = scores(user.snapshot)
        await user.press("1")
        await user.until(lambda: user.snapshot.grid.across.alpha != 12)
        await user.sees(f"α1 relaxed {user.snapshot.grid.across.alpha:.3g}%")
        await user.click("SettingsStrip", offset=(user.text.split("\n")[1].index("α1"), 0))
        await user.sees("α1 auto")
        await user.press("1", "s")
        await user.fills("#delta1", "999")
        await user.press("enter")
        await user.sees("delta1 must be a whole number")
        for delta in (100, 20):
            await user.fills("#delta1", str(delta))
            await user.fills("#delta2", str(delta))
            await user.press("enter")
            await user.until(lambda delta=delta: user.snapshot.grid.size == delta * delta)
            await user.sees("★")
            await user.press("s")
        assert scores(user.snapshot) == before


async def test_an_empty_map_says_why_and_offers_to_relax(tmp_path):
    path = write_instance(tmp_path / "dear.ttp", random_instance(1, 40, 78, rent=50.0))
    async with using(path, preset="paper", population=10, iterations=200) as user:
        await user.sees("The map is empty")
        await user.press("a")
        await user.sees("done")
        assert user.snapshot.elites and user.snapshot.settings.alpha2 == "relaxed"


async def test_compare_shares_one_colour_scale(instance_file):
    async with using(instance_file, iterations=1500, population=10) as user:
        await user.sees("done")
        await user.press("c")
        await user.click("#apply")
        await user.sees("B: eax + dp")
        maps, sides = user.app.main.maps, user.app.session.sides
        await user.until(
            lambda: all(s.status.snapshot and s.status.snapshot.stop_reason for s in sides)
        )
        await user.pilot.pause(0.2)
        everything = [z for side in sides for z in scores(side.status.snapshot).values()]
        for view in maps:
            assert (view.scene.scale.low, view.scene.scale.high) == (
                min(everything),
                max(everything),
            )
        await user.press("tab", "c")
        await user.until(lambda: "B:" not in user.text)
        assert user.snapshot.settings.preset == "paper"


async def test_a_bad_file_is_a_message_and_the_picker_goes_on(tmp_path):
    Path("bad.ttp").write_text("<html>")
    write_instance(Path("[red]odd[_] [b].ttp"), random_instance(1))
    async with using("bad.ttp", iterations=300) as user:
        await user.sees("HTML page")
        await user.press("e", "space", "left", "v", "o", *"odd")
        await user.sees("[red]odd[_] [b]")
        await user.press("enter")
        await user.sees("done")
        assert "[red]odd[_] [b]" in user.text.split("\n")[0]
        await user.press("o")
        notes = {pick.note for pick in user.app.screen.shown}
        assert notes == {"recent", "bundled", "local", "catalogue"}
        await user.press(*"eil51_n50_uncorr_01", "enter")
        await user.sees("cannot download")


async def test_an_engine_error_is_a_message_and_a_restart_goes_on(instance_file, monkeypatch):
    async with using(instance_file) as user:
        await user.sees("g/g*")
        with monkeypatch.context() as patch:
            patch.setattr("engine.search.Search._advance_a_little", lambda self: 1 / 0)
            await user.sees("ZeroDivisionError")
        await user.press("r", "4", "2", "enter")
        await user.sees("running")
        assert user.snapshot.settings.seed == 42


async def test_a_saved_run_opens_and_continues_to_a_record(instance_file):
    saved = cli("--batch", instance_file, "--iterations", 0, "--out", "earlier", "--json").json
    async with using(instance_file, iterations=0, seed=9) as user:
        await user.sees("done")
        await user.press("O", *"earlier", "enter")
        await user.until(lambda: user.snapshot and user.status.folder.name == "earlier")
        assert user.snapshot.best.z == saved["z"]
        await user.press("s")
        await user.fills("#iterations", "")
        await user.press("enter")
        await user.sees("paused")
        await user.press("space")
        await user.sees("NEW RECORD")


async def test_panels_help_palette_and_resizing(instance_file):
    async with using(instance_file, iterations=1000) as user:
        await user.sees("done")
        for expected in ("◆ start", "QD score", "kept", "non-dominated", "found"):
            await user.press("v")
            await user.sees(expected)
        await user.press("question_mark")
        await user.sees("A thief visits")
        await user.press("escape", "ctrl+p", *"colours show")
        await user.sees("what the colours show")
        await user.press("enter")
        await user.sees("colour by gap")
        for size in ((200, 50), (20, 6), (3, 2), (120, 40), (80, 24)):
            await user.pilot.resize_terminal(*size)
            await user.press("v", "right")
        await user.sees("f/f*")


async def test_settings_are_remembered_and_damaged_ones_are_set_aside(instance_file, home):
    async with using(instance_file, iterations=10) as user:
        await user.sees("done")
        await user.chooses("packing", "price")
        await user.press("d", "g", "z", "z", "q")
    async with using(instance_file, iterations=10) as user:
        await user.sees("colour by shared edges · cividis")
        assert (user.app.theme, user.status.request.settings.packing) == ("ttpqd-light", "price")
    (home / "config" / "settings.json").write_text("{")
    async with using(instance_file, iterations=10) as user:
        await user.sees("viridis")
        assert "not loaded" in user.notices and (home / "config" / "settings.damaged").exists()


async def test_no_color_shows_shades(instance_file, monkeypatch):
    monkeypatch.setenv("NO_COLOR", "1")
    async with using(instance_file, iterations=2000) as user:
        await user.sees("done")
        assert all(user.text.count(shade) > 15 for shade in "░▒▓█")


def test_a_few_very_poor_cells_do_not_flatten_the_good_ones():
    scale = ColourScale.of(np.array([-1e6, -9e5, *range(1000, 1100)]))
    assert scale.position(1095) - scale.position(1010) > 0.5
    assert (scale.position(-1e6), scale.position(1099)) == (0, 1)


async def test_the_map_share_changes_live_and_enter_sends_the_search_to_a_cell(instance_file):
    async with using(instance_file, size=(160, 45)) as user:
        await user.sees("running")
        await user.press(*["left_square_bracket"] * 7)
        await user.until(lambda: user.snapshot.settings.map_share == 0)
        await user.press("right", "up", "enter")
        cell = user.app.main.maps[0].cursor
        await user.sees(f"on cell ({cell[0] + 1}, {cell[1] + 1})")
        await user.sees("map share 0%")
        await user.press("enter")
        await user.sees("running")


async def test_a_saved_runs_limit_stays_with_it(instance_file):
    cli("--batch", instance_file, "--iterations", 10, "--time-limit", 50, "--out", "earlier")
    async with using(instance_file) as user:
        await user.press("O", *"earlier", "enter")
        await user.sees("done")
        await user.press("o", *"random50", "enter")
        await user.sees("running")
        assert (user.snapshot.settings.time_limit, user.snapshot.settings.iterations) == (
            None,
            None,
        )


@pytest.mark.parametrize("key", "mp")
async def test_steering_ends_when_the_search_can_no_longer_steer(instance_file, key):
    async with using(instance_file, alpha2=60) as user:
        await user.sees("running")
        await user.press("enter")
        await user.sees("on cell")
        await (user.press("m") if key == "m" else user.chooses("preset", "paper"))
        await user.until(lambda: user.snapshot.focus is None)


async def test_trying_again_keeps_the_seed(benchmark_data, monkeypatch):
    async with using("eil51_n50_uncorr_01", seed=5, iterations=0) as user:
        await user.sees("cannot download")
        monkeypatch.setenv("TTPQD_INSTANCES", str(benchmark_data / "tsplib"))
        await user.press("r")
        await user.sees("done")
        assert user.snapshot.settings.seed == 5


async def test_a_stray_key_is_forgotten_or_named_and_zero_resets(instance_file):
    async with using(instance_file, iterations=10) as user:
        await user.sees("done")
        await user.chooses("packing", "price")
        await user.press("m", "q")
    async with using(instance_file, iterations=10) as user:
        await user.sees("done")
        assert user.snapshot.settings.survival == "map" and "packing price" in user.notices
        await user.press("0", "q")
    async with using(instance_file, iterations=10) as user:
        await user.sees("done")
        assert user.snapshot.settings.packing == "hybrid" and user.notices == ""


async def test_the_footer_says_what_space_does(instance_file):
    async with using(instance_file) as user:
        await user.sees("space Pause")
        await user.press("space")
        await user.sees("space Go on")
        assert "Pause" not in user.text


async def test_every_operator_is_listed_where_there_is_room(instance_file):
    async with using(instance_file, (160, 45), iterations=30_000) as user:
        await user.sees("done")
        panel = user.app.main.query_one("#operators")
        await user.until(lambda: panel._snapshot is user.snapshot and len(panel._lines) > 6)
        assert len(panel._lines) <= panel.size.height
