"""A lubricant: its laws of viscosity, density and shear, and its limiting shear stress (Nikas, Eqs. 15, 18-21)."""

import math
from dataclasses import dataclass, field

import numpy as np

from toro.arrays import Array, Values
from toro.keys import Key, Number
from toro.options import Option, parameter
from toro.physics.fluid.density import DensityLaw, DowsonHigginson
from toro.physics.fluid.fitted_range import FittedRange
from toro.physics.fluid.rheology import SHEAR_LAWS, Components, ElsharkawyHamrock, Newtonian, Rheology
from toro.physics.fluid.viscosity import ViscosityLaw
from toro.units import J_KG_K, MPA, MPA_PER_C, PER_GPA, W_M_K

LEAST_LIMIT_SHEAR = 1e6  # Pa; the linear law reaches zero in hot oil at ambient pressure
NO_LIMIT = 1e15  # Pa, in place of an infinite limit: far beyond anything real, but it keeps the sums finite

# fmt: off
LIMIT_SHEAR = Key("fluid.limit_shear_mpa", Number(at_least=0, at_most=1e5, infinite=True),
                  "τ0 in the limiting shear stress, τL = τ0 + γ p - β θ; for your own oil, by default 0 if γ is "
                  "given, and otherwise inf, which means no limit", sample=31.7, unit=MPA)
LIMIT_SLOPE = Key("fluid.limit_shear_pressure_coefficient", Number(at_least=0, at_most=1),
                  "γ of that law; for your own oil, by default 0", sample=0.093)
LIMIT_SOFTENING = Key("fluid.limit_shear_temperature_mpa_per_c", Number(at_least=-100, at_most=100),
                      "β of that law; for your own oil, by default 0", sample=0.317, unit=MPA_PER_C)
_HEAT_CAPACITY = Key("fluid.heat_capacity_j_kg_k", Number(at_least=100, at_most=1e4), "the oil's specific heat", 2000,
                     unit=J_KG_K)
_CONDUCTIVITY = Key("fluid.conductivity_w_m_k", Number(at_least=0.01, at_most=100),
                    "k0 in the thermal conductivity, k = k0 (1 + k1 p/(1 + k2 p)); a name or a kind brings its own "
                    "k0, k1 and k2", 0.14,
                    unit=W_M_K)
_K1 = Key("fluid.conductivity_c1_per_gpa", Number(at_least=0, at_most=100), "k1 of that law", 0,
          unit=PER_GPA)
_K2 = Key("fluid.conductivity_c2_per_gpa", Number(at_least=0, at_most=100), "k2 of that law", 0,
          unit=PER_GPA)
# fmt: on


@dataclass(frozen=True)
class ThermalProperties(Option):
    """The conductivity's law is that of Larsson and Andersson, "Lubricant Thermal Conductivity and Heat Capacity
    under High Pressure".
    """

    heat_capacity: float = parameter(_HEAT_CAPACITY)
    ambient_conductivity: float = parameter(_CONDUCTIVITY)
    k1: float = parameter(_K1)
    k2: float = parameter(_K2)

    def conductivity(self, pressure: Array) -> Array:
        return self.ambient_conductivity * (1 + self.k1 * pressure / (1 + self.k2 * pressure))


@dataclass(frozen=True)
class LimitingStress(Option):
    """τL = τ0 + γ p - β θ, with θ in °C."""

    base: float = parameter(LIMIT_SHEAR, 0.0)
    slope: float = parameter(LIMIT_SLOPE, 0.0)
    softening: float = parameter(LIMIT_SOFTENING, 0.0)
    temperature: float = 0.0  # of the inlet

    def at(self, pressure: Array, rise: Values = 0.0) -> Array:
        ambient = self.base - self.softening * (self.temperature + rise)
        return np.maximum(ambient + self.slope * pressure, LEAST_LIMIT_SHEAR)


@dataclass(frozen=True)
class Fluid:
    """Its methods take gauge pressure, and the temperature's ``rise`` over the inlet's."""

    viscosity: ViscosityLaw
    density: DensityLaw = field(default_factory=DowsonHigginson)
    rheology: Rheology = field(default_factory=ElsharkawyHamrock)
    limit: LimitingStress | None = None
    shear_law: str = "resultant"  # a key of SHEAR_LAWS
    boundary_friction: float = 0.1
    thermal: ThermalProperties = field(default_factory=ThermalProperties)
    shear_modulus: float = math.inf
    fitted: FittedRange = field(default_factory=FittedRange)

    def __post_init__(self) -> None:
        if self.rheology.needs_limit and not self.limit:
            object.__setattr__(self, "rheology", Newtonian())

    @property
    def has_limit(self) -> bool:
        return self.limit is not None

    @property
    def thins_by_gradient(self) -> bool:
        """Whether it has a stress scale of its own, which the pressure gradient alone can reach in the inlet."""
        return not (self.rheology.needs_limit or isinstance(self.rheology, Newtonian))

    def limit_shear(self, pressure: Array, rise: Values = 0.0) -> Array:
        """Return τL, the most shear stress that the fluid can carry."""
        return self.limit.at(pressure, rise) if self.limit else np.full(np.shape(pressure), math.inf)

    def finite_limit(self, pressure: Array, rise: Values = 0.0) -> Array:
        return np.minimum(self.limit_shear(pressure, rise), NO_LIMIT)

    def stress_scale(self, pressure: Array, rise: Values = 0.0) -> Array:
        """Return the rheology's τ0."""
        return self.rheology.scale(pressure, self.finite_limit(pressure, rise))

    def shear_stress(
        self, newtonian: Components, pressure: Array, flow: Components, rise: Values = 0.0
    ) -> Components:
        """Return the shear stress where a Newtonian fluid would have η γ̇, given the mean velocity of the flow."""
        limit = self.finite_limit(pressure, rise)
        along, across = SHEAR_LAWS[self.shear_law](
            lambda s: self.stress(s * limit, pressure, rise) / limit,
            (newtonian[0] / limit, newtonian[1] / limit),
            flow,
        )
        return limit * along, limit * across

    def stress(self, newtonian: Array, pressure: Array, rise: Values = 0.0) -> Array:
        """Return the size of the shear stress in simple shear."""
        limit = self.finite_limit(pressure, rise)
        scale = self.rheology.scale(pressure, limit)
        return np.minimum(scale * self.rheology.law(newtonian / scale), limit)
