"""The lines of the CSV files that toro writes, in which text stays text."""

import csv
import io
import math
import re
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from toro.keys import format_value

WARNING_SEPARATOR = " | "
# A spreadsheet runs a cell that starts so as a formula. An apostrophe in front keeps it text.
_FORMULA = re.compile(r"'*(?:\s*[=+\-@]|[\t\r\n])")


def result_cell(value: Any) -> Any:
    """Return a result as one cell of one line: warnings are joined, and NaN is empty."""
    if isinstance(value, list | tuple):
        value = WARNING_SEPARATOR.join(map(str, value))
    if isinstance(value, str):
        return " ".join(value.encode(errors="replace").decode().splitlines())
    return None if isinstance(value, float) and math.isnan(value) else value


def key_cell(value: Any) -> Any:
    """Return a key's value as one cell: a list or a table is written as it would be typed."""
    return format_value(value) if isinstance(value, list | dict) else value


def format_csv_row(cells: Iterable[object]) -> str:
    """Return one line of CSV. Numbers keep every digit, None is empty, and text stays text."""
    line = io.StringIO()
    csv.writer(line).writerow(_format_cell(cell) for cell in cells)
    return line.getvalue().removesuffix("\r\n") + "\n"


def parse_csv_rows(text: str) -> Iterator[list[str]]:
    """Yield the cells of lines from ``format_csv_row``, with text as it was given."""
    for cells in csv.reader(io.StringIO(text, newline="")):
        yield [unguarded(cell) for cell in cells]


def _format_cell(cell: object) -> str:
    if cell is None:
        return ""
    if isinstance(cell, bool | np.bool_):
        return str(cell).lower()
    text = str(cell)
    return "'" + text if _FORMULA.match(text) and not _is_float(text) else text


def _is_float(text: str) -> bool:
    return bool(re.fullmatch(r"[+-]?(?:(?:\d++\.?\d*+|\.\d++)(?:[eE][+-]?\d+)?|inf)", text, re.ASCII))


def unguarded(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
