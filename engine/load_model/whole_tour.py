"""The model's running sums over a whole tour, which price a change of any number of pieces."""

import numpy as np

from engine.arrays import Ints
from engine.compiling.jit import helper
from engine.compiling.lanes import every_lane, lanes_at, put_lanes, total
from engine.core.problem import Problem, distance
from engine.load_model.model import FORWARD, MIRRORED, Model, growth, middle
from engine.load_model.stretches import Stretch, add_to_sums, mirrored_with_leg, placed, sums_at
from engine.load_model.window import Rows, new_window_rows


def new_tour_rows(n: int) -> Rows:
    """Every city is a node, so an index is a position."""
    rows = new_window_rows(n)
    rows.at[:] = np.arange(n)
    return rows


@helper
def _sum_from(model: Model, rows: Rows, tour: Ints, first: int, last: int) -> float:
    """The legs at these positions and between, on top of the sums before. Returns their length."""
    forward = mirrored = every_lane(0.0)
    if first > 0:
        forward = sums_at(rows, first - 1, FORWARD)
        mirrored = mirrored_with_leg(model, rows, first - 1)
    curves, mirrors = growth(model, first - middle(model)), growth(model, middle(model) - first)
    ahead, back = growth(model, 1), growth(model, -1)
    on_curves = lanes_at(model.leg_weights, FORWARD)
    on_mirrors = lanes_at(model.leg_weights, MIRRORED)
    covered = 0.0
    for k in range(np.uint32(first), np.uint32(last + 1)):
        weights, length = lanes_at(model.city_weights, tour[k]), every_lane(rows.leg[k])
        forward = forward + (weights + on_curves * length) * curves
        put_lanes(rows.sums, 2 * k + FORWARD, forward)
        put_lanes(rows.sums, 2 * k + MIRRORED, mirrored + weights * mirrors)
        mirrored = mirrored + (weights + on_mirrors * length) * mirrors
        curves, mirrors = curves * ahead, mirrors * back
        covered += rows.leg[k]
    return covered


@helper
def sum_up(problem: Problem, model: Model, rows: Rows, tour: Ints) -> float:
    """The tour has the depot at both ends. Returns its cost."""
    last = problem.n - 1
    for k in range(np.uint32(problem.n)):
        rows.leg[k] = distance(problem, tour[k], tour[k + np.uint32(1)])
    length = _sum_from(model, rows, tour, 0, last)
    return float(total(sums_at(rows, last, FORWARD))) + model.means.flat_rent * length


@helper
def cost_of_pieces(
    problem: Problem, model: Model, rows: Rows, tour: Ints, pieces: Ints, count: int
) -> float:
    """What the change adds to the cost. `engine.tours.pieces` says how it is written."""
    if count == 1:
        return 0.0
    after, high = int(pieces[0, 1]), pieces[count - 1, 0] - 1
    terms = sums_at(rows, after, FORWARD) - sums_at(rows, high, FORWARD)
    added = distance(problem, tour[after], tour[pieces[1, 0]]) - rows.leg[after]
    cost = added * model.curved_rent[after]
    for q in range(1, count - 1):
        start, end = int(pieces[q, 0]), int(pieces[q, 1])
        new_leg = distance(problem, tour[end], tour[pieces[q + 1, 0]])
        way = MIRRORED if start > end else FORWARD
        stretch = Stretch(min(start, end) - 1, max(start, end), way, new_leg)
        moved, for_leg, after = placed(model, rows, stretch, after)
        terms, cost = terms + moved, cost + for_leg
        added += new_leg - rows.leg[stretch.end]
    return float(total(terms)) + cost + model.means.flat_rent * added


@helper
def follow_change(
    problem: Problem, model: Model, rows: Rows, tour: Ints, first: int, last: int
) -> float:
    """The tour has other cities from one position to another. Returns the work."""
    forward, mirrored = sums_at(rows, last, FORWARD), mirrored_with_leg(model, rows, last)
    for k in range(np.uint32(first - 1), np.uint32(last + 1)):
        rows.leg[k] = distance(problem, tour[k], tour[k + np.uint32(1)])
    _sum_from(model, rows, tour, first - 1, last)
    forward = sums_at(rows, last, FORWARD) - forward
    mirrored = mirrored_with_leg(model, rows, last) - mirrored
    add_to_sums(rows, last + 1, problem.n, forward, mirrored)
    return 4.0 * (last - first) + problem.n - last
