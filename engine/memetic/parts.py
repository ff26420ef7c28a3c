"""Switches for the parts of the memetic search, so that a benchmark can show what each adds."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Parts:
    breeding: bool = True
    entropy: bool = True
    annealing: bool = True
    gentle_steps: bool = True
    bold_steps: bool = True
    repacking_moves: bool = True
    aiming: bool = True
