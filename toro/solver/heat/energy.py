"""The energy equation across the film, between two bodies that conduct its heat away.

    ρ c u·∇T = k ∂²T/∂z² + τ·γ̇ + T ε (ρ0/ρ) u·∇p

as in Cheng and Sternlicht, "A Numerical Solution for the Pressure, Temperature, and Film Thickness between Two
Infinitely Long, Lubricated Rolling and Sliding Cylinders, under Heavy Loads". The film is cut into layers of equal
thickness, which are finite volumes with upwind convection. The sliding stress is the same in all of them, and each
shears in proportion to its own 1/η. A sweep solves each node's layers together with an approximation of the bodies'
response, and the difference from their true response is corrected from one sweep to the next.
"""

import math

import numpy as np

from toro._ext.traction import LAYER_COUNT, sweep_energy
from toro.arrays import TINY, Array, Singles, length
from toro.case import Case
from toro.physics.fluid.fluid import Fluid
from toro.physics.fluid.viscosity import SOLID_LOG_VISCOSITY
from toro.physics.grid import Grid
from toro.physics.kinematics import Motion
from toro.solver.fields import Film, Temperature
from toro.solver.heat.conduction import Conduction
from toro.solver.linear.anderson import Anderson
from toro.solver.linear.convolution import Transforms, transforms_for
from toro.solver.linear.layout import VectorLayout
from toro.solver.traction.forces import pressure_flow_loss
from toro.solver.traction.shear import LAW_FIRST, LAW_STEP, law_table, log_rheology
from toro.units import ZERO_CELSIUS

COLDEST, HOTTEST = -120.0, 1000.0  # °C, beyond which the oil's properties are held
# The tables' step in K, their number of pressures, and their last over the first film's highest.
RISE_STEP, TABLE_PRESSURES, TABLE_REACH = (2.0, 33, 2.0)
LARGEST_EXPANSION = 0.5  # of ρ0
NOTABLE_RISE = 1.0  # K; a change counts against at least this
SIDE_FLOW = 0.3  # of the flow along x, from which each row is swept from its upstream edge
SETTLED_HEAT = 2e-3  # the relative change of the temperature rise, at which it has converged
MOST_SWEEPS = 25
CATCHING_UP = 0.3  # the bodies' error, over the film's change, at which the sweeps under one film end
NEAR_SPEED = 0.1  # the relative change of a body's speed, within which a draft only scales its kernel
PRESSURE_STEP = 1e6  # Pa, for the slope of ln η
# Places among the fields of a Temperature.
_SURFACES, _MEAN, _SHEARED, _CONDUCTANCE, _SLOPE = (slice(1, 3), 3, 4, 6, 8)


def thermal_expansion(fluid: Fluid, temperature: Temperature) -> Array:
    """Return what ρ/ρ0 has lost."""
    return np.minimum(fluid.density.expansion * temperature.mean, LARGEST_EXPANSION)


