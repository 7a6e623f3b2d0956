"""Density against pressure and temperature."""

from dataclasses import dataclass

from toro.arrays import Array, Values
from toro.keys import POSITIVE, Key, Number
from toro.options import Option, parameter
from toro.units import KG_M3, PER_GPA, PER_K

# fmt: off
DENSITY = Key("fluid.density_kg_m3", POSITIVE, "the density ρ0 at ambient pressure, which matters only to the heat",
              870, unit=KG_M3)
_EXPANSION = Key("fluid.expansion_per_k", Number(at_least=0, at_most=5e-3), "ε: ρ/ρ0 falls by ε (T - T0)", 6.5e-4,
                 unit=PER_K)
_C1 = Key("fluid.density_c1_per_gpa", Number(at_least=0, at_most=100), "ρ/ρ0 = 1 + c1 p/(1 + c2 p)", 0.6, unit=PER_GPA)
_C2 = Key("fluid.density_c2_per_gpa", Number(at_least=0, at_most=100), "c2 of the same law", 1.7, unit=PER_GPA)
# fmt: on


@dataclass(frozen=True)
class DensityLaw(Option):
    ambient: float = parameter(DENSITY)
    expansion: float = parameter(_EXPANSION)

    def compression(self, pressure: Array) -> Array:
        """Return ρ/ρ0 at the inlet's temperature."""
        raise NotImplementedError

    def ratio(self, pressure: Array, rise: Values = 0.0) -> Array:
        """Return ρ/ρ0 at ``rise`` over the inlet's temperature."""
        return self.compression(pressure) - self.expansion * rise


@dataclass(frozen=True)
class DowsonHigginson(DensityLaw):
    """ρ/ρ0 = 1 + c1 p/(1 + c2 p), from Dowson and Higginson, "Elasto-Hydrodynamic Lubrication"."""

    name = "dowson-higginson"
    c1: float = parameter(_C1)
    c2: float = parameter(_C2)

    def compression(self, pressure: Array) -> Array:
        return 1 + self.c1 * pressure / (1 + self.c2 * pressure)
