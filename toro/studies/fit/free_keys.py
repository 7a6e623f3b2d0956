"""The keys that a fit adjusts, and the coordinates in which it does so."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from toro.errors import InputError
from toro.io.case.keys import case_schema
from toro.keys import Key, Number

DIGITS = 6  # to which a value is rounded, so that what is written is exactly what was solved
_REACH = 12.0  # in coordinates, from the start
_INSIDE = 1e-4  # by which a coordinate keeps off its key's limits, which rounding must not cross


@dataclass(frozen=True)
class FreeKey:
    """A step of 1 in its coordinate is a change of about its own size.

    The coordinate is the logarithm of a key that must be positive. For one that may be 0, it is asinh(value/size).
    """

    key: Key
    start: float  # as typed

    @property
    def name(self) -> str:
        return self.key.name

    @property
    def limits(self) -> tuple[float, float]:
        kind = self.key.kind
        assert isinstance(kind, Number)
        low = next((end for end in (kind.above, kind.at_least) if end is not None), -math.inf)
        high = next((end for end in (kind.below, kind.at_most) if end is not None), math.inf)
        return low, high

    @property
    def is_positive(self) -> bool:
        kind = self.key.kind
        assert isinstance(kind, Number)
        return self.start > 0 and (self.limits[0] > 0 or kind.above == 0 or kind.nonzero)

    @property
    def size(self) -> float:
        sample = self.key.sample
        return abs(self.start or (sample if isinstance(sample, int | float) else 0) or 1.0)

    @property
    def bounds(self) -> tuple[float, float]:
        (low, high), start = map(self.coordinate, self.limits), self.coordinate(self.start)
        return max(low + _INSIDE, start - _REACH), min(high - _INSIDE, start + _REACH)

    def coordinate(self, value: float) -> float:
        if self.is_positive:
            return math.log(value / self.size) if value > 0 else -math.inf
        return math.asinh(value / self.size)

    def value(self, coordinate: float) -> float:
        exact = self.size * (math.exp(coordinate) if self.is_positive else math.sinh(coordinate))
        return float(f"{exact:.{DIGITS}g}")

    def slope(self, coordinate: float) -> float:
        """Return d value/d coordinate."""
        return self.size * (math.exp(coordinate) if self.is_positive else math.cosh(coordinate))


def named_keys(free: str | Iterable[str]) -> list[Key]:
    """Read what --free names: keys, or lists of them with commas. Each must take any number in a range."""
    texts: Sequence[str] = [free] if isinstance(free, str) else list(free)
    names = dict.fromkeys(name.strip() for text in texts for name in str(text).split(",") if name.strip())
    if not names:
        raise InputError(
            "No key is free. Name those to fit, as in --free fluid.limit_shear_pressure_coefficient."
        )
    schema = case_schema()
    for name in names:
        if not (key := schema.by_name.get(name)):
            raise InputError(f"--free: {schema.unknown(name)}")
        if not isinstance(key.kind, Number) or key.kind.whole:
            raise InputError(
                f"--free {name}: only a numeric key can be fitted, which takes any one number in a range. This is "
                f"{key.kind.describe()}. Fit the others once for each of its values, with --set."
            )
    return [schema.by_name[name] for name in names]
