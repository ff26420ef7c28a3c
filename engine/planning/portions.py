"""How a step's work is divided among its stages, by what the best solution looks like."""

from dataclasses import dataclass

import numpy as np

from engine.archive.archive import Archive
from engine.archive.arrays import BEST
from engine.core.pool import load
from engine.memetic.population.profile import item_influence, leg_spread, profile_of
from engine.runtime.context import Context
from engine.runtime.generations import mating_work
from engine.tuning import Tuning


class Portioning(Tuning):
    least_epoch: float = 600.0  # matings. A smaller population does worse than annealing
    # Annealing sees the items truly, and breeding only roughly. So refining grows with their
    # influence on the tour.
    refining_for_influence: float = 1.1
    least_refining: float = 0.1
    most_refining: float = 0.85
    # Melting pays where items shape the tour, and where cities lie evenly. Among clusters the
    # layout is a matter of a few long legs, which a population finds sooner.
    least_melting: float = 0.15
    even_melting: float = 0.45
    most_melting: float = 0.62
    # Work for each city. A melt needs the first, has its gains soon after the second, and by the
    # third has told what its model knows.
    least_melt: float = 1e5
    wanted_melt: float = 4e5
    most_melt: float = 2e6
    even_spread: float = 0.5  # of the legs' lengths, by their mean
    clustered_spread: float = 0.9


@dataclass
class Portions:
    melting: float  # of the step
    refining: float  # of what that leaves. The rest is for breeding


def affords_population(context: Context, work: float) -> bool:
    return work >= Portioning.of(context.tuning).least_epoch * mating_work(context.problem.n)


def portions_of(context: Context, archive: Archive, work: float) -> Portions:
    tuned, problem = Portioning.of(context.tuning), context.problem
    route = context.workers.own_space.route
    load(problem, route, archive.arrays.cells.pool, BEST)
    influence = item_influence(problem, profile_of(problem, route), archive.best.f)
    refining = tuned.refining_for_influence * influence
    refining = min(max(refining, tuned.least_refining), tuned.most_refining)
    melting = _suitable_melting(tuned, leg_spread(route), refining)
    if not affords_population(context, (1 - melting) * (1 - refining) * work):
        melting = tuned.most_melting
    return Portions(_useful_melting(tuned, melting, max(work, 1.0) / problem.n), refining)


def _suitable_melting(tuned: Portioning, spread: float, refining: float) -> float:
    """The share that the cities ask for, or the items, whichever is more."""
    spreads = tuned.even_spread, tuned.clustered_spread
    by_cities = np.interp(spread, spreads, (tuned.even_melting, tuned.least_melting))
    return max(float(by_cities), tuned.most_melting * refining / tuned.most_refining)


def _useful_melting(tuned: Portioning, share: float, work_a_city: float) -> float:
    """The share is raised in a short step and cut in a long one. It is 0 if too little is left."""
    share = max(share, min(tuned.wanted_melt / work_a_city, tuned.most_melting))
    share = min(share, tuned.most_melt / work_a_city)
    return share if share * work_a_city >= tuned.least_melt else 0.0
