"""The discrete film equation on one grid (Nikas, Eqs. 8-17 and 26-33).

    ∂(ρh)/∂t + ∇·(ρh ū - ρh³/(12η) Φ ∇p) = 0,    h = shape + approach + K p

R is the net outflow of mass from a cell, in conservative finite volumes: Couette flow second-order upwind,
Poiseuille flow in reduced pressure, and the extra flow of shear thinning. With D the size of R's diagonal and
K00 a cell's deflection under its own unit pressure, one equation covers every regime:

    max(min(p, (h - contact gap)/K00, R/D), p - pressure limit) = 0

That is Reynolds's condition, under which a ruptured cell need not balance its flow. cavitation.py makes it do so.
"""

from dataclasses import dataclass, field, fields
from functools import cached_property

import numpy as np

from toro._ext import film
from toro.arrays import Array, Singles
from toro.physics.fluid.fluid import Fluid
from toro.physics.grid import Grid
from toro.physics.kinematics import Motion
from toro.solver.film.cost import SETUP_WORK, STEP_WORK
from toro.solver.film.deflection import Deflection, Influence
from toro.solver.film.fluid_tables import FluidTables
from toro.solver.linear.krylov import BorderedSystem
from toro.solver.linear.layout import VectorLayout, aligned_zeros
from toro.solver.linear.preconditioner import LOCAL_WEIGHT
from toro.solver.linear.threads import Threads

CONTACT_GAP = 1e-9  # m; a film of a few molecules, at which the surfaces count as touching


@dataclass(frozen=True, eq=False)
class Storage:
    """∂m/∂t of the mass m = ρh, along a path that moves at ``frame_speed`` in x.

    It is rate x (m + lead x (F(m, last_mass) - m) - known), where F extrapolates by half a step.
    """

    rate: float
    lead: float
    last_mass: Array
    known: Array
    frame_speed: float = 0.0


@dataclass(frozen=True, eq=False)
class NodalProperties:
    """How the fluid at each node differs from that at the inlet's temperature. A solve holds these fixed."""

    conductance: Array  # the factor on the Poiseuille flow, carried back to zero pressure
    wedge: Array  # the share of the slip Δu that adds to the speed which carries the fluid
    expansion: Array  # what ρ/ρ0 has lost
    viscosity: Array  # the factor on η in the shear thinning
    stress_scale: Array  # and that on τ0
    conductance_slope: Array  # the rise of ln conductance with pressure: hot oil has a lower α

    @cached_property
    def stacked(self) -> Array:
        return np.stack([getattr(self, one.name) for one in fields(self)], axis=1)


@dataclass(frozen=True, eq=False)
class Conditions:
    """What one solve takes as given."""

    load: float  # on the grid's inner nodes
    motion: Motion
    shape: Array  # the gap without the approach and the deflection under pressure
    pressure_limit: float = np.inf
    storage: Storage | None = None
    properties: NodalProperties | None = None
    supply: float | None = None  # the oil that comes in, if it is conserved; None is Reynolds's condition
    edge_pressure: Array | float = 0.0


@dataclass(frozen=True, eq=False)
class State:
    """The unknowns, and the deflection that belongs to them."""

    pressure: Array
    approach: float
    deflection: Array = field(repr=False)
    fill: Array | None = field(default=None, repr=False)  # the share of the gap that holds oil; None is all

    def gap(self, conditions: Conditions) -> Array:
        return conditions.shape + self.deflection + self.approach


