"""Compare one of the report's tables between two folders."""

import math
from pathlib import Path

import numpy as np

from toro.arrays import Array
from toro.columns import Column, OutputTable
from toro.compare.columns import (
    ColumnVerdict,
    FileVerdict,
    Tolerances,
    describe_factor,
    largest_difference,
    peak,
)
from toro.compare.grids import PRINTED, Aligned, NotAGrid, align, stops_before, stops_within_grid
from toro.errors import InputError
from toro.io.outputs import RESIDUAL_STUDY
from toro.io.tables.tables import read_output_table
from toro.units import M_S, ONE, PA

# A component below this share of its largest sibling is rounding noise, and its own peak no yardstick.
_NOISE = 1e-6
_COMPONENT_UNITS = (PA, M_S, ONE)
_MIRRORED = 0.25  # an axis is taken as reversed if that leaves less than this share of the differences


def compare_table(layout: OutputTable, paths: tuple[Path, Path], tolerances: Tolerances) -> FileVerdict:
    faults: list[str] = []
    first, second = (_read(layout, path, faults) for path in paths)
    if not len(first) or not len(second):
        return FileVerdict(layout.name, faults=tuple(faults))
    axes = layout.columns[: layout.axes]
    factors = np.array([_axis_factor(axis, first[:, i], second[:, i]) for i, axis in enumerate(axes)])
    # The side with the larger numbers is the one in µm, and places are to be given in the layout's units.
    first[:, : layout.axes] *= np.minimum(np.abs(factors), 1)
    second[:, : layout.axes] /= np.sign(factors) * np.maximum(np.abs(factors), 1)
    if _is_timed(layout) and not faults:
        for path, own, longer in ((paths[0], first, second), (paths[1], second, first)):
            if stops_before(own[:, : layout.axes], longer[:, : layout.axes]):
                faults.append(f"{path}: is cut off: it has the other's rows, but ends within a grid")
    try:
        aligned, columns = _judge(layout, first, second, tolerances)
    except NotAGrid as error:
        faults.append(f"the rows lie at different points, and one side cannot be interpolated: {error}")
        return FileVerdict(layout.name, faults=tuple(faults))
    for index, axis in enumerate(axes):
        if axis.name in ("x", "y") and not all(column.matches or not column.readable for column in columns):
            mirrored = second.copy()
            mirrored[:, index] *= -1
            try:
                other, verdicts = _judge(layout, first, mirrored, tolerances)
            except NotAGrid:  # scattered points, which only coincided as they were
                continue
            overlaps = 2 * len(other.points) >= len(aligned.points)
            if overlaps and _total(verdicts) < _MIRRORED * _total(columns):
                second, aligned, columns = mirrored, other, verdicts
                factors[index] *= -1
    notes = [
        f"{axis.name} is {describe_factor(factor)} in {paths[1].parent}"
        for axis, factor in zip(axes, factors.tolist(), strict=True)
        if factor != 1
    ]
    notes += _coverage(axes, paths, first, second, aligned)
    return FileVerdict(layout.name, columns, tuple(faults), tuple(notes))


def _is_timed(layout: OutputTable) -> bool:
    return layout.axes > 1 and layout.columns[0].name == "t"


def _read(layout: OutputTable, path: Path, faults: list[str]) -> Array:
    """Return the rows that have a place, with NaN for each bad value, and add to ``faults`` what is wrong."""
    try:
        table = read_output_table(path, layout.names)
    except InputError as error:
        faults.append(f"unreadable: {error}")
        return np.empty((0, len(layout.columns)))
    values = table.values
    bad = ~np.isfinite(values)
    if layout is RESIDUAL_STUDY:  # a life may be unlimited, and a body may have none
        lives = values[:, layout.axes :]
        lives[:, np.isnan(lives).all(axis=0)] = 0
        bad[:, layout.axes :] = np.isnan(lives) | (lives == -np.inf)
    for index in np.flatnonzero(bad.any(axis=0)):
        lines = table.lines[bad[:, index]]
        more = f", as in {len(lines) - 1:,} more rows" if len(lines) > 1 else ""
        faults.append(
            f"{path}, line {lines[0]}, column {index + 1} ({layout.names[index]}): unreadable or not finite "
            f"(an overflow, NaN or infinity){more}"
        )
    values[bad] = np.nan
    if bad[:, : layout.axes].any():
        values = values[~bad[:, : layout.axes].any(axis=1)]
    if table.cut_off_line:
        faults.append(f"{path}: is cut off: line {table.cut_off_line} is incomplete")
    elif len(values) and stops_within_grid(values[:, : layout.axes], timed=_is_timed(layout)):
        faults.append(
            f"{path}: is cut off or lacks rows: its last grid is incomplete at line {table.lines[-1]}"
        )
    return values


