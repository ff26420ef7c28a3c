"""Splits a case in two: by how far from the end a city lies, or by whether an item is picked."""

from dataclasses import replace

import numpy as np

from engine.arrays import Floats, Ints
from engine.exact.walks.case import Ban, Case
from engine.exact.walks.descent import Descent
from engine.exact.walks.graph import Graph
from engine.exact.walks.mixture import END
from engine.exact.walks.terms import LEFT, OPEN, TAKEN
from engine.exact.walks.tightening import Tightener

Pair = tuple[Case, Case]

_FAINT = 1e-9  # a flow, or a spread of steps
_LEAST_GAIN = 0.01  # of the gap, so that a product of two gains tells the other one
_LEAST_DOUBT = 0.05  # an item that is picked less often, or left less often, is no candidate


def _choices_of_steps(graph: Graph, n: int) -> tuple[Ints, Ints]:
    """By city, the fewest and the most that it has in the graph."""
    fewest, most = np.full(n, graph.steps[-1]), np.zeros(n, np.int32)
    np.minimum.at(fewest, graph.city[1:], graph.steps[1:])
    np.maximum.at(most, graph.city[1:], graph.steps[1:])
    return fewest, most


def _sides(descent: Descent, count: int, mean_steps: Floats) -> Floats:
    """A unit column for each city, with the side of its mean that it has in each drawn walk."""
    walks, graph = descent.walks(count)[:, 1:], descent.graph
    row, place = np.nonzero(walks != END)
    city, steps = graph.city[walks[row, place]], graph.steps[walks[row, place]]
    sides = np.zeros((count, len(mean_steps)))
    np.add.at(sides, (row, city), np.sign(steps - mean_steps[city]))
    sides -= sides.mean(axis=0)
    return sides / np.maximum(np.linalg.norm(sides, axis=0), _FAINT)


def _by_cities(work: Tightener, descent: Descent) -> list[Pair]:
    """Those whose steps vary most. Cities that move together stand for one choice."""
    case, graph, tuning, n = work.case, descent.graph, work.shared.tuning, len(work.case.near.bit)
    city, steps, flow = graph.city[1:], graph.steps[1:], descent.mixture.flow[1:] + _FAINT
    visits = np.maximum(np.bincount(city, flow, n), _FAINT)
    mean = np.bincount(city, flow * steps, n) / visits
    spread = np.bincount(city, flow * np.abs(steps - mean[city]), n) / visits + _FAINT
    fewest, most = _choices_of_steps(case.graph, n)
    sides = _sides(descent, tuning.drawn_walks, mean)
    # Where a heavy item is picked decides the load, which the mixture otherwise smears out.
    picked = np.bincount(city, flow * descent.visits.weight[1:], n)
    spread *= 1 + tuning.weight_bias * picked / (picked.mean() or 1.0)
    spread[fewest >= most] = 0.0
    pairs: list[Pair] = []
    while len(pairs) < tuning.city_trials and spread.any():
        chosen = int(np.argmax(spread))
        middle = int(np.clip(mean[chosen], fewest[chosen], most[chosen] - 1))
        nearer, farther = Ban(chosen, 0, middle), Ban(chosen, middle + 1, int(most[chosen]))
        pairs.append((replace(case, ban=nearer), replace(case, ban=farther)))
        spread *= np.maximum(1 - np.abs(sides[:, chosen] @ sides), 0.0)
        spread[chosen] = 0.0
    return pairs


def _deciding(case: Case, item: int) -> Pair:
    taken, left = case.decided.copy(), case.decided.copy()
    taken[item], left[item] = TAKEN, LEFT
    return replace(case, decided=taken), replace(case, decided=left)


def _by_items(work: Tightener, descent: Descent) -> list[Pair]:
    """Those with the most weight in doubt."""
    problem, shares = work.shared.relaxation.problem, descent.item_shares()
    doubt = np.minimum(shares, 1 - shares)
    candidates = np.flatnonzero((work.case.decided == OPEN) & (doubt > _LEAST_DOUBT))
    ranked = candidates[np.argsort(-(doubt * problem.weight)[candidates])]
    return [_deciding(work.case, item) for item in ranked[: work.shared.tuning.item_trials]]


def _gain(work: Tightener, whole: Descent, before: float, part: Case) -> float:
    """What a short descent on the leading walks gains for a part, as a share of the gap."""
    tuning = work.shared.tuning
    work.shared.check()
    graph = part.ban.applied_to(whole.graph) if part.ban else whole.graph
    descent = Descent(work.shared, graph, part.decided, whole.temperature, work.rng)
    moved = descent.run(part.multipliers, tuning.first_caution, tuning.trial_iterations)
    return min(max((before - descent.value_and_slopes(moved)[0]) / work.gap, _LEAST_GAIN), 1.0)


def branch(work: Tightener) -> Pair | None:
    """None if nothing is left to decide."""
    case, parts = work.case, _best_split(work)
    if parts and case.trail:
        if ban := parts[1].ban:  # of the second part, which keeps what lies near the end
            parts, decision = (parts[1], parts[0]), {"city": ban.city, "within": ban.first - 1}
        else:
            decision = {"item": int(np.argmax(parts[0].decided != case.decided))}
        parts[0].trail, parts[1].trail = case.trail.split(decision)
    return parts


def _best_split(work: Tightener) -> Pair | None:
    """The best of a few candidates, by trial."""
    case, temperature = work.case, work.temperature
    whole = Descent(work.shared, work.leaders(), case.decided, temperature, work.rng)
    before = whole.value_and_slopes(case.multipliers)[0]
    case.warmth = work.shared.tuning.warmth_of_parts
    pairs = _by_cities(work, whole) + _by_items(work, whole)
    if len(pairs) <= 1 or before == -np.inf:
        return pairs[0] if pairs else None
    gains = [[_gain(work, whole, before, part) for part in pair] for pair in pairs]
    weights = [1.0 if first.ban else work.shared.tuning.item_discount for first, _ in pairs]
    return pairs[int(np.argmax(np.prod(gains, axis=1) * weights))]
