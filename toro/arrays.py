"""Names for the array types in annotations, and the least that all array code shares."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Singles = NDArray[np.float32]
Mask = NDArray[np.bool_]
Values: TypeAlias = Any  # a float for one operating point, or an Array for many at once

TINY = 1e-300  # keeps a divisor from zero


def average(values: Array) -> float:
    """Return the mean of a small array, in a third of the time of its method."""
    return float(np.add.reduce(values, axis=None)) / values.size


def length(x: Array, y: Array) -> Array:
    """Return the size of vectors, several times as fast as ``np.hypot``."""
    return np.sqrt(x * x + y * y)
