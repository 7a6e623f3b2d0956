"""The value of one key at which a result meets a target: a number, "max" or "min"."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

from toro.errors import ConvergenceError, InputError, ToroError
from toro.physics.roots import find_root

Results = Mapping[str, Any]

_COARSE, _FINE = 8, 32  # intervals in the scans of the range
_EVERY_WHOLE = 256  # a whole-number key with no more values than this has each of them tried
_EDGE_BISECTIONS = 24
_GOLDEN = (3 - math.sqrt(5)) / 2
_MET = 1e-3  # a result that ends further from its target, relative to its size, has jumped over it


def meet_target(
    evaluate: Callable[[float], Results],
    *,
    key: str,
    between: tuple[float, float],
    result: str,
    target: float | str,
    whole: bool = False,
    tolerance: float = 1e-10,
) -> tuple[float, Results]:
    """Return the value of ``key`` that meets the target, and the results there.

    Of several values the lowest that the scan finds is taken. A ``whole`` key gets ints, and gives the
    first to reach or pass the target. Values at which ``evaluate`` raises, or the result is None, are
    passed over. ``tolerance`` is relative. A target out of reach raises ConvergenceError with the range.
    """
    low, high = sorted(between)
    if whole:
        low, high = math.ceil(low), math.floor(high)
        if low > high:
            raise InputError(f"{key} is a whole number, and none lies between {between[0]} and {between[1]}.")
    search = _Search(evaluate, key, result, low, high, whole, tolerance)
    if isinstance(target, str):
        value = search.extreme({"max": 1, "min": -1}[target])
    else:
        value = search.crossing(target)
    return value, search.results[value]


class _NoValueError(Exception):
    """The search for a root has met a value that has no result."""


@dataclass
class _Search:
    """One result as a function of one key, with every value that has been tried."""

    _evaluate: Callable[[float], Results]
    _key: str
    _result: str
    _low: float
    _high: float
    _whole: bool
    _tolerance: float

    def __post_init__(self) -> None:
        self._found: dict[float, float] = {}  # NaN where there is no result
        self._failure: ToroError | None = None
        self._jumps: set[tuple[float, float]] = set()  # neighbours on either side of the target, with no root
        self.results: dict[float, Results] = {}

    def extreme(self, sign: int) -> float:
        """Return where ``sign`` times the result is largest."""
        self._explore()
        return self._climb(sign)

    def crossing(self, target: float) -> float:
        for _ in self._widening():
            while bracket := self._bracket(target):
                if self._whole:
                    return self._first_past(*bracket, target)
                if (root := self._root(*bracket, target)) is not None:
                    return root
        raise ConvergenceError(f"{self._result} = {target:g} is out of reach{self._why_not(target)}")

    def _bracket(self, target: float) -> tuple[float, float] | None:
        """Return the lowest two neighbours that may have a root between them, or at the second."""
        tried = sorted(self._found)
        for left, right in pairwise([tried[0], *tried]):
            before, after = self._found[left] - target, self._found[right] - target
            if (after == 0 or before < 0 < after or after < 0 < before) and (left, right) not in self._jumps:
                return left, right
        return None

    def _why_not(self, target: float) -> str:
        found = self._found
        for left, right in pairwise(sorted(value for value in found if not math.isnan(found[value]))):
            if (found[left] < target) == (found[right] < target):
                continue
            if (left, right) in self._jumps:
                return (
                    f": it jumps between {found[left]:.6g} and {found[right]:.6g} at {self._key} = {right:.6g}. "
                    "Take a value on either side."
                )
            possible = all(value in self.results for value in found if left < value < right)
            return (
                f": it jumps past the target, from {found[left]:.6g} to {found[right]:.6g}, across {self._key} "
                f"between {left:.6g} and {right:.6g}, where "
                f"{'it has no value' if possible else 'the design is impossible'}. "
                "Widen the range, or change the target."
            )
        lowest, highest = self._climb(-1), self._climb(1)
        return (
            f". With {self._span()}, it runs from {found[lowest]:.6g} (at {lowest:.6g}) to "
            f"{found[highest]:.6g} (at {highest:.6g}). Widen the range, or change the target."
        )

    def _widening(self) -> Iterator[None]:
        """Look at the range ever more closely, with a pause whenever there is more to see."""
        for value in self._scan(_COARSE):
            self._at(value)
            yield
        self._explore()
        yield
        self._climb(1)
        self._climb(-1)
        yield

    def _at(self, value: float) -> float:
        if value not in self._found:
            try:
                self.results[value] = self._evaluate(value)
            except ToroError as error:
                self._failure = self._failure or error
            self._found[value] = self._number(self.results[value]) if value in self.results else math.nan
        return self._found[value]

    def _number(self, results: Results) -> float:
        number = results[self._result]
        if isinstance(number, str | list | tuple):
            raise InputError(
                f"{self._result} is not a number, so it can have no target. Name another result."
            )
        return math.nan if number is None else float(number)

    def _scan(self, intervals: int) -> list[float]:
        low, high = self._low, self._high
        if self._whole and high - low < _EVERY_WHOLE:
            return list(range(int(low), int(high) + 1))
        shares = [step / intervals for step in range(1, intervals)]
        if 0 < 10 * low < high:
            inner = [low * (high / low) ** share for share in shares]
        else:
            inner = [low + (high - low) * share for share in shares]
        return [low, *(round(value) if self._whole else value for value in inner), high]

    def _between(self, start: float, end: float, share: float = 0.5) -> float:
        value = start + share * (end - start)
        return round(value) if self._whole else value

    def _explore(self) -> None:
        """Scan the range, and close in on each edge of the values that have a result."""
        scan = self._scan(_FINE)
        if all(math.isnan(number) for number in list(map(self._at, scan))):
            if self._failure and not self.results:
                raise self._failure
            raise ConvergenceError(f"{self._result} has no value with {self._span()}. Change the range.")
        self._close_in(scan)

    def _close_in(self, values: list[float]) -> None:
        """Find the edge between any two neighbours of which only one has a result."""
        for pair in pairwise(values):
            good, bad = sorted(pair, key=lambda value: math.isnan(self._at(value)))
            if math.isnan(self._at(bad)) and not math.isnan(self._at(good)):
                for _ in range(_EDGE_BISECTIONS):
                    middle = self._between(good, bad)
                    good, bad = (good, middle) if math.isnan(self._at(middle)) else (middle, bad)

    def _climb(self, sign: int) -> float:
        """Refine the best value so far by golden sections."""

        def height(value: float) -> float:
            return -math.inf if math.isnan(self._at(value)) else sign * self._at(value)

        tried = sorted(self._found)
        place = max(range(len(tried)), key=lambda index: height(tried[index]))
        left, best, right = tried[max(place - 1, 0)], tried[place], tried[min(place + 1, len(tried) - 1)]
        narrow = math.sqrt(self._tolerance) * max(abs(left), abs(right)) / 10
        while right - left > (0 if self._whole else narrow):
            probe = self._between(best, left if best - left > right - best else right, _GOLDEN)
            if probe == best:
                break
            if height(probe) > height(best):
                left, best, right = (left, probe, best) if probe < best else (best, probe, right)
            else:
                left, right = (probe, right) if probe < best else (left, probe)
        return best

    def _first_past(self, left: float, right: float, target: float) -> float:
        side = math.copysign(1, self._at(left) - target)
        while right - left > 1:
            middle = self._between(left, right)
            left, right = (left, middle) if side * (self._at(middle) - target) <= 0 else (middle, right)
        return right

    def _root(self, left: float, right: float, target: float) -> float | None:
        """Return the root, or None on meeting a jump or a value without a result."""

        def miss(value: float) -> float:
            if math.isnan(self._at(value)):
                raise _NoValueError
            return self._at(value) - target

        def tried() -> list[float]:
            return sorted(value for value in self._found if left <= value <= right)

        if miss(right) == 0:
            return right
        try:
            value = find_root(miss, left, right, self._tolerance)
        except _NoValueError:
            self._close_in(tried())
            return None
        if abs(miss(value)) <= _MET * (abs(target) or min(abs(miss(left)), abs(miss(right)))):
            return value
        self._jumps.update(pair for pair in pairwise(tried()) if (miss(pair[0]) < 0) != (miss(pair[1]) < 0))
        return None

    def _span(self) -> str:
        return f"{self._key} between {self._low:g} and {self._high:g}"
