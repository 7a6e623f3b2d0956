"""The pressure beyond the grid of a flooded contact whose film is thick.

Around a nearly rigid contact the pressure falls only as r⁻³, so a grid many times the contact's size still leaves out
a notable part of the load. Out there the bodies are rigid and the oil is Newtonian, and Reynolds's equation has a
similarity solution. With X = x/√(2Rx) = r cos θ and Y = y/√(2Ry) = r sin θ, the gap is h = h0 + r², and

    p = f(θ) r/h²,    (B f')' - (9 A + 3 (b - a) cos 2θ) f = 24 η (u √a cos θ + v √b sin θ) where f > 0,

with a = 1/(2Rx), b = 1/(2Ry), A = a cos²θ + b sin²θ and B = a sin²θ + b cos²θ. Without cavitation that is the exact
solution of Kapitza, "Hydrodynamic Theory of Lubrication during Rolling". It gives the pressure on the grid's edges, and
the load beyond them.
"""

import math
from dataclasses import dataclass

import numpy as np

from toro.arrays import TINY, Array
from toro.case import Case
from toro.physics.grid import Grid
from toro.solver.film.mesh import NEARLY_RIGID, Scales

ONSET = NEARLY_RIGID, 0.6  # film ratios H, over which the far field comes in
LARGEST_SHARE = 0.3  # of the load; more would take a film far thicker than the grid was made for
USUAL_ERROR = 0.015  # of the film, over the far field's share of the load
_ANGLES = np.linspace(0, 2 * math.pi, 96, endpoint=False)


@dataclass(frozen=True, eq=False)
class FarField:
    pressure: Array | float  # on the grid's edges, in the order of their mask
    load: float  # on all but the grid's inner nodes
    error: float = 0.0  # that it may leave in the film


def far_field(case: Case, scales: Scales, grid: Grid, central_film: float) -> FarField:
    """There is none where the pressure ends within the grid: in a thin or starved film, or a domain of the user's."""
    weight = float(np.interp(scales.film_ratio, ONSET, (0, 1)))
    if not weight or case.film.domain or case.film.is_starved:
        return FarField(0.0, 0.0)
    contact = scales.contact
    flattening = contact.semi_axis_x**2 / contact.radius_x  # about the approach of the dry bodies
    solve = _beside_line if grid.is_line else _around_point
    pressure, load = solve(scales, grid, central_film, flattening)
    share = weight * case.fluid.viscosity.ambient * load / contact.load
    kept = min(share, LARGEST_SHARE)
    # A rigid contact's film goes as the inverse square of its load.
    error = 2 * (share - kept) + USUAL_ERROR * kept * max(central_film / scales.central_film, 1) ** 2
    return FarField(pressure * (kept * contact.load / load), kept * contact.load, min(error, 1.0))


def _beside_line(scales: Scales, grid: Grid, central_film: float, flattening: float) -> tuple[Array, float]:
    """Return the pressure and the load for a unit viscosity. Here p = -4 η u x/h²."""
    radius, speed = scales.contact.radius_x, scales.motion.mean_speed
    x = np.array([grid.x_first, grid.x_last])
    places = np.array([x, x - np.sign(x) * grid.dx / 2])  # the edges, and where the inner cells end
    gap = central_film + np.maximum(places**2 / (2 * radius) - flattening, 0)
    inflow = 4 * abs(speed) * (speed * x < 0)
    return inflow * abs(x) / gap[0] ** 2, float(inflow @ (radius * grid.dy / gap[1]))


def _around_point(scales: Scales, grid: Grid, central_film: float, flattening: float) -> tuple[Array, float]:
    """Return the pressure and the load for a unit viscosity."""
    contact, motion = scales.contact, scales.motion
    a, b = 1 / (2 * contact.radius_x), 1 / (2 * contact.radius_y)
    shape = _angular_shape(a, b, motion.mean_speed, motion.side_speed / 2)
    rows, columns = np.nonzero(grid.edges)
    x, y = math.sqrt(a) * grid.x[rows], math.sqrt(b) * grid.y[columns]
    radius = np.hypot(x, y)
    gap = central_film + np.maximum(radius**2 - flattening, 0)
    pressure = np.interp(np.arctan2(y, x), _ANGLES, shape, period=2 * math.pi) * radius / gap**2

    # Each ray leaves the inner cells at 1/nearness, and ∫ r²/h² dr from there is nearly (r² + 4 h0/3)^(-1/2).
    ends_x = math.sqrt(a) * np.array([[grid.x_first + grid.dx / 2], [grid.x_last - grid.dx / 2]])
    ends_y = math.sqrt(b) * np.array([[grid.y_first + grid.dy / 2], [grid.y_last - grid.dy / 2]])
    nearness = np.max([np.cos(_ANGLES) / ends_x, np.sin(_ANGLES) / ends_y], axis=(0, 1))
    beyond = np.maximum(nearness**-2 + 4 / 3 * (central_film - flattening), central_film) ** -0.5
    return pressure, 2 * math.pi * float(np.mean(shape * beyond)) / math.sqrt(a * b)


def _angular_shape(a: float, b: float, along: float, across: float) -> Array:
    """Return f at the angles, for a unit viscosity. The sector that has pressure grows until none is missing."""
    step, cosine, sine = _ANGLES[1], np.cos(_ANGLES), np.sin(_ANGLES)
    onwards = np.roll(np.diag((a + (b - a) * np.cos(_ANGLES + step / 2) ** 2) / step**2), 1, axis=1)
    coupling = onwards + onwards.T
    decay = 9 * (a * cosine**2 + b * sine**2) + 3 * (b - a) * np.cos(2 * _ANGLES)
    matrix = np.diag(decay + coupling.sum(axis=1)) - coupling
    wedge = -24 * (along * math.sqrt(a) * cosine + across * math.sqrt(b) * sine)
    shape = np.zeros(len(_ANGLES))
    while ((pressed := (shape > 0) | (matrix @ shape < wedge)) & (shape <= 0)).any():
        shape[pressed] = np.maximum(np.linalg.solve(matrix[np.ix_(pressed, pressed)], wedge[pressed]), TINY)
    return shape
