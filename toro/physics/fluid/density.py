"""Density against pressure and temperature."""

from dataclasses import dataclass

import numpy as np

from toro.arrays import Array
from toro.keys import POSITIVE, Key, Number
from toro.options import Option, parameter
from toro.units import GPA, KG_M3, PER_GPA, PER_K

LEAST_VOLUME = 0.25  # of V/V0, where Tait's law is cut off: far beyond any contact, and short of its pole

# fmt: off
DENSITY = Key("fluid.density_kg_m3", POSITIVE, "the density ρ0 at ambient pressure, which matters only to the heat",
              870, unit=KG_M3)
EXPANSION = Key("fluid.expansion_per_k", Number(at_least=0, at_most=5e-3),
                "the thermal expansion coefficient ε: ρ/ρ0 falls by ε (T - T0)", 6.5e-4,
                unit=PER_K)
_C1 = Key("fluid.density_c1_per_gpa", Number(at_least=0, at_most=100),
          "c1 in Dowson and Higginson's law, ρ/ρ0 = 1 + c1 p/(1 + c2 p)", 0.6, unit=PER_GPA)
_C2 = Key("fluid.density_c2_per_gpa", Number(at_least=0, at_most=100), "c2 of the same law", 1.7, unit=PER_GPA)
_BULK_MODULUS = Key("fluid.tait_bulk_modulus_gpa", Number(at_least=0.1, at_most=100),
                    "Tait's K0, the bulk modulus at ambient pressure", sample=1.3, unit=GPA)
_BULK_SLOPE = Key("fluid.tait_bulk_modulus_slope", Number(at_least=2, at_most=50),
                  "Tait's K0', the slope of that modulus against pressure", sample=11)
# fmt: on


@dataclass(frozen=True)
class DensityLaw(Option):
    ambient: float = parameter(DENSITY)
    expansion: float = parameter(EXPANSION)

    def ratio(self, pressure: Array) -> Array:
        """Return ρ/ρ0 at the inlet's temperature."""
        raise NotImplementedError


@dataclass(frozen=True)
class DowsonHigginson(DensityLaw):
    """ρ/ρ0 = 1 + c1 p/(1 + c2 p), from Dowson and Higginson, "Elasto-Hydrodynamic Lubrication"."""

    name = "dowson-higginson"
    c1: float = parameter(_C1)
    c2: float = parameter(_C2)

    def ratio(self, pressure: Array) -> Array:
        return 1 + self.c1 * pressure / (1 + self.c2 * pressure)


@dataclass(frozen=True)
class Tait(DensityLaw):
    """ρ0/ρ = 1 - ln(1 + p (1 + K0')/K0)/(1 + K0'), Tait's equation of state."""

    name = "tait"
    bulk_modulus: float = parameter(_BULK_MODULUS)
    bulk_slope: float = parameter(_BULK_SLOPE)

    def ratio(self, pressure: Array) -> Array:
        stiffening = 1 + self.bulk_slope
        volume = 1 - np.log1p(pressure * stiffening / self.bulk_modulus) / stiffening
        return 1 / np.maximum(volume, LEAST_VOLUME)
