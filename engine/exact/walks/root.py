"""The first case of a proof, which holds every tour that could beat the incumbent."""

import math
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints
from engine.core.geometry import distances
from engine.core.problem import Problem
from engine.exact.prices import Pricer, distances_to_go, surplus_by_city
from engine.exact.tuning import ProofTuning
from engine.exact.walks.case import Ban, Case
from engine.exact.walks.graph import arcs_of_all_walks, new_graph
from engine.exact.walks.memory import Neighbourhoods
from engine.exact.walks.moats import Moats, moats_of
from engine.exact.walks.relaxation import Multipliers, Relaxation

# Bytes at the peak of the work on a case: two sets of values, two graphs, and three sets of labels.
_BYTES_AN_ARC, _BYTES_A_STATE = 34, 1500
_COARSENING = 1.2
_FINEST = 64  # steps for a mean leg
_FEWEST_KNOTS = 8
_LIKELY_GROWTH = 3  # of the likely legs, as missing ones are added
_MOST_ARCS = 1 << 29  # of the whole graph, which is passed over even where it is not stored


class Scale(NamedTuple):
    """How lengths become steps."""

    step: float  # δ
    legs: Floats  # by pair of cities
    leg_steps: Ints
    fewest: int  # of a tour that could beat the incumbent
    most: int
    arcs: int  # of the whole graph, at most

    def bytes_needed(self, legs_a_city: float = math.inf) -> int:
        states = self.most * len(self.legs)
        return working_bytes(int(min(self.arcs, legs_a_city * states)), states)


def working_bytes(arcs: int, states: int) -> int:
    return _BYTES_AN_ARC * arcs + _BYTES_A_STATE * states


def _scale(legs: Floats, step: float, shortest: float, longest: float) -> Scale:
    """A tour's steps differ from its length by the rounding of one leg from each city.

    The whole step that is added to each limit covers floating point.
    """
    leg_steps = np.maximum(np.round(legs / step), 1)
    is_leg = ~np.eye(len(legs), dtype=bool)
    rounding = (leg_steps - legs / step)[is_leg].reshape(len(legs), -1)
    fewest = shortest / step + rounding.min(axis=1).sum()
    most = min(longest / step + rounding.max(axis=1).sum(), leg_steps.max(axis=1).sum())
    most_steps = max(math.ceil(most) + 1, len(legs))
    leg_steps = np.minimum(leg_steps, most_steps + 1)  # longer ones are out of reach anyway
    whole_steps = leg_steps.astype(np.int32)
    arcs = arcs_of_all_walks(whole_steps, most_steps)
    return Scale(step, legs, whole_steps, math.floor(fewest) - 1, most_steps, arcs)


def choose_scale(
    problem: Problem, shortest: float, longest: float, memory: float, tuning: ProofTuning
) -> Scale | None:
    """For tours between these lengths. None if even the coarsest graph needs too many bytes."""
    n, mean_leg = problem.n, shortest / problem.n
    memory = min(memory, working_bytes(np.iinfo(np.int32).max, 0))  # arcs are numbered in 32 bits
    likely = _LIKELY_GROWTH * tuning.likely_legs
    if working_bytes(likely * n**2, n**2) > memory or n**3 > _MOST_ARCS:  # at one step a leg
        return None
    legs, step = distances(problem, *np.indices((n, n))), mean_leg / tuning.steps_a_leg
    # Where legs are whole, steps of 1 are exact.
    finest = (mean_leg or float(legs.mean())) / _FINEST if problem.length_noise else 1.0
    while True:
        scale = _scale(legs, max(round(step / finest), 1) * finest, shortest, longest)
        step = max(step, finest) * _COARSENING
        is_coarsest = step * tuning.fewest_steps_a_leg > mean_leg
        is_quick = (
            scale.arcs <= tuning.most_graph_arcs or step * tuning.usual_steps_a_leg > mean_leg
        )
        fits = scale.bytes_needed(likely) <= memory and scale.most * n * n <= _MOST_ARCS
        if fits and (is_quick or is_coarsest):
            return scale
        if is_coarsest:
            return None


def _knot_steps(problem: Problem, scale: Scale, tuning: ProofTuning) -> Floats:
    if problem.rent * problem.slowdown == 0:  # a load costs nothing, so one price holds everywhere
        return np.zeros(1)
    count = int(np.clip(tuning.knots_a_city * problem.n, _FEWEST_KNOTS, tuning.most_knots))
    return np.unique(np.round(scale.most * np.linspace(0, 1, count) ** tuning.knot_crowding))


def _first_multipliers(
    problem: Problem, scale: Scale, knot_steps: Floats, tour: Ints, moats: Moats
) -> Multipliers:
    """The tour's own prices. A fee is what the city earns on average, less its legs' rent."""
    to_go, marks = distances_to_go(problem, tour), scale.step * np.arange(scale.most + 1.0)
    prices, loads = Pricer(problem).schedule(marks, to_go)
    places = np.minimum(to_go / scale.step, scale.most - 1).astype(int)
    earned = np.mean([surplus_by_city(problem, price) for price in prices[places]], axis=0)
    pace = np.mean(1 / (problem.max_speed - problem.slowdown * loads[places]))
    fees = earned - problem.rent * pace * np.sort(scale.legs, axis=1)[:, 1:3].mean(axis=1)
    weights = problem.rent * pace * moats.widths
    return Multipliers(fees, weights, prices[knot_steps.astype(int)], moats.sets)


def _likely_legs(scale: Scale, tour: Ints, moats: Moats, count: int) -> np.ndarray:
    """The tour's, and each city's shortest and cheapest. All legs of the first city are."""
    is_likely, cities = np.eye(len(tour), dtype=bool), np.arange(len(tour))[:, None]
    for cost in (scale.legs, scale.legs - moats.crossed()):
        is_likely[cities, np.argsort(cost, axis=1)[:, : count + 1]] = True
    is_likely[tour, np.roll(tour, -1)] = is_likely[0] = True
    return np.asarray(is_likely | is_likely.T)


class Root(NamedTuple):
    relaxation: Relaxation
    case: Case  # whose graph is still empty
    is_likely: np.ndarray  # by pair of cities


def first_case(
    problem: Problem, scale: Scale, tour: Ints, bound: float, tuning: ProofTuning
) -> Root:
    knot_steps = _knot_steps(problem, scale, tuning)
    mean_leg = scale.legs[tour, np.roll(tour, -1)].mean()
    moats = moats_of(scale.legs, tuning.narrowest_moat * mean_leg)
    relaxation = Relaxation(problem, scale.legs, scale.leg_steps, scale.most, knot_steps)
    nearest = np.argsort(scale.legs, axis=1, kind="stable")[:, : tuning.first_neighbours + 1]
    case = Case(
        graph=new_graph(0, 0),
        decided=relaxation.undecided,
        near=Neighbourhoods.empty(problem.curve).with_nearest(nearest),
        multipliers=_first_multipliers(problem, scale, knot_steps, tour, moats),
        reach=tuning.first_reach,
        warmth=tuning.first_warmth,
        bound=bound,
        ban=Ban(0, 1, scale.fewest - 1),
    )
    return Root(relaxation, case, _likely_legs(scale, tour, moats, tuning.likely_legs))
