"""A solved film together with the discrete problem that it solves, from which a next solve can start."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from toro.arrays import Array, Mask
from toro.case import Case
from toro.physics.grid import Grid
from toro.physics.hertz import HertzContact
from toro.physics.kinematics import OperatingPoint
from toro.solver.fields import Film, Shear, Temperature, Traction
from toro.solver.film.mesh import Scales
from toro.solver.film.reynolds import CONTACT_GAP, Conditions, FilmEquation, State
from toro.solver.heat.energy import EnergyEquation
from toro.solver.traction.creep import SHEAR_TOLERANCE, ShearSolver
from toro.solver.traction.forces import pressure_flow_loss, surface_traction

TOUCHING_GAP = 1.5 * CONTACT_GAP  # a solved film below this lies on the contact gap
YIELDING = 0.999  # of the pressure limit: a solved pressure above this lies on it
PLASTIC_PRESSURE = 1.6  # times the yield stress: the peak pressure at which a contact starts to yield


@dataclass(frozen=True, eq=False)
class Feedback:
    """What a solved film does to its own equation."""

    grid: Grid
    traction_deflection: Array  # how far the tractions open the gap
    central_film: float  # which shapes the far field
    temperature: Temperature | None = None
    # The next solves of the elastic creep and of the heat start from these.
    shear: Shear | None = None
    energy: EnergyEquation | None = None
    heated_passes: int = 0  # that led to its temperature
    # Whether it is known to change too little from grid to grid to move the film.
    suits_finer_grids: bool = False

    def on(self, grid: Grid) -> "Feedback":
        if grid == self.grid:
            return self

        def moved(field: Array) -> Array:
            return self.grid.interpolate(field, grid.x, grid.y)

        shear = self.shear and Shear(moved(self.shear.x), moved(self.shear.y), moved(0 * self.shear.x))
        temperature = self.temperature and self.temperature.map(moved)
        deflection = moved(self.traction_deflection)
        return replace(self, grid=grid, traction_deflection=deflection, temperature=temperature, shear=shear)


@dataclass(frozen=True, eq=False)
class Solution:
    case: Case
    point: OperatingPoint
    scales: Scales
    equation: FilmEquation
    shear_solver: ShearSolver
    conditions: Conditions
    state: State
    feedback: Feedback | None = None  # that its conditions hold
    shear_tolerance: float = SHEAR_TOLERANCE

    @property
    def grid(self) -> Grid:
        return self.equation.grid

    @cached_property
    def gap(self) -> Array:
        """The elastic gap, which is negative where an asperity is being pushed back."""
        return self.state.gap(self.conditions)

    @cached_property
    def yielding(self) -> Mask:
        return self.state.pressure > YIELDING * self.conditions.pressure_limit

    @cached_property
    def film(self) -> Film:
        touching = (self.gap < TOUCHING_GAP) & (self.state.pressure > 0)
        return Film(
            self.grid, self.state.pressure, np.maximum(self.gap, CONTACT_GAP), touching, self.state.fill
        )

    @property
    def temperature(self) -> Temperature | None:
        return self.feedback.temperature if self.feedback else None

    @cached_property
    def shear(self) -> Shear:
        start = self.feedback.shear if self.feedback else None
        return self.shear_solver.solve(
            self.scales.motion, self.film, self.temperature, start, self.shear_tolerance
        )

    @cached_property
    def traction(self) -> Traction:
        return surface_traction(
            self.case, self.point, self.scales.contact, self.film, self.shear, self.temperature
        )

    def flows(self, *, whole: bool) -> Array:
        film = self.film
        return self.equation.flows(film.pressure, film.thickness, self.conditions, film.fill, whole=whole)

    @property
    def rolling_loss(self) -> float:
        """The power lost to the pressure-driven flow.

        In a flooded contact that grows slowly without end as the inlet lengthens, so it is taken over the reach
        that floods the film, or as much of that as the grid covers.
        """
        grid, reach = self.grid, self.scales.flooded_reach * self.scales.semi_axes.repeat(2)
        loss = pressure_flow_loss(
            self.film, self.flows(whole=False), self.equation.density(self.film.pressure, self.conditions)
        )
        along = (-reach[0] <= grid.x) & (grid.x <= reach[1])
        across = (-reach[2] <= grid.y) & (grid.y <= reach[3])
        return float(along @ loss @ across) * grid.cell_area

    @property
    def mass(self) -> Array:
        """ρh/ρ0 of a full gap."""
        return self.equation.density(self.film.pressure, self.conditions) * self.film.thickness


def rigid_gap(contact: HertzContact, grid: Grid) -> Array:
    return np.add.outer(grid.x**2 / (2 * contact.radius_x), grid.y**2 / (2 * contact.radius_y))


def pressure_limit(case: Case) -> float:
    return PLASTIC_PRESSURE * min(body.yield_stress for body in case.bodies)
