"""Fluids known by name, and their properties between and beyond the temperatures of a table."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from toro.arrays import Array

_VISCOSITY, _ALPHA = "viscosity_pa_s", "pressure_viscosity_per_gpa"


@dataclass(frozen=True, eq=False)
class FluidTable:
    temperatures: Array  # °C, rising
    columns: Mapping[str, Array]  # by the names and in the units of the keys of [fluid]
    constants: Mapping[str, float] = field(default_factory=dict)

    def covers(self, temperature: float) -> bool:
        return bool(self.temperatures[0] <= temperature <= self.temperatures[-1])

    def at(self, temperature: float) -> dict[str, float]:
        """Return the properties at a temperature.

        Inside the table viscosity is linear in its logarithm, and the rest are linear. Outside it,
        viscosity and α go on exponentially, which keeps them positive, and the rest hold.
        """
        exponential = {_VISCOSITY} if self.covers(temperature) else {_VISCOSITY, _ALPHA}
        values = dict(self.constants)
        for name, column in self.columns.items():
            if name in exponential and len(column) > 1 and column.min() > 0:
                values[name] = self._exponential(column, temperature)
            else:
                values[name] = float(np.interp(temperature, self.temperatures, column))
        return values

    def _exponential(self, column: Array, temperature: float) -> float:
        after = int(np.clip(np.searchsorted(self.temperatures, temperature), 1, len(column) - 1))
        low, high = self.temperatures[after - 1 : after + 1]
        growth = (temperature - high) / (high - low) * np.log(column[after] / column[after - 1])
        return float(column[after] * np.exp(np.clip(growth, -100, 100)))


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
    },
)

NAMED_FLUIDS = {"santotrac-50": SANTOTRAC_50}
