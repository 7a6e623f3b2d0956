"""Viscosity against pressure and temperature.

A law is anchored at the inlet: ``pressure`` is gauge pressure, and ``rise`` is over the inlet's temperature.
"""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from toro.arrays import Array, Values
from toro.keys import Key, Number
from toro.options import Option, Refusal, parameter
from toro.units import CELSIUS, PA_S, PER_GPA, PER_K, K

ROELANDS_VISCOSITY = math.exp(-9.67)  # Pa s; a fluid under Roelands's law must be thicker than this
ROELANDS_PRESSURE = 1 / 5.1e-9  # Pa
ROELANDS_TEMPERATURE = -135.15  # °C, or 138 K
SOLID_LOG_VISCOSITY = 200.0  # where ln(η/η0) is cut off: long since solid, and far from overflow
THINNEST, THICKEST = 1e-6, 1e5  # Pa s, at the inlet

# fmt: off
VISCOSITY = Key("fluid.viscosity_pa_s", Number(at_least=THINNEST, at_most=THICKEST),
                "the viscosity η0 at ambient pressure", sample=0.0096, unit=PA_S)
PRESSURE_VISCOSITY = Key("fluid.pressure_viscosity_per_gpa", Number(at_least=0, at_most=200),
                         "the pressure-viscosity coefficient α", sample=20.6, unit=PER_GPA)
THERMAL_VISCOSITY = Key("fluid.viscosity_temperature_per_k", Number(at_least=0, at_most=0.5),
                        "-d ln η0/dT at the inlet, for model.heat; by default it follows from the data sheet or table",
                        sample=0.029, unit=PER_K)
ROELANDS_INDEX = Key("fluid.roelands_index", Number(at_least=0, at_most=3),
                     "Roelands's index Z; by default it follows from η0 and α",
                     sample=0.8)
_GLASS_VISCOSITY = Key("fluid.yasutomi_glass_viscosity_pa_s", Number(at_least=1e3, at_most=1e20),
                       "Yasutomi's ηg, the viscosity at the glass transition", sample=1e12, unit=PA_S)
_GLASS_TEMPERATURE = Key("fluid.yasutomi_glass_temperature_c", Number(at_least=-273, at_most=100),
                         "Tg0 in Yasutomi's glass transition temperature, Tg = Tg0 + A1 ln(1 + A2 p)",
                         sample=-80, unit=CELSIUS)
_A1 = Key("fluid.yasutomi_a1_k", Number(at_least=0, at_most=1e6), "A1 of that law", sample=200, unit=K)
_A2 = Key("fluid.yasutomi_a2_per_gpa", Number(at_least=1e-5, at_most=100), "A2 of that law", sample=0.5,
          unit=PER_GPA)
_B1 = Key("fluid.yasutomi_b1", Number(at_least=0, at_most=10), "B1 of d = (T - Tg) (1 - B1 ln(1 + B2 p))",
          sample=0.2)
_B2 = Key("fluid.yasutomi_b2_per_gpa", Number(at_least=1e-5, at_most=1000), "B2 of that law", sample=20,
          unit=PER_GPA)
_C1 = Key("fluid.yasutomi_c1", Number(at_least=1, at_most=50), "C1 of log10(η/ηg) = -C1 d/(C2 + d)", sample=16)
_C2 = Key("fluid.yasutomi_c2_k", Number(at_least=1, at_most=1000), "C2 of that law", sample=25, unit=K)
# fmt: on


@dataclass(frozen=True)
class ViscosityLaw(Option):
    is_complete: ClassVar[bool] = False  # whether its own constants give η0, α and β at any temperature

    ambient: float = parameter(VISCOSITY)
    pressure_coefficient: float = parameter(PRESSURE_VISCOSITY)  # α, which also sizes the grid
    temperature_coefficient: float = parameter(THERMAL_VISCOSITY, 0.0)
    temperature: float = math.nan  # of the inlet, in °C

    def formula(self, pressure: Array, rise: Values) -> Array:
        """Return ln(η/η0)."""
        raise NotImplementedError

    def log_ratio(self, pressure: Array, rise: Values = 0.0) -> Array:
        """Return ln(η/η0), which stays in range where η itself would not."""
        return np.minimum(self.formula(pressure, rise), SOLID_LOG_VISCOSITY)

    def at(self, pressure: Array, rise: Values = 0.0) -> Array:
        return self.ambient * np.exp(self.log_ratio(pressure, rise))


