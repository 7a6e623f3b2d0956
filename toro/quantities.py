"""Results as a person reads them: in words, in an engineer's units, and rounded."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from toro.units import DEGREE, GPA, HOURS, MCYCLES, MM, N_M, ONE, PER_CENT, N, Unit, W

_PROPER_NAMES = ("Hertz", "Lundberg", "Weibull", "Gumbel", "K2")
_UNSHOWN = ("warnings", "command", "columns", "toro_version", "format_version", "solved_value")


@dataclass(frozen=True)
class Quantity:
    words: str
    unit: Unit = ONE  # in which it is shown
    log: bool = False  # it spans decades, as lives do

    @property
    def factor(self) -> float:
        """From the stored value to ``unit``."""
        return 1 / self.unit.in_si

    @property
    def label(self) -> str:
        return f"{self.words} ({self.unit.symbol})" if self.unit.symbol else self.words

    def of(self, owner: str) -> "Quantity":
        """Return the same for one body or part, as in "Input disk life"."""
        return replace(self, words=f"{capitalised(owner.replace('_', ' '))} {_uncapitalised(self.words)}")

    def number(self, value: Any, digits: int = 4) -> str:
        """Return a stored value in this unit, without the unit's symbol."""
        if isinstance(value, bool):
            return "yes" if value else "no"
        if value is None or (isinstance(value, float) and math.isnan(value)):
            return "-"
        if not isinstance(value, float) and (not isinstance(value, int) or self.factor == 1):
            return str(value).replace("_", " ")
        if math.isinf(value * self.factor):
            return "unlimited"
        return figure(value * self.factor, digits)

    def text(self, value: Any, digits: int = 4) -> str:
        number = self.number(value, digits)
        return f"{number} {self.unit.symbol}".strip() if number[-1:].isdigit() else number


Declared = Mapping[str, Quantity]  # results or columns, by their names

# Those that several commands give.
LOAD, TORQUE, POWER = Quantity("Load", N), Quantity("Torque", N_M), Quantity("Power", W)
TORQUE_CAPACITY = Quantity("Torque capacity", N_M)
TRACTION_COEFFICIENT = Quantity("Traction coefficient")
HERTZ_PRESSURE = Quantity("Hertz pressure", GPA)
TILT, SPEED_RATIO = Quantity("Tilt", DEGREE), Quantity("Speed ratio")
DEPTH, TRACK_RADIUS = Quantity("Depth", MM), Quantity("Track radius", MM)
LIFE_MCYCLES, LIFE_HOURS = Quantity("Life", MCYCLES, log=True), Quantity("Life", HOURS, log=True)
SHARE = Quantity("Share", PER_CENT)


def each(owners: Iterable[str], declared: Declared) -> dict[str, Quantity]:
    """Declare the same results for several bodies or parts, under the names OWNER_NAME."""
    return {f"{owner}_{name}": one.of(owner) for owner in owners for name, one in declared.items()}


def result_rows(summary: Mapping[str, Any], declared: Declared) -> list[list[str]]:
    """Return the words and the value of each result that applies. Another release's goes by its name."""
    shown = [name for name, value in summary.items() if value is not None and name not in _UNSHOWN]
    quantities = {name: declared.get(name, Quantity(name)) for name in shown}
    return [[quantity.words, quantity.text(summary[name])] for name, quantity in quantities.items()]


def shared_axis(quantities: Sequence[Quantity]) -> tuple[Quantity, list[str]]:
    """Return the axis for some quantities in one unit, named by their common words, and what tells each apart."""
    lists = [_uncapitalised(quantity.words).replace(", ", " ").split() for quantity in quantities]
    common = [word for word in lists[0] if all(word in words for words in lists)]
    labels = [" ".join(word for word in words if word not in common) for words in lists]
    return replace(quantities[0], words=capitalised(" ".join(common)) or "Value"), labels


def capitalised(words: str) -> str:
    return words[:1].upper() + words[1:]


def _uncapitalised(words: str) -> str:
    return words if words.startswith(_PROPER_NAMES) else words[:1].lower() + words[1:]


def figure(value: float, digits: int = 4) -> str:
    """Round to significant digits, with an exponent only for what would be hard to read without."""
    rounded = float(f"{value:.{digits}g}") + 0.0
    if 10 ** (digits - 1) <= abs(rounded) < 1e7:
        return f"{rounded:,.0f}" if abs(rounded) >= 1e4 else f"{rounded:.0f}"
    return f"{rounded:#.{digits}g}".replace("e+0", "e").replace("e+", "e") if rounded else "0"


def without_figures(message: str) -> str:
    """Return what messages that differ only in their numbers have in common."""
    return re.sub(r"-?\d[\d.,]*(e[-+]?\d+)?", "", message)
