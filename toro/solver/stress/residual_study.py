"""One stress field, and its life integral under each of many uniform residual stresses."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from toro._ext.stress import BLOCK_POINTS, CRITERION_CODES, study_sums, track_sums
from toro.arrays import Array, Singles
from toro.case import Fatigue, ResidualStudy
from toro.physics.fatigue.life_law import MEGAPASCAL
from toro.solver.stress.damage import drawn_limits, lengths_along, relative_damage, shaken_down
from toro.solver.stress.layers import Layer, StressField
from toro.solver.stress.life_integral import gauss_layers, slab_bounds

SKIPPED = 1e-4  # the most that the points skipped in one layer could add, over the integral so far
LEVELS = ((0.4, 2), (0.7, 3), (1.2, 4), (2.0, 7))  # fineness in plan, and layers to a slab
SETTLED = 0.01  # the change in ln I from one level to the next at which a combination is done
SLIGHT = 0.07  # of the Hertz pressure: damage is slight below that of this σ - σu throughout the volume
LARGEST_LOG = 80  # that single precision can raise e to
TILE = 8  # points each way in the patches that are kept or skipped together

Layers = Sequence[tuple[float, float]]  # the depth and the thickness of each


def combinations(study: ResidualStudy) -> Array:
    """Return every σx, σy, σz [Pa] of a study, with σz running fastest: (n, 3)."""
    axes = np.meshgrid(study.sigma_x, study.sigma_y, study.sigma_z, indexing="ij")
    return np.stack(axes, axis=-1).reshape(-1, 3).astype(np.float64)


class StudySolver:
    """Sums the integral once for each combination that the criterion can tell from the others.

    A compiled criterion takes its shear from σx - σz and σy - σz alone, and may add a hydrostatic term. One that
    shakes down feels only the mean of the three.
    """

    def __init__(self, study: ResidualStudy, fatigue: Fatigue, threads: int) -> None:
        self._fatigue, self._threads = fatigue, threads
        added = combinations(study) / MEGAPASCAL
        self._plain = ~added.any(axis=1)
        if fatigue.criterion.shakes_down:
            added[:] = added.mean(axis=1, keepdims=True)
        offsets = added[:, 2] * (fatigue.criterion.hydrostatic_slope if fatigue.criterion.kernel else 1)
        keys = np.column_stack((added[:, :2] - added[:, 2:], offsets)).round(6)
        order = np.lexsort(keys.T[::-1])
        distinct = (np.diff(keys[order], axis=0, prepend=np.nan) != 0).any(axis=1)
        self._key_of = np.empty(len(keys), np.intp)
        self._key_of[order] = distinct.cumsum() - 1
        self._keys = keys[order[distinct]].astype(np.float32)  # sorted: σx - σz, σy - σz, and that term or σz

    def log_integrals(self, field: StressField, layers: Layers | None, log_plain: float) -> Array:
        """Return ln I for each combination, over fixed ``layers`` or else the whole stressed volume.

        ``log_plain`` is ln I with nothing added. Combinations go on to finer levels until their sums settle.
        A rough contact has one level, the film's grid.
        """
        totals = np.full(len(self._keys), math.nan)
        unsettled = np.ones(len(self._keys), np.bool_)
        totals[self._key_of[self._plain]], unsettled[self._key_of[self._plain]] = log_plain, False
        excess = SLIGHT * field.contact.peak_pressure / MEGAPASCAL
        volume = field.volume / (np.ptp(field.window[0]) if self._fatigue.over_track else 1)
        slight = math.log(volume) + self._fatigue.stress_exponent * math.log(excess)
        for fineness, order in ((1.0, 3),) if field.is_rough else LEVELS:
            if not unsettled.any():
                break
            depths = layers or [layer for slab in slab_bounds(field) for layer in gauss_layers(*slab, order)]
            before, after = totals[unsettled], self._sums(field, depths, fineness, self._keys[unsettled])
            totals[unsettled] = after
            # Coarse levels can agree by both missing a small spot, which matters where the damage is slight.
            settled = np.isclose(after, before, rtol=0, atol=SETTLED) & ((after > slight) | (fineness > 1))
            unsettled[unsettled] = ~settled
        return totals[self._key_of]

    def _sums(self, field: StressField, layers: Layers, fineness: float, keys: Singles) -> Array:
        totals = np.full(len(keys), -math.inf)
        # The cheap, deep layers go first: the more damage is known, the more of the rest can be skipped.
        for depth, thickness in reversed(layers):
            sums = self._layer_sums(field.layer(depth, fineness), thickness, keys, totals)
            totals = np.logaddexp(totals, sums)
        return totals

    def _layer_sums(self, layer: Layer, thickness: float, keys: Singles, totals: Array) -> Array:
        exponent, kernel = self._fatigue.stress_exponent, self._fatigue.criterion.kernel
        if not kernel:
            return np.array(
                [self._plain_sum(layer, thickness, np.array([x + z, y + z, z])) for x, y, z in keys]
            )
        starts = np.flatnonzero(
            np.r_[True, (keys[1:, 0] != keys[:-1, 0]) | (keys[1:, 1] != keys[:-1, 1]), True]
        )
        if self._fatigue.over_track:
            return self._track_sums(layer, CRITERION_CODES[kernel], keys, starts) + math.log(thickness)
        volume = thickness * layer.x.widths.sum() * layer.y.widths.sum()
        shares = np.outer(layer.x.widths, layer.y.widths) * (thickness / volume)
        floors = np.exp(np.minimum((totals + math.log(SKIPPED / volume)) / exponent, LARGEST_LOG))
        sums = np.empty_like(totals)
        limits = _tiled(layer.limits.reshape(shares.shape), pad_with_edge=True)
        study_sums(
            _tiled(layer.stresses.reshape(6, *shares.shape), pad_with_edge=True),
            limits,
            _tiled(shares.astype(np.float32), pad_with_edge=False),
            CRITERION_CODES[kernel],
            exponent,
            keys[starts[:-1], :2],
            starts,
            keys[:, 2].copy(),
            floors.astype(np.float32),
            sums,
            np.empty((self._threads, 2 * len(limits)), np.float32),
        )
        return sums + math.log(volume)

    def _track_sums(self, layer: Layer, code: int, keys: Singles, starts: NDArray[np.intp]) -> Array:
        criterion, sums = self._fatigue.criterion, np.empty(len(keys))
        limits = drawn_limits(layer) if criterion.needs_limit else np.zeros((1, len(layer.y.points)))
        track_sums(
            shaken_down(layer.paths, criterion),
            np.asarray(criterion.limit(limits, limits), np.float32),
            layer.y.widths.astype(np.float32),
            code,
            criterion.hydrostatic_slope,
            self._fatigue.stress_exponent,
            keys[starts[:-1], :2],
            starts,
            keys[:, 2].copy(),
            sums,
            np.empty((self._threads, 3 * limits.shape[1]), np.float32),
        )
        return sums

    def _plain_sum(self, layer: Layer, thickness: float, added: Array) -> float:
        damage, largest = relative_damage(layer, self._fatigue, added)
        if not (total := thickness * float(lengths_along(layer, self._fatigue) @ damage @ layer.y.widths)):
            return -math.inf
        return math.log(total) + self._fatigue.stress_exponent * math.log(largest)


def _tiled(values: Singles, *, pad_with_edge: bool) -> Singles:
    """Flatten the last two axes so that each block of points is a compact patch, padding them to fit."""
    *leading, rows, columns = values.shape
    height, width = TILE, BLOCK_POINTS // TILE
    padding = [(0, 0)] * len(leading) + [(0, -rows % height), (0, -columns % width)]
    padded = np.pad(values, padding, "edge") if pad_with_edge else np.pad(values, padding)
    tiles = padded.reshape(*leading, -1, height, padded.shape[-1] // width, width)
    return np.ascontiguousarray(tiles.swapaxes(-3, -2)).reshape(*leading, -1)
