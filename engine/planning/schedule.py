"""What a step of the search for the best solution does, and with what share of its work."""

from typing import NamedTuple

from engine.operators import Skill
from engine.runtime.context import Context
from engine.runtime.generations import mating_work
from engine.runtime.task import Manner


class Stage(NamedTuple):
    operator: str
    manner: Manner
    share: float


def stages_for(context: Context, work: float) -> list[Stage]:
    """A stage that lacks its operator, or work enough, leaves its share to the others."""
    tuned = context.tuned
    if context.is_small:
        wanted = [
            (Skill.BREED, Manner.EXPLORE, 1 - tuned.chains_share),
            (Skill.ANNEAL, Manner.EXPLORE, tuned.chains_share),
        ]
    else:
        wanted = [
            (Skill.MELT, Manner.EXPLORE, tuned.melting_share),
            (Skill.BREED, Manner.EXPLORE, tuned.breeding_share),
            (Skill.ANNEAL, Manner.REFINE, tuned.kicking_share),
        ]
    whole, stages = sum(share for *_, share in wanted), []
    for skill, manner, share in wanted:
        matings = share / whole * work / mating_work(context.problem.n)
        if skill is Skill.BREED and matings < tuned.least_epoch:
            continue
        if share and (operator := context.operator(skill)):
            stages.append(Stage(operator, manner, share))
    lone = context.operator(Skill.REFINE, Skill.ROAM, Skill.BREED)
    return stages or [Stage(str(lone), Manner.REFINE, 1.0)]
