"""Read the numbers of a long CSV log with pandas.

This only takes what is beyond doubt. Anything else is left to the reader of single rows, which
gives the same numbers more slowly, or names the line at fault.
"""

import io
import re

import numpy as np
from numpy.typing import NDArray

from toro.arrays import Array
from toro.io.resources import require_resources
from toro.io.tables.csv_layout import Layout
from toro.io.tables.numerals import COMMENT_SIGN, DecimalMark, parse_number

_EMPTY_ROW = rf'(?:{COMMENT_SIGN}[^\n]*+|(?:[ \t%b]|"")++)(?=\n)'.encode()
_PIECE_BYTES = 1 << 22


def read_log(
    layout: Layout, places: list[int], gaps: set[int], decimal: DecimalMark
) -> tuple[list[Array], NDArray[np.int64]] | None:
    """Return the columns at ``places`` and each row's line, or None if in doubt. Only ``gaps`` may be empty."""
    import pandas as pd

    require_resources(
        f"{layout.path}: reading it", memory=len(layout.body) + 24 * len(places) * layout.body.count(b"\n")
    )
    separator = layout.separator.encode()
    body = re.sub(b"\n" + _EMPTY_ROW % re.escape(separator), b"\n", b"\n" + layout.body + b"\n")
    rows = _full_rows(body, separator[0], len(layout.names))
    if rows is None or not rows.size or not _learn_mark(layout, places, gaps, decimal):
        return None
    try:
        frame = pd.read_csv(
            io.BytesIO(body),
            sep=layout.separator,
            decimal=decimal.mark or layout.usual_mark,
            header=None,
            usecols=places,
            skipinitialspace=True,
            na_filter=bool(gaps),
            na_values=[""],
            keep_default_na=False,
            low_memory=False,
        )
    except ValueError:
        return None
    if len(frame) != len(rows) or any(dtype.kind not in "if" for dtype in frame.dtypes):
        return None
    if not decimal.mark and any(dtype.kind == "f" for dtype in frame.dtypes):
        decimal.see(f"0{layout.usual_mark}0", layout.first_line)
    columns = [frame[place].to_numpy(dtype=np.float64, copy=True) for place in places]
    for place, column in zip(places, columns, strict=True):
        if (np.isinf(column) if place in gaps else ~np.isfinite(column)).any():
            return None
    return columns, rows + (layout.first_line - 1)


def _learn_mark(layout: Layout, places: list[int], gaps: set[int], decimal: DecimalMark) -> bool:
    """Look for the decimal mark in the first rows, and tell whether they leave it unambiguous."""
    for _, (line, cells) in zip(range(1000), layout.rows(), strict=False):
        for place in places:
            if parse_number(cell := cells[place].strip()) is None and (cell or place not in gaps):
                return False
            decimal.see(cell, line)
    return (decimal.proven and decimal.mark != layout.separator) or not decimal.mark


def _full_rows(body: bytes, separator: int, width: int) -> NDArray[np.int64] | None:
    """Return the index of each line that is not empty, if every one has ``width`` cells."""
    filled = []
    start = 0
    while start < len(body):
        end = body.find(b"\n", start + _PIECE_BYTES) + 1 or len(body)
        piece = np.frombuffer(body, np.uint8, end - start, start)
        ends, gaps, quotes = (np.flatnonzero(piece == byte) for byte in (ord("\n"), separator, ord('"')))
        if (np.searchsorted(quotes, ends) % 2).any():  # a cell that goes on over a line's end
            return None
        gaps = gaps[np.searchsorted(quotes, gaps) % 2 == 0]
        cells = np.diff(np.searchsorted(gaps, ends), prepend=0) + 1
        used = np.diff(ends, prepend=-1) > 1
        trailing = (cells == width + 1) & (piece[ends - 1] == separator)
        if (used & (cells != width) & ~trailing).any():
            return None
        filled.append(used)
        start = end
    return np.flatnonzero(np.concatenate(filled))
