"""Residual stress against depth: linear between rows, held up to the surface, and zero below the last row."""

import numpy as np

from toro.arrays import Array


def residual_at(depths: Array, stresses: Array, depth: float) -> Array:
    """Return the six components at ``depth``, from rows of ``stresses`` (n, 6) at rising ``depths``."""
    after = int(depths.searchsorted(depth))
    if after == len(depths):
        return np.zeros(6)
    if after == 0:
        return stresses[0]
    share = (depth - depths[after - 1]) / (depths[after] - depths[after - 1])
    return stresses[after - 1] + share * (stresses[after] - stresses[after - 1])


def corner_depths(depths: Array, stresses: Array, tolerance: float, most: int) -> list[float]:
    """Return the depths of at most ``most`` rows between which the profile is straight within ``tolerance``.

    The first and the last row are always among them, and the rest are taken worst first.
    """
    rows = sorted({0, len(depths) - 1})
    while len(rows) < most:
        straight = np.column_stack([np.interp(depths, depths[rows], column) for column in stresses[rows].T])
        errors = np.abs(stresses - straight).max(axis=1)
        if errors.max() <= tolerance:
            break
        rows = sorted([*rows, int(errors.argmax())])
    return depths[rows].tolist()
