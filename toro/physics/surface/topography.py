"""Measured and generated surfaces, continued over the whole plane and filtered for a grid."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from toro.arrays import Array
from toro.physics.surface.levelling import filled, levelled, levelled_on_rim
from toro.physics.surface.periodic_extension import faded, find_period, mirrored
from toro.physics.surface.roughness import Surface
from toro.physics.surface.waves import RINGING_CELLS, SplineSurface, Waves, highest_frequencies

_NODES_PER_CORRELATION = 2  # leaves out 2e-5 of a Gaussian surface's variance
_MOST_REFINEMENT = 2.0**12
_SPACING_PRECISION = 1.01
_PERIOD_CORRELATIONS = 256  # in a generated surface's period, and twice as many below the shortest period
_SHORTEST_PERIOD = 5e-3


@dataclass(frozen=True, eq=False)
class Topography(ABC):
    """A levelled map of heights [m] without holes, of shape (nodes_x, nodes_y), centred on the origin.

    A map with one node along y is a trace, and stands for grooves along y. The map is turned by
    ``rotation`` [rad], from x towards y. ``rms`` is that of the points that were measured.
    """

    heights: Array
    spacing_x: float
    spacing_y: float
    rms: float
    rotation: float = 0.0

    @property
    def reach(self) -> float:
        """From the middle of the patch to a corner [m]."""
        return math.hypot(self.heights.shape[0] * self.spacing_x, self.heights.shape[1] * self.spacing_y) / 2

    def resolved_rms(self, dx: float, dy: float) -> float:
        """Return the RMS [m] that a grid of these spacings [m] keeps."""
        return self._rms_of(self._waves(dx, dy).filtered(dx, dy))

    def resolve(self, dx: float, dy: float) -> SplineSurface:
        """Return the surface without the waves that a grid of these spacings [m] would alias."""
        waves = self._waves(dx, dy).filtered(dx, dy)
        return waves.spline(repeats=self._repeats, rms=self._rms_of(waves))

    def __getstate__(self) -> dict[str, object]:
        # The cached spectrum is larger than the map, and quick to make again.
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def _rms_of(self, waves: Waves) -> float:
        whole = self._whole_mean_square(waves)
        return self.rms * math.sqrt(min(waves.mean_square / whole, 1)) if whole else 0.0

    @property
    @abstractmethod
    def _repeats(self) -> tuple[bool, bool]: ...

    @abstractmethod
    def _waves(self, dx: float, dy: float) -> Waves:
        """Return the surface's waves, up to the shortest of which the grid keeps anything."""

    @abstractmethod
    def _whole_mean_square(self, waves: Waves) -> float:
        """Return the unfiltered surface's mean square over one period of ``waves``."""


