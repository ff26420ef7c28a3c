"""Explaining, colouring, diverse sets and maximising, in the app."""

import re

import numpy as np

from instances.evaluate import evaluate
from instances.formats.solutions import read_solution
from tests.support import edges_of
from tests.ttpqd_tui.app.support import using
from ttpqd_tui.app.colouring import DIFFERENCE, paint


async def finished(user):
    await user.until(lambda: user.snapshot and user.snapshot.stop_reason)
    await user.sees("■ done")


async def test_a_cell_is_explained_and_drawn_against_the_best(instance_file):
    async with using(instance_file, iterations=4000) as user:
        await finished(user)
        await user.press("w")
        await user.sees(f"Why the best solution has the score z = {user.snapshot.best.z:,.2f}")
        await user.until(
            lambda: "shortest tour found" in str(user.app.screen.query_one("#words").content)
        )
        cell, elite = min(user.snapshot.elites.items(), key=lambda pair: pair[1].z)
        await user.press("escape", "v")
        user.app.main.maps[0]._choose(cell)
        await user.sees(f"━ {len(edges_of(elite.tour) - edges_of(user.snapshot.best.tour))} new")
        await user.press("w")
        await user.sees(f"this solution has the score z = {elite.z:,.2f}")
        await user.press("escape", "n")
        best = user.snapshot.best
        near = [
            e for e in (best, *user.snapshot.elites.values()) if e.z >= best.z - 0.01 * abs(best.z)
        ]
        shared = len(set.intersection(*(edges_of(e.tour) for e in near)))
        await user.sees(f"{100 * shared / 40:.0f} % of edges")


async def test_every_colouring_and_every_panel_maximised(instance_file):
    async with using(instance_file, iterations=4000) as user:
        await finished(user)
        snapshot, instance, view = user.snapshot, user.status.instance, user.app.main.maps[0]
        cell, elite = min(snapshot.elites.items(), key=lambda pair: pair[1].z)
        expected = {
            "gap": 100 * (elite.z - snapshot.best.z) / abs(snapshot.best.z),
            "shared edges": 100 * len(edges_of(elite.tour) & edges_of(snapshot.best.tour)) / 40,
            "load": 100 * elite.weight / instance.capacity,
        }
        for mode, value in expected.items():
            await user.press("z")
            await user.sees(f"colour by {mode}")
            assert np.isclose(view.scene.values[cell], value)
        await user.press("z")
        assert dict(view.scene.classes)[elite.made_by.split()[0]] == view.scene.values[cell]
        await user.press("M")
        for name in ("best", "tour", "plots", "operators", "front", "map0"):
            await user.until(
                lambda name=name: user.app.main.query_one(f"#{name}").outer_size.width == 80
            )
            await user.press("v")
        await user.press("M")
        await user.until(lambda: 0 < view.outer_size.width < 80)
        lead, _ = paint(instance, [snapshot, snapshot], DIFFERENCE, "viridis")
        assert lead.values[cell] == 0


async def test_compared_maps_have_linked_cursors_and_a_difference(instance_file):
    async with using(instance_file, (160, 40), iterations=1500) as user:
        await finished(user)
        request, main = user.app.main.side.request, user.app.main
        main.session.restart([request, request.changed(seed=2, delta1=10, delta2=10)])
        await user.until(
            lambda: all(
                s.status.snapshot and s.status.snapshot.stop_reason for s in main.session.sides
            )
        )
        await user.until(lambda: main.maps[1].scene is not None)
        await user.press("z", "left", "down")
        await user.sees("A-B")
        (a, b), (one, other) = (side.status.snapshot for side in main.session.sides), main.maps
        x, y = a.grid.from_unit_box(np.array([a.grid.middle_of(one.cursor)]))[0]
        assert other.has_choice and b.grid.cell_of(x, y) in (other.cursor, None)
        lead = a.elites[a.best_cell].z - max(
            (e.z for e in b.elites.values() if a.grid.cell_of(e.x, e.y) == a.best_cell),
            default=-np.inf,
        )
        assert np.sign(one.scene.values[a.best_cell]) == np.sign(lead)


async def test_steering_and_widening_are_marked(instance_file):
    async with using(instance_file, (160, 40), alpha1=5, alpha2=30) as user:
        await user.until(lambda: user.app.main.maps[0].scene and not user.status.busy)
        await user.press("left", "enter")
        await user.sees("◎ steering")
        assert "α widened" not in user.text
        user.app.main.side.change(user.app.main.side.request.settings.replace(alpha1=20))
        await user.sees("α widened")


async def test_a_diverse_set_starts_from_the_run_and_is_saved(instance_file, home):
    async with using(instance_file, iterations=2000) as user:
        await finished(user)
        instance, z = user.status.instance, user.snapshot.best.z
        await user.press("D")
        await user.fills("#size", "none")
        await user.press("enter")
        await user.sees("size must be")
        await user.fills("#size", "6")
        await user.press("enter")
        await user.sees("6 of 6 solutions")
        await user.press("right", "left")
        await user.sees("Member 6 of 6")
        last = float(re.search(r"score ([-\d,.]+), against", user.text)[1].replace(",", ""))
        await user.press("T")
        await user.sees(f"Member 6: score {last:,.2f}")
        await user.press("escape")
        await user.press("escape")
        await user.until(lambda: "6 solutions are in" in user.notices)
    scores = [
        evaluate(instance, read_solution(p, instance)).z for p in home.glob("data/diverse/*/*.txt")
    ]
    assert len(scores) == 6 and min(scores) >= z - 0.1 * abs(z)


async def test_the_records_screen_opens_on_the_instance_and_finds_others(maps):
    async with using("st70_n69_uncorr_02", iterations=0) as user:
        await finished(user)
        await user.press("R")
        await user.sees("st70_n69_uncorr_02: z =")
        await user.press("n")
        await user.sees("below the published")
        await user.press("b")
        await user.sees("0 above published · 0 equal")
        await user.press("slash")
        await user.fills("Input", "u574_n573_uncorr_03")
        await user.press("enter")
        await user.sees("u574_n573_uncorr_03: z =")
