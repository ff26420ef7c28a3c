"""The benchmark data's reference maps: the best z known in each cell of a grid."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from benchmarks.data import rows_of
from engine.arrays import Floats

_MOST_REGRET = 10.0


class Reference(NamedTuple):
    instance: str
    alpha1: float
    alpha2: float
    best_z: float
    scores: Floats

    def regret(self, ours: Floats) -> Floats:
        """By cell: its lack of z in per cent of the best, from 0 to 10, and 10 if it is empty."""
        lack = 100 * (self.scores - np.nan_to_num(ours, nan=-np.inf)) / self.best_z
        return np.clip(lack, 0, _MOST_REGRET)


def scores_of(cells: Iterable[tuple[int, int, float]]) -> Floats:
    """From i, j and z, with NaN in an empty cell."""
    scores = np.full((20, 20), np.nan)
    for i, j, z in cells:
        scores[i - 1, j - 1] = z
    return scores


def references(folder: str) -> list[Reference]:
    def read(row: dict[str, str]) -> Reference:
        cells = rows_of(f"{folder}/{row['instance']}.csv")
        scores = scores_of((int(cell["i"]), int(cell["j"]), float(cell["z"])) for cell in cells)
        alpha1, alpha2, best_z = (float(row[key]) for key in ("alpha1", "alpha2", "best_z"))
        return Reference(row["instance"], alpha1, alpha2, best_z, scores)

    return [read(row) for row in rows_of(f"{folder}.csv")]
