"""A step ends with a race of hot chains, where it can afford two."""

import numpy as np
import pytest

from engine.planning.portions import Portioning
from engine.planning.rounds import WIDTH
from engine.planning.steps import Steps
from engine.runtime.emitter import new_emitter
from engine.runtime.task import Manner, Task
from engine.search import Search
from engine.settings import Settings
from tests.engine.test_search import through_a_checkpoint
from tests.support import contents, finished_search, random_instance

POINTS = np.random.default_rng(0).random((750, 2)) * 9999
CITY = random_instance(1, 750, 750, coordinates=POINTS, rent=0.02)


def test_the_worst_chains_drop_out_until_the_jobs_share_one():
    parts = finished_search(CITY, iterations=200, map_share=0)._parts
    parts.context.settings = parts.context.settings.replace(iterations=None)
    archive, capacity = parts.keeper.archive, parts.context.problem.capacity
    poor = parts.preparation._pack_quickly(parts.context.problem.curve)
    task = Task("kick", 8e8, starts=[poor, archive.best] * 4, width=WIDTH, manner=Manner.RACE)
    emitter, counts = new_emitter(parts.context, task), []
    while not emitter.is_done:
        parts.planner.rounds.run(archive, [emitter])
        counts.append(len(emitter.memory.chains))
    assert counts == sorted(counts, reverse=True) and {8, 4, 2, 1} <= set(counts)
    assert emitter.outcome.lagrangian(capacity) > poor.lagrangian(capacity)


def test_a_race_goes_on_through_checkpoints_and_on_other_threads(monkeypatch, tmp_path):
    cheap_races = Steps(racing_chain=2e4, first_step=2e5)
    monkeypatch.setattr(Portioning, "of", lambda _: Portioning(least_melt=np.inf))
    monkeypatch.setattr(Steps, "of", lambda _: cheap_races)
    options, restored = {"seed": 3, "iterations": 12_000, "map_share": 0}, 0
    search = Search(CITY, Settings.of(threads=3, **options))
    while search.stop_reason is None:
        search.advance(0)
        running = search._parts.planner.memory.best.running
        if running and running[0].task.manner is Manner.RACE and restored < 4:
            search, restored = through_a_checkpoint(search, tmp_path / "state.zip"), restored + 1
    assert restored == 4
    assert contents(search.snapshot()) == contents(finished_search(CITY, **options).snapshot())


@pytest.mark.parametrize("operator", ["lk", "melt", "walk", "eax-load"])
def test_an_operator_that_cannot_anneal_never_races(operator):
    search = Search(CITY, Settings.of(tour=operator, map_share=0), tuning={"racing_chain": 1.0})
    for _ in range(40):
        search.advance(0)
        running = search._parts.planner.memory.best.running
        assert all(emitter.task.manner is not Manner.RACE for emitter in running)
    assert search.iterations > 0
