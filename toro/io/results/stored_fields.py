"""One instant of a field file, found by bisection, so that memory does not grow with the file."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from toro.arrays import Array
from toro.columns import OutputTable
from toro.errors import InputError
from toro.io.resources import require_resources

_BLOCK_BYTES = 1 << 22
_LONGEST_LINE = 1000
_LARGEST_VALUE = 1e30  # well within single precision


@dataclass(frozen=True)
class Field:
    """Columns of a table in SI, on the grid of its ``axes``: x, y and perhaps z."""

    axes: tuple[Array, ...]
    values: dict[str, Array]


def field_times(path: Path) -> dict[float, range]:
    """Return each time of a field file, and the bytes that hold its rows."""
    spans: dict[float, range] = {}
    with path.open("rb") as file:
        start, size = 0, os.fstat(file.fileno()).st_size
        while start < size:
            time = _row_from(path, file, start)[1]
            if math.isinf(time) or time in spans:
                raise damaged(path, "its times are out of order")
            low, high = start, size
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if _row_from(path, file, middle)[1] == time else (low, middle)
            spans[time] = range(start, start := _row_from(path, file, high)[0])
    if not spans:
        raise damaged(path, "it is empty")
    return spans


def read_field(
    path: Path,
    table: OutputTable,
    span: range,
    names: Sequence[str],
    precision: type[np.floating] = np.float32,
) -> Field:
    """Read the columns called ``names`` from the rows of one time."""
    kept = [*range(1, table.axes), *map(table.names.index, names)]
    require_resources(f"{path}: reading one instant", memory=len(span))
    blocks = []
    with path.open("rb") as file:
        file.seek(span.start)
        while (left := span.stop - file.tell()) > 0:
            text = file.read(min(left, _BLOCK_BYTES))
            text += b"" if text.endswith(b"\n") else file.readline(_LONGEST_LINE)
            blocks.append(_parse(path, text, len(table.columns))[:, kept].astype(precision))
    rows = np.concatenate(blocks)
    blocks.clear()
    return as_field(path, rows, table.axes - 1, names)


def as_field(path: Path, rows: NDArray[Any], axes: int, names: Sequence[str]) -> Field:
    """Fold rows whose first columns are the places on a grid, slowest first. The axes come out rising."""
    shape, block = [], len(rows)
    for axis in range(axes):
        inner = int((rows[:block, axis] != rows[0, axis]).argmax()) or block
        inner = 1 if axis == axes - 1 else inner
        shape.append(block // inner)
        block = inner
    if math.prod(shape) != len(rows):
        raise damaged(path, "its rows do not fill a grid")
    cube, lines = rows.reshape(*shape, -1), []
    for axis in range(axes):
        places = np.moveaxis(cube[..., axis], axis, -1)
        line = places[(0,) * (axes - 1)]
        if not (places == line).all() or not np.isfinite(line).all():
            raise damaged(path, "its rows do not fill a grid")
        rising, order = np.unique(line, return_index=True)
        lines.append(rising.astype(np.float64))
        if not np.array_equal(rising, line):
            cube = cube.take(order, axis)
    return Field(tuple(lines), {name: cube[..., axes + at] for at, name in enumerate(names)})


def damaged(path: Path, cause: str) -> InputError:
    return InputError(f"{path}: is damaged ({cause}). Restore it, or run the command that wrote it again.")


def _row_from(path: Path, file: BinaryIO, position: int) -> tuple[int, float]:
    """Return where the first row at or after ``position`` starts, and its time: inf at the file's end."""
    file.seek(max(position - 1, 0))
    if position:
        file.readline(_LONGEST_LINE)
    start, line = file.tell(), file.readline(_LONGEST_LINE)
    if not line:
        return start, math.inf
    if not line.endswith(b"\n"):
        raise damaged(path, "a row is cut off")
    try:
        time = float(line.split()[0])
    except (ValueError, IndexError):
        time = math.nan
    if not math.isfinite(time):
        raise damaged(path, f"the row at byte {start:,} does not start with a time")
    return start, time


def _parse(path: Path, text: bytes, columns: int) -> Array:
    try:
        rows = np.loadtxt(text.decode().splitlines(), ndmin=2, comments=None)
    except ValueError:
        rows = np.empty((0, 0))
    if rows.shape[1] != columns or not (np.abs(rows) < _LARGEST_VALUE).all():
        raise damaged(path, f"a row is not {columns} finite numbers")
    return rows
