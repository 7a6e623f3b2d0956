"""A uniform grid of nodes on the contact plane."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from toro.arrays import Array, Mask


@dataclass(frozen=True)
class Grid:
    """Nodes from first to last [m], with the contact's centre at the origin.

    A field on the grid has shape (nodes_x, nodes_y). Each node stands for the cell around it. A line contact has one
    node across, at y = 0, whose cell reaches from ``y_first`` to ``y_last``.
    """

    x_first: float
    x_last: float
    y_first: float
    y_last: float
    nodes_x: int
    nodes_y: int

    @property
    def shape(self) -> tuple[int, int]:
        return self.nodes_x, self.nodes_y

    @property
    def is_line(self) -> bool:
        return self.nodes_y == 1

    @property
    def dx(self) -> float:
        return (self.x_last - self.x_first) / (self.nodes_x - 1)

    @property
    def dy(self) -> float:
        return (self.y_last - self.y_first) / (self.nodes_y - 1 + self.is_line)

    @property
    def cell_area(self) -> float:
        return self.dx * self.dy

    @cached_property
    def x(self) -> Array:
        return np.linspace(self.x_first, self.x_last, self.nodes_x)

    @cached_property
    def y(self) -> Array:
        return np.zeros(1) if self.is_line else np.linspace(self.y_first, self.y_last, self.nodes_y)

    def interpolate(self, field: Array, x: Array, y: Array) -> Array:
        """Return a field or a stack of them at every pair of ``x`` and ``y``, bilinearly. Edge values hold outside."""
        i, across_x = locate((x - self.x_first) / self.dx, self.nodes_x)
        j, across_y = locate((y - self.y_first) / self.dy, self.nodes_y)
        before = field[..., i, :]
        rows = before + across_x[:, None] * (field[..., i + 1, :] - before)
        if self.is_line:
            return rows.repeat(len(y), axis=-1)
        return rows.take(j, axis=-1) * (1 - across_y) + rows.take(j + 1, axis=-1) * across_y

    def gradient(self, field: Array) -> tuple[Array, Array]:
        """Return central differences, and one-sided ones on the edges."""
        along, across = np.zeros((2, *self.shape))
        axes = [(field, along, self.dx)] + [(field.T, across.T, self.dy)] * (not self.is_line)
        for values, slope, step in axes:
            np.subtract(values[2:], values[:-2], out=slope[1:-1])
            slope[0], slope[-1] = 2 * (values[1] - values[0]), 2 * (values[-1] - values[-2])
            slope *= 1 / (2 * step)
        return along, across

    @cached_property
    def edges(self) -> Mask:
        """Marks the nodes on the boundary, whose pressure is given."""
        edges = np.ones(self.shape, np.bool_)
        edges[self.inner] = False
        return edges

    @property
    def inner(self) -> tuple[slice, slice]:
        return np.s_[1:-1, :] if self.is_line else np.s_[1:-1, 1:-1]

    def at_centre(self, field: Array) -> float:
        (i, along), (j, across) = self._centre
        row = field[i] + along * (field[i + 1] - field[i])
        return float(row[0] if self.is_line else row[j] * (1 - across) + row[j + 1] * across)

    @cached_property
    def _centre(self) -> list[tuple[NDArray[np.intp], Array]]:
        places = -self.x_first / self.dx, -self.y_first / self.dy
        return [locate(np.array(place), nodes) for place, nodes in zip(places, self.shape, strict=True)]


def locate(position: Array, nodes: int) -> tuple[NDArray[np.intp], Array]:
    """Split positions, counted in nodes, into the node before each and the fraction beyond it."""
    position = np.minimum(np.maximum(position, 0), nodes - 1)
    before = np.minimum(position.astype(np.intp), nodes - 2)
    return before, position - before