@dataclass(frozen=True)
class Roelands(ViscosityLaw):
    """ln η + 9.67 = (ln η0 + 9.67) (1 + 5.1e-9 p)^Z ((T - 138)/(T0 - 138))^-S0, with T in K.

    From Roelands, "Correlational Aspects of the Viscosity-Temperature-Pressure Relationship of Lubricating Oils".
    S0 gives the slope β at the inlet, and Z, unless it is given, the slope α.
    """

    name = "roelands"
    index: float = parameter(ROELANDS_INDEX, math.nan)

    def __post_init__(self) -> None:
        if self.ambient <= 2 * ROELANDS_VISCOSITY:
            raise Refusal(
                VISCOSITY.name,
                f"is {self.ambient:.3g}, but Roelands's law needs over {2 * ROELANDS_VISCOSITY:.2g} Pa s. "
                'Check it and the temperature, or set fluid.viscosity_law = "barus".',
            )
        if math.isnan(self.index):
            object.__setattr__(self, "index", self.pressure_coefficient * ROELANDS_PRESSURE / self._level)

    @property
    def _level(self) -> float:
        return math.log(self.ambient / ROELANDS_VISCOSITY)

    def formula(self, pressure: Array, rise: Values) -> Array:
        power = self.index * np.log1p(pressure / ROELANDS_PRESSURE)
        if isinstance(rise, np.ndarray) or rise:
            span = self.temperature - ROELANDS_TEMPERATURE
            power = power - self.temperature_coefficient * span / self._level * np.log1p(rise / span)
        return self._level * np.expm1(power)


@dataclass(frozen=True)
class Barus(ViscosityLaw):
    """ln η = ln η0 + α p - β (T - T0)."""

    name = "barus"

    def formula(self, pressure: Array, rise: Values) -> Array:
        return self.pressure_coefficient * pressure - self.temperature_coefficient * rise


@dataclass(frozen=True)
class Yasutomi(ViscosityLaw):
    """log10(η/ηg) = -C1 d/(C2 + d), with d = (T - Tg0 - A1 ln(1 + A2 p)) (1 - B1 ln(1 + B2 p)).

    From Yasutomi, Bair and Winer, "An Application of a Free Volume Model to Lubricant Rheology". The fluid is a
    glass of viscosity ηg once either factor of d reaches zero. α and β are the law's slopes at the inlet. A given
    η0 scales the whole law.
    """

    name, is_complete = "yasutomi", True
    ambient: float = parameter(VISCOSITY, math.nan)
    pressure_coefficient: float = math.nan
    temperature_coefficient: float = math.nan
    glass_viscosity: float = parameter(_GLASS_VISCOSITY)
    glass_temperature: float = parameter(_GLASS_TEMPERATURE)
    a1: float = parameter(_A1)
    a2: float = parameter(_A2)
    b1: float = parameter(_B1)
    b2: float = parameter(_B2)
    c1: float = parameter(_C1)
    c2: float = parameter(_C2)

    def __post_init__(self) -> None:
        if any(getattr(self, name) is None for name in self.keys()):
            return  # from_keys names the key that is missing
        above = self.temperature - self.glass_temperature
        if not THINNEST <= self.own_ambient <= THICKEST or above <= 0:
            raise Refusal(
                _GLASS_TEMPERATURE.name,
                f"and Yasutomi's other constants give {self.own_ambient:.3g} Pa s at {self.temperature:g} °C, "
                f"but the inlet needs a liquid of {THINNEST:g} to {THICKEST:g} Pa s. Check them and the temperature.",
            )
        beta = math.log(10) * self.c1 * self.c2 / (self.c2 + above) ** 2
        alpha = beta * (self.a1 * self.a2 + above * self.b1 * self.b2)
        object.__setattr__(self, "temperature_coefficient", beta)
        object.__setattr__(self, "pressure_coefficient", alpha)
        if math.isnan(self.ambient):
            object.__setattr__(self, "ambient", self.own_ambient)

    @property
    def own_ambient(self) -> float:
        """The η0 that the constants give."""
        return self.glass_viscosity * math.exp(self._log_over_glass(0.0, 0.0))

    def formula(self, pressure: Array, rise: Values) -> Array:
        return self._log_over_glass(pressure, rise) - self._log_over_glass(0.0, 0.0)

    def _log_over_glass(self, pressure: Values, rise: Values) -> Array:
        above = self.temperature + rise - self.glass_temperature - self.a1 * np.log1p(self.a2 * pressure)
        distance = np.maximum(above, 0) * np.maximum(1 - self.b1 * np.log1p(self.b2 * pressure), 0)
        return -math.log(10) * self.c1 * distance / (self.c2 + distance)
