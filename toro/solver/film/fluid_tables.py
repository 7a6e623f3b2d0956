"""A fluid's laws as the tables that the film kernel interpolates."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from toro._ext import film
from toro.arrays import TINY, Array
from toro.physics.fluid.fluid import Fluid
from toro.physics.fluid.rheology import fluidities

# At the shear limit the tangent fluidity is unbounded, and the exact flux jumps with the sign of the pressure
# gradient. Its ratio to the secant is therefore capped, and may grow no faster than this power of the shear rate.
FLUIDITY_RATIO_CAP = 50.0
STEEPEST_POWER = 6.0
SHEAR_CELLS = 512
GRADIENT_NODES, MIDDLE_STRESSES, QUADRATURE_POINTS = 49, 128, 48
LOG_RATES = (-30, 60, 1801)  # ln s, over which a rheology is inverted
LARGEST_S = 1e9  # of η γ̇/τ0, which stands for infinity
VISCOSITY_STEP = 0.05  # of ln η, between two pressures of the table
SLOPE_STEP = 1e-6  # of the table's, for the slope of the density
FEWEST_PRESSURES, MOST_PRESSURES = 1000, 50_000
INLET_END = 5.0  # α p where the film has formed. A cap on a rheology's stress is placed as at that pressure.


@dataclass(frozen=True, eq=False)
class FluidTables:
    step: float  # of pressure, between the rows of by_pressure
    # The reduced pressure and ρ/ρ0, each with its slope times the step; then η/τ0 and 1/τ0.
    by_pressure: Array
    by_shear: Array  # against s/(1 + s): the fluidity beyond 1/η, across the sliding and along it, over γ̇/τ0
    by_gradient: Array  # against s and the walls' stress: ln of the factor on that flow, across and along


def tabulate(fluid: Fluid, highest_pressure: float) -> FluidTables:
    alpha = max(fluid.viscosity.pressure_coefficient, TINY)
    step = min(VISCOSITY_STEP / alpha, highest_pressure / FEWEST_PRESSURES)
    pressure = step * np.arange(min(highest_pressure / step, MOST_PRESSURES) + 1)
    at_nodes, between = (np.exp(-fluid.viscosity.log_ratio(at)) for at in (pressure, pressure[1:] - step / 2))
    # The reduced pressure is the integral of η0/η from p upwards: summed from the top, it keeps its digits
    # where the fluid is nearly solid.
    simpson = step / 6 * (at_nodes[:-1] + 4 * between + at_nodes[1:])
    reduced = np.append(np.cumsum(simpson[::-1])[::-1], 0.0)
    inlet = np.array(min(INLET_END / alpha, highest_pressure))
    density, per_scale = fluid.density.ratio(pressure), 1 / _scale(fluid, pressure, inlet)
    density_rise = (fluid.density.ratio(pressure + SLOPE_STEP * step) - density) / SLOPE_STEP
    columns = reduced, -step * at_nodes, density, density_rise
    by_pressure = np.column_stack([*columns, fluid.viscosity.ambient / at_nodes * per_scale, per_scale])
    scale = _scale(fluid, inlet, inlet)
    position = np.linspace(0, 1, SHEAR_CELLS + 1).clip(1 / (4 * SHEAR_CELLS), 1 - 1 / LARGEST_S)
    by_shear = _thinning(lambda s: fluid.stress(s * scale, inlet) / scale, position / (1 - position))
    by_gradient = np.zeros((2, 2, 2))
    if fluid.thins_by_gradient:
        own = fluid.rheology.scale(inlet, scale) / scale
        by_gradient = _gradient_thinning(lambda s: own * fluid.rheology.law(s / own))
    return FluidTables(step, by_pressure, by_shear, by_gradient)


def _scale(fluid: Fluid, pressure: Array, inlet: Array) -> Array:
    """Return τ0: the rheology's own, unless the limit sets in earlier where the film forms."""
    return np.minimum(fluid.stress_scale(pressure), fluid.finite_limit(np.maximum(pressure, inlet)))


def _thinning(law: Callable[[Array], Array], s: Array) -> Array:
    across, along = fluidities(law, s)
    rise = np.clip(along / across - 1, 0, LARGEST_S)
    ratio = 1 + rise / np.hypot(1, rise / (FLUIDITY_RATIO_CAP - 1))
    ratio = np.minimum.accumulate(ratio / s**STEEPEST_POWER) * s**STEEPEST_POWER
    return np.maximum(np.column_stack([across - 1, across * ratio - 1]) / s[:, None], 0)


def _gradient_thinning(law: Callable[[Array], Array]) -> Array:
    """Return ln of the true pressure-driven flow over the kernel's, which is linearised about the sliding.

    With ξ from -1 to 1 across the film, the stress is τ = τm + w ξ, the slip is s = ∫ γ̇(τ) dξ/2, and the flow over
    a Newtonian fluid's is 3 ∫ ξ γ̇(τ) dξ/(2w). The gradient lies either across the sliding or along it.
    """
    reach_s, reach_w = film.GRADIENT_TABLE_REACH
    place = np.linspace(0, 1, GRADIENT_NODES).clip(1 / GRADIENT_NODES**2)
    s, w = np.expm1((reach_s * place) ** 2), reach_w * place / (1 - reach_w * place)
    log_rates = np.linspace(*LOG_RATES)
    log_stresses = np.log(law(np.exp(log_rates)))
    middle = law(np.geomspace(s[0] / LARGEST_S, s[-1], MIDDLE_STRESSES))[:, None, None]
    # The midpoint rule in θ, with ξ = cos θ, crowds its points towards the walls, where the shear is.
    angles = np.pi * (np.arange(QUADRATURE_POINTS) + 1 / 2) / QUADRATURE_POINTS
    across, weights = np.cos(angles), np.sin(angles) / np.sin(angles).sum()
    drive, table = w[:, None] * across, np.empty((GRADIENT_NODES, GRADIENT_NODES, 2))
    for side, (sliding, driven) in enumerate([(middle, drive), (middle + drive, middle + drive)]):
        log_stress = np.log(np.maximum(np.abs(driven) if side else np.hypot(sliding, driven), TINY))
        fluidity = np.exp(np.interp(log_stress, log_stresses, log_rates - log_stresses))
        slips = np.log(np.maximum((fluidity * sliding) @ weights, TINY))
        flows = np.log((fluidity * driven) @ (weights * across) / (w * (weights @ across**2)))
        for column in range(GRADIENT_NODES):
            table[:, column, side] = np.interp(np.log(s), slips[:, column], flows[:, column])
    extra = (s[:, None] * _thinning(law, s))[:, None]
    plug = (3 * s[:, None] / w)[..., None]
    return table - np.log1p(extra / np.hypot(1, extra / plug))
