"""Compare the numbers in two Life.dat files."""

import math
from pathlib import Path

import numpy as np

from toro.case import BODY_NAMES
from toro.columns import Column
from toro.compare.columns import ColumnVerdict, FileVerdict, Tolerances, largest_difference
from toro.compare.life_file import read_life
from toro.errors import InputError
from toro.io.outputs import LIFE

# Lives and integrals can differ by any factor, so one of 1e6 counts as a unit only if it leaves less than this.
_SAME_LIFE = 0.1


def compare_life(paths: tuple[Path, Path], tolerances: Tolerances) -> FileVerdict:
    try:
        first, second = map(read_life, paths)
    except InputError as error:
        return FileVerdict(LIFE, faults=(f"unreadable: {error}",))
    faults = [
        f"{path}: a number is unreadable or not finite (an overflow, NaN or infinity)"
        for path, life in zip(paths, (first, second), strict=True)
        if any(value and math.isnan(value) for value in life.values)
        or any(value and not math.isfinite(value) for value in life.integrals)
    ]
    notes = []
    groups = [("integral", first.integrals, second.integrals)]
    if not first.values or not second.values:
        notes.append(f"only the integrals were compared: {paths[bool(first.values)]} gives no more")
    elif first.quantity and second.quantity and first.quantity != second.quantity:
        notes.append(f"only the integrals were compared: one gives {first.quantity}, one {second.quantity}")
    elif len(first.values) == len(second.values) == 2:
        groups.insert(0, (first.quantity or second.quantity or "life", first.values, second.values))
    elif first.values != second.values:
        faults.append(
            f"the first lines differ, and are not two numbers each: {first.values}, {second.values}"
        )
    columns = []
    for quantity, ours, theirs in groups:
        for body, one, other in zip(BODY_NAMES, ours, theirs, strict=True):
            if one is None or other is None:
                notes.append(f"{paths[one is not None]} gives no {body}_{quantity}")
            else:
                columns.append(_judge(f"{body}_{quantity}", one, other, tolerances))
    return FileVerdict(LIFE, tuple(columns), tuple(faults), tuple(notes))


def _judge(name: str, first: float, second: float, tolerances: Tolerances) -> ColumnVerdict:
    difference, _, factor = largest_difference(np.array([first]), np.array([second]), within=_SAME_LIFE)
    readable = not math.isnan(first) and not math.isnan(second)
    return ColumnVerdict(Column(name), difference, tolerances.of(name), first, second, factor, readable)
