"""Continuing a patch past its edges with neither a step nor a kink. All work along the first axis."""

from typing import NamedTuple

import numpy as np

from toro.arrays import Array
from toro.physics.surface.waves import smooth_step

_ORDER = 6  # of the differences that judge how smooth a join is
_LINES = 256  # enough to judge a whole map by
_LEAST_NODES = 8
_CUTS = 15  # other lengths that a period is compared with
_LEAKAGE_CONTRAST = 1000  # how much more those must leak
_MANY_LINES = 32
_JOIN_ALLOWANCE = 1.5  # how much rougher than the inside a smooth join may be
_LEAKAGE_NOISE, _BEND_NOISE = 1e-9, 1e-4  # of the range of heights


class Period(NamedTuple):
    """How a patch continues into its own start."""

    nodes: int
    rise: float  # its tilt, as the height gained from one node to the next


def find_period(heights: Array, *, may_tilt: bool) -> Period | None:
    """Return the period of a patch that holds a whole one, with or without its first row again at the end.

    Both tests hold the patch against itself cut short at other places, which must do far worse.
    """
    nodes = len(heights)
    if nodes < _LEAST_NODES or np.isnan(heights).any():
        return None
    lines = _some_lines(heights)
    cuts = np.unique(np.linspace(nodes // 2 + 1, nodes - 2, _CUTS).astype(int))
    noise = _LEAKAGE_NOISE * float(np.ptp(lines))

    # Whole sine waves leave the rest of the spectrum empty.
    (leakage, rise), length = min((_leakage(lines[:n], may_tilt), n) for n in (nodes, nodes - 1))
    when_cut = np.quantile([_leakage(lines[:cut], may_tilt)[0] for cut in cuts], 0.75)
    if when_cut > _LEAKAGE_CONTRAST * (leakage + noise):
        return Period(length, rise)
    if nodes < 2 * _ORDER:
        return None

    # Any other periodic patch joins its own start as smoothly as it runs inside. Few lines may by chance.
    contrast = 2 if lines.shape[1] >= _MANY_LINES else 20
    inside = _rms(np.diff(lines, _ORDER, axis=0)) + noise
    join, length = min((_join(lines[:n]), n) for n in (nodes, nodes - 1))
    is_clear = np.median([_join(lines[:cut]) for cut in cuts]) > contrast * max(join, inside)
    is_smooth = join <= _JOIN_ALLOWANCE * inside
    return Period(length, 0.0) if is_clear and is_smooth and not _is_creased(lines[:length]) else None


def mirrored(heights: Array) -> Array:
    """Return the patch followed by its mirror image.

    A slope that meets its own image is a crease, and a crease carries a ridge of pressure. So a fillet
    takes out the mean slope near each edge, first over the length of the surface's features and then
    over ever shorter ones. The mean's weights vanish at both ends: otherwise the steep slope of one
    short wave would call for a wide fillet, itself a ridge.
    """
    rounded = heights.copy()
    width = min(3 * _feature_nodes(heights), len(heights) // 4)
    while width >= 2:
        fillet = np.linspace(1, 0, width + 1) ** 3
        inward = (np.arange(width) + 0.5) / width
        weights = inward * (1 - inward) ** 3
        for edge in rounded[: width + 1], rounded[::-1][: width + 1]:
            slope = weights @ np.diff(edge, axis=0) / weights.sum()
            edge += np.outer(fillet, slope / (fillet[0] - fillet[1]))
        width //= 2
    return np.concatenate([rounded, rounded[::-1]])


def faded(heights: Array) -> Array:
    """Return the patch with a margin at both ends, over which its edges sink to zero."""
    if len(heights) == 1:
        return heights
    margin = max(len(heights) // 8, 4)
    fade = smooth_step(np.arange(margin) / margin)[:, None]
    return np.concatenate([fade * heights[0], heights, fade[::-1] * heights[-1]])


def _leakage(lines: Array, may_tilt: bool) -> tuple[float, float]:
    """Return the median amplitude of the spectrum, once any tilt is out of it, and that tilt."""
    spectrum, ramp = np.fft.rfft(lines, axis=0)[1:], np.fft.rfft(np.arange(len(lines)))[1:, None]
    rise = float(np.median((spectrum / ramp).real)) if may_tilt else 0.0
    return float(np.median(np.linalg.norm(spectrum - rise * ramp, axis=1))), rise


def _join(lines: Array) -> float:
    """Return how rough the join of end to start is."""
    return _rms(np.diff(np.concatenate([lines[-_ORDER:], lines[:_ORDER]]), _ORDER, axis=0))


def _is_creased(tile: Array) -> bool:
    """Tell whether the join bends more than the inside at some longer scale, which noise would hide."""
    tile = np.roll(tile, len(tile) // 2, axis=0)  # the join is now in the middle
    scale, noise = 1, _BEND_NOISE * np.ptp(tile)
    while 16 * scale <= len(tile):
        tile = (tile + np.roll(tile, scale, axis=0)) / 2  # running means, which lag by half their length
        scale *= 2
        bend = np.roll(tile, scale, axis=0) - 2 * tile + np.roll(tile, -scale, axis=0)
        bend = np.sqrt(np.mean(np.square(bend), axis=1))
        near = np.abs(np.arange(len(tile)) - (len(tile) + scale) // 2) <= 1.5 * scale
        if bend[near].max() > _JOIN_ALLOWANCE * bend[~near].max() + noise:
            return True
    return False


def _feature_nodes(heights: Array) -> int:
    """Return the lag at which the autocorrelation has fallen to a half."""
    lines = _some_lines(heights)
    power = np.abs(np.fft.rfft(lines - lines.mean(axis=0), 2 * len(lines), axis=0)) ** 2
    correlation = np.fft.irfft(power.sum(axis=1))
    return int(np.argmax(correlation <= correlation[0] / 2))


def _some_lines(heights: Array) -> Array:
    return heights[:, :: max(heights.shape[1] // _LINES, 1)]


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(np.square(values))))
