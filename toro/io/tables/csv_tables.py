"""The reader of every CSV input, as spreadsheets and loggers write them, and a writer of CSV rows.

Plain numbers go through the compiled scanner of the .dat files. A block of rows with any other cell is
read cell by cell, which gives the same numbers more slowly, or names the line at fault.
"""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress, islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from toro._ext.text import scan_rows
from toro.arrays import Array, Mask
from toro.errors import InputError
from toro.io.resources import require_resources
from toro.io.tables.clocks import stamp_seconds
from toro.io.tables.csv_cells import Row, Sheet, read_sheet
from toro.io.tables.csv_rows import unguarded
from toro.io.tables.headers import Wanted
from toro.io.tables.numerals import (
    ABSENT_BYTE,
    MISSING,
    DecimalMark,
    counted,
    first_few,
    parse_number,
    quoted,
)
from toro.io.tables.titles import Declared
from toro.io.tables.unit_spellings import converted
from toro.notices import Notice, note, warning
from toro.units import ONE, PER_CENT, S

BLOCK_ROWS = 250  # converted together; so few stay in the processor's cache
_OVERLOAD = 9e37  # instruments write 9.9e37 for a reading beyond their range
_NO_READING = (-999, -999.9, -999.99, -9999, -9999.9, -9999.99, -99999, -999.25, -32768)  # as loggers mark it
_MOST_LINES = 5  # named in a message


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
    required: Sequence[Declared | tuple[Declared, ...]],
    optional: Sequence[Declared] = (),
    *,
    renames: Mapping[str, str] | None = None,
    is_log: bool = False,
    may_be_empty: Sequence[str] = (),
) -> CsvTable:
    """Read columns of finite numbers by name, in their declared units, from a CSV file or a workbook.

    A tuple in ``required`` asks for exactly one of its columns. ``renames`` is --column, where a command has
    it. From a log, a cut last line and the rows with a missing reading are left out, with a warning. In the
    columns that ``may_be_empty``, a missing reading is NaN.
    """
    choices = [entry if isinstance(entry, tuple) else (entry,) for entry in required]
    wanted = Wanted([*(column for choice in choices for column in choice), *optional], renames)
    sheet, optional_names = read_sheet(path, wanted), [column.name for column in optional]
    header = sheet.header
    header.choose([tuple(column.name for column in choice) for choice in choices], optional_names)
    sheet = sheet.as_log() if is_log else sheet
    if sheet.line_count > BLOCK_ROWS:
        require_resources(f"{path}: reading it", memory=8 * sheet.line_count * (len(header.places) + 1))
    cells = _Cells(sheet, wanted, list(header.places) if is_log else may_be_empty)
    table = cells.read()
    notices = (*sheet.notices, *header.notices, *header.ignored(optional_names), *table.notices)
    columns = dict(table.columns)
    for name in (name for name in optional_names if name in columns and np.isnan(columns[name]).all()):
        del columns[name]
        notices += (warning("empty-column", f"{path}: {name} has no reading, and was ignored"),)
    table = CsvTable(columns, table.lines, notices)
    gaps = {name: np.isnan(column) for name, column in table.columns.items() if name not in may_be_empty}
    return without_rows(path, table, gaps)


def without_rows(path: Path, table: CsvTable, gaps: Mapping[str, Mask]) -> CsvTable:
    """Leave out the rows in which some columns lack a reading, with a warning."""
    if not (names := ", ".join(name for name, gap in gaps.items() if gap.any())):
        return table
    lacking = np.any(list(gaps.values()), axis=0)
    if lacking.all():
        raise InputError(f"{path}: every row lacks a reading, in {names}. Fill them in.")
    lines = first_few(list(map(str, table.lines[lacking].tolist())), _MOST_LINES)
    text = (
        f"{path}: left out {counted(int(lacking.sum()), 'row')} of {len(lacking):,} for a missing reading "
        f"in {names}: line {lines}"
    )
    columns = {name: column[~lacking] for name, column in table.columns.items()}
    return CsvTable(columns, table.lines[~lacking], (*table.notices, warning("missing-readings", text)))


def read_csv_cells(
    path: Path,
    known: Sequence[Declared] = (),
    *,
    one_of: Sequence[str] = (),
    renames: Mapping[str, str] | None = None,
    max_rows: int = 1_000_000,
) -> CsvCells:
    """Read a file whose columns may have any names, and whose cells may be words or empty.

    The columns that are ``known`` to be likely tell the header from a title, and have their units converted.
    Exactly one of those named in ``one_of`` must be there.
    """
    wanted = Wanted(known, renames)
    sheet = read_sheet(path, wanted, words=True)
    header = sheet.header
    header.choose([tuple(one_of)] if one_of else [], [name for name in wanted.columns if name not in one_of])
    names = dict(enumerate(header.names)) | {at: name for name, at in header.places.items()}
    places = {name: at for at, name in names.items() if name}
    for name in (name for at, name in names.items() if name and places[name] != at):
        raise InputError(f"{path}, line {header.line}: the header has {quoted(name)} twice. Keep one.")
    cells = _Cells(sheet, wanted, ())
    rows: list[tuple[str, ...]] = []
    lines = []
    for line, row in sheet.rows():
        if len(rows) == max_rows:
            raise InputError(f"{path}: has more than the limit of {max_rows:,} rows. Split it up.")
        for index, cell in enumerate(row[1:], 1):  # an unnamed first column counts the rows
            if cell.strip() and not names.get(index):
                raise InputError(f"{path}, line {line}: column {index + 1} has a value and no name. Name it.")
        rows.append(tuple(cells.plain(name, row[at], line) for name, at in places.items()))
        lines.append(line)
    notes = [*sheet.notices, *header.notices, *cells.decimal.conclude()]
    if empty := sheet.empty_rows(before=lines[-1]):  # those at the end are only a spreadsheet's padding
        skipped = "1 empty row" if len(empty) == 1 else f"{len(empty):,} empty rows, the first"
        text = f"{path}: skipped {skipped} on line {empty[0]}. A row needs a value to count"
        notes.append(note("empty-rows", text))
    return CsvCells(tuple(places), tuple(rows), tuple(lines), tuple(notes))


