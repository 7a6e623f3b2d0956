"""The two rough surfaces as they pass over a grid, each with the plastic flattening that it has taken."""

import copy

import numpy as np

from toro.arrays import Array
from toro.case import Case
from toro.physics.grid import Grid
from toro.physics.kinematics import Motion
from toro.physics.surface.roughness import Roughness

_INSIDE = 1e-9  # of a cell, which keeps a place on the far edge in the last cell


class PassingSurface:
    """One body's surface. Its methods return new objects, so a failed time step leaves no trace."""

    def __init__(self, roughness: Roughness | None, grid: Grid, turning_radius: float | None) -> None:
        self._grid = grid
        self._surface = roughness and roughness.surface.resolve(grid.dx, grid.dy)
        self._start = roughness.start_x if roughness else 0.0
        self._travel = (0.0, 0.0)
        x, y = np.meshgrid(grid.x, grid.y, indexing="ij")
        if turning_radius is not None:
            # Length along the track and distance across it, in which a turning disk only shifts.
            inward = 1 - y / turning_radius
            angle, distance = np.arctan2(x / turning_radius, inward), np.hypot(x / turning_radius, inward)
            x, y = turning_radius * angle, turning_radius * (1 - distance)
        self._places = x, y
        # The flattening lies on a lattice that is fixed in the surface, so that travel does not smear it.
        # Only the window under the grid is kept.
        self._flattening: Array | None = None

    def moved(self, along: float, across: float) -> "PassingSurface":
        moved = copy.copy(self)
        moved._travel = self._travel[0] + along, self._travel[1] + across
        if self._flattening is not None:
            cells = [
                int(new - old) for new, old in zip(moved._whole_cells(), self._whole_cells(), strict=True)
            ]
            moved._flattening = _shifted(_shifted(self._flattening, cells[0]).T, cells[1]).T
        return moved

    def heights(self) -> Array:
        x, y = self._places
        if self._surface:
            heights = self._surface.heights(x - (self._start + self._travel[0]), y - self._travel[1])
        else:
            heights = np.zeros(self._grid.shape)
        if self._flattening is not None:
            for i, j, weight in self._corners(x, y):
                heights -= weight * self._flattening[i, j]
        return heights

    def flattened(self, depth: Array) -> "PassingSurface":
        """Return the surface pushed back for good by ``depth`` at each node."""
        nodes = np.nonzero(depth)
        if not len(nodes[0]):
            return self
        flattened = copy.copy(self)
        window = self._grid.nodes_x + 1, self._grid.nodes_y + 1
        flattened._flattening = np.zeros(window) if self._flattening is None else self._flattening.copy()
        for i, j, weight in self._corners(self._places[0][nodes], self._places[1][nodes]):
            np.add.at(flattened._flattening, (i, j), weight * depth[nodes])
        return flattened

    def _whole_cells(self) -> tuple[float, float]:
        return self._travel[0] // self._grid.dx, self._travel[1] // self._grid.dy

    def _corners(self, x: Array, y: Array) -> list[tuple[np.ndarray, np.ndarray, Array]]:
        """Return the four places in the window around each point, with their bilinear weights."""
        grid, whole = self._grid, self._whole_cells()
        along = np.clip(
            (x - grid.x_first - self._travel[0]) / grid.dx + whole[0] + 1, 0, grid.nodes_x - _INSIDE
        )
        across = np.clip(
            (y - grid.y_first - self._travel[1]) / grid.dy + whole[1] + 1, 0, grid.nodes_y - _INSIDE
        )
        i, j = along.astype(np.intp), across.astype(np.intp)
        along, across = along - i, across - j
        return [
            (i + di, j + dj, share_x * share_y)
            for di, share_x in enumerate((1 - along, along))
            for dj, share_y in enumerate((1 - across, across))
        ]


def _shifted(window: Array, cells: int) -> Array:
    """Move a window's rows on, with untouched surface coming in behind."""
    rolled = np.roll(window, cells, axis=0)
    rolled[slice(0, cells) if cells >= 0 else slice(cells, None)] = 0
    return rolled


class Surfaces:
    """Both surfaces at one instant."""

    def __init__(self, case: Case, pair: tuple[PassingSurface, PassingSurface], heights: list[Array]) -> None:
        self._case, self._pair, self._heights = case, pair, heights

    @classmethod
    def at_start(cls, case: Case, grid: Grid, motion: Motion) -> "Surfaces":
        turning = motion.disk_speed / motion.spin if motion.spin and not case.film.frozen_roughness else None
        pair = (
            PassingSurface(case.roller.roughness, grid, None),
            PassingSurface(case.disk.roughness, grid, turning),
        )
        return cls(case, pair, [surface.heights() for surface in pair])

    @property
    def heights(self) -> Array:
        """How far the two together stand into the gap."""
        return self._heights[0] + self._heights[1]

    def moved(self, motion: Motion, duration: float) -> "Surfaces":
        if self._case.film.frozen_roughness:
            return self
        roller = self._pair[0].moved(motion.roller_speed * duration, motion.side_speed * duration)
        disk = self._pair[1].moved(motion.disk_speed * duration, 0.0)
        return Surfaces(self._case, (roller, disk), [roller.heights(), disk.heights()])

    def flattened(self, overlap: Array) -> "Surfaces":
        """Push back the softer surface where the two overlap; of two as hard, the one that stands higher."""
        roller, disk = (body.yield_stress for body in self._case.bodies)
        on_roller = overlap * (self._heights[0] >= self._heights[1] if roller == disk else roller < disk)
        shares = on_roller, overlap - on_roller
        pair = self._pair[0].flattened(shares[0]), self._pair[1].flattened(shares[1])
        return Surfaces(self._case, pair, [self._heights[0] - shares[0], self._heights[1] - shares[1]])
