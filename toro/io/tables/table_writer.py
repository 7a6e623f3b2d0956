"""Write number tables that ``numpy.loadtxt`` and Fortran's list-directed READ can load."""

from collections.abc import Iterator, Sequence
from typing import BinaryIO

import numpy as np
from numpy.typing import ArrayLike

from toro._ext.text import FIELD_WIDTH, format_rows
from toro.arrays import Array

BLOCK_ROWS = 2048  # a block and its text stay in the processor's cache


def write_rows(file: BinaryIO, columns: Sequence[ArrayLike], *, time_first: bool) -> None:
    """Append a row for each element of ``columns``, broadcast against each other, last axis fastest.

    Values have 7 significant digits, and with ``time_first`` those of the first column have 13.
    """
    arrays = np.broadcast_arrays(*(np.atleast_1d(column) for column in columns))
    if arrays[0].size == 0:
        return
    text = np.empty(FIELD_WIDTH * len(arrays) * min(arrays[0].size, BLOCK_ROWS), dtype=np.uint8)
    for block in _blocks(arrays):
        file.write(text.data[: format_rows(block, time_first, text)])


def _blocks(arrays: Sequence[Array]) -> Iterator[Array]:
    """Yield arrays of one shape, in C order, as blocks of shape (columns, at most BLOCK_ROWS)."""
    length = len(arrays[0])
    step = BLOCK_ROWS // (arrays[0].size // length)
    if step == 0:
        for index in range(length):
            yield from _blocks([array[index] for array in arrays])
        return
    for start in range(0, length, step):
        block = np.array([array[start : start + step] for array in arrays], dtype=np.float64, order="C")
        yield block.reshape(len(arrays), -1)
