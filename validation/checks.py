"""One value that toro must reproduce."""

from collections.abc import Callable
from dataclasses import dataclass

from toro.units import DEGREE, GPA, KW, MM, MPA, NM, PER_CENT, UM

UNITS = {unit.symbol: unit.in_si for unit in (MM, UM, NM, MPA, GPA, KW, DEGREE, PER_CENT)}  # any other is SI


@dataclass(frozen=True)
class Check:
    command: str
    case: str
    quantity: str
    unit: str
    expected: float | str
    tolerance: float  # relative
    printed: float | None
    find: Callable[[], float | str]  # toro's value, in SI
    margin: float = 0  # absolute, beside the tolerance

    @property
    def ours(self):
        found = self.find()
        return found if isinstance(found, str) else found / UNITS.get(self.unit, 1)

    @property
    def holds(self):
        if isinstance(self.expected, str):
            return self.ours == self.expected
        return abs(self.ours - self.expected) <= self.tolerance * abs(self.expected) + self.margin