def _axis_factor(axis: Column, first: Array, second: Array) -> float:
    """Return what the second side's coordinates must be divided by, as far as their ranges show it."""
    if not peak(first) or not peak(second):
        return 1.0
    decades = math.log10(peak(second)) - math.log10(peak(first))
    # Two grids span much the same, while two histories may last any time.
    is_scaled = abs(abs(decades) - 6) < (0.01 if axis.name == "t" else 2.5)
    is_reversed = axis.name == "z" and (first.max() <= 0) != (second.max() <= 0)
    return (10 ** math.copysign(6, decades) if is_scaled else 1.0) * (-1 if is_reversed else 1)


def _judge(
    layout: OutputTable, first: Array, second: Array, tolerances: Tolerances
) -> tuple[Aligned, tuple[ColumnVerdict, ...]]:
    aligned = align(first, second, layout.axes, timed=_is_timed(layout))
    if not len(aligned.points):
        return aligned, ()
    axes, columns = layout.columns[: layout.axes], layout.columns[layout.axes :]
    pairs = [(a.copy(), b.copy()) for a, b in zip(aligned.first.T, aligned.second.T, strict=True)]
    peaks = [min(map(peak, pair)) for pair in pairs]
    verdicts = []
    for index, (column, (a, b)) in enumerate(zip(columns, pairs, strict=True), layout.axes):
        siblings = [size for size, other in zip(peaks, columns, strict=True) if other.unit == column.unit]
        floor = _NOISE * max(siblings) if column.unit in _COMPONENT_UNITS else 0.0
        difference, row, factor = largest_difference(a, b, floor)
        at = dict(zip(axes, aligned.points[row].tolist(), strict=True))
        rtol = tolerances.of(column.name)
        readable = not any(np.isnan(side[:, index]).any() for side in (first, second))
        verdicts.append(
            ColumnVerdict(column, difference, rtol, float(a[row]), float(b[row]), factor, readable, at)
        )
    return aligned, tuple(verdicts)


def _total(columns: tuple[ColumnVerdict, ...]) -> float:
    return sum(column.difference for column in columns) if columns else math.inf


def _coverage(
    axes: tuple[Column, ...], paths: tuple[Path, Path], first: Array, second: Array, aligned: Aligned
) -> list[str]:
    """List the ranges that only one side has."""
    notes = []
    for index, axis in enumerate(axes):
        for path, own, other in ((paths[0], first, second), (paths[1], second, first)):
            mine, low, high = own[:, index], other[:, index].min(), other[:, index].max()
            slack = 2 * PRINTED * np.ptp(mine) or PRINTED * peak(mine)
            parts = [part for part in (mine[mine < low - slack], mine[mine > high + slack]) if len(part)]
            spans = (" to ".join(dict.fromkeys(f"{end:.6g}" for end in (p.min(), p.max()))) for p in parts)
            if parts:
                notes.append(f"only {path.parent} has {axis.name} = {' and '.join(spans)} {axis.unit.symbol}")
    if not len(aligned.points):
        notes.append("not compared: the two have no point in common")
    elif aligned.interpolated:
        ours, theirs = (_counts(axes, side) for side in (first, second))
        counts = f" ({ours} against {theirs})" if ours != theirs else ""
        notes.append(
            f"the grids or times differ{counts}: compared at {len(aligned.points):,} points of the coarser"
        )
    return notes


def _counts(axes: tuple[Column, ...], table: Array) -> str:
    """Say how many times a table has, and how many nodes at the first, so that a run can be made to match."""
    parts, start = [], int(axes[0].name == "t")
    if start:
        if (times := len(np.unique(table[:, 0]))) > 1 or len(axes) == 1:
            parts.append(f"{times:,} {'times' if times > 1 else 'time'}")
        table = table[table[:, 0] == table[0, 0]]
    if nodes := [str(len(np.unique(axis))) for axis in table.T[start : len(axes)]]:
        parts.append(f"{' × '.join(nodes)} nodes")
    return " of ".join(parts)
