"""Mixed friction: the oil's shear stress on each cell of a window, and boundary friction where its film is thin."""

from dataclasses import dataclass

import numpy as np

from toro.arrays import TINY, Array, Singles, length
from toro.solver.fields import Shear
from toro.solver.roughness.passage import Passage
from toro.solver.roughness.path import SmoothContact

# Of the mean speed: the slip at which an asperity, which is elastic too, has slid far enough for all its friction.
LEAST_SLIDING = 1e-4


@dataclass(frozen=True, eq=False)
class LineFriction:
    """Each array has an entry for each station of a passage."""

    loads: tuple[Singles, Singles]  # (stations, 3, n, n): pressure and traction on the roller and on the disk
    # The window's mean shear stress along the slip, less the smooth film's, over the mean pressure.
    added: Array
    boundary_pressure: Array  # the part of the mean pressure that lies on the boundary film


@dataclass(frozen=True, eq=False)
class AddedFriction:
    """LineFriction's ``added`` on one line, placed so that it also serves a contact of another size."""

    across: float  # y over the semi-axis
    along: Array  # x over the dry contact's half-length on the line
    coefficients: Array


def line_friction(
    smooth: SmoothContact, passage: Passage, cell: float, boundary_film: float, strongest: float
) -> LineFriction:
    """No surface carries a shear stress above ``strongest``."""
    path, fluid, entries = passage.path, smooth.fluid, passage.entries
    slip, rise = path.slip[:, entries, None, None], path.rise[entries, None, None]
    heating, speed = np.exp(path.log_viscosity[entries, None, None]), length(*slip)

    def oil(pressure: Array, film: Array) -> Array:
        newtonian = fluid.viscosity.at(pressure) * (heating * speed) / film
        return np.minimum(fluid.stress(newtonian, pressure, rise), strongest) * (pressure > 0)

    pressure = np.array([station.pressure for station in passage.stations])
    film = np.array([station.film for station in passage.stations])
    is_boundary, means = film < boundary_film, path.pressure[entries]
    friction = fluid.boundary_friction * _sliding(speed, smooth) * pressure
    shear = np.where(is_boundary, friction, oil(pressure, film))
    flat = oil(means[:, None, None], path.film[entries, None, None]).ravel()

    half_film = np.where(is_boundary | (pressure == 0), 0, film / 2).astype(np.float32)
    limit = np.where(is_boundary, friction, np.minimum(fluid.limit_shear(pressure, rise), strongest))
    single, limit = pressure.astype(np.float32), limit.astype(np.float32)
    push = [
        half_film * (np.roll(single, 1, axis) - np.roll(single, -1, axis)) / (2 * cell) for axis in (1, 2)
    ]
    acting = [(shear * (part / (speed + TINY))).astype(np.float32) for part in slip]
    loads = []
    for combine in (np.add, np.subtract):
        along, across = combine(push[0], acting[0]), combine(push[1], acting[1])
        scale = limit / (np.maximum(np.sqrt(along * along + across * across), limit) + 1)
        loads.append(np.stack([single, scale * along, scale * across], axis=1))
    added = (shear.mean(axis=(1, 2)) - flat) / means
    return LineFriction((loads[0], loads[1]), added, (pressure * is_boundary).mean(axis=(1, 2)))


def mixed_shear(smooth: SmoothContact, shear: Shear, lines: list[AddedFriction]) -> Shear:
    """Return the contact's shear stress with what the windows add to it, on ``lines`` of rising y."""
    film, grid = smooth.film, smooth.film.grid
    shares, places = grid.x[:, None] / smooth.half_length(grid.y), grid.y / smooth.scales.contact.semi_axis_y
    added = np.zeros(grid.shape)
    for hat, line in zip(np.eye(len(lines)), lines, strict=True):
        weights, order = np.interp(places, [one.across for one in lines], hat), line.along.argsort()
        near = weights > 0
        added[:, near] += weights[near] * np.interp(
            shares[:, near], line.along[order], line.coefficients[order]
        )
    # Where even the smooth surfaces touch, their boundary friction gives way to the windows'.
    size, speed = length(shear.x, shear.y), length(*smooth.slip)
    oil = size.copy()
    if (touching := film.touching).any():
        pressure = film.pressure[touching]
        drag = (
            smooth.fluid.viscosity.at(pressure)
            * np.exp(smooth.log_viscosity[touching])
            / film.thickness[touching]
        )
        oil[touching] = smooth.fluid.stress(drag * speed[touching], pressure, smooth.rise[touching])
    most = np.maximum(shear.limit, smooth.fluid.boundary_friction * film.pressure)
    mixed = np.clip(oil + added * film.pressure * _sliding(speed, smooth), 0, most)
    along, across = ((mixed - size) * part / (speed + TINY) for part in smooth.slip)
    along, across = shear.x + along, shear.y + across
    return Shear(along, across, np.maximum(shear.limit, length(along, across)))


def _sliding(speed: Array, smooth: SmoothContact) -> Array:
    return np.minimum(speed / (LEAST_SLIDING * smooth.scales.speed), 1)
