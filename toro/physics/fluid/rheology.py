"""Shear stress from shear rate (Nikas, Eq. 25).

A rheology gives τ/τ0 against s = η γ̇/τ0 ≥ 0, where τ0 is its stress scale.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from toro.arrays import TINY, Array
from toro.keys import Key, Number
from toro.options import Option, parameter
from toro.units import MPA

_EXPONENT = Key(
    "fluid.rheology_exponent",
    Number(at_least=0.1, at_most=100),
    "the exponent Λ in Elsharkawy and Hamrock's rheology",
    2,
)
# fmt: off
_EYRING_STRESS = Key("fluid.eyring_stress_mpa", Number(at_least=0.01, at_most=1e5),
                     "τE0 in the Eyring stress, τE = τE0 + slope × p", sample=6, unit=MPA)
_EYRING_SLOPE = Key("fluid.eyring_stress_pressure_coefficient", Number(at_least=0, at_most=1),
                    "the slope of the Eyring stress against pressure", 0)
_CARREAU_MODULUS = Key("fluid.carreau_modulus_mpa", Number(at_least=1e-4, at_most=1e5),
                       "Carreau's G, the stress at which the fluid starts to thin", sample=6, unit=MPA)
_CARREAU_INDEX = Key("fluid.carreau_index", Number(at_least=0.1, at_most=1), "Carreau's power-law index n", sample=0.42)
# fmt: on
_STEP = 1e-4  # relative, for the slope of a law


@dataclass(frozen=True)
class Rheology(Option):
    """Whatever the rheology, a fluid's limiting shear stress caps its result."""

    # Whether its scale is that limit, so that without one it is Newtonian.
    needs_limit: ClassVar[bool] = False

    def scale(self, pressure: Array, limit: Array) -> Array:
        """Return τ0."""
        return limit

    def law(self, s: Array) -> Array:
        """Return τ/τ0. It rises with s, from the slope 1."""
        raise NotImplementedError


@dataclass(frozen=True)
class ElsharkawyHamrock(Rheology):
    """τ/τL = s (1 + s^Λ)^(-1/Λ)."""

    name, needs_limit = "elsharkawy-hamrock", True
    exponent: float = parameter(_EXPONENT)

    def law(self, s: Array) -> Array:
        below, above = np.minimum(s, 1), np.maximum(s, 1)  # so that no power overflows
        return below * (1 + (below / above) ** self.exponent) ** (-1 / self.exponent)


class BairWiner(Rheology):
    name, needs_limit = "bair-winer", True

    def law(self, s: Array) -> Array:
        return -np.expm1(-s)


class GecimWiner(Rheology):
    name, needs_limit = "gecim-winer", True

    def law(self, s: Array) -> Array:
        return np.tanh(s)


class Newtonian(Rheology):
    name = "newtonian"

    def law(self, s: Array) -> Array:
        return s


@dataclass(frozen=True)
class Eyring(Rheology):
    """η γ̇ = τE sinh(τ/τE), as in Johnson and Tevaarwerk, "Shear Behaviour of Elastohydrodynamic Oil Films"."""

    name = "eyring"
    stress: float = parameter(_EYRING_STRESS)
    slope: float = parameter(_EYRING_SLOPE)

    def scale(self, pressure: Array, limit: Array) -> Array:
        return self.stress + self.slope * pressure

    def law(self, s: Array) -> Array:
        return np.arcsinh(s)


@dataclass(frozen=True)
class Carreau(Rheology):
    """τ = η γ̇ [1 + (η γ̇/G)²]^((n - 1)/2), from Carreau, "Rheological Equations from Molecular Network Theories"."""

    name = "carreau"
    modulus: float = parameter(_CARREAU_MODULUS)
    index: float = parameter(_CARREAU_INDEX)

    def scale(self, pressure: Array, limit: Array) -> Array:
        return np.full_like(pressure, self.modulus)

    def law(self, s: Array) -> Array:
        return s * np.hypot(1, s) ** (self.index - 1)


# A shear law takes τ/τL as a function of η γ̇/τL, the two components of that, and the two of the mean flow
# velocity. It returns the two components of τ/τL.
Components = tuple[Array, Array]
ShearLaw = Callable[[Callable[[Array], Array], Components, Components], Components]


def _resultant(law: Callable[[Array], Array], s: Components, flow: Components) -> Components:
    """The rheology acts on the magnitude, and the stress points along the sliding velocity."""
    magnitude = np.sqrt(s[0] ** 2 + s[1] ** 2)
    scale = law(magnitude) / np.maximum(magnitude, TINY)
    return scale * s[0], scale * s[1]


def _componentwise(law: Callable[[Array], Array], s: Components, flow: Components) -> Components:
    """The rheology acts on each component; past the limit, the one along the faster flow is kept."""
    x, y = law(np.abs(s[0])), law(np.abs(s[1]))
    lead = np.abs(flow[0]) - np.abs(flow[1])
    over = x**2 + y**2 > 1
    fitted_x = np.select([lead > 0, lead < 0], [x, np.sqrt(1 - y**2)], np.sqrt(0.5))
    fitted_y = np.sqrt(1 - fitted_x**2)
    return np.copysign(np.where(over, fitted_x, x), s[0]), np.copysign(np.where(over, fitted_y, y), s[1])


SHEAR_LAWS: dict[str, ShearLaw] = {"resultant": _resultant, "componentwise": _componentwise}


def fluidities(law: Callable[[Array], Array], s: Array) -> tuple[Array, Array]:
    """Return η times the fluidity that pressure-driven flow meets across the sliding direction and along it.

    The pressure gradient changes the shear stress little across the film, so the law can be linearised about
    the sliding: across it that gives the secant γ̇/τ, and along it the tangent dγ̇/dτ, which is infinite at the limit.
    """
    slope = (law(s * (1 + _STEP)) - law(s * (1 - _STEP))) / (2 * _STEP * s)
    with np.errstate(divide="ignore"):
        return s / law(s), 1 / np.maximum(slope, 0)
