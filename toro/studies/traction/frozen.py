"""A contact's traction at any creep, from a film that is held: the quick model that guides the full solutions.

Creep is the slide-roll ratio with the sign that is positive when power flows as the case declares.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from toro.case import Case, History
from toro.physics.film_formulas import FILM_SPEED_EXPONENT
from toro.physics.grid import Grid
from toro.physics.kinematics import Motion, OperatingPoint, roller_over_disk_speed
from toro.physics.roots import climb, find_root
from toro.simulation.runner import Result
from toro.simulation.step import Instant
from toro.solver.fields import Film, Shear, Temperature, Traction
from toro.solver.film.mesh import Scales, scales_at
from toro.solver.heat.energy import SETTLED_HEAT, EnergyEquation
from toro.solver.traction.creep import SHEAR_TOLERANCE, ShearSolver
from toro.solver.traction.forces import surface_traction

MAX_CREEP = 0.5  # a curve that still rises here is taken to have its peak here
LEAST_CREEP = -0.02  # a force below the oil's drag on the disk needs the creep reversed, at most so far
PEAK_TOLERANCE = 0.05  # relative, on the creep of the peak
TRACTION = "disk_traction_coefficient"

_USUAL_PEAK, _EARLIEST_PEAK = 0.03, 1e-6
_LINEAR_CREEP = 1e-4  # a search is linear below this creep, and logarithmic above
_CREEP_TOLERANCE, _ITERATED_TOLERANCE = 1e-6, 1e-4  # where the traction is a formula, and where it is not
_ESTIMATE_NODES, _COARSE_NODES, _COARSE_LINE_NODES = 49, (34, 18), 129
_CARRYING = 0.03  # of the highest pressure, out to which a coarse film reaches
_MOST_PASSES = 20
_GUIDING_HEAT = (
    0.01  # the change of the temperature rise at which a guide's has settled; traction moves far less
)
# Until the heat has settled, the shear needs only these tolerances: at first, and then as a share of the heat's change.
_FIRST_SHEAR, _SHEAR_SHARE = 2e-3, 0.1
_LAST_SHEAR_SHARE = SHEAR_TOLERANCE / SETTLED_HEAT  # of the change at which it has


@dataclass(frozen=True)
class Drive:
    """A contact in which one surface keeps the speed of ``point``, and creep sets the other's."""

    case: Case
    point: OperatingPoint
    holds_roller: bool = False

    def slide_roll_ratio(self, creep: float) -> float:
        return (creep if self.case.roller_drives else -creep) + 0.0

    def point_at(self, creep: float) -> OperatingPoint:
        point, ratio = self.point, roller_over_disk_speed(self.slide_roll_ratio(creep))
        radius = self.case.geometry.track_radius(point.tilt)
        if self.holds_roller:
            return replace(point, disk_rotation=point.roller_speed / (ratio * radius))
        return replace(point, roller_speed=point.disk_rotation * radius * ratio)

    def case_at(self, creep: float) -> Case:
        history = History.steady(self.point_at(creep))
        return replace(self.case, history=history, fields=False)


