"""A sweep.csv that grows in point order, and from which a stopped sweep continues.

Rows that end before their turn wait in a second file, so a kill loses no finished point and
memory holds none.
"""

import csv
import os
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import BinaryIO

from toro.errors import InputError
from toro.io.folders.folder import OutputFolder
from toro.io.points import Points
from toro.io.results.sweep_table import CRASHED, SWEEP_TABLE, header_line
from toro.io.tables.csv_rows import parse_csv_rows

WAITING_ROWS = ".sweep-waiting.csv"


class SweepLog:
    """Takes rows in any order. Those of an earlier start count as done, unless they crashed."""

    def __init__(self, folder: OutputFolder, points: Points, names: Sequence[str]) -> None:
        self.statuses: Counter[str] = Counter()
        self.warned = 0  # rows with warnings
        self._folder, self._count = folder, len(points)
        self._header = header_line(points.keys, names).encode()
        self._columns = next(parse_csv_rows(self._header.decode()))
        self._written = 0  # rows in the table
        self._places: dict[int, int] = {}  # of the waiting rows, by point
        self._table, self._waiting = folder.append(SWEEP_TABLE), folder.append(WAITING_ROWS)
        self._resume()

    def __contains__(self, number: int) -> bool:
        return number <= self._written or number in self._places

    @property
    def done(self) -> int:
        return self._written + len(self._places)

    def add(self, number: int, line: bytes) -> None:
        self._tally(self._cells(line))
        if number == self._written + 1:
            self._write(line)
            self._catch_up()
        else:
            self._set_aside(number, line)

    def finish(self) -> None:
        self._folder.remove(WAITING_ROWS)

    def _resume(self) -> None:
        """Keep the table as far as it is in order, and let the rest of its rows wait their turn."""
        found: dict[int, int] = {}
        end = 0
        for start, end, cells in self._rows(WAITING_ROWS, 0):  # noqa: B007, as the last end is wanted
            if cells and cells[self._columns.index("status")] != CRASHED:
                found[int(cells[0])] = start
        _cut(self._waiting, end)
        _cut(self._table, self._read_table())
        with (self._folder.path / WAITING_ROWS).open("rb") as waiting:
            for number, start in found.items():
                if number not in self:
                    self._places[number] = waiting.seek(start)
                    self._tally(self._cells(waiting.readline()))
        if not self._table.tell():
            self._table.write(self._header)
            self._table.flush()
        self._catch_up()

    def _read_table(self) -> int:
        """Take in the table's rows, and return the length of the part that can stay."""
        with (self._folder.path / SWEEP_TABLE).open("rb") as table:
            header = table.readline()
            if header != self._header:
                if self._header.startswith(header):
                    return 0
                raise self._edited("its header")
            kept = len(header)
            for line, (start, end, cells) in enumerate(self._rows(SWEEP_TABLE, kept), start=2):
                if not cells:
                    raise self._edited(f"line {line}")
                number = int(cells[0])
                if number in self or cells[self._columns.index("status")] == CRASHED:
                    continue
                self._tally(cells)
                if start == kept and number == self._written + 1:
                    kept, self._written = end, number
                else:
                    table.seek(start)
                    self._set_aside(number, table.readline())
        return kept

    def _rows(self, name: str, start: int) -> Iterator[tuple[int, int, list[str]]]:
        """Yield where each whole line starts and ends, and its cells."""
        with (self._folder.path / name).open("rb") as file:
            file.seek(start)
            for line in file:
                if line.endswith(b"\n"):
                    yield start, start + len(line), self._cells(line)
                start += len(line)

    def _cells(self, line: bytes) -> list[str]:
        """Return a row's cells, or none if it is no row of this sweep."""
        try:
            (cells,) = parse_csv_rows(line.decode())
            return cells if len(cells) == len(self._columns) and 0 < int(cells[0]) <= self._count else []
        except (ValueError, csv.Error):
            return []

    def _tally(self, cells: list[str]) -> None:
        row = dict(zip(self._columns, cells, strict=True))
        self.statuses[row["status"]] += 1
        self.warned += bool(row.get("warnings"))

    def _write(self, line: bytes) -> None:
        self._table.write(line)
        self._table.flush()
        self._written += 1

    def _set_aside(self, number: int, line: bytes) -> None:
        self._places[number] = self._waiting.tell()
        self._waiting.write(line)
        self._waiting.flush()

    def _catch_up(self) -> None:
        if self._written + 1 in self._places:
            with (self._folder.path / WAITING_ROWS).open("rb") as waiting:
                while self._written + 1 in self._places:
                    waiting.seek(self._places.pop(self._written + 1))
                    self._write(waiting.readline())

    def _edited(self, place: str) -> InputError:
        return InputError(
            f"{self._folder.path / SWEEP_TABLE}: {place} is not as toro wrote it, so the sweep cannot "
            "continue there. Move the file away to start again, or choose another folder with --out."
        )


def _cut(file: BinaryIO, length: int) -> None:
    if file.seek(0, os.SEEK_END) != length:
        file.truncate(length)
        file.seek(length)
