"""Anderson's acceleration of an iteration x ← x + f(x).

Each step takes the combination of the last few iterates whose residuals f have the least sum of squares (Walker and
Ni, "Anderson Acceleration for Fixed-Point Iterations").
"""

import numpy as np

from toro.arrays import TINY, Array

DEPTH = 8
RIDGE = 1e-6  # of the normal equations' diagonal, which single precision makes that uncertain


class Anderson:
    def __init__(self, size: int) -> None:
        # Memory is only taken as the rows come into use.
        self._residuals, self._images = np.zeros((2, DEPTH, size), np.float32)
        self._products = np.zeros((DEPTH, DEPTH))
        self._last: tuple[Array, Array] | None = None
        self._count = 0

    def next(self, iterate: Array, residual: Array) -> Array:
        image, last = iterate + residual, self._last
        self._last = residual.ravel(), image.ravel()
        if last is None:
            return image.copy()
        slot, used = self._count % DEPTH, min(self._count + 1, DEPTH)
        change = self._last[0] - last[0]
        size = float(np.linalg.norm(change)) + TINY
        self._residuals[slot], self._images[slot] = change / size, (self._last[1] - last[1]) / size
        self._products[slot, :used] = self._products[:used, slot] = (
            self._residuals[:used] @ self._residuals[slot]
        )
        self._count += 1
        projections = self._residuals[:used] @ self._last[0].astype(np.float32)
        weights = np.linalg.solve(self._products[:used, :used] + RIDGE * np.eye(used), projections)
        return image - (weights.astype(np.float32) @ self._images[:used]).reshape(image.shape)
