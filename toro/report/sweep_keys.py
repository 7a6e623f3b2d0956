"""The keys of a stored sweep as axes: numbers where they are numbers, and otherwise words."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from toro.arrays import Array, Mask
from toro.calculators.calculator import calculator_named
from toro.io.case.keys import case_schema
from toro.quantities import Quantity, capitalised
from toro.report.charts import log_ticks, short, wrapped
from toro.units import ONE

UNSET = "as in the case"  # an empty cell of --points
_MOST_WORDS = 16  # along an axis


@dataclass(frozen=True, eq=False)
class VariedKey:
    name: str
    shown: Quantity
    levels: list[str]  # its distinct values as typed, rising if they are numbers
    places: Array  # of the levels along an axis; NaN for an unset one among numbers
    codes: NDArray[np.intp]  # each point's level
    is_numeric: bool

    @property
    def x(self) -> Array:
        return self.places[self.codes]

    @property
    def is_log(self) -> bool:
        """Whether its values span a decade or more, and are spread more evenly in their logarithm."""
        places = self.places[np.isfinite(self.places)]
        if not self.is_numeric or len(places) < 3 or places[0] <= 0 or places[-1] / 10 < places[0]:
            return False
        return bool(np.median(places) < places[-1] / 4) and _unevenness(np.log(places)) < _unevenness(places)

    @property
    def quantity(self) -> Quantity:
        return replace(self.shown, log=self.is_log)

    def word(self, level: int) -> str:
        """Return a level as it is shown."""
        place = self.places[level]
        return f"{place:.6g}" if self.is_numeric and math.isfinite(place) else self.levels[level] or UNSET

    def setting(self, level: int) -> str:
        return f"{self.name} = {self.word(level)}" if self.levels[level] else f"{self.name} {UNSET}"

    def label(self, axis: Axis) -> None:
        assert axis.axes
        name = axis.axis_name  # type: ignore[attr-defined]
        axis.set_label_text(wrapped(self.quantity.label))
        if self.is_log:
            axis.axes.set(**{f"{name}scale": "log"})
            log_ticks(axis)
        elif self.is_numeric and self._has_room_for_ticks():
            given = np.flatnonzero(np.isfinite(self.places))
            axis.set_ticks(self.places[given], list(map(self.word, given.tolist())))
        elif not self.is_numeric:
            shown = range(0, len(self.levels), math.ceil(len(self.levels) / _MOST_WORDS))
            words = [short(self.word(level), 20) for level in shown]
            slanted = name == "x" and len(words) * max(map(len, words)) > 28
            slant = {"rotation": 30, "ha": "right", "rotation_mode": "anchor"} if slanted else {}
            axis.set_ticks(list(shown), words, **slant)  # type: ignore[arg-type]
            axis.axes.set(**{f"{name}lim": (-0.5, len(self.levels) - 0.5)})
        else:
            axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))

    def _has_room_for_ticks(self) -> bool:
        places = self.places[np.isfinite(self.places)]  # an unset level comes last
        longest = max(len(self.word(level)) for level in range(len(places[:_MOST_WORDS])))
        return bool(np.diff(places).min(initial=np.inf) >= np.ptp(places) * (longest + 2) / 32)

    def edges(self) -> Array:
        """Return the bounds of a map's cells around the levels."""
        places = np.log(self.places) if self.is_log else self.places
        middles = (places[:-1] + places[1:]) / 2
        edges = np.concatenate(([2 * places[0] - middles[0]], middles, [2 * places[-1] - middles[-1]]))
        return np.exp(edges) if self.is_log else edges


def key_quantity(name: str, command: str) -> Quantity:
    """Return how to show a key of a command. Its values stay in the unit that they were typed in."""
    schema = case_schema() if command in ("sweep", "duty") else calculator_named(command).schema
    unit = schema.by_name[name].unit if name in schema.by_name else ONE
    words = name.removesuffix(unit.suffix).replace("_", " ").replace(".", ": ", 1).replace(".", " ")
    return Quantity(short(capitalised(words), 60), unit.as_typed)


def varied_key(name: str, cells: Sequence[str], shown: Quantity) -> VariedKey:
    numbers = {cell: _number(cell) for cell in dict.fromkeys(cells)}
    is_numeric = any(numbers) and all(abs(number) < 1e100 for cell, number in numbers.items() if cell)
    if is_numeric:
        places, firsts, found = np.unique(list(numbers.values()), return_index=True, return_inverse=True)
        typed = list(numbers)
        levels, code_of = [typed[first] for first in firsts], dict(zip(typed, found.tolist(), strict=True))
    else:
        levels, places = list(numbers), np.arange(len(numbers), dtype=np.float64)
        code_of = {cell: code for code, cell in enumerate(levels)}
    codes = np.fromiter(map(code_of.__getitem__, cells), np.intp, len(cells))
    return VariedKey(name, shown, levels, places, codes, is_numeric)


def central_point(keys: Sequence[VariedKey], usable: Mask) -> int:
    """Return the usable point whose values are the commonest, and among those the nearest to the middle."""
    shared = sum(np.bincount(key.codes)[key.codes] for key in keys)
    off_centre = sum(np.abs((key.codes + 0.5) / len(key.levels) - 0.5) for key in keys)
    return int(np.lexsort((np.asarray(off_centre), -np.asarray(shared), ~usable))[0])


def _number(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return math.nan


def _unevenness(places: Array) -> float:
    return float(np.diff(places).max() / np.ptp(places))
