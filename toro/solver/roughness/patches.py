"""Periodic windows cut from a finish. Each of its waves goes either into the fine windows or into one long window."""

import math
from dataclasses import dataclass, field, fields, replace
from functools import lru_cache
from hashlib import sha1

import numpy as np

from toro.arrays import TINY, Array
from toro.physics.surface.roughness import ResolvedSurface, Surface
from toro.physics.surface.topography import RepeatedPatch
from toro.physics.surface.waves import KEPT_CELLS, LOST_CELLS, smooth_step
from toro.physics.window import LENGTH, window_nodes

LONG_LENGTHS, LONG_NODES = 6, 32  # the long window's length in fine ones, and its cells each way
SPLIT = (1.1, 1.5)  # wavelengths, in fine windows, between which a wave's variance passes to the long window
NOTABLE_LONG = 0.1  # of the RMS: less than this in long waves is not rated
SEAM = 0.25  # of a window, over which it blends into the next stretch of the finish
SHORT_CUTOFF = 2.5e-6  # ISO 3274's, below which an instrument shows mostly noise
GAUSSIAN_WIDTH = math.sqrt(math.log(2) / math.pi)  # of ISO 16610-21's filter, in cut-offs
CANDIDATES, SLOPE_LAG = 36, 4e-6
RANKS = (5 / 8, 3 / 8, 7 / 8, 1 / 8)  # of the windows among the candidates, by RMS slope
DISK_ROLL = 3 / 8  # of a window, so that one finish on both bodies does not meet its own image

Pair = tuple[Array, Array]  # heights of the roller and of the disk


@dataclass(frozen=True, eq=False)
class Band:
    """Windows that hold one range of wavelengths. The first is the most typical."""

    cell: float
    windows: list[Pair]

    @property
    def nodes(self) -> int:
        return len(self.windows[0][0])


@dataclass(frozen=True, eq=False)
class Finish:
    fine: Band
    long: Band | None
    slope: float  # the composite RMS slope on the fine cells
    slope_kept: float  # that, over the slope on cells of half the size
    waviness: float  # the composite RMS of the waves that are longer than either window

    @property
    def bands(self) -> list[Band]:
        return [self.fine, self.long] if self.long else [self.fine]


def rated_rms(surface: Surface, cell: float) -> float:
    """Return the RMS of the waves that are neither too short for the cells nor too long for the windows."""
    return math.sqrt(max(surface.resolved_rms(*[cell / 2] * 2) ** 2 - _waviness(surface, cell), 0))


def _waviness(surface: Surface, cell: float) -> float:
    """Return the variance of the waves that are longer than the long window."""
    return surface.resolved_rms(*[LONG_LENGTHS * window_nodes(cell) * cell / LOST_CELLS] * 2) ** 2


@dataclass(frozen=True)
class _Surfaces:
    """Equal by their content, as each of a study's tasks brings its worker a copy of the same ones."""

    patches: tuple[RepeatedPatch | None, ...] = field(compare=False)
    content: tuple[object, ...]


def cut_finish(surfaces: tuple[RepeatedPatch | None, ...], cell: float) -> Finish:
    """Cut the windows of the roller's and the disk's surfaces, of which one may be smooth."""

    def hashable(value: object) -> object:
        return (value.shape, sha1(value.tobytes()).digest()) if isinstance(value, np.ndarray) else value

    content = tuple(
        one and tuple(hashable(getattr(one, part.name)) for part in fields(one)) for one in surfaces
    )
    return _cut(_Surfaces(surfaces, content), cell)


