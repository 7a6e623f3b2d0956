"""The reader of every CSV input, as spreadsheets and loggers write them, and a writer of CSV rows.

Plain numbers go through the compiled scanner of the .dat files. A block of rows with any other cell is
read cell by cell, which gives the same numbers more slowly, or names the line at fault.
"""

import csv
import io
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from toro._ext.text import scan_rows
from toro.arrays import Array
from toro.errors import InputError
from toro.io.resources import require_resources
from toro.io.tables.csv_cells import Row, read_sheet
from toro.io.tables.headers import IGNORED_COLUMNS as IGNORED_COLUMNS
from toro.io.tables.numerals import ABSENT_BYTE, DecimalMark, parse_number, quoted
from toro.notices import Notice, note

BLOCK_ROWS = 250  # converted together; so few stay in the processor's cache

# A spreadsheet runs a cell that starts so as a formula. An apostrophe in front keeps it text.
_FORMULA = re.compile(r"'*(?:\s*[=+\-@]|[\t\r\n])")


@dataclass(frozen=True)
class CsvTable:
    """The columns that were asked for and found, each row's line, and notes for the user."""

    columns: dict[str, Array]
    lines: NDArray[np.int64]
    notices: tuple[Notice, ...] = ()


@dataclass(frozen=True)
class CsvCells:
    """A file's header, in lower case, and its rows as text. Numbers are spelled with a decimal point."""

    header: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    lines: tuple[int, ...]
    notices: tuple[Notice, ...] = ()


def read_csv(
    path: Path,
    required: Sequence[str | tuple[str, ...]],
    optional: Sequence[str] = (),
    *,
    may_be_empty: Sequence[str] = (),
) -> CsvTable:
    """Read columns of finite numbers by name. A tuple in ``required`` asks for exactly one of its names.

    In the columns that ``may_be_empty``, an empty cell is NaN.
    """
    choices = [(entry,) if isinstance(entry, str) else entry for entry in required]
    known = [name for choice in choices for name in choice] + list(optional)
    sheet = read_sheet(path, known)
    places = sheet.header.places(known)
    sheet.header.require(choices, places)
    if sheet.line_count > BLOCK_ROWS:
        require_resources(f"{path}: reading it", memory=8 * sheet.line_count * (len(places) + 1))
    values, lines = np.empty((len(places), sheet.line_count)), np.empty(sheet.line_count, np.int64)
    decimal, count = DecimalMark(path, sheet.usual_mark), 0
    for block in _blocks(sheet.rows()):
        span = slice(count, count := count + len(block))
        lines[span], rows = zip(*block, strict=True)
        cells = list(zip(*rows, strict=False))
        if not all(
            _scan_column(cells[place], column, name in may_be_empty, decimal)
            for (name, place), column in zip(places.items(), values[:, span], strict=True)
        ):
            values.T[span] = [_numbers(row, places, may_be_empty, decimal) for row in block]
    notes = (*sheet.notices, *sheet.header.ignored(known, places), *decimal.conclude())
    return CsvTable(dict(zip(places, values[:, :count], strict=True)), lines[:count], notes)


def read_csv_cells(path: Path, known: Sequence[str] = (), *, max_rows: int = 1_000_000) -> CsvCells:
    """Read a file whose columns may have any names, and whose cells may be words or empty.

    Names that are ``known`` to be likely help to tell the header from a title.
    """
    sheet = read_sheet(path, known)
    places = sheet.header.places([name for name in sheet.header.names if name])
    decimal = DecimalMark(path, sheet.usual_mark)
    rows: list[tuple[str, ...]] = []
    lines = []
    for line, cells in sheet.rows():
        if len(rows) == max_rows:
            raise InputError(f"{path}: has more than the limit of {max_rows:,} rows. Split it up.")
        for index, name in enumerate(sheet.header.names[1:], 1):  # an unnamed first column counts the rows
            if not name and cells[index].strip():
                raise InputError(f"{path}, line {line}: column {index + 1} has a value and no name. Name it.")
        rows.append(tuple(_plain_cell(cells[index], line, decimal) for index in places.values()))
        lines.append(line)
    notes = [*sheet.notices, *decimal.conclude()]
    if empty := sheet.empty_rows(before=lines[-1]):  # those at the end are only a spreadsheet's padding
        skipped = "1 empty row" if len(empty) == 1 else f"{len(empty):,} empty rows, the first"
        text = f"{path}: skipped {skipped} on line {empty[0]}. A row needs a value to count"
        notes.append(note("empty-rows", text))
    return CsvCells(tuple(places), tuple(rows), tuple(lines), tuple(notes))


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


def _plain_cell(cell: str, line: int, decimal: DecimalMark) -> str:
    cell = unguarded(cell.strip())
    value = parse_number(cell)
    if value is None or not math.isfinite(value):
        return cell
    decimal.see(cell, line)
    return cell if re.fullmatch(r"[+-]?\d+", cell) else repr(value).removesuffix(".0")


def _blocks(rows: Iterator[Row]) -> Iterator[list[Row]]:
    """Yield rows in blocks. Those above a faulty row come before its error, so the first fault is named."""
    while True:
        block: list[Row] = []
        try:
            block.extend(islice(rows, BLOCK_ROWS))
        except InputError:
            if block:
                yield block
            raise
        if not block:
            return
        yield block


def _scan_column(cells: Sequence[str], out: Array, may_be_empty: bool, decimal: DecimalMark) -> bool:
    """Put the cells' values in ``out``, and tell whether all were plain numbers, or allowed to be empty."""
    text = ("\n".join(cells) + "\n").encode()
    values, rows = np.empty((len(cells), 1)), np.empty(len(cells), np.int64)
    end, lines, count, _ = scan_rows(text, 0, 0, 0, ABSENT_BYTE, decimal.for_scanner, values, rows)
    if (end, lines) != (len(text), len(cells)) or b"#" in text or b"!" in text:  # a cell has no comment
        return False
    out[:] = np.nan
    out[rows[:count]] = values[:count, 0]
    return may_be_empty or count == len(cells)


def _numbers(
    row: Row, places: dict[str, int], may_be_empty: Sequence[str], decimal: DecimalMark
) -> list[float]:
    line, cells = row
    values = []
    for name, place in places.items():
        cell = cells[place].strip()
        value = parse_number(cell)
        if not cell and name in may_be_empty:
            value = math.nan
        elif value is None or not math.isfinite(value):
            raise InputError(f"{decimal.path}, line {line}, column {name}: {_fault(cell, value)}")
        decimal.see(cell, line)
        values.append(value)
    return values


def _fault(cell: str, value: float | None) -> str:
    if not cell:
        return "is empty. Put a number there."
    if value is not None:
        return f"{quoted(cell)} is not finite. Put a number there."
    return f"{quoted(cell)} is not a number. Write it with no unit and no thousands separator."
