"""A layer's damage (σ - σu)^c under any criterion: by its compiled twin if it has one, and otherwise in NumPy."""

import numpy as np

from toro._ext.stress import CRITERION_CODES, layer_damage, path_peaks
from toro.arrays import Array, Singles
from toro.case import Fatigue
from toro.physics.fatigue.criteria import Criterion, sphere_centres
from toro.physics.fatigue.life_law import MEGAPASCAL
from toro.solver.stress.layers import Layer


def shaken_down(paths: Singles, criterion: Criterion) -> Singles:
    """Return ``paths`` (6, steps, n) as the criterion's twin takes them."""
    return paths - sphere_centres(paths)[:, None] if criterion.shakes_down else paths


def peak_stress(paths: Singles, criterion: Criterion) -> Array:
    """Return the largest σ [Pa] on each of ``paths`` (6, steps, n), which are in MPa."""
    if not criterion.kernel:
        return criterion.stress(MEGAPASCAL * np.moveaxis(paths, 0, -1).astype(np.float64)).max(axis=0)
    peaks, code = np.empty_like(paths[0, 0]), CRITERION_CODES[criterion.kernel]
    scratch = np.empty(2 * len(peaks), np.float32)
    path_peaks(shaken_down(paths, criterion), code, criterion.hydrostatic_slope, peaks, scratch)
    return MEGAPASCAL * peaks.astype(np.float64)


def stress_along(paths: Singles, fatigue: Fatigue) -> Array:
    """Return σ [Pa] at each step of ``paths`` (6, steps, n), or over the track's volume the largest (1, n)."""
    if fatigue.over_track:
        return peak_stress(paths, fatigue.criterion)[None]
    if fatigue.criterion.kernel:
        return peak_stress(paths.reshape(6, 1, -1), fatigue.criterion).reshape(paths.shape[1:])
    return fatigue.criterion.stress(MEGAPASCAL * np.moveaxis(paths, 0, -1).astype(np.float64))


def fatigue_stress(layer: Layer, fatigue: Fatigue, added: Array | None = None) -> Array:
    """Return σ [Pa] at each point (x, y), or over the track's volume the most that each meets (1, y).

    A uniform σx, σy and σz [MPa] may be ``added``.
    """
    paths = layer.paths if fatigue.over_track else layer.stresses.reshape(6, len(layer.x.points), -1)
    if added is not None:
        paths = paths + np.append(added, (0, 0, 0)).astype(np.float32)[:, None, None]
    return stress_along(paths, fatigue)


def lengths_along(layer: Layer, fatigue: Fatigue) -> Array:
    """Return the length that each x stands for. Over the track's volume, they share one metre of it."""
    return layer.x.widths / (layer.x.widths.sum() if fatigue.over_track else 1)


def relative_damage(layer: Layer, fatigue: Fatigue, added: Array | None = None) -> tuple[Singles, float]:
    """Return each point's damage (x, y) over the worst point's, and σ - σu there in MPa.

    Over the track's volume, the points at one y differ only in their draws of a random limit.
    """
    criterion, shape = fatigue.criterion, (len(layer.x.points), len(layer.y.points))
    if criterion.kernel and added is None and not fatigue.over_track:
        damage, code = np.empty_like(layer.limits), CRITERION_CODES[criterion.kernel]
        largest = layer_damage(layer.stresses, layer.limits, code, fatigue.stress_exponent, damage)
        return damage.reshape(shape), largest
    stress = fatigue_stress(layer, fatigue, added)
    excess = (stress - criterion.limit(stress, MEGAPASCAL * drawn_limits(layer))) / MEGAPASCAL
    largest = float(excess.max())
    shares = np.maximum(excess, 0) / (largest if largest > 0 else 1)
    return np.broadcast_to((shares**fatigue.stress_exponent).astype(np.float32), shape), largest


def drawn_limits(layer: Layer) -> Array:
    """Return the fatigue limits (x, y) in MPa, or one row of them if they are all alike."""
    limits = layer.limits.reshape(len(layer.x.points), -1)
    return (limits if np.ptp(limits) else limits[:1]).astype(np.float64)