class _Cells:
    """Turns a sheet's cells into numbers. In the columns that ``may_lack`` a reading, that is NaN."""

    def __init__(self, sheet: Sheet, wanted: Wanted, may_lack: Sequence[str]) -> None:
        self._sheet, self._header, self._wanted, self._may_lack = sheet, sheet.header, wanted, may_lack
        self.decimal = DecimalMark(sheet.header.path, sheet.usual_mark)

    def read(self) -> CsvTable:
        header, size = self._header, self._sheet.line_count
        stamps = {name: list[str]() for name in header.places if header.is_stamped(name)}
        places = {name: at for name, at in header.places.items() if name not in stamps}
        values, lines, count = np.empty((len(places), size)), np.empty(size, np.int64), 0
        for block in _blocks(self._sheet.rows()):
            span = slice(count, count := count + len(block))
            lines[span], rows = zip(*block, strict=True)
            cells = list(zip(*rows, strict=False))
            if not all(
                _scan_column(cells[place], column, name in self._may_lack, self.decimal)
                for (name, place), column in zip(places.items(), values[:, span], strict=True)
            ):
                values.T[span] = [self._numbers(row, places) for row in block]
            for name, texts in stamps.items():
                texts += header.stamps(name, cells)
        for name, column in zip(places, values[:, :count], strict=True):
            if name in self._may_lack and not name.startswith("time"):
                column[np.isin(column, _NO_READING) | (np.abs(column) > _OVERLOAD)] = np.nan
        columns = {
            name: self._converted(name, column)
            for name, column in zip(places, values[:, :count], strict=True)
        }
        notices = self.decimal.conclude()
        for name, texts in stamps.items():
            given = np.array([name not in self._may_lack or not MISSING.fullmatch(text) for text in texts])
            seconds, remarks = stamp_seconds(
                header.path,
                list(compress(texts, given)),
                lines[:count][given],
                title=header.full_title(name),
                running=name.startswith("time"),
            )
            columns[name] = np.full(count, np.nan)
            columns[name][given] = converted(seconds, S, self._wanted.columns[name].unit)
            notices += remarks
        return CsvTable(columns, lines[:count], tuple(notices))

    def plain(self, name: str, cell: str, line: int) -> str:
        """Return a cell that may be a word. A number is converted, and spelled with a decimal point."""
        cell = unguarded(cell.strip())
        value = self._value(name, cell)
        if value is None or not math.isfinite(value):
            if cell and name in self._header.units:
                raise self._error(name, cell, line, value)
            return cell
        self.decimal.see(cell, line)
        if name in self._header.units:
            return f"{self._converted(name, value):.15g}"
        return cell if re.fullmatch(r"[+-]?\d+", cell) else repr(value).removesuffix(".0")

    def _converted(self, name: str, values: Any) -> Any:
        unit = self._header.units.get(name)
        return converted(values, unit, self._wanted.columns[name].unit) if unit else values

    def _value(self, name: str, cell: str) -> float | None:
        """Return a cell's number in its column's stated unit. A ratio may have a % of its own."""
        column = self._wanted.columns.get(name)
        if not (cell.endswith("%") and column and column.unit == ONE):
            return parse_number(cell)
        value = parse_number(cell[:-1].rstrip())
        return value if value is None or self._header.units.get(name) == PER_CENT else value / 100

    def _numbers(self, row: Row, places: dict[str, int]) -> list[float]:
        line, cells = row
        values = []
        is_message = 2 * sum(not cells[place].strip() for place in places.values()) > len(places)
        for name, place in places.items():
            cell = cells[place].strip()
            value = self._value(name, cell)
            if value is not None and math.isfinite(value):
                self.decimal.see(cell, line)
            elif (name in self._may_lack and MISSING.fullmatch(cell)) or (
                self._sheet.is_timed_log and (is_message or value is not None)
            ):
                value = math.nan
            else:
                raise self._error(name, cell, line, value)
            values.append(value)
        return values

    def _error(self, name: str, cell: str, line: int, value: float | None) -> InputError:
        fault = f"{quoted(cell)} is not a number. Write it with no unit and no thousands separator."
        if not cell or value is not None:
            fault = f"{f'{quoted(cell)} is not finite' if cell else 'is empty'}. Put a number there."
        return InputError(f"{self._header.path}, line {line}, column {name}: {fault}")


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
