"""The subset of a front with the largest hypervolume, exactly."""

import numpy as np

from engine.arrays import Counts, Floats, Ints
from engine.compiling.jit import kernel
from engine.front.measure import Box, in_unit_box


@kernel
def _add_a_point(
    saved: Floats, gained: Floats, area: Floats, wider: Floats, before: Ints, hull: Ints
) -> None:
    """From the best areas of subsets that end at each point, to those of one point more.

    An earlier point i offers the line area[i] - gained[i] * x, and x = saved[j] only falls. So the
    lines' upper envelope is walked once.
    """
    head = tail = 0
    for j in range(len(saved)):
        while tail - head > 1:
            a, b = hull[head], hull[head + 1]
            if area[b] - area[a] < (gained[b] - gained[a]) * saved[j]:
                break
            head += 1
        wider[j], before[j] = area[j], j
        if tail > head:
            i = hull[head]
            extended = area[i] + (gained[j] - gained[i]) * saved[j]
            if extended > wider[j]:
                wider[j], before[j] = extended, i
        while tail - head > 1:
            a, b = hull[tail - 2], hull[tail - 1]
            if (area[j] - area[b]) * (gained[b] - gained[a]) < (area[b] - area[a]) * (
                gained[j] - gained[b]
            ):
                break
            tail -= 1
        hull[tail] = j
        tail += 1


def best_subset(front: Floats, size: int, box: Box) -> Counts:
    """`front` has non-dominated rows of time and profit, by rising time."""
    if len(front) <= size:
        return np.arange(len(front))
    saved, gained = in_unit_box(front, box)
    area, hull = saved * gained, np.zeros(len(front), np.int32)
    steps = np.zeros((size - 1, len(front)), np.int32)
    for before in steps:
        wider = np.zeros(len(front))
        _add_a_point(saved, gained, area, wider, before, hull)
        area = wider
    chosen = [int(area.argmax())]
    for before in steps[::-1]:
        chosen.append(int(before[chosen[-1]]))
    return np.unique(chosen)
