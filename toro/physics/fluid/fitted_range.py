"""The conditions under which an oil's constants were fitted, and how far a contact lies outside them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from toro.keys import NOT_NEGATIVE, NUMBER, Key, ListOf
from toro.options import Option, Refusal, parameter
from toro.units import CELSIUS, GPA, M_S, ONE, PER_CENT, Unit

FAR_TEMPERATURE = 15.0  # K beyond the range
FAR_PRESSURE, FAR_SPEED, FAR_SLIDING = 1.5, 3.0, 2.0  # factors beyond it
_ROLLING = 0.001  # a slide-roll ratio that is never far from any range


def _range(name: str, meaning: str, sample: list[float], unit: Unit) -> Key:
    kind = ListOf(NUMBER if unit == CELSIUS else NOT_NEGATIVE, 2, 2)
    return Key(f"fluid.fitted_{name}", kind, meaning, sample=sample, unit=unit)


# fmt: off
_TEMPERATURES = _range("temperature_c",
                       "the [lowest, highest] temperature in the data that toro fit used; a run far outside gets a "
                       "warning",
                       [40, 100], CELSIUS)
_PRESSURES = _range("pressure_gpa", "the same for the Hertz pressure", [0.8, 1.6], GPA)
_SPEEDS = _range("speed_m_s", "the same for the mean speed", [1, 10], M_S)
_SLIDING = _range("slide_roll_ratio", "the same for the size of the slide-roll ratio", [0, 0.2], ONE)
# fmt: on


@dataclass(frozen=True)
class FittedRange(Option):
    """Each is the lowest and the highest, or nothing where that is not known."""

    temperatures: tuple[float, ...] = parameter(_TEMPERATURES, ())
    pressures: tuple[float, ...] = parameter(_PRESSURES, ())
    speeds: tuple[float, ...] = parameter(_SPEEDS, ())
    sliding: tuple[float, ...] = parameter(_SLIDING, ())

    def check(self) -> None:
        for name, key in self.keys().items():
            if (ends := getattr(self, name)) and ends[0] > ends[1]:
                raise Refusal(key.name, "is [lowest, highest]. Swap them.")

    def far_outside(
        self, temperature: float, pressure: float, speed: float, sliding: float
    ) -> Iterator[tuple[float, str]]:
        """Yield each condition that is far outside: its distance, which is above 1, and its description."""
        if ends := self.temperatures:
            distance = max(ends[0] - temperature, temperature - ends[1]) / FAR_TEMPERATURE
            if distance > 1:
                yield distance, _described("temperature", temperature, ends, CELSIUS)
        for words, value, ends, factor, unit in (
            ("Hertz pressure", pressure, self.pressures, FAR_PRESSURE, GPA),
            ("mean speed", speed, self.speeds, FAR_SPEED, M_S),
        ):
            if ends and ends[1] and (beyond := max(ends[0] / value, value / ends[1])) > factor:
                yield math.log(beyond, factor), _described(words, value, ends, unit)
        if (ends := self.sliding) and (beyond := sliding / max(ends[1], _ROLLING)) > FAR_SLIDING:
            yield math.log(beyond, FAR_SLIDING), _described("slide-roll ratio", sliding, ends, PER_CENT)


def _described(words: str, value: float, ends: tuple[float, ...], unit: Unit) -> str:
    now, low, high = (f"{number / unit.in_si:.3g}" for number in (value, *ends))
    return f"the {words} is {now} {unit.symbol}, against {low if low == high else f'{low} to {high}'}"
