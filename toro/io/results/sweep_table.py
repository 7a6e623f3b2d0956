"""sweep.csv with the manifest beside it, and traction.csv."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from toro.errors import ConvergenceError, InputError, ToroError
from toro.io.folders.folder import OutputFolder
from toro.io.points import Points
from toro.io.tables.csv_rows import format_csv_row, key_cell, result_cell
from toro.notices import Notice, warning
from toro.version import STAMP

SWEEP_TABLE = "sweep.csv"
SWEEP_MANIFEST = "sweep.json"
TRACTION_TABLE = "traction.csv"
OK, BAD_INPUT, NOT_CONVERGED, CRASHED = "ok", "bad-input", "not-converged", "crashed"


@dataclass(frozen=True)
class Outcome:
    """What became of one point: its flat results, or why there are none."""

    status: str
    message: str = ""
    results: Mapping[str, Any] = field(default_factory=dict)

    def as_error(self, start: str = "") -> ToroError:
        """Return the failure of a point that a study cannot do without. Its message follows ``start``."""
        return (InputError if self.status == BAD_INPUT else ConvergenceError)(start + self.message)


def header_line(keys: Sequence[str], names: Sequence[str]) -> str:
    return format_csv_row(["point", *keys, "status", "message", *names])


def row_line(number: int, values: Iterable[Any], outcome: Outcome, names: Sequence[str]) -> str:
    """Return a point's row, which is always a single line."""
    cells = [
        number,
        *map(key_cell, values),
        outcome.status,
        outcome.message,
        *map(outcome.results.get, names),
    ]
    return format_csv_row(map(result_cell, cells))


def table_lines(points: Points, outcomes: Sequence[Outcome]) -> Iterator[str]:
    """Yield the lines of a finished sweep's table. Its result columns are all that any point has."""
    names = list({name: None for outcome in outcomes for name in outcome.results})
    yield header_line(points.keys, names)
    for number, (point, outcome) in enumerate(zip(points, outcomes, strict=True), start=1):
        yield row_line(number, map(point.get, points.keys), outcome, names)


def write_sweep(folder: OutputFolder, command: str, points: Points, outcomes: Sequence[Outcome]) -> None:
    """Stage a finished sweep's table and manifest."""
    folder.open(SWEEP_TABLE).writelines(line.encode() for line in table_lines(points, outcomes))
    folder.open(SWEEP_MANIFEST).write(manifest_bytes(command, keys=points.keys, points=len(points)))


def traction_lines(rows: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    """Yield the lines of traction.csv, from the summary at each creep."""
    names = list(dict.fromkeys(["slide_roll_ratio", *rows[0]]))
    yield format_csv_row(names)
    for row in rows:
        yield format_csv_row(result_cell(row[name]) for name in names)


def manifest_bytes(command: str, **entries: Any) -> bytes:
    """Return the manifest of a folder that ``toro COMMAND`` wrote."""
    manifest = {**STAMP, "command": command, **entries}
    return (json.dumps(manifest, indent=2, allow_nan=False) + "\n").encode()


def point_warnings(statuses: Mapping[str, int], warned: int) -> Iterator[Notice]:
    """Tell of the points that failed, given the count of each status, and of the number that were ``warned``."""
    if failures := {status: count for status, count in sorted(statuses.items()) if count and status != OK}:
        failed, kinds = sum(failures.values()), ", ".join(f"{n:,} {status}" for status, n in failures.items())
        text = f"{failed:,} of the points failed ({kinds}): see status and message in {SWEEP_TABLE}."
        yield warning("points-failed", text)
    if warned:
        text = f"There are warnings on {warned:,} of the points: see that column of {SWEEP_TABLE}."
        yield warning("points-warned", text)
