"""The file of tested lives: a row for each specimen."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from toro.case import BODY_NAMES
from toro.columns import Column
from toro.errors import InputError
from toro.io.case.calibration import LIMITS
from toro.io.case.keys import SHORT_NAMES, case_schema
from toro.io.tables.csv_tables import read_csv_cells
from toro.io.tables.numerals import quoted
from toro.io.tables.toml_text import parse_value
from toro.keys import listed, nearest
from toro.notices import Notice, note, warning
from toro.units import HOURS, MCYCLES

LIFE_COLUMNS = (Column("life_mcycles", MCYCLES), Column("life_hours", HOURS))
MOST_SPECIMENS = 100_000
_FAILED = {
    **dict.fromkeys(("yes", "y", "true", "1", "failed", "failure", "f", ""), True),
    **dict.fromkeys(("no", "n", "false", "0", "suspended", "suspension", "s", "runout", "run-out"), False),
}
_BODIES = {"": 0, "roller": 0, "disk": 1, "disc": 1}
_MAY_MATTER = re.compile(
    r"load|speed|temp|press|stress|fail|sus|cens|run_?out|status|result|outcome|count|quantity"
)
_SUMMING_UP = re.compile(r"(?i)(total|sum|mean|average|median):?")
_LIVES = (1e-9, 1e12)


@dataclass(frozen=True)
class Specimen:
    line: int
    life: float  # in millions of cycles, or in hours
    failed: bool
    body: int
    keys: dict[str, Any]  # as typed; those that its row leaves empty are the case's


@dataclass(frozen=True)
class Tests:
    path: Path
    specimens: list[Specimen]
    in_hours: bool
    keys: list[str]
    notices: list[Notice]

    def place(self, specimen: Specimen) -> str:
        return f"{self.path}, line {specimen.line}"


def read_tests(path: Path, renames: Mapping[str, str] | None = None) -> Tests:
    schema = case_schema()
    short = [Column(name, schema.by_name[key].unit) for name, key in SHORT_NAMES.items()]
    own = [*LIFE_COLUMNS, Column("failed"), Column("body")]
    table = read_csv_cells(
        path,
        [*own, *short, *schema.keys, *map(Column, schema.shorthands)],
        one_of=[column.name for column in LIFE_COLUMNS],
        renames=renames or {},
        max_rows=MOST_SPECIMENS,
    )
    keys, notices = _key_columns(
        path, [name for name in table.header if name not in {one.name for one in own}]
    )
    in_hours = "life_hours" in table.header
    rows = [dict(zip(table.header, row, strict=True)) for row in table.rows]
    for line, row in zip(table.lines, table.rows, strict=True):
        for cell in filter(_SUMMING_UP.fullmatch, row):
            raise InputError(f"{path}, line {line}: the row of {quoted(cell)} is no specimen. Remove it.")
    specimens = [
        Specimen(
            line,
            _life(f"{path}, line {line}", LIFE_COLUMNS[in_hours].name, row),
            _word(f"{path}, line {line}", "failed", row, _FAILED, "yes, or no for a suspension"),
            _word(f"{path}, line {line}", "body", row, _BODIES, listed(BODY_NAMES, "or")),
            {key: parse_value(row[name]) for name, key in keys.items() if row[name]},
        )
        for line, row in zip(table.lines, rows, strict=True)
    ]
    if not any(one.failed for one in specimens):
        raise InputError(
            f"{path}: no specimen failed, so the tests show only that the life is longer than they ran, and fix "
            "neither A nor the Weibull slope. Test on, or at a higher load, until some fail."
        )
    blanks = [line for line, row in zip(table.lines, rows, strict=True) if row.get("failed") == ""]
    if blanks and all(one.failed for one in specimens):
        text = f"{path}, line {blanks[0]}: an empty cell of failed counts as a failure. Write no for a suspension."
        notices.append(warning("empty-failed", text))
    return Tests(path, specimens, in_hours, list(keys.values()), [*table.notices, *notices])


def _key_columns(path: Path, names: list[str]) -> tuple[dict[str, str], list[Notice]]:
    """Return the key of each column that has one, and what there is to say of the others."""
    schema, keys, notices = case_schema(), dict[str, str](), []
    for name in names:
        key = SHORT_NAMES.get(name, name)
        if key.startswith(("fatigue.", "stress.", "residual_study.")) or key in LIMITS:
            raise InputError(
                f"{path}, header: {key} belongs to the life law, of which a calibration has one. Give it in the case."
            )
        if key in keys.values():
            raise InputError(f"{path}, header: two columns give {key}. Keep one.")
        if key in schema.by_name or key in schema.shorthands:
            keys[name] = key
        elif re.match(r"[a-z_]+\.[a-z]", key) and nearest(key.partition(".")[0], schema.tables):
            raise InputError(f"{path}, header: {schema.unknown(key)}")
        elif _MAY_MATTER.search(name) or nearest(name, ["failed", "body", *schema.by_name], cutoff=0.7):
            text = (
                f"{path}: ignored the column {quoted(name)}. If it tells failures or conditions apart, name it with "
                "--column NAME=THEIRS, where NAME is failed, body or a dotted key."
            )
            notices.append(warning("ignored-columns", text))
        else:
            notices.append(note("ignored-columns", f"{path}: ignored the column {quoted(name)}"))
    return keys, notices


def _life(place: str, name: str, row: Mapping[str, str]) -> float:
    try:
        life = float(row[name])
    except ValueError:
        life = math.nan
    if not _LIVES[0] <= life <= _LIVES[1]:
        raise InputError(
            f"{place}: {name} is {quoted(row[name]) if row[name] else 'empty'}, but must be a number from "
            f"{_LIVES[0]:g} to {_LIVES[1]:g}. For a suspension, give how long it ran, and no as failed."
        )
    return life


def _word(place: str, name: str, row: Mapping[str, str], meanings: Mapping[str, Any], wanted: str) -> Any:
    word = row.get(name, "").casefold()
    if word not in meanings:
        raise InputError(f"{place}: {name} is {quoted(row[name])}, but must be {wanted}.")
    return meanings[word]
