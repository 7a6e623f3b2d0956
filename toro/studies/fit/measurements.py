"""Measured points, from CSV files, workbooks and the exports of PCS Instruments' rigs."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from toro.columns import Column
from toro.errors import InputError
from toro.io.case.keys import SHORT_NAMES, case_schema
from toro.io.tables.csv_cells import read_sheet
from toro.io.tables.csv_tables import CsvTable, read_csv, read_csv_cells, without_rows
from toro.io.tables.headers import IGNORED_COLUMNS, Wanted
from toro.io.tables.titles import Declared
from toro.io.tables.toml_text import parse_value
from toro.keys import Key, Number, listed
from toro.notices import Notice, Severity, note, warning
from toro.studies.fit.pcs import is_pcs_export, read_pcs_export
from toro.studies.fit.results import FILM, MEASURED, TRACTION

MAX_POINTS = 10_000
_LARGEST_TRACTION = 1.0
_FILM_RANGE = (0.01, 1e6)  # nm


@dataclass(frozen=True)
class Measurement:
    path: Path
    line: int
    conditions: Mapping[str, Any]  # by dotted key, as they would be typed
    quantity: str  # TRACTION or FILM
    value: float

    @property
    def place(self) -> str:
        return f"{self.path.name}, line {self.line}"


def read_measurements(
    paths: Sequence[Path], renames: Mapping[str, str]
) -> tuple[list[Measurement], list[Notice]]:
    """Return every file's points, and what to tell of how they were read. ``renames`` is --column."""
    points, notices = list[Measurement](), list[Notice]()
    for number, path in enumerate(paths):
        is_export = is_pcs_export(path)
        if any(path.samefile(earlier) for earlier in paths[:number]):
            raise InputError(f"{path} is named twice, which would count its points twice. Name it once.")
        table, words = (read_pcs_export(path), {}) if is_export else _read_table(path, renames)
        if len(points) + len(table.lines) > MAX_POINTS:
            raise InputError(f"{path}: brings the points to over the limit of {MAX_POINTS:,}. Thin them out.")
        _check_values(path, table)
        points += _points(path, table, words)
        notices += table.notices
    return points, notices


def _read_table(path: Path, renames: Mapping[str, str]) -> tuple[CsvTable, dict[int, dict[str, Any]]]:
    """Return the numbers, and by line the values of any keys that are not numbers."""
    schema = case_schema()
    own = [Column(name, quantity.unit) for name, quantity in MEASURED.items()]
    own += [Column(name, schema.by_name[key].unit) for name, key in SHORT_NAMES.items()]
    keys = _keys_in_header(path, own, renames)
    numeric = [key for key in keys if isinstance(key.kind, Number)]
    lacking = [*MEASURED, *(key.name for key in numeric)]
    table = read_csv(path, [], [*own, *numeric], renames=renames, may_be_empty=lacking)
    if not (measured := [name for name in MEASURED if name in table.columns]):
        hints = "".join(f" {one.text}" for one in table.notices if one.severity is Severity.WARNING)
        raise InputError(
            f"{path}: has no measurements. It needs a column {listed(list(MEASURED), 'or')}. "
            f"Name the file's own with --column NAME=THEIRS.{hints}"
        )
    for name in (name for name, key in SHORT_NAMES.items() if {name, key} <= table.columns.keys()):
        raise InputError(f"{path}: has both {name} and {SHORT_NAMES[name]}, which are the same. Keep one.")
    unmeasured = np.logical_and.reduce([np.isnan(table.columns[name]) for name in measured])
    table = without_rows(path, table, {listed(measured, "and"): unmeasured})
    others = [key for key in keys if key not in numeric]
    notices = _with_absent_conditions(path, table, has_words=bool(others))
    return CsvTable(table.columns, table.lines, notices), _words(path, own, others) if others else {}


def _keys_in_header(path: Path, own: Sequence[Declared], renames: Mapping[str, str]) -> list[Key]:
    """Return the dotted keys that have columns. A misspelt one is refused."""
    schema = case_schema()
    dotted = [key for key in schema.keys if "." in key.name]
    for name in renames.keys() - {column.name for column in (*own, *dotted)}:
        names = ", ".join(column.name for column in own)
        raise InputError(f"--column {name}=...: the name before = must be a dotted key, or one of {names}.")
    wanted, keys = Wanted([*own, *dotted], renames), []
    header = read_sheet(path, wanted, words=True).header
    for title in header.titles:
        if found := wanted.match(title):
            keys += [found.column] if isinstance(found.column, Key) else []
        elif title.lower().partition(".")[0] in schema.tables and "." in title:
            raise InputError(f"{path}, line {header.line}: {schema.unknown(title)}")
    return list({key.name: key for key in (*keys, *(key for key in dotted if key.name in renames))}.values())


def _words(path: Path, own: Sequence[Declared], keys: Sequence[Key]) -> dict[int, dict[str, Any]]:
    cells = read_csv_cells(path, [*own, *keys])
    for key in (key for key in keys if key.name not in cells.header):
        raise InputError(f"{path}: {key.name} is not a number, so its column must have just that name.")
    places = {key.name: cells.header.index(key.name) for key in keys}
    return {
        line: {name: parse_value(row[at]) for name, at in places.items() if row[at]}
        for line, row in zip(cells.lines, cells.rows, strict=True)
    }


def _with_absent_conditions(path: Path, table: CsvTable, *, has_words: bool) -> tuple[Notice, ...]:
    """Say which conditions are left to the case. That is a warning if they may be among the ignored columns."""
    notices = [one for one in table.notices if not (has_words and one.code == IGNORED_COLUMNS)]
    if absent := [name for name, key in SHORT_NAMES.items() if not {name, key} & table.columns.keys()]:
        tell = warning if any(one.code == IGNORED_COLUMNS for one in notices) else note
        notices.append(
            tell("case-conditions", f"{path}: has no {listed(absent, 'or')}, which the case gives.")
        )
    return tuple(notices)


def _check_values(path: Path, table: CsvTable) -> None:
    def refuse(name: str, is_wrong: Any, remedy: str) -> None:
        for row in np.flatnonzero(is_wrong)[:1]:
            raise InputError(
                f"{path}, line {table.lines[row]}: {name} is {table.columns[name][row]:g}. {remedy}"
            )

    if (traction := table.columns.get(TRACTION)) is not None:
        refuse(
            TRACTION, abs(traction) > _LARGEST_TRACTION, "It is force over load, as a fraction: 9 % is 0.09."
        )
    if (film := table.columns.get(FILM)) is not None:
        refuse(FILM, (film < _FILM_RANGE[0]) | (film > _FILM_RANGE[1]), "Give a film above 0, in nm.")


def _points(path: Path, table: CsvTable, words: Mapping[int, Mapping[str, Any]]) -> Iterator[Measurement]:
    for row, line in enumerate(table.lines.tolist()):
        cells = {name: float(column[row]) for name, column in table.columns.items()}
        given = {name: value for name, value in cells.items() if not math.isnan(value)}
        conditions = {
            SHORT_NAMES.get(name, name): value for name, value in given.items() if name not in MEASURED
        }
        for quantity in (name for name in MEASURED if name in given):
            yield Measurement(path, line, {**conditions, **words.get(line, {})}, quantity, given[quantity])
