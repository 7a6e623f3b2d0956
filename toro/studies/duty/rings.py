"""An approximate traction curve for any number of conditions at once, from which the solved ones differ smoothly.

The contact is rings of Hertz's pressure under an even film. Each ring carries the share s / √(s² + k²) of its
limiting shear stress at the creep s, where k stands for both its spin and its oil's viscosity.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from toro.arrays import Array
from toro.case import Case
from toro.physics.film_formulas import FILM_LOAD_EXPONENT, FILM_SPEED_EXPONENT, film_estimates
from toro.physics.grid import locate
from toro.physics.kinematics import OperatingPoint
from toro.studies.duty.conditions import Conditions

_RINGS = 16
_LEVELS = (np.arange(_RINGS)[:, None, None] + 0.5) / _RINGS  # each ring's pressure over the peak
_LOG_PRESSURES = np.linspace(np.log(1e5), np.log(2e10), 400)
_TEMPERATURE_NODES = 17
_SLIDING = 1e8  # η γ̇/τ0, at which the stress is taken for the oil's limit
_REFERENCE_LOAD = 1000.0  # N, for the film


class OilTable:
    """The limiting shear stress, and the creep that reaches it, against temperature and pressure."""

    def __init__(self, case_at: Callable[[float], Case], temperatures: Array) -> None:
        self._nodes = np.linspace(temperatures.min(), temperatures.max(), _TEMPERATURE_NODES)
        pressures, rows = np.exp(_LOG_PRESSURES), []
        for case in map(case_at, self._nodes.tolist()):
            fluid, contact = case.fluid, case.contact(OperatingPoint(_REFERENCE_LOAD, 0, 0, 0, 0))
            limit = np.minimum(fluid.stress(_SLIDING * fluid.stress_scale(pressures), pressures), 1e10)
            creep = np.log(film_estimates(contact, fluid, 1.0)[0] * limit / fluid.viscosity.ambient)
            rows.append([np.log(limit), np.maximum(creep - fluid.viscosity.log_ratio(pressures), -50)])
        self._logs: Array = np.array(rows).transpose(1, 0, 2)

    def at(self, temperature: Array, pressure: Array) -> Array:
        """Return both, the creep being that at 1 m/s and the reference load."""
        row, down = _locate(temperature, self._nodes)
        column, along = _locate(np.log(pressure), _LOG_PRESSURES)
        left, right = (
            (1 - down) * self._logs[:, row, at] + down * self._logs[:, row + 1, at]
            for at in (column, column + 1)
        )
        return np.exp(left + along * (right - left))


def _locate(values: Array, nodes: Array) -> tuple[NDArray[np.intp], Array]:
    """Return the interval of even nodes that each value lies in, and how far along it."""
    return locate((values - nodes[0]) / (nodes[1] - nodes[0] or 1), len(nodes))


class Rings:
    """Both contacts of some conditions. Its arguments and results have the shape (2, n)."""

    def __init__(self, rows: Conditions, oil: OilTable, peak_creep: Array) -> None:
        """The curve ends at ``peak_creep``: beyond it the real one falls, and no row runs there."""
        self.peak_creep = peak_creep
        limit, viscous = oil.at(rows.temperature, _LEVELS * rows.pressure)
        viscous *= (
            rows.speed ** (FILM_SPEED_EXPONENT - 1) * (rows.load / _REFERENCE_LOAD) ** FILM_LOAD_EXPONENT
        )
        spin = np.sqrt(rows.semi_axis_x * rows.semi_axis_y) * rows.spin
        self._spins = spin**2 * (1 - _LEVELS**2)  # squared, as is the next
        self._knees = self._spins + viscous**2
        self._weights = 3 * _LEVELS / _RINGS * limit / rows.pressure
        self.peak = self._traction(peak_creep)
        # From 0, where the whole contact is at its limit, as the oil gets too thin for that.
        self.thinness = np.log(self._weights.sum(axis=0) / self.peak).clip(0, 3)

    def spin_share(self, creep: Array) -> Array:
        """Return from 0 to 1 how far spin, and not the oil's viscosity, holds the traction below its limit."""
        slopes = self._weights * (creep**2 + self._knees) ** -1.5
        return (slopes * self._spins).sum(axis=0) / (slopes * self._knees).sum(axis=0)

    def creep(self, usage: Array) -> Array:
        """Return the creep that uses a share of the peak."""
        wanted, creep = np.maximum(usage, 1e-6) * self.peak, np.zeros(usage.shape)
        for _ in range(14):  # the curve is concave, so Newton's method climbs to the root from below
            squares = creep**2 + self._knees
            shares = self._weights / np.sqrt(squares)
            slope = (shares * self._knees / squares).sum(axis=0)
            creep += (wanted - creep * shares.sum(axis=0)) / slope
        return creep

    def loss(self, creep: Array) -> Array:
        """Return the power lost to creep and spin, over the load times the speed."""
        return (self._weights * (creep**2 + self._spins) / np.sqrt(creep**2 + self._knees)).sum(axis=0)

    def _traction(self, creep: Array) -> Array:
        return (self._weights * creep / np.sqrt(creep**2 + self._knees)).sum(axis=0)
