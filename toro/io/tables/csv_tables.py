"""The reader of every CSV input, as spreadsheets and loggers write them, and a writer of CSV rows."""

import csv
import difflib
import io
import math
import re
from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from toro.arrays import Array
from toro.errors import InputError
from toro.io.tables.csv_layout import Layout, column_name, find_layout
from toro.io.tables.csv_logs import read_log
from toro.io.tables.numerals import DecimalMark, parse_number, quoted
from toro.notices import Notice, Severity, note

LOG_BYTES = 500_000  # from this size on, pandas is quicker, its import included
_MOST_NAMES = 10  # of ignored columns, in a note

IGNORED_COLUMNS = "ignored-columns"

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
    layout = find_layout(path, known)
    places = _find_columns(layout, choices, known)
    decimal = DecimalMark(path, layout.usual_mark)
    gaps = {places[name] for name in may_be_empty if name in places}
    found = read_log(layout, list(places.values()), gaps, decimal) if len(layout.body) > LOG_BYTES else None
    values, lines = found or _read_numbers(layout, places, gaps, decimal)
    notes = [*layout.notices, *_ignored_columns(layout, places, known), *decimal.conclude()]
    return CsvTable(dict(zip(places, values, strict=True)), lines, tuple(notes))


def read_csv_cells(path: Path, known: Sequence[str] = (), *, max_rows: int = 1_000_000) -> CsvCells:
    """Read a file whose columns may have any names, and whose cells may be words or empty.

    Names that are ``known`` to be likely help to tell the header from a title.
    """
    layout = find_layout(path, known)
    places = {name: index for index, name in enumerate(layout.names) if name}
    layout.require_once(list(places))
    decimal = DecimalMark(path, layout.usual_mark)
    rows: list[tuple[str, ...]] = []
    lines = []
    for line, cells in layout.rows():
        if len(rows) == max_rows:
            raise InputError(f"{path}: has more than the limit of {max_rows:,} rows. Split it up.")
        for index, name in enumerate(layout.names[1:], 1):  # an unnamed first column counts the rows
            if not name and cells[index].strip():
                raise InputError(f"{path}, line {line}: column {index + 1} has a value and no name. Name it.")
        rows.append(tuple(_plain_cell(cells[index], line, decimal) for index in places.values()))
        lines.append(line)
    notes = [*layout.notices, *decimal.conclude()]
    if empty := layout.empty_rows(before=lines[-1]):  # those at the end are only a spreadsheet's padding
        rows_skipped = "1 empty row" if len(empty) == 1 else f"{len(empty):,} empty rows, the first"
        notes.append(
            note(
                "empty-rows",
                f"{path}: skipped {rows_skipped} on line {empty[0]}. A row needs a value to count",
            )
        )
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


def _find_columns(layout: Layout, choices: list[tuple[str, ...]], known: list[str]) -> dict[str, int]:
    layout.require_once([column_name(name) for name in known])
    places = {
        name: layout.names.index(column_name(name)) for name in known if column_name(name) in layout.names
    }
    others = [name for index, name in enumerate(layout.names) if name and index not in places.values()]
    faults = []
    for choice in choices:
        given = [name for name in choice if name in places]
        if len(given) > 1:
            faults.append(f"has both {' and '.join(given)}: keep one")
        elif not given:
            near = [match for name in choice for match in difflib.get_close_matches(name, others, n=1)]
            title = layout.titles[layout.names.index(near[0])] if near else ""
            hint = f" (is {quoted(title)} a misspelling of it, or in another unit?)" if near else ""
            faults.append(f"has no column {' or '.join(choice)}{hint}")
    if faults:
        needed = ", ".join(" or ".join(choice) for choice in choices)
        raise InputError(
            f"{layout.path}, line {layout.header_line}: the header {'; it '.join(faults)}. It needs {needed}."
        )
    return places


def _ignored_columns(layout: Layout, places: dict[str, int], known: Sequence[str]) -> list[Notice]:
    absent = [name for name in known if name not in places]
    misspelt, others = [], []
    for index, name in enumerate(layout.names):
        if name and index not in places.values():
            if near := difflib.get_close_matches(name, absent, n=1, cutoff=0.7):
                misspelt.append(f"{quoted(layout.titles[index])} (did you mean {near[0]}?)")
            else:
                others.append(quoted(layout.titles[index]))
    ignored = misspelt + others[:_MOST_NAMES]
    if not ignored:
        return []
    more = f" and {len(others) - _MOST_NAMES} more" if len(others) > _MOST_NAMES else ""
    text = f"{layout.path}: ignored the column{'s' * (len(ignored) > 1)} {', '.join(ignored)}{more}"
    return [Notice(IGNORED_COLUMNS, text, Severity.WARNING if misspelt else Severity.NOTE)]


def _read_numbers(
    layout: Layout, places: dict[str, int], gaps: set[int], decimal: DecimalMark
) -> tuple[list[Array], NDArray[np.int64]]:
    columns = [array("d") for _ in places]
    lines = array("q")
    for line, cells in layout.rows():
        for column, (name, index) in zip(columns, places.items(), strict=True):
            cell = cells[index].strip()
            value = parse_number(cell)
            if not cell and index in gaps:
                value = math.nan
            elif value is None or not math.isfinite(value):
                raise InputError(f"{layout.path}, line {line}, column {name}: {_fault(cell, value)}")
            decimal.see(cell, line)
            column.append(value)
        lines.append(line)
    return [np.array(column) for column in columns], np.array(lines, dtype=np.int64)


def _fault(cell: str, value: float | None) -> str:
    if not cell:
        return "is empty. Put a number there."
    if value is not None:
        return f"{quoted(cell)} is not finite. Put a number there."
    return f"{quoted(cell)} is not a number. Write it with no unit and no thousands separator."
