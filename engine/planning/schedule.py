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
    shares = tuned.melting_share, tuned.breeding_share, tuned.kicking_share
    last = Manner.REFINE  # one cold chain, from the best so far
    if context.is_small:
        shares = tuned.small_melting_share, tuned.small_breeding_share, tuned.chains_share
        last = Manner.EXPLORE  # many short chains, from anywhere
    wanted = [
        (Skill.MELT, Manner.EXPLORE, shares[0]),
        (Skill.BREED, Manner.EXPLORE, shares[1]),
        (Skill.ANNEAL, last, shares[2]),
    ]
    stages = []
    for skill, manner, share in wanted:
        matings = share / sum(shares) * work / mating_work(context.problem.n)
        if skill is Skill.BREED and matings < tuned.least_epoch:
            continue
        if share and (operator := context.operator(skill)):
            stages.append(Stage(operator, manner, share))
    lone = context.operator(Skill.REFINE, Skill.ROAM, Skill.BREED)
    return stages or [Stage(str(lone), Manner.REFINE, 1.0)]