class FilmEquation:
    def __init__(
        self,
        grid: Grid,
        fluid: Fluid,
        tables: FluidTables,
        influence: Influence,
        threads: Threads,
        spared: int = 0,
    ) -> None:
        """``spared`` of the ``threads`` are left for other work."""
        self.grid, self.fluid, self.tables = grid, fluid, tables
        self._influence, self._threads = influence, threads
        self.layout = VectorLayout(grid.shape, threads.count - spared)
        self.deflection = Deflection(grid, influence, self.layout)
        self.system = BorderedSystem(
            self.layout,
            self.deflection.apply,
            self.deflection.inverse_compliance(LOCAL_WEIGHT),
            threads.check,
        )
        self.steps = 0  # of Newton's method, so far
        self.most_work = np.inf
        self.by_fill = aligned_zeros(film.FILL_VECTORS, self.layout.size)
        self._constants: dict[str, float] = {}
        self._change, self._response, self._mismatch = (self.layout.vector() for _ in range(3))
        self._row_sums = np.empty((grid.nodes_x, 2))
        self._scratch = np.empty((self.layout.threads, film.SCRATCH_LENGTH))

    def on(self, grid: Grid, spared: int = 0) -> "FilmEquation":
        return FilmEquation(grid, self.fluid, self.tables, self._influence, self._threads, spared)

    @property
    def work(self) -> float:
        """Done so far, in the unit of cost.py."""
        return (
            self.grid.nodes_x
            * self.grid.nodes_y
            * (SETUP_WORK + STEP_WORK * self.steps + self.system.iterations)
        )

    def density(self, pressure: Array, conditions: Conditions) -> Array:
        """Return ρ/ρ0, as the equation takes it."""
        return self.fluid.density.ratio(pressure) - (
            conditions.properties.expansion if conditions.properties else 0
        )

    def linearise(
        self,
        pressure: Array,
        thickness: Array,
        conditions: Conditions,
        fill: Array | None = None,
        *,
        monotone: bool = False,
    ) -> None:
        """Put the Newton step at a pressure, a thickness and perhaps a filled share into ``system``.

        Its unknowns are the changes of pressure, and of the approach over K00. Across a steep face in a thinning oil,
        as at the foot of the outlet's spike, the flow's true derivative can change its sign. That leaves the matrix
        nearly singular, and a ``monotone`` one bounds it.
        """
        storage, system = conditions.storage or Storage(0.0, 0.0, thickness, thickness), self.system
        self._constants = self._constants_of(conditions.motion, conditions.pressure_limit, storage)
        film.linearise(
            self._constants | {"monotone": monotone},
            self.tables,
            pressure,
            thickness,
            conditions.properties.stacked if conditions.properties else None,
            fill,
            storage.last_mass,
            storage.known,
            system.stencils.entries,
            system.right_side,
            system.border_column,
            system.stencils.scales,
            self.by_fill,
            self._scratch,
        )

    def flows(
        self,
        pressure: Array,
        thickness: Array,
        conditions: Conditions,
        fill: Array | None = None,
        *,
        whole: bool,
    ) -> Array:
        """Return the flux of ρh/ρ0 towards the next node along x and y: its Poiseuille part, then the ``whole``."""
        constants = self._constants_of(conditions.motion, np.inf, Storage(0.0, 0.0, thickness, thickness))
        given = conditions.properties.stacked if conditions.properties else None
        flows = np.zeros((4 if whole else 2, *self.grid.shape))
        film.face_flows(constants, self.tables, pressure, thickness, given, fill, flows, self._scratch)
        return flows

    def _constants_of(self, motion: Motion, pressure_limit: float, storage: Storage) -> dict[str, float]:
        grid, by_gradient = self.grid, self.fluid.thins_by_gradient
        slip_x = motion.disk_speed - motion.roller_speed
        return {
            "x_first": grid.x_first,
            "y_first": grid.y_first,
            "dx": grid.dx,
            "dy": grid.dy,
            "mean_x": motion.mean_speed - storage.frame_speed,
            "mean_y": motion.side_speed / 2,
            "slip_x": slip_x,
            "slip_y": -motion.side_speed,
            "spin": motion.spin,
            "viscosity": self.fluid.viscosity.ambient,
            "table_step": self.tables.step,
            "cell_compliance": self.deflection.cell_compliance,
            "contact_gap": CONTACT_GAP,
            "pressure_limit": pressure_limit,
            "rate": storage.rate,
            "lead": storage.lead,
            "thins": by_gradient or (self.fluid.has_limit and any((slip_x, motion.side_speed, motion.spin))),
            "thins_by_gradient": by_gradient,
            "monotone": False,
        }

    def allow_for(self, mismatch: Array | None) -> None:
        """Make the step also close the elastic gap's excess over the thickness; by default that which ``move`` left."""
        if mismatch is not None:
            self.layout.nodes(self._mismatch)[:] = mismatch / self.deflection.cell_compliance
        self.system.subtract(self._mismatch)

    def move(
        self, step: Singles, approach: float, share: float, pressure: Array, gap: Array, thickness: Array
    ) -> tuple[float, float, bool]:
        """Take a share of the step that was last linearised, in place, as far as is safe at each node.

        Returns the sum of the pressure's changes, that of the pressure, and whether ``thickness`` now equals ``gap``.
        """
        self.steps += 1
        sums, threads, scales = self._row_sums, self.layout.threads, self.system.stencils.scales
        tables, constants = self.tables.by_pressure, self._constants
        film.move_pressure(
            constants, tables, step, share, scales, thickness, pressure, self._change, sums, threads
        )
        change, total = sums.sum(axis=0).tolist()
        self.deflection.apply(self._change, self._response)
        lagging = film.move_gap(
            constants, self._response, share * approach, share, gap, thickness, self._mismatch, threads
        )
        return change, total, not lagging
