"""Results as a person reads them: in words, in an engineer's units, and rounded."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from toro.units import ONE, Unit

_UNITS = {  # the first pattern found in a result's name -> its unit here, and the factor from SI
    r"(?<=film)_m$": ("nm", 1e9),
    r"(?:size|inclusion|weibull|gumbel|rms)\w*?(_m)$": ("µm", 1e6),
    r"_per_m$": ("1/m", 1.0),
    r"_m3$": ("mm³", 1e9),
    r"_m$": ("mm", 1e3),
    r"_m_s$": ("m/s", 1.0),
    r"(?<=pressure)_pa$": ("GPa", 1e-9),
    r"_pa$": ("MPa", 1e-6),
    r"_nm$": ("N m", 1.0),
    r"_n$": ("N", 1.0),
    r"_w$": ("W", 1.0),
    r"_rad$": ("degrees", 180 / math.pi),
    r"_deg$": ("degrees", 1.0),
    r"_rpm$": ("rpm", 1.0),
    r"_c$": ("°C", 1.0),
    r"_s$": ("s", 1.0),
    r"_hours$": ("hours", 1.0),
    r"_mcycles$": ("million cycles", 1.0),
    r"_hv$": ("HV", 1.0),
    r"(?<=integral)$": ("MPa^c m³", 1.0),
    r"(?:share|efficiency|slide_roll_ratio|probability|survival|error|margin)()$": ("%", 100.0),
}
_SPELLINGS = {"lundberg palmgren": "Lundberg-Palmgren L10", "ih integral": "life integral", "k2": "K2"} | {
    "semi axis": "semi-axis",
    "slide roll": "slide-roll",
    "max mises": "peak Mises stress",
    "max pressure": "highest pressure",
    "max hertz": "highest hertz",
    **{name.lower(): name for name in ("Hertz", "Weibull", "Gumbel")},
}
_PROPER_NAMES = ("Hertz", "Lundberg", "Weibull", "Gumbel", "K2")
_UNSHOWN = ("warnings", "command", "toro_version", "format_version", "solved_value")
_LIFE = re.compile(r"(_hours|_mcycles|relative_life|ih_integral|residual_gain|life_constant)$")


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


def quantity_of(name: str) -> Quantity:
    """Return how to show a result, which follows from its name."""
    stem, unit, factor = name, "", 1.0
    for pattern, shown in _UNITS.items():
        if found := re.search(pattern, name):
            stem, (unit, factor) = name[: found.start(found.lastindex or 0)], shown
            break
    words = stem.replace("_", " ")
    for plain, spelling in _SPELLINGS.items():
        words = words.replace(plain, spelling)
    return Quantity(words[:1].upper() + words[1:], Unit(unit, 1 / factor), bool(_LIFE.search(name)))


def result_rows(summary: Mapping[str, Any]) -> list[list[str]]:
    """Return the words and the value of each result that applies."""
    shown = {name: value for name, value in summary.items() if value is not None and name not in _UNSHOWN}
    return [[quantity_of(name).words, quantity_of(name).text(value)] for name, value in shown.items()]


def shared_axis(quantities: Sequence[Quantity]) -> tuple[Quantity, list[str]]:
    """Return the axis for some quantities in one unit, named by their common words, and what tells each apart."""
    lists = [_uncapitalised(quantity.words).split() for quantity in quantities]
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
