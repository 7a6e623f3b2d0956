"""A surface as a sum of waves: what a grid keeps of them, and their heights at any point."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from toro._ext.surface import spline_heights
from toro.arrays import Array, Singles

KEPT_CELLS = 6  # a wave of this many cells or more keeps its whole amplitude
LOST_CELLS = 3  # and one of this many or fewer is removed
RINGING_CELLS = 24  # how far from a feature the filter's ripples matter
_NODES_PER_WAVE = 4  # of the spline's table, on the shortest wave


@dataclass(frozen=True, eq=False)
class SplineSurface:
    """A filtered surface, as a cubic spline: its heights, slopes and curvatures are continuous."""

    table: Singles
    to_nodes: Array
    repeats: tuple[bool, bool]
    rms: float

    def heights(self, x: Array, y: Array) -> Array:
        """Return the height [m] at points (x, y) [m], which broadcast against each other."""
        x, y = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
        out = np.empty(x.shape)
        spline_heights(self.table, self.to_nodes, x.ravel(), y.ravel(), *self.repeats, out.reshape(-1))
        return out


@dataclass(frozen=True, eq=False)
class Waves:
    """A Fourier series along a patch's own axes, u and v, which are turned from x and y by ``rotation``.

    ``amplitudes`` has the orders -m to m along u and 0 to n along v; those of negative v are their
    conjugates. Phases count from ``start``, the (u, v) at which a period begins.
    """

    amplitudes: NDArray[np.complex128]
    periods: tuple[float, float]
    start: tuple[float, float]
    rotation: float

    @property
    def orders(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        rows, columns = self.amplitudes.shape
        return np.arange(rows)[:, None] - rows // 2, np.arange(columns)[None, :]

    @property
    def mean_square(self) -> float:
        power = self.amplitudes.real**2 + self.amplitudes.imag**2
        return float(2 * power.sum() - power[:, 0].sum())

    def filtered(self, dx: float, dy: float) -> "Waves":
        """Return what a grid of these spacings carries."""
        order_u, order_v = self.orders
        along_x, along_y = order_u / self.periods[0], order_v / self.periods[1]
        if self.rotation:
            cos, sin = math.cos(self.rotation), math.sin(self.rotation)
            along_x, along_y = cos * along_x - sin * along_y, sin * along_x + cos * along_y
        return replace(self, amplitudes=self.amplitudes * (_gain(along_x * dx) * _gain(along_y * dy)))

    def spline(self, *, repeats: tuple[bool, bool], rms: float) -> SplineSurface:
        """Return the series as a spline, which along an axis that does not repeat is flat past one period."""
        order_u, order_v = self.orders
        nodes_u, nodes_v = _table_nodes(int(order_u.max())), _table_nodes(int(order_v.max()))
        # A cubic B-spline damps each wave by sinc⁴. Undoing that here gives it its true amplitude.
        damping = np.sinc(order_u / nodes_u) ** 4 * np.sinc(order_v / nodes_v) ** 4
        spectrum = np.zeros((nodes_u, order_v.size), np.complex64)
        spectrum[order_u[:, 0]] = self.amplitudes / damping
        table = np.fft.irfft(np.fft.ifft(spectrum, axis=0, norm="forward"), nodes_v, norm="forward")
        if not repeats[0]:
            table *= _closing_window(nodes_u)[:, None]
        if not repeats[1]:
            table *= _closing_window(nodes_v)

        cos, sin = math.cos(self.rotation), math.sin(self.rotation)
        to_patch = np.array([[cos, sin, -self.start[0]], [-sin, cos, -self.start[1]]])
        to_nodes = to_patch * [[nodes_u / self.periods[0]], [nodes_v / self.periods[1]]]
        wrapped = np.ascontiguousarray(np.pad(table, (1, 2), mode="wrap"), np.float32)
        return SplineSurface(wrapped, to_nodes, repeats, rms)


def highest_frequencies(dx: float, dy: float, rotation: float) -> tuple[float, float]:
    """Return the frequencies [1/m] along a patch's axes beyond which a grid keeps nothing."""
    cos, sin = abs(math.cos(rotation)), abs(math.sin(rotation))
    return (cos / dx + sin / dy) / LOST_CELLS, (sin / dx + cos / dy) / LOST_CELLS


def smooth_step(position: Array) -> Array:
    """Rise from 0 to 1 between those positions, with no slope at either."""
    return 0.5 - 0.5 * np.cos(np.pi * np.clip(position, 0, 1))


def _gain(waves_per_cell: Array) -> Array:
    return smooth_step((1 / LOST_CELLS - np.abs(waves_per_cell)) / (1 / LOST_CELLS - 1 / KEPT_CELLS))


def _table_nodes(highest_order: int) -> int:
    """Return enough nodes for a period, in a count that the FFT is quick with."""
    if highest_order == 0:
        return 1
    needed = max(_NODES_PER_WAVE * highest_order, 64)
    unit = 2 ** (needed.bit_length() - 4)
    return unit * math.ceil(needed / unit)


def _closing_window(nodes: int) -> Array:
    """Take the last of the filter's ripples to exactly zero at both ends of a period."""
    from_end = np.minimum(np.arange(nodes), nodes - np.arange(nodes))
    return smooth_step((from_end - 1) / 4)
