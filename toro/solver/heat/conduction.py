"""The temperature of a half-space's surface as it moves under a steady flux of heat, at any speed.

Heat that went in a time t ago has since spread as a Gaussian and moved on with the body, so that

    θ = ∫ q * exp(-|x - u t|²/(4κt)) / (4 ρc (πκt)^(3/2)) dt

(Carslaw and Jaeger, "Conduction of Heat in Solids", chapter 10). Over a cell the Gaussian is a product of error
functions. A fast body's kernel is nearly 1/√(π u k ρc x) along the track alone, which a sweep can march.
"""

import copy
import math

import numpy as np

from toro._ext.traction import error_function
from toro.arrays import TINY, Array
from toro.case import Body
from toro.physics.grid import Grid
from toro.solver.linear.convolution import EVEN, ODD, Transforms

EARLIEST, LATEST = 1e-2, 1e6  # of the times in which heat crosses a cell, and the whole grid
TIME_GROWTH = 1.3
# How far the heat may move in one step of the quadrature, unless that is within one cell.
SPREADS_PER_STEP = 0.7
PASSED = 12.0  # times κ/u² after the body has crossed the grid, when no heat is left on it
SLOW = 4.0  # the Péclet number of a grid's length, below which the speed hardly matters
MODES = 8  # decaying exponentials, whose sum is the marched kernel


class Conduction:
    """One body on one grid. ``velocity`` is that of its surface at the centre of the contact."""

    def __init__(self, body: Body, velocity: tuple[float, float], grid: Grid, transforms: Transforms) -> None:
        self._body, self._speed, self._grid, self._transforms = body, velocity[0], grid, transforms
        self._diffusivity = body.conductivity / body.heat_capacity
        edges = self._times(velocity)
        roots = np.sqrt(edges)
        times = ((roots[1:] + roots[:-1]) / 2) ** 2
        weights = 2 * np.diff(roots) / (body.heat_capacity * math.sqrt(math.pi * self._diffusivity))
        along, across = (
            self._shares(count, step, speed, times)
            for count, step, speed in zip(transforms.lengths, (grid.dx, grid.dy), velocity, strict=True)
        )
        self._unit = float((along[EVEN][0] * weights) @ across[EVEN][0])
        self._convolvers = [
            transforms.convolver((x * (weights / self._unit)) @ y.T, parity_x, parity_y)
            for parity_x, x in along.items()
            for parity_y, y in across.items()
        ]

    def sped_up(self, factor: float) -> "Conduction":
        """Return the body at a ``factor`` on its speed that is close to one. Its kernel is only scaled."""
        peclet = abs(self._speed) * (self._grid.x_last - self._grid.x_first) / self._diffusivity
        faster = copy.copy(self)
        faster._speed *= factor
        faster._unit *= math.sqrt(math.hypot(1, peclet / SLOW) / math.hypot(1, factor * peclet / SLOW))
        return faster

    def rise(self, flux: Array) -> Array:
        """Return the surface's rise over the oil's inlet temperature."""
        parts = (self._transforms.convolve(convolver, flux, self._unit) for convolver in self._convolvers)
        return sum(parts, np.full(flux.shape, self._body.bulk_rise))

    def marched(self, direction: int, size: float) -> tuple[float, Array]:
        """Return a kernel like the true one that looks only upstream: a node's own resistance, and its modes.

        It is exp(-γx)/√(π u k ρc x), where γ stands for the conduction sideways out of a contact of that ``size``.
        For a body that is still or moves against the sweep, all of it is the node's own.
        """
        speed, dx, conductivity = direction * self._speed, self._grid.dx, self._body.conductivity
        if speed <= 0:
            return size / conductivity / math.hypot(1, speed * size / self._diffusivity) ** (1 / 2), np.zeros(
                (MODES, 2)
            )
        damping = self._diffusivity / (speed * size**2)
        # 1/√(πx) = ∫ exp(-λx) dλ/(π √λ), taken in even steps of ln λ.
        edges = _geometric(1 / (4 * self._grid.nodes_x * dx), 8 / dx, MODES)
        rates = np.sqrt(edges[1:] * edges[:-1]) + damping
        weights = 2 / math.pi * np.sqrt(edges[1:])
        weights[1:] -= weights[:-1]
        weights *= np.exp(-rates * dx / 2) * -np.expm1(-rates * dx) / rates
        weights /= math.sqrt(speed * conductivity * self._body.heat_capacity)
        own = size / conductivity * math.erf(math.sqrt(damping * dx / 2))
        return own, np.column_stack([weights, np.exp(-rates * dx)])

    def _times(self, velocity: tuple[float, float]) -> Array:
        """Return the bounds of the quadrature's steps. While the heat is sharp, they are when it enters each cell."""
        grid, diffusivity, speed = self._grid, self._diffusivity, math.hypot(*velocity) + TINY
        cell, extent = (
            min(grid.dx, grid.dy),
            math.hypot(grid.x_last - grid.x_first, grid.y_last - grid.y_first),
        )
        first = EARLIEST * min(cell**2 / diffusivity, cell / speed)
        last = LATEST * extent**2 / diffusivity
        if speed * last > extent:
            last = min(last, 2 * extent / speed + PASSED * diffusivity / speed**2)
        times = [0.0, *_geometric(first, last, math.ceil(math.log(last / first, TIME_GROWTH))).tolist()]
        for count, step, part in zip(grid.shape, (grid.dx, grid.dy), velocity, strict=True):
            place = 1 / 2
            while place < count and place * step < abs(part) * last:
                times.append(time := place * step / abs(part))
                place += max(1, int(SPREADS_PER_STEP * math.sqrt(2 * diffusivity * time) / step))
        return np.array(sorted(set(times)))

    def _shares(self, count: int, step: float, speed: float, times: Array) -> dict[int, Array]:
        """Return the even and the odd part of the share of a cell's heat that lies at each node, at each time."""
        bounds = step * (np.arange(-count, count)[:, None] + 1 / 2)
        values = (bounds - speed * times) / np.sqrt(4 * self._diffusivity * times)
        error_function(values)
        shares = np.diff(values, axis=0) / 2
        ahead, behind = shares[count - 1 :], shares[count - 1 :: -1]
        return {EVEN: (ahead + behind) / 2, ODD: (ahead - behind) / 2} if speed else {EVEN: ahead}


def _geometric(first: float, last: float, steps: int) -> Array:
    """As ``np.geomspace``, in a tenth of its time."""
    return first * (last / first) ** (np.arange(steps + 1) / steps)
