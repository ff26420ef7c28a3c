"""The search for the best solution: step after step, and the exact packing of each new best."""

import math
from dataclasses import dataclass, field

from engine.archive.archive import Archive
from engine.operators import Skill
from engine.planning.rounds import Rounds
from engine.planning.steps import Experience, Step, StepMemory
from engine.runtime.context import Context
from engine.runtime.emitter import Emitter, new_emitter
from engine.runtime.task import Task

_PATIENCE = 2.0  # times the work that found the best, until it counts as stalled
_POLISHING_SHARE = 0.02  # of the lane's work, at the most


@dataclass
class BestMemory:
    tour: str = ""  # the setting that the step began under
    step: StepMemory | None = None
    running: list[Emitter] = field(default_factory=list)
    experience: Experience = field(default_factory=Experience)
    polished_z: float = -math.inf
    polishing_credit: float = 0.0  # work
    spent: float = 0.0
    best_z: float = -math.inf
    spent_until_best: float = 0.0


class BestLane:
    def __init__(self, context: Context, rounds: Rounds, memory: BestMemory) -> None:
        self._context, self._rounds, self._memory = context, rounds, memory

    @property
    def is_between_steps(self) -> bool:
        return self._memory.step is None

    @property
    def has_stalled(self) -> bool:
        """Only short chains can show that. One long cooling finds nothing until near its end."""
        memory = self._memory
        in_vain = memory.spent - memory.spent_until_best
        return self._has_chains and in_vain > _PATIENCE * memory.spent_until_best

    @property
    def _has_chains(self) -> bool:
        return self._context.is_small and self._context.operator(Skill.ANNEAL) is not None

    def run_round(self, archive: Archive, work_left: float) -> float:
        """Returns the work done."""
        memory, running, step = self._memory, self._memory.running, self._step(archive, work_left)
        running += (new_emitter(self._context, task) for task in step.new_tasks(len(running)))
        for emitter in running:
            step.fit_budget(emitter.task)
        polishers = self._polishers(archive)

        effects = self._rounds.run(archive, [*polishers, *running])

        work = sum(effect.work for effect in effects)
        step.memory.spent += work
        memory.spent += work
        if archive.best.z > memory.best_z:
            memory.best_z, memory.spent_until_best = archive.best.z, memory.spent
        self._pay_for_polishing(work, sum(polisher.task.spent for polisher in polishers))
        for emitter in (e.emitter for e in effects if e.is_last and e.emitter in running):
            running.remove(emitter)
            step.take(emitter, is_last=not running)
        if not step.memory.stages:
            memory.step = None
            memory.polishing_credit = max(memory.polishing_credit, 0.0)
        return work

    def _step(self, archive: Archive, work_left: float) -> Step:
        context, memory = self._context, self._memory
        if memory.tour != context.settings.tour:
            memory.tour, memory.step = context.settings.tour, None
            memory.running.clear()
        step = Step(context, archive, memory.experience, memory.step, work_left)
        memory.step = step.memory
        return step

    def _polishers(self, archive: Archive) -> list[Emitter]:
        """One for a new best, if the packing is left to the search and the share allows it."""
        memory, best = self._memory, archive.best
        operator = self._context.operator(Skill.PACK_BEST)
        if operator is None or self._context.settings.packing != "hybrid":
            return []
        is_new = best.z > memory.polished_z and not best.made_by.startswith(operator)
        if not is_new or memory.polishing_credit < 0:
            return []
        memory.polished_z = best.z
        return [new_emitter(self._context, Task(operator, budget=0.0))]

    def _pay_for_polishing(self, work: float, polishing: float) -> None:
        credit = self._memory.polishing_credit + _POLISHING_SHARE * work - polishing
        self._memory.polishing_credit = min(credit, self._rounds.work)
