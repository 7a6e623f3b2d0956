"""A fluid's laws as the tables that the film kernel interpolates."""

from dataclasses import dataclass

import numpy as np

from toro.arrays import TINY, Array
from toro.physics.fluid.fluid import Fluid
from toro.physics.fluid.rheology import fluidities

# At the shear limit the tangent fluidity is unbounded, and the exact flux jumps with the sign of the pressure
# gradient. Its ratio to the secant is therefore capped, and may grow no faster than this power of the shear rate.
FLUIDITY_RATIO_CAP = 50.0
STEEPEST_POWER = 6.0
SHEAR_CELLS = 512
LARGEST_S = 1e9  # of η γ̇/τ0, which stands for infinity
VISCOSITY_STEP = 0.05  # of ln η, between two pressures of the table
SLOPE_STEP = 1e-6  # of the table's, for the slope of the density
FEWEST_PRESSURES, MOST_PRESSURES = 1000, 50_000
INLET_END = 5.0  # α p where the film has formed. A cap on a rheology's stress is placed as at that pressure.


@dataclass(frozen=True, eq=False)
class FluidTables:
    step: float  # of pressure, between the rows of by_pressure
    by_pressure: (
        Array  # the reduced pressure and ρ/ρ0, each with its slope times the step; then η/τ0 and 1/τ0
    )
    by_shear: Array  # against s/(1 + s): the fluidity beyond 1/η, across the sliding and along it, over γ̇/τ0


def tabulate(fluid: Fluid, highest_pressure: float) -> FluidTables:
    alpha = max(fluid.viscosity.pressure_coefficient, TINY)
    step = min(VISCOSITY_STEP / alpha, highest_pressure / FEWEST_PRESSURES)
    pressure = step * np.arange(min(highest_pressure / step, MOST_PRESSURES) + 1)
    at_nodes, between = (np.exp(-fluid.viscosity.log_ratio(at)) for at in (pressure, pressure[1:] - step / 2))
    # The reduced pressure is the integral of η0/η from p upwards: summed from the top, it keeps its digits
    # where the fluid is nearly solid.
    simpson = step / 6 * (at_nodes[:-1] + 4 * between + at_nodes[1:])
    reduced = np.append(np.cumsum(simpson[::-1])[::-1], 0.0)
    density, per_scale = fluid.density.ratio(pressure), 1 / fluid.stress_scale(pressure)
    density_rise = (fluid.density.ratio(pressure + SLOPE_STEP * step) - density) / SLOPE_STEP
    columns = reduced, -step * at_nodes, density, density_rise
    by_pressure = np.column_stack([*columns, fluid.viscosity.ambient / at_nodes * per_scale, per_scale])
    return FluidTables(
        step, by_pressure, _thinning(fluid, np.array(min(INLET_END / alpha, highest_pressure)))
    )


def _thinning(fluid: Fluid, pressure: Array) -> Array:
    position = np.linspace(0, 1, SHEAR_CELLS + 1).clip(1 / (4 * SHEAR_CELLS), 1 - 1 / LARGEST_S)
    s, scale = position / (1 - position), fluid.stress_scale(pressure)
    across, along = fluidities(lambda s: fluid.stress(s * scale, pressure) / scale, s)
    rise = np.clip(along / across - 1, 0, LARGEST_S)
    ratio = 1 + rise / np.hypot(1, rise / (FLUIDITY_RATIO_CAP - 1))
    ratio = np.minimum.accumulate(ratio / s**STEEPEST_POWER) * s**STEEPEST_POWER
    return np.maximum(np.column_stack([across - 1, across * ratio - 1]) / s[:, None], 0)
