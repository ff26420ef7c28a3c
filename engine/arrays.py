"""Names for the array types that the engine passes around."""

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

# What a part of the search saves: arrays, JSON values and further such mappings.
State = dict[str, Any]
