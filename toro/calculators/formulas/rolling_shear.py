"""The shear τzx that a point at each depth meets as it rolls through a contact, and how it grows with load."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from toro.arrays import Array
from toro.physics.grid import Grid
from toro.physics.hertz import HertzContact
from toro.physics.stress_kernels import HalfSpace

_FAR = 1e4  # times the last depth: the table is continued so far, as under a point load


@dataclass(frozen=True, eq=False)
class ShearProfile:
    """The largest τzx of either sign against depth, under ``load``. Both are magnitudes.

    At another load, lengths and stresses alike grow as its cube root, as in a Hertz contact.
    """

    load: float
    depths: Array  # rising, from just below the surface
    forward: Array  # of the sign that has the higher peak
    backward: Array

    @cached_property
    def shear(self) -> Array:
        return np.maximum(self.forward, self.backward)

    @cached_property
    def peak(self) -> tuple[float, float]:
        """The largest shear and its depth, which is 0 if that is the shallowest."""
        row = int(self.shear.argmax())
        if row in (0, len(self.depths) - 1):
            return float(self.shear[row]), float(self.depths[row]) if row else 0.0
        near = slice(row - 1, row + 2)
        bend, slope, _ = np.polyfit(np.log(self.depths[near] / self.depths[row]), self.shear[near], 2)
        return float(self.shear[row]), float(self.depths[row] * math.exp(-slope / (2 * bend)))

    def depths_above(self, share: float) -> tuple[float, float]:
        """Return the shallowest and the deepest place at which the shear is ``share`` of its peak."""
        level = share * self.peak[0]
        first, last = np.flatnonzero(self.shear >= level)[[0, -1]]
        upper, lower = [max(first - 1, 0), first], [min(last + 1, len(self.depths) - 1), last]
        top, bottom = (
            float(np.interp(level, self.shear[rows], self.depths[rows])) for rows in (upper, lower)
        )
        return top if first else 0.0, bottom

    def failure_loads(self, strengths: Array, depths: Array) -> Array:
        """Return the lowest loads at which the shear at ``depths`` reaches ``strengths``.

        With k the cube root of the load's growth, k τ(z/k) is the strength. So the point of this profile that
        gets there is the deepest whose τ/z is the strength over the depth.
        """
        log_slopes, log_shears = self._by_slope
        wanted = np.log(strengths / np.maximum(depths, 1e-30))
        return self.load * (strengths * np.exp(-np.interp(wanted, log_slopes, log_shears))) ** 3

    @cached_property
    def _by_slope(self) -> tuple[Array, Array]:
        """ln(τ/z), rising, and ln τ, of the points whose τ/z exceeds that of every deeper one."""
        log_depths = np.log(np.append(self.depths, _FAR * self.depths[-1]))[::-1]
        log_shears = np.log(np.append(self.shear, self.shear[-1] / _FAR**2))[::-1]
        log_slopes = log_shears - log_depths
        kept = log_slopes >= np.maximum.accumulate(log_slopes)
        return log_slopes[kept], log_shears[kept]


def hertz_shear(x: Array, z: Array, ellipticity: float, traction: float) -> Array:
    """Return τzx/p0 on the centre plane of a Hertz contact with a traction of ``traction`` times the pressure.

    ``x`` and ``z`` > 0 are in semi-axes along the track. The sign is such that traction adds at x > 0.
    """
    excess = x**2 + z**2 - 1
    root = np.sqrt(excess**2 + 4 * z**2)
    inner = np.where(excess > 0, (excess + root) / 2, 2 * z**2 / (root + np.abs(excess)))
    across, along = ellipticity**2 + inner, 1 + inner
    kernel = 1 / (np.sqrt(across * along * inner) * ((x / along) ** 2 + (z / inner) ** 2))
    shear = x * z**2 * kernel / (along * inner)
    if traction:
        integrals = (_carlson_rd(across, along, inner) - _carlson_rd(across, inner, along)) / 3
        shear = shear + traction * z * ((x / along) ** 2 * kernel + integrals)
    return ellipticity * shear


def _carlson_rd(x: Array, y: Array, z: Array) -> Array:
    """Return Carlson's symmetric elliptic integral RD, by his duplication theorem."""
    total, weight = np.zeros_like(z), 1.0
    for _ in range(10):  # each brings the three four times closer, and the remainder is of second order
        root_x, root_y, root_z = np.sqrt(x), np.sqrt(y), np.sqrt(z)
        shift = root_x * root_y + root_z * (root_x + root_y)
        total += weight / (root_z * (z + shift))
        x, y, z, weight = (x + shift) / 4, (y + shift) / 4, (z + shift) / 4, weight / 4
    mean = (x + y + 3 * z) / 5
    return 3 * total + weight / (mean * np.sqrt(mean))


def hertz_profile(contact: HertzContact, traction: float) -> ShearProfile:
    depths, forward, backward = _unit_profile(round(contact.ellipticity, 12), traction)
    pressure = contact.peak_pressure
    return ShearProfile(contact.load, depths * contact.semi_axis_x, forward * pressure, backward * pressure)


@lru_cache(maxsize=8)
def _unit_profile(ellipticity: float, traction: float) -> tuple[Array, Array, Array]:
    short, long = sorted((1.0, ellipticity))
    depths = short * np.concatenate(
        [
            np.geomspace(1e-4, 0.05, 60)[:-1],
            np.geomspace(0.05, 3, 240)[:-1],
            np.geomspace(3, 30 * long / short, 60),
        ]
    )
    forward, backward = (_largest_along_track(depths, ellipticity, traction, sign) for sign in (1, -1))
    return depths, forward, backward


def _largest_along_track(depths: Array, ellipticity: float, traction: float, sign: int) -> Array:
    """Return the largest shear of one sign at each depth, by ever closer looks around the best point."""
    z, rows = depths[:, None], np.arange(len(depths))
    reach = 1 + 1.5 * z
    x, step = np.sort(np.hstack([reach * np.linspace(0, 1, 17), 1 + 0 * z])), reach / 16
    for _ in range(7):
        shear = sign * hertz_shear(sign * x, z, ellipticity, traction)
        x, step = x[rows, shear.argmax(axis=1), None] + step * np.linspace(-2, 2, 5) / 3, step / 3
    return np.maximum(shear.max(axis=1), 0)


def solved_shear(grid: Grid, loads: list[Array], semi_axes: tuple[float, float], depths: Array) -> Array:
    """Return the largest τzx of either sign at each depth, (2, n), under pressure and traction on a grid."""
    along, across = semi_axes
    reach = 1.3 * along + 0.6 * float(depths[-1]), 1.1 * across
    body = HalfSpace(grid, loads, 0.3, reach)  # Poisson's ratio does not enter τzx
    largest = np.empty((2, len(depths)))
    for row, depth in enumerate(depths.tolist()):
        x = _nodes_within(1.3 * along + 0.6 * depth, depth / 12, grid.x_first, grid.dx)
        y = _nodes_within(reach[1], min(depth / 8, across / 16), grid.y_first, grid.dy)
        shear = body.stresses(x, y, depth)[5]
        largest[:, row] = shear.max(), -shear.min()
    return np.maximum(largest, 0)


def _nodes_within(reach: float, spacing: float, first: float, cell: float) -> Array:
    """Return a grid's nodes, continued to ``reach`` each way, and thinned to no more than ``spacing``."""
    step = cell * max(int(spacing / cell), 1)
    middle = first - cell * round(first / cell)
    return middle + step * np.arange(-math.ceil(reach / step), math.ceil(reach / step) + 1)
