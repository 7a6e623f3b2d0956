"""Viscosity against pressure and temperature.

A law is anchored at the inlet: ``pressure`` is gauge pressure, and ``rise`` is over the inlet's temperature.
"""

import math
from dataclasses import dataclass

import numpy as np

from toro.arrays import Array, Values
from toro.keys import Key, Number
from toro.options import Option, Refusal, parameter
from toro.units import PA_S, PER_GPA, PER_K

ROELANDS_VISCOSITY = math.exp(-9.67)  # Pa s; a fluid under Roelands's law must be thicker than this
ROELANDS_PRESSURE = 1 / 5.1e-9  # Pa
ROELANDS_TEMPERATURE = -135.15  # °C, or 138 K
SOLID_LOG_VISCOSITY = 200.0  # where ln(η/η0) is cut off: long since solid, and far from overflow

# fmt: off
VISCOSITY = Key("fluid.viscosity_pa_s", Number(at_least=1e-6, at_most=1e5), "the viscosity η0 at ambient pressure",
                sample=0.0096, unit=PA_S)
PRESSURE_VISCOSITY = Key("fluid.pressure_viscosity_per_gpa", Number(at_least=0, at_most=200),
                         "the pressure-viscosity coefficient α", sample=20.6, unit=PER_GPA)
THERMAL_VISCOSITY = Key("fluid.viscosity_temperature_per_k", Number(at_least=0, at_most=0.5),
                        "β = -d ln η0/dT at the inlet, for model.heat; otherwise from the table", sample=0.029,
                        unit=PER_K)
ROELANDS_INDEX = Key("fluid.roelands_index", Number(at_least=0, at_most=3), "Roelands's Z; otherwise from η0 and α",
                     sample=0.8)
# fmt: on


@dataclass(frozen=True)
class ViscosityLaw(Option):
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
        if np.any(rise):
            span = self.temperature - ROELANDS_TEMPERATURE
            power = power - self.temperature_coefficient * span / self._level * np.log1p(rise / span)
        return self._level * np.expm1(power)


@dataclass(frozen=True)
class Barus(ViscosityLaw):
    """ln η = ln η0 + α p - β (T - T0)."""

    name = "barus"

    def formula(self, pressure: Array, rise: Values) -> Array:
        return self.pressure_coefficient * pressure - self.temperature_coefficient * rise