@lru_cache(maxsize=2)
def _cut(given: _Surfaces, cell: float) -> Finish:
    surfaces, nodes = given.patches, window_nodes(cell)
    length = nodes * cell
    long_cell = LONG_LENGTHS * length / LONG_NODES
    fine, long = np.zeros((len(RANKS), 2, 2 * nodes, 2 * nodes)), np.zeros((2, LONG_NODES, LONG_NODES))
    variances, waviness = np.zeros(2), np.zeros(2)
    for index, surface in enumerate(surfaces):
        if surface is None:
            continue
        low = surface.resolve(*[length / KEPT_CELLS] * 2)
        fine[:, index] = [_fine_window(surface, low, place, nodes, cell) for place in _places(surface, index)]
        long[index] = _long_window(low, length, long_cell)
        variances[index] = surface.rms**2
        waviness[index] = _waviness(surface, cell)
    for heights in (fine[:, 1], long[1]):
        heights[:] = np.roll(heights, round(DISK_ROLL * heights.shape[-1]), (-2, -1))
    spectra = np.fft.rfft2(fine, norm="forward")
    frequencies = _frequencies(2 * nodes, cell / 2)
    spectra *= np.exp(-math.pi * (GAUSSIAN_WIDTH * SHORT_CUTOFF * frequencies) ** 2)
    orders = np.fft.fftfreq(nodes, 1 / nodes).astype(int)
    kept = spectra[..., orders, : nodes // 2 + 1]
    kept[..., nodes // 2, :] = kept[..., -1] = 0
    windows = np.fft.irfft2(kept, norm="forward")
    slopes = _slope(kept, _frequencies(nodes, cell)), _slope(spectra, frequencies)
    # One window is a small sample of the long waves. It holds no more than the fine ones leave of the variance.
    left = np.maximum(variances - waviness - fine.var(axis=(2, 3)).mean(axis=0), 0)
    long *= np.sqrt(np.minimum(left / (long.var(axis=(1, 2)) + TINY), 1))[:, None, None]
    has_long = long.var(axis=(1, 2)).sum() > NOTABLE_LONG**2 * variances.sum()
    return Finish(
        Band(cell, [(roller, disk) for roller, disk in windows]),
        Band(long_cell, [(long[0], long[1])]) if has_long else None,
        2 * math.pi * slopes[0] / math.sqrt(len(RANKS)),
        slopes[0] / slopes[1] if slopes[1] else 1.0,
        math.sqrt(waviness.sum()),
    )


def _places(surface: RepeatedPatch, index: int) -> list[Array]:
    """Return the windows' middles along the patch's own axes: a stratified sample of it, whatever the cell."""
    heights, spacings = surface.heights, np.array([surface.spacing_x, surface.spacing_y])
    shape = np.array(heights.shape)
    sizes = np.minimum(np.ceil(LENGTH / spacings).astype(int), np.maximum(shape // 2, 1))
    count = CANDIDATES if shape.min() == 1 else math.isqrt(CANDIDATES)
    along, across = (np.unique(np.linspace(0, room, count).round().astype(int)) for room in shape - sizes)
    corners = [np.array([i, j]) for i in along for j in across]
    lags = np.maximum(np.round(SLOPE_LAG / spacings).astype(int), 1)

    def slope(corner: Array) -> float:
        block = heights[corner[0] : corner[0] + sizes[0], corner[1] : corner[1] + sizes[1]]
        lines = zip((block, block.T), lags, spacings, strict=True)
        return sum(np.var(z[lag:] - z[:-lag]) / (lag * step) ** 2 for z, lag, step in lines if len(z) > lag)

    corners.sort(key=slope)
    chosen = [corners[max(int(rank * len(corners)) - index, 0)] for rank in RANKS]
    return [(corner + (sizes - shape) / 2) * spacings for corner in chosen]


def _fine_window(
    surface: RepeatedPatch, low: ResolvedSurface, place: Array, nodes: int, cell: float
) -> Array:
    """Return a window on cells of half the size."""
    length = nodes * cell
    offsets = _with_seam(2 * nodes) * cell / 2
    cos, sin = math.cos(surface.rotation), math.sin(surface.rotation)
    turn = np.array([[cos, -sin], [sin, cos]])
    crop, middle = _cropped(surface, place, length)
    x, y = turn @ (place - middle)
    heights = crop.resolve(*[cell / KEPT_CELLS] * 2).heights(x + offsets[:, None], y + offsets)

    x, y = turn @ place
    count, spacing = 2 * LONG_NODES, length / KEPT_CELLS
    around = (np.arange(count) - count / 2) * spacing
    wide = low.heights(x + around[:, None], y + around)
    taper = smooth_step(4 - 8 * np.abs(around) / (count * spacing))
    waves = np.fft.fft2((wide - wide.mean()) * taper[:, None] * taper, norm="forward")
    frequencies = np.fft.fftfreq(count, spacing)
    waves *= 1 - np.sqrt(1 - _long_share(np.hypot(frequencies[:, None], frequencies), length))
    basis = np.exp(2j * math.pi * np.outer(offsets - around[0], frequencies))
    return _joined(heights - (basis @ waves @ basis.T).real, 2 * nodes)


def _long_window(low: ResolvedSurface, length: float, cell: float) -> Array:
    offsets = _with_seam(2 * LONG_NODES) * cell / 2
    spectrum = np.fft.rfft2(_joined(low.heights(offsets[:, None], offsets), 2 * LONG_NODES))
    spectrum *= np.sqrt(_long_share(_frequencies(2 * LONG_NODES, cell / 2), length))
    return np.fft.irfft2(spectrum)[::2, ::2]


def _long_share(frequencies: Array, length: float) -> Array:
    """Return the share of each wave's variance that the long window takes."""
    return smooth_step((1 / SPLIT[0] - frequencies * length) / (1 / SPLIT[0] - 1 / SPLIT[1]))


def _cropped(surface: RepeatedPatch, place: Array, reach: float) -> tuple[RepeatedPatch, Array]:
    """Return the part of a large patch around a place, and where its middle lies."""
    heights, periods, middle = surface.heights, list(surface.period_nodes), np.zeros(2)
    for axis, spacing in enumerate((surface.spacing_x, surface.spacing_y)):
        nodes, wanted = heights.shape[axis], 2 * math.ceil(reach / spacing) + 2 * KEPT_CELLS**2
        if nodes <= wanted:
            continue
        rows = round(place[axis] / spacing + (nodes - wanted) / 2) + np.arange(wanted)
        if period := periods[axis]:
            middle[axis], rows = (rows.mean() - (nodes - 1) / 2) * spacing, rows % period
        else:  # at an edge of the patch, the crop is mirrored just as the whole is
            rows = rows - min(rows[0], 0) - max(rows[-1] - nodes + 1, 0)
            middle[axis] = (rows.mean() - (nodes - 1) / 2) * spacing
        heights, periods[axis] = heights.take(rows, axis), None
    return replace(surface, heights=heights, period_nodes=(periods[0], periods[1])), middle


def _with_seam(nodes: int) -> Array:
    count = nodes + round(SEAM * nodes)
    return np.arange(count, dtype=np.float64) - count / 2


def _joined(heights: Array, nodes: int) -> Array:
    """Make heights repeat after ``nodes``, by blending their start with what follows their end.

    The weights keep the variance, given how alike the two parts are, so a finish that already repeats is unchanged.
    """
    for _ in range(2):
        seam = len(heights) - nodes
        rise = (heights[nodes:] - heights[:seam]).mean() / nodes
        heights = heights - rise * np.arange(len(heights))[:, None]
        level = (heights[:seam] + heights[nodes:]).mean() / 2
        start, beyond = heights[:seam] - level, heights[nodes:] - level
        sizes = float(np.vdot(start, start) + np.vdot(beyond, beyond))
        likeness = max(2 * float(np.vdot(start, beyond)) / sizes, 0.0) if sizes else 1.0
        weight = smooth_step((np.arange(seam)[:, None] + 1 / 2) / seam)
        blend = (weight * start + (1 - weight) * beyond) / np.sqrt(
            1 - 2 * (1 - likeness) * weight * (1 - weight)
        )
        heights = np.concatenate([level + blend, heights[seam:nodes]]).T
    return heights - heights.mean()


def _frequencies(nodes: int, cell: float) -> Array:
    return np.hypot(np.fft.fftfreq(nodes, cell)[:, None], np.fft.rfftfreq(nodes, cell))


def _slope(spectra: np.ndarray, frequencies: Array) -> float:
    power = np.abs(spectra * frequencies) ** 2
    return math.sqrt(2 * power.sum() - power[..., 0].sum())
