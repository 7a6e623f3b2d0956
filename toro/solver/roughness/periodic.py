"""Elastic half-spaces under loads that repeat after a square window: their deflection, and the stress below.

A window is small, so its transforms are products with a matrix of cosines and sines, which beat an FFT.
"""

import math

import numpy as np

from toro._ext.stress import wave_stresses
from toro.arrays import Array, Singles
from toro.physics.stress_kernels import DECAYED, to_divergence_and_curl

_NO_WAVE = 1e-3  # of the longest wave's number: it stands for zero, which has no direction
_POINTS_PER_WAVE = 4  # of the shortest wave that reaches a layer
_FEWEST_POINTS = 16


class PeriodicDeflection:
    """K = 2/(E* |k|), by which a wave of pressure opens the gap (Johnson, "Contact Mechanics", section 13.2)."""

    def __init__(self, nodes: int, cell: float, modulus: float) -> None:
        orders = np.arange(nodes)
        phases = 2 * math.pi * np.outer(orders, orders) / nodes
        # Hartley's transform is its own inverse, and filters along each axis by any even kernel.
        self._hartley = ((np.cos(phases) + np.sin(phases)) / math.sqrt(nodes)).astype(np.float32)
        numbers = 2 * math.pi * np.fft.fftfreq(nodes, cell)
        sizes = np.hypot(numbers[:, None], numbers)
        sizes[0, 0] = math.inf
        self.local = 4 * cell / (math.pi * modulus)  # about that of one cell under its own pressure
        self._relative = (2 / (modulus * sizes * self.local)).astype(np.float32)
        self._half_way = np.empty((nodes, nodes), np.float32)

    def __call__(self, pressure: Array) -> Array:
        field = pressure.astype(np.float32)
        self.in_place(field)
        return np.multiply(field, self.local, dtype=float)

    def in_place(self, field: Singles) -> None:
        """Turn a pressure into its deflection over ``local``."""
        hartley, half_way = self._hartley, self._half_way
        np.dot(hartley, field, half_way)
        np.dot(half_way, hartley, field)
        field *= self._relative
        np.dot(hartley, field, half_way)
        np.dot(half_way, hartley, field)


class PeriodicStress:
    """The stress that the waves of a load add to that of its mean."""

    def __init__(self, nodes: int, cell: float) -> None:
        self._nodes = nodes
        orders = np.arange(nodes // 2 + 1)
        self._numbers = (2 * math.pi / (nodes * cell) * np.maximum(orders, _NO_WAVE)).astype(np.float32)
        phases = 2 * math.pi * np.outer(orders, np.arange(nodes)) / nodes
        self._basis = np.stack([np.cos(phases), np.sin(phases)]).astype(np.float32)  # (2, waves, nodes)
        weights = np.where((orders == 0) | (2 * orders == nodes), 1, 2).astype(np.float32) / nodes
        self._analysis = (self._basis * weights[:, None]).reshape(-1, nodes)

    def spectrum(self, loads: Singles) -> Singles:
        """Transform the pressure and the tractions along x and y, (3, n, n), for ``layer``."""
        waves = len(self._numbers)
        amplitudes = (self._analysis @ loads @ self._analysis.T).reshape(3, 2, waves, 2, waves)
        spectrum = np.ascontiguousarray(amplitudes.transpose(2, 0, 1, 3, 4), np.float32)
        spectrum[0, ..., 0] = 0
        to_divergence_and_curl(spectrum[:, 1:], self._numbers, self._numbers)
        return spectrum

    def layer(self, depth: float, poisson_ratio: float) -> "PeriodicLayer":
        """A deep layer has only the waves that reach it, and the points that those need."""
        waves = min(int(self._numbers.searchsorted(DECAYED / depth)) + 1, len(self._numbers))
        stride, wanted = 1, max(_POINTS_PER_WAVE * (waves - 1), _FEWEST_POINTS)
        while self._nodes % (2 * stride) == 0 and self._nodes // (2 * stride) >= wanted:
            stride *= 2
        return PeriodicLayer(self._numbers[:waves], self._basis[:, :waves, ::stride], depth, poisson_ratio)


def wave_sizes(spectra: Singles) -> Singles:
    """Return the summed amplitudes of the two oblique plane waves in each term of some spectra: (n, mx, 3, my)."""
    (even, across), (along, odd) = spectra.transpose(3, 4, 0, 1, 2, 5)
    pairs = (even - odd, along + across), (even + odd, along - across)
    first, second = (np.sqrt(cosine * cosine + sine * sine) for cosine, sine in pairs)
    return (first + second) / 2


class PeriodicLayer:
    def __init__(self, numbers: Singles, basis: Singles, depth: float, poisson_ratio: float) -> None:
        _, waves, self.points = basis.shape
        self._depth, self._poisson_ratio = depth, poisson_ratio
        self._waves_y = np.array([numbers, np.ones(waves)], np.float32)
        self._waves_x = self._waves_y.T.copy()
        self._basis_x = basis.transpose(2, 1, 0).reshape(self.points, -1).copy()
        self._basis_y = basis.reshape(-1, self.points).copy()
        self._amplitudes = np.empty((6, waves, 2, 2, waves), np.float32)
        self._scratch = np.empty((1, 4, waves), np.float32)
        # The most Mises stress under a plane wave of pressure, of traction along it, and of traction across it.
        kz, lateral = depth * np.hypot(numbers[:, None], numbers), (1 - 2 * poisson_ratio) ** 2
        squares = 3 * kz**2 + lateral, 3 * (1 - kz) ** 2 + lateral, np.full_like(kz, 3)
        self._gains = (np.sqrt(np.stack(squares, axis=1)) * np.exp(-kz)[:, None]).astype(np.float32)

    def most_mises(self, sizes: Singles) -> Singles:
        """Return a bound on the Mises stress of each load's waves, from their ``wave_sizes``."""
        waves = len(self._gains)
        return np.einsum("nxly,xly->n", sizes[:, :waves, :, :waves], self._gains)

    def stresses(self, spectrum: Singles, uniform: Array) -> Singles:
        """Return xx, yy, zz, xy, yz and zx with a ``uniform`` stress (6,) added: (6, points, points)."""
        amplitudes, waves = self._amplitudes, len(self._waves_x)
        wave_stresses(
            spectrum[:waves],
            self._waves_x,
            self._waves_y,
            self._depth,
            self._poisson_ratio,
            amplitudes,
            self._scratch,
        )
        amplitudes[:, 0, 0, 0, 0] = uniform
        along_y = amplitudes.reshape(-1, 2 * waves) @ self._basis_y
        return self._basis_x @ along_y.reshape(6, 2 * waves, -1)
