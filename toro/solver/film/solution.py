"""A solved film together with the discrete problem that it solves, from which a next solve can start."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from toro.arrays import Array, Mask
from toro.case import Case
from toro.physics.grid import Grid
from toro.physics.hertz import HertzContact
from toro.physics.kinematics import OperatingPoint
from toro.solver.fields import Film, Traction
from toro.solver.film.mesh import Scales
from toro.solver.film.reynolds import CONTACT_GAP, Conditions, FilmEquation, State
from toro.solver.traction.forces import surface_traction

TOUCHING_GAP = 1.5 * CONTACT_GAP  # a solved film below this lies on the contact gap
YIELDING = 0.999  # of the pressure limit: a solved pressure above this lies on it
PLASTIC_PRESSURE = 1.6  # times the yield stress: the peak pressure at which a contact starts to yield


@dataclass(frozen=True, eq=False)
class Feedback:
    """What a solved film does to its own equation."""

    grid: Grid
    traction_deflection: Array  # how far the tractions open the gap

    def on(self, grid: Grid) -> "Feedback":
        if grid == self.grid:
            return self
        return Feedback(grid, self.grid.interpolate(self.traction_deflection, grid.x, grid.y))


@dataclass(frozen=True, eq=False)
class Solution:
    case: Case
    point: OperatingPoint
    scales: Scales
    equation: FilmEquation
    conditions: Conditions
    state: State
    feedback: Feedback | None = None  # that its conditions hold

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
        return Film(self.grid, self.state.pressure, np.maximum(self.gap, CONTACT_GAP), touching)

    @cached_property
    def traction(self) -> Traction:
        return surface_traction(self.case, self.point, self.scales.contact, self.film)

    @property
    def mass(self) -> Array:
        """ρh/ρ0."""
        return self.equation.density(self.film.pressure, self.conditions) * self.film.thickness


def rigid_gap(contact: HertzContact, grid: Grid) -> Array:
    return np.add.outer(grid.x**2 / (2 * contact.radius_x), grid.y**2 / (2 * contact.radius_y))


def pressure_limit(case: Case) -> float:
    return PLASTIC_PRESSURE * min(body.yield_stress for body in case.bodies)
