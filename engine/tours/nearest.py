"""The nearest of a shrinking set of cities, by a binary tree of bounding boxes.

Node k has the children 2k and 2k + 1, and the leaves follow a Hilbert curve. A search skips every
box that is no nearer than its best so far, so cities on one point cost no more than others.
"""

import numpy as np

from engine.arrays import Floats, Ints
from engine.compiling.bundle import Bundle
from engine.compiling.jit import helper, inline
from engine.core.problem import Problem

_LEFT, _BOTTOM, _RIGHT, _TOP = range(4)
_DEEPEST = 64


class CityTree(Bundle):
    boxes: Floats  # by node. An empty one is inside out, and so infinitely far from every point
    leaf_of: Ints  # by city
    stack: Ints


def new_city_tree(problem: Problem) -> CityTree:
    """An empty one."""
    leaves = 1 << (problem.n - 1).bit_length()
    leaf_of = np.zeros(problem.n, np.int32)
    leaf_of[problem.curve] = leaves + np.arange(problem.n)
    boxes = np.tile([np.inf, np.inf, -np.inf, -np.inf], (2 * leaves, 1))
    return CityTree(boxes, leaf_of, np.zeros(_DEEPEST, np.int32))


@helper
def set_presence(problem: Problem, tree: CityTree, city: int, is_present: bool) -> None:
    boxes, node = tree.boxes, int(tree.leaf_of[city])
    for axis in range(2):
        boxes[node, _LEFT + axis] = problem.xy[city, axis] if is_present else np.inf
        boxes[node, _RIGHT + axis] = problem.xy[city, axis] if is_present else -np.inf
    while node > 1:
        node //= 2
        for side in (_LEFT, _BOTTOM):
            boxes[node, side] = min(boxes[2 * node, side], boxes[2 * node + 1, side])
        for side in (_RIGHT, _TOP):
            boxes[node, side] = max(boxes[2 * node, side], boxes[2 * node + 1, side])


@inline
def _squared_gap(tree: CityTree, node: int, x: float, y: float) -> float:
    across = max(tree.boxes[node, _LEFT] - x, x - tree.boxes[node, _RIGHT], 0.0)
    up = max(tree.boxes[node, _BOTTOM] - y, y - tree.boxes[node, _TOP], 0.0)
    return float(across * across + up * up)


@helper
def _nearest_by_matrix(problem: Problem, tree: CityTree, city: int) -> int:
    nearest, least = -1, np.inf
    for other in range(problem.n):
        if problem.matrix[city, other] < least and tree.boxes[tree.leaf_of[other], _LEFT] < np.inf:
            nearest, least = other, problem.matrix[city, other]
    return nearest


@helper
def nearest_present(problem: Problem, tree: CityTree, city: int) -> int:
    """Or -1, if the tree is empty."""
    if problem.has_matrix:
        return _nearest_by_matrix(problem, tree, city)
    x, y = problem.xy[city, 0], problem.xy[city, 1]
    leaves, nearest, least = len(tree.boxes) // 2, -1, np.inf
    tree.stack[0], waiting = 1, 1
    while waiting > 0:
        waiting -= 1
        node = int(tree.stack[waiting])
        gap = _squared_gap(tree, node, x, y)
        if gap >= least:
            continue
        if node >= leaves:
            nearest, least = int(problem.curve[node - leaves]), gap
            continue
        nearer, further = 2 * node, 2 * node + 1
        if _squared_gap(tree, further, x, y) < _squared_gap(tree, nearer, x, y):
            nearer, further = further, nearer
        tree.stack[waiting], tree.stack[waiting + 1] = further, nearer
        waiting += 2
    return nearest
