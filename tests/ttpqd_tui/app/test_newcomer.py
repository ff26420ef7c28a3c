"""What a newcomer sees: words, the keys that matter, single steps, tables and proofs."""

import re

from tests.support import random_instance, write_instance
from tests.ttpqd_tui.app.support import using
from ttpqd_tui.app.dialogs.settings import HINTS
from ttpqd_tui.app.keys import KEYS
from ttpqd_tui.app.numbers import ends_of
from ttpqd_tui.wording import share_text


def footer(user):
    return user.text.splitlines()[-1]


async def test_the_first_screen_has_words_and_the_footer_follows_the_context(instance_file):
    async with using(instance_file, iterations=2000) as user:
        await user.sees("done")
        assert all(word in user.text for word in ("tour length (f/f*)", "profit (g/g*)", "score z"))
        assert all(word in footer(user) for word in ("Explain", "Compare", "Prove", "Diverse"))
        await user.press("down")
        await user.until(lambda: "T Table" in footer(user))
        await user.click("KeyBar", offset=(footer(user).index("K Keys"), 0))
        await user.sees("esc closes")
        assert all(key.tooltip in user.text for key in KEYS if key.action != "go_on")
        await user.press("escape", "e", "enter", "enter")
        await user.until(lambda: "Saved to" in user.notices)
        await user.press("L")
        await user.sees("Notices")
        assert "Saved to" in user.text and "The run is kept in" in user.text


async def test_every_setting_shows_its_hint_whole(instance_file):
    async with using(instance_file, iterations=0) as user:
        await user.sees("done")
        await user.press("s")
        await user.sees("Threads")
        fields = list(user.app.screen.query("Input, Select"))
        assert len(fields) > 20
        for field in fields:
            field.focus()
            await user.sees(HINTS[field.id])


async def test_a_step_of_the_paper_preset_shows_parents_child_and_cell(instance_file):
    async with using(instance_file, (120, 36), preset="paper", alpha1=40, alpha2=90) as user:
        await user.sees("running")
        await user.press("space")
        await user.sees("paused")
        for _ in range(5):
            before = user.snapshot
            await user.press("full_stop")
            await user.until(lambda before=before: user.snapshot.iterations > before.iterations)
            assert user.snapshot.iterations == before.iterations + 1
            birth, held = user.snapshot.birth, {elite.z for elite in before.elites.values()}
            assert len(birth.parents) == 2 and all(parent.z in held for parent in birth.parents)
            assert sorted(birth.tour) == list(range(40))
            column, row = user.snapshot.grid.cell_of(birth.x, birth.y)
            former = before.elites.get((column, row))
            assert birth.has_survived == (former is None or birth.z > former.z)
            await user.sees(f"scores {birth.z:,.1f}.")
            await user.sees(f"It lands in cell ({column + 1}, {row + 1})")


async def test_slow_motion_goes_step_by_step_and_ends(instance_file):
    async with using(instance_file, preset="paper") as user:
        await user.sees("running")
        await user.press("comma")
        await user.until(lambda: user.snapshot.birth)
        before = user.snapshot.iterations
        await user.until(lambda: user.snapshot.iterations > before)
        assert user.snapshot.iterations < before + 10 and "Full speed" in footer(user)
        await user.press("comma")
        await user.until(lambda: user.snapshot.iterations > before + 1000)


async def test_the_table_and_the_thiefs_journey_agree_with_the_solution(instance_file):
    async with using(instance_file, (120, 60), iterations=500) as user:
        await user.sees("done")
        best = user.snapshot.best
        await user.press("T")
        await user.sees("next leg")
        rows = [line.replace(",", "").split() for line in user.text.splitlines()[2:42]]
        assert [int(row[1]) - 1 for row in rows] == best.tour.tolist()
        assert [sum(int(row[k]) for row in rows) for k in (2, 3)] == [best.f, best.g]
        assert int(rows[-1][4]) == best.weight
        await user.press("i")
        await user.sees("profit/weight")
        await user.press("escape", "w")
        await user.sees("Load and speed")
        await user.press("space")
        await user.until(lambda: re.search(r"leg [3-9] of 40", user.text))
        await user.press("space")
        await user.pilot.pause(0.2)
        leg, city = map(int, re.search(r"leg (\d+) of 40, from city (\d+)", user.text).groups())
        assert city - 1 == best.tour[leg - 1] and f"speed {rows[leg - 1][5]}" in user.text


async def test_a_proof_shows_its_time_and_ends_where_the_curves_meet(tmp_path):
    path = write_instance(tmp_path / "nine.ttp", random_instance(1, cities=9, items=8))
    async with using(path, iterations=3000) as user:
        await user.sees("done")
        await user.press("P")
        await user.until(lambda: re.search(r"\d s: optimal", user.text))
        assert "━ bound ━ best score" in user.text


async def test_a_comparison_shows_curves_and_says_when_the_scales_differ(instance_file):
    async with using(instance_file, (120, 36), iterations=1500, alpha1=3) as user:
        await user.sees("done")
        await user.press("c")
        await user.fills("#alpha1", "9")
        await user.press("enter")
        await user.sees("scales differ")
        await user.sees("━ the other")
        await user.press("f")
        await user.sees("non-dominated")


async def test_alpha_on_other_axes_says_why_it_does_nothing(instance_file):
    async with using(instance_file, iterations=10, axes="weight,items") as user:
        await user.sees("done")
        await user.press("1")
        await user.until(lambda: "which this map does not go by" in user.notices)
        assert user.status.request.settings.alpha1 == "auto"


async def test_a_panel_counts_the_rows_that_it_hides(instance_file):
    async with using(instance_file, (80, 14), iterations=10) as user:
        await user.sees("more: scroll")
        assert "QD score" not in user.text


def test_only_all_is_a_hundred_per_cent_and_the_ends_of_an_axis_differ():
    assert [share_text(cells / 1200) for cells in (600, 1196, 1200)] == ["50 %", "99.6 %", "100 %"]
    assert len(set(ends_of(99.67, 100.0))) == len(set(ends_of(19_585.1, 19_585.2))) == 2