class FrozenFilm:
    """Only the film's scale follows the speed. Heat and elastic creep are solved anew, on a coarse copy of it."""

    def __init__(self, drive: Drive, creep: float, film: Film) -> None:
        model = drive.case.model
        self.drive, self._creep, self.is_iterated = drive, creep, model.heat or model.elastic_creep
        self.film = _coarsened(film) if self.is_iterated else film
        self._offset = 0.0  # from this film's traction coefficient to the solved one
        self._shearing = _Shearing(
            drive.case, self.film.grid, _GUIDING_HEAT if drive.case.film.is_draft else SETTLED_HEAT
        )
        self._found: dict[float, tuple[float, float]] = {}  # the traction coefficient and the loss, by creep

    @classmethod
    def estimated(cls, drive: Drive) -> "FrozenFilm":
        """Take Hertz's pressure and an even film from formulas."""
        return cls(drive, 0.0, _formula_film(scales_at(drive.case, drive.point_at(0))))

    @classmethod
    def solved(cls, drive: Drive, creep: float, result: Result) -> "FrozenFilm":
        frozen = cls(drive, creep, result.last_instant.film)
        frozen._offset = result.summary[TRACTION] - frozen.traction(creep)
        return frozen

    def at(self, creep: float) -> Traction:
        return self._shearing.traction(self.drive.point_at(creep), self._film_at(creep))

    def instant_at(self, creep: float, solved: Instant) -> Instant:
        """Return the contact that was ``solved`` with this film, at another creep."""
        case, point = self.drive.case_at(creep), self.drive.point_at(creep)
        traction = solved.traction if creep == self._creep else self.at(creep)
        return replace(solved, case=case, point=point, film=self._film_at(creep), traction=traction)

    def traction(self, creep: float) -> float:
        return self._traction_and_loss(creep)[0] + self._offset

    def loss(self, creep: float) -> float:
        return self._traction_and_loss(creep)[1]

    def peak(self, near: float = _USUAL_PEAK) -> float:
        """Return the creep at which the traction is highest."""
        ends = math.log(_EARLIEST_PEAK / MAX_CREEP), 0.0
        place = climb(
            lambda at: self.traction(MAX_CREEP * math.exp(at)),
            math.log(near / MAX_CREEP),
            1.0,
            *ends,
            PEAK_TOLERANCE,
        )
        return MAX_CREEP * math.exp(place)

    def creep_for(self, wanted: float, peak: float) -> float:
        """Return the creep before the ``peak`` that gives a traction coefficient, or the limit that comes nearest."""
        limit = peak if wanted >= self.traction(0) else LEAST_CREEP
        if (self.traction(limit) - wanted) * limit <= 0:
            return limit
        low, high = sorted((0, math.asinh(limit / _LINEAR_CREEP)))
        tolerance = _ITERATED_TOLERANCE if self.is_iterated else _CREEP_TOLERANCE
        place = find_root(
            lambda at: self.traction(_LINEAR_CREEP * math.sinh(at)) - wanted, low, high, tolerance
        )
        return _LINEAR_CREEP * math.sinh(place)

    def creep_near(self, creep: float, wanted: float) -> float:
        """Return the creep for a traction coefficient that is within a few per cent of that at ``creep``.

        Well before the peak, one secant step from the proportional guess is enough.
        """
        found = self.traction(creep)
        guess = creep * wanted / found
        return creep + (guess - creep) * (wanted - found) / (self.traction(guess) - found)

    def _film_at(self, creep: float) -> Film:
        now, then = (self.drive.case.geometry.motion(self.drive.point_at(at)) for at in (creep, self._creep))
        growth = (now.mean_speed / then.mean_speed) ** FILM_SPEED_EXPONENT
        return replace(self.film, thickness=growth * self.film.thickness)

    def _traction_and_loss(self, creep: float) -> tuple[float, float]:
        if creep not in self._found:
            found = self.at(creep)
            self._found[creep] = found.coefficients[1], found.loss
        return self._found[creep]


@dataclass(frozen=True, eq=False)
class FilmShape:
    """A coarse copy of a solved film, with the scales that formulas give it, so that it can stand for a like one."""

    film: Film
    scales: Scales

    @classmethod
    def of(cls, case: Case, film: Film) -> "FilmShape":
        return cls(_coarsened(film), scales_at(case, case.history.point(0)))

    def scaled_to(self, scales: Scales) -> Film:
        (along, across), film, old = scales.semi_axes / self.scales.semi_axes, self.film, self.film.grid
        ends = old.x_first * along, old.x_last * along, old.y_first * across, old.y_last * across
        pressure = film.pressure * (scales.contact.peak_pressure / self.scales.contact.peak_pressure)
        thickness = film.thickness * (scales.central_film / self.scales.central_film)
        return Film(Grid(*ends, *old.shape), pressure, thickness, film.touching)


