from pathlib import Path

import numpy as np
import pytest
from scipy.spatial import ConvexHull, KDTree

from engine.archive.archive import Archive
from engine.archive.centroids import fit_centroids
from tests.engine.test_search import RELAXED, TOWN, assert_sound
from tests.support import cli, finished_search, rows_of, usual_grid
from tests.ttpqd_tui.app.support import using

BOX = usual_grid(100, 100, 100, 100, 5, 5)


def fitted(samples, size=30):
    return fit_centroids(BOX, size, np.array(samples, float).reshape(-1, 2), BOX.sites, 0)


def test_centroids_lie_where_the_solutions_do_and_cells_tile_the_box():
    grid = fitted(np.random.default_rng(0).uniform((100, 80), (120, 100), (2000, 2)))
    assert (grid.sites[:, 0] < 0.2).all() and (grid.sites[:, 1] > 0.8).all()
    assert sum(ConvexHull(corners).volume for corners in grid.outlines()) == pytest.approx(1)
    for k in range(grid.size):
        f_low, f_high, g_low, g_high = grid.ranges(k, 0)
        assert (
            grid.cell_of(f_low + 1e-6, g_high - 1e-6)
            == grid.cell_of(f_high - 1e-6, g_low + 1e-6)
            == (k, 0)
        )
    assert grid.cell_of(201, 90) is None


@pytest.mark.parametrize("samples", [[], [(110, 90)] * 9, [(110, 90), (150, 10), (999, 0)]])
def test_too_few_solutions_still_give_distinct_cells(samples):
    assert len(set(fitted(samples).centroids)) == 30


def test_the_cursor_reaches_every_cell():
    grid, seen = (
        fitted(np.random.default_rng(1).uniform((100, 0), (200, 100), (900, 2)), 80),
        [(0, 0)],
    )
    for cell in seen:
        seen += {grid.step(cell, *way) for way in ((1, 0), (-1, 0), (0, 1), (0, -1))} - set(seen)
    assert len(seen) == 80


@pytest.mark.parametrize("options", [{}, RELAXED])
def test_every_elite_is_in_the_cell_of_its_nearest_centroid_and_none_is_lost(options, monkeypatch):
    rebin, refits = Archive.rebin, []

    def watched(archive, grid, *rest, **named):
        old, before = archive.grid, archive.elites()
        rebin(archive, grid, *rest, **named)
        if old.bounds == grid.bounds:
            refits.append(
                set(before.values()) <= {*archive.elites().values(), *archive.reserve.elites}
            )

    monkeypatch.setattr(Archive, "rebin", watched)
    snapshot = finished_search(TOWN, grid="cvt", cells=60, iterations=6000, **options).snapshot()
    assert len(refits) > 1 and all(refits)
    assert_sound(TOWN, snapshot)
    places = snapshot.grid.in_unit_box(np.array([(e.f, e.g) for e in snapshot.elites.values()]))
    assert KDTree(snapshot.grid.sites).query(places)[1].tolist() == [i for i, _ in snapshot.elites]


def test_switching_to_cvt_and_back_restores_the_square_map():
    search = finished_search(TOWN, iterations=2000, alpha1=10, alpha2=40)
    before = search.snapshot()
    for grid in ("cvt", "square"):
        search.change(search.settings.replace(grid=grid, cells=9))
    assert {c: e.z for c, e in search.snapshot().elites.items()} == {
        c: e.z for c, e in before.elites.items()
    }


def test_the_files_and_the_report_of_a_cvt_run(instance_file):
    flags = "--grid", "cvt", "--cells", 50, "--iterations", 1500
    result = cli("--batch", instance_file, *flags, "--out", "run", "--json").json
    cells, centroids = rows_of("run/map.csv"), rows_of("run/centroids.csv")
    assert len(cells) == result["cells"] == round(50 * result["coverage"]) and len(centroids) == 50
    assert {row["j"] for row in cells} == {"1"}
    assert cli("report", "run").code == 0 and list(Path("run/report/figures").glob("*cells.png"))
    assert "needs --grid cvt" in cli("--batch", instance_file, "--cells", 50).err


async def test_the_app_switches_a_running_search_and_moves_among_voronoi_cells(instance_file):
    async with using(instance_file, (120, 40)) as user:
        await user.sees("g/g*")
        await user.press("x")
        await user.until(lambda: user.app.main.maps[0].scene.grid.delta2 == 1)
        await user.press("space")
        await user.sees("paused")
        view = user.app.main.maps[0]
        start = view.cursor
        await user.press("down")
        await user.sees(f"cell {view.cursor[0] + 1} ")
        assert view.scene.grid.sites[view.cursor[0], 1] < view.scene.grid.sites[start[0], 1]
        await user.press("f")
        await user.sees("non-dominated")


def test_a_search_on_another_grid_leaves_no_cell_of_the_former_one_worse():
    search = finished_search(TOWN, iterations=3000, alpha1=10, alpha2=40, delta1=7, delta2=7)
    before, usual = search.snapshot().elites, search.settings
    search.change(usual.replace(delta1=10, delta2=3, iterations=12_000))
    while search.stop_reason is None:
        search.advance(1.0)
    search.change(usual)
    after = search.snapshot().elites
    assert len(before) > 30 and all(after[cell].z >= elite.z for cell, elite in before.items())
