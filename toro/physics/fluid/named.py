"""Fluids known by name, and their properties between and beyond the temperatures of a table."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from toro.arrays import Array
from toro.physics.fluid.density import DENSITY
from toro.units import MM2_S, ZERO_CELSIUS

_VISCOSITY, _ALPHA, _BETA = "viscosity_pa_s", "pressure_viscosity_per_gpa", "viscosity_temperature_per_k"
_WALTHER = 0.7  # mm²/s
_THINNEST = 0.4  # mm²/s: the standard's chart has no place for 0.3, so ln η is taken as linear below this
_STEP = 0.5  # K, each way, for the slope β
_STEEPEST = 0.5  # 1/K, the most that the key of β takes
_LARGEST_GROWTH = 100  # of a logarithm, far beyond the table


def astm_d341(temperatures: Array, kinematic: Array, temperature: float) -> float:
    """Return the kinematic viscosity ν at a temperature in °C, from those at two others, all in mm²/s.

    By ASTM D341, ln ln(ν + 0.7) is linear in ln T, with T in K.
    """
    low, high, wanted = np.log(ZERO_CELSIUS + np.append(temperatures, temperature))
    cold, hot = np.log(np.log(kinematic + _WALTHER))
    level = min(cold + (wanted - low) / (high - low) * (hot - cold), math.log(_LARGEST_GROWTH))
    return math.exp(math.exp(level)) - _WALTHER


def thinning_rate(viscosity_at: Callable[[float], float], temperature: float) -> float:
    """Return β = -d ln η/dT."""
    cooler, warmer = viscosity_at(temperature - _STEP), viscosity_at(temperature + _STEP)
    return min(max(math.log(cooler / warmer) / (2 * _STEP), 0.0), _STEEPEST)


@dataclass(frozen=True, eq=False)
class FluidTable:
    temperatures: Array  # °C, rising
    columns: Mapping[str, Array]  # by the names and in the units of the keys of [fluid]
    constants: Mapping[str, float] = field(default_factory=dict)

    def covers(self, temperature: float) -> bool:
        return bool(self.temperatures[0] <= temperature <= self.temperatures[-1])

    def at(self, temperature: float) -> dict[str, float]:
        """Return the properties at a temperature.

        Viscosity follows ASTM D341, between the rows and beyond them. The rest are linear inside the table. Outside
        it α goes on exponentially, which keeps it positive, and the others hold. Without a column of its own, β is
        the slope of ln η.
        """
        values = dict(self.constants)
        values |= {
            name: float(np.interp(temperature, self.temperatures, one)) for name, one in self.columns.items()
        }
        if len(self.temperatures) == 1:
            return values
        if _ALPHA in self.columns and self.columns[_ALPHA].min() > 0 and not self.covers(temperature):
            values[_ALPHA] = self._exponential(self.columns[_ALPHA], temperature)
        if _VISCOSITY in self.columns:
            values[_VISCOSITY] = self._viscosity(temperature)
            values.setdefault(_BETA, thinning_rate(self._viscosity, temperature))
        return values

    def _viscosity(self, temperature: float) -> float:
        column, rows = self.columns[_VISCOSITY], self._rows_around(temperature)
        if temperature in self.temperatures:
            return float(column[self.temperatures == temperature][0])
        densities = self.columns.get(
            DENSITY.name.removeprefix("fluid."), np.full(len(column), DENSITY.default)
        )
        kinematic = column[rows] / densities[rows] / MM2_S.in_si
        if kinematic.min() < _THINNEST:
            return self._exponential(column, temperature)
        return (
            astm_d341(self.temperatures[rows], kinematic, temperature)
            * MM2_S.in_si
            * float(np.interp(temperature, self.temperatures, densities))
        )

    def _rows_around(self, temperature: float) -> slice:
        after = int(np.clip(np.searchsorted(self.temperatures, temperature), 1, len(self.temperatures) - 1))
        return slice(after - 1, after + 1)

    def _exponential(self, column: Array, temperature: float) -> float:
        rows = self._rows_around(temperature)
        (low, high), (first, second) = self.temperatures[rows], column[rows]
        growth = (temperature - high) / (high - low) * np.log(second / first)
        return float(second * np.exp(np.clip(growth, -_LARGEST_GROWTH, _LARGEST_GROWTH)))


SANTOTRAC_50 = FluidTable(  # Nikas, Table 1
    temperatures=np.array([50.0, 60, 70, 80, 90, 100]),
    columns={
        _VISCOSITY: np.array([0.0194, 0.0131, 0.0096, 0.0073, 0.0057, 0.0046]),
        _ALPHA: np.array([25.1, 22.8, 20.6, 19.1, 17.7, 16.5]),
        "density_kg_m3": np.array([882.0, 875, 869, 863, 856, 850]),
    },
    constants={
        "density_c1_per_gpa": 0.6,
        "density_c2_per_gpa": 1.7,
        "limit_shear_mpa": 31.7,
        "limit_shear_pressure_coefficient": 0.093,
        "limit_shear_temperature_mpa_per_c": 0.317,
        # Not from that table, and not checked against a measurement: see docs/heat.md.
        "conductivity_w_m_k": 0.104,
        "conductivity_c1_per_gpa": 1.85,
        "conductivity_c2_per_gpa": 0.5,
    },
)

NAMED_FLUIDS = {"santotrac-50": SANTOTRAC_50}