def held_traction(case: Case, shape: FilmShape | None) -> float:
    """Return a steady case's traction coefficient on a film of some ``shape``, or else on one from formulas."""
    point = case.history.point(0)
    scales = scales_at(case, point)
    film = shape.scaled_to(scales) if shape else _coarsened(_formula_film(scales))
    return _Shearing(case, film.grid).traction(point, film).coefficients[1]


def _formula_film(scales: Scales) -> Film:
    along, across = scales.contact.semi_axis_x, scales.contact.semi_axis_y
    grid = Grid(
        -along, along, -across, across, _ESTIMATE_NODES, 1 if scales.contact.is_line else _ESTIMATE_NODES
    )
    pressure = scales.contact.pressure(grid.x, grid.y)
    return Film(grid, pressure, np.full(grid.shape, scales.central_film), np.zeros(grid.shape, np.bool_))


class _Heated(NamedTuple):
    sliding: float
    energy: EnergyEquation
    shear: Shear
    temperature: Temperature


class _Shearing:
    """Solves the traction in given films on one grid. A hot one starts from the nearest that was solved before."""

    def __init__(self, case: Case, grid: Grid, settled_heat: float = SETTLED_HEAT) -> None:
        self._settled_heat = settled_heat
        self._case, self._solver, self._solved = case, ShearSolver(case, grid), list[_Heated]()

    def traction(self, point: OperatingPoint, film: Film) -> Traction:
        case, motion = self._case, self._case.geometry.motion(point)
        if not case.model.heat:
            return surface_traction(case, point, case.contact(point), film, self._solver.solve(motion, film))
        self._solved.append(hot := self._heated(motion, film))
        return surface_traction(case, point, case.contact(point), film, hot.shear, hot.temperature)

    def _heated(self, motion: Motion, film: Film) -> _Heated:
        """The oil passes through as a plug, without the flow that the pressure drives."""
        flows, sliding = np.zeros((4, *film.grid.shape)), motion.roller_speed - motion.disk_speed
        flows[2] = motion.mean_speed * film.grid.at_centre(
            self._case.fluid.density.ratio(film.pressure) * film.thickness
        )
        near = min(self._solved, key=lambda one: abs(one.sliding - sliding), default=None)
        energy = EnergyEquation(self._case, motion, film, near.energy if near else None)
        shear = self._solver.solve(
            motion, film, near.temperature if near else None, near.shear if near else None, _FIRST_SHEAR
        )
        for _ in range(_MOST_PASSES):
            temperature = energy.solve(film, flows, None, shear.viscous_slip, moves_film=False)
            if energy.change < self._settled_heat:
                break
            shear = self._solver.solve(
                motion, film, temperature, shear, _SHEAR_SHARE * min(energy.change, 0.1)
            )
        shear = self._solver.solve(motion, film, temperature, shear, _LAST_SHEAR_SHARE * self._settled_heat)
        return _Heated(sliding, energy, shear, temperature)


def _coarsened(film: Film) -> Film:
    """Return the part of a film that carries the load on a few nodes, with the same load."""
    carrying, fine = film.pressure > _CARRYING * film.pressure.max(), film.grid
    x, y = fine.x[carrying.any(axis=1)], fine.y[carrying.any(axis=0)]
    grid = Grid(x[0] - fine.dx, x[-1] + fine.dx, y[0] - fine.dy, y[-1] + fine.dy, *_COARSE_NODES)
    if fine.is_line:
        grid = replace(grid, y_first=fine.y_first, y_last=fine.y_last, nodes_x=_COARSE_LINE_NODES, nodes_y=1)
    pressure, thickness, touching = (
        fine.interpolate(field, grid.x, grid.y)
        for field in (film.pressure, film.thickness, film.touching.astype(float))
    )
    pressure[grid.edges] = 0
    pressure *= film.pressure.sum() * fine.cell_area / (pressure.sum() * grid.cell_area)
    return Film(grid, pressure, thickness, touching > 1 / 2)
