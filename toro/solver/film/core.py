"""The part of a grid in which moving roughness acts.

A flooded domain reaches far beyond the contact, to where the gap is so wide that roughness leaves its pressure as
it is. At a steady operating point, the steps in time are therefore taken on the nodes around the contact alone. The
smooth film gives the pressure on their edges, and the load and the deflection that come from beyond them.
"""

import math
from dataclasses import replace

import numpy as np

from toro.arrays import Array, Mask
from toro.physics.grid import Grid
from toro.solver.film.coupling import conditions_under, with_oil_tracked
from toro.solver.film.reynolds import State
from toro.solver.film.solution import Solution
from toro.solver.film.surfaces import Surfaces
from toro.solver.linear.layout import LANES
from toro.solver.traction.creep import ShearSolver

NEGLIGIBLE = 0.01  # αp, or p over Hertz's pressure if that is more, times the roughness's RMS over the gap
WIDE_GAP = 10  # times the RMS: no asperity closes such a gap
# What even the least roughness needs, of the highest pressure and in semi-axes. With less inlet, long waves go wrong.
CARRYING, REACH = 0.003, 1.05
MARGIN = 3  # nodes along x, which the upwind scheme and the rupture of the film need on a coarse grid
LARGEST_SHARE = 0.8  # of the nodes, above which the whole grid is taken

NUDGE = 1e-5  # of Hertz's pressure, for a slope by differences
_EDGE_FACES = (  # each edge's nodes, and the faces between them and the inner ones
    (np.s_[0, 1:-1], np.s_[0, 0, 1:-1]),
    (np.s_[-1, 1:-1], np.s_[0, -2, 1:-1]),
    (np.s_[1:-1, 0], np.s_[1, 1:-1, 0]),
    (np.s_[1:-1, -1], np.s_[1, 1:-1, -2]),
)

Part = tuple[slice, slice]


class Core:
    """``start`` is the smooth film on those nodes, or on all of them where a core would not do."""

    def __init__(self, smooth: Solution) -> None:
        self.smooth = self.start = with_oil_tracked(smooth)
        self._part = _part_of(self.smooth)
        if self._part:
            self.start = _cropped(self.smooth, self._part)

    def whole(self, core: Solution) -> Solution:
        """Return a film on the whole grid, which is the smooth one beyond the core."""
        smooth, part = self.smooth, self._part
        if not part:
            return core

        def pasted(field: Array, inside: Array) -> Array:
            field = field.copy()
            field[part][core.grid.inner] = inside[core.grid.inner]
            return field

        state, feedback = smooth.state, smooth.feedback
        if feedback and smooth.case.model.elastic_creep:  # as a start
            x, y = pasted(smooth.shear.x, core.shear.x), pasted(smooth.shear.y, core.shear.y)
            feedback = replace(feedback, shear=replace(smooth.shear, x=x, y=y))
        state = State(
            pasted(state.pressure, core.state.pressure),
            state.approach,
            pasted(state.deflection, core.state.deflection + (core.state.approach - state.approach)),
            None if core.state.fill is None else pasted(smooth.film.filled, core.state.fill),
        )
        conditions = replace(smooth.conditions, shape=pasted(smooth.conditions.shape, core.conditions.shape))
        return replace(smooth, conditions=conditions, state=state, feedback=feedback)

    def shown(self, core: Solution, time: float) -> Solution:
        """Return the same, with the roughness and the deflection of that time in the gap beyond the core too."""
        whole, smooth, motion = self.whole(core), self.smooth.state, core.scales.motion
        if not self._part:
            return whole
        opening = whole.equation.deflection.under_pressure(whole.state.pressure - smooth.pressure)
        opening += core.state.approach - smooth.approach
        opening -= Surfaces.at_start(whole.case, whole.grid, motion).moved(motion, time).heights
        opening[self._part][core.grid.inner] = 0
        return replace(whole, conditions=replace(whole.conditions, shape=whole.conditions.shape + opening))


def _part_of(smooth: Solution) -> Part | None:
    """Return None where the whole grid is needed, as it is to follow a single feature or a limited supply in."""
    case, grid, film = smooth.case, smooth.grid, smooth.film
    has_feature = any(body.roughness and not body.roughness.repeats for body in case.bodies)
    if grid.is_line or case.film.is_starved or has_feature:
        return None
    weight = max(case.fluid.viscosity.pressure_coefficient, 1 / smooth.scales.contact.peak_pressure)
    acts = case.composite_rms * np.maximum(weight * film.pressure / NEGLIGIBLE, WIDE_GAP) > film.thickness
    acts |= film.pressure > CARRYING * film.pressure.max()
    acts |= smooth.scales.contact.radius_squared(grid.x, grid.y) < REACH**2
    part = _around(acts.any(axis=1), MARGIN, 1), _around(acts.any(axis=0), 0, LANES)
    return part if acts[part].size < LARGEST_SHARE * acts.size else None


def _around(marked: Mask, margin: int, multiple: int) -> slice:
    """Return a range that holds the marked nodes and a margin. Its inner nodes are a ``multiple`` of so many."""
    first, last = (np.flatnonzero(marked)[[0, -1]] + (-margin, margin)).tolist()
    count = min(max(multiple * math.ceil((last - 1 - first) / multiple), LANES) + 2, len(marked))
    start = min(max((first + last + 2 - count) // 2, 0), len(marked) - count)
    return slice(start, start + count)


def _cropped(smooth: Solution, part: Part) -> Solution:
    case, state = smooth.case, smooth.state
    x, y = smooth.grid.x[part[0]], smooth.grid.y[part[1]]
    grid = Grid(float(x[0]), float(x[-1]), float(y[0]), float(y[-1]), len(x), len(y))
    feedback = smooth.feedback and smooth.feedback.on(grid)
    fill = None if state.fill is None else state.fill[part].copy()
    core = replace(
        smooth,
        equation=smooth.equation.on(grid),
        shear_solver=ShearSolver(case, grid),
        conditions=conditions_under(case, smooth.scales, grid, feedback),
        state=State(state.pressure[part].copy(), state.approach, state.deflection[part].copy(), fill),
        feedback=feedback,
    )
    pressure = _fed_alike(core, smooth.flows(whole=True)[2:, part[0], part[1]])
    conditions = replace(
        core.conditions,
        load=float(pressure[grid.inner].sum()) * grid.cell_area,
        edge_pressure=pressure[grid.edges],
        supply=smooth.conditions.supply,
    )
    return replace(core, conditions=conditions, state=replace(core.state, pressure=pressure))


def _fed_alike(core: Solution, flows: Array) -> Array:
    """Return the pressure with its edges changed so that they let in the whole grid's ``flows``.

    The upwind scheme lacks a node at an edge, and would otherwise draw in too much oil there.
    """
    film, nudge = core.film, NUDGE * core.scales.contact.peak_pressure
    plain, nudged = (
        core.equation.flows(pressure, film.thickness, core.conditions, film.fill, whole=True)[2:]
        for pressure in (film.pressure, film.pressure + nudge * core.grid.edges)
    )
    pressure = film.pressure.copy()
    for edge, face in _EDGE_FACES:
        change = nudge * (flows[face] - plain[face]) / (nudged[face] - plain[face])
        pressure[edge] = np.where(pressure[edge] > 0, np.maximum(pressure[edge] + change, 0), 0)
    return pressure
