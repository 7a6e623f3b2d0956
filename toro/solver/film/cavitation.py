"""Cavitation that conserves the oil (Jakobsson, Floberg and Olsson; Elrod, "A Cavitation Algorithm").

Oil fills a share f of the gap, so that the surfaces carry f ρh, with p ≥ 0, f ≤ 1 and p (1 - f) = 0. A face takes
the f of the node upstream. Every cell balances its flow, and in a void, where f < 1, Newton's unknown is the oil in
the place of the pressure. It is scaled so that the row's diagonal is one, and it neither deflects nor carries load.
"""

import numpy as np

from toro._ext import film
from toro.arrays import Array, Mask, Singles
from toro.solver.film.reynolds import CONTACT_GAP, Conditions, FilmEquation

JUST_RUPTURED = 1 - 1e-6  # the filled share of a node whose pressure a step has taken to zero
_LEAK, _CAPACITY = -2, -1  # among the vectors that the kernel fills

_Edge = tuple[int | slice, int | slice]


class Voids:
    """The filled shares through one Newton iteration. Each step calls ``enter``, ``take`` and ``move`` in turn."""

    def __init__(
        self,
        equation: FilmEquation,
        conditions: Conditions,
        fill: Array | None,
        pressure: Array,
        thickness: Array,
    ) -> None:
        assert conditions.supply is not None
        self._equation, self._supply, grid, layout = (
            equation,
            conditions.supply,
            equation.grid,
            equation.layout,
        )
        self.fill = np.ones(grid.shape) if fill is None else np.where(pressure > 0, 1.0, fill)
        self.pressed, self._dilution, self._oil = layout.vector(), layout.vector(), layout.vector()
        self._thickness = np.maximum(thickness, CONTACT_GAP)
        motion = conditions.motion
        self._is_steady = not conditions.storage
        # In a steady line contact, a misplaced meniscus sets the film wrong, and shows only by its leak.
        self.must_seal = grid.is_line and self._is_steady and self._supply < np.inf
        self._upstream = np.s_[:: -1 if motion.mean_speed > 0 else 1]
        along, across = (
            motion.mean_speed - motion.spin * grid.y / 2,
            (motion.side_speed + motion.spin * grid.x) / 2,
        )
        # Each edge, the nodes beside it, and where the oil comes in over it
        edges: list[tuple[_Edge, _Edge, Mask]] = [
            (np.s_[:, 0], np.s_[:, 1], across > 0),
            (np.s_[:, -1], np.s_[:, -2], across < 0),
            (np.s_[0, :], np.s_[1, :], along > 0),
            (np.s_[-1, :], np.s_[-2, :], along < 0),
        ]
        self._edges = edges[2 if grid.is_line else 0 :]
        self._supply_edges()

    def leak(self) -> float:
        """Return the oil that appears or vanishes in unit time, in the state that was last linearised."""
        return abs(float(self._equation.by_fill[_LEAK].sum(dtype=float))) * self._equation.grid.cell_area

    def enter(self) -> bool:
        """Put the voids into the step that was last linearised. Return whether they lie elsewhere than before."""
        equation, layout, system = self._equation, self._equation.layout, self._equation.system
        pressed = equation.by_fill[_CAPACITY] == 0
        has_moved = not np.array_equal(pressed, self.pressed)
        self.pressed[:] = pressed
        self._void = ~layout.nodes(pressed)
        layout.nodes(self._dilution)[:] = (
            (self._void | (self.fill < 1))
            * self.fill
            * (equation.deflection.cell_compliance / self._thickness)
        )
        film.exchange_columns(
            layout.shape,
            equation.by_fill,
            self._dilution,
            system.stencils.entries,
            system.border_column,
            layout.threads,
        )
        return has_moved

    def take(self, step: Singles) -> float:
        """Leave only pressures in ``step``, and return the sum of the sizes of the rest."""
        np.multiply(step, 1 - self.pressed, out=self._oil)
        step -= self._oil
        size = float(np.abs(self._oil).sum())
        self._oil *= self._equation.by_fill[_CAPACITY]
        return size

    def move(self, share: float, pressure: Array, thickness: Array) -> None:
        """Take a share of the step, after the pressure and the thickness. A void keeps its oil as its gap changes."""
        before, self._thickness = self._thickness, np.maximum(thickness, CONTACT_GAP)
        oil = (self.fill + share * self._equation.layout.nodes(self._oil)) * before
        wanted = np.where(self._void, oil / self._thickness, 1.0)
        self.fill = np.clip(wanted, 0, 1)
        if self._supply < np.inf:
            # Left full, such nodes would press again, and the meniscus would retreat by just one cell a step.
            self.fill[~self._void & (pressure == 0)] = JUST_RUPTURED
            if self._is_steady and wanted.max() > 2:
                self._back_up(wanted - 1)
        self._supply_edges()

    def _back_up(self, excess: Array) -> None:
        """Fill as many cells upstream as a void's ``excess`` would, or the meniscus would advance by one a step."""
        rows = np.arange(len(excess))[:, None]
        reach = np.maximum.accumulate(rows + excess[self._upstream], axis=0)
        self.fill[self._upstream][1:][reach[:-1] >= rows[1:]] = 1

    def _supply_edges(self) -> None:
        for edge, beside, flows_in in self._edges:
            supplied = np.minimum(self._supply / self._thickness[edge], 1)
            self.fill[edge] = np.where(flows_in, supplied, self.fill[beside])
