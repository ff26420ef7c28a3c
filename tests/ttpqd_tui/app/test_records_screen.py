import csv
import os
from pathlib import Path

import numpy as np
import pytest
from rich.color import Color, ColorSystem
from textual.events import MouseMove

from instances.catalogue import benchmark
from instances.records import ledger, shipped
from tests.support import COMMAND, cli
from tests.terminal import Terminal
from tests.ttpqd_tui.app.support import using
from ttpqd_tui.app.palettes import LEVELS, ramp
from ttpqd_tui.app.widgets import leads_view

_RIGHT = "\x1b[C"


def exported(folder):
    with Path(folder, "summary.csv").open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


async def test_the_tally_is_the_command_lines_and_keys_select(instance_file):
    _, _, above, equal, below, *_ = cli("records", "standing").out.splitlines()[-1].split()
    async with using(instance_file, iterations=0) as user:
        await user.press("R")
        await user.sees(f"{above} above published · {equal} equal · {below} below")
        await user.sees("eil51_n50_bounded-strongly-corr_01: z = 4,269.36")
        await user.press("space", "right", "right", "down")
        await user.sees("Selected: 6 ·")
        assert "berlin52_n51_bounded-strongly-corr_03" in user.text
        for key, count in (("m", "240"), ("k", "9,720"), ("m", "243")):
            await user.press(key)
            await user.sees(f"Selected: {count} ·")
        await user.press("escape")
        await user.sees("Records: 9,720")
        await user.press("escape")
        await user.sees("g/g*")


@pytest.mark.parametrize("size", [(20, 6), (80, 24), (260, 100)])
async def test_the_cursor_reaches_the_far_corner_at_any_size_and_zoom(instance_file, size):
    async with using(instance_file, size, iterations=0) as user:
        await user.press("R")
        await user.until(lambda: user.app.screen is not user.app.main)
        view = user.app.screen.view
        for _ in range(2):
            view.action_move(200, -200)
            await user.sees("pla85900_n858990_")
            await user.press("z")


async def test_the_mouse_selects_exports_and_opens_on_the_record(instance_file, maps):
    async with using(instance_file, iterations=0) as user:
        await user.press("R")
        await user.sees("Records:")
        await user.press("z")
        await user.pilot.mouse_down("#leads", (9, 1))
        await user.pilot._post_mouse_events([MouseMove], "#leads", (11, 1), button=1)
        await user.sees("Selected: 3 ·")
        await user.press("e")
        await user.fills("Input", "three")
        await user.press("enter")
        await user.until(lambda: "Saved" in user.notices)
        names = [f"eil51_n50_bounded-strongly-corr_0{k}" for k in (1, 2, 3)]
        assert [row["instance"] for row in exported("three")] == names
        await user.pilot.double_click("#leads", (14, 1))
        entry = benchmark.entry_named("eil51_n50_bounded-strongly-corr_06")
        await user.until(lambda: user.snapshot and user.status.instance.name == entry.name)
        assert user.snapshot.best.z == pytest.approx(shipped.record_for(entry).z)


async def test_a_hunt_without_the_map_names_the_file_once(instance_file):
    async with using(instance_file, iterations=0) as user:
        await user.press("R")
        await user.sees("Records:")
        await user.press(*20 * ["down"], "space", "right", "h")  # below those that are proven
        await user.sees("The hunt has ended: 0 improved, 2 failed")
        assert user.notices.count("skipped") == 1 and "ch150.tsp" in user.notices


def test_in_a_real_terminal_it_opens_hunts_and_exports(maps):
    """The shipped records and bounds are hidden from it, so that every run gains."""
    hide = "from instances.records import shipped; shipped.FOLDER = shipped.FOLDER / 'none'"
    hide += "; from instances.records import bounds; import pathlib"
    hide += f"; bounds.SHIPPED_TABLE = pathlib.Path({str(Path('site/bounds.csv').absolute())!r})"
    Path("site").mkdir()
    Path("site/bounds.csv").write_text("instance\n")
    Path("site/sitecustomize.py").write_text(hide)
    path = os.pathsep.join([str(Path("site").absolute()), os.environ["PYTHONPATH"]])
    with Terminal(COMMAND, {**os.environ, "PYTHONPATH": path}) as terminal:
        terminal.wait_for("★")
        terminal.send("R")
        terminal.wait_for("no record yet")
        terminal.send(f" {_RIGHT * 3}h")
        terminal.wait_for("The hunt has ended: 4 improved")
        terminal.send("e")
        terminal.wait_for("4 records")
        terminal.send("\t\r")
        terminal.wait_for("Saved to")
        terminal.send("mh")
        terminal.wait_for("of 120 runs")
        terminal.send("h")
        terminal.wait_for("The hunt has ended", 20)
        terminal.send("q")
        assert terminal.wait_for_exit() == 0
    assert len(rows := exported("records")) == 4 <= len(list(ledger.ledger_folder().glob("*.json")))
    for row in rows:
        checked = cli("check", row["instance"], f"records/{row['file']}", "--json").json
        assert checked["z"] == pytest.approx(float(row["z"]))


async def test_a_click_chooses_the_instance_that_the_character_shows(instance_file):
    async with using(instance_file, (80, 24), iterations=0) as user:
        await user.press("R")
        await user.sees("Records:")
        view = user.app.screen.view
        layout, values = view._fitted, view.scene.values
        shown = layout.paint(values)
        for x in range(len(layout.columns)):
            for line in range(layout.lines):
                upper = layout.cells_at(layout.left + x, layout.top + line, values)[0]
                assert values[upper] == shown[x, 2 * (layout.lines - line) - 1]
        await user.click("#leads", (layout.left + 49, layout.top + layout.lines - 1))
        assert values[view.cursor] == shown[49, 1]


def test_with_16_colours_every_band_has_its_own():
    palette = tuple(leads_view._PLAIN_BANDS[band] for band in leads_view._STOPS)
    levels = np.rint(leads_view._SCALE.position(-np.arange(8)) * (LEVELS - 1)).astype(int)
    colours = [Color.parse(ramp(palette)[level]) for level in levels]
    assert len({colour.downgrade(ColorSystem.STANDARD).number for colour in colours}) == 8


async def test_a_running_hunt_shows_on_the_main_screen(instance_file, maps):
    async with using(instance_file, iterations=0) as user:
        await user.press("R")
        await user.sees("Records:")
        await user.press(*20 * ["right"], "h", "R")  # to one that is not proven
        await user.sees("hunting")
        await user.until(lambda: "hunting" not in user.text)
