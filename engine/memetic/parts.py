"""Switches for the parts of the memetic search, so that a benchmark can show what each adds."""

import json
import os
from dataclasses import dataclass

T = json.loads(os.environ.get("TUNE", "{}"))


@dataclass(frozen=True)
class Parts:
    breeding: bool = True
    annealing: bool = True
    aiming: bool = True
    entropy: bool = True
    elite_crossing: bool = True
    repacking_moves: bool = True
    far_kicks: bool = True
