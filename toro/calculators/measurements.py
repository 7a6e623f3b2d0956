"""The CSV files that a calculator's keys name."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from toro.arrays import Array
from toro.columns import Column
from toro.io.case.reading import Reading
from toro.io.tables.csv_tables import read_csv
from toro.io.tables.headers import IGNORED_COLUMNS
from toro.keys import Key
from toro.notices import Severity


@dataclass(frozen=True, eq=False)
class Measurements:
    path: Path
    columns: Mapping[str, Array]  # in SI
    lines: Sequence[int]


def read_measurements(
    reading: Reading, key: str, required: Sequence[Key], optional: Sequence[Key] = ()
) -> Measurements:
    """Read the file that ``key`` names. Each column is declared as a key is, with its range and unit."""
    path = reading.files[key] = reading.settings.path(key)
    declared = {column.name: column for column in (*required, *optional)}
    table = reading.once(
        read_csv, path, *(tuple(Column(key.name, key.unit) for key in part) for part in (required, optional))
    )
    for name, column in table.columns.items():
        declared[name].check_column(path, column, table.lines)
    # A misspelt optional column would change the results unseen.
    reading.notices += [
        replace(notice, severity=Severity.WARNING) if optional and notice.code == IGNORED_COLUMNS else notice
        for notice in table.notices
    ]
    columns = {name: column * declared[name].unit.in_si for name, column in table.columns.items()}
    return Measurements(path, columns, table.lines.tolist())


def is_measured(reading: Reading, table: str, *leaves: str) -> bool:
    """Tell whether a table's ``file`` takes the place of some of its keys. Without it, they are required."""
    settings, file = reading.settings, f"{table}.file"
    names = [f"{table}.{leaf}" for leaf in leaves]
    if not settings.given(file):
        settings.require(*names, reason=f"there is no {file} either")
        return False
    reading.unused(*displaced(reading, file, names), reason=f"{file} takes its place")
    return True


def displaced(reading: Reading, key: str, names: Sequence[str]) -> list[str]:
    """Drop ``names`` in favour of ``key``. Return those given beside it, and not merely overridden by it."""
    settings = reading.settings
    reading.resolved |= dict.fromkeys(names)
    given = filter(settings.given, names)
    return [name for name in given if name in settings.overridden or key not in settings.overridden]