class EnergyEquation:
    """One operating point on one grid. It keeps its last solution, from which the next one starts."""

    def __init__(
        self, case: Case, motion: Motion, film: Film, coarser: "EnergyEquation | None" = None
    ) -> None:
        grid, fluid, self.change = film.grid, case.fluid, math.inf
        self._fluid, self._motion, self._grid = fluid, motion, grid
        direction, same = (
            -1 if motion.mean_speed < 0 else 1,
            coarser if coarser and coarser._grid == grid else None,
        )
        self._transforms: Transforms = (
            same._transforms if same else transforms_for(VectorLayout(grid.shape, 1))
        )
        self._velocities = (motion.roller_speed, motion.side_speed), (motion.disk_speed, 0.0)
        self._bodies: list[Conduction] = [
            (same and same._body_at(index, velocity, NEAR_SPEED if case.film.is_draft else 0))
            or Conduction(case.bodies[index], velocity, grid, self._transforms)
            for index, velocity in enumerate(self._velocities)
        ]
        cells = film.pressure.sum() / film.pressure.max()
        # This is about the contact's radius.
        size = cells * grid.dx if grid.is_line else math.sqrt(cells * grid.cell_area / 2)
        resistances, modes = zip(*(body.marched(direction, size) for body in self._bodies), strict=True)
        self._resistances, self._modes = np.array(resistances), np.array(modes)
        self._law: Array = coarser._law if coarser else law_table(fluid)
        self._tables: _Tables = coarser._tables if coarser else _Tables(fluid, film)
        first_column = 0 if grid.is_line else int(np.abs(grid.y[1:-1]).argmin()) + 1
        if abs(motion.side_speed) / 2 > SIDE_FLOW * abs(motion.mean_speed):
            first_column = 1 if motion.side_speed > 0 else grid.nodes_y - 2
        self._setting = {
            **{name: getattr(grid, name) for name in ("dx", "dy", "x_first", "y_first")},
            **dict(zip(("slip_x", "slip_y"), motion.slip(0.0, 0.0), strict=True)),
            "spin": motion.spin,
            "heat_capacity": fluid.density.ambient * fluid.thermal.heat_capacity,
            "expansion": fluid.density.expansion,
            "inlet": fluid.viscosity.temperature + ZERO_CELSIUS,
            "highest_pressure": self._tables.pressures[-1],
            "lowest_rise": self._tables.rises[0],
            "rise_step": RISE_STEP,
            "law_first": LAW_FIRST,
            "law_step": LAW_STEP,
            "direction": direction,
            "first_column": first_column,
        }
        self.layers = np.zeros((*grid.shape, LAYER_COUNT), np.float32)
        self.flux = np.zeros((2, *grid.shape))  # into the roller and into the disk
        self._out = np.zeros((_SLOPE, *grid.shape))  # the kernel fills all before the slope
        self._lagged = np.array([np.full(grid.shape, body.bulk_rise, float) for body in case.bodies])
        self._out[_SURFACES] = self._lagged
        across = (np.arange(LAYER_COUNT) + 1 / 2) / LAYER_COUNT
        self._profiles = np.empty((*grid.shape, 2, LAYER_COUNT), np.float32)
        self._profiles[:] = across - 1 / 2, 6 * across * (1 - across) - 1 - 1 / (2 * LAYER_COUNT**2)
        if coarser:
            self._start_from(coarser, grid)

    def solve(
        self,
        film: Film,
        flows: Array,
        held: Temperature | None,
        viscous_slip: Array | None,
        *,
        moves_film: bool = True,
    ) -> Temperature:
        """Sweep until the bodies have caught up with the film, and set ``change`` to the relative change made.

        The ``flows`` are those of the film at the temperature ``held``. Without elastic creep, all slip is viscous.
        Only a temperature that ``moves_film`` needs the slope of the conductance.
        """
        given, weights = self._given(film, flows, held, viscous_slip), film.pressure / film.pressure.sum()
        before, mixer = self._out[_MEAN].copy(), Anderson(self._lagged.size)
        memory = np.empty((2, len(self._modes[0]), self._grid.nodes_y))
        for _ in range(MOST_SWEEPS):
            sweep_energy(
                self._setting, self._law, self._tables.values, given, self._resistances, self._modes, self._lagged,
                self.layers, self._profiles, self.flux, self._out, memory,
            )  # fmt: skip
            defect = np.array([body.rise(flux) for body, flux in zip(self._bodies, self.flux, strict=True)])
            defect -= self._out[_SURFACES]
            self._lagged = mixer.next(self._lagged, defect)
            level = max(float(np.vdot(weights, np.abs(self._out[_MEAN]))), NOTABLE_RISE)
            moved, left = (
                float((weights * np.abs(part)).sum()) / level for part in (self._out[_MEAN] - before, defect)
            )
            self.change = max(moved, left)
            if not left > max(CATCHING_UP * moved, SETTLED_HEAT):
                break
        slope = self._conductance_slope(film.pressure) if moves_film else np.zeros_like(film.pressure)
        fields = np.concatenate([self._out, slope[None]])
        fields[_CONDUCTANCE] -= fields[_SLOPE] * film.pressure
        return Temperature(*fields)

    def _body_at(self, index: int, velocity: tuple[float, float], within: float) -> Conduction | None:
        """Return this equation's body at another ``velocity``, if that is the same ``within`` some share."""
        (old, old_side), (new, new_side) = self._velocities[index], velocity
        if old_side != new_side or abs(new - old) > within * abs(old):
            return None
        return self._bodies[index] if new == old else self._bodies[index].sped_up(new / old)

    def _conductance_slope(self, pressure: Array) -> Array:
        log_ratio, inlet = self._fluid.viscosity.log_ratio, self._fluid.viscosity.temperature
        rise = self._out[_SHEARED].clip(COLDEST - inlet, HOTTEST - inlet)
        both = np.array([pressure, pressure + PRESSURE_STEP])
        (low, high), steepest = log_ratio(both) - log_ratio(both, rise), SOLID_LOG_VISCOSITY / both[1]
        return ((high - low) / PRESSURE_STEP).clip(-steepest, steepest)

    def _given(self, film: Film, flows: Array, held: Temperature | None, viscous_slip: Array | None) -> Array:
        """Return the fields that a sweep holds, in the order of ext/energy.pxi."""
        fluid, grid, pressure, thickness = self._fluid, self._grid, film.pressure, film.thickness
        density = fluid.density.ratio(pressure) - (thermal_expansion(fluid, held) if held else 0)
        along, across = self._motion.slip(grid.x[:, None], grid.y) if viscous_slip is None else viscous_slip
        speed, (drag, scale, limit) = length(along, across), log_rheology(fluid, film)
        slope_x, slope_y = grid.gradient(pressure)
        fields = [
            pressure,
            fluid.thermal.conductivity(pressure) / thickness,
            density * thickness,
            np.interp(pressure, self._tables.pressures, self._tables.compression),
            drag + np.log(speed + TINY),
            scale,
            limit,
            speed,
            pressure_flow_loss(film, flows, density),
            2 * thickness * (slope_x * along + slope_y * across),
            held.log_conductance + held.conductance_slope * pressure if held else np.zeros(grid.shape),
        ]
        return np.array([*fields, *flows])

    def _start_from(self, coarser: "EnergyEquation", grid: Grid) -> None:
        pairs = [(coarser.flux, self.flux), (coarser._out, self._out), (coarser._lagged, self._lagged)]
        for source, target in (*pairs, (coarser.layers.transpose(2, 0, 1), self.layers.transpose(2, 0, 1))):
            target[:] = source if coarser._grid == grid else coarser._grid.interpolate(source, grid.x, grid.y)


class _Tables:
    """What the temperature does to ln η, ln τ0 and ln τL at each pressure, and the work of compression."""

    def __init__(self, fluid: Fluid, film: Film) -> None:
        inlet = fluid.viscosity.temperature
        self.pressures = TABLE_REACH * film.pressure.max() * np.linspace(0, 1, TABLE_PRESSURES) ** 2
        self.rises = RISE_STEP * np.arange((COLDEST - inlet) // RISE_STEP, (HOTTEST - inlet) // RISE_STEP)
        pressure, rise = np.broadcast_arrays(self.pressures[:, None], self.rises)
        planes = [fluid.viscosity.log_ratio(pressure, rise), np.log(fluid.stress_scale(pressure, rise))]
        logs = np.stack([*planes, np.log(fluid.finite_limit(pressure, rise))], axis=1)
        self.values: Singles = (logs - logs[..., self.rises == 0]).astype(np.float32, order="C")
        middles = (self.pressures[1:] + self.pressures[:-1]) / 2
        self.compression = np.append(
            0, np.cumsum(np.diff(self.pressures) / fluid.density.ratio(middles) ** 2)
        )
