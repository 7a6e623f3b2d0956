"""How far the surface of an elastic half-space deflects under a uniformly loaded rectangular cell.

Each function gives the first quadrant of an influence kernel: entry (i, j) belongs to a node i cells
along x and j cells along y from the loaded one (Johnson, "Contact Mechanics", sections 3.3 and 3.6).
A kernel with one column is that of a line contact, whose cells are endless along y (sections 2.4 and 2.5).
The stress below the surface is in stress_kernels.py.
"""

import math

import numpy as np

from toro.arrays import Array


def pressure_influence(shape: tuple[int, int], dx: float, dy: float, modulus: float) -> Array:
    """Return the deflection of both bodies together per unit pressure, after Love. ``modulus`` is E*."""
    if shape[1] == 1:
        return _over_strips(shape[0], dx) / (math.pi * modulus)
    x, y = _cell_corners(shape, dx, dy)
    return _over_cells(x * np.arcsinh(y / x) + y * np.arcsinh(x / y)) / (math.pi * modulus)


def traction_influence(shape: tuple[int, int], dx: float, dy: float) -> Array:
    """Return the integral of x/r² over a cell. It is odd in x: a surface sinks ahead of a force along x."""
    if shape[1] == 1:
        return math.pi * dx * np.sign(np.arange(shape[0]))[:, None]
    x, y = _cell_corners(shape, dx, dy)
    primitive = x * np.arctan(y / x) + y * np.log(np.hypot(x, y) / y)
    along_x = np.diff(primitive, axis=0, prepend=primitive[:1])
    return np.diff(along_x, axis=1, prepend=-along_x[:, :1])


def tangential_influences(
    shape: tuple[int, int], dx: float, dy: float, bodies: list[tuple[float, float]]
) -> list[Array]:
    """Return how far the surfaces slide past each other under a unit traction, after Cerruti.

    ``bodies`` holds each one's elastic modulus and Poisson's ratio. The three kernels are the displacement along
    the traction if that is along x, the same along y, and the one across it, which is odd in x and in y.
    """
    even = sum((1 - ratio**2) / (math.pi * modulus) for modulus, ratio in bodies)
    directed = sum(ratio * (1 + ratio) / (math.pi * modulus) for modulus, ratio in bodies)
    if shape[1] == 1:
        strips = _over_strips(shape[0], dx)
        return [even * strips, (even + directed) * strips, 0 * strips]
    x, y = _cell_corners(shape, dx, dy)
    # The integrals of x²/r³ and y²/r³.
    along_x, along_y = (_over_cells(y * np.arcsinh(x / y)), _over_cells(x * np.arcsinh(y / x)))
    across = np.pad(-np.diff(np.diff(np.hypot(x, y), axis=0), axis=1), ((1, 0), (1, 0)))  # of xy/r³
    radial = even * (along_x + along_y)
    return [radial + directed * along_x, radial + directed * along_y, directed * across]


def traction_compliance(elastic_modulus: float, poisson_ratio: float) -> float:
    """Return the factor that makes ``traction_influence`` one body's deflection per unit traction."""
    return (1 - 2 * poisson_ratio) * (1 + poisson_ratio) / (2 * math.pi * elastic_modulus)


def _cell_corners(shape: tuple[int, int], dx: float, dy: float) -> tuple[Array, Array]:
    return (np.arange(shape[0])[:, None] + 0.5) * dx, (np.arange(shape[1]) + 0.5) * dy


def _over_strips(count: int, dx: float) -> Array:
    """Integrate 1/r over endless strips. That is -2 ln|x| and a constant, here chosen to leave the last near zero."""
    edges = (np.arange(count) + 0.5) * dx
    primitive = 2 * edges * (1 - np.log(edges / (count * dx)))
    return np.diff(primitive, prepend=-primitive[0])[:, None]


def _over_cells(primitive: Array) -> Array:
    """Difference a primitive that is odd in x and in y between the corners of each cell."""
    along_x = np.diff(primitive, axis=0, prepend=-primitive[:1])
    return np.diff(along_x, axis=1, prepend=-along_x[:, :1])
