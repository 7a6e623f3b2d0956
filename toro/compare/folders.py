"""Two output folders, file for file: toro's against TORO's, or one run against another."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from toro.case import BODY_NAMES
from toro.compare.columns import FileVerdict, Tolerances
from toro.compare.life import compare_life
from toro.compare.life_file import QUANTITIES
from toro.compare.tables import compare_table
from toro.errors import InputError
from toro.io.folders.folder import list_files
from toro.io.outputs import LIFE, TABLES
from toro.io.tables.text import find_file
from toro.keys import nearest
from toro.simulation.fields import FIELD_FILES

DEFAULT_RTOL = 0.01
LAYOUTS = {table.name: table for table in (*TABLES, *(file.table for file in FIELD_FILES))}
COLUMN_NAMES = tuple(
    dict.fromkeys(
        [name for table in LAYOUTS.values() for name in table.names[table.axes :]]
        + [f"{body}_{quantity}" for quantity in (*QUANTITIES, "integral") for body in BODY_NAMES]
    )
)


@dataclass(frozen=True)
class Comparison:
    files: tuple[FileVerdict, ...]
    only_in_first: tuple[str, ...]
    only_in_second: tuple[str, ...]
    not_compared: tuple[str, ...]

    @property
    def matches(self) -> bool:
        return all(file.matches for file in self.files)


def parse_tolerances(options: Sequence[str]) -> Tolerances:
    """Read values of --rtol: ``X`` for every column, or ``COLUMN=X`` for those of that name."""
    default, by_column = DEFAULT_RTOL, {}
    for option in options:
        name, is_named, number = (part.strip() for part in option.rpartition("="))
        try:
            value = float(number)
        except ValueError:
            value = math.nan
        if not 0 <= value < math.inf:
            raise InputError(f"--rtol {option}: needs a share of the peak, 0 or more, such as 0.05 for 5 %.")
        if is_named:
            by_column[_column_named(name)] = value
        else:
            default = value
    return Tolerances(default, by_column)


def _column_named(name: str) -> str:
    for known in sorted(COLUMN_NAMES, key=lambda known: known != name):  # p is the pressure, and P the load
        if known.casefold() == name.casefold():
            return known
    hint = f" Did you mean {near}?" if (near := nearest(name, COLUMN_NAMES)) else ""
    raise InputError(f'--rtol: there is no column "{name}".{hint} There are {", ".join(COLUMN_NAMES)}.')


def compare_folders(first: Path, second: Path, tolerances: Tolerances) -> Comparison:
    """Compare the report's files that both folders have, in any letter case."""
    listings = [{name.casefold(): name for name in list_files(folder)} for folder in (first, second)]
    files = []
    for name in (*LAYOUTS, LIFE):
        a, b = find_file(first, name), find_file(second, name)
        if a and b:
            with np.errstate(all="ignore"):  # damaged files hold any values
                if name in LAYOUTS:
                    files.append(compare_table(LAYOUTS[name], (a, b), tolerances))
                else:
                    files.append(compare_life((a, b), tolerances))
    if not any(file.columns or file.faults for file in files):
        raise _nothing_to_compare(first, second, files)
    compared = {file.name.casefold() for file in files}
    return Comparison(
        tuple(files),
        tuple(name for key, name in listings[0].items() if key not in listings[1]),
        tuple(name for key, name in listings[1].items() if key not in listings[0]),
        tuple(name for key, name in listings[0].items() if key in listings[1] and key not in compared),
    )


def _nothing_to_compare(first: Path, second: Path, files: list[FileVerdict]) -> InputError:
    if files:
        cause = f"their {files[0].name} files have no point in common ({'; '.join(files[0].notes[:-1])})."
    else:
        cause = "they share none of the report's output files, such as thp.dat or TOROph.dat."
    inner = [folder / "out" for folder in (second, first) if find_file(folder / "out", "thp.dat")]
    remedy = f"Did you mean {inner[0]}?" if inner else "Name two folders with results for the same case."
    return InputError(f"{first} and {second} have nothing to compare: {cause} {remedy}")
