"""Bring two tables of one layout to common points, where their grids or times differ.

Along each axis the points are the coarser side's, so that only the finer is interpolated, linearly.
Nothing is extrapolated.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from toro.arrays import Array, Mask

PRINTED = 6e-5  # the relative rounding of a coordinate that was printed with five digits


class NotAGrid(Exception):
    """The rows do not fill a grid. The message says how."""


@dataclass(frozen=True)
class Aligned:
    """Points (n, axes), and each side's values there (n, columns)."""

    points: Array
    first: Array
    second: Array
    interpolated: bool = False


@dataclass(frozen=True)
class Frame:
    """Values on a grid, with one array axis for each of ``nodes`` and a last one for the columns."""

    nodes: tuple[Array, ...]
    values: Array


def align(first: Array, second: Array, axes: int, *, timed: bool) -> Aligned:
    """Align tables whose first ``axes`` columns are coordinates. If ``timed``, each time has its own grid."""
    if _same_points(first[:, :axes], second[:, :axes]):
        return Aligned(first[:, :axes], first[:, axes:], second[:, axes:])
    if not timed:
        return _blend([(1.0, _frame(first, axes))], [(1.0, _frame(second, axes))])
    sides = [_frames(table, axes) for table in (first, second)]
    times = _common_nodes([side_times for side_times, _ in sides])
    parts = []
    for time in times:
        part = _blend(*(_frames_at(time, *side) for side in sides))
        points = np.insert(part.points, 0, time, axis=1)
        parts.append(Aligned(points, part.first, part.second, part.interpolated))
    if not parts:
        return Aligned(first[:0, :axes], first[:0, axes:], second[:0, axes:])
    return Aligned(
        np.concatenate([part.points for part in parts]),
        np.concatenate([part.first for part in parts]),
        np.concatenate([part.second for part in parts]),
        any(part.interpolated for part in parts) or not _same_points(sides[0][0], sides[1][0]),
    )


def stops_within_grid(points: Array, *, timed: bool) -> bool:
    """Tell whether rows at ``points`` end before their last grid does, as those of a cut-off file would."""
    if timed:
        starts = [0, *(np.flatnonzero(np.diff(points[:, 0])) + 1)]
        earlier, points = points[starts[-2:][0] : starts[-1], 1:], points[starts[-1] :, 1:]
        if len(points) < len(earlier) and np.array_equal(points, earlier[: len(points)]):
            return True
    full = math.prod(len(np.unique(column)) for column in points.T)
    return full / 2 < len(points) < full


def stops_before(points: Array, other: Array) -> bool:
    """Tell whether rows at ``points`` are the first rows of ``other``, and end within one of its times."""
    count = len(points)
    return (
        count < len(other) and other[count, 0] == other[count - 1, 0] and _same_points(points, other[:count])
    )


def _same_points(first: Array, second: Array) -> bool:
    if first.shape != second.shape:
        return False
    slack = PRINTED * np.abs(first) + 1e-6 * np.ptp(first, axis=0)
    return bool((np.abs(first - second) <= np.minimum(slack, _quarter_steps(first))).all())


def _quarter_steps(points: Array) -> Array:
    """Return a quarter of each axis's mean step: points further apart than that are not the same."""
    columns = points.reshape(len(points), -1).T
    return np.array([np.ptp(axis) / len(np.unique(axis)) / 4 or np.inf for axis in columns])


def _frame(table: Array, axes: int) -> Frame:
    nodes, indices = zip(*(np.unique(axis, return_inverse=True) for axis in table.T[:axes]), strict=True)
    shape = tuple(map(len, nodes))
    if math.prod(shape) > len(table):
        raise NotAGrid(f"its {len(table):,} rows do not fill a grid of {' × '.join(map(str, shape))} points")
    places = np.ravel_multi_index(indices, shape)
    if np.bincount(places).max() > 1:
        raise NotAGrid("it has several rows for one point")
    values = np.empty_like(table[:, axes:], order="C")
    values[places] = table[:, axes:]
    return Frame(nodes, values.reshape(*shape, -1))


def _frames(table: Array, axes: int) -> tuple[Array, list[Frame]]:
    if (np.diff(table[:, 0]) < 0).any():
        table = table[np.argsort(table[:, 0], kind="stable")]
    times, starts = np.unique(table[:, 0], return_index=True)
    return times, [_frame(table[start:end, 1:], axes - 1) for start, end in pairwise([*starts, len(table)])]


def _frames_at(time: float, times: Array, frames: list[Frame]) -> list[tuple[float, Frame]]:
    (before,), (weight,) = _locate(times, np.array([time]))
    return [(1 - weight, frames[before]), (weight, frames[before + 1])] if weight else [(1.0, frames[before])]


def _slack(nodes: Array, at: Array) -> Array:
    """Return how far from a node the positions ``at`` may lie, and yet be that node as printed."""
    step = np.diff(nodes).min(initial=np.inf)
    return np.minimum(PRINTED * np.abs(at) + 1e-6 * np.ptp(nodes), step / 4)


def _within(nodes: Array, at: Array) -> Mask:
    slack = _slack(nodes, at)
    return (nodes[0] - slack <= at) & (at <= nodes[-1] + slack)


def _common_nodes(sides: Sequence[Array]) -> Array:
    """Return the nodes of the coarsest side that lie within the range of every side."""
    inside = [nodes[np.all([_within(other, nodes) for other in sides], axis=0)] for nodes in sides]
    ranges = [nodes for nodes in inside if len(nodes)] or inside
    return min(ranges, key=lambda nodes: (len(nodes), nodes.tolist()))


def _locate(nodes: Array, at: Array) -> tuple[NDArray[np.intp], Array]:
    """Return the node at or before each position, and the weight of the next: 0 on a node."""
    slack = _slack(nodes, at)
    before = np.clip(np.searchsorted(nodes, at + slack, side="right") - 1, 0, len(nodes) - 1)
    beyond = at - nodes[before]
    return before, np.where(beyond > slack, beyond / np.diff(nodes, append=np.inf)[before], 0.0)


def _resample(frame: Frame, nodes: Sequence[Array]) -> Array:
    values = frame.values
    for axis, at in enumerate(nodes):
        before, weight = _locate(frame.nodes[axis], at)
        source = np.moveaxis(values, axis, -1)
        values = source[..., before]
        if (between := weight > 0).any():
            after, weight = source[..., before[between] + 1], weight[between]
            values[..., between] = values[..., between] * (1 - weight) + after * weight
        values = np.moveaxis(values, -1, axis)
    return values.reshape(-1, values.shape[-1])


def _blend(*sides: list[tuple[float, Frame]]) -> Aligned:
    """Align two sides, each a weighted sum of frames."""
    grids = list(zip(*(frame.nodes for side in sides for _, frame in side), strict=True))
    nodes = [_common_nodes(axis) for axis in grids]
    first, second = (np.sum([w * _resample(frame, nodes) for w, frame in side], axis=0) for side in sides)
    points = np.column_stack([axis.ravel() for axis in np.meshgrid(*nodes, indexing="ij")])
    return Aligned(points, first, second, not all(_same_points(axis[0], n) for axis in grids for n in axis))
