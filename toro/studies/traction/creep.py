"""One contact as its creep changes, and the creep at which it carries a force.

Creep is the slide-roll ratio with the sign that is positive when power flows as the case declares.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from toro.case import Case, History
from toro.errors import ConvergenceError
from toro.physics.film_formulas import FILM_SPEED_EXPONENT
from toro.physics.grid import Grid
from toro.physics.kinematics import OperatingPoint, roller_over_disk_speed
from toro.physics.roots import climb, find_root
from toro.simulation.runner import Result, run
from toro.simulation.stepping import Progress
from toro.solver.fields import Film, Traction
from toro.solver.film.mesh import scales_at
from toro.solver.traction.forces import surface_traction

MAX_CREEP = 0.5  # a curve that still rises here is taken to have its peak here
LEAST_CREEP = -0.02  # a force below the oil's drag on the disk needs the creep reversed, at most so far
HOT_CREEP = 0.1  # beyond which heating has surely taken real traction past its peak
TRACTION = "disk_traction_coefficient"

_LEAST_TRACTION = 1e-3  # the tolerance on a smaller coefficient is that on this one
_ROUGH_TOLERANCE = 0.005
_MOST_SOLVES = 12
_USUAL_PEAK, _EARLIEST_PEAK, _PEAK_TOLERANCE = 0.03, 1e-6, 0.05  # creeps, and a relative error of one
_NEAR_PEAK = 1 / 3  # of its creep: from there on, a solved film places the peak anew
_LINEAR_CREEP = 1e-4  # a search is linear below this creep, and logarithmic above
_CREEP_TOLERANCE = 1e-6
_LEAST_SLOPE = 1e-12
_ESTIMATE_NODES = 49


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


@dataclass(frozen=True, eq=False)
class FrozenFilm:
    """Traction at any creep from the film at one, in milliseconds. Only the film's scale follows the speed."""

    drive: Drive
    creep: float
    film: Film
    offset: float = 0.0  # from this instant's traction coefficient to the mean under moving roughness

    @classmethod
    def estimated(cls, drive: Drive) -> "FrozenFilm":
        """Take Hertz's pressure and an even film from formulas."""
        scales = scales_at(drive.case, drive.point_at(0))
        along, across = scales.contact.semi_axis_x, scales.contact.semi_axis_y
        grid = Grid(-along, along, -across, across, _ESTIMATE_NODES, _ESTIMATE_NODES)
        pressure = scales.contact.pressure(grid.x, grid.y)
        thickness = np.full(grid.shape, scales.central_film)
        return cls(drive, 0.0, Film(grid, pressure, thickness, np.zeros(grid.shape, np.bool_)))

    @classmethod
    def solved(cls, drive: Drive, creep: float, result: Result) -> "FrozenFilm":
        instant = cls(drive, creep, result.last_instant.film)
        return replace(instant, offset=result.summary[TRACTION] - instant.traction(creep))

    def at(self, creep: float) -> Traction:
        case, point = self.drive.case, self.drive.point_at(creep)
        now, then = (case.geometry.motion(at) for at in (point, self.drive.point_at(self.creep)))
        growth = (now.mean_speed / then.mean_speed) ** FILM_SPEED_EXPONENT
        film = replace(self.film, thickness=growth * self.film.thickness)
        return surface_traction(case, point, case.contact(point), film)

    def traction(self, creep: float) -> float:
        return self.at(creep).coefficients[1] + self.offset

    def peak(self, near: float = _USUAL_PEAK) -> float:
        """Return the creep at which the traction is highest."""
        ends = math.log(_EARLIEST_PEAK / MAX_CREEP), 0.0
        place = climb(
            lambda at: self.traction(MAX_CREEP * math.exp(at)),
            math.log(near / MAX_CREEP),
            1.0,
            *ends,
            _PEAK_TOLERANCE,
        )
        return MAX_CREEP * math.exp(place)

    def creep_for(self, wanted: float, peak: float) -> float:
        """Return the creep before the ``peak`` that gives a traction coefficient, or the limit that comes nearest."""
        limit = peak if wanted >= self.traction(0) else LEAST_CREEP
        if (self.traction(limit) - wanted) * limit <= 0:
            return limit
        low, high = sorted((0, math.asinh(limit / _LINEAR_CREEP)))
        place = find_root(
            lambda at: self.traction(_LINEAR_CREEP * math.sinh(at)) - wanted, low, high, _CREEP_TOLERANCE
        )
        return _LINEAR_CREEP * math.sinh(place)


@dataclass(frozen=True, eq=False)
class Carried:
    """A solved contact that carries its force or, if it slips, is at its peak. At LEAST_CREEP it has more."""

    creep: float
    result: Result
    peak: float  # the largest traction coefficient
    peak_creep: float
    slips: bool


def carry(
    drive: Drive,
    wanted: float,
    tolerance: float,
    *,
    threads: int | None = None,
    on_progress: Progress | None = None,
) -> Carried:
    """Solve a contact at the creep that gives its disk the traction coefficient ``wanted``.

    A curve that falls gives that twice. Only the creep before the peak is stable, so that is the one found.
    """
    allowed = max(tolerance, _ROUGH_TOLERANCE if drive.case.is_rough else 0) * max(wanted, _LEAST_TRACTION)
    frozen, low, high = FrozenFilm.estimated(drive), -math.inf, math.inf
    peak = frozen.peak()
    tried: list[tuple[float, float]] = []

    def report(_: float | None, stage: str) -> None:
        if on_progress:
            on_progress(None, f"{100 * creep:.3g} % creep: {stage}")

    for _ in range(_MOST_SOLVES):
        creep = _secant(tried[-2:], wanted, peak) if len(tried) > 2 else frozen.creep_for(wanted, peak)
        if not low < creep < high:
            creep = (max(low, LEAST_CREEP) + min(high, peak)) / 2
        result = run(drive.case_at(creep), threads=threads, on_progress=report)
        found, frozen = result.summary[TRACTION], FrozenFilm.solved(drive, creep, result)
        if creep > _NEAR_PEAK * peak:
            peak = frozen.peak(near=peak)
        is_at_peak = creep > peak * (1 - _PEAK_TOLERANCE)
        if is_at_peak and (most := max(found, frozen.traction(peak))) < wanted:
            return Carried(creep, result, most, peak, slips=True)
        if creep > peak:  # on the falling side, which tells nothing of the bracket
            continue
        tried.append((creep, found))
        low, high = (creep, high) if found < wanted else (low, creep)
        # A change of grid makes a small step in the traction, on which the bracket would close.
        if abs(found - wanted) <= allowed or high - low <= tolerance * abs(creep) or high == LEAST_CREEP:
            return Carried(creep, result, max(frozen.traction(peak), wanted), peak, slips=False)
    raise ConvergenceError(
        f"No creep was found that gives a traction coefficient of {wanted:.5g}: the last, {creep:.5g}, "
        f"gives {found:.5g}. Try a fixed grid, with ehl.nodes."
    )


def _secant(tried: list[tuple[float, float]], wanted: float, peak: float) -> float:
    """Step along two solutions, for thick or rough films, whose frozen form gives the wrong slope."""
    (before, at_before), (last, at_last) = tried
    slope = max((at_last - at_before) / (last - before), _LEAST_SLOPE)
    return min(max(last + (wanted - at_last) / slope, LEAST_CREEP), peak)