@dataclass(frozen=True, eq=False)
class RepeatedPatch(Topography):
    """A sample of a finish. Along each axis it repeats after ``period_nodes``, or with None is mirrored."""

    period_nodes: tuple[int | None, int | None] = (None, None)

    @property
    def _repeats(self) -> tuple[bool, bool]:
        return True, True

    @cached_property
    def _spectrum(self) -> tuple[NDArray[np.complex64], tuple[int, ...], float]:
        """The transform, shape and mean square of the tile that repeats."""
        tile: NDArray[Any] = self.heights.astype(np.float32)
        for nodes in self.period_nodes:
            tile = (tile[:nodes] if nodes or len(tile) == 1 else mirrored(tile)).T
        tile -= tile.mean(dtype=float)
        mean_square = float(np.einsum("ij,ij->", tile, tile, dtype=float)) / tile.size
        return np.fft.rfft2(tile, norm="forward").astype(np.complex64, copy=False), tile.shape, mean_square

    def _waves(self, dx: float, dy: float) -> Waves:
        spectrum, (nodes_u, nodes_v), _ = self._spectrum
        periods = nodes_u * self.spacing_x, nodes_v * self.spacing_y
        highest_u, highest_v = highest_frequencies(dx, dy, self.rotation)
        last_u = int(min(highest_u * periods[0], nodes_u // 2))
        last_v = int(min(highest_v * periods[1], nodes_v // 2))
        amplitudes = spectrum[np.arange(-last_u, last_u + 1), : last_v + 1].astype(complex)
        # A wave of two nodes appears at both signs of its order, and each takes half.
        if 2 * last_u == nodes_u:
            amplitudes[[0, -1]] /= 2
        if 2 * last_v == nodes_v:
            amplitudes[:, -1] /= 2
        rows, columns = self.heights.shape
        start = (1 - rows) / 2 * self.spacing_x, (1 - columns) / 2 * self.spacing_y
        return Waves(amplitudes, periods, start, self.rotation)

    def _whole_mean_square(self, waves: Waves) -> float:
        return self._spectrum[2]


@dataclass(frozen=True, eq=False)
class SingleFeature(Topography):
    """A dent, dimple or bump, with a flat surface at height zero all round it.

    Its ``rms`` is taken over the patch, and so depends on how much flat the patch includes. The share of
    it that a grid resolves does not: that is the root of the share kept of the integral of height squared.
    """

    @property
    def _repeats(self) -> tuple[bool, bool]:
        return self.heights.shape[0] == 1, self.heights.shape[1] == 1

    @cached_property
    def _tile(self) -> Array:
        return faded(faded(self.heights).T).T

    def _waves(self, dx: float, dy: float) -> Waves:
        highest_u, highest_v = highest_frequencies(dx, dy, self.rotation)
        cos, sin = abs(math.cos(self.rotation)), abs(math.sin(self.rotation))
        rows, columns = self._tile.shape
        along_u, period_u = _padded_transform(rows, self.spacing_x, highest_u, cos * dx + sin * dy)
        along_v, period_v = _padded_transform(columns, self.spacing_y, highest_v, sin * dx + cos * dy)
        half = along_u @ self._tile
        amplitudes = np.concatenate([half[:0:-1].conj(), half]) @ along_v.T
        return Waves(amplitudes, (period_u, period_v), (-period_u / 2, -period_v / 2), self.rotation)

    def _whole_mean_square(self, waves: Waves) -> float:
        cells = waves.periods[0] / self.spacing_x * waves.periods[1] / self.spacing_y
        return float(np.square(self._tile).sum()) / cells


def _padded_transform(
    nodes: int, spacing: float, highest: float, cell: float
) -> tuple[NDArray[np.complex128], float]:
    """Return the Fourier matrix, for orders from 0, of nodes set in the middle of a flat, and the period.

    The flat is as wide as the filter needs on cells of this size, which can be many times the patch.
    """
    if nodes == 1:
        return np.ones((1, 1), complex), spacing
    count = nodes + 2 * math.ceil(RINGING_CELLS * max(cell / spacing, 0.5))
    orders = np.arange(int(min(highest * count * spacing, (count - 1) // 2)) + 1)
    position = 0.5 + (np.arange(nodes) - (nodes - 1) / 2) / count
    phases = -2 * np.pi * np.outer(orders, position)
    return np.asarray(np.exp(1j * phases) / count, complex), count * spacing


def measured_surface(
    heights: Array,
    spacing_x: float,
    spacing_y: float,
    *,
    form: str = "plane",
    rotation: float = 0.0,
    repeat: bool = True,
) -> Topography:
    """Level a map of heights [m], in which NaN is a missing point, and fill its holes."""
    if not repeat:
        level = levelled_on_rim(heights, form)
        return SingleFeature(filled(level), spacing_x, spacing_y, _rms(level), rotation)

    # A least-squares plane through whole waves is not level, so periods are looked for first.
    periods = [find_period(lines, may_tilt=form != "none") for lines in (heights, heights.T)]
    indices = np.arange(heights.shape[0])[:, None], np.arange(heights.shape[1])[None, :]
    for period, index in zip(periods, indices, strict=True):
        if period and period.rise:
            heights = heights - period.rise * index
    nodes_x, nodes_y = (period.nodes if period else None for period in periods)
    level = levelled(heights, form, along=(nodes_x is None, nodes_y is None))
    level -= np.nanmean(level[:nodes_x, :nodes_y])
    rms = _rms(level[:nodes_x, :nodes_y])
    return RepeatedPatch(filled(level), spacing_x, spacing_y, rms, rotation, (nodes_x, nodes_y))


def generated_surface(rms: float, correlation_x: float, correlation_y: float, seed: int) -> Topography:
    """Return a Gaussian surface of this RMS [m], with the autocorrelation exp(-(x/Lx)² - (y/Ly)²).

    It repeats after 256 correlation lengths [m], or 512 where those would be under 5 mm. The seed alone
    fixes the pattern, which the RMS and the lengths then stretch.
    """
    if not (0 <= rms < math.inf and 0 < correlation_x < math.inf and 0 < correlation_y < math.inf):
        raise ValueError("rms must not be negative, and the correlation lengths must be positive")
    nodes_x, nodes_y = (
        _NODES_PER_CORRELATION
        * _PERIOD_CORRELATIONS
        * (1 if _PERIOD_CORRELATIONS * length >= _SHORTEST_PERIOD else 2)
        for length in (correlation_x, correlation_y)
    )
    # NumPy promises never to change what RandomState gives for a seed, which it does not for Generator.
    noise = np.random.RandomState(np.random.MT19937(seed)).standard_normal((nodes_x, nodes_y))
    waves_squared = np.fft.fftfreq(nodes_x)[:, None] ** 2 + np.fft.rfftfreq(nodes_y) ** 2
    spectrum = np.fft.rfft2(noise) * np.exp(-((np.pi * _NODES_PER_CORRELATION) ** 2) * waves_squared / 2)
    spectrum[0, 0] = 0
    heights = np.fft.irfft2(spectrum)
    heights *= rms / _rms(heights)
    spacing_x, spacing_y = correlation_x / _NODES_PER_CORRELATION, correlation_y / _NODES_PER_CORRELATION
    return RepeatedPatch(heights, spacing_x, spacing_y, rms, period_nodes=(nodes_x, nodes_y))


def generated_trace(rms: float, correlation: float, seed: int) -> Topography:
    """Return grooves along y whose profile is one line of ``generated_surface``, with the same RMS."""
    surface = generated_surface(1.0, correlation, correlation, seed)
    heights = surface.heights[:, :1] - surface.heights[:, 0].mean()
    spacings = surface.spacing_x, surface.spacing_y
    return RepeatedPatch(heights * (rms / _rms(heights)), *spacings, rms, period_nodes=(len(heights), 1))


def resolving_spacings(surface: Surface, dx: float, dy: float, share: float = 0.7) -> tuple[float, float]:
    """Return spacings [m], no coarser than these, that resolve ``share`` of the RMS with the fewest nodes.

    Grooves need a finer grid one way only, so several ways to split the refinement are tried. If none
    reaches the share, the finest spacings that were tried are returned.
    """

    def refined(factor: float, powers: tuple[float, float]) -> tuple[float, float]:
        return dx / factor ** powers[0], dy / factor ** powers[1]

    def is_enough(spacings: tuple[float, float]) -> bool:
        return surface.resolved_rms(*spacings) >= share * surface.rms

    if is_enough((dx, dy)):
        return dx, dy
    splits = [(1.0, 0.0), (0.0, 1.0), (0.75, 0.25), (0.25, 0.75), (0.5, 0.5)]
    most = 2.0  # times the nodes
    while most < _MOST_REFINEMENT**2 and not any(is_enough(refined(most, split)) for split in splits):
        most *= 2
    best, least = splits[-1], most / 2
    while most > _SPACING_PRECISION * least:
        middle = math.sqrt(most * least)
        if any(is_enough(refined(middle, split)) for split in splits):
            most = middle
        else:
            least = middle
    return refined(most, next((split for split in splits if is_enough(refined(most, split))), best))


def _rms(heights: Array) -> float:
    return float(np.sqrt(np.nanmean(np.square(heights))))
