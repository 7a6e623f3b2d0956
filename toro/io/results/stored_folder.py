"""Read back what an output folder holds, with a clear error for a file that is damaged."""

import csv
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from toro.arrays import Array
from toro.columns import OutputTable
from toro.io.folders.folder import list_files
from toro.io.folders.record import RECORD, load_record, still_owned
from toro.io.outputs import REPORT, SUMMARY, read_summary
from toro.io.results.stored_fields import damaged
from toro.io.tables.csv_rows import unguarded
from toro.io.tables.tables import read_output_table
from toro.io.tables.text import read_text

if TYPE_CHECKING:
    import pandas

_BLOCK_ROWS = 5000
_TEXT_COLUMNS = ("status", "message", "warnings", "toro_version")
_WORDS = {"": "nan", "true": "1", "false": "0", "TRUE": "1", "FALSE": "0"}


@dataclass(frozen=True)
class Columns:
    """Some columns of a CSV file. A number that does not apply, or that the file lacks, is NaN."""

    rows: int
    numbers: dict[str, Array]
    texts: dict[str, list[str]]

    def __getitem__(self, name: str) -> Array:
        return self.numbers[name] if name in self.numbers else np.full(self.rows, np.nan)


class StoredFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._names = list_files(path)
        self._used: set[str] = set()

    def __contains__(self, name: str) -> bool:
        return name in self._names

    def file(self, name: str) -> Path:
        self._used.add(name)
        return self.path / name

    def own_files(self) -> list[str]:
        """Return the files that toro wrote, or all of them if the folder has lost its record."""
        record = set(load_record(self.path / RECORD)) - {REPORT}
        return [name for name in self._names if name in record or not record]

    def altered(self) -> list[str]:
        """Return those of the files read so far that are not as toro left them, as far as that is known."""
        record = load_record(self.path / RECORD)
        return sorted(self._used - set(still_owned(self.path, record))) if set(record) - {REPORT} else []

    @cached_property
    def summary(self) -> dict[str, Any]:
        self._used.add(SUMMARY)
        return read_summary(self.path)

    @property
    def warnings(self) -> list[str]:
        warnings = self.summary.get("warnings", [])
        if not isinstance(warnings, list):
            raise damaged(self.path / SUMMARY, "warnings is not a list")
        return list(map(str, warnings))

    def number(self, name: str) -> float | None:
        """Return one of the summary's numbers, or None where it does not apply."""
        value = self.summary.get(name)
        if value is not None and not (isinstance(value, int | float) and abs(value) <= sys.float_info.max):
            raise damaged(self.path / SUMMARY, f"{name} is not a number")
        return value

    def text(self, name: str) -> str:
        return read_text(self.file(name))

    def table(self, table: OutputTable) -> Array:
        """Return a whole table of numbers, in SI."""
        read = read_output_table(self.file(table.name), table.names)
        if read.cut_off_line:
            raise damaged(self.path / table.name, f"line {read.cut_off_line} is cut off")
        return read.values * [column.unit.in_si for column in table.columns]

    def frame(self, name: str, *, growing: bool = False) -> "pandas.DataFrame":
        """Return a whole CSV file. An empty cell is NaN, but in a column of text it is an empty text."""
        import pandas

        path = self.file(name)
        rows = _csv_rows(path, growing)
        header = next(rows, [])
        cells = list(zip(*rows, strict=True)) or [()] * len(header)
        return pandas.DataFrame(dict(zip(header, map(_typed, header, cells), strict=True)))

    def columns(
        self,
        name: str,
        required: Sequence[str] = (),
        optional: Iterable[str] = (),
        texts: Sequence[str] = (),
        *,
        optional_texts: Sequence[str] = (),
        finite: Sequence[str] = (),
        growing: bool = False,
    ) -> Columns:
        """Read some columns of a CSV file. One that is ``growing`` may stop anywhere, even in its header.

        Those of the required columns that are named in ``finite`` must have a number in every row.
        """
        path = self.file(name)
        rows = _csv_rows(path, growing)
        header = next(rows, [*required, *texts] if growing else [])
        if missing := [column for column in (*required, *texts) if column not in header]:
            raise damaged(path, f"its header has no {missing[0]}")
        parts = {column: [np.empty(0)] for column in (*required, *optional) if column in header}
        words: dict[str, list[str]] = {column: [] for column in (*texts, *optional_texts) if column in header}
        count = 0
        while block := list(islice(rows, _BLOCK_ROWS)):
            cells = dict(zip(header, zip(*block, strict=True), strict=True))
            for column, arrays in parts.items():
                arrays.append(_numbers(path, column, cells[column]))
                if column in finite and not np.isfinite(arrays[-1]).all():
                    raise damaged(path, f"a row has no {column}")
            for column, found in words.items():
                distinct = {cell: unguarded(cell) for cell in set(cells[column])}
                found += map(distinct.__getitem__, cells[column])
            count += len(block)
        return Columns(count, {column: np.concatenate(parts.pop(column)) for column in list(parts)}, words)


def _csv_rows(path: Path, growing: bool) -> Iterator[list[str]]:
    with path.open(encoding="utf-8-sig", errors="replace", newline="") as file:
        reader, width = csv.reader(_whole_lines(path, file, growing)), 0
        try:
            for row in filter(None, reader):
                width = width or len(row)
                if len(row) != width:
                    raise damaged(path, f"line {reader.line_num} has {len(row)} cells for {width} columns")
                yield row
        except csv.Error as error:
            raise damaged(path, f"line {reader.line_num}: {error}") from None


def _whole_lines(path: Path, lines: Iterable[str], growing: bool) -> Iterator[str]:
    for line in lines:
        if line.endswith(("\n", "\r")):
            yield line
        elif not growing:
            raise damaged(path, "its last line is cut off")


def _typed(column: str, cells: Sequence[str]) -> Any:
    """Return a column as truth values, whole numbers, numbers or text: the first that all its cells are."""
    distinct = set(cells)
    if column not in _TEXT_COLUMNS:
        if distinct - {""} and distinct <= {"true", "false", ""}:
            return [{"true": True, "false": False}.get(cell) for cell in cells]
        for kind in (np.int64, np.float64):
            with suppress(ValueError, OverflowError):
                return np.array([cell or "nan" for cell in cells], kind)
    texts = {cell: unguarded(cell) for cell in distinct}
    return [texts[cell] for cell in cells]


def _numbers(path: Path, column: str, cells: Sequence[str]) -> Array:
    try:
        return np.fromiter(map(float, map(_WORDS.get, cells, cells)), np.float64, len(cells))
    except ValueError:
        raise damaged(path, f"a cell of {column} is not a number") from None
