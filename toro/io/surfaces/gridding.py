"""Finding the even grid on which a file's points lie, whatever their order and rounding."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from toro.arrays import Array
from toro.errors import InputError
from toro.io.surfaces.scan import Scan, StatedUnits, check_coverage, check_size, file_warning
from toro.notices import Notice

_OFF_GRID = 0.25  # of a spacing: how far a point may lie from its node
_STRAY_SPACINGS = 10  # a few points this far from all others are mistyped
_NEW_LINE_GAP = 0.3  # of the usual gap: a wider one parts two lines of points
# So few lost lines are believed if the rest fit within this share of a spacing.
_FEW_LOST_LINES, _CLOSE_FIT = (3, 0.05)
_LARGEST_POSITION = 1e30  # and its inverse the smallest, lest sums overflow


class Axis(NamedTuple):
    """Evenly spaced nodes, and each point's place among them."""

    places: NDArray[np.intp]
    nodes: int
    spacing: float  # 0 for a single node
    misfit: float  # the furthest that a point lies from its node, in spacings
    off_grid: int | None  # a point that lies too far
    start: float  # the first node's position


def fit_axis(positions: Array) -> Axis:
    positions = np.clip(positions, -_LARGEST_POSITION, _LARGEST_POSITION)
    positions[np.abs(positions) < 1 / _LARGEST_POSITION] = 0
    values = np.unique(positions)
    if len(values) == 1:
        return Axis(np.zeros(len(positions), np.intp), 1, 0.0, 0.0, None, float(values[0]))
    gaps = np.diff(values)
    line = np.searchsorted((values[:-1] + gaps / 2)[gaps > _NEW_LINE_GAP * _usual_gap(gaps)], positions)
    counts = np.bincount(line)
    middles = np.bincount(line, positions) / counts

    # Lines of only a few points, which may be mistakes, have no say in the grid.
    full = 4 * counts > np.median(counts)
    full |= full.sum() < 2
    full_places, tolerance = _count_lines(middles[full])
    origin, spacing = _straight_line(full_places, middles[full])
    places = np.round((middles - origin) / spacing)
    places[full] = full_places
    off = np.abs(positions - (origin + spacing * places)[line]) / spacing
    apart = np.diff(places, prepend=-np.inf, append=np.inf) > _STRAY_SPACINGS
    if (stray := ~full & apart[:-1] & apart[1:]).any():
        off[stray[line]] = np.inf
    worst = int(np.argmax(off))
    nodes = np.minimum(places - places[0], 1e15).astype(np.intp)
    off_grid = worst if off[worst] > tolerance else None
    return Axis(
        nodes[line], int(nodes[-1]) + 1, spacing, float(off[worst]), off_grid, origin + spacing * places[0]
    )


def map_on_grid(path: Path, points: Array, lines: NDArray[np.integer]) -> tuple[Array, Axis, Axis]:
    """Return the heights, NaN where there is none, of rows (x, y, height) from these lines of a file."""
    along_x, along_y = fit_axis(points[:, 0]), fit_axis(points[:, 1])
    for column, axis in enumerate((along_x, along_y)):
        if (row := axis.off_grid) is not None:
            raise InputError(
                f"{path}, line {lines[row]}: {'xy'[column]} = {points[row, column]:g} is off "
                "the evenly spaced grid of the other points. Correct it, or export the map on a regular grid."
            )
    check_size(path, along_x.nodes, along_y.nodes)
    check_coverage(path, len(points), along_x.nodes * along_y.nodes)
    heights = np.full((along_x.nodes, along_y.nodes), np.nan)
    heights[along_x.places, along_y.places] = points[:, 2]
    lost = (heights[along_x.places, along_y.places] != points[:, 2]) & ~np.isnan(points[:, 2])
    if lost.any():
        first = int(np.argmax(lost))
        twins = (along_x.places == along_x.places[first]) & (along_y.places == along_y.places[first])
        raise InputError(
            f"{path}, line {lines[twins][-1]}: this point has the place of the one on line {lines[first]}, "
            "but another height. Remove one of them, or write the positions with more digits."
        )
    return heights, along_x, along_y


def trace_on_grid(
    path: Path,
    positions: Array,
    heights: Array,
    kind: str,
    units: StatedUnits,
    notices: Sequence[Notice] = (),
) -> Scan:
    """Return an evenly spaced trace, with a further notice if it had to be interpolated."""
    check_coverage(path, int(np.isfinite(heights).sum()), len(heights))
    axis = fit_axis(positions)
    if axis.off_grid is None and np.unique(axis.places).size == len(positions) >= axis.nodes / 2:
        even = np.full(axis.nodes, np.nan)
        even[axis.places] = heights
        return Scan(even[:, None], axis.spacing, axis.spacing, kind, units, notices=tuple(notices))
    order = np.argsort(positions, kind="stable")
    positions, heights = positions[order], heights[order]
    if not (np.diff(positions) > 0).all():
        raise InputError(
            f"{path}: the trace has two heights at {positions[np.argmin(np.diff(positions))]:g}. "
            "Remove one of them, or write the positions with more digits."
        )
    nodes, spacing = np.linspace(positions[0], positions[-1], len(positions), retstep=True)
    note = "the trace is unevenly spaced, and was interpolated to an even spacing"
    notices = (*notices, file_warning(path, "uneven-trace", note))
    even = np.interp(nodes, positions, heights)
    return Scan(even[:, None], float(spacing), float(spacing), kind, units, notices=notices)


def _usual_gap(gaps: Array) -> float:
    """Return the gap between lines of points, among gaps that include the scatter within each line."""
    ordered = np.sort(gaps)
    if len(ordered) > 3 and ordered[-3] > 0.4 * ordered[-2] > 1e-7 * ordered[-1]:
        ordered = ordered[:-1]  # a lost band or a stray point may span most of the length
    covered = np.cumsum(ordered)
    return float(ordered[np.searchsorted(covered, covered[-1] / 2)])


def _count_lines(middles: Array) -> tuple[Array, float]:
    """Return the node of each line of points, some of which may be lost, and how far off it may lie."""

    def misfit(places: Array) -> float:
        origin, spacing = _straight_line(places, middles)
        return float(np.abs(middles - origin - spacing * places).max() / spacing)

    steps = np.diff(middles)
    usual = np.quantile(steps, 0.5, method="lower")
    with_gaps = np.concatenate([[0], np.cumsum(np.maximum(np.round(steps / usual), 1))])
    if with_gaps[-1] - len(steps) <= _FEW_LOST_LINES and misfit(with_gaps) < _CLOSE_FIT:
        return with_gaps, _OFF_GRID
    # Rounding to little less than a spacing makes some steps twice as long as others, with no line lost.
    ratios = steps / steps.min()
    tolerance = 0.5 if (np.abs(np.abs(ratios - 1.5) - 0.5) < 0.01).all() else _OFF_GRID
    unbroken = np.arange(len(middles), dtype=float)
    return (unbroken, tolerance) if misfit(unbroken) <= tolerance else (with_gaps, _OFF_GRID)


def _straight_line(places: Array, middles: Array) -> tuple[float, float]:
    """Return the position of node 0 and the spacing, by least squares."""
    centred = places - places.mean()
    spacing = float(centred @ (middles - middles.mean()) / (centred @ centred))
    return float(middles.mean() - spacing * places.mean()), spacing
