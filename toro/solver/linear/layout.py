"""Single-precision vectors over a grid, padded and aligned as the kernels want them (ext/layout.pxd)."""

import math
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from toro.arrays import Singles

LANES = 16
NODES_PER_THREAD = 12_000  # with fewer, waking a thread costs more than it saves

_Entry = TypeVar("_Entry", bound=np.generic)


def aligned_zeros(*shape: int) -> Singles:
    """Return zeros that start on a cache line."""
    size = math.prod(shape)
    memory = np.zeros(size + LANES, dtype=np.float32)
    start = -memory.__array_interface__["data"][0] // memory.itemsize % LANES
    return memory[start : start + size].reshape(shape)


class VectorLayout:
    def __init__(self, shape: tuple[int, int], threads: int) -> None:
        self.shape = shape
        self.edge = int(shape[1] > 1)  # a line contact's one column is an inner one
        self.rows, self.columns = shape[0] - 2, shape[1] - 2 * self.edge
        self.width = -(-self.columns // LANES) * LANES
        self.stride = self.width + LANES
        self.size = (shape[0] + 3) * self.stride
        self.threads = max(1, min(threads, math.prod(shape) // NODES_PER_THREAD))

    def vector(self) -> Singles:
        return aligned_zeros(self.size)

    def nodes(self, vector: NDArray[_Entry]) -> NDArray[_Entry]:
        """Return the part of a vector that lies on the grid, as a view of the grid's shape."""
        first = self.stride + LANES - self.edge
        rows = vector[first : first + self.shape[0] * self.stride].reshape(-1, self.stride)
        return rows[:, : self.shape[1]]
