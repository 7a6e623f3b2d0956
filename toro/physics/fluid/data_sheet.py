"""An oil known by its data sheet, and estimates of what a data sheet leaves out."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from toro.arrays import TINY
from toro.keys import Key, Number
from toro.options import Option, Refusal, parameter
from toro.physics.fluid.density import DENSITY, EXPANSION
from toro.physics.fluid.fluid import LimitingStress, ThermalProperties
from toro.physics.fluid.named import SANTOTRAC_50, astm_d341, thinning_rate
from toro.physics.fluid.viscosity import THERMAL_VISCOSITY, VISCOSITY
from toro.units import KG_M3, MM2_S

SHEET_TEMPERATURES = (40.0, 100.0)  # °C, of the two viscosities
_DENSITY_TEMPERATURE = 15.0  # °C

# fmt: off
KV40 = Key("fluid.kv40_mm2_s", Number(at_least=0.5, at_most=1e6),
           "in place of name or table, a data sheet's kinematic viscosity at 40 °C", sample=32.83, unit=MM2_S)
KV100 = Key("fluid.kv100_mm2_s", Number(at_least=0.5, at_most=1e6), "the data sheet's kinematic viscosity at 100 °C",
            sample=5.65, unit=MM2_S)
DENSITY_15 = Key("fluid.density_15c_kg_m3", Number(at_least=500, at_most=2500), "the data sheet's density at 15 °C",
                 sample=960, unit=KG_M3)
# fmt: on
SHEET_KEYS = (KV40, KV100, DENSITY_15)


@dataclass(frozen=True)
class DataSheet(Option):
    kv40: float = parameter(KV40)
    kv100: float = parameter(KV100)
    density_15: float = parameter(DENSITY_15)
    expansion: float = parameter(EXPANSION)

    def check(self) -> None:
        if self.kv100 >= self.kv40:
            raise Refusal(KV100.name, f"is not below {KV40.name}, but an oil thins as it warms. Check both.")

    def at(self, temperature: float) -> dict[str, float]:
        """Return the properties at a temperature in °C, by their keys."""
        return {
            VISCOSITY.name: self._viscosity(temperature),
            THERMAL_VISCOSITY.name: thinning_rate(self._viscosity, temperature),
            DENSITY.name: self._density(temperature),
        }

    def _density(self, temperature: float) -> float:
        return self.density_15 * max(1 - self.expansion * (temperature - _DENSITY_TEMPERATURE), TINY)

    def _viscosity(self, temperature: float) -> float:
        listed = np.array([self.kv40, self.kv100]) / MM2_S.in_si
        kinematic = astm_d341(np.array(SHEET_TEMPERATURES), listed, temperature)
        return kinematic * MM2_S.in_si * self._density(temperature)


@dataclass(frozen=True)
class AlphaFit:
    """α = s ν^t, in 1/GPa with ν in mm²/s: a least-squares line in logarithms through published values."""

    factor: float
    exponent: float
    viscosities: tuple[float, float]  # the least and the greatest ν of those values
    source: str

    def at(self, kinematic: float) -> float:
        return self.factor * kinematic**self.exponent


@dataclass(frozen=True)
class Estimate:
    values: Mapping[str, float]  # by their keys, and in the keys' units
    source: str


@dataclass(frozen=True)
class OilKind:
    alpha: AlphaFit
    limit: Estimate
    thermal: tuple[Estimate, ...]


def _of_santotrac(option: type[Option], source: str) -> Estimate:
    known = {f"fluid.{name}": value for name, value in SANTOTRAC_50.constants.items()}
    return Estimate(
        {key.name: known[key.name] for key in option.keys().values() if key.name in known}, source
    )


_GAMMA = LimitingStress.keys()["slope"].name
_HEAT_CAPACITY, _K0, _K1, _K2 = (key.name for key in ThermalProperties.keys().values())
_ARANA = "Arana and others 2019"
_LARSSON = "a PAO in Larsson and Andersson 2000"
_PAO_RISE = {_K1: 1.40, _K2: 0.34}
_USUAL_HEAT_CAPACITY = Estimate({_HEAT_CAPACITY: 2000}, "toro's default for any oil")
USUAL_EXPANSION = Estimate({EXPANSION.name: EXPANSION.default}, _USUAL_HEAT_CAPACITY.source)

OIL_KINDS = {
    "traction": OilKind(
        AlphaFit(10.51, 0.2737, (5.4, 33), "Santotrac 50 in Nikas's report and ITF32 in Narita and others"),
        _of_santotrac(LimitingStress, "Santotrac 50 in Nikas's report"),
        (_of_santotrac(ThermalProperties, "unchecked figures for Santotrac 50"), _USUAL_HEAT_CAPACITY),
    ),
    "mineral": OilKind(
        AlphaFit(
            11.64, 0.1503, (8.6, 97.9), f"FVA 3 in Wingertszahn and others 2023 and two oils in {_ARANA}"
        ),
        Estimate({_GAMMA: 0.050}, f"the mean of a naphthenic and a paraffinic oil in {_ARANA}"),
        (
            Estimate({_K0: 0.134}, "FVA 3 in Wingertszahn and others 2023"),
            Estimate(_PAO_RISE, _LARSSON),
            _USUAL_HEAT_CAPACITY,
        ),
    ),
    "pao": OilKind(
        AlphaFit(7.396, 0.1618, (14, 94.1), f"one PAO in {_ARANA}"),
        Estimate({_GAMMA: 0.035}, f"a PAO in {_ARANA}"),
        (Estimate({_HEAT_CAPACITY: 2080, _K0: 0.154, **_PAO_RISE}, _LARSSON),),
    ),
}
