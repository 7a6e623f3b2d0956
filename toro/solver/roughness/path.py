"""What the smooth solution is along one line y = const, at the steps that a window takes through it."""

import math
from dataclasses import dataclass

import numpy as np

from toro.arrays import Array
from toro.physics.fluid.fluid import Fluid
from toro.physics.kinematics import Motion
from toro.solver.fields import Film
from toro.solver.film.mesh import Scales

START_WIDTHS = 4.0  # inlet widths upstream of the dry contact
CLEARANCE = 1.2  # the gap at the start, over the highest peak
END = 0.95  # of the dry contact's half-length on the line: the outlet's constriction lies beyond
# A step's limits: in Hertz pressures, in ln M, and in semi-axes.
PRESSURE_STEP, MASS_STEP, LONGEST_STEP = 0.04, 0.1, 0.1
WIDE_GAP, WIDE_MASS_STEP = 4.0, 0.25  # in central films; there the oil only drains, which is done exactly
MOST_SLIDING_STEPS = 600  # beyond which a step slides more than one cell
LEAST_PRESSURE = 1e-6  # of the Hertz pressure
SLOWEST_LINE = 0.1  # of the speed at the centre; under strong spin a line may stand still


@dataclass(frozen=True, eq=False)
class SmoothContact:
    """The solution that a window rides through. Its fields lie on the film's grid."""

    scales: Scales
    fluid: Fluid
    film: Film
    slip: Array  # (2, nx, ny): the disk's velocity less the roller's, without what elasticity takes up
    log_viscosity: Array  # what heat adds to ln η
    rise: Array  # of the temperature at which the fluid is sheared

    @property
    def motion(self) -> Motion:
        return self.scales.motion

    def half_length(self, y: Array | float) -> Array:
        """Return the dry contact's half-length on lines, which at its sides and beyond is a tenth of the centre's."""
        contact = self.scales.contact
        return contact.semi_axis_x * np.sqrt(np.maximum(1 - (y / contact.semi_axis_y) ** 2, 0.01))


@dataclass(frozen=True, eq=False)
class Path:
    """Each array has an entry for the start and for the end of every step."""

    y: float
    x: Array
    time: Array
    pressure: Array
    film: Array
    mass: Array  # M = ρh/ρ0
    gradient: Array  # (2, n), of the pressure
    slip: Array  # (2, n)
    log_viscosity: Array
    rise: Array
    centre: int  # the entry at x = 0
    cells_slid: float  # in one step, at most

    def __len__(self) -> int:
        return len(self.x)


def path_along(smooth: SmoothContact, y: float, cell: float, peak: float, refinement: float = 1.0) -> Path:
    """Return the path of a window whose surfaces stand at most ``peak`` high. ``refinement`` shortens its steps."""
    grid, scales, motion = smooth.film.grid, smooth.scales, smooth.motion
    way = math.copysign(1, motion.mean_speed)
    speed = max(way * (motion.mean_speed - motion.spin * y / 2), SLOWEST_LINE * scales.speed)
    travel = (way * grid.x)[:: int(way)]  # rises along the flow

    def line(field: Array, at: float = y) -> Array:
        return grid.interpolate(field, grid.x, np.array([at]))[:: int(way), 0]

    pressure, film = line(smooth.film.pressure), line(smooth.film.thickness)
    mass, slip = smooth.fluid.density.ratio(pressure) * film, [line(part) for part in smooth.slip]
    aside = line(smooth.film.pressure, y + grid.dy) - line(smooth.film.pressure, y - grid.dy)
    faces = travel[1:] - grid.dx / 2

    upstream = -scales.contact.semi_axis_x * (1 + START_WIDTHS * scales.inlet_widths[0])
    opening = max(np.interp(upstream, travel, line(smooth.film.thickness, 0.0)), CLEARANCE * peak)
    start = travel[max(np.flatnonzero((film >= opening) & (travel < 0)).max(initial=0), 1)]
    end = min(END * float(smooth.half_length(y)), travel[pressure > 0].max(initial=0.0))

    sliding = np.hypot(*slip)[1:] * grid.dx / (speed * cell)
    slid = float(sliding[(start < travel[1:]) & (travel[1:] <= end)].sum())
    cells_slid = max(slid / MOST_SLIDING_STEPS, 1.0)
    wide = max(WIDE_GAP * smooth.film.central, 2 * peak)
    needs = [
        np.abs(np.diff(pressure)) / (PRESSURE_STEP * scales.contact.peak_pressure),
        np.abs(np.diff(np.log(mass))) / np.where(film[1:] > wide, WIDE_MASS_STEP, MASS_STEP),
        sliding / cells_slid,
        np.full(len(sliding), grid.dx / (LONGEST_STEP * scales.contact.semi_axis_x)),
    ]
    count = refinement * np.append(0, np.max(needs, axis=0).cumsum())
    first, middle, last = np.interp([min(start, -grid.dx), 0, max(end, grid.dx)], travel, count)
    before, after = (
        np.linspace(a, b, max(math.ceil(b - a), 1) + 1) for a, b in ((first, middle), (middle, last))
    )
    places = np.interp(np.append(before, after[1:]), count, travel)

    def at_steps(values: Array) -> Array:
        return np.interp(places, travel, values)

    pressures = np.maximum(at_steps(pressure), LEAST_PRESSURE * scales.contact.peak_pressure)
    films = at_steps(film)
    return Path(
        y,
        way * places,
        places / speed,
        pressures,
        films,
        smooth.fluid.density.ratio(pressures) * films,
        np.array(
            [np.interp(places, faces, way * np.diff(pressure) / grid.dx), at_steps(aside) / (2 * grid.dy)]
        ),
        np.array([at_steps(part) for part in slip]),
        at_steps(line(smooth.log_viscosity)),
        at_steps(line(smooth.rise)),
        len(before) - 1,
        cells_slid / refinement,
    )
