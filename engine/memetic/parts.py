"""Switches for the parts of the memetic search, so that a benchmark can show what each adds."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Parts:
    breeding: bool = True
    annealing: bool = True
    aiming: bool = True
    entropy: bool = True
    elite_crossing: bool = True
    repacking_moves: bool = True
    far_kicks: bool = True
