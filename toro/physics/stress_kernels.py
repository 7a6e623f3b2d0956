"""Stress in an elastic half-space under pressure and traction, as a Fourier integral.

A surface wave of wavenumber k gives stresses (A + B k z) exp(-k z) in closed form: the transforms of
Boussinesq's and Cerruti's solutions (Johnson, "Contact Mechanics", chapter 3 and section 13.2). An FFT would
sum them over evenly spaced wavenumbers, and so repeat the load for ever. Here the wavenumbers crowd towards
zero, where the far field lies, and the sum is that of the one load alone. Both transforms are then small
matrix products, between any grid of loads and any points, and a deep layer needs only its few long waves.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from toro._ext.stress import wave_stresses
from toro.arrays import Array, Singles
from toro.physics.grid import Grid

DECAYED = 6.0  # k z from which a wave is faded out: 2 % of it is left there
FADE = 1.5  # waves fade out between a cut-off and this multiple of it
PERIOD = 1.35  # of the short waves, over the greatest distance from a load to a point
CROWDING = 2.0  # wavenumbers to each factor e, where they crowd
CLOSEST = 0.05  # the spacing of wavenumbers at zero, over that of the other direction's short waves
NEGLIGIBLE = 1e-4  # of the largest load: rows and columns that stay below it are left out at the edges
FAINT = 2e-3  # of the largest load: the far inlet, which has no short waves
MIRRORED = 100  # points across the track, from which their symmetry saves time
CHUNK = 1 << 15  # waves worked on at a time, which stay in the cache


@dataclass(frozen=True, eq=False)
class Waves:
    """A quadrature over the wavenumbers of one direction, up to the highest that the nodes can carry."""

    nodes: Array  # where the loads are given
    spacing: float
    numbers: Singles
    weights: Singles

    def faded(self, cutoff: float) -> Singles:
        """Return the wavenumbers below FADE times ``cutoff``, and the share of each that is kept: (2, m)."""
        numbers = self.numbers[: max(int(self.numbers.searchsorted(FADE * cutoff)), 1)]
        beyond = np.maximum(numbers * (1 / cutoff) - 1, 0) * (0.5 * math.pi / (FADE - 1))
        return np.array((numbers, np.cos(beyond) ** 2), np.float32)

    def basis(self, count: int, points: Array) -> Singles:
        """Return the cosine and the sine of the first ``count`` waves at ``points``: (2, count, points)."""
        phases = self.numbers[:count, None] * points.astype(np.float32)
        basis = np.empty((2, *phases.shape), np.float32)
        np.cos(phases, out=basis[0])
        np.sin(phases, out=basis[1])
        return basis

    def linear_basis(self, count: int, points: Array) -> Singles:
        """Return ``basis``, interpolated linearly between the nodes, so that a sharp load cannot ring."""
        cells, share = np.divmod((points - self.nodes[0]) / self.spacing, 1)
        before = self.nodes[0] + cells * self.spacing
        first, second = self.basis(count, before), self.basis(count, before + self.spacing)
        return first + share.astype(np.float32) * (second - first)


def crowded_waves(nodes: Array, spacing: float, period: float, longest_period: float) -> Waves:
    """Return the midpoint rule in u for k ∝ asinh(ε sinh(u / CROWDING)), evenly spaced at large u."""
    closest = CLOSEST * period / longest_period
    highest = math.pi / spacing
    count = math.ceil(highest * period / (2 * math.pi) - CROWDING * math.log(closest))
    u = np.append(np.arange(count) + 0.5, count) / CROWDING
    bounded = np.minimum(u, 40)
    inner = closest * np.sinh(bounded)
    numbers = np.arcsinh(inner) + (u - bounded)
    slopes = closest * np.cosh(bounded) / np.hypot(1, inner) / CROWDING
    scale = highest / numbers[-1]
    weights = scale * slopes[:-1] * spacing / math.pi
    return Waves(nodes, spacing, (scale * numbers[:-1]).astype(np.float32), weights.astype(np.float32))


class HalfSpace:
    """A body under ``loads`` on ``grid``: pressure, traction along x and traction along y, zero outside.

    Stresses come in the unit of the loads times ``scale``, at points up to ``reach`` (x, y) from the origin.
    z points into the body, and tension is positive.
    """

    def __init__(
        self,
        grid: Grid,
        loads: Sequence[Array],
        poisson_ratio: float,
        reach: tuple[float, float],
        *,
        scale: float = 1.0,
        threads: int = 1,
    ) -> None:
        rows, columns = _loaded_part(loads, NEGLIGIBLE)
        self._loads = [load[rows, columns] for load in loads]
        self._poisson_ratio, self._scale, self._threads = poisson_ratio, scale, threads
        x, y = grid.x[rows], grid.y[columns]
        notable = _loaded_part(loads, NEGLIGIBLE if grid.is_line else FAINT)  # a line's stress fades slowly
        period_x = _period(x, grid.x[notable[0]], reach[0] + grid.dx)
        period_y = _period(y, grid.y[notable[1]], reach[1] + grid.dy)
        longest = period_x if grid.is_line else max(period_x, period_y)
        self._x = crowded_waves(x, grid.dx, period_x, longest)
        if grid.is_line:  # plane strain: across the track there is only the wave of infinite length
            self._y = Waves(y, grid.dy, np.zeros(1, np.float32), np.ones(1, np.float32))
        else:
            self._y = crowded_waves(y, grid.dy, period_y, longest)
        self._spectrum = np.empty((0, 3, 2, 2, 0), np.float32)

    def stresses(
        self,
        x: Array,
        y: Array,
        depth: float,
        cutoffs: tuple[float, float] = (math.inf, math.inf),
        *,
        linear: bool = False,
    ) -> Singles:
        """Return xx, yy, zz, xy, yz and zx at every pair of ``x`` and ``y``: (6, nx, ny).

        Waves fade out above the wavenumbers ``cutoffs``. The load between its nodes is the smoothest that
        passes through them; with ``linear``, layers less than a cell deep are interpolated linearly instead.
        """
        decayed = DECAYED / depth if depth > 0 else math.inf
        waves_x, waves_y = self._x.faded(min(cutoffs[0], decayed)), self._y.faded(min(cutoffs[1], decayed))
        count_x, count_y = waves_x.shape[1], waves_y.shape[1]
        self._transform(count_x, count_y)
        # Points that mirror each other in y share their cosine and, but for its sign, their sine.
        half = len(y) // 2 if len(y) >= MIRRORED and not linear and np.allclose(y, -y[::-1], 0, 1e-12) else 0
        basis_x, basis_y = (
            waves.linear_basis(count, points)
            if linear and depth < waves.spacing
            else waves.basis(count, points)
            for waves, count, points in ((self._x, count_x, x), (self._y, count_y, y[half:]))
        )
        basis_y = basis_y if half else basis_y.reshape(1, 2 * count_y, -1)
        along_y = self._sum_along_y(waves_x.T.copy(), waves_y, depth, basis_y)
        sums = basis_x.transpose(1, 0, 2).reshape(2 * count_x, -1).T @ along_y
        if not half:
            return sums
        even, odd = np.split(sums, 2, axis=2)
        stresses = np.empty((6, len(x), len(y)), np.float32)
        np.add(even, odd, out=stresses[..., half:])
        np.subtract(even[..., : -half - 1 : -1], odd[..., : -half - 1 : -1], out=stresses[..., :half])
        return stresses

    def _sum_along_y(self, waves_x: Singles, waves_y: Singles, depth: float, bases: Singles) -> Singles:
        """Return the amplitude of each wave along x at each y: (6, 2 mx, parts x ny).

        ``bases`` (parts, waves, ny) has the cosines and the sines as one part, or as two that are summed apart.
        """
        count_x, count_y, (parts, rows, points) = len(waves_x), waves_y.shape[1], bases.shape
        sums = np.empty((6, 2 * count_x, parts, points), np.float32)
        scratch = np.empty((self._threads if count_x * count_y > CHUNK else 1, 4, count_y), np.float32)
        step = max(CHUNK // count_y, 32)
        for first in range(0, count_x, step):
            last = min(first + step, count_x)
            amplitudes = np.empty((6, last - first, 2, 2, count_y), np.float32)
            loads, waves = self._spectrum[first:last], waves_x[first:last]
            wave_stresses(loads, waves, waves_y, depth, self._poisson_ratio, amplitudes, scratch)
            for part, basis in enumerate(bases):
                of_part = amplitudes.reshape(6, -1, parts, rows)[:, :, part]
                np.matmul(of_part, basis, out=sums[:, 2 * first : 2 * last, part])
        return sums.reshape(6, 2 * count_x, -1)

    def _transform(self, count_x: int, count_y: int) -> None:
        """See that the spectrum holds at least so many waves each way."""
        held_x, held_y = self._spectrum.shape[0], self._spectrum.shape[-1]
        if count_x <= held_x and count_y <= held_y:
            return
        count_x, count_y = max(count_x, held_x), max(count_y, held_y)
        self._spectrum = np.empty((count_x, 3, 2, 2, count_y), np.float32)
        basis_x = self._x.basis(count_x, self._x.nodes)
        basis_y = self._y.basis(count_y, self._y.nodes)
        basis_x *= self._x.weights[:count_x, None]
        basis_y *= self._scale * self._y.weights[:count_y, None]
        for index, load in enumerate(self._loads):
            along_x = basis_x.reshape(2 * count_x, -1) @ load.astype(np.float32)
            for phase, part in enumerate(along_x.reshape(2, count_x, -1)):
                amplitudes = part @ basis_y.reshape(2 * count_y, -1).T
                self._spectrum[:, index, phase] = amplitudes.reshape(count_x, 2, count_y)
        step = max(CHUNK // count_y, 1)
        for first in range(0, count_x, step):
            rows = slice(first, min(first + step, count_x))
            to_divergence_and_curl(self._spectrum[rows, 1:], self._x.numbers[rows], self._y.numbers[:count_y])


def to_divergence_and_curl(traction: Singles, numbers_x: Singles, numbers_y: Singles) -> None:
    """Replace the amplitudes (mx, 2, 2, 2, my) of tx and ty by those of div t / k and curl t / k."""
    numbers_x = numbers_x[:, None, None, None, None]
    inverse = 1 / np.sqrt(numbers_x**2 + numbers_y**2)
    signs = np.array([[1], [-1]], np.float32)
    by_x = traction[:, :, ::-1] * (numbers_x * inverse * signs[:, None])
    by_y = traction[:, :, :, ::-1] * (numbers_y * inverse * signs)
    np.add(by_x[:, 0], by_y[:, 1], out=traction[:, 0])
    np.subtract(by_x[:, 1], by_y[:, 0], out=traction[:, 1])


def _period(loaded: Array, notable: Array, reach: float) -> float:
    """Return the distance at which the short waves repeat. The faint fringe of a load needs no margin."""
    whole, main = (max(-nodes[0], nodes[-1]) + reach for nodes in (loaded, notable))
    return float(max(whole, PERIOD * main))


def _loaded_part(loads: Sequence[Array], share: float) -> tuple[slice, slice]:
    """Return the rows and the columns outside which every load is below a ``share`` of the largest."""
    parts = []
    for axis in (1, 0):
        largest = np.max([np.maximum(load.max(axis), -load.min(axis)) for load in loads], axis=0)
        loaded = np.flatnonzero(largest >= share * largest.max())
        parts.append(slice(loaded[0], loaded[-1] + 1))
    return parts[0], parts[1]
