"""The verdict on one column of numbers, and on a file's columns."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from toro.arrays import Array
from toro.columns import Column

# A length may be in µm on one side, and a sign may follow another convention.
FACTORS = (-1.0, 1e6, -1e6, 1e-6, -1e-6)
_EXPLAINED = 0.75  # a factor is believed if it leaves less than this share of the difference, and of the peak


@dataclass(frozen=True)
class Tolerances:
    default: float
    by_column: Mapping[str, float] = field(default_factory=dict)

    def of(self, column: str) -> float:
        return self.by_column.get(column, self.default)


@dataclass(frozen=True)
class ColumnVerdict:
    """The largest ``difference`` over the column's peak, and both sides' values, as stored, ``at`` its place.

    The second side was divided by ``factor`` first. A column is not ``readable`` if a value is missing.
    """

    column: Column
    difference: float
    rtol: float
    first: float
    second: float
    factor: float = 1.0
    readable: bool = True
    at: Mapping[Column, float] = field(default_factory=dict)

    @property
    def matches(self) -> bool:
        return self.readable and self.difference <= self.rtol


@dataclass(frozen=True)
class FileVerdict:
    """``faults`` count as differences, and ``notes`` do not."""

    name: str
    columns: tuple[ColumnVerdict, ...] = ()
    faults: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def matches(self) -> bool:
        return not self.faults and all(column.matches for column in self.columns)


def peak(values: Array) -> float:
    return float(np.max(np.abs(values), where=np.isfinite(values), initial=0.0))


def largest_difference(
    first: Array, second: Array, floor: float = 0.0, *, within: float = _EXPLAINED
) -> tuple[float, int, float]:
    """Return the largest difference over the larger peak, its index, and the factor taken out of ``second``.

    The peak counts as at least ``floor``, and a factor must bring the two ``within`` that share of it.
    NaN is passed over, and equal infinities do not differ.
    """
    best = (*_difference(first, second, floor), 1.0)
    enough = within * min(best[0], 1.0)
    if best[0] > _EXPLAINED:  # as it is after any of the factors
        for factor in FACTORS:
            difference, index = _difference(first, second / factor, 0.0)
            if difference < min(enough, best[0]):
                best = (difference, index, factor)
    return best


def _difference(first: Array, second: Array, floor: float) -> tuple[float, int]:
    gaps = np.abs(first - second)
    gaps[np.isnan(gaps)] = -1
    index = int(gaps.argmax())
    scale = max(peak(first), peak(second), floor)
    return (0.0 if gaps[index] <= 0 else float(gaps[index]) / scale if scale else math.inf), index


def describe_factor(factor: float) -> str:
    """Say what the second side's values are, next to the first's."""
    size = ["a factor of 1e6 " + ("larger" if abs(factor) > 1 else "smaller")] if abs(factor) != 1 else []
    return " and ".join([*size, "reversed in sign"] if factor < 0 else size)
