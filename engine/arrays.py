"""Names for the array types that the engine passes around."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Shorts = NDArray[np.int16]
Ints = NDArray[np.int32]
Counts = NDArray[np.int64]
Flags = NDArray[np.uint8]
Words = NDArray[np.uint64]
Number = int | np.integer[Any]  # of a city or a position. An unsigned one indexes faster


class Stack:
    """Rows that are stored as one table, without the memory that building it would take."""

    def __init__(self, rows: list[NDArray[Any]]) -> None:
        self.rows = rows

    def __iter__(self) -> Iterator[NDArray[Any]]:
        return iter(self.rows)


# What a part of the search saves: arrays, stacks, JSON values and further such mappings.
State = dict[str, Any]
